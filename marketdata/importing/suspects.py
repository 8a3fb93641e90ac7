"""Data that is valid, but that a person should look at."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from marketdata import bulk, facts, vienna
from marketdata.calendars import Market
from marketdata.facts import Fact
from marketdata.memo import Memo
from marketdata.snapshot import Snapshot

LOOK_BACK = timedelta(days=7)
LONGEST_LEAD = timedelta(days=7)
QUARTER = timedelta(days=92)
YEAR = timedelta(days=366)
FIGURE: dict[type[Fact], str] = {
    facts.Settlement: "price",
    facts.Trade: "price",
    facts.OfficialValue: "value",
}


class Doubt(NamedTuple):
    position: int
    cause: str
    # A doubt that holds a feed's record back, and is not a mere remark.
    is_suspect: bool = True


def figure(fact: Fact | None) -> Decimal | None:
    return getattr(fact, FIGURE.get(type(fact or ()), ""), None)


def held(snapshot: Snapshot) -> list[Fact]:
    """What a feed delivered, and nobody has accepted, corrected or voided yet."""
    found: list[Fact] = []
    for kind in (*FIGURE, facts.Coverage):
        records = bulk.record_models()[kind]._default_manager.filter(Q(held=True))
        for day in sorted(set(records.values_list(facts.field_names(kind)[0], flat=True))):
            found += filter(attrgetter("held"), snapshot.on(kind, day).values())
    return found


def doubts(news: Sequence[Fact], snapshot: Snapshot, today: date) -> Iterator[Doubt]:
    kind = type(news[0])
    if kind in FIGURE:
        for position, price in enumerate(map(attrgetter(FIGURE[kind]), news)):
            if price is not None and price < 1:
                yield Doubt(position, _("the price %(price)s is below 1") % {"price": price})
    if kind is facts.Settlement:
        yield from _settlement_doubts([facts.Settlement(*fact) for fact in news], snapshot)
    if kind is facts.Trade:
        yield from _trade_doubts(news, snapshot)
    if kind is facts.OfficialValue:
        yield from _official_doubts([facts.OfficialValue(*fact) for fact in news], snapshot, today)
    if kind is facts.EmissionFactor:
        for position, fact in enumerate(news):
            if fact[0] > today:
                yield Doubt(position, _("the publication date lies in the future"), False)


def _settlement_doubts(news: list[facts.Settlement], snapshot: Snapshot) -> Iterator[Doubt]:
    days = [row.trading_day for row in news]
    known = snapshot.between(facts.Settlement, min(days) - LOOK_BACK, max(days))
    prices = {row[:2]: row.price for row in (*known, *news) if row.price is not None}
    calendar = snapshot.calendar(Market.FUTURES)
    for position, row in enumerate(news):
        if row.price is None:
            continue
        if not calendar.is_open(row.trading_day):
            yield Doubt(position, _("the exchange was closed, so the price is not counted"), False)
            continue
        before = prices.get((calendar.previous_open(row.trading_day), row.contract))
        if (
            before is not None
            and row.price != before
            and abs(row.price - before) * 2 >= abs(before)
        ):
            jump = {"before": before, "price": row.price}
            yield Doubt(position, _("the price jumps from %(before)s to %(price)s") % jump)


def _trade_doubts(news: Sequence[Fact], snapshot: Snapshot) -> Iterator[Doubt]:
    calendar = snapshot.calendar(Market.SPOT)

    def expect(contract: tuple[date, str, date]) -> tuple[bool, datetime, datetime]:
        start, product, end = contract
        is_usual = start == end or product == "BH"
        if product == facts.WEEKEND_PRODUCT:
            is_usual = not calendar.open_days(start, end)
        over_at = vienna.at(end + vienna.DAY, vienna.GAS_DAY_START)
        return is_usual, vienna.at(start - LONGEST_LEAD, time.min), over_at

    contracts = map(attrgetter("delivery_start", "product", "delivery_end"), news)
    expected = map(Memo(expect).__getitem__, contracts)
    times = zip(map(attrgetter("traded_at"), news), expected, strict=True)
    for position, (at, (is_usual, earliest, latest)) in enumerate(times):
        if not is_usual:
            yield Doubt(position, _("its delivery days do not fit its product"), False)
        elif at and not earliest <= at <= latest:
            yield Doubt(position, _("it was not traded in the week before its delivery"), False)


def _official_doubts(
    news: list[facts.OfficialValue], snapshot: Snapshot, today: date
) -> Iterator[Doubt]:
    starts = [row.period_start for row in news]
    known = snapshot.between(facts.OfficialValue, min(starts) - QUARTER, max(starts))
    values = {(row.series, row.period_start): row.value for row in (*known, *news)}
    before = {key: values[last] for last, key in pairwise(sorted(values)) if last[0] == key[0]}
    for position, row in enumerate(news):
        earlier = before.get((row.series, row.period_start), row.value)
        if row.period_start > today + YEAR:
            yield Doubt(position, _("the period lies more than a year ahead"), False)
        elif earlier > 0 and not earlier / 3 <= row.value <= earlier * 3:
            jump = {"before": earlier, "price": row.value}
            yield Doubt(position, _("the price jumps from %(before)s to %(price)s") % jump, False)
