"""EEX's end-of-day file, in which each type of line has columns of its own."""

import dataclasses
import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import islice

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from marketdata.cells import BadCell, clean
from marketdata.errors import Refusal
from marketdata.facts import Settlement
from marketdata.layouts import columns, eex_futures
from marketdata.layouts.base import BadRow, Column, Context, Holds, Layout, Setting, Skip
from marketdata.readers.table import Row, Table

_DECLARATION = re.compile(r"#\s*data ?type\s*\((\w+)\)", re.IGNORECASE)


def flattened(table: Table) -> Table:
    """An end-of-day file as one table of its PR lines, each with its day. Others stay as they are."""
    declared = {
        found[1].upper(): [clean(cell) for cell in cells]
        for _number, cells in islice(table.rows(), 100)
        if cells and (found := _DECLARATION.fullmatch(clean(cells[0])))
    }
    if "PR" not in declared:
        return table
    header = ["Line type", "Trading Date", *declared["PR"][1:]]
    status = [name.lower() for name in declared.get("ST", [])]

    def rows() -> Iterator[Row]:
        yield 0, header
        day, is_closed = "", False
        for number, cells in table.rows():
            kind = clean(cells[0]).upper() if cells else ""
            if kind == "ST":
                day = dict(zip(status, cells, strict=False)).get("trading date", "")
            elif kind == "PR":
                yield number, [kind, day, *cells[1:]]
            elif kind.isalpha() and kind != "AL":
                yield number, [kind, *[""] * (len(header) - 1)]
            is_closed = kind == "AL" or (is_closed and kind != "PR")
        if "AL" in declared and not is_closed:
            raise Refusal(_("The closing AL line is missing: the file was probably cut off."))

    return dataclasses.replace(table, rows=rows, may_be_cut=False)


def _line_type(text: str) -> None:
    if text != "PR":
        raise Skip(_("%(product)s rows") % {"product": text[:10]})


def _volume(text: str, setting: Setting) -> Decimal | None:
    return columns.settlement_volume(text or "-", setting)


def _build(
    context: Context,
    line_type: None,
    code: str,
    long_name: str | None,
    day: date,
    start: tuple[str, Setting],
    maturity: tuple[str, Setting] | None,
    price: tuple[str, Setting],
    volume: tuple[str, Setting] | None,
) -> Settlement:
    # Other products write their dates and figures in other ways, so the product is settled first.
    term = eex_futures.term(code, long_name or "")
    if price[0].lower() in columns.BLANKS:
        raise columns.without_value()
    column = START
    try:
        if maturity and maturity[0] and (term == "ets2" or not start[0]):
            column = MATURITY
            first_day = eex_futures.maturity(*maturity)
        else:
            first_day = columns.day(*start)
        contract = eex_futures.contract(term, first_day, column)
        column = PRICE
        settled = columns.price(*price)
        column = VOLUME
        return Settlement(day, contract, settled, volume and _volume(*volume))
    except BadCell as error:
        raise BadRow(column, str(error)) from None


def _later(text: str, setting: Setting) -> tuple[str, Setting]:
    return text, setting


START = Column("Delivery Start", _later, Holds.DATES)
MATURITY = Column("Maturity", _later, is_required=False)
PRICE = Column("Settlement Price", _later, Holds.PRICES)
VOLUME = Column("Traded Volume", _later, Holds.VOLUMES, is_required=False)
LAYOUT = Layout(
    gettext_lazy("EEX's end-of-day file"),
    [
        Column("Line type", columns.simply(_line_type)),
        Column("Product", columns.simply(str)),
        Column("Long Name", columns.simply(str), is_required=False),
        Column("Trading Date", columns.trading_day, Holds.DATES),
        START,
        MATURITY,
        PRICE,
        VOLUME,
    ],
    _build,
)
