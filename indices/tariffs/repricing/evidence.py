"""What a table's other cells say about a number or a date that could be read in two ways."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from indices.tariffs.clause_fields import ALL_FIELDS, QuantityField
from marketdata.cells import clean, dates
from marketdata.readers.table import Table


class Sheet(NamedTuple):
    table: Table
    # How many of its rows come before the first contract.
    skipped: int
    # Empty for a column without a heading.
    columns: list[str]


class Evidence:
    """It reads the sheet again only once it is asked, and most files raise no question."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet

    def decimal_mark(self, column: str) -> str:
        """Empty if the file does not show it.

        Beside prices like 4,50, a consumption of 834,512 has decimals. Prices like 4.50 prove less,
        since people write 15.000 kWh beside them. So a point counts only in the column itself.
        """
        table = self._sheet.table
        if table.decimal_mark:
            return table.decimal_mark
        if own := self._marks.get(column):
            return next(iter(own)) if len(own) == 1 else ""
        others = set().union(*self._marks.values())
        if others == {","} or (not others and table.separator == ";"):
            return ","
        return ""

    def is_day_first(self) -> bool | None:
        """Of the base periods. None if they show neither order, or both."""
        return next(iter(self._date_orders)) if len(self._date_orders) == 1 else None

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        """By column, the decimal marks that its numbers show."""
        quantities = {
            name: field.quantity
            for name in self._sheet.columns
            if isinstance(field := ALL_FIELDS.get(name), QuantityField)
        }
        # A workbook's numbers reach us with a point, however they were typed.
        possible = {".", ","} if self._sheet.table.separator else {","}
        found: dict[str, set[str]] = {name: set() for name in quantities}
        for name, text in self._cells():
            if name in found and any(mark in text for mark in possible - found[name]):
                found[name] |= possible & {quantities[name].shown_mark(clean(text))}
        return found

    @cached_property
    def _date_orders(self) -> set[bool | None]:
        texts = {text for name, text in self._cells() if name == "base_period"}
        return {dates.day_first_evidence(clean(text)) for text in texts} - {None}

    def _cells(self) -> Iterator[tuple[str, str]]:
        table, skipped, columns = self._sheet
        for _number, cells in islice(table.rows(), skipped, None):
            yield from zip(columns, cells, strict=False)
