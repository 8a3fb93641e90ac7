"""Which spot days a delivery of trades shows to be loaded."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time
from operator import attrgetter
from typing import NamedTuple

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from marketdata import models, vienna
from marketdata.calendars import Market
from marketdata.facts import LONGEST_DELIVERY_DAYS, Coverage, Fact, Trade
from marketdata.importing.report import Report
from marketdata.snapshot import Snapshot
from marketdata.storage import bulk

FULL_DAY_STARTS_BY, FULL_DAY_REACHES = time(12), time(16)
WITHIN_DAY_PRODUCTS = {"WD", "HOURLY"}
WEEK = LONGEST_DELIVERY_DAYS * vienna.DAY
Window = Callable[[date], tuple[time, time]]
_TIME = attrgetter("traded_at")


class Extent(NamedTuple):
    """Of one day's trades."""

    first: datetime
    last: datetime
    products: set[str]

    def shortfall(self, day: date) -> str:
        if self.last < vienna.at(day, FULL_DAY_REACHES):
            return _("the trades stop before 16:00")
        if self.first > vienna.at(day, FULL_DAY_STARTS_BY):
            return _("the trades start after 12:00")
        if self.products <= WITHIN_DAY_PRODUCTS:
            return _("there are only within-day trades")
        return ""


class CoverageTally:
    def __init__(self, window: Window) -> None:
        self.window = window
        self.covered: set[date] = set()
        self.early: set[date] = set()
        self.extents: dict[date, Extent] = {}

    def add(self, trades: Sequence[Fact], received_at: datetime) -> None:
        for day, instants, products in by_day(trades):
            opens, closes = (vienna.at(day, clock_time) for clock_time in self.window(day))
            first = bisect_left(instants, opens)
            if first < len(instants) and instants[first] <= closes:
                (self.covered if received_at > closes else self.early).add(day)
            self._extend(day, instants, products)

    def facts(self, snapshot: Snapshot, report: Report, *, is_feed: bool) -> Iterator[Coverage]:
        calendar = snapshot.calendar(Market.SPOT)
        for day in sorted(self.early - self.covered):
            report.warn(
                _("%(day)s: the window is still open, so import the day again after it closes.")
                % {"day": date_format(day, "SHORT_DATE_FORMAT")}
            )
        for day in sorted(self.covered):
            known = snapshot.coverage(day)
            is_settled = not calendar.is_open(day) or (known and not known.held)
            is_release = is_feed and bool(known)
            if cause := "" if is_settled else self._shortfall(day, snapshot, is_release=is_release):
                told = {"day": date_format(day, "SHORT_DATE_FORMAT"), "cause": cause}
                report.warn(_("%(day)s: %(cause)s, so the day looks cut short.") % told)
            yield Coverage(day, held=is_feed and bool(cause))

    def _extend(self, day: date, instants: list[datetime], products: set[str]) -> None:
        first, last, known = self.extents.get(day, (instants[0], instants[-1], set()))
        self.extents[day] = Extent(
            min(first, instants[0]), max(last, instants[-1]), known | products
        )

    def _shortfall(self, day: date, snapshot: Snapshot, *, is_release: bool) -> str:
        if not self.extents[day].shortfall(day):
            return ""
        # A day may come in several files, so those that are stored count too.
        rows = snapshot.archive.between(Trade, day - vienna.DAY, day + WEEK)
        if is_release:  # Or a clerk could type one late trade, and let the next poll end the hold.
            rows = [row for row in snapshot.visible(Trade, rows) if _is_from_a_feed(row, snapshot)]
        for traded_on, instants, products in by_day(list(snapshot.fold(Trade, rows).values())):
            if traded_on == day:
                self._extend(day, instants, products)
        return self.extents[day].shortfall(day)


def _is_from_a_feed(row: bulk.StoredRow, snapshot: Snapshot) -> bool:
    origins = (snapshot.archive.imports[each][1] for each in snapshot.deliverers(row))
    return models.Import.Origin.FEED in origins


def stored_shortfall(day: date, snapshot: Snapshot) -> str:
    """Why the stored trades look like only part of this day. Empty if they do not."""
    trades = snapshot.between(Trade, day - vienna.DAY, day + WEEK)
    for traded_on, instants, products in by_day(trades):
        if traded_on == day:
            return Extent(instants[0], instants[-1], products).shortfall(day)
    return _("none of its trades is left")


def by_day(trades: Sequence[Fact]) -> Iterator[tuple[date, list[datetime], set[str]]]:
    """Each trading day, with its trades' times in order and their products."""
    timed = sorted(filter(_TIME, trades), key=_TIME)
    instants, start = list(map(_TIME, timed)), 0
    while start < len(timed):
        day = vienna.day_of(instants[start])
        end = bisect_left(instants, vienna.at(day + vienna.DAY, time.min))
        yield day, instants[start:end], set(map(attrgetter("product"), timed[start:end]))
        start = end
