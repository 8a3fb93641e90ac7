"""A month of days, each with whether its spot trades and futures prices are in."""

import calendar
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.utils import timezone

from indices.desk.entry import grid_layout
from indices.methodology.futures import FuturesIndex
from indices.publishing import risks
from indices.publishing.status import IndexStatus, statuses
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
    # Missing data is a fault only if a value needs it, and that value's index is in use here.
    needs_spot: bool = True
    needs_futures: bool = True


def weeks(
    month: Period, snapshot: Snapshot, today: date, coming: Sequence[risks.Coming] | None = None
) -> list[list[Day | None]]:
    if coming is None:
        coming = risks.coming(statuses(timezone.now(), snapshot))
    spot, futures = snapshot.calendar(Market.SPOT), snapshot.calendar(Market.FUTURES)
    in_use = [each.status for each in coming if each.is_in_use]
    spot_days: set[date] = set()
    contracts: dict[date, set[str]] = defaultdict(set)
    for status in in_use:
        if isinstance(status.index, FuturesIndex):
            for period in _unsettled(status, month.start, month.end):
                for day, name in grid_layout.for_value(status.rulebook, period, month.end).needed:
                    contracts[day].add(name)
        elif status.index.market is Market.SPOT:
            periods = _unsettled(status, month.start, spot.next_open(month.end))
            spot_days.update(status.index.due_date(period, spot) for period in periods)

    def state(is_open: bool, is_complete: bool, day: date, is_held: bool) -> str:
        if not is_open:
            return "closed"
        if is_complete:
            return "suspect" if is_held else "complete"
        return "missing" if day < today else "coming"

    def describe(day: date) -> Day:
        coverage, stored = snapshot.coverage(day), snapshot.on(facts.Settlement, day).values()
        priced = {row.contract for row in stored if row.price is not None}
        lacking, is_held = sorted(contracts[day] - priced), any(row.held for row in stored)
        return Day(
            day,
            state(spot.is_open(day), coverage is not None, day, bool(coverage and coverage.held)),
            state(futures.is_open(day), bool(priced) and not lacking, day, is_held),
            ", ".join(lacking),
            needs_spot=day in spot_days,
            needs_futures=bool(lacking),
        )

    grid = calendar.Calendar().monthdatescalendar(month.start.year, month.start.month)
    return [
        [describe(day) if day.month == month.start.month else None for day in week] for week in grid
    ]


def _unsettled(status: IndexStatus, first: date, last: date) -> Iterator[Period]:
    """The periods that read these days and still need a value, from the index's start here."""
    start = status.first_start or status.next_period.start
    earliest, latest = status.rulebook.periods_reading(first, last)
    for period in earliest.through(latest):
        if period.start >= start and grid_layout.is_unsettled(status, period):
            yield period
