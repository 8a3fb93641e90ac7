"""Words around the figures that change what they mean: a market, a unit or a time zone."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from marketdata import vienna
from marketdata.cells import names
from marketdata.errors import Refusal, quoted

_OUR_UNIT = re.compile(r"(eur|euro|€)\W*(/|pro|per|je)\W*mwh", re.I)
_OTHER_UNIT = re.compile(r"(ct|cents?|euro?|€) ?(/|pro|per|je) ?kwh|\b(usd|gbp|czk|chf)\b", re.I)
# "All times in UTC" speaks of the rows. "Exported 2026-07-01 10:00 UTC" does not.
_ABOUT_TIMES = re.compile(
    r"\b(times|timestamps|time ?zone|\w*zeiten|zeit(angaben|zone))\b(.*)", re.I
)
_VIENNA = re.compile(r"\b(ces?t|mes?z|vienna|wien|wiener)\b", re.I)
_LONDON = re.compile(r"\b(london|uk|bst)\b", re.I)
_FIXED = re.compile(r"\b(?:utc|gmt)\b(?: ?([+-](?:1[0-4]|0?\d))(?::?00)?\b)?", re.I)


def refuse_other_market(texts: Iterable[str]) -> None:
    for text in texts:
        other = names.OTHER_MARKET.search(text)
        if other and not re.search(r"CEGH[ _]?VTP", text):
            raise Refusal(f"{quoted(text)} {names.another_market(other[0])}.")


def refuse_other_unit(texts: Sequence[str], heading: str) -> None:
    other = next(filter(_OTHER_UNIT.search, texts), None)
    if other and not any(map(_OUR_UNIT.search, [*texts, heading])):
        raise Refusal(
            _("The file says %(text)s. Prices must be in EUR/MWh.") % {"text": quoted(other)}
        )


def about_times(titles: Iterable[str]) -> list[str]:
    return [found[3] for title in titles if (found := _ABOUT_TIMES.search(title))]


def zone(texts: Iterable[str]) -> tzinfo:
    """The first that is named, or else Vienna's."""
    for text in (text.replace("_", " ") for text in texts):
        if _VIENNA.search(text):
            break
        if _LONDON.search(text):
            return ZoneInfo("Europe/London")
        if fixed := _FIXED.search(text):
            return timezone(timedelta(hours=int(fixed[1]))) if fixed[1] else UTC
    return vienna.ZONE
