"""Which days and contracts the price grid shows."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import cast

from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.methodology.futures import FuturesIndex
from indices.methodology.parameters import Parameters
from marketdata import vienna
from marketdata.calendars import Market
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

# Shown even where no window has begun, to type or to compare with.
RECENT = 7 * vienna.DAY


@dataclass(frozen=True)
class Sheet:
    days: list[date]
    contracts: list[str]
    # The cells, by day and contract, that some value reads.
    needed: set[tuple[date, str]]


def rulebooks(snapshot: Snapshot) -> list[Rulebook]:
    return [
        Rulebook(each, snapshot)
        for each in catalogue.all_indices().values()
        if isinstance(each, FuturesIndex)
    ]


def for_coming_values(snapshot: Snapshot, now: datetime) -> Sheet:
    today, values = vienna.day_of(now), []
    for rulebook in rulebooks(snapshot):
        # Before eight on the 1st, last month's value is still to come, and this month's has begun.
        first = rulebook.last_due(now) + 1
        last = max(first, rulebook.periods_reading(today, today)[1])
        values += [(rulebook, period) for period in first.through(last)]
    sheet = _sheet(values, date.min, today)
    recent = snapshot.calendar(Market.FUTURES).open_days(today - RECENT, today)
    return Sheet(sorted({*sheet.days, *recent}), sheet.contracts, sheet.needed)


def for_value(rulebook: Rulebook, period: Period, today: date) -> Sheet:
    return _sheet([(rulebook, period)], date.min, today)


def for_month(month: Period, snapshot: Snapshot, today: date) -> Sheet:
    values = []
    for rulebook in rulebooks(snapshot):
        first, last = rulebook.periods_reading(month.start, month.end)
        values += [(rulebook, period) for period in first.through(last)]
    return _sheet(values, month.start, min(month.end, today))


def _sheet(values: Iterable[tuple[Rulebook, Period]], first: date, last: date) -> Sheet:
    contracts: list[str] = []
    needed: set[tuple[date, str]] = set()
    for rulebook, period in values:
        index = cast("FuturesIndex[Parameters]", rulebook.index)
        parameters = rulebook.methodology(period).parameters
        start, end = index.window(period, parameters)
        contracts += (names := index.contracts(period, parameters))
        days = rulebook.calendar.open_days(max(start, first), min(end, last))
        needed.update((day, name) for day in days for name in names)
    return Sheet(sorted({day for day, _name in needed}), list(dict.fromkeys(contracts)), needed)
