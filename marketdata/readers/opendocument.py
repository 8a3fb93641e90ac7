"""ODS workbooks. Calamine shows neither their error cells nor their percentages."""

import re
import zipfile
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from marketdata.readers import limits, percentages, sheets
from marketdata.readers.table import Marks, Row, Table

FORM = "ODS"
_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_DRAWING = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_ANNOTATIONS = (f"{_OFFICE}annotation", f"{_DRAWING}text-box", f"{_DRAWING}custom-shape")
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+)(\.\d+)?S")
_SHOWN_NUMBER = re.compile(r"[-+−]?\d(?:[\d.,'\s]*\d)?(?:[eE][-+]?\d+)?")
_NUMBER_STYLES = (f"{_NUMBER}number-style", f"{_NUMBER}currency-style")


class _Formats:
    """The unit that each cell's number format shows, such as the "p/therm" of 88.5 p/therm.

    Also which styles strike text through.
    """

    def __init__(self) -> None:
        self._signs: dict[str, str] = {}
        # A cell's style names a number format, or else a parent style that may.
        self._formats: dict[str, str] = {}
        self._parents: dict[str, str] = {}
        # Whether a style of a cell or of a span strikes through, if it says so itself.
        self._strikes: dict[str, bool] = {}
        # The default style of the sheet's columns, each with the position at which it ends.
        self.columns: list[tuple[int, str]] = []

    def learn(self, element: Element) -> None:
        name = element.get(f"{_STYLE}name", "")
        if element.tag == f"{_STYLE}style":
            for properties in element:
                if line := properties.get(f"{_STYLE}text-line-through-style"):
                    self._strikes[name] = line != "none"
        if element.tag in _NUMBER_STYLES:
            # A format with a variant for negative numbers names the ordinary one in a map.
            ordinary = element.find(f"{_STYLE}map")
            mapped = "" if ordinary is None else ordinary.get(f"{_STYLE}apply-style-name", "")
            self._signs[name] = self._signs.get(mapped) or _sign_of_format(element)
        elif element.tag == f"{_STYLE}style" and element.get(f"{_STYLE}family") == "table-cell":
            self._formats[name] = element.get(f"{_STYLE}data-style-name", "")
            self._parents[name] = element.get(f"{_STYLE}parent-style-name", "")
        elif element.tag == f"{_TABLE}table-column":
            start = self.columns[-1][0] if self.columns else 0
            style = element.get(f"{_TABLE}default-cell-style-name", "")
            self.columns.append((start + _repeats(element, "columns"), style))

    def is_struck(self, row: Element) -> bool:
        if not any(self._strikes.values()):
            return False
        styles = [span.get(f"{_TEXT}style-name", "") for span in row.iter(f"{_TEXT}span")]
        position = 0
        for cell in row:
            if _text(cell):
                styles.append(self._style(cell, row, position))
            position += _repeats(cell, "columns")
        return any(map(self._strikes_through, styles))

    def _strikes_through(self, style: str) -> bool:
        seen = set()
        while style in self._parents and style not in self._strikes and style not in seen:
            seen.add(style)
            style = self._parents[style]
        return self._strikes.get(style, False)

    def _style(self, cell: Element, row: Element, position: int) -> str:
        return (
            cell.get(f"{_TABLE}style-name")
            or row.get(f"{_TABLE}default-cell-style-name")
            or next((style for end, style in self.columns if position < end), "")
        )

    def sign(self, cell: Element, row: Element, position: int) -> str:
        style = self._style(cell, row, position)
        seen = set()
        while style in self._parents and not self._formats[style] and style not in seen:
            seen.add(style)
            style = self._parents[style]
        return self._signs.get(self._formats.get(style, ""), "")


def _sign_of_format(style: Element) -> str:
    shown = [
        "".join(part.itertext()) if part.tag.endswith(("}text", "}currency-symbol")) else "0"
        for part in style
        if part.tag.startswith(_NUMBER) and not part.tag.endswith("}fill-character")
    ]
    return _sign_in("".join(shown))


def _sign_in(shown: str) -> str:
    """The foreign unit in a number as the sheet shows it."""
    number = _SHOWN_NUMBER.search(shown := " ".join(shown[:255].replace('"', "").split()))
    if not number:
        return ""
    return percentages.sign_of(f'"{shown[: number.start()]}"0"{shown[number.end() :]}"')


