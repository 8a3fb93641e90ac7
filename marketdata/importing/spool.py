"""Facts gathered by kind and month, so that memory does not grow with the file.

A month must be whole before it is stored, since two rows about one record may lie far apart. In a
file that is in order, it is whole once the file has moved on. Otherwise it is parked on disk.
"""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import repeat
from operator import itemgetter
from typing import NamedTuple, Self

from marketdata import packing
from marketdata.facts import Fact, Trade

IN_MEMORY = 40_000
# A kind's name, a year and a month.
Month = tuple[str, int, int]


class Place(NamedTuple):
    """Where a fact came from."""

    source: str
    row: int


class Bucket(NamedTuple):
    kind: type[Fact]
    facts: list[Fact]
    sources: list[str]
    rows: list[int]

    def place(self, position: int) -> Place:
        return Place(self.sources[position], self.rows[position])


class OutOfOrder(Exception):
    """A month that was given out as whole has got another row."""


class Spool:
    def __init__(self, *, trusts_order: bool = False) -> None:
        self._trusts_order = trusts_order
        # The month that was added to last comes last.
        self._open: dict[Month, Bucket] = {}
        self._offsets: dict[Month, list[int]] = defaultdict(list)
        self._given_out: set[Month] = set()
        self.size = 0
        self.days: dict[type[Fact], set[date]] = defaultdict(set)

    def __enter__(self) -> Self:
        self._file = tempfile.TemporaryFile()
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    @property
    def has_given_out(self) -> bool:
        return bool(self._given_out)

    def add(self, source: str, rows: Sequence[int], facts: Sequence[Fact]) -> list[Bucket]:
        """Takes facts of one kind. Returns the months, if any, that can be stored already."""
        kind, days = type(facts[0]), list(map(itemgetter(0), facts))
        months = {day: (kind.__name__, day.year, day.month) for day in set(days)}
        self.days[kind].update(months)
        self.size += len(facts)
        positions = _positions(days, months)
        for month, chosen in positions.items():
            if month in self._given_out:
                raise OutOfOrder
            bucket = self._open[month] = self._open.pop(month, Bucket(kind, [], [], []))
            bucket.facts.extend(facts if chosen is None else map(facts.__getitem__, chosen))
            bucket.rows.extend(rows if chosen is None else map(rows.__getitem__, chosen))
            bucket.sources.extend(repeat(source, len(bucket.rows) - len(bucket.sources)))
        return list(self._make_room(set(positions)))

    def __iter__(self) -> Iterator[Bucket]:
        """The months that were not given out before."""
        for month in sorted(self._offsets.keys() | self._open.keys()):
            parts = list(map(self._parked, self._offsets[month]))
            first, *more = parts + ([self._open[month]] if month in self._open else [])
            for part in more:
                first.facts.extend(part.facts)
                first.sources.extend(part.sources)
                first.rows.extend(part.rows)
            yield first

    def _make_room(self, current: set[Month]) -> Iterator[Bucket]:
        held = sum(len(bucket.rows) for bucket in self._open.values())
        for month in list(self._open) if held > IN_MEMORY else ():
            bucket = self._open[month]
            # Other kinds are compared with the month before, which must be stored first.
            may_be_whole = self._trusts_order and bucket.kind is Trade and not self._offsets
            if may_be_whole and month not in current:
                self._given_out.add(month)
                yield self._open.pop(month)
            elif not may_be_whole or len(current) > 2:
                self._offsets[month].append(self._file.seek(0, 2))
                packed = bucket._replace(facts=packing.pack(self._open.pop(month).facts))  # type: ignore[arg-type]
                pickle.dump(packed, self._file)
            held -= len(bucket.rows)
            if may_be_whole and held <= IN_MEMORY // 2:
                return

    def _parked(self, offset: int) -> Bucket:
        self._file.seek(offset)
        packed: Bucket = pickle.load(self._file)
        return packed._replace(facts=packing.unpack(packed.kind, packed.facts))


def _positions(days: list[date], months: dict[date, Month]) -> dict[Month, list[int] | None]:
    """None where all days are of one month."""
    if len(found := set(months.values())) == 1:
        return dict.fromkeys(found)
    positions: dict[Month, list[int]] = defaultdict(list)
    for position, month in enumerate(map(months.__getitem__, days)):
        positions[month].append(position)
    return dict(positions)
