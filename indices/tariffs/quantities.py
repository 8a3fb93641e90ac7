"""The numbers of a clause and a bill, with their units, as people and addresses write them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from django.utils.translation import gettext as _

from indices.templatetags.figures import figure
from marketdata.cells import BadCell, numbers
from marketdata.decimals import plain

_A_YEAR = r"(?:\s*(?:/|pro|per|im|a)\s*(?:jahr|year|a))?"
# Digits and a point only. Nearly all numbers in a table are, and they need no more thought.
_PLAIN = re.compile(r"[0-9]{1,10}(?:\.([0-9]{1,6}))?")


class Spelling(StrEnum):
    """Where a number was written. That decides what 1.200 and 1,200 mean."""

    ADDRESS = "address"
    FILE = "file"
    ENGLISH = "en"
    GERMAN = "de"

    @classmethod
    def of_language(cls, code: str | None) -> "Spelling":
        return cls.GERMAN if (code or "").startswith("de") else cls.ENGLISH


class Unit(NamedTuple):
    # How it may stand beside the number.
    pattern: str
    places: int
    # Amounts run into thousands, so 15.000 is 15000. A price of 15.000 is 15.
    is_amount: bool = False


CENTS = Unit(r"(?:ct|cents?|c)\.?(?:\s*(?:/|pro|per|je)\s*kwh)?", 10)
PERCENT = Unit(r"%|prozent|per ?cent", 10)
POINTS = Unit(rf"{PERCENT.pattern}|punkte|points|{numbers.PRICE_UNITS}", 10)
MONTHS = Unit(r"monate?|months?", 0)
COUNT = Unit(r"stellen?|decimals?", 0)
KWH = Unit(rf"kwh{_A_YEAR}", 6, is_amount=True)
EUROS = Unit(r"euro?|€", 2, is_amount=True)
EUROS_A_YEAR = Unit(rf"(?:euro?|€){_A_YEAR}", 10, is_amount=True)


def threshold_unit_in(text: str) -> str | None:
    """The `threshold_unit` that a threshold names itself, as "5 %" and "4 Punkte" do."""
    if re.search(PERCENT.pattern, text, re.I):
        return "percent"
    return "points" if re.search(POINTS.pattern, text, re.I) else None


@dataclass(frozen=True)
class Quantity:
    unit: Unit
    low: Decimal
    high: Decimal
    # Releases up to 1.1 read a standing charge of 1.200 as 1.20, and old addresses still do.
    groups_in_addresses: bool = True

    def read(
        self,
        text: str,
        spelling: Spelling = Spelling.ADDRESS,
        mark_of_the_file: Callable[[], str] | None = None,
    ) -> Decimal:
        number = self._plain(text)
        if number is None:
            bare = self._without_unit(text)
            number = numbers.parse(
                bare, lambda _text: self._mark(bare, spelling, mark_of_the_file), self.unit.places
            )
            if spelling is Spelling.GERMAN and "," in bare and numbers.evident_mark(bare) == ".":
                raise BadCell(_("is not a number: the comma marks the decimals"))
        if not self.low <= number <= self.high:
            bounds = {"low": figure(self.low), "high": figure(self.high)}
            raise BadCell(_("is not between %(low)s and %(high)s") % bounds)
        return number + Decimal("0.00") if self.unit is EUROS else number

    def shown_mark(self, text: str) -> str:
        """The decimal mark that this number shows by itself. Empty if it shows none."""
        bare = self._without_unit(text)
        if numbers.is_ambiguous(bare) and not self.unit.is_amount:
            return numbers.lone_mark(bare)
        return numbers.evident_mark(bare) or ""

    def for_an_address(self, number: Decimal) -> str:
        return self._beyond_doubt(plain(number))

    def for_the_reader(self, number: Decimal) -> str:
        """In the reader's language, and such that the form reads it back as the same."""
        if self.unit is EUROS_A_YEAR and number % 1:
            number += Decimal("0.00")
        shown = figure(number)
        return shown if "," in shown else self._beyond_doubt(shown)

    def _beyond_doubt(self, text: str) -> str:
        """834.512 kWh could be 834512, but 834.5120 cannot."""
        return text + "0" if self.unit.is_amount and numbers.is_ambiguous(text) else text

    def _plain(self, text: str) -> Decimal | None:
        if not (found := _PLAIN.fullmatch(text)):
            return None
        if not (decimals := found[1]):
            return Decimal(text)
        if len(decimals) > self.unit.places or (self.unit.is_amount and len(decimals) == 3):
            return None
        return Decimal(text.rstrip("0").rstrip("."))

    def _without_unit(self, text: str) -> str:
        unit = self.unit.pattern
        bare = re.sub(
            rf"^(?:{unit})\s*|\s*(?:{unit})$", "", text[: numbers.LONGEST + 30], flags=re.I
        )
        # 125,- is how whole euros are written in Austria.
        return re.sub(r"(?<=\d)[.,]-+$", "", bare)

    def _mark(
        self, text: str, spelling: Spelling, mark_of_the_file: Callable[[], str] | None
    ) -> str:
        """The decimal mark of a number with one mark and three digits behind it."""
        if not self.unit.is_amount:
            return numbers.lone_mark(text)
        if mark_of_the_file and mark_of_the_file() == numbers.lone_mark(text):
            return numbers.lone_mark(text)
        if spelling is Spelling.GERMAN:
            return ","
        if self.groups_in_addresses or spelling is Spelling.ENGLISH:
            return numbers.other_mark(text)
        if spelling is Spelling.FILE:
            raise BadCell(_("could be thousands or decimals; write it like 1200 or 1.20"))
        return numbers.lone_mark(text)
