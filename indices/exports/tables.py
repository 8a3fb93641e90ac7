"""Plain tables of typed cells, and a workbook with a sheet for each."""

import io
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

import xlsxwriter

from marketdata import vienna

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_LONGEST_SHEET_NAME = 31
_NARROWEST, _WIDEST = 12, 70
# The width is guessed from the first rows.
_ROWS_MEASURED = 200


class Table(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""


def as_workbook(tables: Sequence[Table]) -> bytes:
    """Numbers and times stay numbers and times, and text never becomes a formula or a link."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        writer = _Writer(book)
        for table in tables:
            writer.add(table)
    return output.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        self._text = book.add_format({"text_wrap": True, "valign": "top"})
        self._by_pattern: dict[str, Any] = {}

    def add(self, table: Table) -> None:
        sheet = self._book.add_worksheet(table.name[:_LONGEST_SHEET_NAME])
        for column, heading in enumerate(table.columns):
            sheet.write_string(0, column, heading, self._heading)
            cells = [heading, *(row[column] for row in table.rows[:_ROWS_MEASURED])]
            sheet.set_column(column, column, min(_WIDEST, max(_NARROWEST, *map(_width, cells))))
        for line, row in enumerate(table.rows, 1):
            for column, cell in enumerate(row):
                self._write(sheet, line, column, cell)
        if table.note:
            sheet.write_string(len(table.rows) + 2, 0, table.note)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)

    def _write(self, sheet: Any, line: int, column: int, cell: Any) -> None:
        if cell is None or cell == "":
            return
        if isinstance(cell, datetime):
            local = cell.astimezone(vienna.ZONE).replace(tzinfo=None)
            sheet.write_datetime(line, column, local, self._format("yyyy-mm-dd hh:mm:ss"))
        elif isinstance(cell, date):
            sheet.write_datetime(line, column, cell, self._format("yyyy-mm-dd"))
        elif isinstance(cell, timedelta):
            sheet.write_number(line, column, cell / vienna.DAY, self._format("[h]:mm:ss"))
        elif isinstance(cell, Decimal | int):
            places = len(f"{Decimal(cell):f}".partition(".")[2])
            sheet.write_number(line, column, float(cell), self._format(f"{0:.{places}f}"))
        else:
            sheet.write_string(line, column, str(cell), self._text)

    def _format(self, pattern: str) -> Any:
        if pattern not in self._by_pattern:
            look = {"num_format": pattern, "valign": "top"}
            self._by_pattern[pattern] = self._book.add_format(look)
        return self._by_pattern[pattern]


def _width(cell: Any) -> int:
    if isinstance(cell, datetime):
        return len("2026-12-21 09:30:00") + 2
    return max(map(len, str(cell).splitlines()), default=0) + 3
