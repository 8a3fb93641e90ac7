"""Weekend, week and month: means of a daily index. They follow from the ledger, outside it."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from itertools import groupby
from operator import attrgetter

from indices.ledger.history import Entry, History, Row, Selection
from indices.methodology.base import Basis
from marketdata.decimals import rounded, total
from marketdata.periods import Frequency

BASIS = "mean"
SATURDAY = 5


class Kind(StrEnum):
    WEEKEND = "weekend"
    WEEK = "week"
    MONTH = "month"

    def around(self, day: date) -> "Span":
        """The day's month or week, or the weekend of its week."""
        if self is Kind.MONTH:
            month = Frequency.MONTH.containing(day)
            return Span(self, month.start, month.end)
        monday = day - timedelta(day.weekday())
        first = monday + timedelta(SATURDAY if self is Kind.WEEKEND else 0)
        return Span(self, first, monday + timedelta(6))


KINDS = frozenset(Kind)


@dataclass(frozen=True)
class Span:
    """The period of a mean."""

    kind: Kind
    start: date
    end: date

    def __str__(self) -> str:
        if self.kind is Kind.MONTH:
            return self.start.isoformat()[:7]
        year, week, _weekday = self.start.isocalendar()
        suffix = "-WE" if self.kind is Kind.WEEKEND else ""
        return f"{year}-W{week:02}{suffix}"

    def __add__(self, steps: int) -> "Span":
        if self.kind is Kind.MONTH:
            return self.kind.around((Frequency.MONTH.containing(self.start) + steps).start)
        return self.kind.around(self.start + timedelta(weeks=steps))

    def __sub__(self, steps: int) -> "Span":
        return self + -steps

    @property
    def length(self) -> int:
        return (self.end - self.start).days + 1

    @classmethod
    def parse(cls, label: str) -> "Span":
        """Read a label exactly as `str(span)` writes it."""
        if week := re.fullmatch(r"(20[0-9]{2})-W([0-9]{2})(-WE)?", label):
            monday = date.fromisocalendar(int(week[1]), int(week[2]), 1)
            return (Kind.WEEKEND if week[3] else Kind.WEEK).around(monday)
        return Kind.MONTH.around(Frequency.MONTH.parse(label).start)


@dataclass(frozen=True)
class Mean(Row):
    """One version of a mean, with the version of each day that it was made from."""

    period: Span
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
    is_public = False
    # Days that were corrected together make one step, since no state between them was ever public.
    in_order = sorted(entries, key=attrgetter("sequence"))
    for published_at, together in groupby(in_order, attrgetter("published_at")):
        latest |= {entry.start: entry for entry in together}
        if len(latest) < span.length:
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


@functools.lru_cache(maxsize=len(Kind))
def versions(history: History, kind: Kind) -> list[Mean]:
    """Kept, since a history never changes: a new head makes a new one."""
    return of(history.entries, kind)


def versions_of(history: History, span: Span) -> list[Mean]:
    return Selection(span.start, span.start, all_versions=True).among(versions(history, span.kind))


def at(history: History, span: Span) -> Mean | None:
    """The mean as it stands, which exists only while every day does."""
    found = versions_of(history, span)
    return found[-1] if found and found[-1].value is not None else None
