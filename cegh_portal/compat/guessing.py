"""How release 1.1.0 guessed what a title says. The importer now asks a person instead."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import islice

from cegh_portal.compat import guessing_words
from cegh_portal.compat.guessing_words import GUESS
from marketdata.cells import clean
from marketdata.cells.dates import MONTHS
from marketdata.columns import vocabulary
from marketdata.columns.claims import LONGEST_TEXT, Claim, Said, of_field
from marketdata.columns.vocabulary import OURS, Aspect, Phrase
from marketdata.readers.table import Table
from marketdata.tables.header_search import SEARCHED_ROWS, WIDEST
from marketdata.tables.sections import MOST_LINES

_WORD = re.compile(r"[^\W\d_]+")
# Addresses, and the time of an export, say nothing of the rows.
_ASIDES = re.compile(
    r"https?://\S+|www\.\S+|\S{1,64}@\S+|\d\d:\d\d(?::\d\d)? ?(?:Uhr )?\(?[A-Z]{1,4}\b|\dT\d"
)
# "19.223 EUR/MWh" is an amount. "June 2026 ct/kWh", "in 1000 MWh" and "Q3 ct/kWh" are not.
_AMOUNT = re.compile(r"(?<!in )(?<![\d.,/-])(?!20\d\d )\d+(?:[.,]\d+)? ?$")
_NUMBERED = re.compile(r"\b[A-Z][^\W\d]* ?\d\d? $")


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


def _blanked(text: str, found: re.Match[str]) -> str:
    return text[: found.start()] + " " * len(found[0]) + text[found.end() :]


def _scan(text: str, phrases: list[Phrase]) -> tuple[list[tuple[int, Claim]], str]:
    claims, rest = [], text
    for aspect, value, pattern, _needs_field in phrases:
        for found in _compiled(pattern).finditer(rest):
            if found[0] == "THE" and _is_article(text, found.end()):
                continue
            claims.append((found.start(), Claim(aspect, value or found[0], found[0].strip(), text)))
            rest = _blanked(rest, found)
    return sorted(claims), rest


def _is_article(text: str, end: int) -> bool:
    """Trading Hub Europe is told from the article by its capitals, unless all is in capitals."""
    following = _WORD.search(text, end)
    if not following or not text.isupper() or len(text.split()) < 4:
        return False
    return not re.search(f"{guessing_words.SUBJECT}|vtp|natural|hub", following[0], re.IGNORECASE)


def _tidy(text: str) -> str:
    # Its words may be stored with an answer, and PostgreSQL takes no NUL.
    shown = (each if each.isprintable() else " " for each in clean(text[:LONGEST_TEXT]))
    return " ".join("".join(shown).replace("_", " ").split())


@lru_cache(maxsize=2000)
def of_line(text: str) -> Said:
    """Of a title, a footnote or a sheet's name, in which any other word may stand too."""
    text = _tidy(text)
    spoken = _ASIDES.sub(lambda found: " " * len(found[0]), text)
    is_one_word = len(text.split()) == 1
    phrases = [each for each in vocabulary.PHRASES if is_one_word or not each.needs_field]
    found, rest = _scan(spoken, phrases)
    claims = [(at, claim) for at, claim in found if _is_meant(claim, text[:at], text[at:])]
    unknown = []
    for word in _WORD.finditer(rest):
        if not is_ordinary(word[0].lower()):
            cued = [(word.start(), each) for each in _cued(word, text)]
            claims += cued
            if not cued:
                unknown.append(word[0])
    if _is_a_name(unknown, text) and not any(each.aspect is Aspect.MARKET for _at, each in claims):
        claims.append((len(text), Claim(Aspect.MARKET, GUESS, " ".join(unknown), text)))
    ordered = tuple(claim._replace(text=text) for _at, claim in sorted(claims))
    return Said(ordered, tuple(unknown), rest)


def _is_meant(claim: Claim, before: str, onward: str) -> bool:
    if _compiled(rf"{vocabulary.NEGATION} (?:in |the |an? )?$").search(before):
        return False
    if claim.aspect in (Aspect.UNIT, Aspect.VOLUME_UNIT):
        is_label = claim.aspect is Aspect.UNIT and _NUMBERED.search(before)
        return bool(is_label) or not _AMOUNT.search(before)
    is_country = re.fullmatch(vocabulary.COUNTRIES, claim.words, re.IGNORECASE)
    return not (is_country and _is_an_address(before, onward))


