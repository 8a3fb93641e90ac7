"""Published values, and those that are proposed."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indices.methodology import AnyIndex
from indices.methodology.base import Basis, Lack, Need
from indices.methodology.defined.base import LONGEST_SLUG
from indices.models import definitions
from marketdata.decimals import with_places
from marketdata.models import Permanent
from marketdata.periods import Period

BASIS_LABELS = {
    Basis.CALCULATED.value: _("calculated"),
    Basis.FALLBACK.value: _("fallback"),
    Basis.OFFICIAL.value: _("official"),
    Basis.WITHDRAWN.value: _("withdrawn"),
}


def index_names() -> dict[str, str]:
    return {slug: index.name for slug, index in definitions.read_indices().items()}


def needs_from(lacks: list[list[str]]) -> list[Need]:
    return [Need(Lack(lack), date.fromisoformat(day), name) for lack, day, name in lacks]


class AboutPeriod(models.Model):
    index = models.CharField(_("index"), max_length=LONGEST_SLUG, choices=definitions.known_names)
    period_start = models.DateField(_("first day of the period"))

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.definition.name} {self.period}"

    @property
    def definition(self) -> AnyIndex:
        return definitions.known_index(self.index)

    @property
    def period(self) -> Period:
        return self.definition.frequency.containing(self.period_start)


class Calculation(AboutPeriod):
    """A value, with all that is needed to explain and to replay it."""

    number = models.PositiveIntegerField(_("version"))
    value = models.DecimalField(_("value"), max_digits=15, decimal_places=3, null=True)
    basis = models.CharField(_("basis"), max_length=10, choices=BASIS_LABELS)
    methodology = models.CharField(_("methodology"), max_length=60)
    calculation_revision = models.PositiveIntegerField(_("revision of the calculation"))
    working = models.JSONField(_("working"))
    inputs = models.JSONField(_("inputs"))

    class Meta:
        abstract = True

    def content(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in Calculation._meta.fields}

    @property
    def shown_value(self) -> Decimal | None:
        """With the index's decimals. The column always has three."""
        if self.value is None:
            return None
        return with_places(self.value, self.definition.places)

    @property
    def value_text(self) -> str:
        """As it is hashed, always with three decimals."""
        return "" if self.value is None else f"{self.value:.3f}"


class Version(Calculation, Permanent):
    """A published value. `sequence` numbers the whole ledger without gaps."""

    sequence = models.PositiveBigIntegerField(_("ledger entry"), primary_key=True)
    published_at = models.DateTimeField(_("published at"))
    reason = models.TextField(_("reason"), blank=True)
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, verbose_name=_("approved by")
    )
    previous_hash = models.CharField(_("previous hash"), max_length=64, blank=True)
    hash = models.CharField(_("hash"), max_length=64)

    class Meta:
        verbose_name = _("published value")
        verbose_name_plural = _("published values")
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint("index", "period_start", "number", name="version_once"),
            models.CheckConstraint(
                condition=Q(basis="withdrawn", value=None)
                | (~Q(basis="withdrawn") & Q(value__isnull=False)),
                name="only_withdrawals_lack_a_value",
            ),
            models.CheckConstraint(
                condition=Q(number=1) | (Q(number__gt=1) & ~Q(reason="")),
                name="corrections_have_a_reason",
            ),
        ]

    def __str__(self) -> str:
        return f"{super().__str__()} v{self.number}"

    def get_absolute_url(self) -> str:
        return f"{reverse('value', args=[self.index, self.period])}?version={self.number}"


class Head(models.Model):
    """The ledger's last entry, by which a lost tail shows. There is one row at most."""

    sequence = models.PositiveBigIntegerField(default=0)
    hash = models.CharField(max_length=64, blank=True)
    published_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_head")]

    def __str__(self) -> str:
        return self.hash

    @classmethod
    def current(cls) -> "Head":
        return cls.objects.first() or cls(id=1)


class Proposal(Calculation):
    """A version that needs a person's approval: a correction or, with four eyes, any value."""

    class State(models.TextChoices):
        PENDING = "pending", _("waiting")
        APPROVED = "approved", _("approved")
        REJECTED = "rejected", _("rejected")
        STALE = "stale", _("overtaken")

    state = models.CharField(_("state"), max_length=8, choices=State, default=State.PENDING)
    # Pending, or rejected with its inputs unchanged since.
    stands = models.BooleanField(default=True)
    old_value = models.DecimalField(_("old value"), max_digits=15, decimal_places=3, null=True)
    fingerprint = models.CharField(max_length=64)
    # Proposals that share a link are decided together.
    links = models.JSONField(default=list)
    created_at = models.DateTimeField(_("proposed at"))
    decided_at = models.DateTimeField(_("decided at"), null=True)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, verbose_name=_("decided by")
    )
    reason = models.TextField(_("reason"), blank=True)

    class Meta:
        verbose_name = _("proposal")
        verbose_name_plural = _("proposals")
        default_permissions = ("view",)
        permissions = [("approve", "Can approve corrections, suspect data and official values")]
        constraints = [
            models.UniqueConstraint(
                "index", "period_start", condition=Q(stands=True), name="one_standing_proposal"
            )
        ]
        indexes = [models.Index(fields=["state"], name="proposal_state")]

    @property
    def is_pending(self) -> bool:
        return self.state == self.State.PENDING

    def replaces(self) -> Version | None:
        versions = Version.objects.filter(index=self.index, period_start=self.period_start)
        return versions.filter(number=self.number - 1).first()

    @property
    def shown_old_value(self) -> Decimal | None:
        if self.old_value is None:
            return None
        return with_places(self.old_value, self.definition.places)

    @property
    def change(self) -> Decimal | None:
        return None if self.value is None or self.old_value is None else self.value - self.old_value


class Signature(Permanent):
    """An approver who had a hand in a proposal's inputs agrees, and waits for a second one."""

    proposal = models.ForeignKey(Proposal, models.PROTECT, related_name="signatures")
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("user")
    )
    signed_at = models.DateTimeField(_("time"))
    reason = models.TextField(_("reason"))

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint("proposal", "user", name="signed_once")]

    def __str__(self) -> str:
        return f"{self.proposal} {self.user}"
