"""A column's heading as the keys by which it is looked up."""

import re
from functools import lru_cache

from marketdata.cells import clean

UNIT_WORDS = frozenset(
    """
    ct cent cents kwh gwh twh mw lots usd gbp czk chf therm mmbtu m3 eur euro mwh eurmwh in per pro
    je t co2 tco2 tj cet cest mez mesz local percent prozent utc gmt
    """.split()  # noqa: SIM905
)
MOST_WORDS = 12
BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_SPELLING = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"}
    | {"€": " eur ", "$": " usd ", "£": " gbp ", "%": " percent "}
)


def words(text: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", clean(text).lower().translate(_SPELLING))


@lru_cache(maxsize=2000)
def keys(heading: str) -> frozenset[str]:
    """The heading with and without its unit."""
    parts = words(BRACKETS.sub(" ", heading[:200]))
    found = {"".join(words(heading[:200])), "".join(parts)}
    while parts and parts[-1] in UNIT_WORDS:
        parts.pop()
        found.add("".join(parts))
    return frozenset(found - {""})


@lru_cache(maxsize=500)
def listed(names: str) -> tuple[str, ...]:
    """The keys of names that are separated by commas."""
    return tuple(filter(None, ("".join(words(name)) for name in names.split(","))))


@lru_cache(maxsize=2000)
def beside_name(heading: str, names: str) -> str | None:
    """What a heading has beside the longest of these names in it. None if it has none of them."""
    heading, known = clean(heading), listed(names)
    tokens = list(re.finditer(r"[^\W_]+", heading[:200]))[:MOST_WORDS]
    for length in range(len(tokens), 0, -1):
        for first in range(len(tokens) - length + 1):
            start, end = tokens[first].start(), tokens[first + length - 1].end()
            name = heading[start:end].lower().translate(_SPELLING)
            if name.isascii() and "".join(words(name)) in known:
                return f"{heading[:start]} {heading[end:]}"
    return None
