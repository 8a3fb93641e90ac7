"""What a cell, a heading or a clause says about figures, and whether all of it was understood."""

import re
from collections.abc import Collection
from functools import cache, lru_cache
from typing import NamedTuple

from marketdata.cells import clean
from marketdata.columns import vocabulary
from marketdata.columns.vocabulary import OTHER, UNKNOWN, Aspect, Phrase

LONGEST_TEXT = 1000
_WORD = re.compile(r"[^\W\d_]+")
_PUNCTUATION = " ,.;:-=()[]/|'\"#"
# "19.223 EUR/MWh" is an amount. "June 2026 ct/kWh", "in 1000 MWh" and "Q3 ct/kWh" are not.
_AMOUNT = re.compile(r"(?<!in )(?<![\w.,/-])(?!20\d\d )\d+(?:[.,]\d+)? ?$")


class Claim(NamedTuple):
    aspect: Aspect
    value: str
    words: str
    # The whole line or cell.
    text: str


class Said(NamedTuple):
    """Claims in the order of their words; the words that nothing explains; the text less claims."""

    claims: tuple[Claim, ...]
    unknown: tuple[str, ...]
    rest: str

    def is_understood(self, fillers: Collection[str] = vocabulary.FILLERS) -> bool:
        """Whether only fillers and punctuation are left. A digit or a sign is neither."""
        left = _WORD.sub(lambda word: "" if word[0].lower() in fillers else word[0], self.rest)
        return not left.strip(_PUNCTUATION)


@lru_cache(maxsize=2000)
def of_field(text: str, aspect: Aspect | None = None) -> Said:
    """Of a cell or a heading. If it is about `aspect`, an unknown word is a claim too."""
    text = _tidy(text)
    own = [phrase for phrase in vocabulary.FIELD_PHRASES if phrase.aspect is aspect]
    said = _scan(text, own + vocabulary.PHRASES, skips_amounts=False)
    is_code = not said.claims and any(map(str.isdigit, said.rest))
    is_other = any(claim[:2] == (aspect, OTHER) for claim in said.claims)
    if aspect and (said.unknown or is_code) and not is_other:
        others = [claim for claim in said.claims if claim.aspect is not aspect]
        return said._replace(claims=(*others, Claim(aspect, UNKNOWN, text, text)))
    return said


@lru_cache(maxsize=2000)
def of_prose(text: str) -> Said:
    """Of a title or a note, where "high" is just a word, and "0.4 ct/kWh" just an amount."""
    text = _tidy(text)
    is_one_word = len(text.split()) == 1
    phrases = [each for each in vocabulary.PHRASES if is_one_word or not each.needs_field]
    return _scan(text, phrases, skips_amounts=True)


def _scan(text: str, phrases: list[Phrase], *, skips_amounts: bool) -> Said:
    found, rest = [], text
    for aspect, value, pattern, _needs_field in phrases:
        for match in _compiled(pattern).finditer(rest):
            if match[0] == "THE" and _is_article(text, match.end()):
                continue
            before = text[: match.start()]
            is_unit = aspect in (Aspect.UNIT, Aspect.VOLUME_UNIT)
            is_meant = not _compiled(rf"{vocabulary.NEGATION} (?:in |the |an? )?$").search(before)
            if skips_amounts and is_unit and _AMOUNT.search(before):
                is_meant = False
            if is_meant:
                claim = Claim(aspect, value or match[0], match[0].strip(), text)
                found.append((match.start(), claim))
            # What is not meant becomes an unknown word, so that no later phrase takes a part of it.
            stand_in = (" " if is_meant else "x") * len(match[0])
            rest = rest[: match.start()] + stand_in + rest[match.end() :]
    unknown = [word for word in _WORD.findall(rest) if word.lower() not in vocabulary.PLAIN_WORDS]
    return Said(tuple(claim for _at, claim in sorted(found)), tuple(unknown), rest)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


def _is_article(text: str, end: int) -> bool:
    """Trading Hub Europe is told from the article by its capitals, unless all is in capitals."""
    following = _WORD.search(text, end)
    if not following or not text.isupper() or len(text.split()) < 3:
        return False
    return not re.match("vtp|natural|hub|gas|futures?|settlement", following[0], re.IGNORECASE)


def _tidy(text: str) -> str:
    # Its words may be stored with an answer, and PostgreSQL takes no NUL.
    shown = (each if each.isprintable() else " " for each in clean(text[:LONGEST_TEXT]))
    tidy = " ".join("".join(shown).replace("_", " ").split())
    return f"{tidy} …" if len(text) > LONGEST_TEXT else tidy
