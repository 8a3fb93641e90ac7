"""XLSX workbooks: a table for each sheet."""

import tempfile
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_rowcol_to_cell

from marketdata.readers import annotations, limits, marked_rows, percentages, sheet_xml, sheets
from marketdata.readers.sheet_xml import Grid
from marketdata.readers.table import Marks, Row, Table

FORM = "XLSX"


def read(path: Path) -> list[Table]:
    with sheets.refusing_damage(FORM), tempfile.NamedTemporaryFile(suffix=".xlsx") as mended:
        with zipfile.ZipFile(path) as archive:
            limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
            signs = percentages.signs_by_sheet(archive)
            texts = annotations.by_sheet(archive)
            marks = marked_rows.by_sheet(archive)
            grid = sheet_xml.mend(archive, mended)
        mended.flush()
        tables = []
        with CalamineWorkbook.from_path(mended.name) as book:
            for each in book.sheets_metadata:
                if each.visible != SheetVisibleEnum.Visible:
                    tables.append(sheets.hidden(FORM, each.name))
                    continue
                sheet, beside = book.get_sheet_by_name(each.name), texts.get(each.name, ())
                if sheet.height or beside:
                    rows = partial(_rows, sheet, grid, signs.get(sheet.name, {}))
                    tables.append(
                        Table(
                            rows,
                            FORM,
                            sheet.height,
                            sheet.name,
                            annotations=beside,
                            marks=marks.get(each.name, Marks()),
                        )
                    )
    limits.check_rows(sum(table.row_count for table in tables))
    return tables


def _rows(sheet: CalamineSheet, grid: Grid, signs: dict[str, str]) -> Iterator[Row]:
    if not sheet.height:
        return
    # Calamine leaves out the empty columns on the left.
    left = (sheet.start or (0, 0))[1]
    with sheets.refusing_damage(FORM):
        for place, cells in enumerate(sheet.iter_rows()):
            number = grid.rows[place] if grid.rows else place + 1
            texts = list(map(sheets.text, cells))
            for at, cell in enumerate(cells if signs else [], left):
                column = grid.columns[at] - 1 if grid.columns else at
                if isinstance(cell, float) and (
                    sign := signs.get(xl_rowcol_to_cell(number - 1, column))
                ):
                    texts[at - left] = sheets.with_sign(cell, sign)
            yield number, texts
