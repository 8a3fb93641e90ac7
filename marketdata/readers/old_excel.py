"""XLS workbooks, through xlrd: calamine shows neither their error cells nor their percentages."""

import io
from functools import partial
from pathlib import Path

import xlrd

from marketdata.readers import limits, percentages, sheets
from marketdata.readers.table import Marks, Row, Table

FORM = "XLS"
LAST_DATE_SERIAL = 2_958_465


def read(path: Path) -> list[Table]:
    with sheets.refusing_damage(FORM):
        content, log = path.read_bytes(), io.StringIO()
        _refuse_loops(xlrd.compdoc.CompDoc(content, logfile=log))
        book = xlrd.open_workbook(
            file_contents=content, logfile=log, formatting_info=True, ragged_rows=True
        )
        tables = []
        for sheet in book.sheets():
            if sheet.visibility:
                tables.append(sheets.hidden(FORM, sheet.name))
            elif sheet.nrows:
                rows: list[Row] = [
                    (number, [_text(cell, book) for cell in cells])
                    for number, cells in enumerate(sheet.get_rows(), 1)
                ]
                comments = tuple(note.text for note in sheet.cell_note_map.values())
                tables.append(
                    Table(
                        partial(iter, rows),
                        FORM,
                        sheet.nrows,
                        sheet.name,
                        annotations=comments,
                        marks=_marks(sheet, book),
                    )
                )
    limits.check_rows(sum(table.row_count for table in tables))
    return tables


def _marks(sheet: xlrd.sheet.Sheet, book: xlrd.Book) -> Marks:
    hidden = {at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden}
    fonts = {at for at, font in enumerate(book.font_list) if font.struck_out}
    struck = {
        number
        for number, cells in enumerate(sheet.get_rows() if fonts else (), 1)
        for cell in cells
        if cell.value != "" and book.xf_list[cell.xf_index].font_index in fonts
    }
    for (at, _column), runs in sheet.rich_text_runlist_map.items():
        if any(font in fonts for _start, font in runs):
            struck.add(at + 1)
    return Marks(hidden, struck)


def _refuse_loops(document: xlrd.compdoc.CompDoc) -> None:
    """xlrd would follow a ring of short sectors until memory ran out."""
    for entry in document.dirlist:
        is_short_stream = entry.etype == 2 and entry.tot_size < document.min_size_std_stream
        sector, seen = entry.first_SID, set()
        while is_short_stream and 0 <= sector < len(document.SSAT):
            if sector in seen:
                raise ValueError("its sectors form a ring")
            seen.add(sector)
            sector = document.SSAT[sector]


def _text(cell: xlrd.sheet.Cell, book: xlrd.Book) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < LAST_DATE_SERIAL:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        is_day = cell.value.is_integer()
        return sheets.text(moment.time() if cell.value < 1 else moment.date() if is_day else moment)
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if style and (sign := percentages.sign_of(style.format_str or "")):
            return sheets.with_sign(cell.value, sign)
    return sheets.text(cell.value)
