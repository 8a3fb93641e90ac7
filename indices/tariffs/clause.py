"""A contract's price clause, applied to the published history."""

import calendar
import decimal
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from indices.ledger.history import History
from indices.tariffs.comparison import Averaging, Reading, Readings
from indices.tariffs.consumption import Profile
from marketdata import vienna
from marketdata.decimals import plain, rounded, total
from marketdata.periods import Frequency, Period

DAYS_OF_A_STANDING_CHARGE = 365
# Decimals are many times quicker than fractions. In this context they raise rather than round.
_EXACT = decimal.Context(prec=80, traps=[decimal.Inexact, decimal.InvalidOperation])


class Base(NamedTuple):
    price: Decimal
    value: Decimal


@dataclass(frozen=True)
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

    @property
    def moves_its_base(self) -> bool:
        return bool(self.base and (self.chain or self.threshold))

    @cached_property
    def markup_factor(self) -> Decimal:
        return 1 + self.markup_percent / 100

    @cached_property
    def vat_factor(self) -> Decimal:
        return 1 + self.vat_percent / 100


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
    yearly_cost: Decimal | None
    # In per cent, where the clause rounds it.
    change: Decimal | None = None
    limit: Literal["floor", "cap"] | None = None
    # Why there is no price.
    missing: tuple[Period, ...] = ()


class Year(NamedTuple):
    year: int
    days: int
    cost: Decimal
    is_whole: bool


class _Price:
    """The price as it stands, and the base against which the next adjustment is measured."""

    def __init__(self, clause: Clause) -> None:
        self.clause = clause
        self.base = self.used = _marked_up(clause)
        self.entry: Reading | None = None
        self.change: Decimal | None = None
        # Before floor and cap, which do not move the base.
        self.unlimited = self.base and rounded(self.base.price + clause.markup, clause.places)

    def is_within_threshold(self, value: Decimal) -> bool:
        clause = self.clause
        if not clause.threshold or self.unlimited is None:
            return False
        # A clause with no base measures against the value of its last adjustment.
        last = self.base or self.entry
        if last is None or (before := last.value) is None:
            return False
        scale = abs(before) / 100 if clause.threshold_is_percent else 1
        return abs(value - before) <= clause.threshold * scale

    def adjust(self, entry: Reading, value: Decimal) -> None:
        clause, base = self.clause, self.base
        self.entry, self.used = entry, base
        price, divisor = base or (clause.markup_factor, Decimal(10))
        factor = value
        if base and clause.change_places is not None:
            self.change = _quotient(100 * (value - divisor), divisor, clause.change_places)
            factor, divisor = 100 + self.change, Decimal(100)
        self.unlimited = _quotient(price * factor + clause.markup * divisor, divisor, clause.places)
        # Nothing can be measured against a value that is not above zero.
        if clause.moves_its_base and value > 0:
            self.base = Base(self.unlimited - clause.markup, value)

    def lose(self) -> None:
        """A missing value is never guessed, and the price before it does not run on."""
        self.entry = self.unlimited = self.change = None

    def step(
        self, applies: Period, is_due: bool, ignored: Reading | None, missing: tuple[Period, ...]
    ) -> Step:
        clause, net = self.clause, self.unlimited
        if net is None:
            return Step(applies, is_due, None, None, self.used, None, None, None, missing=missing)
        limit: Literal["floor", "cap"] | None = None
        if clause.floor is not None and net < clause.floor:
            limit, net = "floor", rounded(clause.floor, clause.places)
        elif clause.cap is not None and net > clause.cap:
            limit, net = "cap", rounded(clause.cap, clause.places)
        gross = rounded(net * clause.vat_factor, clause.places)
        cost = rounded(_a_year_at(clause, gross), 2)
        return Step(
            applies, is_due, ignored, self.entry, self.used, net, gross, cost, self.change, limit
        )


def steps(clause: Clause, history: History, *, until: date = date.min) -> Iterator[Step]:
    """As far as the values reach, and on to `until` for as long as the last price holds."""
    with decimal.localcontext(_EXACT):
        return iter(list(_steps(clause, Readings(history, clause.mean), until)))


def _steps(clause: Clause, readings: Readings, until: date) -> Iterator[Step]:
    price = _Price(clause)
    period, last = clause.first, readings.last_step.start
    missing: tuple[Period, ...] = ()
    while True:
        applies = period + readings.delay if readings.delay else period
        if period.start > last and (missing or applies.start > until):
            return
        is_due, ignored = _is_adjustment_day(clause, period), None
        if is_due:
            found, missing = readings.at(period), ()
            if found is None or found.value is None:
                missing = readings.missing(period)
                price.lose()
            elif price.is_within_threshold(found.value):
                ignored = found
            else:
                price.adjust(found, found.value)
        yield price.step(applies, is_due, ignored, missing)
        period += 1


def _marked_up(clause: Clause) -> Base | None:
    """The mark-up in per cent goes into the base price once, or a chain would compound it."""
    if not (clause.base and clause.markup_percent):
        return clause.base
    return Base(Decimal(plain(clause.base.price * clause.markup_factor)), clause.base.value)


def _quotient(dividend: Decimal, divisor: Decimal, places: int) -> Decimal:
    (a, b), (c, d) = dividend.as_integer_ratio(), divisor.as_integer_ratio()
    return rounded(Fraction(a * d, b * c), places)


def _is_adjustment_day(clause: Clause, period: Period) -> bool:
    start, first = period.start, clause.first.start
    if not clause.every_months or start == first:
        return True
    months = (start.year - first.year) * 12 + start.month - first.month
    return start.day == 1 and months % clause.every_months == 0


def _a_year_at(clause: Clause, gross: Decimal) -> Decimal:
    """In EUR, with VAT."""
    fixed = clause.surcharge * clause.yearly_kwh / 100 + clause.standing_charge
    return gross * clause.yearly_kwh / 100 + fixed * clause.vat_factor


def by_day(found: Sequence[Step]) -> dict[date, Step]:
    if found and found[0].applies.frequency is Frequency.DAY:
        return {step.applies.start: step for step in found}
    return {
        day: step for step in found for day in vienna.days(step.applies.start, step.applies.end)
    }


def years(clause: Clause, found: Sequence[Step]) -> list[Year]:
    """What each calendar year cost, with the consumption spread by the profile."""
    prices = {day: step.gross for day, step in by_day(found).items() if step.gross is not None}
    return [
        _year(clause, year, {day: prices[day] for day in days})
        for year, days in groupby(prices, lambda day: day.year)
    ]


def _year(clause: Clause, year: int, prices: dict[date, Decimal]) -> Year:
    vat, weighted = Fraction(clause.vat_factor), Fraction(0)
    for _month, group in groupby(prices, lambda day: day.month):
        days = list(group)
        summed = Fraction(total(prices[day] for day in days))
        surcharges = Fraction(clause.surcharge) * vat * len(days)
        weighted += (summed + surcharges) * clause.profile.weight(days[0])
    gas = weighted / clause.profile.weight_of_year(year) * Fraction(clause.yearly_kwh) / 100
    standing = Fraction(clause.standing_charge) * vat * len(prices) / DAYS_OF_A_STANDING_CHARGE
    is_whole = len(prices) == 365 + calendar.isleap(year)
    return Year(year, len(prices), rounded(gas + standing, 2), is_whole)
