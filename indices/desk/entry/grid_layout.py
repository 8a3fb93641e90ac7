"""Which days and contracts the price grid shows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from typing import cast

from indices import decisions
from indices.ledger import catalogue, history
from indices.ledger.rulebook import Rulebook
from indices.methodology.futures import FuturesIndex
from indices.methodology.parameters import Parameters
from indices.publishing import risks
from indices.publishing.status import IndexStatus, statuses
from marketdata import facts, vienna
from marketdata.calendars import Market
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

# Shown even where no window has begun, to type or to compare with.
RECENT = 7 * vienna.DAY
# Of each index.
_MOST_OVERDUE = 3


@dataclass(frozen=True)
class Sheet:
    days: list[date]
    contracts: list[str]
    # The cells, by day and contract, that some value reads.
    needed: set[tuple[date, str]]
    # The contracts of the indices that are in use here. The cursor starts among them.
    in_use: frozenset[str] = frozenset()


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
    current = statuses(now, snapshot)
    overdue = list(_overdue(current))
    sheet = _sheet([*overdue, *values], date.min, today)
    slugs = {each.index.slug for each in risks.coming(current) if each.is_in_use}
    used = [(rulebook, period) for rulebook, period in values if rulebook.index.slug in slugs]
    in_use = frozenset(_sheet([*overdue, *used], date.min, today).contracts)
    recent = snapshot.calendar(Market.FUTURES).open_days(today - RECENT, today)
    return Sheet(sorted({*sheet.days, *recent}), sheet.contracts, sheet.needed, in_use)


def _overdue(current: Iterable[IndexStatus]) -> Iterator[tuple[Rulebook, Period]]:
    """The latest values that are due and still lack a price. Older ones have their own grid."""
    for status in current:
        if not isinstance(status.index, FuturesIndex):
            continue
        # The scheduler may not have looked at the last one yet.
        periods = {status.last_due}
        periods.update(each for wait in status.waits for each in wait.first.through(wait.last))
        lacking = (each for each in sorted(periods, reverse=True) if _lacks_a_price(status, each))
        for period in sorted(islice(lacking, _MOST_OVERDUE)):
            yield status.rulebook, period


def _lacks_a_price(status: IndexStatus, period: Period) -> bool:
    if not is_unsettled(status, period):
        return False
    cells = for_value(status.rulebook, period, date.max).needed
    lacking = [cell for cell in cells if not has_price(status.rulebook.snapshot, *cell)]
    has_begun = status.first_start is not None and status.first_start <= period.start
    return bool(lacking) and (has_begun or len(lacking) < len(cells))


def is_unsettled(status: IndexStatus, period: Period) -> bool:
    """Whether it has no value yet, and nobody has accepted that it stays without one."""
    slug = status.index.slug
    if (period.start, slug) in status.rulebook.snapshot.all(decisions.AcceptedGap):
        return False
    versions = history.histories()[slug].versions(period)
    return not versions or max(versions, key=lambda each: each.number).value is None


def has_price(snapshot: Snapshot, day: date, contract: str) -> bool:
    record = snapshot.on(facts.Settlement, day).get((day, contract))
    return record is not None and record.price is not None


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
        if not rulebook.covers(period):
            continue
        index = cast("FuturesIndex[Parameters]", rulebook.index)
        parameters = rulebook.methodology(period).parameters
        start, end = index.window(period, parameters)
        contracts += (names := index.contracts(period, parameters))
        days = rulebook.calendar.open_days(max(start, first), min(end, last))
        needed.update((day, name) for day in days for name in names)
    return Sheet(sorted({day for day, _name in needed}), list(dict.fromkeys(contracts)), needed)
