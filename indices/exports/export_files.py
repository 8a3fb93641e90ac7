"""Histories and other tables as files."""

import codecs
import csv
import hashlib
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime, time
from decimal import Decimal
from typing import Any

from django.conf import settings

from indices.exports import workbook
from indices.ledger.history import COLUMNS, Row
from marketdata import vienna

_FOR_EXCEL = str.maketrans(",.", ";,")
_LONGEST_LIST = 60


def file_name(stem: str, extension: str) -> str:
    prefix = "made-up-demo-" if settings.CEGH_DEMO else ""
    return f"{prefix}{stem}.{extension}"


def stem(name: str, found: Mapping[str, Any]) -> str:
    """Like "fm22-eur-from-2026-01-01", so that no download overwrites one with other rows."""
    parts = [name]
    if slugs := "-".join(found.get("index", ())):
        # A file's name has at most 255 bytes.
        is_short = len(slugs) <= _LONGEST_LIST
        parts.append(slugs if is_short else hashlib.sha256(slugs.encode()).hexdigest()[:8])
    if found.get("view"):
        parts.append(found["view"])
    for parameter in ("by", "scale", "base", "from", "to", "last", "as_of", "changed_since"):
        if parameter in found:
            parts += [parameter.replace("_", "-"), _in_a_name(found[parameter])]
    if found.get("versions") == "all":
        parts.append("all-versions")
    return "-".join(parts)


def _in_a_name(value: object) -> str:
    if not isinstance(value, datetime):
        return str(value)
    if value == vienna.at(vienna.day_of(value), time.max):
        return str(vienna.day_of(value))
    # Windows allows no colon in a name.
    return f"{value.astimezone(UTC):%Y-%m-%dT%H%M%SZ}"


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
