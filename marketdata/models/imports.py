"""Imports: the numbered changes to the market data."""

from collections.abc import Iterable
from typing import ClassVar

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from marketdata.spans import Span as Span

IS_ACTIVE = "(SELECT revision FROM marketdata_import WHERE id = {}) IS NOT NULL"


class Permanent(models.Model):
    """Rows that the database refuses to update or delete: see `guards`."""

    permanent_when: ClassVar[str] = "1 = 1"

    class Meta:
        abstract = True


class Import(Permanent):
    """One change to the market data. It is staged, unseen, until it is given a revision."""

    class Origin(models.TextChoices):
        FILE = "file", _("File")
        FEED = "feed", _("Feed")
        MANUAL = "manual", _("Entered by hand")
        ACCEPTANCE = "acceptance", _("Acceptance")
        RETRACTION = "retraction", _("Retraction")
        # The portal's own, for a feed's data that the import before it made suspect.
        HOLD = "hold", _("Automatic hold")

    permanent_when = "OLD.revision IS NOT NULL"

    revision = models.PositiveIntegerField(_("revision"), null=True, unique=True)
    origin = models.CharField(_("origin"), max_length=12, choices=Origin)
    description = models.TextField(_("description"))
    reason = models.TextField(_("reason"), blank=True)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, verbose_name=_("user")
    )
    created_at = models.DateTimeField(_("time"))
    withdraws = models.ForeignKey("self", models.PROTECT, null=True, related_name="withdrawals")
    touched = models.JSONField(default=list)
    # Like `touched`, for what it only said again. That matters only once it is withdrawn.
    repeated = models.JSONField(default=list)
    report = models.TextField(_("report"), blank=True)

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("imports")
        default_permissions = ("add", "view")
        permissions = [("retract", "Can withdraw imports and void records")]
        constraints = [
            models.UniqueConstraint(
                fields=["withdraws"], condition=Q(revision__isnull=False), name="withdrawn_once"
            )
        ]

    def __str__(self) -> str:
        return f"#{self.revision} {self.description}"

    @property
    def can_be_withdrawn(self) -> bool:
        return self.origin not in (self.Origin.RETRACTION, self.Origin.HOLD)

    @property
    def spans(self) -> list[Span]:
        return list(map(Span.from_json, self.touched))

    @property
    def delivered_spans(self) -> list[Span]:
        return list(map(Span.from_json, self.touched + self.repeated))


class Repeat(Permanent):
    """An import delivered these records again, so they outlast a withdrawal of their own."""

    permanent_when = IS_ACTIVE.format("OLD.batch_id")

    batch = models.ForeignKey(Import, models.CASCADE, related_name="repeats")
    kind = models.CharField(max_length=30)
    first_day = models.DateField()
    last_day = models.DateField(db_index=True)
    # The first and last id of each unbroken run, in order: a repeated file costs a few bytes.
    runs = models.JSONField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.kind} {self.runs}"

    @classmethod
    def note(cls, import_: Import, span: Span, record_ids: Iterable[int]) -> None:
        """The records are all of the span's kind, and lie within its days."""
        runs: list[list[int]] = []
        for record_id in sorted(record_ids):
            if runs and runs[-1][1] == record_id - 1:
                runs[-1][1] = record_id
            else:
                runs.append([record_id, record_id])
        if runs:
            cls.objects.create(
                batch=import_, kind=span.kind, first_day=span.first, last_day=span.last, runs=runs
            )


class Void(Permanent):
    """Takes one record out, as if it had never arrived."""

    permanent_when = IS_ACTIVE.format("OLD.batch_id")

    batch = models.ForeignKey(Import, models.CASCADE, related_name="voids")
    kind = models.CharField(max_length=30)
    record_id = models.BigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.kind} {self.record_id}"
