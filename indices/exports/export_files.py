"""Histories and other tables as files."""

import codecs
import csv
import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.conf import settings

from indices.exports import workbook
from indices.ledger.history import COLUMNS, Row
from marketdata import vienna

_FOR_EXCEL = str.maketrans(",.", ";,")


def file_name(stem: str, extension: str) -> str:
    prefix = "made-up-demo-" if settings.CEGH_DEMO else ""
    return f"{prefix}{stem}.{extension}"


def title(text: str) -> str:
    return f"Made-up demo: {text}" if settings.CEGH_DEMO else text


def history_csv(entries: Iterable[Row], *, for_excel: bool = False) -> bytes:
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


def history_xlsx(entries: Sequence[Row], about: Sequence[tuple[str, str]]) -> bytes:
    return workbook.write(entries, about)
