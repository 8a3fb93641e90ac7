"""The days, months and quarters that index values belong to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

from marketdata.vienna import DAY


class Frequency(StrEnum):
    DAY = "day"
    MONTH = "month"
    QUARTER = "quarter"

    def containing(self, day: date) -> "Period":
        if self is Frequency.DAY:
            return Period(day, self)
        month = day.month - (day.month - 1) % _MONTHS[self]
        return Period(date(day.year, month, 1), self)

    def parse(self, label: str) -> "Period":
        """Read a label exactly as `str(period)` writes it."""
        start = label if self is Frequency.DAY else f"{label}-01"
        if quarter := re.fullmatch(r"([0-9]{4})-Q([1-4])", label):
            start = f"{quarter[1]}-{int(quarter[2]) * 3 - 2:02}-01"
        period = self.containing(date.fromisoformat(start))
        if str(period) != label or not 2000 <= period.start.year < 2100:
            raise ValueError(f"{label!r} is not a {self}")
        return period


_MONTHS = {Frequency.MONTH: 1, Frequency.QUARTER: 3}


@dataclass(frozen=True, order=True, slots=True)
class Period:
    start: date
    frequency: Frequency

    def __str__(self) -> str:
        if self.frequency is Frequency.QUARTER:
            return f"{self.start.year}-Q{(self.start.month + 2) // 3}"
        return self.start.isoformat()[: 10 if self.frequency is Frequency.DAY else 7]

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
