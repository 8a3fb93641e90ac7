"""The cells that a workbook shows with a unit. It stores 205.202 % as 2.05202, and $3 as 3."""

import re
import zipfile
from functools import lru_cache
from xml.etree import ElementTree

_BUILT_IN = {"9", "10"}
# In a number format, a % that is quoted or escaped is only a sign.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_UNSHOWN = re.compile(r'[_*].|\[[^$\]]*\]|-[0-9A-Za-z-]+\]|\[\$|["\\\]]')
# Outside quotes, this word stands for the number.
_GENERAL = re.compile(r'("[^"]*")|General', re.IGNORECASE)
# Before a number, most text is a label, such as "No. 7". A currency or a rate is a unit.
_LEADING_UNIT = re.compile(r"[$£¥¢]|^[A-Z]{2}[A-Za-z] $|\w ?/ ?[^\W\d]|\b(?:per|pro|je) \w")
_OURS = re.compile(r"(€|euro?)?(/|pro|per|je)?(mwh)?|%|e[+-]0+", re.IGNORECASE)


def is_percentage(number_format: str) -> bool:
    return "%" in _LITERALS.sub("", number_format)


@lru_cache(maxsize=500)
def sign_of(number_format: str) -> str:
    """The % or the foreign unit that a format adds to a number. "No. 7" has none."""
    if is_percentage(number_format):
        return "%"
    ordinary = _GENERAL.sub(lambda found: found[1] or "0", number_format.partition(";")[0])
    shown = _UNSHOWN.sub("", ordinary)
    parts = re.fullmatch(r"([^#?0]*)[#?0][#?0,. ]*(.*)", shown)
    if not parts:
        return ""
    before = parts[1] if _LEADING_UNIT.search(parts[1].lstrip().replace("€", "EUR")) else ""
    sign = f"{before}{parts[2]}".strip(" ()")
    is_unit = re.search(r"[^\W\d]|[$£¥¢]", sign) and not _OURS.fullmatch(sign.replace(" ", ""))
    return sign if is_unit else ""


def by_sheet(archive: zipfile.ZipFile) -> dict[str, set[str]]:
    """The addresses of the percentages alone."""
    return {
        sheet: {address for address, sign in signs.items() if sign == "%"}
        for sheet, signs in signs_by_sheet(archive).items()
    }


def signs_by_sheet(archive: zipfile.ZipFile) -> dict[str, dict[str, str]]:
    """The signs at addresses such as B2, by the name of their sheet."""
    if not (styles := _signed_styles(archive)):
        return {}
    links = _xml(archive, "xl/_rels/workbook.xml.rels")
    parts = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    found: dict[str, dict[str, str]] = {}
    for sheet in _xml(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        signs = found[sheet.get("name", "")] = {}
        with archive.open(f"xl/{parts[link]}") as part:
            for _event, element in ElementTree.iterparse(part):
                if element.tag.endswith("}c") and element.get("s", "0") in styles:
                    signs[element.get("r", "")] = styles[element.get("s", "0")]
                element.clear()
    return found


def _xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(name))


def _signed_styles(archive: zipfile.ZipFile) -> dict[str, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _xml(archive, "xl/styles.xml")
    signs = dict.fromkeys(_BUILT_IN, "%") | {
        each.get("numFmtId", ""): sign_of(each.get("formatCode", "")[:255])
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        str(number): sign
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if (sign := signs.get(style.get("numFmtId", "")))
    }
