"""Spot trades in our own layout."""

from calendar import SATURDAY
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from itertools import repeat
from operator import is_

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from marketdata import facts, vienna
from marketdata.calendars import Calendar
from marketdata.cells import BadCell, names
from marketdata.columns import common_columns
from marketdata.columns.base import (
    Column,
    Context,
    Holds,
    Incomplete,
    Layout,
    Skip,
    blaming,
    checked_volume,
)
from marketdata.columns.meaning import Meaning, contradiction
from marketdata.columns.vocabulary import LAST, SETTLEMENT
from marketdata.memo import Memo

_GAS_DAY_STARTS = time(6)
_flag = common_columns.simply(lambda text: names.flag(text) if text else None)
ID = Column(
    "trade_id, geschäfts-id, handels-id, geschäftsnummer, trade nr, id",
    common_columns.simply(names.trade_id),
    read_plain=common_columns.plain_ids,
    vague_names="deal id, deal nr, deal no, deal number, trade no, trade number, nr, nummer",
)
START = Column(
    "delivery_start, first delivery day, delivery day, lieferbeginn, lieferstart, "
    "lieferung von, erster liefertag, liefertag",
    common_columns.day,
    Holds.DATES,
    vague_names="delivery date, lieferdatum, gas day, gastag",
)
END = Column(
    "delivery_end, last delivery day, lieferende, lieferung bis, letzter liefertag",
    common_columns.or_blank(common_columns.last_day),
    Holds.DATES,
    is_required=False,
)
PRODUCT = Column("product, produkt", common_columns.simply(names.product), is_evidence=True)
VOLUME = Column(
    "volume_mwh, volume, volumen, menge, quantity, qty", common_columns.trade_volume, Holds.VOLUMES
)


def _build(
    context: Context,
    meaning: Meaning,
    trade_id: str | None,
    traded_at: datetime,
    product: str,
    start: date | None,
    end: date | None,
    price: Decimal | None,
    volume: Decimal,
    cancelled: bool | None,
    in_house: bool | None,
) -> facts.Trade:
    if meaning.cancellation:
        if cancelled is False:
            raise contradiction(meaning.cancellation.text, gettext("not cancelled"))
        cancelled = True
    if price is None and not cancelled:
        raise Incomplete(gettext("trades without a price"))
    if trade_id is None:
        trade_id = traded_at.astimezone(UTC).isoformat()
    if start is None:
        with blaming(PRODUCT):
            start = _first_delivery_day(context.spot_calendar, product, traded_at)
    with blaming(END):
        end = common_columns.last_delivery_day(context.spot_calendar, product, start, end)
    checked_volume(volume, cancelled, VOLUME)
    return facts.Trade(start, trade_id, product, end, traded_at, price, volume, cancelled, in_house)


def _first_delivery_day(calendar: Calendar, product: str, traded_at: datetime) -> date:
    """Friday's DA is for Monday. A WE before Easter starts on Good Friday."""
    day = vienna.day_of(traded_at)
    is_by_day = calendar.is_open(day) and traded_at >= vienna.at(day, _GAS_DAY_STARTS)
    if not is_by_day or product not in (*facts.DAY_PRODUCTS, facts.WEEKEND_PRODUCT):
        raise Skip(gettext("trades whose delivery day is unknown, and which no index would use"))
    if product == "DA":
        return calendar.next_open(day)
    if product == facts.WEEKEND_PRODUCT:
        saturday = day + timedelta((SATURDAY - day.weekday()) % 7)
        return calendar.previous_open(saturday) + vienna.DAY
    raise BadCell(gettext("needs a column with its delivery day"))


def _build_plain(
    context: Context,
    meaning: Meaning,
    ids: Sequence[str],
    instants: Sequence[datetime],
    products: Sequence[str],
    starts: Sequence[date],
    ends: Sequence[date | None],
    prices: Sequence[Decimal | None],
    volumes: Sequence[Decimal],
    *flags: Iterable[bool | None],
) -> list[facts.Fact]:
    if meaning.cancellation or any(map(is_, prices, repeat(None))) or not all(volumes):
        raise ValueError
    if not (ids[0] and starts[0]):  # The table has no such column.
        raise ValueError
    last_day: Memo[tuple[str, date, date | None], date] = Memo(
        lambda contract: common_columns.last_delivery_day(context.spot_calendar, *contract)
    )
    lasts = map(last_day.__getitem__, zip(products, starts, ends, strict=True))
    unstated = repeat(None), repeat(None)
    rows = zip(
        starts, ids, products, lasts, instants, prices, volumes, *flags, *unstated, strict=False
    )
    return list(map(tuple.__new__, repeat(facts.Trade), rows))


LAYOUT = Layout(
    _("spot trades"),
    [
        ID,
        common_columns.traded_at(
            "traded_at, trade time, timestamp, handelszeit, handelszeitpunkt, zeitpunkt, "
            "zeitstempel, gehandelt am, time, zeit"
        ),
        PRODUCT,
        START,
        END,
        Column("price, preis", common_columns.or_blank(common_columns.price), Holds.PRICES),
        VOLUME,
        Column(
            "cancelled, canceled, is cancelled, storniert, storno",
            _flag,
            is_required=False,
            stems="^(?!.*(not|non|nicht)|un).*(cancel(?!l?able)|storn(?!ierbar)|delet|loesch)",
        ),
        Column(
            "in_house, is in house, intern, eigengeschäft, hausintern",
            _flag,
            is_required=False,
            stems="^(?!.*(not|non|nicht)).*inhouse",
        ),
    ],
    _build,
    kinds=(LAST, SETTLEMENT),
    has_cancellations=True,
    build_plain=_build_plain,
)
