"""The text around a table, and the little of it that plainly states something about the figures.

A statement has no unknown word: "Abrechnungspreise THE", "All times in UTC". So no name and no
sentence can be mistaken for one, in whatever language. All other text is merely unread.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from marketdata.cells import clean
from marketdata.cells.dates import MONTHS
from marketdata.columns import claims, vocabulary
from marketdata.columns.claims import Claim, Said
from marketdata.columns.vocabulary import GAS, OTHER, OUTSIDE_INDEX, Aspect

MOST_NAMES = 3
DATE = re.compile(
    r"(?<![\d.])(?:20\d\d-\d\d-\d\d|\d\d?[./] ?\d\d?[./] ?(?:20)?\d\d"
    rf"|\d\d?\.?[ -](?:{'|'.join(MONTHS)})\.?[ -](?:20)?\d\d"
    rf"|(?:{'|'.join(MONTHS)})\.? \d\d?, 20\d\d)(?!\d)",
    re.IGNORECASE,
)
_FIGURE = re.compile(r"\d[.,]\d")
_CLOCK_TIME = re.compile(r"\d:\d\d|\dT\d")
# Where one thought ends and the next begins. A comma is weaker: it also parts an address.
_BREAK = re.compile(r"[;|\t]| - |(?<=[a-zß])[.!] (?=[A-ZÄÖÜ])| (?=unless|sofern)")
_COMMA = re.compile(r",(?!\d)")
# A clause with one of these is about the figures, and not about their sender.
_SUBJECT = re.compile(
    r"price|preis|kurs|futures?|settlement|trades|geschäfte|values|werte|angaben|volum|menge|index"
    r"|unit|einheit|currency|währung|market|markt|\bhub\b",
    re.IGNORECASE,
)
_PRICE_WORD = re.compile(r"price|preis|kurs|futures?|settlement|trades|index", re.IGNORECASE)
_TIMES = re.compile(
    r"\b(times|timestamps?|time ?zone|(uhr|handels)?zeiten|zeit(angaben|zone|stempel))\b", re.I
)
_FOR_ALL = re.compile(r"^\W*(all|alle|sämtliche)\b", re.IGNORECASE)
_AND = re.compile(r" (?:und|and|&) ", re.IGNORECASE)
_UNITS = (Aspect.UNIT, Aspect.VOLUME_UNIT)
_IN_ANY_NOTE = (*_UNITS, Aspect.KIND, Aspect.ZONE)


def line_of(cells: Sequence[str], separator: str = "") -> str:
    """A row as its author wrote it, which a reader has cut at every comma or semicolon."""
    line = ""
    for cell in filter(clean, cells):
        is_one_number = separator == "," and line[-1:].isdigit() and cell[0].isdigit()
        if line and is_one_number:
            line += ","
        elif line:
            line += ", " if separator == "," else "; "
        line += cell.strip()
    return "" if re.fullmatch(r"sep=.?", line, re.IGNORECASE) else line


@lru_cache(maxsize=4000)
def statements(line: str, *, is_title: bool, is_alone: bool = True) -> tuple[Claim, ...]:
    """`is_alone`: no letterhead surrounds it, of which "Germany" or "Power" might be a line."""
    text = clean(line)
    said = _said(text)
    if _is_plain(said):
        found = [each for each in said.claims if _is_meant(each, said, is_alone=is_alone)]
    else:
        found = list(_of_clauses(text, is_title=is_title))
    if _CLOCK_TIME.search(text):  # The time of an export says nothing of the rows.
        found = [claim for claim in found if claim.aspect is not Aspect.ZONE]
    # In "Strom, Gas", and wherever a word is unknown, ours beside another settles nothing.
    is_gas = any(claim.value == GAS for claim in said.claims)
    if is_gas:
        found = [claim for claim in found if claim[:2] != (Aspect.COMMODITY, OTHER)]
    if _lists_prices_and_more(text):
        found = [claim for claim in found if claim.aspect is not Aspect.KIND]
    if not _is_plain(said):
        values = {(claim.aspect, claim.value) for claim in said.claims}
        ours = {aspect for aspect, value in values if value in (vocabulary.OURS, "EUR/MWh")}
        found = [claim for claim in found if claim.value != OTHER or claim.aspect not in ours]
    if not said.is_understood(vocabulary.PLAIN_WORDS):
        # "Cancelled: 0" is a count, and "Prices for the month of May" names no product.
        found = [claim for claim in found if claim.aspect not in (Aspect.STATUS, Aspect.TERM)]
    return tuple(claim._replace(text=line) for claim in found)


def is_understood(line: str) -> bool:
    """Whether every word, digit and sign of a line is part of a statement, or a filler."""
    text = clean(line)
    said = _said(text)
    return said.is_understood() and len(statements(line, is_title=True)) == len(said.claims)


def may_be_a_remark(line: str) -> bool:
    """Whether its unknown words leave a doubt that what it states is about the table.

    "Preisliste PSV Wien" may come from a club. "TTF Preise", "TTF Preise, ohne Gewähr" and
    "Preisliste Huber (ct/kWh)" leave no doubt, so no answer sets them aside.
    """
    text = clean(line)
    if _is_plain(_said(text)):
        return False
    stated = statements(line, is_title=True)
    if any(claim.value == OTHER and claim.aspect in _UNITS for claim in stated):
        return False
    for clause in (clause for part in _parts(text) for clause in _COMMA.split(part)):
        said = _said(clause)
        names_a_hub = any(each.value == OTHER and _is_technical(each) for each in said.claims)
        if names_a_hub and _is_plain(said) and _SUBJECT.search(clause):
            return False
    return bool(stated)


def says_nothing(line: str) -> bool:
    """As "Prices and volumes" does."""
    said = _said(clean(line))
    return said.is_understood() and not said.claims


def is_for_all_sheets(line: str) -> bool:
    """As "Unit: ct/kWh" and "All times in UTC" are, on a sheet that holds no figures."""
    label, *value = re.split(r"[:;,=]", line, maxsplit=1)
    is_labelled = bool(value) and bool(_SUBJECT.search(label)) and not _said(label).claims
    is_for_all = is_labelled or _FOR_ALL.match(line) or _TIMES.search(line)
    return bool(is_for_all) and _is_plain(_said(clean(line)))


def calls_off_a_trade(line: str) -> bool:
    """As "Trade 7 was cancelled" does."""
    names_one = re.search(r"(\b(trade|deal|geschäft|id|nr|no)\.? |#)[a-z-]{0,3}\d", line, re.I)
    return bool(names_one) and calls_cancelled(line)


def calls_cancelled(remark: str) -> bool:
    """As "Fehleingabe, storniert" does, and "replaces cancelled trade 3" does not."""
    for claim in claims.of_prose(remark).claims:
        if claim.value == vocabulary.CANCELLED and _CALLED_OFF.fullmatch(claim.words):
            before, _words, after = claim.text.partition(claim.words)
            is_of_another = before.strip() and re.match(
                r" (trade|deal|order|geschäft)", after, re.I
            )
            if not is_of_another:
                return True
    return False


# Of the words that start like these, "Bustamante" and "Stornogebühr" call nothing off.
_CALLED_OFF = re.compile(
    r"(?!cancel|storn|delet|void|bust|recall|annul).*"
    r"|cancel(l?ed|lation)?|storn(o|iert|ierung)|deleted?|(void|bust|recall)(ed)?|annull?(ed|iert)",
    re.IGNORECASE,
)


def _said(text: str) -> Said:
    said = claims.of_prose(DATE.sub(" ", text.lstrip("#/* ")))
    return said._replace(unknown=tuple(each for each in said.unknown if each.lower() not in MONTHS))


def _lists_prices_and_more(text: str) -> bool:
    """ "Preise und Prognosen" lists two things, and does not call the prices forecasts."""
    items = _AND.split(text)
    has_prices = any(_PRICE_WORD.search(each) and says_nothing(each) for each in items)
    others = [said for said in map(_said, items) if said.claims]
    return has_prices and all(said.is_understood(()) for said in others)


def _is_plain(said: Said) -> bool:
    return not said.unknown and not _FIGURE.search(said.rest)


def _is_meant(claim: Claim, said: Said, *, is_alone: bool) -> bool:
    """ "Gaspreise Ungarn" and a lone "Italien" name a market. "Deutsche Börse" does not."""
    is_everyday = claim.value == OTHER and not _is_technical(claim)
    if not is_everyday or _SUBJECT.search(claim.text):
        return True
    return is_alone and said.is_understood(())


def _is_technical(claim: Claim) -> bool:
    """A hub's, an index's or a unit's short name, which nobody writes by chance."""
    if re.fullmatch(vocabulary.COUNTRIES, claim.words, re.IGNORECASE):
        return False
    if claim.aspect in (Aspect.UNIT, Aspect.VOLUME_UNIT):
        return "/" in claim.words or claim.words.isupper()
    return claim.aspect in (Aspect.MARKET, Aspect.SERIES) and claim.words.isupper()


