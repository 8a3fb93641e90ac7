"""A contract's price clause, applied to the published history."""

import calendar
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from indices.ledger.history import Entry, History
from marketdata.decimals import rounded
from marketdata.periods import Period


class Base(NamedTuple):
    price: Decimal
    value: Decimal


@dataclass(frozen=True)
class Clause:
    """Prices are in ct/kWh. With no base, an index in EUR/MWh is passed straight through."""

    first: Period
    base: Base | None
    markup: Decimal = Decimal(0)
    # 0 adjusts with every period of the index.
    every_months: int = 0
    threshold: Decimal = Decimal(0)
    threshold_is_percent: bool = False
    places: int = 3
    vat_percent: Decimal = Decimal(20)
    yearly_kwh: Decimal = Decimal(0)


@dataclass(frozen=True)
class Step:
    """One period's price. `entry` and `base` are what it was last worked out from."""

    applies: Period
    is_adjustment_day: bool
    # The value that was looked at, if it stayed within the threshold.
    ignored: Entry | None
    entry: Entry | None
    base: Base | None
    net: Decimal | None
    gross: Decimal | None
    yearly_cost: Decimal | None


class Year(NamedTuple):
    year: int
    days: int
    cost: Decimal
    is_whole: bool


def steps(clause: Clause, history: History) -> Iterator[Step]:
    moving = used = clause.base
    entry: Entry | None = None
    net = moving and rounded(moving.price + clause.markup, clause.places)
    for period in clause.first.through(history.current[-1].period):
        is_due, ignored = _is_adjustment_day(clause, period), None
        if is_due:
            found = history.at(period)
            if found is None or found.value is None:
                entry = net = None  # A missing value is never guessed.
            elif net is not None and _is_within_threshold(
                clause, moving or _base_of(entry), found.value
            ):
                ignored = found
            else:
                entry, used = found, moving
                share = Fraction(used.price) / Fraction(used.value) if used else Fraction(1, 10)
                net = rounded(
                    share * Fraction(found.value) + Fraction(clause.markup), clause.places
                )
                if moving and clause.threshold and found.value > 0:
                    moving = Base(net - clause.markup, found.value)
        gross = (
            None if net is None else rounded(net * (100 + clause.vat_percent) / 100, clause.places)
        )
        cost = None if gross is None else rounded(gross * clause.yearly_kwh / 100, 2)
        # An index of the month of calculation is known only afterwards, and prices the next one.
        applies = period if history.index.is_for_delivery else period + 1
        yield Step(applies, is_due, ignored, entry, used, net, gross, cost)


def _base_of(entry: Entry | None) -> Base | None:
    return None if entry is None or entry.value is None else Base(Decimal(0), entry.value)


def _is_adjustment_day(clause: Clause, period: Period) -> bool:
    start, first = period.start, clause.first.start
    if not clause.every_months or start == first:
        return True
    months = (start.year - first.year) * 12 + start.month - first.month
    return start.day == 1 and months % clause.every_months == 0


def _is_within_threshold(clause: Clause, base: Base | None, value: Decimal) -> bool:
    if not (clause.threshold and base):
        return False
    limit = (
        clause.threshold * abs(base.value) / 100
        if clause.threshold_is_percent
        else clause.threshold
    )
    return abs(value - base.value) <= limit


def years(clause: Clause, found: Sequence[Step]) -> list[Year]:
    """What each calendar year cost, with the consumption spread evenly over its days."""
    days: dict[int, int] = defaultdict(int)
    price_days: dict[int, Fraction] = defaultdict(Fraction)
    for step in found:
        if step.gross is not None:
            length = (step.applies.end - step.applies.start + date.resolution).days
            days[step.applies.start.year] += length
            price_days[step.applies.start.year] += Fraction(step.gross) * length
    lengths = {year: 365 + calendar.isleap(year) for year in days}
    kwh = Fraction(clause.yearly_kwh)
    return [
        Year(
            year,
            days[year],
            rounded(price_days[year] * kwh / length / 100, 2),
            days[year] == length,
        )
        for year, length in lengths.items()
    ]
