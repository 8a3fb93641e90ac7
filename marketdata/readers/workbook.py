"""Excel workbooks: a table for each visible sheet."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from django.utils.translation import gettext as _
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_rowcol_to_cell

from marketdata.errors import Refusal
from marketdata.readers import limits, percentages
from marketdata.readers.table import Row, Table

_CELL_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]+)([0-9]+)["']""")
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    ParseError,
    OSError,
    RuntimeError,
    ValueError,
)


def read(path: Path) -> list[Table]:
    try:
        with zipfile.ZipFile(path) as archive:
            _check_size(archive)
            in_percent = percentages.by_sheet(archive)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [
            book.get_sheet_by_name(sheet.name)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible
        ]
    except _DAMAGE as error:
        raise Refusal(
            _("The file is not a readable XLSX workbook (%(cause)s).") % {"cause": error}
        ) from None
    limits.check_rows(sum(sheet.height for sheet in sheets))
    return [
        Table(
            partial(_rows, sheet, in_percent.get(sheet.name, set())),
            "XLSX",
            sheet.height,
            sheet.name,
        )
        for sheet in sheets
        if sheet.height
    ]


def _check_size(archive: zipfile.ZipFile) -> None:
    if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
        raise Refusal(
            _("The workbook unpacks to more than the limit of %(limit)s MB. Save it as CSV.")
            % {"limit": limits.UNPACKED_BYTES // limits.MEGABYTE}
        )
    if "xl/workbook.xml" not in archive.namelist():
        raise ValueError(_("another kind of ZIP archive"))
    # A sheet is held as a full rectangle, so one far-off cell could claim gigabytes.
    for part in archive.infolist():
        columns = rows = 0
        with archive.open(part) as content:
            while block := content.read(limits.MEGABYTE):
                if found := _CELL_ADDRESS.findall(block):
                    columns = max(columns, *map(_column_number, {cell[0] for cell in found}))
                    rows = max(rows, *(int(cell[1]) for cell in found))
        if columns * rows > limits.SHEET_CELLS:
            raise Refusal(
                _("A sheet spans more than the limit of %(limit)s cells. Save it as CSV.")
                % {"limit": f"{limits.SHEET_CELLS:,}"}
            )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _rows(sheet: CalamineSheet, in_percent: set[str]) -> Iterator[Row]:
    for number, cells in enumerate(sheet.iter_rows(), 1):
        texts = [_text(cell) for cell in cells]
        for at, cell in enumerate(cells if in_percent else []):
            # Calamine leaves out the empty columns on the left.
            address = xl_rowcol_to_cell(number - 1, at + (sheet.start or (0, 0))[1])
            if address in in_percent and isinstance(cell, float):
                texts[at] = f"{_text(cell * 100)}%"
        yield number, texts


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # Excel shows 15 digits; the rest is noise. A fourth decimal tells 1.234 from 1,234.
        text = f"{cell:.15g}"
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
    if isinstance(cell, datetime):
        return (cell + timedelta(microseconds=500)).isoformat(timespec="milliseconds")
    return cell.isoformat() if isinstance(cell, time) else str(cell)
