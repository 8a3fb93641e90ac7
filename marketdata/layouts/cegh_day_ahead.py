"""CEGH's day-ahead export, which carries the official CEGHIX and CEGHEDI."""

import re
from datetime import date, timedelta
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from marketdata import facts, vienna
from marketdata.cells import BadCell, names
from marketdata.columns import common_columns
from marketdata.columns.base import Column, Context, Holds, Layout, Ranked, Setting, Skip
from marketdata.columns.meaning import Meaning

_CONTRACT = re.compile(r"(?P<product>[A-Za-z-]+)\s+(?P<first>.+?)(?:/(?P<last>\d\d?))?")
_SLASHED_DATE = re.compile(r"\d+/\d+")


def _delivery(text: str, setting: Setting) -> tuple[str, list[date]]:
    """The product and its delivery days. The trading day does not tell them."""
    found = _CONTRACT.fullmatch(names.without_market(" ".join(text.split())))
    if not found or _SLASHED_DATE.fullmatch(found["first"]):
        raise BadCell(_("is not a contract like CEGH VTP DA 2026-08-28"))
    product = names.product(found["product"])
    if product != facts.WEEKEND_PRODUCT and product not in facts.DAY_PRODUCTS:
        raise Skip(_("%(product)s rows") % {"product": product})
    first = common_columns.day(found["first"], setting)
    if not found["last"]:
        last = common_columns.last_delivery_day(setting.context.spot_calendar, product, first, None)
        return product, list(vienna.days(first, last))
    week = [first + timedelta(offset) for offset in range(facts.LONGEST_DELIVERY_DAYS)]
    for count, day in enumerate(week, 1):
        if day.day == int(found["last"]):
            return product, week[:count]
    raise BadCell(_("does not end within a week of its first day"))


def _build(
    context: Context,
    meaning: Meaning,
    delivery: tuple[str, list[date]],
    trading_day: date,
    ceghix: Decimal | None,
    ceghedi: Decimal | None,
) -> list[Ranked]:
    if ceghix is None and ceghedi is None:
        raise common_columns.without_value()
    product, days = delivery
    # A long weekend's contract also prices its Friday or Monday.
    rank = product == facts.WEEKEND_PRODUCT
    # The export keeps about a month. Once the weekend's row has dropped out of it, the later row
    # of a bank holiday is left over, and would replace the value that the weekend gave that day.
    needs = None
    calendar = context.spot_calendar
    weekend_traded_on = calendar.previous_open(days[0])
    if not rank and not calendar.is_open(days[0]) and trading_day > weekend_traded_on:
        needs = (weekend_traded_on + vienna.DAY, "ceghix")
    return [
        Ranked((day, series), rank, facts.OfficialValue(day, series, value), needs)
        for day in days
        for series, value in (("ceghix", ceghix), (facts.CEGHEDI, ceghedi))
        if value is not None
    ]


CONTRACT = Column("Contract, Kontrakt", _delivery, is_evidence=True)
LAYOUT = Layout(
    gettext_lazy("CEGH's day-ahead export"),
    [
        CONTRACT,
        common_columns.TRADING_DAY,
        Column("CEGHIX", common_columns.or_blank(common_columns.price), Holds.PRICES),
        Column(
            "CEGHEDI",
            common_columns.or_blank(common_columns.price),
            Holds.PRICES,
            is_required=False,
        ),
    ],
    _build,
    unneeded="Open, High, Low, Close, Volume acc, Trades, VWAP, OpenPrice, HighPrice, LowPrice, "
    "ClosePrice, TradesNumber",
)
