"""Spot trades as EEX's REST interface gives them."""

import dataclasses
import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from marketdata import facts, vienna
from marketdata.cells import BadCell, names, numbers
from marketdata.columns import common_columns
from marketdata.columns.base import (
    BadRow,
    Column,
    Context,
    Holds,
    Layout,
    Skip,
    blaming,
    checked_volume,
)
from marketdata.columns.meaning import Meaning

# The fields of EEX's OpenAPI files that no layout needs.
FIELDS = (
    "Area, Cmdty, UOM, TrdDate, ContractVol, RelationshipID, GroupID, AgrsrAct, FromBrokenSpread, "
    "Sz, Start, End, DeliveryHours, LongName, DisplayName, ProductISIN, InstrumentISIN, "
    "ProductType, ExpiryDate, StrikePx, OptionType, Legs, Currency, Tm, OpenPx, HighPx, LowPx, "
    "LastPx, NumberOfTrd, NumberOfTrdEx, NumberOfTrdOTC, TotTrdSz, TotTrdSzEx, TotTrdSzOTC, "
    "TotTrdVolEx, TotTrdVolOTC, GrossOpenIntSz, GrossOpenIntVol, NetOpenIntSz, NetOpenIntVol"
)


def other_product(code: str) -> Skip:
    return Skip(_("rows of another market or product, %(code)s") % {"code": code[:30]})


def is_deletion(text: str) -> bool:
    if text.lower() not in {"new", "change", "delete"}:
        raise BadCell(_("is not one of %(choices)s") % {"choices": "New, Change, Delete"})
    return text.lower() == "delete"


def _only(*expected: str) -> Column:
    def check(text: str) -> None:
        if text and text.upper() not in expected[1:]:
            raise BadCell(_("is not one of %(choices)s") % {"choices": ", ".join(expected[1:])})

    return Column(expected[0], common_columns.simply(check), is_required=False)


def _product(text: str) -> str:
    code = re.sub(r"[-_ ]", "", text.upper())
    for area in (settings.CEGH_EEX_AREA, "CEGH"):
        if code.startswith(area) and code.removeprefix(area) in facts.PRODUCTS:
            return code.removeprefix(area)
    if not code:
        raise BadCell(_("is empty, but a code is needed"))
    raise other_product(text)


def _build(
    context: Context,
    meaning: Meaning,
    product: str,
    currency: None,
    trade_id: str,
    version: int | None,
    is_deleted: bool,
    at: datetime | None,
    delivery_day: date | None,
    start: date | None,
    end: date | None,
    price: Decimal | None,
    volume: Decimal | None,
) -> facts.Trade:
    if not (start := start or delivery_day):
        raise BadRow(START, _("is empty, but a date is needed"))
    is_void = not is_deleted and (price is None or not volume or at is None)
    if is_void and product not in {facts.WEEKEND_PRODUCT, *facts.DAY_PRODUCTS}:
        raise common_columns.without_value()  # It would never count, so it must not cost the day.
    if price is None and not is_deleted:
        raise BadRow(PRICE, _("is not a number"))
    if at is None and not is_deleted:
        raise BadRow(TIME, _("is empty, but a date is needed"))
    checked_volume(volume, is_deleted, VOLUME)
    # Delivery ends at 06:00 on the morning after its last gas day.
    last = end and max(start, end - vienna.DAY)
    with blaming(END):
        last = common_columns.last_delivery_day(context.spot_calendar, product, start, last)
    # A deletion may carry its own time, which says nothing of when the trade was made.
    traded_at = None if is_deleted else at
    return facts.Trade(
        start, trade_id, product, last, traded_at, price, volume, is_deleted, None, version
    )


def _spare(cells: Mapping[str, Any], cause: str) -> None:
    """A trade that could count cannot be left out: the day's mean would be wrong without it."""
    product = cells.get("ShortCode")
    if product and product not in {facts.WEEKEND_PRODUCT, *facts.DAY_PRODUCTS}:
        raise Skip(f"{product}: {cause}")


_day = common_columns.or_blank(common_columns.day)
_version = common_columns.simply(lambda text: int(numbers.parse(text, places=0)))
CURRENCY = _only("Currency", "EUR")
START = Column("Start", _day, Holds.DATES, is_required=False)
END = Column("End", _day, Holds.DATES, is_required=False)
_TIME = common_columns.traded_at("Tm", is_utc=True)
TIME = dataclasses.replace(_TIME, read=common_columns.or_blank(_TIME.read))
PRICE = Column("Px", common_columns.or_blank(common_columns.price), Holds.PRICES)
VOLUME = Column("TrdVol", common_columns.or_blank(common_columns.trade_volume), Holds.VOLUMES)
LAYOUT = Layout(
    gettext_lazy("EEX spot trades"),
    [
        Column("ShortCode", common_columns.simply(_product)),
        CURRENCY,
        Column("TrdID", common_columns.simply(names.trade_id), read_plain=common_columns.plain_ids),
        Column("TrdVersion", common_columns.or_blank(_version), is_required=False),
        Column("UpdtAct", common_columns.simply(is_deletion)),
        TIME,
        Column("DeliveryDay", _day, Holds.DATES, is_required=False),
        START,
        END,
        PRICE,
        VOLUME,
    ],
    _build,
    spare=_spare,
    unneeded=FIELDS,
    is_coded=True,
    has_cancellations=True,
)
