"""Reasons not to read a table although its header lacks nothing. Each comes with its question."""

from django.utils.translation import gettext as _

from marketdata.columns.base import Context
from marketdata.columns.common_columns import DAY_OF_TRADING
from marketdata.columns.questions import COLUMN, INDEX
from marketdata.columns.vocabulary import PER_MWH
from marketdata.errors import quoted
from marketdata.layouts import official
from marketdata.periods import Frequency
from marketdata.tables import header_search, heading_keys, matching, period_columns
from marketdata.tables.header_columns import Header
from marketdata.tables.header_search import Unplaced

_LONGER_THAN_A_DAY = "month, monat, quarter, quartal, delivery month, liefermonat"


def check(header: Header, context: Context) -> None:
    if header.layout.needs_index and not context.options.index:
        raise _without_index(header, context)
    if header.doubled:
        text = _("Two columns are headed %(name)s.") % {"name": quoted(header.doubled[0])}
        twins = [at for at, cell in enumerate(header.cells) if cell == header.doubled[0]]
        raise _about(header, twins[-1], text)
    if header.layout is official.BARE:
        _check_series(header, context)
    for at in header.unread_at if header.contracts_at else ():
        is_between = min(header.contracts_at) < at < max(header.contracts_at)
        if is_between and _has_unknown_days(header, at):
            text = _("Column %(name)s may hold the days of the prices to its right.")
            raise _about(header, at, text % {"name": quoted(header.name_at(at))})


def _without_index(header: Header, context: Context) -> Unplaced:
    text = _("The file holds %(layout)s. To read it as official values, name the %(option)s.")
    option = _("index") if context.options.is_from_form else "--index"
    lines = [text % {"layout": header.layout.name, "option": option}]
    if header.layout is official.BARE:
        # Days beside months may as well be trading days beside contracts.
        for at in header.unread_at:
            if _has_unknown_days(header, at):
                header.answers.ask(COLUMN, header.name_at(at))
                text = _("If it holds prices of contracts, say that %(name)s is their trading day.")
                lines.append(text % {"name": quoted(header.name_at(at))})
        header.answers.ask(INDEX)
    return Unplaced(*lines, header=header)


def _check_series(header: Header, context: Context) -> None:
    at = header.positions[official.DATE]
    name = {"name": quoted(header.name_at(at))}
    if header_search.is_by_trading_day(header):
        text = _(
            "Column %(name)s is the day of trading, but a value belongs to its delivery period."
        )
        raise _about(header, at, text % name)
    is_daily = context.series[context.options.index].frequency is Frequency.DAY
    if is_daily and not header.keys[at].isdisjoint(heading_keys.listed(_LONGER_THAN_A_DAY)):
        text = _("Column %(name)s holds months or quarters, but this index has a value a day.")
        raise _about(header, at, text % name)
    if not is_daily and (day_at := _day_of_prices(header)) is not None:
        text = _("If it holds prices of contracts, say that %(name)s is their trading day.")
        raise _about(header, day_at, text % {"name": quoted(header.name_at(day_at))})
    if (at_rival := period_columns.rival(header)) is not None:
        text = _("Column %(name)s may be the delivery period, as in %(cell)s, but it is not known.")
        said = {"name": quoted(header.name_at(at_rival)), "cell": quoted(header.below(at_rival)[0])}
        raise _about(header, at_rival, text % said)


def _day_of_prices(header: Header) -> int | None:
    """In "Börsetag;Monat;Preis", a contract's prices would pass for a monthly index's values."""
    price_at = header.positions[official.PRICE]
    if price_at in header.indices_at:
        return None
    is_a_price = header.unit != PER_MWH and bool(header.keys[price_at] & {"preis", "price"})
    trading_days = heading_keys.listed(DAY_OF_TRADING)
    for at in header.unread_at:
        is_trading_day = not header.keys[at].isdisjoint(trading_days)
        if (is_a_price or is_trading_day) and _has_unknown_days(header, at):
            return at
    return None


def _has_unknown_days(header: Header, at: int) -> bool:
    cells = header.below(at)
    is_answered = header.answers.get(COLUMN, header.name_at(at))
    return (
        bool(cells)
        and not is_answered
        and all(matching.is_day(each) and not each.isdecimal() for each in cells[:5])
    )


def _about(header: Header, position: int, text: str) -> Unplaced:
    header.answers.ask(COLUMN, header.name_at(position))
    return Unplaced(text, header=header)
