"""An XLSX workbook made fit for calamine.

It would read an error cell as empty, panic at a date beyond its calendar, and hold each sheet as
a full rectangle, however far off its last cell lies.
"""

import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from marketdata.readers import limits

# A rectangle up to this size costs little, however empty it is.
SMALL_CELLS = 200_000
_ADDRESS = re.compile(rb"""(\sr\s*=\s*["'])([A-Za-z]*)([0-9]+)""")
_CELL = re.compile(rb"(<(?:\w+:)?c)(\s[^<>]*(?<!/))>((?:(?!</?(?:\w+:)?c[\s>]).)*)", re.DOTALL)
_ERROR = re.compile(rb"""\st\s*=\s*["']e["']""")
_HUGE = re.compile(rb"v>-?(?:\d{8}|[\d.]{1,30}[eE]\+?\d)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>]")
_RESULT = re.compile(rb"""<(?:\w+:)?v>[^<]|\st\s*=\s*["'](?:str|inlineStr)""")
_STYLE_OR_TYPE = re.compile(rb"""\s[st]\s*=\s*["']\w*["']""")
_STYLE = re.compile(rb"""\ss\s*=\s*["']\d*["']""")


class Grid(NamedTuple):
    """The true number of each row and column, from 1. Empty where no gap was closed."""

    rows: Sequence[int] = ()
    columns: Sequence[int] = ()


def mend(archive: zipfile.ZipFile, target: IO[bytes]) -> Grid:
    grid = _grid(archive)
    rows = {number: b"%d" % place for place, number in enumerate(grid.rows, 1)}
    columns = {number: xl_col_to_name(at).encode() for at, number in enumerate(grid.columns)}

    def moved(found: re.Match[bytes]) -> bytes:
        return b"".join([found[1], columns.get(_column_number(found[2]), b""), rows[int(found[3])]])

    with zipfile.ZipFile(target, "w") as mended:
        for name in dict.fromkeys(archive.namelist()):
            with mended.open(name, "w") as copy:
                for block in _blocks(archive, name):
                    if _ERROR.search(block) or _HUGE.search(block) or _FORMULA.search(block):
                        block = _CELL.sub(_mended_cell, block)
                    copy.write(_ADDRESS.sub(moved, block) if rows else block)
    return grid


def _mended_cell(found: re.Match[bytes]) -> bytes:
    tag, attributes, content = found.groups()
    is_uncalculated = _FORMULA.search(content) and not _RESULT.search(found[0])
    if is_uncalculated or _ERROR.search(attributes):
        attributes = _STYLE_OR_TYPE.sub(b"", attributes) + b' t="str"'
        content = b"<v>#CALC!</v>" if is_uncalculated else content
    elif _HUGE.search(content):
        attributes = _STYLE.sub(b"", attributes)
    return b"%s%s>%s" % (tag, attributes, content)


def _grid(archive: zipfile.ZipFile) -> Grid:
    """One for all sheets, so that it does not matter which part holds which."""
    rows, columns, is_sparse = {1}, {1}, False
    for name in archive.namelist():
        count = height = width = 0
        for block in _blocks(archive, name):
            if found := _ADDRESS.findall(block):
                _starts, letters, digits = map(set, zip(*found, strict=True))
                down, across = set(map(int, digits)), set(map(_column_number, letters)) - {0}
                count, height, width = (
                    count + len(found),
                    max(height, *down),
                    max(width, 1, *across),
                )
                limits.check_cells(height * width)
                rows |= down
                columns |= across
        is_sparse |= height * width > max(SMALL_CELLS, 10 * count)
    # The row after each stays, so that a blank line still parts two tables.
    return Grid(sorted(rows | {row + 1 for row in rows}), sorted(columns)) if is_sparse else Grid()


def _blocks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A part in pieces that end where a cell does."""
    with archive.open(name) as part:
        rest = b""
        while more := part.read(limits.MEGABYTE):
            block = rest + more
            end = max(block.rfind(b"</c>"), block.rfind(b":c>") + 3)
            end = end if end > 2 else len(block)
            yield block[:end]
            rest = block[end:]
        yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:9]))
