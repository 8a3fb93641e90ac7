"""The text of an XLSX sheet that stands in no cell: comments, text boxes and the page's margins."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from marketdata.readers import limits

_MARGINS = re.compile(rb"<(?:\w+:)?(?:odd|even|first)(?:Header|Footer)\b[^<>]*(?<!/)>([^<]*)")
# Where the left, the centre and the right part of a margin start.
_PART = re.compile(r"&[LCR]")
# A font, a size, a colour, or a field such as the date.
_CODE = re.compile(r'&(?:"[^"]*"|\d+|K[0-9A-Fa-f+-]{6}|[A-Za-z])')
# Spreadsheets write "Page &P" by themselves.
_PAGE_NUMBER = re.compile(r"[^\W\d]+ &P(?: \S+ &N)?")


def by_sheet(archive: zipfile.ZipFile) -> dict[str, tuple[str, ...]]:
    return {
        name: tuple(filter(str.strip, [*_attached(archive, part), *_margins(archive, part)]))
        for name, part in sheet_parts(archive).items()
    }


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is in the archive, by its name."""
    parts = {link: part for link, _kind, part in _links(archive, "xl/workbook.xml")}
    found = {}
    for sheet in _xml(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        if part := parts.get(link):
            found[sheet.get("name", "")] = part
    return found


def _attached(archive: zipfile.ZipFile, sheet: str) -> Iterator[str]:
    for _link, kind, part in _links(archive, sheet):
        if kind in ("comments", "drawing"):
            paragraphs = ".//{*}comment" if kind == "comments" else ".//{*}p"
            for paragraph in _xml(archive, part).iterfind(paragraphs):
                yield "".join(run.text or "" for run in paragraph.iterfind(".//{*}t"))


def _margins(archive: zipfile.ZipFile, sheet: str) -> Iterator[str]:
    """They follow the cells, so only the end of the sheet is searched."""
    end = b""
    with archive.open(sheet) as part:
        while more := part.read(limits.MEGABYTE):
            end = end[-limits.MEGABYTE :] + more
    for margin in _MARGINS.findall(end):
        text = ElementTree.fromstring(b"<margin>%s</margin>" % margin).text or ""
        for each in _PART.split(text.replace("&&", "& ")):
            yield _CODE.sub("", _PAGE_NUMBER.sub("", each)).strip()


def _links(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[str, str, str]]:
    """The ID, the kind and the name of each part that this one refers to."""
    folder, name = posixpath.split(part)
    names, listing = set(archive.namelist()), f"{folder}/_rels/{name}.rels"
    if listing not in names:
        return
    for link in _xml(archive, listing):
        target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
        if target in names:
            yield link.get("Id", ""), posixpath.basename(link.get("Type", "")), target


def _xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(name))
