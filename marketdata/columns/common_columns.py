"""Columns, and readers of cells, that several layouts share."""

from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import repeat
from operator import attrgetter
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from marketdata import facts, vienna
from marketdata.calendars import Calendar
from marketdata.cells import Ambiguous, BadCell, dates, names, numbers
from marketdata.columns import claims
from marketdata.columns.base import Column, Holds, Setting, Skip
from marketdata.columns.claims import Claim
from marketdata.columns.meaning import Meaning
from marketdata.columns.vocabulary import PER_MWH

Reader = Callable[[str, Setting], Any]
BLANKS = frozenset({"", "-", "n/a", "null", "none", "nan", "n.a.", "k.a.", "–", "—", "--"})


def simply(read: Callable[[str], Any]) -> Reader:
    return lambda text, setting: read(text)


def or_blank(read: Reader) -> Reader:
    return lambda text, setting: None if text.lower() in BLANKS else read(text, setting)


def day(text: str, setting: Setting) -> date:
    day_first = setting.evidence.is_day_first
    return dates.parse_date(dates.in_vienna(text, day_first, setting.zone), day_first)


def last_day(text: str, setting: Setting) -> date:
    return dates.parse_last_day(text, setting.evidence.is_day_first, setting.zone)


def trading_day(text: str, setting: Setting) -> date:
    if (found := day(text, setting)) > setting.context.today:
        raise BadCell(_("is a trading day in the future"))
    return found


def traded_at(headers: str, *, is_utc: bool = False) -> Column:
    def read(text: str, setting: Setting) -> datetime:
        zone = UTC if is_utc else setting.zone
        found = dates.parse_instant(text, setting.evidence.is_day_first, zone)
        if vienna.day_of(found) > setting.context.today:
            raise BadCell(_("is a trading day in the future"))
        return found

    return Column(
        headers,
        read,
        Holds.DATES,
        read_plain=_plain_instants,
        vague_names=f"execution time, executed at, date time, uhrzeit, {TRADING_DAY.names}",
        date_names=TRADING_DAY.names,
    )


def _plain_instants(texts: Sequence[str], setting: Setting) -> list[datetime]:
    found = list(map(datetime.fromisoformat, texts))
    if not all(map(attrgetter("tzinfo"), found)) or min(texts) < "2000" or max(texts) > "2099":
        raise ValueError
    found = list(map(datetime.astimezone, found, repeat(UTC)))
    if vienna.day_of(max(found)) > setting.context.today:
        raise ValueError
    return found


def plain_ids(texts: Sequence[str], setting: Setting) -> Sequence[str]:
    joined = "".join(texts)
    if not (joined.isascii() and joined.isalnum() and all(texts) and max(map(len, texts)) <= 64):
        raise ValueError
    return texts


def trade_volume(text: str, setting: Setting) -> Decimal:
    return numbers.volume(text, setting.evidence.volume_mark)


def settlement_volume(text: str, setting: Setting) -> Decimal | None:
    def mark(number: str) -> str:
        try:
            return setting.evidence.volume_mark(number)
        except Ambiguous:
            # Futures trade in whole MWh, and only zero or not can move a value.
            return numbers.other_mark(number)

    if text == "-":
        return Decimal(0)
    return None if text.lower() in BLANKS else numbers.volume(text, mark)


def last_delivery_day(spot_calendar: Calendar, product: str, start: date, end: date | None) -> date:
    if end is None:
        is_weekend = product == facts.WEEKEND_PRODUCT
        end = spot_calendar.next_open(start) - vienna.DAY if is_weekend else start
    if not 0 <= (end - start).days < facts.LONGEST_DELIVERY_DAYS:
        raise BadCell(_("must lie on the first delivery day or up to six days after it"))
    return end


def without_value() -> Skip:
    return Skip(_("rows without a value"))


class Figure(NamedTuple):
    number: Decimal
    # What its own cell says, as in "71.4 EUR/t".
    unit: Claim | None


def figure(text: str, number: Callable[[str], Decimal] = numbers.price) -> Figure:
    said = () if numbers.is_bare(text) else claims.of_field(text).claims
    return Figure(number(text), said[-1] if said else None)


def price(text: str, setting: Setting) -> Decimal:
    """One that can only be in EUR/MWh."""
    number, unit = figure(text)
    if unit:
        Meaning().check_unit(PER_MWH, unit)
    return number


# Unlike a plain "date", these cannot mean the day of delivery or of printing.
DAY_OF_TRADING = (
    "trading_day, trading date, trade date, trade day, handelstag, handelsdatum, börsentag, "
    "börsetag"
)
TRADING_DAY = Column(f"{DAY_OF_TRADING}, date, datum, day, tag", trading_day, Holds.DATES)
MARKET = Column(
    "market, market area, area, hub, markt, marktgebiet, delivery area, delivery point, "
    "trading point, trading hub, gas hub, market name, hub name, vtp, location, region, country, "
    "commodity, liefergebiet, lieferort, lieferpunkt, handelspunkt, gebiet, land, sparte, "
    "mkt, delivery zone, balancing zone, market zone",
    simply(names.market),
    is_required=False,
)
