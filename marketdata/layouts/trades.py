"""Spot trades in our own layout."""

import re
from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from marketdata import facts
from marketdata.cells import dates, names
from marketdata.layouts import columns
from marketdata.layouts.base import Column, Context, Holds, Layout, blaming, checked_volume

_flag = columns.simply(lambda text: names.flag(text) if text else None)
_CALLED_OFF = re.compile("cancel|storn|delet|gel(ö|oe)scht|void|bust|recall|annul", re.I)
END = Column(
    "delivery_end, last delivery day, lieferende, lieferung bis, letzter liefertag",
    columns.or_blank(
        lambda text, setting: dates.parse_last_day(
            text, setting.evidence.is_day_first, setting.zone
        )
    ),
    Holds.DATES,
    is_required=False,
)
VOLUME = Column("volume_mwh, volume, volumen, menge, quantity", columns.trade_volume, Holds.VOLUMES)


def _build(
    context: Context,
    market: None,
    trade_id: str,
    traded_at: datetime,
    product: str,
    start: date,
    end: date | None,
    price: Decimal,
    volume: Decimal,
    cancelled: bool | None,
    is_called_off: bool | None,
    in_house: bool | None,
) -> facts.Trade:
    cancelled = is_called_off or cancelled
    if end != start:
        with blaming(END):
            end = columns.last_delivery_day(context.spot_calendar, product, start, end)
    if not volume:
        checked_volume(volume, cancelled, VOLUME)
    return tuple.__new__(
        facts.Trade,
        (start, trade_id, product, end, traded_at, price, volume, cancelled, in_house, None, None),
    )


LAYOUT = Layout(
    _("spot trades"),
    [
        columns.MARKET,
        Column(
            "trade_id, geschäfts-id, handels-id, geschäftsnummer, trade nr, id",
            columns.simply(names.trade_id),
            read_plain=columns.plain_ids,
        ),
        columns.traded_at(
            "traded_at, trade time, timestamp, handelszeit, handelszeitpunkt, zeitpunkt, "
            "zeitstempel, gehandelt am, time, zeit"
        ),
        Column("product, produkt", columns.simply(names.product)),
        Column(
            "delivery_start, first delivery day, delivery day, lieferbeginn, lieferstart, "
            "lieferung von, erster liefertag, liefertag",
            columns.day,
            Holds.DATES,
        ),
        END,
        Column("price, preis", columns.price, Holds.PRICES),
        VOLUME,
        Column(
            "cancelled, canceled, is cancelled, storniert, storno",
            _flag,
            is_required=False,
            stems="^(?!.*(not|non|nicht)|un).*(cancel|storn|delet|loesch)",
        ),
        Column(
            "status, trade status, state, updtact, action",
            columns.simply(lambda text: bool(_CALLED_OFF.match(text))),
            is_required=False,
        ),
        Column(
            "in_house, is in house, intern, eigengeschäft, hausintern",
            _flag,
            is_required=False,
            stems="^(?!.*(not|non|nicht)).*inhouse",
        ),
    ],
    _build,
)
