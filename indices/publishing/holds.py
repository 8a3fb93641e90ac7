"""Data that is suspect or disputed, summed up for those who must decide on it."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby

from indices.publishing import wording
from marketdata.facts import Fact
from marketdata.importing import suspects
from marketdata.snapshot import Snapshot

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
        """More of the same days is the same problem; a later day is news."""
        return f"held {type(self.records[0]).__name__} {self.days[-1]}"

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
