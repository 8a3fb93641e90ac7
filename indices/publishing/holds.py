"""Data that is suspect or disputed, summed up for those who must decide on it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from indices.publishing import wording
from marketdata.facts import Fact, Trade
from marketdata.importing import suspects
from marketdata.snapshot import Snapshot, key_of

MOST_NAMED = 3


@dataclass(frozen=True)
class Hold:
    """All held records of one kind. It names no price."""

    records: list[Fact]

    @property
    def days(self) -> list[date]:
        return sorted({record[0] for record in self.records})

    @property
    def key(self) -> str:
        return f"held {type(self.records[0]).__name__} {self.days[-1]}"

    def by_subject(self) -> dict[str, list[Fact]]:
        """A price by its day and contract, but trades by their day: there may be thousands."""
        found = defaultdict(list)
        for record in self.records:
            kind = type(record)
            key = record[:1] if kind is Trade else key_of(kind)(record)
            found[" ".join(["held", kind.__name__, *map(str, key)])].append(record)
        return found

    def __str__(self) -> str:
        if len(self.records) > MOST_NAMED:
            which = wording.describe_days(self.days)
        else:
            which = ", ".join(map(wording.describe_key, self.records))
        return f"{wording.counted(type(self.records[0]), len(self.records))} ({which})"


def holds(snapshot: Snapshot) -> list[Hold]:
    """Whether their periods are published, due or still to come."""
    held = sorted(suspects.held(snapshot), key=lambda record: type(record).__name__)
    return [Hold(list(records)) for _kind, records in groupby(held, type)]
