"""The cells that a workbook shows as percentages: it stores 205.202 % as 2.05202."""

import re
import zipfile
from xml.etree import ElementTree

_BUILT_IN = {"9", "10"}
# In a number format, a % that is quoted or escaped is only a sign.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')


def is_percentage(number_format: str) -> bool:
    return "%" in _LITERALS.sub("", number_format)


def by_sheet(archive: zipfile.ZipFile) -> dict[str, set[str]]:
    """Addresses such as B2, by the name of their sheet."""
    if not (styles := _percent_styles(archive)):
        return {}
    links = _xml(archive, "xl/_rels/workbook.xml.rels")
    parts = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    found: dict[str, set[str]] = {}
    for sheet in _xml(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        addresses = found[sheet.get("name", "")] = set()
        with archive.open(f"xl/{parts[link]}") as part:
            for _event, element in ElementTree.iterparse(part):
                if element.tag.endswith("}c") and element.get("s") in styles:
                    addresses.add(element.get("r", ""))
                element.clear()
    return found


def _xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(name))


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = _xml(archive, "xl/styles.xml")
    formats = _BUILT_IN | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if is_percentage(each.get("formatCode", ""))
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number) for number, style in cell_styles if style.get("numFmtId") in formats}