def _of_clauses(text: str, *, is_title: bool) -> Iterator[Claim]:
    """Of a line with unknown words, such as "Broker Huber - TTF prices, ohne Gewähr"."""
    for part in _parts(text):
        for clause in (clauses := _COMMA.split(part)):
            said = _said(clause)
            if _TIMES.search(clause):
                yield from (claim for claim in said.claims if claim.aspect is Aspect.ZONE)
            found = [claim for claim in said.claims if claim.aspect is not Aspect.ZONE]
            if _is_plain(said) and _SUBJECT.search(clause):
                yield from (each for each in found if is_title or each.aspect in _IN_ANY_NOTE)
            elif is_title and len(clauses) == 1 and said.is_understood(()):
                yield from filter(_is_unmistakable, found)
            elif is_title and _has_only_names(said, clause):
                yield from _beside_a_price_word(clause, said)


def _parts(text: str) -> Iterator[str]:
    """A bracket speaks for itself after a name, but in a sentence it belongs to the sentence."""
    for part in _BREAK.split(text):
        before, *bracket = re.split(r"[(\[]", part.rstrip(")] "), maxsplit=1)
        if (
            bracket
            and not re.search(r"[)\]]", bracket[0])
            and _has_only_names(_said(before), before)
        ):
            yield from (before, bracket[0])
        else:
            yield part


