"""Telling a table's rows of data from the titles, totals and notes among them."""

import re
from operator import itemgetter

from marketdata.cells import SPREADSHEET_ERROR
from marketdata.columns.base import Holds
from marketdata.layouts import eex_end_of_day, official, settlements, statistik_austria
from marketdata.readers.table import Block, Table
from marketdata.tables import matching
from marketdata.tables.header_columns import Header

TOTALS = re.compile(r"(grand )?totals?|sum|summe|gesamt(summe|ergebnis)?|mittelwert|average|mean")
REMARK = re.compile(r"#|//|```|~~~")
_ROWS = r"rows|records|lines|count|zeilen|datensätze|anzahl"
COUNT = re.compile(
    rf"(?:[^\W\d]+ ){{0,2}}(?:{_ROWS})[:;,= ]+(\d{{1,9}})"
    rf"|(\d{{1,9}}) (?:{_ROWS})(?: [^\W\d]+)?\.?",
    re.IGNORECASE,
)
# Written by a program, with a code at the start of each row and no titles or notes.
_ONLY_DATA = (eex_end_of_day.LAYOUT, statistik_austria.LAYOUT)
_WORD = re.compile(r"[^\W\d_]{3}")
_FIRST_CHARACTER = itemgetter(slice(1))
_DIGITS = frozenset("0123456789")


class RowKinds:
    """A row is told by its key, which is its date, or its contract where the table has no dates."""

    def __init__(self, table: Table, header: Header) -> None:
        self._table, self._header = table, header
        required = {
            column: at
            for column, at in header.positions.items()
            if column.is_required and at < len(header.cells)
        }
        dated = [at for column, at in required.items() if column.holds is Holds.DATES]
        self._is_by_contract = not dated and settlements.CONTRACT in required
        self.key_at = dated[0] if dated else required.get(settlements.CONTRACT, 0)
        prices = [at for column, at in required.items() if column.holds is Holds.PRICES]
        self._figures_at = header.contracts_at or prices[:1] or list(required.values())[1:2] or [0]
        self._others_at = set(required.values()) - {self.key_at, *self._figures_at}

    def is_all_data(self, block: Block) -> bool:
        """A quick look at many rows. If it says no, each row is looked at."""
        if self._table.form == "JSON" or self._header.layout in _ONLY_DATA:
            return True
        columns = block.columns
        return (
            len(columns) > max(self.key_at, self._figures_at[0])
            and block.numbers[0] > self._header.number
            and set(map(_FIRST_CHARACTER, columns[self.key_at])) <= _DIGITS
            and set(map(_FIRST_CHARACTER, set(columns[self._figures_at[0]]))) <= _DIGITS
            and set(map(_FIRST_CHARACTER, columns[0])).isdisjoint("#/ `~")
        )

    def is_remark(self, texts: list[str]) -> bool:
        if not REMARK.match(texts[0]) or (SPREADSHEET_ERROR.fullmatch(texts[0]) and any(texts[1:])):
            return False
        # "#502" is a trade's ID, or a row's number. "#2026-06-09" is a row that was struck out.
        is_id = self._header.layout.has_cancellations and 0 in self._header.positions.values()
        is_name = re.fullmatch(r"#[\w-]+" if is_id else r"#\d+", texts[0]) and self.key_at != 0
        return not (is_name and self.has_figure(texts))

    def is_data(self, number: int, texts: list[str], *, follows_data: bool) -> bool:
        """A damaged row is data too, so that it is refused. A note has no date or no figure."""
        filled, key = list(filter(None, texts)), _at(texts, self.key_at)
        if len(filled) == 1:
            return follows_data and self._is_damaged_line(number, filled[0], key)
        own_days = [_at(texts, at) for at in self._header.own_days_at.values()]
        if any(map(matching.is_date, {key, *own_days})):
            return self._has_more_than_words(texts)
        if TOTALS.fullmatch(filled[0].lower().rstrip(":")) or COUNT.fullmatch(" ".join(filled)):
            return False
        if any(
            SPREADSHEET_ERROR.fullmatch(_at(texts, at)) for at in (self.key_at, *self._figures_at)
        ):
            return bool(key) and not _WORD.match(key)
        if key[:1] in _DIGITS:
            return self.has_figure(texts) or not (_WORD.search(key) or len(key) < 5)
        if not self.is_whole(texts):
            return False
        # "Durchschnitt;Juli 2026;33,2" is a summary in any language: its first cell is a word.
        is_label = key == filled[0] and not re.search(r"\d.*\d.*\d.*\d.*\d", key)
        return not is_label or (self._is_by_contract and follows_data)

    def is_whole(self, texts: list[str]) -> bool:
        """Whether it has all that a row needs beside its key."""
        others = [_at(texts, at) for at in self._others_at]
        has_digits = not others or any(map(str.isdigit, "".join(others)))
        return self.has_figure(texts) and all(others) and has_digits

    def has_figure(self, texts: list[str]) -> bool:
        return any(matching.is_figure(_at(texts, at)) for at in self._figures_at)

    def _has_more_than_words(self, texts: list[str]) -> bool:
        """Unlike "10.06.2026;Feiertag", in a table that has three cells a row."""
        rest = [text for at, text in enumerate(texts) if text and at != self.key_at]
        is_a_remark = self._others_at and all(_WORD.match(text) for text in rest)
        return not is_a_remark or any(map(str.isdigit, "".join(rest))) or len(rest) > 1

    def _is_damaged_line(self, number: int, text: str, key: str) -> bool:
        if self._header.layout is official.BARE and matching.is_day(key):
            return True  # A day without a value.
        first, *more = re.split(r"[;,\t|]", text)
        if more and matching.is_day(first) and re.search(r"\d", more[-1]):
            return True  # A row with another separator.
        is_last = self._table.may_be_cut and number > self._table.row_count
        return is_last and bool(re.fullmatch(r"[A-Z#]{0,2}\d[\dT:.+-]*", text))


def _at(texts: list[str], position: int) -> str:
    return texts[position] if position < len(texts) else ""
