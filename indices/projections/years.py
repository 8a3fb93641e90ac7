"""A history year by year: its highs, its lows and its means."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indices.ledger import means
from indices.ledger.history import Entry, History


class Extremes(NamedTuple):
    low: Entry
    high: Entry


class Year(NamedTuple):
    number: int
    extremes: Extremes
    # Each mean is None until all of its values are published.
    mean: means.Mean | None
    quarters: list[means.Mean | None]
    # The summer, and the winter that starts in this year.
    seasons: list[means.Mean | None]


def extremes(entries: Sequence[Entry]) -> Extremes | None:
    """Of equal values, the newest."""
    if not entries:
        return None
    return Extremes(min(reversed(entries), key=_value), max(reversed(entries), key=_value))


def _value(entry: Entry) -> Decimal:
    assert entry.value is not None, "A withdrawn value is not in the current history."
    return entry.value


def by_year(entries: Iterable[Entry]) -> dict[int, list[Entry]]:
    found = defaultdict(list)
    for entry in entries:
        found[entry.start.year].append(entry)
    return dict(found)


def years(history: History) -> list[Year]:
    """Newest first."""

    def mean(kind: means.Kind, year: int, month: int) -> means.Mean | None:
        if not kind.can_average(history.index.frequency):
            return None
        return means.at(history, kind.around(date(year, month, 1)))

    found = []
    for year, entries in by_year(history.current).items():
        if low_and_high := extremes(entries):
            quarters = [mean(means.Kind.QUARTER, year, month) for month in (1, 4, 7, 10)]
            seasons = [mean(means.Kind.SEASON, year, month) for month in (4, 10)]
            whole = mean(means.Kind.YEAR, year, 1)
            found.append(Year(year, low_and_high, whole, quarters, seasons))
    return found[::-1]
