"""Numbers, with either decimal mark and any usual grouping."""

import re
from collections.abc import Callable
from decimal import Decimal

from django.utils.translation import gettext as _

from marketdata.cells import BadCell
from marketdata.decimals import plain, rounded
from marketdata.models import PRICE_LIMIT

PRICE_UNITS = r"(?:eur|euro|€)\s*(?:/|per|pro|je)\s*(?:mwh|t|tco2|eua[ -]?2)|eur|euro|€"
VOLUME_LIMIT = 10**9
# 1.200 may be a fraction or a grouped thousand; 0.200, 1.20 and 1200.000 cannot.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_SHAPES = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}((?P=group)\d{{3}})*"
        rf"|(?=[{mark}]\d))([{mark}]\d*)?([eE][+-]?\d{{1,2}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_PLAIN = re.compile(r"[1-9]\d{0,3}\.\d{1,6}", re.ASCII)
_NOISE = Decimal("1e-13")
LONGEST = 60


def is_bare(text: str) -> bool:
    """A quick sign that the number has no unit. Mind that "64.5 EUR/EUA2" ends in a digit."""
    return text[-1:].isdigit() and text[0].isdigit() and "/" not in text


def without_unit(text: str, units: str) -> str:
    if is_bare(text):
        return text
    return re.sub(rf"^(?:€|eur)\s*|\s*(?:{units})$", "", text[:LONGEST], flags=re.IGNORECASE)


def is_ambiguous(text: str) -> bool:
    return bool(_EITHER.fullmatch(text))


def evident_mark(text: str) -> str | None:
    """The decimal mark that this number shows by itself, if it does."""
    fitting = [mark for mark, shape in _SHAPES.items() if shape.fullmatch(text)]
    return fitting[0] if len(fitting) == 1 else None


def lone_mark(text: str) -> str:
    return "," if "," in text else "."


def other_mark(text: str) -> str:
    """The decimal mark, given that the lone mark in this number groups thousands."""
    return "." if "," in text else ","


def parse(text: str, choose_mark: Callable[[str], str] = lone_mark, places: int = 6) -> Decimal:
    """`choose_mark` is asked for the decimal mark only if the number itself leaves it open."""
    if not text:
        raise BadCell(_("is empty, but a number is needed"))
    mark = choose_mark(text) if is_ambiguous(text) else evident_mark(text) or "."
    if len(text) >= LONGEST or not _SHAPES[mark].fullmatch(text):
        raise BadCell(_("is not a number"))
    number = Decimal(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
    if abs(number) >= 10**15:
        raise BadCell(_("is far too large"))
    if -int(number.as_tuple().exponent) > places:
        typed = rounded(number, places)
        if abs(typed - number) > max(abs(number), Decimal(1)) * _NOISE:
            raise BadCell(_("has more than %(places)s decimals") % {"places": places})
        number = typed
    return Decimal(plain(number))


def price(text: str, limit: int = PRICE_LIMIT) -> Decimal:
    """In a price, a lone mark is the decimal mark."""
    if _PLAIN.fullmatch(text):  # Nearly all are, and this is ten times faster.
        return within(Decimal(text.rstrip("0").rstrip(".")), limit)
    return within(parse(without_unit(text, PRICE_UNITS + "|%")), limit)


def within(number: Decimal, limit: int) -> Decimal:
    if abs(number) > limit:
        raise BadCell(
            _("lies beyond ±%(limit)s: the decimal mark has probably slipped") % {"limit": limit}
        )
    return number


def volume(text: str, choose_mark: Callable[[str], str]) -> Decimal:
    number = parse(without_unit(text, "mwh"), choose_mark)
    if number < 0:
        raise BadCell(_("is negative, which a volume cannot be"))
    if number >= VOLUME_LIMIT:
        raise BadCell(_("is far too large"))
    return number
