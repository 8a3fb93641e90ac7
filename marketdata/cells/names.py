"""Contracts, periods, products and markets, in the spellings that occur."""

import re
from datetime import date

from django.utils.translation import gettext as _

from marketdata import contracts, facts
from marketdata.cells import Ambiguous, BadCell, dates
from marketdata.cells.dates import MONTHS, DayFirst, full_year
from marketdata.periods import FIRST_YEAR, Frequency

_YEAR, _GAP = r"(?P<year>20\d\d|\d\d)", r"[-/.' ]*"
_QUARTER = r"(?:q|quarter|quartal) ?(?P<quarter>[1-4])"
_SEASON = r"(?P<season>win|winter|sum|summer|som|sommer)"
_CALENDAR = r"(?P<calendar>cal|calendar|year|jahr|kalenderjahr|yr)"
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        rf"{_QUARTER}{_GAP}{_YEAR}",
        rf"{_YEAR}{_GAP}{_QUARTER}",
        rf"(?P<quarter>[1-4])(?:\.|st|nd|rd|th)? ?(?:q|quarter|quartal){_GAP}{_YEAR}",
        rf"{_SEASON}{_GAP}{_YEAR}(?:[-/](?P<until>20\d\d|\d\d))?",
        rf"{_YEAR}(?:/(?P<until>20\d\d|\d\d))?{_GAP}{_SEASON}",
        rf"{_CALENDAR}{_GAP}{_YEAR}",
        rf"{_YEAR}{_GAP}{_CALENDAR}",
        r"(?P<year>20\d\d)[-/.m]?(?P<month>\d\d)",
        r"(?P<year>20\d\d)[-/.](?P<month>\d)",
        r"(?P<month>\d\d?)[-/.](?P<year>20\d\d)",
        rf"(?P<name>[a-zä]+){_GAP}{_YEAR}",
        rf"(?P<year>20\d\d){_GAP}(?P<name>[a-zä]+)",
    )
]
ROLLING = re.compile(
    r"\b(m|q|s|y|month|monat|quarter|quartal|season|saison|cal|calendar|year|jahr) ?\+ ?\d"
    r"|^front[- ]?(month|monat|quarter|quartal|season|year|jahr)$",
    re.IGNORECASE,
)
OTHER_MARKET = re.compile(
    r"\b(CZ[ _]?VTP|TTF|NBP|ZTP|PEG|PSV|PVB|ETF|NCG|GASPOOL|THE(?= (?:VTP|Natural|DA|WE)\b))\b"
)
# A year on its own, or at the start of 197505 or 19750501. Five digits are Excel's count of days.
_LAST_CENTURY = re.compile(r"(?<![\d:])19\d\d(?=(?:\d\d){0,2}(?!\d))")
_OWN_MARKET = re.compile(r"(cegh[ _-]?vtp|cegh|at[ _-]?vtp|at|austria|österreich)\b[ _-]*", re.I)
_PRODUCT_NAMES = {"DAYAHEAD": "DA", "WEEKEND": "WE", "WOCHENENDE": "WE", "WITHINDAY": "WD"}
# Our exports put it there, so that no spreadsheet runs the text as a formula.
_GUARD = re.compile(r"^'(?=[-=+@])")
_YES = {"true", "t", "yes", "y", "1", "1.0", "x", "wahr", "ja", "j"}
_NO = {"false", "f", "no", "n", "0", "0.0", "", "-", "falsch", "nein"}


def another_market(name: str) -> BadCell:
    return Ambiguous(
        _("belongs to another market, %(market)s; only Austria's CEGH VTP is stored")
        % {"market": name}
    )


def without_market(text: str) -> str:
    if other := OTHER_MARKET.search(text.upper()):
        raise another_market(other[0])
    own = _OWN_MARKET.match(text)
    return text[own.end() :] if own else text


def market(text: str) -> None:
    if other := OTHER_MARKET.search(text.upper()):
        raise another_market(other[0])
    if text.upper() in {"CZ", "THE", "DE", "NL"}:
        raise another_market(text)


