"""Facts as they are stored."""

from typing import Any, ClassVar

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from marketdata import facts
from marketdata.calendars import Market
from marketdata.models.imports import IS_ACTIVE, Import, Permanent

PRICE_LIMIT = 2000


class Record(Permanent):
    """A stored fact. A later record with the same key supersedes it."""

    permanent_when = IS_ACTIVE.format("OLD.batch_id")
    fact_type: ClassVar[type[facts.Fact]]
    key_length: ClassVar[int]
    # The field, if any, that says which index or market a record concerns.
    subject_field: ClassVar[str] = ""
    # The operator's own ruling, as against what the market said.
    is_decision: ClassVar[bool] = False
    # It can be neither voided nor withdrawn.
    is_final: ClassVar[bool] = False
    # Its subject is a series of official values that the operator has added.
    adds_series: ClassVar[bool] = False
    # What entering it takes, if not the model's own permission to add.
    entry_permission: ClassVar[str] = ""

    batch = models.ForeignKey(Import, models.CASCADE, related_name="+", verbose_name=_("import"))

    class Meta:
        abstract = True
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        return " ".join(map(str, self.fact[: self.key_length]))

    @property
    def fact(self) -> Any:
        names = facts.field_names(self.fact_type)
        return facts.make(self.fact_type, (getattr(self, name) for name in names))

    @classmethod
    def kind(cls) -> str:
        return cls.fact_type.__name__


def _decimal(label: Any, *, null: bool = False, places: int = 6) -> Any:
    # SQLite stores decimals as floats, which hold 15 digits exactly.
    return models.DecimalField(label, max_digits=15, decimal_places=places, null=null)


def _price_in_range(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(condition=Q(price__range=(-PRICE_LIMIT, PRICE_LIMIT)), name=name)


class Settlement(Record):
    fact_type, key_length = facts.Settlement, 2

    trading_day = models.DateField(_("trading day"), db_index=True)
    contract = models.CharField(_("contract"), max_length=12)
    price = _decimal(_("settlement price"), null=True)
    volume = _decimal(_("volume (MWh)"), null=True)
    version = models.BigIntegerField(_("version"), null=True)
    held = models.BooleanField(_("held as suspect"), null=True)

    class Meta(Record.Meta):
        verbose_name = _("settlement price")
        verbose_name_plural = _("settlement prices")
        constraints = [
            _price_in_range("settlement_price_in_range"),
            models.CheckConstraint(condition=Q(volume__gte=0), name="settlement_volume_sign"),
        ]


class Trade(Record):
    fact_type, key_length = facts.Trade, 3

    delivery_start = models.DateField(_("first delivery day"), db_index=True)
    trade_id = models.CharField(_("trade ID"), max_length=64)
    product = models.CharField(_("product"), max_length=6)
    delivery_end = models.DateField(_("last delivery day"))
    traded_at = models.DateTimeField(_("traded at"), null=True)
    price = _decimal(_("price"), null=True)
    volume = _decimal(_("volume (MWh)"), null=True)
    cancelled = models.BooleanField(_("cancelled"), null=True)
    in_house = models.BooleanField(_("in-house deal"), null=True)
    version = models.BigIntegerField(_("version"), null=True)
    held = models.BooleanField(_("held as suspect"), null=True)

    class Meta(Record.Meta):
        verbose_name = _("spot trade")
        verbose_name_plural = _("spot trades")
        indexes = [models.Index(fields=["held"], condition=Q(held=True), name="held_trades")]
        constraints = [
            _price_in_range("trade_price_in_range"),
            models.CheckConstraint(
                condition=Q(volume__gt=0, volume__isnull=False, price__isnull=False)
                | Q(cancelled=True, cancelled__isnull=False),
                name="trade_has_price_and_volume",
            ),
        ]


class OfficialValue(Record):
    fact_type, key_length, subject_field = facts.OfficialValue, 2, "series"

    period_start = models.DateField(_("first day of the period"), db_index=True)
    series = models.CharField(_("index"), max_length=60)
    value = _decimal(_("value"))
    stands_in = models.BooleanField(_("stands in without inputs"), null=True)
    adopted = models.BooleanField(_("adopted"), null=True)
    held = models.BooleanField(_("held as suspect"), null=True)

    class Meta(Record.Meta):
        verbose_name = _("official value")
        verbose_name_plural = _("official values")


class EmissionFactor(Record):
    fact_type, key_length = facts.EmissionFactor, 1

    published_on = models.DateField(_("published on"))
    t_co2_per_tj = _decimal(_("standard factor (t CO₂/TJ)"))
    net_to_gross = _decimal(_("net-to-gross ratio"), places=10)
    source = models.TextField(_("source"))

    class Meta(Record.Meta):
        verbose_name = _("emission factor")
        verbose_name_plural = _("emission factors")
        constraints = [
            models.CheckConstraint(
                condition=Q(t_co2_per_tj__gt=0, net_to_gross__gt=0, net_to_gross__lte=1),
                name="emission_factor_in_range",
            )
        ]


class Coverage(Record):
    fact_type, key_length = facts.Coverage, 1

    day = models.DateField(_("trading day"), db_index=True)
    held = models.BooleanField(_("held as suspect"), null=True)

    class Meta(Record.Meta):
        verbose_name = _("complete spot day")
        verbose_name_plural = _("complete spot days")


class CalendarDay(Record):
    fact_type, key_length, subject_field = facts.CalendarDay, 2, "market"
    is_decision = True

    day = models.DateField(_("day"))
    market = models.CharField(
        _("market"),
        max_length=7,
        choices=[(Market.SPOT.value, _("Spot")), (Market.FUTURES.value, _("Futures"))],
    )
    is_open = models.BooleanField(_("open"))

    class Meta(Record.Meta):
        verbose_name = _("calendar override")
        verbose_name_plural = _("calendar overrides")
