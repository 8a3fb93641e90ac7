"""The query parameters of downloads and value lists. One that is not understood is refused."""

import calendar
import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, time
from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext as _

from indices.http import language, tracking_parameters
from indices.ledger import means
from indices.ledger.history import Selection
from marketdata import vienna
from marketdata.errors import Refusal, quoted
from marketdata.periods import EARLIEST_YEAR, Frequency

Parser = Callable[[str], Any]


class BadParameter(Refusal):
    def __init__(self, name: str, cause: str) -> None:
        super().__init__(
            _("Parameter %(name)s %(cause)s.") % {"name": quoted(name), "cause": cause}
        )
        self.name, self.cause = name, cause


class SwappedRange(BadParameter):
    def __init__(self) -> None:
        super().__init__("from", _("must not lie after “to”"))


def day(text: str) -> date:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError(_("must be a date like 2026-12-21"))


def _instant(text: str, time_of_a_date: Callable[[date], datetime]) -> datetime:
    try:
        # The ends of the calendar would overflow when their zone is changed.
        if not 1000 <= day(text[:10]).year < 3000:
            raise ValueError
        if len(text) <= len("2026-12-21"):
            return time_of_a_date(day(text))
        # An unescaped + in a URL arrives as a space.
        found = datetime.fromisoformat(
            re.sub(r"(:\d\d(?:\.\d+)?) (?=\d\d(:?\d\d)?$)", r"\1+", text)
        )
        return (found if found.tzinfo else found.replace(tzinfo=vienna.ZONE)).astimezone(UTC)
    except ValueError:
        raise ValueError(
            _("must be a date or an instant like 2026-12-21T09:30:00+01:00, before the year 3000")
        ) from None


def as_of(text: str) -> datetime:
    return _instant(text, lambda found: vienna.at(found, time.max))


def changed_since(text: str) -> datetime:
    return _instant(text, lambda found: vienna.at(found, time.min) - datetime.resolution)


def _days(text: str) -> tuple[date, date]:
    """The first and last day of a year, a period or an instant."""
    label = text.upper()
    try:
        if found := re.fullmatch(r"([0-9]{4})(?:-([0-9]{2})|-Q([1-4]))?", label):
            year, first, last = int(found[1]), int(found[2] or 1), int(found[2] or 12)
            if found[3]:
                first, last = 3 * int(found[3]) - 2, 3 * int(found[3])
            return date(year, first, 1), date(year, last, calendar.monthrange(year, last)[1])
        if label.endswith(("-SUM", "-WIN")):
            season = Frequency.SEASON.parse(label, EARLIEST_YEAR)
            return season.start, season.end
        if "W" in label:
            span = means.Span.parse(label)
            return span.start, span.end
        on = day(label) if len(label) <= len("2026-12-21") else vienna.day_of(as_of(label))
    except ValueError:
        raise ValueError(
            _("must be a date like 2026-12-21, a year, a period like 2027-Q1, or an instant")
        ) from None
    return on, on


def first_day(text: str) -> date:
    return _days(text)[0]


def last_day(text: str) -> date:
    return _days(text)[1]


def one_of(*choices: str) -> Parser:
    def parse(text: str) -> str:
        if text not in choices:
            raise ValueError(
                _("is not one of %(choices)s") % {"choices": ", ".join(filter(None, choices))}
            )
        return text

    return parse


class SomeOf:
    """Given again and again, or with commas, in any letter case. The order is the choices'."""

    def __init__(self, *choices: str) -> None:
        self.choices = choices

    def __call__(self, text: str) -> list[str]:
        chosen = set(map(one_of(*self.choices), text.lower().split(",")))
        return [choice for choice in self.choices if choice in chosen]


def whole_number(least: int) -> Parser:
    def parse(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", text) or int(text) < least:
            raise ValueError(_("must be a whole number from %(least)s") % {"least": least})
        return int(text)

    return parse


def _language(text: str) -> str:
    if not (found := language.named(text)):
        raise ValueError(_("is not one of %(choices)s") % {"choices": "de, en"})
    return found


# Pages and pictures take it. It has been put into effect before any view runs.
LANGUAGE: dict[str, Parser] = {"lang": _language}
RANGE: dict[str, Parser] = {"from": first_day, "to": last_day}
VIEWS = (*(kind.value for kind in means.Kind), "eur")
SELECTION: dict[str, Parser] = RANGE | {
    "as_of": as_of,
    "changed_since": changed_since,
    "versions": one_of("all", "latest"),
    "last": whole_number(1),
    "view": one_of(*VIEWS),
}
DIALECT = {"dialect": one_of("excel", "plain")}


def parse(
    query: QueryDict, parsers: Mapping[str, Parser], *, is_form: bool = False
) -> dict[str, Any]:
    """A form sends its empty fields, and a link to a page may carry anyone's parameters.

    A near miss is refused even there: ignoring `asof` would show today's values as the past's.
    """
    found = {}
    for name, texts in query.lists():
        if is_form and texts == [""]:
            continue
        if name not in parsers:
            if tracking_parameters.is_tracking(name):
                continue
            if not is_form:
                known = ", ".join(parsers) or "–"
                raise BadParameter(name, _("is unknown; known are: %(names)s") % {"names": known})
            if meant := tracking_parameters.meant(name, parsers):
                cause = _("is unknown; %(name)s may be meant") % {"name": quoted(meant)}
                raise BadParameter(name, cause)
            continue
        if isinstance(parsers[name], SomeOf):
            texts = [",".join(texts)]
        if len(texts) > 1:
            raise BadParameter(name, _("is given more than once"))
        try:
            found[name] = parsers[name](texts[0])
        except ValueError as error:
            raise BadParameter(name, str(error)) from None
    if found.get("from", date.min) > found.get("to", date.max):
        raise SwappedRange
    return found


def without_blanks(query: QueryDict, parsers: Mapping[str, Parser]) -> QueryDict:
    """For a file or picture that takes a page's address, to which a form adds its empty fields."""
    kept = query.copy()
    for name in parsers:
        if query.getlist(name) == [""]:
            del kept[name]
    return kept


def selection(found: Mapping[str, Any]) -> Selection:
    return Selection(
        found.get("from"),
        found.get("to"),
        found.get("as_of"),
        found.get("changed_since"),
        found.get("versions") == "all",
        found.get("last"),
    )
