"""EEX's end-of-day file, in which each type of line has columns of its own."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from marketdata import contracts
from marketdata.cells import BadCell, clean
from marketdata.columns import common_columns, notes
from marketdata.columns.base import (
    Column,
    Context,
    Holds,
    Incomplete,
    Skip,
    Unread,
    Unusable,
    blaming,
)
from marketdata.columns.meaning import Meaning
from marketdata.errors import Refusal
from marketdata.facts import Settlement
from marketdata.layouts import eex_futures
from marketdata.readers.table import Row, Table

_DECLARATION = re.compile(r"#\s*data ?type\s*\((\w+)\)", re.IGNORECASE)


def flattened(table: Table) -> Table:
    """An end-of-day file as a table of its PR lines, each with its day. Others are unchanged."""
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
            elif re.fullmatch("[A-Z]{2,3}", kind):
                if kind != "AL":
                    yield number, [kind, *[""] * (len(header) - 1)]
            elif day and not kind.startswith("#") and sum(map(bool, cells)) > 3:
                raise Refusal(
                    _("Row %(row)s does not start with a line type, such as PR.") % {"row": number}
                )
            is_closed = kind == "AL" or (is_closed and kind != "PR")
        if "AL" in declared and not is_closed:
            raise Refusal(_("The closing AL line is missing: the file was probably cut off."))

    return dataclasses.replace(table, rows=rows, may_be_cut=False, read_blocks=None)


def remarks(table: Table) -> list[str]:
    """Its lines that are of no type, and declare none."""
    untyped = (
        cells
        for _number, cells in table.rows()
        if cells and not re.fullmatch("[A-Z]{2,3}", clean(cells[0]).upper())
        if not _DECLARATION.fullmatch(clean(cells[0]))
    )
    return list(filter(None, (notes.line_of(cells, table.separator) for cells in untyped)))


def miscount(table: Table) -> str:
    """Why the closing line's count does not fit. It is not known which lines EEX counts."""
    kinds: Counter[str] = Counter()
    stated = ""
    for _number, cells in table.rows():
        if any(map(clean, cells)):
            kind = clean(cells[0]).upper()
            kinds["#" if kind.startswith("#") else kind] += 1
            stated = clean("".join(cells[1:2])) if kind == "AL" else stated
    typed = kinds.total() - kinds["#"]
    counts = kinds.total(), typed, typed - 1, typed - kinds["AL"] - kinds["ST"], kinds["PR"]
    if kinds["AL"] != 1 or stated in map(str, counts):
        return ""
    return _("it says that it has %(stated)s lines, but it has %(found)s") % {
        "stated": stated[:20],
        "found": kinds.total(),
    }


def _line_type(text: str) -> None:
    if text != "PR":
        raise Skip(_("%(product)s rows") % {"product": text[:10]})


def _contract(term: str, start: Unread, maturity: Unread | None) -> str:
    if maturity and maturity.text and (term == "ets2" or not start.text):
        with blaming(MATURITY):
            return eex_futures.contract(term, eex_futures.maturity(*maturity))
    with blaming(START):
        return eex_futures.contract(term, common_columns.day(*start))


def _spare(cells: Mapping[str, Any], cause: str) -> Unusable:
    term = eex_futures.term(cells.get("Product", ""), cells.get("Long Name") or "")
    try:
        contract = _contract(term, cells[START.name], cells[MATURITY.name])
        return Unusable(cells["Trading Date"], contract, None, cause)
    except (BadCell, KeyError):
        raise Incomplete(cause) from None


def _build(
    context: Context,
    meaning: Meaning,
    line_type: None,
    code: str,
    long_name: str | None,
    day: date,
    start: Unread,
    end: Unread | None,
    maturity: Unread | None,
    price: Unread,
    volume: Unread | None,
) -> Settlement:
    # Other products write their dates and figures in other ways, so the product is settled first.
    term = eex_futures.term(code, long_name or "")
    if price.text.lower() in common_columns.BLANKS:
        raise common_columns.without_value()
    contract = _contract(term, start, maturity)
    if end and end.text and term != "ets2":
        with blaming(END):
            # Its last day, or the morning after.
            if (common_columns.day(*end) - contracts.last_day(contract)).days not in (0, 1):
                raise BadCell(_("is not the end of %(contract)s") % {"contract": contract})
    with blaming(VOLUME):
        traded = volume and common_columns.settlement_volume(volume.text or "-", volume.setting)
    with blaming(PRICE):
        figure = common_columns.figure(price.text)
    return eex_futures.settlement(meaning, day, contract, figure, volume=traded)


START = Column("Delivery Start", Unread, Holds.DATES)
END = Column("Delivery End", Unread, Holds.DATES, is_required=False)
MATURITY = Column("Maturity", Unread, is_required=False)
PRICE = Column("Settlement Price", Unread, Holds.PRICES)
VOLUME = Column("Traded Volume", Unread, Holds.VOLUMES, is_required=False)
LAYOUT = eex_futures.layout(
    gettext_lazy("EEX's end-of-day file"),
    [
        Column("Line type", common_columns.simply(_line_type)),
        Column("Product", common_columns.simply(str)),
        Column("Long Name", common_columns.simply(str), is_required=False),
        Column("Trading Date", common_columns.trading_day, Holds.DATES),
        START,
        END,
        MATURITY,
        PRICE,
        VOLUME,
    ],
    _build,
    spare=_spare,
    unneeded="Open Price, Timestamp Open Price, High Price, Timestamp High Price, "
    "Low Price, Timestamp Low Price, Last Price, Timestamp Last Price, Lot Size, Traded Lots, "
    "Number of Trades, Open Interest Lots, Open Interest Volume, Unit of Volumes",
)
