"""Text in a file that the importer did not understand, and the form in which it is confirmed."""

import hashlib
import re
from collections.abc import Iterable
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from django.utils.translation import gettext as _

from marketdata.cells import clean
from marketdata.cells.dates import MONTHS, WEEKDAYS
from marketdata.errors import printable

LONGEST_SHOWN = 2000
# A column with more different values than these is shown without them.
FEW_VALUES = 12
MOST_LINES_OF_A_SHEET = 200
_CALENDAR_WORD = "|".join(sorted([*MONTHS, *WEEKDAYS], key=len, reverse=True))
_NUMBER = r"[-+]?\d+(?:[.,:/'T -]+\d+)*"
_NUMBER_OR_DATE = re.compile(
    rf"(?:\b(?:{_CALENDAR_WORD})\b[-., ]*)?{_NUMBER}"
    rf"(?:[-. ]*\b(?:{_CALENDAR_WORD})\b[-., ]*{_NUMBER})?",
    re.IGNORECASE,
)


class Place(StrEnum):
    LINE = "line"
    HEADING = "heading"
    COLUMN = "column"
    VALUE = "value"
    MANY_VALUES = "many values"
    SHEET = "sheet"
    HIDDEN_SHEET = "hidden sheet"
    HIDDEN_ROW = "hidden row"
    STRUCK_ROW = "struck row"
    MORE_ROWS = "more rows"
    MORE_LINES = "more lines"
    OTHER_HEADINGS = "other headings"


class UnreadText(NamedTuple):
    place: Place
    text: str
    # The heading of a value's column, or the digest of lines that are not listed.
    within: str = ""

    @property
    def key(self) -> str:
        """What a source keeps once a person has seen it."""
        if self.place in (Place.VALUE, Place.MANY_VALUES):
            return _short(f"{masked_value(self.within)}: {masked_value(self.text)}")
        if self.place in (Place.COLUMN, Place.HEADING):
            return _short(masked_value(self.text))
        if self.place is Place.LINE:
            return _short(masked(self.text))
        if self.place in (Place.HIDDEN_ROW, Place.STRUCK_ROW):
            # With its digits, or confirming one such row would confirm all that are to come.
            return _short(f"{self.place}: {self.text}")
        return _short(f"{self.place}: {self.within or masked(self.text)}")

    def __str__(self) -> str:
        sentence = {
            Place.LINE: "%(text)s",
            Place.HEADING: _("some words of the heading %(text)s"),
            Place.COLUMN: _("the column %(text)s"),
            Place.VALUE: _("%(text)s in column %(column)s"),
            Place.MANY_VALUES: _("many different values in column %(column)s"),
            Place.SHEET: _("the sheet %(text)s"),
            Place.HIDDEN_SHEET: _("the hidden sheet %(text)s"),
            Place.HIDDEN_ROW: _("that the row %(text)s is hidden (it is read like any other)"),
            Place.STRUCK_ROW: _(
                "that the row %(text)s has text struck through (it is read like any other)"
            ),
            Place.MORE_ROWS: _("further hidden or struck-through rows of the sheet %(text)s"),
            Place.MORE_LINES: _("further lines of the sheet %(text)s"),
            Place.OTHER_HEADINGS: _("the headings %(text)s, for which no index was named"),
        }[self.place]
        return sentence % {"text": _in_full(self.text), "column": _in_full(self.within)}


def masked(line: str) -> str:
    """ "Stand: 9. Juni 2026" and "Stand: 10.07.2026" are both "Stand: #"."""
    return " ".join(_NUMBER_OR_DATE.sub("#", clean(line)).split())


def masked_value(text: str) -> str:
    """Like `masked`, but a lone digit stays: it may be a flag, or part of a code like G3BM."""
    text = _NUMBER_OR_DATE.sub(lambda found: found[0] if len(found[0]) == 1 else "#", clean(text))
    return " ".join(text.split())


def of_sheet(name: str, lines: Iterable[str]) -> list[UnreadText]:
    """All its lines. Those beyond a limit are one item, which is new again if any of them is."""
    shown: dict[str, UnreadText] = {}
    rest: set[str] = set()
    for line in lines:
        item = UnreadText(Place.LINE, line)
        if len(shown) < MOST_LINES_OF_A_SHEET:
            shown.setdefault(item.key, item)
        elif item.key not in shown:
            rest.add(item.key)
    found = [UnreadText(Place.SHEET, name), *shown.values()]
    if rest:
        found.append(UnreadText(Place.MORE_LINES, name, _digest("\n".join(sorted(rest)))))
    return found


def of_marked_rows(sheet: str, rows: Iterable[UnreadText]) -> list[UnreadText]:
    """Those beyond a limit are one item, which is new again if any of them is."""
    rest = iter(rows)
    found = list(islice(rest, MOST_LINES_OF_A_SHEET))
    if keys := "\n".join(each.key for each in rest):
        found.append(UnreadText(Place.MORE_ROWS, sheet, _digest(keys)))
    return found


def _in_full(text: str) -> str:
    text = " ".join(text.split())
    if len(text) > LONGEST_SHOWN:
        text = f"{text[:LONGEST_SHOWN]}…"
    return _("“%(text)s”") % {"text": printable(text)}


def _short(key: str) -> str:
    key = printable(key)
    return key if len(key) <= LONGEST_SHOWN else f"{key[:LONGEST_SHOWN]} {_digest(key)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
