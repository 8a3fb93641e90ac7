"""The days, months, quarters, seasons and years that index values belong to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

from marketdata.vienna import DAY

FIRST_YEAR, LAST_YEAR = 2000, 2099
# An index that somebody else calculates may be older than any market data.
EARLIEST_YEAR = 1950
_LABEL = re.compile(r"(?P<year>[0-9]{4})(?:-(?P<part>.+))?")
_SEASON_NAMES = {4: "SUM", 10: "WIN"}


class Frequency(StrEnum):
    DAY = "day"
    MONTH = "month"
    QUARTER = "quarter"
    # Summer is April to September, and winter is October to March.
    SEASON = "season"
    YEAR = "year"

    @property
    def months(self) -> int:
        return _MONTHS[self]

    @property
    def example(self) -> str:
        return str(self.first_from(date(2027, 1, 1)))

    def containing(self, day: date) -> "Period":
        if self is Frequency.DAY:
            return Period(day, self)
        if self is Frequency.SEASON:
            if day.month < 4:
                return Period(date(day.year - 1, 10, 1), self)
            return Period(date(day.year, 4 if day.month < 10 else 10, 1), self)
        month = day.month - (day.month - 1) % _MONTHS[self]
        return Period(date(day.year, month, 1), self)

    def first_from(self, day: date) -> "Period":
        """The first period that starts on or after this day."""
        period = self.containing(day)
        return period if period.start == day else period + 1

    def parse(self, label: str, first_year: int = FIRST_YEAR) -> "Period":
        """Read a label exactly as `str(period)` writes it."""
        period = Period.parse(label)
        if period.frequency is not self or period.start.year < first_year:
            raise ValueError(f"{label!r} is not a {self}")
        return period


_MONTHS = {
    Frequency.DAY: 0,
    Frequency.MONTH: 1,
    Frequency.QUARTER: 3,
    Frequency.SEASON: 6,
    Frequency.YEAR: 12,
}
# What follows the year in a label, with the frequency and the first month that it means.
_PARTS: dict[str | None, tuple[Frequency, int]] = {
    None: (Frequency.YEAR, 1),
    **{name: (Frequency.SEASON, month) for month, name in _SEASON_NAMES.items()},
    **{f"Q{number}": (Frequency.QUARTER, number * 3 - 2) for number in range(1, 5)},
    **{f"{month:02}": (Frequency.MONTH, month) for month in range(1, 13)},
}


@dataclass(frozen=True, order=True, slots=True)
class Period:
    start: date
    frequency: Frequency

    @classmethod
    def parse(cls, label: str) -> "Period":
        """Of whichever frequency the label has."""
        if found := _LABEL.fullmatch(label):
            if found["part"] in _PARTS:
                frequency, month = _PARTS[found["part"]]
                period = cls(date(int(found["year"]), month, 1), frequency)
            else:
                period = cls(date.fromisoformat(label), Frequency.DAY)
            if str(period) == label and EARLIEST_YEAR <= period.start.year <= LAST_YEAR:
                return period
        raise ValueError(f"{label!r} is not a period")

    def __str__(self) -> str:
        if self.frequency is Frequency.DAY:
            return self.start.isoformat()
        if self.frequency is Frequency.MONTH:
            return self.start.isoformat()[:7]
        if self.frequency is Frequency.QUARTER:
            return f"{self.start.year}-Q{(self.start.month + 2) // 3}"
        if self.frequency is Frequency.SEASON:
            return f"{self.start.year}-{_SEASON_NAMES[self.start.month]}"
        return str(self.start.year)

    def __add__(self, steps: int) -> "Period":
        if self.frequency is Frequency.DAY:
            return Period(self.start + timedelta(steps), self.frequency)
        months = self.start.year * 12 + self.start.month - 1 + steps * _MONTHS[self.frequency]
        return Period(date(months // 12, months % 12 + 1, 1), self.frequency)

    def __sub__(self, steps: int) -> "Period":
        return self + -steps

    @property
    def end(self) -> date:
        return (self + 1).start - DAY

    def through(self, last: "Period") -> Iterator["Period"]:
        period = self
        while period.start <= last.start:
            yield period
            period += 1
