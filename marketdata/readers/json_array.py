"""A JSON array of flat objects, as a table whose header is their keys."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from marketdata.errors import Refusal
from marketdata.readers import limits
from marketdata.readers.encoding import open_text
from marketdata.readers.table import Row, Table

# Numbers stay text, so that they never pass through a float.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_SPACE = re.compile(r"\s*")
MOST_KEYS = 500


def read(path: Path) -> Table:
    keys: dict[str, Any] = {}
    count = 0
    for count, item in enumerate(_items(path), 1):
        keys |= item
        limits.check_rows(count)
        if len(keys) > MOST_KEYS:
            raise limits.line_too_long()

    def rows() -> Iterator[Row]:
        if keys:
            yield 0, list(keys)
        for number, item in enumerate(_items(path), 1):
            yield number, ["" if item.get(key) is None else str(item[key]) for key in keys]

    return Table(rows, "JSON", count, decimal_mark=".")


def _items(path: Path) -> Iterator[dict[str, Any]]:
    """The objects one by one: the whole array may not fit in memory."""
    with open_text(path) as file:
        buffer, position, count = "", 0, 0
        expected = "["
        while True:
            if len(buffer) - position < limits.LINE_BYTES and (
                more := file.read(limits.LINE_BYTES)
            ):
                buffer, position = buffer[position:] + more, 0
            position = _SPACE.match(buffer, position).end()  # type: ignore[union-attr]
            mark = buffer[position : position + 1]
            if not mark and not expected:
                return
            if not mark or mark not in expected:
                raise _malformed(count)
            expected = {"[": "{]", "{": ",]", ",": "{", "]": ""}[mark]
            if mark != "{":
                position += 1
                continue
            try:
                item, position = _DECODER.raw_decode(buffer, position)
            except (ValueError, RecursionError):
                raise _malformed(count) from None
            count += 1
            yield item


def _malformed(count: int) -> Refusal:
    return Refusal(
        _("The JSON is not an array of objects, or it breaks off, after %(count)s items.")
        % {"count": count}
    )
