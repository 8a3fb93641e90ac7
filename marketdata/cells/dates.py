"""Dates and instants, as programs, people and Excel write them."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal

from django.utils.translation import gettext as _

from marketdata import vienna
from marketdata.cells import BadCell

_MONTH_NAMES = [
    "january januar jänner jaenner jän",
    "february februar feber",
    "march märz maerz mär mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september sept",
    "october oktober",
    "november",
    "december dezember",
]
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
EXCEL_EPOCH = date(1899, 12, 30)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_DAY_NAME_YEAR = re.compile(r"(?P<day>\d\d?)[-. ]*(?P<name>[a-zä]+)[-., ]*(?P<year>\d{4}|\d\d)")
_NAME_DAY_YEAR = re.compile(r"(?P<name>[a-zä]+)[. ]+(?P<day>\d\d?)[, ]+(?P<year>\d{4})")
_SERIAL = re.compile(r"\d{5}([.,]\d{1,20})?", re.ASCII)
_WEEKDAY_NAMES = """
    monday tuesday wednesday thursday friday saturday sunday tues thur thurs
    montag dienstag mittwoch donnerstag freitag samstag sonnabend sonntag
""".split()  # noqa: SIM905
WEEKDAYS = sorted({short for name in _WEEKDAY_NAMES for short in (name, name[:3], name[:2])})
_WEEKDAY = re.compile(rf"^({'|'.join(WEEKDAYS)})\.?,? +(?=\d|[a-z]{{3}})")
_TIME = re.compile(
    r"(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d{1,9}))?)?"
    r" ?(?P<half>am|pm)? ?(?P<zone>z|utc|gmt|cet|cest|mez|mesz|[+-]\d\d(?::?\d\d)?)?$",
    re.ASCII,
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}

# Asked only of a date such as 03/04/2026: does the day come first?
DayFirst = Callable[[], bool]


def day_first_evidence(text: str) -> bool | None:
    """Whether this date shows, by itself, that the day comes first."""
    found = _YEAR_LAST.match(text)
    if not found or found[2] == "." or (int(found[1]) > 12) == (int(found[3]) > 12):
        return None
    return int(found[1]) > 12


def full_year(digits: str) -> int:
    return checked_year(int(digits) + (2000 if len(digits) == 2 else 0))


def checked_year(year: int) -> int:
    if not 2000 <= year < 2100:
        raise BadCell(_("does not lie in the years 2000 to 2099"))
    return year


def parse_date(text: str, day_first: DayFirst) -> date:
    day, clock_time = _split(text, day_first)
    if clock_time and clock_time.tzinfo:
        return vienna.day_of(datetime.combine(day, clock_time))
    return day


def in_vienna(text: str, day_first: DayFirst, zone: tzinfo) -> str:
    """A date with a time in `zone`, as the day that it is in Vienna. Other text stays as it is."""
    if zone is vienna.ZONE or not (_TIME.search(text.lower()) or _SERIAL.fullmatch(text)):
        return text
    # Midnight is how a date without a time is often written.
    if _split(text, day_first)[1] in (None, time.min):
        return text
    return str(vienna.day_of(parse_instant(text, day_first, zone)))


def joined(day: str, clock_time: str) -> str:
    """A date and a time from two cells. A time that has a date of its own keeps it."""
    if re.fullmatch(r"0[.,]\d{1,20}", clock_time):
        share = Decimal(clock_time.replace(",", "."))
        clock_time = str(timedelta(milliseconds=round(share * 86_400_000)))
    if not re.match(r"\d\d?:\d\d", clock_time):
        return clock_time
    if day.isdecimal() and _SERIAL.fullmatch(day):
        day = str(EXCEL_EPOCH + timedelta(int(day)))
    return f"{re.sub(r'[T ]00:00(:00([.]0+)?)?$', '', day)} {clock_time}"


def parse_last_day(text: str, day_first: DayFirst, zone: tzinfo) -> date:
    """An end at 06:00, when the gas day turns, means the day before. One at midnight is a date."""
    if _split(text, day_first)[1]:
        end = parse_instant(text, day_first, zone).astimezone(vienna.ZONE)
        # From 04:00, which is what UTC shows then.
        if time(4) <= end.time() <= vienna.GAS_DAY_START:
            return end.date() - vienna.DAY
    return parse_date(in_vienna(text, day_first, zone), day_first)


def parse_instant(text: str, day_first: DayFirst, zone: tzinfo = vienna.ZONE) -> datetime:
    """In UTC. A time without an offset is read in `zone`."""
    day, clock_time = _split(text, day_first)
    if clock_time is None:
        raise BadCell(_("has no time of day"))
    return datetime.combine(day, clock_time, clock_time.tzinfo or zone).astimezone(UTC)


def _split(text: str, day_first: DayFirst) -> tuple[date, time | None]:
    if not text:
        raise BadCell(_("is empty, but a date is needed"))
    text = _WEEKDAY.sub("", text.lower())
    if _SERIAL.fullmatch(text):
        days, fraction = divmod(Decimal(text.replace(",", ".")), 1)
        moment = datetime.combine(EXCEL_EPOCH, time.min) + timedelta(
            days=int(days), milliseconds=round(fraction * 86_400_000)
        )
        checked_year(moment.year)
        return moment.date(), moment.time() if fraction else None
    found = _TIME.search(text)
    try:
        day = _date(text[: found.start()] if found else text, day_first)
        return day, _time(found) if found else None
    except BadCell:
        raise
    except ValueError:
        raise BadCell(_("is not a date or time that exists")) from None


def _date(text: str, day_first: DayFirst) -> date:
    if (found := _YEAR_FIRST.fullmatch(text)) and (found[2] or len(text) == 8):
        return date(full_year(found[1]), int(found[3]), int(found[4]))
    if found := _YEAR_LAST.fullmatch(text):
        day, month = int(found[1]), int(found[3])
        is_day_first = found[2] == "." or day == month or day_first_evidence(text)
        if not (day_first() if is_day_first is None else is_day_first):
            day, month = month, day
        return date(full_year(found[4]), month, day)
    found = _DAY_NAME_YEAR.fullmatch(text) or _NAME_DAY_YEAR.fullmatch(text)
    if found and found["name"] in MONTHS:
        return date(full_year(found["year"]), MONTHS[found["name"]], int(found["day"]))
    raise BadCell(_("is not a date; write it like 2026-12-21 or 21.12.2026"))


def _time(found: re.Match[str]) -> time:
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "pm" else 0)
    zone: tzinfo | None = None
    if found["zone"] in _ZONE_HOURS:
        zone = timezone(timedelta(hours=_ZONE_HOURS[found["zone"]]))
    elif found["zone"]:
        zone = time.fromisoformat("00:00" + found["zone"]).tzinfo
    microsecond = int((found["part"] or "").ljust(6, "0")[:6])
    return time(hour, int(found["minute"]), int(found["second"] or 0), microsecond, zone)
