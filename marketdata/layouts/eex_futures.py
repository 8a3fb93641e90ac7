"""Settlement prices and traded volumes as EEX's REST interface gives them."""

from collections.abc import Mapping
from datetime import UTC, date
from decimal import Decimal
from functools import partial
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from marketdata import contracts
from marketdata.cells import BadCell, dates, names
from marketdata.columns import common_columns
from marketdata.columns.base import (
    Column,
    Context,
    Holds,
    Incomplete,
    Layout,
    Setting,
    Skip,
    Unread,
    Unusable,
    blaming,
)
from marketdata.columns.meaning import Meaning
from marketdata.columns.vocabulary import FUTURES, PER_MWH, PER_TONNE, SETTLEMENT
from marketdata.facts import Settlement
from marketdata.layouts import eex_spot
from marketdata.periods import Frequency

ETS2_LONG_NAME = "eex eu ets2 future"


def term(code: str, long_name: str = "") -> str:
    """What a product delivers: month, quarter, season, year or ets2."""
    for name, known in settings.CEGH_EEX_CODES.items():
        if code.upper() == known.upper():
            return str(name)
    if " ".join(long_name.lower().split()) == ETS2_LONG_NAME:
        return "ets2"
    raise eex_spot.other_product(code)


def contract(term: str, start: date) -> str:
    if term == "ets2":
        return contracts.ets2(start.year, start.month)
    if name := contracts.starting(term, start):
        return name
    raise BadCell(_("is not a month in which this product starts"))


def settlement(
    meaning: Meaning, day: date, contract: str, price: common_columns.Figure, **more: Any
) -> Settlement:
    if not contracts.is_ets2(contract):
        meaning.check_unit(PER_MWH, price.unit)
    return Settlement(day, contract, price.number, **more)


def maturity(text: str, setting: Setting) -> date:
    return names.period_start(
        text.removesuffix(".0"), Frequency.MONTH, setting.evidence.is_day_first
    )


def _outright(text: str) -> None:
    if "spread" in text.lower():
        raise Skip(_("spreads"))


def _sent_at(text: str, setting: Setting) -> int:
    """A later message about a price supersedes an earlier one."""
    sent_at = dates.parse_instant(text, setting.evidence.is_day_first, UTC)
    return int(sent_at.timestamp()) * 1_000_000 + sent_at.microsecond


def _is_deletion(text: str) -> bool:
    return bool(text) and eex_spot.is_deletion(text)


def unusable(
    day: date | None, term: str, start: date | None, version: int | None, cause: str
) -> Unusable:
    """For a bad row. Without its price the period waits, so the other rows can be stored."""
    try:
        if day and start:
            return Unusable(day, contract(term, start), version, cause)
    except BadCell:
        pass
    raise Incomplete(cause)


def _spare(cells: Mapping[str, Any], cause: str) -> Unusable:
    day, start = cells.get("TrdDate"), cells.get("Maturity")
    return unusable(day, cells.get("ShortCode", ""), start, cells.get("Tm"), cause)


def _price(
    context: Context,
    meaning: Meaning,
    instrument: None,
    term: str,
    start: date,
    day: date,
    currency: None,
    is_deletion: bool | None,
    price: Unread,
    version: int | None,
) -> Settlement | Unusable:
    if is_deletion:
        return unusable(day, term, start, version, _("EEX has deleted this price"))
    if price.text.lower() in common_columns.BLANKS:
        raise common_columns.without_value()
    with blaming(_PRICE):
        figure = common_columns.figure(price.text)
    with blaming(MATURITY):
        return settlement(meaning, day, contract(term, start), figure, version=version)


def _volume(
    context: Context,
    meaning: Meaning,
    instrument: None,
    term: str,
    start: date,
    day: date,
    volume: Decimal | None,
    *signs_of_trading: bool | None,
) -> Settlement:
    # Zero would leave the day out of FM 22.
    if volume is None and any(signs_of_trading):
        raise common_columns.without_value()
    with blaming(MATURITY):
        return Settlement(day, contract(term, start), None, volume or Decimal(0))


def _is_set(text: str) -> bool:
    return text.lower() not in common_columns.BLANKS and bool(text.strip("0.,"))


layout = partial(
    Layout,
    units=(PER_MWH, PER_TONNE),
    kinds=(SETTLEMENT, FUTURES),
    unneeded=eex_spot.FIELDS,
    is_coded=True,
)
MATURITY = Column("Maturity", maturity)
_PRICE = Column("Px", Unread, Holds.PRICES)
_IDENTITY = [
    Column("InstrumentType", common_columns.simply(_outright), is_required=False),
    Column("ShortCode", common_columns.simply(term)),
    MATURITY,
    Column("TrdDate", common_columns.trading_day, Holds.DATES),
]
PRICES = layout(
    gettext_lazy("EEX settlement prices"),
    [
        *_IDENTITY,
        eex_spot.CURRENCY,
        Column("UpdtAct", common_columns.simply(_is_deletion), is_required=False),
        _PRICE,
        Column("Tm", common_columns.or_blank(_sent_at), Holds.DATES, is_required=False),
    ],
    _price,
    spare=_spare,
)
VOLUMES = layout(
    gettext_lazy("EEX traded volumes"),
    [
        *_IDENTITY,
        Column("TotTrdVol", common_columns.settlement_volume, Holds.VOLUMES),
        *(
            Column(name, common_columns.simply(_is_set), is_required=False)
            for name in ("LastPx", "TotTrdSz", "NumberOfTrd")
        ),
    ],
    _volume,
    spare=_spare,
)
