"""One index's calendar, methodology versions and timetable, as the records have them."""

import copy
import json
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from indices import decisions
from indices.methodology import AnyIndex
from indices.methodology.base import Methodology, Schedule
from marketdata import vienna
from marketdata.memo import Memo
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

# An imported index has no timetable. Its values are published as they come, up to so far ahead.
_IMPORTED_AHEAD = timedelta(days=3660)


class Rulebook:
    def __init__(
        self, index: AnyIndex, snapshot: Snapshot, instead: Sequence[Methodology[Any]] = ()
    ) -> None:
        """A back-test gives the versions to use `instead` of the index's own."""
        self.index, self.snapshot = index, snapshot
        self.calendar = snapshot.calendar(index.market)
        if instead:
            index = copy.copy(index)
            index.methodologies = tuple(instead)
        added = [] if instead else _stored_versions(index, snapshot)
        by_date = {each.effective_date: each for each in (*index.methodologies, *added)}
        self.methodologies: list[Methodology[Any]] = [by_date[day] for day in sorted(by_date)]
        # The newest version says it, whatever its date: ending an index moves no value.
        self.last_period = index.last_period_of(self.methodologies[-1].parameters)
        amended, calendar = index.amended(added), self.calendar
        self._amended = amended
        self._reach: Memo[tuple[date, date], tuple[Period, Period]] = Memo(
            lambda days: amended.periods_reading(*days, calendar)
        )

    def periods_reading(self, first: date, last: date) -> tuple[Period, Period]:
        """Under every version of the methodology, since an amendment may lengthen a window."""
        return self._reach[first, last]

    def in_force(self, day: date) -> Methodology[Any]:
        return [each for each in self.methodologies if each.effective_date <= day][-1]

    def methodology(self, period: Period) -> Methodology[Any]:
        return self.in_force(self._amended.methodology_date(period, self.calendar))

    def schedule(self, period: Period) -> Schedule:
        due_date = self._amended.due_date(period, self.calendar)
        return self.index.schedule(due_date, self.in_force(due_date).parameters)

    def public_from(self, period: Period) -> datetime:
        """When its value may first have gone out. A source may report the coming period."""
        return self.schedule(period - 1 if self.index.is_imported else period).due_at

    def covers(self, period: Period) -> bool:
        """Whether it lies within the index's first and last period, where it has any."""
        return (self.index.first_period or period) <= period <= (self.last_period or period)

    def last_due(self, now: datetime) -> Period:
        """The next one to come is the one after it, unless the index has ended."""
        containing, today = self.index.frequency.containing, vienna.day_of(now)
        if self.index.is_imported:
            period = containing(today + _IMPORTED_AHEAD)
        else:
            period = containing(today) - 2
            while self.schedule(period + 1).due_at <= now:
                period += 1
        if first := self.index.first_period:
            period = max(period, first - 1)
        return min(period, self.last_period or period)

    def first_under(self, methodology: Methodology[Any]) -> Period:
        """The first period that is due on or after the day on which a version takes effect."""
        period = self._amended.first_due_from(methodology.effective_date, self.calendar)
        while self.methodology(period).effective_date < methodology.effective_date:
            period += 1
        return period


def _stored_versions(index: AnyIndex, snapshot: Snapshot) -> list[Methodology[Any]]:
    return [
        Methodology(
            row.name,
            index.parameter_type.from_json(json.loads(row.parameters)),
            row.effective_date,
            row.note,
        )
        for row in snapshot.all(decisions.Amendment)
        if row.index == index.slug
    ]
