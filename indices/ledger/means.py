"""Means of published values, from a weekend to a year. They follow from the ledger, outside it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from itertools import groupby
from operator import attrgetter
from weakref import WeakKeyDictionary

from indices.ledger.history import Entry, History, Row, Selection
from indices.methodology.base import Basis
from marketdata.decimals import rounded, total
from marketdata.periods import EARLIEST_YEAR, Frequency, Period

BASIS = "mean"
SATURDAY = 5


class Kind(StrEnum):
    WEEKEND = "weekend"
    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"
    SEASON = "season"
    YEAR = "year"

    @property
    def frequency(self) -> Frequency | None:
        """None for a week and a weekend, which are not made of whole months."""
        return None if self in (Kind.WEEKEND, Kind.WEEK) else Frequency(self.value)

    def around(self, day: date) -> "Span":
        """The span that holds the day, or the weekend of its week."""
        if self.frequency:
            period = self.frequency.containing(day)
            return Span(self, period.start, period.end)
        monday = day - timedelta(day.weekday())
        first = monday + timedelta(SATURDAY if self is Kind.WEEKEND else 0)
        return Span(self, first, monday + timedelta(6))

    def can_average(self, frequency: Frequency) -> bool:
        """Whether each span of this kind consists of several whole periods."""
        if frequency is Frequency.DAY:
            return True
        # A winter reaches into two years.
        if self.frequency is None or frequency is Frequency.SEASON:
            return False
        return self.frequency.months > frequency.months


KINDS = frozenset(Kind)
EGSI_KINDS = (Kind.WEEKEND, Kind.WEEK, Kind.MONTH)
_OFFERED = {Frequency.DAY: tuple(Kind), Frequency.MONTH: (Kind.QUARTER, Kind.YEAR)}


def offered_for(frequency: Frequency) -> tuple[Kind, ...]:
    """The means that an index has as views, each with its pages and downloads."""
    return _OFFERED.get(frequency, ())


@dataclass(frozen=True)
class Span:
    """The period of a mean."""

    kind: Kind
    start: date
    end: date

    def __str__(self) -> str:
        if self.period:
            return str(self.period)
        year, week, _weekday = self.start.isocalendar()
        suffix = "-WE" if self.kind is Kind.WEEKEND else ""
        return f"{year}-W{week:02}{suffix}"

    def __add__(self, steps: int) -> "Span":
        if self.period:
            return self.kind.around((self.period + steps).start)
        return self.kind.around(self.start + timedelta(weeks=steps))

    def __sub__(self, steps: int) -> "Span":
        return self + -steps

    @property
    def period(self) -> Period | None:
        """The same days as a month, a quarter, a season or a year."""
        return self.kind.frequency.containing(self.start) if self.kind.frequency else None

    @property
    def length(self) -> int:
        """In days."""
        return (self.end - self.start).days + 1

    def parts(self, frequency: Frequency) -> list[Period]:
        """The periods whose values the mean is made from."""
        return list(frequency.containing(self.start).through(frequency.containing(self.end)))

    def a_year_before(self) -> "Span | None":
        """None for week 53, which most years lack."""
        label = f"{int(str(self)[:4]) - 1}{str(self)[4:]}"
        try:
            return Span.parse(label, [self.kind])
        except ValueError:
            return None

    @classmethod
    def parse(cls, label: str, kinds: Sequence[Kind] = EGSI_KINDS) -> "Span":
        """Read a label of one of these kinds, exactly as `str(span)` writes it."""
        if week := re.fullmatch(r"(20[0-9]{2})-W([0-9]{2})(-WE)?", label):
            kind = Kind.WEEKEND if week[3] else Kind.WEEK
            if kind in kinds:
                return kind.around(date.fromisocalendar(int(week[1]), int(week[2]), 1))
        for kind in kinds:
            if kind.frequency:
                with suppress(ValueError):
                    return kind.around(kind.frequency.parse(label, EARLIEST_YEAR).start)
        raise ValueError(f"{label!r} is not the period of a mean")


@dataclass(frozen=True)
class Mean(Row):
    """One version of a mean, with the version of each value that it was made from."""

    period: Span
    # Of a monthly index, these are its months.
    days: tuple[Entry, ...]

    @property
    def sum(self) -> Decimal:
        return total(day.value for day in self.days if day.value is not None)

    @property
    def reason(self) -> str:
        """Why its days were corrected in this step."""
        changed = (day for day in self.days if day.published_at == self.published_at)
        return " ".join(dict.fromkeys(day.reason for day in changed if day.number > 1))


def average(days: Iterable[Entry]) -> Decimal | None:
    """None if there is no day, or one was withdrawn: a missing day is never skipped."""
    values = [day.value for day in days]
    stated = [value for value in values if value is not None]
    return rounded(Fraction(total(stated)) / len(stated)) if stated and stated == values else None


def of(entries: Iterable[Entry], kind: Kind) -> list[Mean]:
    """Every version of the means that these versions of days give, by period and number."""
    by_span: dict[Span, list[Entry]] = defaultdict(list)
    span = None
    for entry in entries:
        if not (span and span.start <= entry.start <= span.end):
            span = kind.around(entry.start)
        if span.start <= entry.start:
            by_span[span].append(entry)
    spans = sorted(by_span, key=attrgetter("start"))
    return [mean for span in spans for mean in _replay(span, by_span[span])]


def _replay(span: Span, entries: Sequence[Entry]) -> Iterator[Mean]:
    latest: dict[date, Entry] = {}
    needed = len(span.parts(entries[0].index.frequency))
    is_public = False
    # Days that were corrected together make one step, since no state between them was ever public.
    in_order = sorted(entries, key=attrgetter("sequence"))
    for published_at, together in groupby(in_order, attrgetter("published_at")):
        latest |= {entry.start: entry for entry in together}
        if len(latest) < needed:
            continue
        days = tuple(latest[start] for start in sorted(latest))
        value = average(days)
        if value is not None or is_public:
            yield Mean(
                index=days[0].index,
                period=span,
                start=span.start,
                sequence=max(day.sequence for day in days),
                number=1 + sum(day.number - 1 for day in days),
                value=value,
                basis=Basis.WITHDRAWN.value if value is None else BASIS,
                published_at=published_at,
                days=days,
            )
        is_public = value is not None


# A history never changes: a new head makes a new one, and the old one's means go with it.
_kept: WeakKeyDictionary[History, dict[Kind, list[Mean]]] = WeakKeyDictionary()


def versions(history: History, kind: Kind) -> list[Mean]:
    known = _kept.setdefault(history, {})
    if kind not in known:
        known[kind] = of(history.entries, kind)
    return known[kind]


def versions_of(history: History, span: Span) -> list[Mean]:
    return Selection(span.start, span.start, all_versions=True).among(versions(history, span.kind))


def at(history: History, span: Span) -> Mean | None:
    """The mean as it stands, which exists only while every day does."""
    found = versions_of(history, span)
    return found[-1] if found and found[-1].value is not None else None
