"""Data that is valid, but that a person should look at."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import compress, count, groupby, islice, pairwise
from operator import attrgetter, itemgetter
from typing import NamedTuple

from django.db.models import Q
from django.utils.formats import localize
from django.utils.translation import gettext as _

from marketdata import contracts, facts, vienna
from marketdata.calendars import Market
from marketdata.facts import Fact
from marketdata.memo import Memo
from marketdata.snapshot import Snapshot, key_of
from marketdata.storage import bulk

LOOK_BACK = timedelta(days=7)
LONGEST_LEAD = timedelta(days=7)
QUARTER = timedelta(days=92)
YEAR = timedelta(days=366)
FARTHEST_YEARS = 10
# So many days of one delivery may share a mistyped year.
MOST_STRAY_DAYS = 3
IS_HELD = Q(held=True)
COUNTED_PRODUCTS = {facts.WEEKEND_PRODUCT, *facts.DAY_PRODUCTS}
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
        records = bulk.record_models()[kind]._default_manager.filter(IS_HELD)
        for day in sorted(set(records.values_list(facts.field_names(kind)[0], flat=True))):
            found += filter(attrgetter("held"), snapshot.on(kind, day).values())
    return found


def early_days(delivered: Mapping[type[Fact], set[date]]) -> set[date]:
    """Those that lie over a year before all other data, stored or delivered."""
    days = sorted({day for kind in FIGURE for day in delivered.get(kind, ())})
    stored: list[date] = []
    for kind in FIGURE if days else ():
        name = facts.field_names(kind)[0]
        records = bulk.record_models()[kind]._default_manager.filter(batch__revision__gt=0)
        if kind is facts.OfficialValue and any(
            delivered.get(each) for each in FIGURE.keys() - {kind}
        ):
            # Consumer prices since 1966 do not make a trade that is dated 2016 any likelier.
            records = records.exclude(Q(series__in=_added_series()))
        stored += records.exclude(IS_HELD).order_by(name).values_list(name, flat=True)[:1]
    # Several old days are a backfill, unless they are a few among many later ones.
    for stray in range(max(1, min(MOST_STRAY_DAYS, (len(days) - 1) // 2)), 0, -1):
        others = [*days[stray : stray + 1], *stored]
        if others and min(others) - days[stray - 1] >= YEAR:
            return set(days[:stray])
    return set()


def _added_series() -> list[str]:
    return [
        slug
        for model in bulk.record_models().values()
        if model.adds_series
        for slug in model._default_manager.values_list(model.subject_field, flat=True)
    ]


def doubts(
    news: Sequence[Fact], snapshot: Snapshot, today: date, early: set[date] | None = None
) -> Iterator[Doubt]:
    """`early` is from `early_days`, where the news are only a part of their delivery."""
    kind = type(news[0])
    if kind in FIGURE:
        is_low: Memo[Decimal | None, bool] = Memo(lambda price: price is not None and price < 1)
        for position in compress(
            count(), map(is_low.__getitem__, map(attrgetter(FIGURE[kind]), news))
        ):
            price = localize(figure(news[position]))
            yield Doubt(position, _("the price %(price)s is below 1") % {"price": price})
        early = early_days({kind: set(map(itemgetter(0), news))}) if early is None else early
        for position in (
            compress(count(), map(early.__contains__, map(itemgetter(0), news))) if early else ()
        ):
            yield Doubt(position, _("the day lies over a year before all other data"))
    if kind is facts.Settlement:
        yield from _settlement_doubts([facts.Settlement(*fact) for fact in news], snapshot)
    if kind is facts.Trade:
        yield from _trade_doubts(news, snapshot)
        yield from _outliers(news, snapshot)
    if kind is facts.OfficialValue:
        yield from _official_doubts([facts.OfficialValue(*fact) for fact in news], snapshot, today)
    if kind is facts.EmissionFactor:
        for position, fact in enumerate(news):
            if fact[0] > today:
                yield Doubt(position, _("the publication date lies in the future"))


def _settlement_doubts(news: list[facts.Settlement], snapshot: Snapshot) -> Iterator[Doubt]:
    days = [row.trading_day for row in news]
    calendar = snapshot.calendar(Market.FUTURES)
    first, last = calendar.previous_open(min(days)), calendar.next_open(max(days))
    known = snapshot.between(facts.Settlement, first, last)
    prices = {row[:2]: row.price for row in (*known, *news) if row.price is not None}
    fresh = {row[:2] for row in news if row.price is not None}
    counting = {row[:2]: row.price for row in known if not row.held and row[:2] not in fresh}
    for position, row in enumerate(news):
        if row.price is None:
            continue
        if cause := _untradable(row.contract, row.trading_day):
            yield Doubt(position, cause)
        if not calendar.is_open(row.trading_day):
            yield Doubt(position, _("the exchange was closed, so the price is not counted"), False)
        before = prices.get((calendar.previous_open(row.trading_day), row.contract))
        # After downtime, a feed may bring a day later than the one that follows it.
        after = counting.get((calendar.next_open(row.trading_day), row.contract))
        for old, new in ((before, row.price), (row.price, after)):
            if old is not None and new is not None and is_jump(old, new):
                yield Doubt(position, jumping(old, new))
                break


def is_jump(before: Decimal, price: Decimal) -> bool:
    """By half or more: from 40, to 60 or to 20."""
    return price != before and abs(price - before) * 2 >= abs(before)


def jumping(before: Decimal, price: Decimal) -> str:
    jump = {"before": localize(before), "price": localize(price)}
    return _("the price jumps from %(before)s to %(price)s") % jump


def _untradable(contract: str, day: date) -> str:
    try:
        term, start = contracts.term_and_start(contract)
    except ValueError:  # No reader gives such a name, and no index asks for it.
        return ""
    # A month is settled while it is delivered. A longer term falls into its parts before it starts.
    if day > (contracts.last_day(contract) if term == "month" else start):
        return _("the contract has expired")
    if (start.year - FARTHEST_YEARS, start.month) > (day.year, day.month):
        return _("the contract lies over ten years ahead")
    return ""


def _outliers(news: Sequence[Fact], snapshot: Snapshot) -> Iterator[Doubt]:
    """Among the trades that can move a value: within-day prices may be far from all others."""
    starts = set(map(itemgetter(0), news))
    # Not what this import has staged already, or a large one would read itself back.
    stored = bulk.read(
        facts.Trade,
        min(starts) - LOOK_BACK,
        max(starts) + LOOK_BACK,
        revision=snapshot.revision,
        staged_id=None,
    )
    trades, key = list(news), key_of(facts.Trade)
    if known := snapshot.fold(facts.Trade, stored):
        trades = [facts.supersede(known.pop(key(each), each), each) for each in news]
        trades += known.values()
    for position, median in far_from_median(trades):
        if position < len(news):
            yield Doubt(position, outlying(trades[position], median))


def outlying(trade: Fact, median: Decimal) -> str:
    figures = {"price": localize(figure(trade)), "median": localize(median)}
    return _("the price %(price)s is far from its day's median of %(median)s") % figures


def far_from_median(trades: Sequence[Fact]) -> Iterator[tuple[int, Decimal]]:
    """The positions of the outliers, each with its day's median."""
    by_day: dict[date, list[int]] = defaultdict(list)
    instants = list(map(attrgetter("traded_at"), trades))
    timed = compress(count(), instants)
    # In UTC, whose day differs from Vienna's only long after the window has closed.
    for day, run in groupby(map(datetime.date, filter(None, instants))):
        by_day[day] += islice(timed, len(list(run)))
    for positions in by_day.values():
        of_day = list(map(trades.__getitem__, positions))
        prices = set(map(attrgetter("price"), of_day)) - {None}
        if prices and max(prices) > 2 * min(prices):  # On most days, none can be far off.
            yield from _far_within(
                dict(zip(positions, map(facts.Trade._make, of_day), strict=True))
            )


def _far_within(day: dict[int, facts.Trade]) -> Iterator[tuple[int, Decimal]]:
    prices = {
        position: trade.price
        for position, trade in day.items()
        if trade.price is not None and not trade.cancelled and trade.product in COUNTED_PRODUCTS
    }
    # Of two prices, neither is the odd one.
    if len(prices) > 2 and (median := statistics.median(prices.values())) > 0:
        for position, price in prices.items():
            if not median / 2 <= price <= median * 2:
                yield position, median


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
            is_a_year_off = min(abs(at - earliest), abs(at - latest)) > YEAR - QUARTER
            yield Doubt(
                position, _("it was not traded in the week before its delivery"), is_a_year_off
            )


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
            yield Doubt(position, _("the period lies more than a year ahead"))
        elif earlier > 0 and not earlier / 3 <= row.value <= earlier * 3:
            yield Doubt(position, jumping(earlier, row.value), False)