def _is_an_address(before: str, onward: str) -> bool:
    """As in "Source: EEX AG, Germany", and not in "Source: EEX, German gas futures"."""
    announced = (
        rf"{guessing_words.CUES[Aspect.MARKET][0]}|(?:{guessing_words.SUBJECT})\w* (?:from|von) $"
    )
    return bool(_compiled(guessing_words.ATTRIBUTION).search(before)) and not (
        re.search(announced, before, re.IGNORECASE)
        or re.search(guessing_words.SUBJECT, onward, re.IGNORECASE)
    )


def names(line: str) -> list[str]:
    """The unknown words of a line that could be a place's name."""
    if _compiled(guessing_words.ATTRIBUTION).search(line):
        return []
    return list(filter(_may_be_a_name, of_line(line).unknown))


def _may_be_a_name(word: str) -> bool:
    return word[0].isupper() and not re.search(guessing_words.COMMON_NOUN, word)


def is_ordinary(word: str) -> bool:
    return (
        len(word) == 1
        or word in guessing_words.ORDINARY_WORDS
        or word in MONTHS
        or word.endswith(guessing_words.ORDINARY_ENDINGS)
    )


def _cued(word: re.Match[str], text: str) -> Iterator[Claim]:
    for aspect, (lead, trail) in guessing_words.CUES.items():
        # The "Hub" of "Central European Gas Hub" is taken, and announces no other.
        around = word.string if aspect is Aspect.MARKET else text
        before, after = around[max(0, word.start() - 80) : word.start()], around[word.end() :]
        if re.search(lead, before, re.IGNORECASE) or re.match(trail, after.lstrip(" -"), re.I):
            yield from (each for each in of_field(word[0], aspect).claims if each.aspect is aspect)
            return


def _is_a_name(unknown: list[str], text: str) -> bool:
    """Whether one word stands where "TTF" would in "TTF settlement prices", or by itself."""
    if len(unknown) != 1 or not _may_be_a_name(word := unknown[0]):
        return False
    if _compiled(guessing_words.ATTRIBUTION).search(text):
        return False
    is_lone_acronym = word.isupper() and len(word) <= 5 and _WORD.findall(text) == [word]
    return is_lone_acronym or bool(re.search(guessing_words.SUBJECT, text, re.IGNORECASE))


def parted_by(line: str) -> set[Aspect]:
    """Amid the data, a line such as "TTF", "Quarters" or "Cancelled" heads only what follows."""
    said = of_line(line)
    return {
        claim.aspect
        for claim in said.claims
        if claim.aspect in (Aspect.MARKET, Aspect.TERM, Aspect.STATUS)
        and (not said.unknown or claim.value == GUESS)
        and (claim.aspect is not Aspect.STATUS or heads_a_status(line))
    }


def rival_markets(own: list[str], others: list[str]) -> list[str]:
    """Beside a table that is headed as ours, one under another name is not known to be."""
    if _names_ours(own) or not _names_ours(others):
        return []
    return [f"Market: {name}" for line in own for name in names(line)]


def _names_ours(lines: list[str]) -> bool:
    said = (claim for line in lines for claim in of_line(line).claims)
    return any(claim[:2] == (Aspect.MARKET, OURS) for claim in said)


def heads_a_status(line: str) -> bool:
    """As "Cancelled trades" does. "Cancelled: 0" is a count, and a longer line likely a legend."""
    undated = re.sub(r"[\d./-]*20\d\d[\d./-]*", "", line)
    return len(undated.split()) < 4 and not re.search(r"\d|\b(none|keine)\b", undated, re.I)


def lines_of(cells: Sequence[str]) -> list[str]:
    """Each cell speaks for itself, as over the columns of two markets; a label joins its value."""
    texts = [clean(cell).lstrip("#/ ") for cell in cells[:WIDEST]]
    lines: list[str] = []
    for text in filter(None, texts):
        is_value = len(lines) == 1 and lines[0] == texts[0]
        if lines and (is_value or lines[-1].endswith(":")):
            lines[-1] = f"{lines[-1].removesuffix(':')}: {text}"
        else:
            lines.append(text)
    return [line for line in lines if not line.lower().startswith("sep=")]


def all_lines(table: Table) -> list[str]:
    """Of a sheet that holds no table."""
    rows = islice(table.rows(), SEARCHED_ROWS)
    return [line for _number, cells in rows for line in lines_of(cells)][:MOST_LINES]