def contract(text: str) -> str:
    text = " ".join(without_market(text).lower().split())
    if ROLLING.search(text):
        raise Ambiguous(_("is a rolling position, which does not say which contract it means"))
    if carbon := re.fullmatch(r"(?:eu )?ets ?2[-_ ]+(.+)", text):
        start = period_start(carbon[1], Frequency.MONTH, lambda: True)
        return contracts.ets2(start.year, start.month)
    if name := _spelled(text):
        return name
    try:
        start = _first_of_month(text)
    except BadCell:
        raise BadCell(
            _("is not a contract; write it like 2027-01, 2027-Q1, 2027-WIN or ETS2-2028-12")
        ) from None
    return str(Frequency.MONTH.containing(start))


def is_a_day(text: str) -> bool:
    """Whether a contract is given by its start in figures, which leaves its term open."""
    return bool(re.fullmatch(r"\d{6}", text)) or not _spelled(without_market(text).lower())


def in_this_century(text: str) -> str:
    """Every spelling is known for this century, so May 1975 is read as May 2075 and put back."""
    return _LAST_CENTURY.sub(lambda year: f"20{year[0][2:]}", text, count=1)


def period_start(
    text: str, frequency: Frequency, day_first: DayFirst, first_year: int = FIRST_YEAR
) -> date:
    if frequency is Frequency.DAY:
        return dates.parse_date(text, day_first)
    if first_year < FIRST_YEAR and (old := _LAST_CENTURY.search(text)):
        if int(old[0]) < first_year:
            raise BadCell(_("lies before the year %(year)s") % {"year": first_year})
        start = period_start(in_this_century(text), frequency, day_first)
        return start.replace(year=start.year - 100)
    try:
        if frequency is Frequency.YEAR and re.fullmatch(r"\d{4}([.,]0+)?", text):
            return frequency.parse(text[:4]).start
        if name := _spelled(text.lower()):
            return frequency.parse(name.removesuffix("-CAL")).start
        start = _first_of_month(text)
        if frequency.containing(start).start == start:
            return start
    except ValueError:
        pass
    example = frequency.example
    raise BadCell(_("is not a period of this index, such as %(example)s") % {"example": example})


def _first_of_month(text: str) -> date:
    """Excel makes a month into its first day, and that settles which of 01/02 is the day."""
    for day_first in (lambda: True, lambda: False):
        day = dates.parse_date(text, day_first)
        if day.day == 1:
            return day
    raise BadCell(text)


def _spelled(text: str) -> str | None:
    parts = next((found.groupdict() for s in _SPELLINGS if (found := s.fullmatch(text))), None)
    if parts is None:
        return None
    year = full_year(parts["year"])
    if "quarter" in parts:
        return f"{year}-Q{parts['quarter']}"
    if "calendar" in parts:
        return contracts.calendar_year(year)
    if "season" in parts:
        is_winter = parts["season"].startswith("w")
        if parts["until"] and not (is_winter and full_year(parts["until"]) == year + 1):
            return None
        return contracts.winter(year) if is_winter else contracts.summer(year)
    month = int(parts["month"]) if "month" in parts else MONTHS.get(parts["name"], 0)
    return f"{year}-{month:02}" if 1 <= month <= 12 else None


def product(text: str) -> str:
    code = re.sub(r"[-_. ]", "", without_market(text).upper())
    code = _PRODUCT_NAMES.get(code, code)
    if code not in facts.PRODUCTS:
        raise BadCell(_("is not one of %(choices)s") % {"choices": ", ".join(facts.PRODUCTS)})
    return code


def flag(text: str) -> bool:
    if text.lower() not in _YES | _NO:
        raise BadCell(_("is neither true nor false"))
    return text.lower() in _YES


def trade_id(text: str) -> str:
    text = _GUARD.sub("", text)
    if re.fullmatch(r"\d[.,]?\d*e\+?\d+", text, re.IGNORECASE) and not text.isalnum():
        raise BadCell(_("has lost digits in a spreadsheet; format the column as text"))
    # A spreadsheet turns 1000001 into 1000001.0 or 1,000,001; it is still the same trade.
    if whole := re.fullmatch(r"(\d+|\d{1,3}(?:[., ']\d{3})+)(?:[.,]00?)?", text):
        text = re.sub(r"\D", "", whole[1])
    if not text or len(text) > 64 or not text.isprintable():
        raise BadCell(_("is not a trade ID of 1 to 64 printable characters"))
    return text


def free_text(text: str) -> str:
    text = " ".join(_GUARD.sub("", text).split())
    if not text or len(text) > 500 or any(ord(character) < 32 for character in text):
        raise BadCell(_("must be 1 to 500 characters of plain text"))
    return text
