"""Bytes to rows. A file is recognised by its content, never by its name."""

import re
from pathlib import Path

from django.utils.translation import gettext as _

from marketdata.errors import Refusal
from marketdata.readers import delimited, json_array, limits, workbook
from marketdata.readers.encoding import open_text
from marketdata.readers.table import Table

_OTHER_FORMATS = {b"\xd0\xcf\x11\xe0": "XLS", b"%PDF": "PDF", b"\x1f\x8b": "gzip"}


def tables(path: Path) -> list[Table]:
    limits.check_size(path.stat().st_size)
    with path.open("rb") as binary:
        magic = binary.read(4)
    if magic == b"PK\x03\x04":
        return workbook.read(path)
    with open_text(path) as file:
        start = file.read(4096).strip()
    other = next((name for mark, name in _OTHER_FORMATS.items() if magic.startswith(mark)), None)
    if other or start.startswith("<"):
        raise Refusal(
            _("The file is %(format)s, which is not read. Save the table as CSV or XLSX.")
            % {"format": other or "HTML/XML"}
        )
    if not start:
        raise Refusal(_("The file is empty."))
    if re.match(r'\[\s*([{\]"\d\[]|$)|\{\s*["}]', start):
        return [json_array.read(path)]
    return [delimited.read(path)]
