"""Signs that a table was damaged, although each of its rows can be read."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from django.utils.translation import gettext as _

from marketdata.cells import clean
from marketdata.columns.base import Holds
from marketdata.errors import quoted
from marketdata.readers.table import Block, Row, Table
from marketdata.tables.sections import Section

_DECIMALS = re.compile(r"[.,](\d+)$")


class Sign(NamedTuple):
    cause: str
    # Otherwise it is only worth a warning, even in what a feed delivers.
    is_suspect: bool = True


class Damage:
    def __init__(self, table: Table, section: Section) -> None:
        self.table, self.section, self.header = table, section, section.header
        self._signs: list[Sign] = []
        prices = [at for c, at in self.header.positions.items() if c.holds is Holds.PRICES]
        self._prices_at = self.header.contracts_at or prices
        # With a comma between the cells, the decimals of a price land in the cell after it.
        self._watched = {
            at: {
                _DECIMALS.findall(text)[0]
                for text in self.header.below(at)
                if _DECIMALS.search(text)
            }
            for at in self._prices_at
            if table.separator == ","
        }

    def look_at(self, block: Block) -> None:
        for at, decimals in self._watched.items():
            if len(block.columns) > at and not any(map(str.isdigit, block.columns[at])):
                continue
            for row in block.rows():
                if not any(sign.is_suspect for sign in self._signs):
                    self._look_for_comma(row, at, decimals)
        if self.table.may_be_cut and block.numbers[-1] > self.table.row_count:
            *_others, last = block.rows()
            self._look_for_cut(last)

    def signs(self) -> Iterator[Sign]:
        yield from self._signs
        stated, found = self.section.stated_count(), self.section.row_count
        if stated not in (None, found, found + 1, self.table.row_count):
            text = _("it says that it has %(stated)s lines, but it has %(found)s")
            yield Sign(text % {"stated": stated, "found": found})

    def _look_for_comma(self, row: Row, at: int, decimals: set[str]) -> None:
        number, cells = row
        if number in self.section.passed_over or len(cells) <= at + 1:
            return
        whole, following = cells[at], cells[at + 1]
        if not (whole.isdigit() and following.isdigit() and len(following) <= 3):
            return
        lengths = set(map(len, decimals))
        # A program that writes 32.250 would not write 32, and nobody writes a volume of 050.
        is_padded = len(lengths) == 1 and any(each.endswith("0") for each in decimals)
        is_suspect = is_padded or (following.startswith("0") and len(following) > 1)
        if is_suspect or (not self._signs and lengths == {len(following)}):
            text = _("in row %(row)s, %(cells)s may be one price with an unquoted decimal comma")
            cause = text % {"row": number, "cells": quoted(f"{whole},{following}")}
            self._signs = [Sign(cause, is_suspect)]

    def _look_for_cut(self, row: Row) -> None:
        number, cells = row
        at = len(cells) - 1
        is_read = at in (*self.header.positions.values(), *self._prices_at)
        if number in self.section.passed_over or not is_read:
            return
        last = clean(cells[at])
        others = [
            clean(each[at])
            for above, each in self.header.sample
            if above < number and at < len(each)
        ]
        is_price = at in self._prices_at
        length = _length(last, is_price)
        lengths = [_length(text, is_price) for text in others]
        is_shortest = bool(lengths) and length < min(lengths)
        is_figure = is_price or any(
            c.holds is Holds.VOLUMES and place == at for c, place in self.header.positions.items()
        )
        could_be_longer = not (is_price and length > 3) and (
            is_price or length < max(lengths, default=0)
        )
        if (is_shortest and (is_figure or not last)) or (is_figure and could_be_longer):
            text = _("its last line has no line end, so %(cell)s may have been cut off")
            self._signs.append(Sign(text % {"cell": quoted(last)}, is_shortest))


def _length(text: str, is_price: bool) -> int:
    """Of a price, that of its decimal mark and decimals."""
    if not is_price:
        return len(text)
    found = _DECIMALS.search(text)
    return len(found[0]) if found else 0 if text else -1
