"""Which spot days a delivery of trades shows to be loaded."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time
from operator import attrgetter

from django.utils.translation import gettext as _

from marketdata import vienna
from marketdata.calendars import Market
from marketdata.facts import Coverage, Fact
from marketdata.importing.report import Report
from marketdata.snapshot import Snapshot

FULL_DAY_REACHES = time(16)
Window = Callable[[date], tuple[time, time]]


class CoverageTally:
    def __init__(self, window: Window) -> None:
        self.window = window
        self.covered: set[date] = set()
        self.full: set[date] = set()
        self.early: set[date] = set()

    def add(self, trades: Sequence[Fact], received_at: datetime) -> None:
        instants = sorted(filter(None, map(attrgetter("traded_at"), trades)))
        position = 0
        while position < len(instants):
            day = vienna.day_of(instants[position])
            opens, closes = (vienna.at(day, clock_time) for clock_time in self.window(day))
            position = bisect_left(instants, vienna.at(day + vienna.DAY, time.min))
            first = bisect_left(instants, opens)
            if first < position and instants[first] <= closes:
                (self.covered if received_at > closes else self.early).add(day)
            if instants[position - 1] >= vienna.at(day, FULL_DAY_REACHES):
                self.full.add(day)

    def facts(self, snapshot: Snapshot, report: Report, *, is_feed: bool) -> Iterator[Coverage]:
        calendar = snapshot.calendar(Market.SPOT)
        for day in sorted(self.early - self.covered):
            report.warn(
                _("%(day)s: the window is still open, so import the day again after it closes.")
                % {"day": day}
            )
        for day in sorted(self.covered):
            known = snapshot.coverage(day)
            is_short = (
                day not in self.full and calendar.is_open(day) and not (known and not known.held)
            )
            if is_short:
                report.warn(
                    _("%(day)s: the trades stop before 16:00, so the day looks cut short.")
                    % {"day": day}
                )
            yield Coverage(day, held=is_short and is_feed)
