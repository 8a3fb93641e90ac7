"""Reading what was published."""

import json
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple, Protocol, TypeVar

from django.db.models.fields.json import KT

from indices.ledger import catalogue
from indices.methodology import AnyIndex
from indices.methodology.base import EUR_PER_MWH, Basis
from indices.models import Head, Version
from marketdata import vienna
from marketdata.decimals import rounded
from marketdata.periods import Period

COLUMNS = (
    "index",
    "period",
    "period_start",
    "period_end",
    "value",
    "unit",
    "version",
    "published_at",
    "basis",
)
_START = attrgetter("start")


class Days(Protocol):
    """A run of days, whose `str` is its label."""

    @property
    def end(self) -> date: ...


@dataclass(frozen=True)
class Row:
    """A line of a download. Its spellings are made once, however often it is sent."""

    index: AnyIndex
    period: Days
    start: date
    sequence: int
    number: int
    value: Decimal | None
    basis: str
    published_at: datetime
    is_in_euros: bool = field(default=False, kw_only=True)

    @property
    def unit(self) -> str:
        return EUR_PER_MWH if self.is_in_euros else self.index.unit

    @cached_property
    def end(self) -> date:
        return self.period.end

    @cached_property
    def json(self) -> str:
        return json.dumps(self.row)

    @cached_property
    def row(self) -> dict[str, str | int | None]:
        cells = (
            self.index.slug,
            str(self.period),
            str(self.start),
            str(self.end),
            None if self.value is None else f"{self.value:f}",
            self.unit,
            self.number,
            vienna.iso(self.published_at),
            self.basis,
        )
        return dict(zip(COLUMNS, cells, strict=True))

    @cached_property
    def csv_line(self) -> str:
        # No cell can hold a comma, a quotation mark or a line break.
        return ",".join("" if cell is None else str(cell) for cell in self.row.values()) + "\r\n"


@dataclass(frozen=True)
class Entry(Row):
    """A version without its working."""

    period: Period
    reason: str
    methodology: str = ""
    parameters_json: str = "{}"

    @cached_property
    def parameters(self) -> Any:
        """Those that made this version. The rulebook's may be newer, and not approved for it."""
        return self.index.parameter_type.from_json(json.loads(self.parameters_json))

    @cached_property
    def in_euros(self) -> "Entry":
        if self.unit == EUR_PER_MWH:
            return self
        if not self.index.has_reference_price:
            raise ValueError(f"{self.index.slug} has no value in {EUR_PER_MWH}")
        share = Fraction(self.parameters.reference_price) / 100
        value = None if self.value is None else rounded(Fraction(self.value) * share)
        return replace(self, value=value, is_in_euros=True)


R = TypeVar("R", bound=Row)


class Selection(NamedTuple):
    first: date | None = None
    last: date | None = None
    as_of: datetime | None = None
    changed_since: datetime | None = None
    all_versions: bool = False
    # Of the rows that the rest selects, only so many at the end.
    newest: int | None = None

    def among(self, versions: Sequence[R]) -> list[R]:
        """`versions` are in order of period and number."""
        first, last, as_of, changed_since, all_versions, newest = self
        found = versions[
            bisect_left(versions, first or date.min, key=_START) : bisect_right(
                versions, last or date.max, key=_START
            )
        ]
        if as_of:
            found = [row for row in found if row.published_at <= as_of]
        if not all_versions:
            found = list({row.start: row for row in found}.values())
        if changed_since:
            # A poller must hear of a withdrawal too.
            found = [row for row in found if row.published_at > changed_since]
        elif not all_versions:
            found = [row for row in found if row.value is not None]
        return list(found[-newest:] if newest else found)


class History:
    """Every version of one index, by period and number."""

    def __init__(self, index: AnyIndex, entries: list[Entry]) -> None:
        self.index, self.entries = index, entries

    def select(self, selection: Selection) -> list[Entry]:
        return selection.among(self.entries)

    @cached_property
    def current(self) -> list[Entry]:
        return self.select(Selection())

    @cached_property
    def provisional(self) -> set[Period]:
        """The newest periods, whose values the source may still revise."""
        if not self.index.is_imported or not self.current:
            return set()
        count = self.index.provisional_periods_of(self.current[-1].parameters)
        return {entry.period for entry in self.current[::-1][:count]}

    def versions(self, period: Period) -> list[Entry]:
        return self.select(Selection(period.start, period.start, all_versions=True))

    def at(self, period: Period) -> Entry | None:
        versions = self.versions(period)
        return versions[-1] if versions and versions[-1].basis != Basis.WITHDRAWN else None


class Histories:
    """The histories up to one head."""

    def __init__(self, head: Head) -> None:
        self.head = head
        self._histories: dict[AnyIndex, History] = {}

    def __getitem__(self, slug: str) -> History:
        # Kept by index and not by slug, since a definition may have been reworded.
        index = catalogue.get(slug)
        if index not in self._histories:
            # Or after each publication every waiting thread would load the same years at once.
            with _loading:
                if index not in self._histories:
                    self._histories[index] = self._load(index)
        return self._histories[index]

    def _load(self, index: AnyIndex) -> History:
        rows = (
            Version.objects.filter(index=index.slug, sequence__lte=self.head.sequence)
            .order_by("period_start", "number")
            .values_list(
                *("period_start", "sequence", "number", "value", "basis", "published_at"),
                *("reason", "methodology", KT("inputs__parameters")),
            )
        )
        entries = [Entry(index, index.frequency.containing(row[0]), *row) for row in rows]
        if not index.is_cegh:
            entries = list(map(_with_own_decimals, entries))
        return History(index, entries)

    def entries(self) -> list[Entry]:
        return [entry for slug in catalogue.all_indices() for entry in self[slug].entries]


def _with_own_decimals(entry: Entry) -> Entry:
    """The column has three, where an index may be published as 9.85."""
    if entry.value is None:
        return entry
    return replace(entry, value=rounded(entry.value, json.loads(entry.parameters_json)["places"]))


_kept: dict[str, Histories] = {}
_loading = threading.Lock()


def histories(head_hash: str | None = None) -> Histories:
    """The ledger as it is now. Each process keeps it for as long as the head stays the same."""
    if known := _kept.get(Head.current().hash if head_hash is None else head_hash):
        return known
    head = Head.current()
    with _loading:
        if head.hash not in _kept:
            _kept.clear()
            _kept[head.hash] = Histories(head)
        return _kept[head.hash]
