"""The time zone of a time that has no offset."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NoReturn
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from marketdata import vienna
from marketdata.cells import Ambiguous
from marketdata.columns.claims import Claim
from marketdata.columns.questions import Answers
from marketdata.columns.vocabulary import VIENNA, Aspect
from marketdata.errors import quoted

_OFFSET = re.compile(r"(?:utc|gmt)? ?(?:([+-]) ?(1[0-4]|0?\d)(?::?([0-5]\d))?)?", re.IGNORECASE)


class _Unsettled(tzinfo):
    """It objects only when a time needs it, since a date or a time with an offset does not."""

    def __init__(self, claims: list[Claim], answers: Answers) -> None:
        self.claims, self.answers = claims, answers

    def utcoffset(self, moment: datetime | None) -> NoReturn:
        if len(self.claims) > 1:
            said = {"one": quoted(self.claims[0].text), "other": quoted(self.claims[1].text)}
            raise Ambiguous(_("has no offset, and the file says both %(one)s and %(other)s") % said)
        self.answers.ask(Aspect.ZONE, self.claims[0].words)
        raise Ambiguous(
            _("has no offset, and the time zone in %(text)s is not known")
            % {"text": quoted(self.claims[0].text)}
        )

    dst = tzname = utcoffset


def named(name: str) -> tzinfo | None:
    if name == VIENNA:
        return vienna.ZONE
    if fixed := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset) if offset else UTC
    try:
        return ZoneInfo(name.title()) if "/" in name else None
    except (KeyError, ValueError, OSError):
        return None


def agreed(said: Iterable[Claim], answers: Answers) -> tzinfo:
    by_zone = {
        named(claim.value) or named(answers.get(Aspect.ZONE, claim.words) or "?"): claim
        for claim in said
        if claim.aspect is Aspect.ZONE
    }
    if len(by_zone) > 1 or None in by_zone:
        unknown = [by_zone[None]] if None in by_zone else []
        return _Unsettled(unknown or list(by_zone.values()), answers)
    return next(filter(None, by_zone), vienna.ZONE)
