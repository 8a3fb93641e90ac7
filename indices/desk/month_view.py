"""A month of days, each with whether its spot trades and futures prices are in."""

import calendar
from datetime import date
from typing import NamedTuple

from indices.ledger.rulebook import Rulebook
from indices.methodology import INDICES
from indices.methodology.futures import FuturesIndex
from indices.projections.prices import price_on
from marketdata.calendars import Market
from marketdata.periods import Period
from marketdata.snapshot import Snapshot


class Day(NamedTuple):
    """The states are "closed", "coming", "complete", "suspect" and "missing"."""

    day: date
    spot: str
    futures: str
    lacking: str


def weeks(month: Period, snapshot: Snapshot, today: date) -> list[list[Day | None]]:
    rulebooks = [Rulebook(index, snapshot) for index in INDICES.values()]
    spot, futures = snapshot.calendar(Market.SPOT), snapshot.calendar(Market.FUTURES)

    def state(is_open: bool, is_complete: bool, day: date, is_held: bool = False) -> str:
        if not is_open:
            return "closed"
        if is_complete:
            return "suspect" if is_held else "complete"
        return "missing" if day < today else "coming"

    def describe(day: date) -> Day:
        coverage = snapshot.coverage(day)
        lacking = [
            name for name in _needed(rulebooks, day) if price_on(snapshot, name, day) is None
        ]
        return Day(
            day,
            state(spot.is_open(day), coverage is not None, day, bool(coverage and coverage.held)),
            state(futures.is_open(day), not lacking, day),
            ", ".join(lacking),
        )

    grid = calendar.Calendar().monthdatescalendar(month.start.year, month.start.month)
    return [
        [describe(day) if day.month == month.start.month else None for day in week] for week in grid
    ]


def _needed(rulebooks: list[Rulebook], day: date) -> list[str]:
    needed = set()
    for rulebook in rulebooks:
        if isinstance(index := rulebook.index, FuturesIndex):
            period = index.periods_reading(day, day, rulebook.calendar)[0]
            parameters = rulebook.methodology(period).parameters
            if day <= index.window(period, parameters)[1]:
                needed.update(index.contracts(period, parameters))
    return sorted(needed)
