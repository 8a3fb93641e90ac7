"""One index's calendar, methodology versions and timetable, as the records have them."""

import json
from datetime import date, datetime
from typing import Any

from indices import decisions
from indices.methodology import AnyIndex
from indices.methodology.base import Methodology, Schedule
from marketdata import vienna
from marketdata.memo import Memo
from marketdata.periods import Period
from marketdata.snapshot import Snapshot


class Rulebook:
    def __init__(self, index: AnyIndex, snapshot: Snapshot) -> None:
        self.index, self.snapshot = index, snapshot
        self.calendar = snapshot.calendar(index.market)
        added = [
            Methodology(
                row.name,
                index.parameter_type.from_json(json.loads(row.parameters)),
                row.effective_date,
                row.note,
            )
            for row in snapshot.all(decisions.Amendment)
            if row.index == index.slug
        ]
        by_date = {each.effective_date: each for each in (*index.methodologies, *added)}
        self.methodologies: list[Methodology[Any]] = [by_date[day] for day in sorted(by_date)]
        amended, calendar = index.amended(added), self.calendar
        self._reach: Memo[tuple[date, date], tuple[Period, Period]] = Memo(
            lambda days: amended.periods_reading(*days, calendar)
        )

    def periods_reading(self, first: date, last: date) -> tuple[Period, Period]:
        """Under every version of the methodology, since an amendment may lengthen a window."""
        return self._reach[first, last]

    def in_force(self, day: date) -> Methodology[Any]:
        return [each for each in self.methodologies if each.effective_date <= day][-1]

    def methodology(self, period: Period) -> Methodology[Any]:
        return self.in_force(self.index.due_date(period, self.calendar))

    def schedule(self, period: Period) -> Schedule:
        due_date = self.index.due_date(period, self.calendar)
        return self.index.schedule(due_date, self.in_force(due_date).parameters)

    def last_due(self, now: datetime) -> Period:
        period = self.index.frequency.containing(vienna.day_of(now)) - 2
        while self.schedule(period + 1).due_at <= now:
            period += 1
        return period

    def first_under(self, methodology: Methodology[Any]) -> Period:
        """The first period that is due on or after the day on which a version takes effect."""
        return self.index.first_due_from(methodology.effective_date, self.calendar)
