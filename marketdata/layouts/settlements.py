"""Settlement prices: our own layout, and CEGH's futures export, whose columns mean the same."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from marketdata.cells import names, numbers
from marketdata.facts import Settlement
from marketdata.layouts import columns
from marketdata.layouts.base import Column, Context, Holds, Layout


def _build(
    context: Context, market: None, day: date, contract: str, price: Decimal, volume: Decimal | None
) -> Settlement:
    return Settlement(day, contract, price, volume)


def _price(text: str) -> Decimal:
    if text == "-":
        raise columns.without_value()
    return numbers.price(text)


LAYOUT = Layout(
    _("settlement prices"),
    [
        columns.MARKET,
        columns.TRADING_DAY,
        Column(
            "contract, kontrakt, lieferperiode, delivery period", columns.simply(names.contract)
        ),
        Column(
            "settlement_price, settlement, abrechnungspreis, settlementpreis, settle, price, preis",
            columns.simply(_price),
            Holds.PRICES,
        ),
        Column(
            "volume_mwh, volume acc, volume, traded volume, volumen kum, volumen, menge, "
            "handelsvolumen",
            columns.settlement_volume,
            Holds.VOLUMES,
            is_required=False,
        ),
    ],
    _build,
)
