"""A history as an Excel workbook."""

import functools
import io
import zipfile
from collections.abc import Sequence
from datetime import UTC, date, datetime
from xml.sax.saxutils import escape

import xlsxwriter

from indices.ledger.history import COLUMNS, Row
from marketdata import vienna

VALUES_SHEET = "xl/worksheets/sheet1.xml"
DAY_ZERO = date(1899, 12, 30).toordinal()
PATTERNS = {
    "period_start": "yyyy-mm-dd",
    "period_end": "yyyy-mm-dd",
    "value": "0.000",
    "published_at": "yyyy-mm-dd hh:mm:ss",
}


def write(rows: Sequence[Row], about: Sequence[tuple[str, str]]) -> bytes:
    """XlsxWriter makes all but the rows, on which it would spend nine tenths of the time."""
    # A fixed creation time, so that the same history gives the same bytes.
    created_at = max((row.published_at for row in rows), default=datetime(2000, 1, 1, tzinfo=UTC))
    frame, styles = _frame(about, created_at)
    output = io.BytesIO()
    with zipfile.ZipFile(frame) as parts, zipfile.ZipFile(output, "w") as book:
        for part in parts.infolist():
            content = parts.read(part)
            if part.filename == VALUES_SHEET:
                content = _filled(content.decode(), rows, styles).encode()
            book.writestr(part, content, zipfile.ZIP_DEFLATED, compresslevel=2)
    return output.getvalue()


def _frame(
    about: Sequence[tuple[str, str]], created_at: datetime
) -> tuple[io.BytesIO, dict[str, int]]:
    """The workbook without rows, and the number of each formatted column's style."""
    output = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(output, options) as book:
        book.set_properties({"created": _local(created_at)})
        bold = book.add_format({"bold": True, "valign": "top"})
        formats = {name: book.add_format({"num_format": PATTERNS[name]}) for name in PATTERNS}
        sheet = book.add_worksheet("Values")
        sheet.write_row(0, 0, COLUMNS, bold)
        sheet.freeze_panes(1, 0)
        for position, name in enumerate(COLUMNS):
            width = 20 if name == "published_at" else 13
            sheet.set_column(position, position, width, formats.get(name))
        notes = book.add_worksheet("Sources and terms")
        notes.set_column(0, 0, 16, bold)
        notes.set_column(1, 1, 100, book.add_format({"text_wrap": True}))
        for line, pair in enumerate(about):
            notes.write_row(line, 0, pair)
    # Equal formats share a style, whose number only the first of them is told.
    numbers = {PATTERNS[name]: each.xf_index for name, each in formats.items() if each.xf_index}
    return output, {name: numbers[pattern] for name, pattern in PATTERNS.items()}


def _filled(sheet: str, rows: Sequence[Row], styles: dict[str, int]) -> str:
    start, end, value, published_at = (f's="{styles[name]}"' for name in PATTERNS)
    text = functools.cache(lambda cell: f't="inlineStr"><is><t>{escape(cell)}</t></is></c>')
    serial = functools.cache(_serial)
    lines = [
        f'<row r="{n}"><c r="A{n}" {text(row.index.slug)}'
        f'<c r="B{n}" t="inlineStr"><is><t>{row.period}</t></is></c>'
        f'<c r="C{n}" {start}><v>{row.start.toordinal() - DAY_ZERO}</v></c>'
        f'<c r="D{n}" {end}><v>{row.end.toordinal() - DAY_ZERO}</v></c>'
        f'<c r="E{n}" {value}>{"" if row.value is None else f"<v>{row.value:f}</v>"}</c>'
        f'<c r="F{n}" {text(row.unit)}<c r="G{n}"><v>{row.number}</v></c>'
        f'<c r="H{n}" {published_at}><v>{serial(row.published_at)}</v></c>'
        f'<c r="I{n}" {text(row.basis)}</row>'
        for n, row in enumerate(rows, 2)
    ]
    sheet = sheet.replace('<dimension ref="A1:I1"/>', f'<dimension ref="A1:I{len(rows) + 1}"/>')
    return sheet.replace("</sheetData>", "".join(lines) + "</sheetData>")


def _serial(instant: datetime) -> str:
    """Excel counts days, and knows no time zone."""
    local = _local(instant)
    since_midnight = local - local.replace(hour=0, minute=0, second=0, microsecond=0)
    return repr(local.toordinal() - DAY_ZERO + since_midnight / vienna.DAY)


def _local(instant: datetime) -> datetime:
    return instant.astimezone(vienna.ZONE).replace(tzinfo=None)
