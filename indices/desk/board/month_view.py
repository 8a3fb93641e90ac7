"""A month of days, each with whether its spot trades and futures prices are in."""

import calendar
from datetime import date
from typing import NamedTuple

from indices.desk.entry import grid_layout
from marketdata import facts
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
    sheet = grid_layout.for_month(month, snapshot, month.end)
    spot, futures = snapshot.calendar(Market.SPOT), snapshot.calendar(Market.FUTURES)

    def state(is_open: bool, is_complete: bool, day: date, is_held: bool) -> str:
        if not is_open:
            return "closed"
        if is_complete:
            return "suspect" if is_held else "complete"
        return "missing" if day < today else "coming"

    def describe(day: date) -> Day:
        coverage, stored = snapshot.coverage(day), snapshot.on(facts.Settlement, day)
        needed = {
            name: stored.get((day, name)) for name in sheet.contracts if (day, name) in sheet.needed
        }
        lacking = [name for name, row in needed.items() if not row or row.price is None]
        return Day(
            day,
            state(spot.is_open(day), coverage is not None, day, bool(coverage and coverage.held)),
            state(
                futures.is_open(day),
                not lacking,
                day,
                any(row and row.held for row in needed.values()),
            ),
            ", ".join(lacking),
        )

    grid = calendar.Calendar().monthdatescalendar(month.start.year, month.start.month)
    return [
        [describe(day) if day.month == month.start.month else None for day in week] for week in grid
    ]
