"""Facts parked on disk by kind and month, so that memory does not grow with the file."""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby, repeat
from operator import itemgetter
from typing import NamedTuple, Self

from marketdata import packing
from marketdata.facts import Fact
from marketdata.memo import Memo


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


class Spool:
    def __init__(self) -> None:
        self._offsets: dict[tuple[str, int], list[int]] = defaultdict(list)
        self._month: Memo[date, int] = Memo(lambda day: day.year * 12 + day.month)
        self.size = 0
        self.days: dict[type[Fact], set[date]] = defaultdict(set)

    def __enter__(self) -> Self:
        self._file = tempfile.TemporaryFile()
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    def add(self, source: str, rows: Sequence[int], facts: Sequence[Fact]) -> None:
        """Park facts of one kind."""
        kind = type(facts[0])
        self.days[kind].update(map(itemgetter(0), facts))
        months = list(map(self._month.__getitem__, map(itemgetter(0), facts)))
        order = sorted(range(len(facts)), key=months.__getitem__)
        for month, group in groupby(order, months.__getitem__):
            positions = list(group)
            columns = packing.pack(list(map(facts.__getitem__, positions)))
            self._offsets[kind.__name__, month].append(self._file.seek(0, 2))
            pickle.dump((kind, source, list(map(rows.__getitem__, positions)), columns), self._file)
        self.size += len(facts)

    def __iter__(self) -> Iterator[Bucket]:
        for key in sorted(self._offsets):
            facts: list[Fact] = []
            sources: list[str] = []
            rows: list[int] = []
            for offset in self._offsets[key]:
                self._file.seek(offset)
                kind, source, numbers, columns = pickle.load(self._file)
                facts += packing.unpack(kind, columns)
                sources += repeat(source, len(numbers))
                rows += numbers
            yield Bucket(kind, facts, sources, rows)
