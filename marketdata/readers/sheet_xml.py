"""An XLSX workbook made fit for calamine.

It would read an error cell as empty and an uncalculated formula as zero, panic at a date beyond
its calendar, and hold each sheet as a full rectangle, however far off its last cell lies.
"""

import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from marketdata.readers import limits, sheets

# A rectangle up to this size costs little, however empty it is.
SMALL_CELLS = 200_000
_ADDRESS = re.compile(rb"""(\sr\s*=\s*["'])([A-Za-z]*)([0-9]+)""")
_CELL = re.compile(rb"(<(?:\w+:)?c)(\s[^<>]*(?<!/))>((?:(?!</?(?:\w+:)?c[\s>]).)*)", re.DOTALL)
_ERROR = re.compile(rb"""\st\s*=\s*["']e["']""")
_HUGE = re.compile(rb"v>-?(?:\d{8}|[\d.]{1,30}[eE]\+?\d)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>]")
_RESULT = re.compile(rb"""<(?:\w+:)?v>[^<]|\st\s*=\s*["'](?:str|inlineStr)""")
# A program that writes formulas without calculating them says so in one of these two ways.
_NEEDS_CALCULATING = re.compile(
    rb"""\sfullCalcOnLoad\s*=\s*["'](?:1|true)|\scalcOnSave\s*=\s*["'](?:0|false)"""
)
_PLACEHOLDER = re.compile(rb"<(?:\w+:)?v(?:/>|>(?:0(?:\.0*)?)?<)")
_ARRAY = re.compile(
    rb"""<(?:\w+:)?f(?=[^<>]*\st\s*=\s*["']array)[^<>]*"""
    rb"""\sref\s*=\s*["']([A-Za-z]+)([0-9]+):([A-Za-z]+)([0-9]+)"""
)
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

    needs_calculating = bool(_NEEDS_CALCULATING.search(archive.read("xl/workbook.xml")))
    with zipfile.ZipFile(target, "w") as mended:
        for name in dict.fromkeys(archive.namelist()):
            mender = _CellMender(needs_calculating=needs_calculating)
            with mended.open(name, "w") as copy:
                for block in _blocks(archive, name):
                    block = mender.mended(block)
                    copy.write(_ADDRESS.sub(moved, block) if rows else block)
    return grid


class _CellMender:
    """For one sheet, whose blocks it is given in order."""

    def __init__(self, *, needs_calculating: bool) -> None:
        self._needs_calculating = needs_calculating
        # The rows and columns of array formulas, of which only the first cell holds the formula.
        self._arrays: list[tuple[range, range]] = []

    def mended(self, block: bytes) -> bytes:
        if self._arrays or _ERROR.search(block) or _HUGE.search(block) or _FORMULA.search(block):
            return _CELL.sub(self._mended_cell, block)
        return block

    def _mended_cell(self, found: re.Match[bytes]) -> bytes:
        tag, attributes, content = found.groups()
        is_uncalculated = self._is_uncalculated(attributes, content)
        if is_uncalculated or _ERROR.search(attributes):
            attributes = _STYLE_OR_TYPE.sub(b"", attributes) + b' t="str"'
            if is_uncalculated:
                content = b"<v>%s</v>" % sheets.UNCALCULATED.encode()
        elif _HUGE.search(content):
            attributes = _STYLE.sub(b"", attributes)
        return b"%s%s>%s" % (tag, attributes, content)

    def _is_uncalculated(self, attributes: bytes, content: bytes) -> bool:
        has_formula = bool(_FORMULA.search(content))
        if has_formula and not _RESULT.search(attributes + content):
            return True
        if not self._needs_calculating:
            return False
        if array := _ARRAY.search(content):
            rows = range(int(array[2]), int(array[4]) + 1)
            columns = range(_column_number(array[1]), _column_number(array[3]) + 1)
            self._arrays.append((rows, columns))
        # Any other result was worked out by the program that wrote the file.
        is_placeholder = bool(_PLACEHOLDER.search(content))
        return is_placeholder and (has_formula or self._is_in_an_array(attributes))

    def _is_in_an_array(self, attributes: bytes) -> bool:
        address = _ADDRESS.search(attributes)
        # A 0 among the shared strings is the number of a text.
        if not address or re.search(rb"""\st\s*=\s*["']s["']""", attributes):
            return False
        row, column = int(address[3]), _column_number(address[2])
        self._arrays = [(rows, columns) for rows, columns in self._arrays if row < rows.stop]
        return any(row in rows and column in columns for rows, columns in self._arrays)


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