def read(path: Path) -> list[Table]:
    tables: list[Table] = []
    rows: list[Row] = []
    beside: list[str] = []
    hidden: set[int] = set()
    struck: set[int] = set()
    hiding_styles, number, cell_count = set(), 1, 0
    with sheets.refusing_damage(FORM), zipfile.ZipFile(path) as archive:
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
        formats = _Formats()
        if "styles.xml" in archive.namelist():
            for _event, element in ElementTree.iterparse(archive.open("styles.xml")):
                formats.learn(element)
        for _event, element in ElementTree.iterparse(archive.open("content.xml")):
            formats.learn(element)
            if element.tag == f"{_STYLE}style":
                if any(each.get(f"{_TABLE}display") == "false" for each in element):
                    hiding_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag in _ANNOTATIONS:
                beside += ["".join(line.itertext()) for line in element.iter(f"{_TEXT}p")]
            elif element.tag == f"{_TABLE}table-row":
                cells, times = _cells(element, formats), _repeats(element, "rows")
                # A sheet is filled up with a million empty rows, written as one.
                kept = times if cells else 1
                cell_count += len(cells) * kept
                limits.check_cells(cell_count)
                limits.check_rows(len(rows) + kept)
                rows += [(number + step, cells) for step in range(kept)]
                if cells and element.get(f"{_TABLE}visibility", "visible") != "visible":
                    hidden.update(range(number, number + times))
                if cells and formats.is_struck(element):
                    struck.update(range(number, number + times))
                number += times
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                if element.get(f"{_TABLE}style-name") in hiding_styles:
                    tables.append(sheets.hidden(FORM, name))
                else:
                    texts = tuple(filter(str.strip, beside))
                    tables.append(
                        Table(
                            partial(iter, rows),
                            FORM,
                            len(rows),
                            name,
                            annotations=texts,
                            marks=Marks(hidden, struck),
                        )
                    )
                rows, beside, number, formats.columns = [], [], 1, []
                hidden, struck = set(), set()
    return tables


def _repeats(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _cells(row: Element, formats: _Formats) -> list[str]:
    cells: list[str] = []
    width = 0
    for cell in row:
        times = _repeats(cell, "columns")
        if text := _text(cell):
            limits.check_cells(width + times)
            cells += [""] * (width - len(cells))
            # Equal neighbours are written once, although their columns' formats may differ.
            signs = [formats.sign(cell, row, at) for at in range(width, width + times)]
            texts = {sign: _text(cell, sign) if sign else text for sign in set(signs)}
            cells += [texts[sign] for sign in signs]
        width += times
    return cells


def _text(cell: Element, sign: str = "") -> str:
    for blank in cell.iter(f"{_TEXT}s"):
        blank.text = " "
    shown = "\n".join("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p"))
    kind = cell.get(f"{_OFFICE}value-type")
    # The stored value of an error is 0 or empty.
    if cell.get(f"{_CALC}value-type") == "error" or re.match(r"#[A-Z]|Err:", shown):
        return shown if shown.startswith("#") else "#VALUE!"
    is_number = kind in ("float", "currency", "percentage")
    if cell.get(f"{_TABLE}formula"):
        # A calculated formula has a paragraph, even where its result is the empty text.
        has_result = kind is not None or cell.find(f"{_TEXT}p") is not None
        if not has_result or (is_number and not cell.get(f"{_OFFICE}value")):
            return sheets.UNCALCULATED
    if is_number:
        value = float(cell.get(f"{_OFFICE}value", ""))
        if kind == "currency" and (currency := cell.get(f"{_OFFICE}currency", "EUR")) != "EUR":
            return f"{sheets.text(value)} {currency}"
        sign = "%" if kind == "percentage" else sign or _sign_in(shown)
        return sheets.with_sign(value, sign) if sign else sheets.text(value)
    if clock := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        return f"{clock[1]:0>2}:{clock[2]:0>2}:{clock[3]:0>2}{clock[4] or ''}"
    return cell.get(f"{_OFFICE}{kind}-value") or shown
