"""Bytes to rows. A file is recognised by its content, never by its name."""

import dataclasses
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from django.utils.translation import gettext as _

from marketdata.errors import Refusal
from marketdata.readers import delimited, json_array, limits, opendocument, sheets, workbook
from marketdata.readers.archives import Unpacker
from marketdata.readers.encoding import open_text
from marketdata.readers.table import Row, Table

DEEPEST_ARCHIVE = 2
_MARKUP = re.compile(r"</|/>|<[?!]|<html|<table|xmlns", re.IGNORECASE)
_OTHER_FORMATS = {b"%PDF": "PDF", b"7z\xbc\xaf": "7z", b"Rar!": "RAR", b"\xfd7zX": "xz"}


def tables(path: Path) -> list[Table]:
    return _tables(path, None, 0)


def _tables(path: Path, unpacker: Unpacker | None, depth: int) -> list[Table]:
    limits.check_size(path.stat().st_size)
    with path.open("rb") as binary:
        magic = binary.read(4)
    if magic == b"\xd0\xcf\x11\xe0":
        from marketdata.readers import old_excel  # Rare, and its library is slow to load.

        return old_excel.read(path)
    if magic.startswith(b"\x1f\x8b"):
        unpacker = unpacker or Unpacker()
        return _members(unpacker.gzip(path), unpacker, depth)
    if magic != b"PK\x03\x04":
        return [_text(path, magic)]
    with sheets.refusing_damage("XLSX/ODS/ZIP"), zipfile.ZipFile(path) as archive:
        parts = set(archive.namelist())
    if "xl/workbook.xml" in parts:
        return workbook.read(path)
    if "content.xml" in parts:
        return opendocument.read(path)
    if "[Content_Types].xml" in parts:
        raise _not_read("XLSB/DOCX")
    unpacker = unpacker or Unpacker()
    return _members(unpacker.zip(path), unpacker, depth)


def _text(path: Path, magic: bytes) -> Table:
    with open_text(path) as file:
        start = file.read(4096).strip()
    if magic in _OTHER_FORMATS or (start.startswith("<") and _MARKUP.search(start)):
        raise _not_read(_OTHER_FORMATS.get(magic, "HTML/XML"))
    if not start:
        raise Refusal(_("The file is empty."))
    if re.match(r'\[\s*([{\]"\d\[]|$)|\{\s*["}]', start):
        return json_array.read(path)
    return delimited.read(path)


def _not_read(form: str) -> Refusal:
    return Refusal(
        _("The file is %(format)s, which is not read. Save the table as CSV or XLSX.")
        % {"format": form}
    )


def _members(members: Iterator[tuple[str, Path]], unpacker: Unpacker, depth: int) -> list[Table]:
    if depth == DEEPEST_ARCHIVE:
        raise Refusal(_("The archives are nested too deeply. Unpack them."))
    found = []
    for name, path in members:
        try:
            inner = _tables(path, unpacker, depth + 1)
        except Refusal as refusal:
            prefix = f"[{name}] " if name else ""
            raise Refusal(*(prefix + line for line in refusal.lines)) from None
        found += [
            dataclasses.replace(
                table,
                rows=partial(_rows_keeping, unpacker, table),
                member="/".join(filter(None, [name, table.member])),
            )
            for table in inner
        ]
    limits.check_rows(sum(table.row_count for table in found))
    return found


def _rows_keeping(unpacker: Unpacker, table: Table) -> Iterator[Row]:
    """Holds on to the unpacker, so that the table's file stays."""
    yield from table.rows()
