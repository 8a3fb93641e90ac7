"""Query parameters that are not ours: what trackers append, and slips of our own names."""

import difflib
import re
from collections.abc import Iterable

from django.http import HttpRequest

# `_` is how jQuery and others get past a cache.
_TRACKING = re.compile(
    r"""_ | (utm|mtm|pk|matomo|piwik|mc|ml|hsa|vero|oly|gad)_\w+ | \w+cl(k?)id | [gw]braid | gclsrc
    | _g[al] | __?hs\w+ | hsCtaTracking | _kx | mkt_tok | igsh(id)? | li_fat_id | srsltid | s_cid
    | ck_subscriber_id | trk | ref(_src)?""",
    re.VERBOSE | re.IGNORECASE,
)
# "form" is this like "from"; "t", which a social network appends, is less like "to".
LIKENESS = 0.75


def is_tracking(name: str) -> bool:
    return bool(_TRACKING.fullmatch(name))


def drop_tracking(request: HttpRequest) -> None:
    """Or each reader of a newsletter would miss the cache, and pass their mark on in every link."""
    if query := request.META.get("QUERY_STRING"):
        pairs = query.split("&")
        kept = [pair for pair in pairs if not is_tracking(pair.partition("=")[0])]
        if len(kept) < len(pairs):
            request.META["QUERY_STRING"] = "&".join(kept)
            vars(request).pop("GET", None)


def meant(name: str, known: Iterable[str]) -> str | None:
    """The known name of which this one is a near miss."""
    by_letters = {_letters(each): each for each in known}
    # A link that was escaped twice has "&amp;" between its parameters.
    letters = _letters(name.removeprefix("amp;"))
    close = difflib.get_close_matches(letters, by_letters, 1, LIKENESS)
    return by_letters[close[0]] if close else by_letters.get(letters[::-1])


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
