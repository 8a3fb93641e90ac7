"""What the market said, as plain values.

Every fact starts with a date, and its first fields identify it. None means "not stated", and never
replaces what is known. `version` is the source's own ordering; `held` marks suspect or
disputed data from a feed that no approver has accepted yet.
"""

from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

Fact = tuple[Any, ...]
# The first fields of a fact, which identify its record.
Key = tuple[date | str, ...]
F = TypeVar("F", bound=Fact)

WEEKEND_PRODUCT = "WE"
DAY_PRODUCTS = frozenset({"DA", "BH", "DAY"})
PRODUCTS = ("DA", "WE", "BH", "DAY", "SAT", "SUN", "WD", "HOURLY")
LONGEST_DELIVERY_DAYS = 7
CEGHEDI = "ceghedi"
TJ_PER_MWH = Decimal("0.0036")


class Settlement(NamedTuple):
    trading_day: date
    contract: str
    price: Decimal | None
    volume: Decimal | None = None
    version: int | None = None
    held: bool | None = None


class Trade(NamedTuple):
    delivery_start: date
    trade_id: str
    product: str
    delivery_end: date
    # Only a cancellation may leave these three out.
    traded_at: datetime | None
    price: Decimal | None
    volume: Decimal | None
    cancelled: bool | None = None
    in_house: bool | None = None
    version: int | None = None
    held: bool | None = None


class OfficialValue(NamedTuple):
    period_start: date
    series: str
    value: Decimal
    stands_in: bool | None = None  # may be published if its period has no inputs
    adopted: bool | None = None  # may be published whenever its period cannot be calculated
    held: bool | None = None


class EmissionFactor(NamedTuple):
    published_on: date
    t_co2_per_tj: Decimal
    net_to_gross: Decimal
    source: str

    @property
    def t_co2_per_mwh(self) -> Decimal:
        """Per MWh of gross calorific value, unrounded."""
        return self.t_co2_per_tj * TJ_PER_MWH * self.net_to_gross


class Coverage(NamedTuple):
    """The spot trades of this day are all loaded."""

    day: date
    held: bool | None = None


class CalendarDay(NamedTuple):
    day: date
    market: str
    is_open: bool


def make(kind: type[F], values: Any) -> F:
    return tuple.__new__(kind, values)


def supersede(old: F, new: F) -> F:
    """What is known once `new` has arrived after `old`."""
    old_version, new_version = getattr(old, "version", None), getattr(new, "version", None)
    if old_version is not None and new_version is not None and new_version < old_version:
        return old
    return make(type(new), (was if now is None else now for was, now in zip(old, new, strict=True)))


def amend(fact: F, **changes: Any) -> F:
    amended: F = fact._replace(**changes)  # type: ignore[attr-defined]
    return amended


def field_names(kind: type[Fact]) -> tuple[str, ...]:
    names: tuple[str, ...] = kind._fields  # type: ignore[attr-defined]
    return names
