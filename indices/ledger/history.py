"""Reading what was published."""

import json
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from indices.methodology import INDICES, AnyIndex
from indices.methodology.base import Basis
from indices.models import Head, Version
from marketdata import vienna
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


@dataclass(frozen=True)
class Entry:
    """A version without its working. Its spellings are made once, however often it is sent."""

    index: AnyIndex
    period: Period
    start: date
    sequence: int
    number: int
    value: Decimal | None
    basis: str
    published_at: datetime
    reason: str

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
            None if self.value is None else f"{self.value:.3f}",
            self.index.unit,
            self.number,
            vienna.iso(self.published_at),
            self.basis,
        )
        return dict(zip(COLUMNS, cells, strict=True))

    @cached_property
    def csv_line(self) -> str:
        # No cell can hold a comma, a quotation mark or a line break.
        return ",".join("" if cell is None else str(cell) for cell in self.row.values()) + "\r\n"


class Selection(NamedTuple):
    first: date | None = None
    last: date | None = None
    as_of: datetime | None = None
    changed_since: datetime | None = None
    all_versions: bool = False


class History:
    """Every version of one index, by period and number."""

    def __init__(self, index: AnyIndex, entries: list[Entry]) -> None:
        self.index, self.entries = index, entries

    def select(self, selection: Selection) -> list[Entry]:
        first, last, as_of, changed_since, all_versions = selection
        found = self.entries[
            bisect_left(self.entries, first or date.min, key=_START) : bisect_right(
                self.entries, last or date.max, key=_START
            )
        ]
        if as_of:
            found = [entry for entry in found if entry.published_at <= as_of]
        if not all_versions:
            found = list({entry.start: entry for entry in found}.values())
        if changed_since:
            # A poller must hear of a withdrawal too.
            return [entry for entry in found if entry.published_at > changed_since]
        return found if all_versions else [entry for entry in found if entry.value is not None]

    @cached_property
    def current(self) -> list[Entry]:
        return self.select(Selection())

    def versions(self, period: Period) -> list[Entry]:
        return self.select(Selection(period.start, period.start, all_versions=True))

    def at(self, period: Period) -> Entry | None:
        versions = self.versions(period)
        return versions[-1] if versions and versions[-1].basis != Basis.WITHDRAWN else None


class Histories:
    """The histories up to one head."""

    def __init__(self, head: Head) -> None:
        self.head = head
        self._histories: dict[str, History] = {}

    def __getitem__(self, slug: str) -> History:
        if slug not in self._histories:
            index = INDICES[slug]
            rows = (
                Version.objects.filter(index=slug, sequence__lte=self.head.sequence)
                .order_by("period_start", "number")
                .values_list(
                    "period_start", "sequence", "number", "value", "basis", "published_at", "reason"
                )
            )
            entries = [Entry(index, index.frequency.containing(row[0]), *row) for row in rows]
            self._histories[slug] = History(index, entries)
        return self._histories[slug]

    def entries(self) -> list[Entry]:
        return [entry for slug in INDICES for entry in self[slug].entries]


_kept: dict[str, Histories] = {}


def histories(head_hash: str | None = None) -> Histories:
    """The ledger as it is now. Each process keeps it for as long as the head stays the same."""
    if known := _kept.get(Head.current().hash if head_hash is None else head_hash):
        return known
    fresh = Histories(Head.current())
    _kept.clear()
    _kept[fresh.head.hash] = fresh
    return fresh
