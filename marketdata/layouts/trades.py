"""Spot trades in our own layout."""

from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from marketdata import facts
from marketdata.cells import names
from marketdata.layouts import columns
from marketdata.layouts.base import Column, Context, Holds, Layout, blaming, checked_volume

_flag = columns.simply(lambda text: names.flag(text) if text else None)
END = Column(
    "delivery_end, last delivery day, lieferende, lieferung bis, letzter liefertag",
    columns.or_blank(columns.day),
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
    in_house: bool | None,
) -> facts.Trade:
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
        Column("cancelled, canceled, is cancelled, storniert, storno", _flag, is_required=False),
        Column(
            "in_house, is in house, intern, eigengeschäft, hausintern", _flag, is_required=False
        ),
    ],
    _build,
)
