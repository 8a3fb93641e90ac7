"""Sheets, by their names, saved as each kind of workbook. A name in brackets is hidden."""

import io
import zipfile
from datetime import date
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

ERROR = "#REF!"


class Percent(NamedTuple):
    share: float


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def _cells(rows):
    return (
        (down, across, cell) for down, row in enumerate(rows) for across, cell in enumerate(row)
    )


def xlsx(sheets):
    options = {"default_date_format": "dd.mm.yyyy", "in_memory": True}
    with xlsxwriter.Workbook(content := io.BytesIO(), options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name.startswith("("):
                sheet.hide()
            for down, across, cell in _cells(rows):
                if cell == ERROR:
                    sheet.write_formula(down, across, f"={ERROR}", None, ERROR)
                elif isinstance(cell, Percent):
                    sheet.write(down, across, cell.share, book.add_format({"num_format": "0.0%"}))
                else:
                    sheet.write(down, across, cell)
    return content.getvalue()


def xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = name.startswith("(")
        for down, across, cell in _cells(rows):
            if cell == ERROR:
                sheet.row(down).set_cell_error(across, ERROR)
            elif isinstance(cell, Percent):
                sheet.write(down, across, cell.share, xlwt.easyxf(num_format_str="0.0%"))
            elif isinstance(cell, date):
                sheet.write(down, across, cell, xlwt.easyxf(num_format_str="DD.MM.YYYY"))
            else:
                sheet.write(down, across, cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _ods_cell(cell):
    typed = 'o:value-type="string"'
    if cell == ERROR:
        typed = 'o:value-type="float" o:value="0"'
    elif isinstance(cell, Percent):
        typed = f'o:value-type="percentage" o:value="{cell.share}"'
    elif isinstance(cell, date):
        typed = f'o:value-type="date" o:date-value="{cell.isoformat()}"'
    elif not isinstance(cell, str):
        typed = f'o:value-type="float" o:value="{cell}"'
    return f"<t:table-cell {typed}><x:p>{escape(str(cell))}</x:p></t:table-cell>"


def ods(sheets):
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in {"o": "office", "t": "table", "x": "text", "s": "style"}.items()
    )
    # As LibreOffice does, each row and each sheet is filled up to its end.
    right = '<t:table-cell t:number-columns-repeated="16000"/></t:table-row>'
    below = f'<t:table-row t:number-rows-repeated="1048000">{right}</t:table>'
    tables = "".join(
        f'<t:table t:name="{name}" t:style-name="{name.startswith("(")}">'
        + "".join(f"<t:table-row>{''.join(map(_ods_cell, row))}{right}" for row in rows)
        + below
        for name, rows in sheets.items()
    )
    hiding = '<s:style s:name="True"><s:table-properties t:display="false"/></s:style>'
    content = (
        f"<o:document-content {spaces}><o:automatic-styles>{hiding}</o:automatic-styles>"
        f"<o:body><o:spreadsheet>{tables}</o:spreadsheet></o:body></o:document-content>"
    )
    return zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    )
