"""The rows that an XLSX sheet hides or strikes through."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from marketdata.readers import annotations, limits
from marketdata.readers.table import Marks

_MAY_MARK = re.compile(rb"""hidden\s*=\s*["'][1t]|ht\s*=\s*["']0|strike""")
_STRINGS, _STYLES = "xl/sharedStrings.xml", "xl/styles.xml"


def by_sheet(archive: zipfile.ZipFile) -> dict[str, Marks]:
    styles, strings = _struck_styles(archive), set(_struck_strings(archive))
    return {
        name: _marks(archive, part, styles, strings)
        for name, part in annotations.sheet_parts(archive).items()
        if styles or strings or _may_mark(archive, part)
    }


def _marks(archive: zipfile.ZipFile, sheet: str, styles: set[str], strings: set[str]) -> Marks:
    def is_struck(cell: Element) -> bool:
        is_filled = len(cell) > 0
        has_struck_text = cell.get("t") == "s" and cell.findtext("{*}v") in strings
        return is_filled and (cell.get("s", "0") in styles or has_struck_text)

    hidden, struck, number = set(), set(), 0
    for row in _elements(archive, sheet, "row"):
        number = int(row.get("r", number + 1))
        if row.get("hidden") in ("1", "true") or float(row.get("ht", 1)) == 0:
            hidden.add(number)
        if _strikes(row) or any(map(is_struck, row)):
            struck.add(number)
    return Marks(hidden, struck)


def _struck_styles(archive: zipfile.ZipFile) -> set[str]:
    if _STYLES not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read(_STYLES))
    fonts = enumerate(styles.iterfind("{*}fonts/{*}font"))
    struck = {str(number) for number, font in fonts if _strikes(font)}
    formats = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number) for number, each in formats if each.get("fontId") in struck}


def _struck_strings(archive: zipfile.ZipFile) -> Iterator[str]:
    """The numbers of the shared texts of which a part is struck through."""
    if _STRINGS in archive.namelist() and _may_mark(archive, _STRINGS):
        for number, text in enumerate(_elements(archive, _STRINGS, "si")):
            if _strikes(text):
                yield str(number)


def _strikes(element: Element) -> bool:
    return any(each.get("val", "1") in ("1", "true") for each in element.iterfind(".//{*}strike"))


def _may_mark(archive: zipfile.ZipFile, name: str) -> bool:
    """A search of the bytes, which spares most parts the slow parsing."""
    block = b""
    with archive.open(name) as part:
        while more := part.read(limits.MEGABYTE):
            block = block[-100:] + more
            if _MAY_MARK.search(block):
                return True
    return False


def _elements(archive: zipfile.ZipFile, name: str, tag: str) -> Iterator[Element]:
    with archive.open(name) as part:
        for _event, element in ElementTree.iterparse(part):
            if element.tag.rpartition("}")[2] == tag:
                yield element
                element.clear()
