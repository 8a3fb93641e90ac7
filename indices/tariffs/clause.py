"""A contract's price clause, and the price that it gives for one period."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from indices.methodology import AnyIndex
from indices.tariffs import missing_values
from indices.tariffs.comparison import (
    ESTIMATE,
    PUBLISHED,
    Averaging,
    Gap,
    Reading,
    Readings,
    month_number,
)
from indices.tariffs.consumption import Profile
from marketdata.decimals import quotient
from marketdata.periods import Frequency, Period

DAYS_OF_A_STANDING_CHARGE = 365


class Base(NamedTuple):
    price: Decimal
    value: Decimal


class Part(NamedTuple):
    """A further index of a blend."""

    readings: Readings
    # In per cent of the base price.
    share: Decimal
    base_value: Decimal


class Indexation(NamedTuple):
    """The monthly index that a standing charge follows."""

    readings: Readings
    lag: int


# Never changed, but not frozen: that would take a tenth of the time of repricing a contract.
@dataclass(unsafe_hash=True)
class Clause:
    """Prices are in ct/kWh. With no base, an index in EUR/MWh is passed straight through."""

    # A month if there is a mean; else a period of the index.
    first: Period
    base: Base | None
    markup: Decimal = Decimal(0)
    # 0 adjusts with every step.
    every_months: int = 0
    threshold: Decimal = Decimal(0)
    threshold_is_percent: bool = False
    places: int = 3
    vat_percent: Decimal = Decimal(20)
    yearly_kwh: Decimal = Decimal(0)
    mean: Averaging | None = None
    change_places: int | None = None
    chain: bool = False
    floor: Decimal | None = None
    cap: Decimal | None = None
    # On the part that follows the index, not on `markup`.
    markup_percent: Decimal = Decimal(0)
    profile: Profile = Profile.EVEN
    surcharge: Decimal = Decimal(0)
    # EUR a year.
    standing_charge: Decimal = Decimal(0)
    parts: tuple[Part, ...] = ()
    # The per cent of the base price that follows no index.
    fixed_share: Decimal = Decimal(0)
    guarantee_months: int = 0
    indexation: Indexation | None = None
    levy_percent: Decimal = Decimal(0)

    @property
    def moves_its_base(self) -> bool:
        return bool(self.base and (self.chain or self.threshold))

    @property
    def markup_factor(self) -> Decimal:
        return 1 + self.markup_percent / 100

    @property
    def vat_factor(self) -> Decimal:
        return 1 + self.vat_percent / 100

    @property
    def is_blend(self) -> bool:
        return bool(self.parts or self.fixed_share)

    @property
    def first_share(self) -> Decimal:
        return 100 - self.fixed_share - sum(part.share for part in self.parts)

    def is_guaranteed(self, period: Period) -> bool:
        if not self.guarantee_months:
            return False
        return month_number(period.start) - month_number(self.first.start) < self.guarantee_months

    def standing_charge_months(self, day: date) -> list[Period]:
        """The two months whose values move the standing charge. None do in the first year.

        From January 2024 with a lag of 3, all of 2025 goes by October 2023 and October 2024.
        """
        if not (self.indexation and self.standing_charge):
            return []
        if (years := (month_number(day) - month_number(self.first.start)) // 12) < 1:
            return []
        base = Frequency.MONTH.containing(self.first.start) - self.indexation.lag
        return [base, base + 12 * years]

    def standing_charge_on(self, day: date) -> Decimal | None:
        """EUR a year. None if a value of its index is missing."""
        if not (self.indexation and (months := self.standing_charge_months(day))):
            return self.standing_charge
        base, latest = map(self.indexation.readings.at, months)
        if not (base and base.value and latest and latest.value is not None):
            return None
        return quotient(self.standing_charge * latest.value, base.value, 2)

    def standing_charge_gaps(self, day: date) -> list[Gap]:
        if not self.indexation:
            return []
        readings = self.indexation.readings
        return [gap for month in self.standing_charge_months(day) for gap in readings.gaps(month)]


class Weighed(NamedTuple):
    """One index of a blend, as an adjustment found it."""

    of: AnyIndex
    share: Decimal
    reading: Reading
    base_value: Decimal


class Step(NamedTuple):
    """One period's price. `entry`, `base` and `change` are what it was last worked out from."""

    applies: Period
    is_adjustment_day: bool
    # The value that was looked at, if it stayed within the threshold.
    ignored: Reading | None
    entry: Reading | None
    base: Base | None
    net: Decimal | None
    gross: Decimal | None
    # From `gross`, which is rounded. `bill.a_year_at` rounds only once, as a bill does.
    yearly_cost: Decimal | None
    # In per cent, where the clause rounds it.
    change: Decimal | None = None
    limit: Literal["floor", "cap"] | None = None
    # Why there is no price: the periods, and each with its index.
    missing: tuple[Period, ...] = ()
    gaps: tuple[Gap, ...] = ()
    # As `entry` and `ignored`, for every index of a blend.
    blend: tuple[Weighed, ...] = ()
    ignored_blend: tuple[Weighed, ...] = ()
    is_estimate: bool = False
    is_guaranteed: bool = False

    @property
    def why_unpriced(self) -> str:
        return missing_values.describe(self.gaps)

    @property
    def basis(self) -> str | None:
        if self.net is None:
            return None
        return ESTIMATE if self.is_estimate else PUBLISHED

    @property
    def readings(self) -> list[Reading]:
        """All that it was worked out from or held against."""
        of_a_blend = [each.reading for each in (*self.blend, *self.ignored_blend)]
        return of_a_blend or [each for each in (self.entry, self.ignored) if each]


class Year(NamedTuple):
    year: int
    days: int
    cost: Decimal
    is_whole: bool
