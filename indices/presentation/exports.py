"""Histories and other tables as files."""

import codecs
import csv
import io
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import xlsxwriter
from django.conf import settings

from indices.ledger.history import COLUMNS, Entry
from marketdata import vienna

_FOR_EXCEL = str.maketrans(",.", ";,")


def file_name(stem: str, extension: str) -> str:
    return f"{'made-up-demo-' * settings.CEGH_DEMO}{stem}.{extension}"


def title(text: str) -> str:
    return "Made-up demo: " * settings.CEGH_DEMO + text


def history_csv(entries: Iterable[Entry], *, for_excel: bool = False) -> bytes:
    text = ",".join(COLUMNS) + "\r\n" + "".join([entry.csv_line for entry in entries])
    if for_excel:
        # ISO 8601 allows a comma before the fraction of a second, too.
        return codecs.BOM_UTF8 + text.translate(_FOR_EXCEL).encode()
    return text.encode()


def table_csv(rows: Iterable[Sequence[Any]], *, for_excel: bool = False) -> bytes:
    def cell(value: Any) -> Any:
        if isinstance(value, Decimal):
            return f"{value:f}".replace(".", "," if for_excel else ".")
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, datetime):
            return vienna.iso(value)
        # A spreadsheet would run it as a formula.
        return f"'{value}" if isinstance(value, str) and value[:1] in tuple("=+-@") else value

    text = io.StringIO()
    csv.writer(text, delimiter=";" if for_excel else ",").writerows(map(cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig" if for_excel else "utf-8")


def history_xlsx(entries: Sequence[Entry], about: Sequence[tuple[str, str]]) -> bytes:
    output = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(output, options) as book:
        # A fixed creation time, so that the same history gives the same bytes.
        last = max((entry.published_at for entry in entries), default=None)
        book.set_properties({"created": _local(last or datetime(2000, 1, 1, tzinfo=UTC))})
        bold, wrapped = book.add_format({"bold": True, "valign": "top"}), book.add_format()
        wrapped.set_text_wrap()
        day, instant, number = (
            book.add_format({"num_format": pattern})
            for pattern in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", "0.000")
        )
        sheet = book.add_worksheet("Values")
        sheet.write_row(0, 0, COLUMNS, bold)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(COLUMNS), 13)
        sheet.set_column(COLUMNS.index("published_at"), COLUMNS.index("published_at"), 20)
        styles = {"period_start": day, "period_end": day, "value": number, "published_at": instant}
        for line, entry in enumerate(entries, 1):
            typed: dict[str, Any] = entry.row | {
                "period_start": entry.start,
                "period_end": entry.period.end,
                "value": entry.value,
                "published_at": _local(entry.published_at),
            }
            for position, (name, value) in enumerate(typed.items()):
                sheet.write(line, position, value, styles.get(name))
        notes = book.add_worksheet("Sources and terms")
        notes.set_column(0, 0, 16, bold)
        notes.set_column(1, 1, 100, wrapped)
        for line, pair in enumerate(about):
            notes.write_row(line, 0, pair)
    return output.getvalue()


def _local(instant: datetime) -> datetime:
    return instant.astimezone(vienna.ZONE).replace(tzinfo=None)
