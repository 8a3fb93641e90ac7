"""What a clause compares with its base: one published value, or a mean of monthly values."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from indices.ledger import means
from indices.ledger.history import Entry, History, Selection
from marketdata.decimals import rounded, total
from marketdata.periods import Frequency, Period


class MonthValue(NamedTuple):
    month: Period
    value: Decimal
    # The month's version, its quarter's, or the mean of its days.
    entry: Entry | means.Mean


@dataclass(frozen=True)
class Comparison:
    months: tuple[MonthValue, ...]
    sum: Decimal
    value: Decimal

    @property
    def period(self) -> str:
        """One month, or an interval as ISO 8601 writes it."""
        first, last = self.months[0].month, self.months[-1].month
        return str(first) if first == last else f"{first}/{last}"

    @property
    def number(self) -> int | None:
        """The version, where all of it rests on a single one."""
        entry = self.months[0].entry
        return entry.number if entry is self.months[-1].entry else None


@dataclass(frozen=True)
class Averaging:
    months: int
    lag: int = 0
    places: int = 3

    def window(self, month: Period) -> list[Period]:
        last = month - self.lag
        return list((last - (self.months - 1)).through(last))


Reading = Entry | Comparison


class Readings:
    """What a clause finds in a history for each of its steps."""

    def __init__(self, history: History, mean: Averaging | None) -> None:
        self.mean = mean
        self.months = monthly_values(history) if mean else {}
        self.entries = {} if mean else {entry.start: entry for entry in history.current}
        self.frequency = Frequency.MONTH if mean else history.index.frequency
        # The periods that have a value, in order.
        self.periods = list(self.months) if mean else [each.period for each in history.current]
        # An index of the month of calculation is known only afterwards, and prices the next one.
        # A mean says by its lag which months it takes.
        self.delay = 0 if mean or history.index.is_for_delivery else 1

    @property
    def last_step(self) -> Period:
        return self.periods[-1] + (self.mean.lag if self.mean else 0)

    def at(self, period: Period) -> Reading | None:
        if not self.mean:
            return self.entries.get(period.start)
        found = tuple(self.months[each] for each in self.mean.window(period) if each in self.months)
        # The mean of the months that are there would be another number.
        if len(found) < self.mean.months:
            return None
        summed = total(each.value for each in found)
        return Comparison(found, summed, rounded(Fraction(summed) / len(found), self.mean.places))

    def missing(self, period: Period) -> tuple[Period, ...]:
        if not self.mean:
            return (period,)
        return tuple(each for each in self.mean.window(period) if each not in self.months)


def monthly_values(history: History) -> dict[Period, MonthValue]:
    """A daily index has a value only for its complete months."""
    month_of = Frequency.MONTH.containing
    rows: Sequence[Entry | means.Mean] = history.current
    if history.index.frequency is Frequency.DAY:
        rows = Selection().among(means.versions(history, means.Kind.MONTH))
    return {
        month: MonthValue(month, row.value, row)
        for row in rows
        for month in month_of(row.start).through(month_of(row.end))
        if row.value is not None
    }
