"""ODS workbooks. Calamine shows neither their error cells nor their percentages."""

import re
import zipfile
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from marketdata.readers import limits, sheets
from marketdata.readers.table import Row, Table

FORM = "ODS"
_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+)(\.\d+)?S")


def read(path: Path) -> list[Table]:
    tables: list[Table] = []
    rows: list[Row] = []
    hiding_styles, number, cell_count = set(), 1, 0
    with sheets.refusing_damage(FORM), zipfile.ZipFile(path) as archive:
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
        for _event, element in ElementTree.iterparse(archive.open("content.xml")):
            if element.tag == f"{_STYLE}style":
                if any(each.get(f"{_TABLE}display") == "false" for each in element):
                    hiding_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                cells, times = _cells(element), _repeats(element, "rows")
                # A sheet is filled up with a million empty rows, written as one.
                kept = times if cells else 1
                cell_count += len(cells) * kept
                limits.check_cells(cell_count)
                limits.check_rows(len(rows) + kept)
                rows += [(number + step, cells) for step in range(kept)]
                number += times
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                if element.get(f"{_TABLE}style-name") in hiding_styles:
                    tables.append(sheets.hidden(FORM, name))
                else:
                    tables.append(Table(partial(iter, rows), FORM, len(rows), name))
                rows, number = [], 1
    return tables


def _repeats(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _cells(row: Element) -> list[str]:
    cells: list[str] = []
    width = 0
    for cell in row:
        times = _repeats(cell, "columns")
        if text := _text(cell):
            limits.check_cells(width + times)
            cells += [""] * (width - len(cells)) + [text] * times
        width += times
    return cells


def _text(cell: Element) -> str:
    for blank in cell.iter(f"{_TEXT}s"):
        blank.text = " "
    shown = "\n".join("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p"))
    kind = cell.get(f"{_OFFICE}value-type")
    # The stored value of an error is 0 or empty.
    if cell.get(f"{_CALC}value-type") == "error" or re.match(r"#[A-Z]|Err:", shown):
        return shown if shown.startswith("#") else "#VALUE!"
    if kind in ("float", "currency", "percentage"):
        value = float(cell.get(f"{_OFFICE}value", ""))
        if kind == "currency" and (currency := cell.get(f"{_OFFICE}currency", "EUR")) != "EUR":
            return f"{sheets.text(value)} {currency}"
        return sheets.percentage(value) if kind == "percentage" else sheets.text(value)
    if clock := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        return f"{clock[1]:0>2}:{clock[2]:0>2}:{clock[3]:0>2}{clock[4] or ''}"
    return cell.get(f"{_OFFICE}{kind}-value") or shown
