"""What a clause compares with its base: one published value, or a mean of monthly values."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

from indices.ledger import means
from indices.ledger.history import Entry, History, Selection
from indices.methodology import AnyIndex
from marketdata.decimals import quotient, total
from marketdata.memo import Memo
from marketdata.periods import Frequency, Period

# The basis of a value that stands in for one that is not yet published.
ESTIMATE = "estimate"
PUBLISHED = "published"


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

    @cached_property
    def basis(self) -> str:
        """Estimates follow the published values, so the last month tells."""
        return self.months[-1].entry.basis


@dataclass(frozen=True)
class Averaging:
    months: int
    lag: int = 0
    places: int = 3

    def window(self, month: Period) -> list[Period]:
        last = month - self.lag
        return list((last - (self.months - 1)).through(last))


Reading = Entry | Comparison


class Gap(NamedTuple):
    """A value that is needed but not published."""

    of: AnyIndex
    period: Period


class Readings:
    """What a clause finds in a history for each of its steps. Many contracts can share one."""

    def __init__(self, history: History, mean: Averaging | None) -> None:
        self.history, self.mean = history, mean
        self.months = monthly_values(history) if mean else {}
        self.entries = {} if mean else {entry.start: entry for entry in history.current}
        self.frequency = Frequency.MONTH if mean else history.index.frequency
        # An index of the month of calculation is known only afterwards, and prices the next one.
        # A mean says by its lag which months it takes.
        self.delay = 0 if mean or history.index.is_for_delivery else 1
        # Each of these is looked up by a day, and worked out only once.
        self.containing = Memo(self.frequency.containing)
        self.starting = Memo(self._read)
        self.pricing = Memo(self._pricing)
        self.period_pricing = Memo(self._period_pricing)
        self.period_ending = Memo(self._period_ending)

    @cached_property
    def periods(self) -> list[Period]:
        """The periods that have a published value, in order."""
        if self.mean:
            return [each.month for each in self.months.values() if each.entry.basis != ESTIMATE]
        return [each.period for each in self.entries.values() if each.basis != ESTIMATE]

    @cached_property
    def januaries(self) -> list[Period]:
        return [each for each in self.periods if (each.start.month, each.start.day) == (1, 1)]

    @cached_property
    def earliest_start(self) -> date:
        """A contract that names its base value may have begun a little before the history."""
        return (self.periods[0] - 12).start

    @cached_property
    def last_step(self) -> Period:
        if self.mean:
            return next(reversed(self.months)) + self.mean.lag
        return self.history.current[-1].period

    def at(self, period: Period) -> Reading | None:
        return self.starting[period.start]

    def missing(self, period: Period) -> tuple[Period, ...]:
        if not self.mean:
            return () if period.start in self.entries else (period,)
        return tuple(each for each in self.mean.window(period) if each not in self.months)

    def gaps(self, period: Period) -> tuple[Gap, ...]:
        return tuple(Gap(self.history.index, each) for each in self.missing(period))

    @cached_property
    def _by_number(self) -> dict[int, MonthValue]:
        return {month_number(month.start): value for month, value in self.months.items()}

    def _period_pricing(self, day: date) -> Period:
        """The step whose price holds on this day."""
        return self.frequency.containing(day) - self.delay

    def _period_ending(self, day: date) -> Period:
        """The step whose price holds at the end of this day's month."""
        return self._period_pricing(Frequency.MONTH.containing(day).end)

    def _pricing(self, day: date) -> Reading | None:
        return self.at(self._period_pricing(day))

    def _read(self, start: date) -> Reading | None:
        """For the step that starts on this day."""
        if not self.mean:
            return self.entries.get(start)
        last = month_number(start) - self.mean.lag
        window = range(last - self.mean.months + 1, last + 1)
        found = tuple(self._by_number[each] for each in window if each in self._by_number)
        # The mean of the months that are there would be another number.
        if len(found) < self.mean.months:
            return None
        summed = total(each.value for each in found)
        return Comparison(found, summed, quotient(summed, Decimal(len(found)), self.mean.places))


def month_number(day: date) -> int:
    """Months counted from the year 0, so that they can be subtracted."""
    return day.year * 12 + day.month - 1


def versions_behind(reading: Reading) -> list[Entry]:
    """The versions in the ledger that a reading was made from."""
    if isinstance(reading, Entry):
        return [reading]
    found: list[Entry] = []
    for month in reading.months:
        found += month.entry.days if isinstance(month.entry, means.Mean) else [month.entry]
    return found


_monthly_values: WeakKeyDictionary[History, dict[Period, MonthValue]] = WeakKeyDictionary()


def monthly_values(history: History) -> dict[Period, MonthValue]:
    """A daily index has a value only for its complete months."""
    if history not in _monthly_values:
        month_of = Frequency.MONTH.containing
        rows: Sequence[Entry | means.Mean] = history.current
        if history.index.frequency is Frequency.DAY:
            rows = Selection().among(means.versions(history, means.Kind.MONTH))
        _monthly_values[history] = {
            month: MonthValue(month, row.value, row)
            for row in rows
            for month in month_of(row.start).through(month_of(row.end))
            if row.value is not None
        }
    return _monthly_values[history]