def _has_only_names(said: Said, clause: str) -> bool:
    """Whether its few unknown words are names, as in a title, and not those of a sentence."""
    return (
        len(said.unknown) <= MOST_NAMES
        and all(word[0].isupper() for word in said.unknown)
        and not _FIGURE.search(said.rest)
        and not re.search(r"[.!?]$|^\W*(siehe|see|vgl)\b", clause, re.IGNORECASE)
        and not re.search(rf"\b{vocabulary.NEGATION}\b", clause, re.IGNORECASE)
    )


def _beside_a_price_word(clause: str, said: Said) -> Iterator[Claim]:
    """As TTF is in "ICE Endex TTF Futures". In "PEG Handels GmbH Preisliste", PEG is a name."""
    names = "|".join(map(re.escape, said.unknown))
    for run in re.split(rf"\b(?:{names})\b", clause):
        if _PRICE_WORD.search(run):
            yield from filter(_is_unmistakable, _said(run).claims)


def _is_unmistakable(claim: Claim) -> bool:
    """Beside unknown words, "USD" may be a subscription's currency, and "FM 22" a report's name."""
    if claim.aspect in (Aspect.UNIT, Aspect.VOLUME_UNIT):
        return bool(re.search(r"/ ?([kmg]wh|th|mmbtu|gj|[ns]?m3)", claim.words, re.IGNORECASE))
    if claim.aspect is Aspect.SERIES:
        return claim.value == OUTSIDE_INDEX
    return _is_technical(claim)
