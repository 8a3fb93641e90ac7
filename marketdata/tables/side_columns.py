"""Columns that hold no part of a record, but may say what its figures mean.

Under a heading on market, unit, kind or status, every value must be known. Any other column is
unread, and so are its values.
"""

import contextlib
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from django.conf import settings

from marketdata import contracts
from marketdata.cells import BadCell, clean, names
from marketdata.columns import claims, common_columns, notes
from marketdata.columns.claims import Claim
from marketdata.columns.vocabulary import (
    CANCELLED,
    DONE,
    ETS2,
    OTHER,
    OURS,
    PER_MWH,
    SETTLEMENT,
    UNKNOWN,
    Aspect,
)
from marketdata.tables import heading_keys

HEADINGS = {
    Aspect.MARKET: f"{common_columns.MARKET.names}, zone, netzgebiet, bilanzzone, exchange, venue, "
    "trading venue, börse, handelsplatz",
    Aspect.UNIT: "unit, units, price unit, unit of prices, unit of measure, uom, currency, ccy, "
    "einheit, preiseinheit, maßeinheit, währung",
    Aspect.VOLUME_UNIT: "volume unit, quantity unit, qty unit, volume uom, quantity uom, qty uom, "
    "mengeneinheit, volumeneinheit, menge einheit, volumen einheit",
    Aspect.KIND: "price type, price kind, quote type, type of price, preisart, preistyp, kursart, "
    "kurstyp, notierungsart, price basis, price field, quote side, scenario, szenario",
    Aspect.ZONE: "time zone, tz, zeitzone, utc offset, gmt offset",
    Aspect.STATUS: "status, state, trade status, trade state, deal status, price status, updtact, "
    "action, zustand, geschäftsstatus, handelsstatus, preisstatus, aktion",
    Aspect.TERM: "term, tenor, period type, contract type, product type, delivery type, laufzeit, "
    "fristigkeit, periodentyp, kontraktart, kontrakttyp, produktart, produkttyp, months, duration, "
    "monate, dauer, lieferdauer",
    Aspect.SERIES: "index, index name, series, product, produkt, contract, kontrakt, instrument",
}
# Under these, a yes or a no means that the row does not stand.
FLAGS = {
    True: "cancelled, canceled, is cancelled, deleted, storniert, storno, gelöscht, void, voided, "
    "is void, busted, annulled, annulliert, reversed, invalid, ungültig, mistrade, widerrufen",
    False: "valid, is valid, active, is active, stands, gültig, aktiv",
}
# Under these stands the name of what is priced.
_NAMES = (
    "description, beschreibung, bezeichnung, instrument, product, produkt, product name, "
    "produktname, long name, underlying, basiswert, symbol, ticker"
)
_HAS_WORD = re.compile(r"[^\W\d_]{3}|[/%]")
# Any other sign, such as the ¢ of a last price, may hold for the whole row.
_FIGURE_OR_TIME = re.compile(r"(?:[\d\s.,:/'()%€+-]|(?<=\d)[TZEe])*")
_HAS_LETTER = re.compile(r"[^\W\d_]")


class Listener(NamedTuple):
    hear: Callable[[str], tuple[Claim, ...]]
    # None for a column that is not known to be about anything.
    aspect: Aspect | None = None
    # Whether nothing in this value is left unread.
    understands: Callable[[str], bool] = lambda text: False


def listener(
    heading: str, keys: frozenset[str], sample: Sequence[str], aspects: Sequence[Aspect]
) -> Listener:
    if keys == heading_keys.keys(heading):  # Otherwise a person has said what it is.
        keys |= _variants(heading)
    for aspect in aspects:
        if not keys.isdisjoint(heading_keys.listed(HEADINGS.get(aspect, ""))):
            return strict(aspect)
    for cancels, known in FLAGS.items():
        if not keys.isdisjoint(heading_keys.listed(known)):
            return Listener(partial(_flag, heading, cancels), Aspect.STATUS, _is_flag)
    if "status" in heading_keys.words(heading)[-1:]:
        return strict(Aspect.STATUS)
    if shown := _shown_by_values(keys, sample):
        return strict(shown)
    # A yes under "Not cancelled", or a date under "Reversed on", is too easily misread to act on.
    for claim in claims.of_field(heading).claims:
        if claim.value == DONE or notes.calls_cancelled(claim.words):
            return Listener(partial(_under_a_word_of_cancelling, heading, claim.value == DONE))
    is_a_name = not keys.isdisjoint(heading_keys.listed(_NAMES))
    return Listener(partial(_further, is_a_name))


def strict(aspect: Aspect) -> Listener:
    return Listener(partial(_field, aspect), aspect, partial(_is_understood, aspect))


def passed_over(aspect: Aspect | None = None) -> Listener:
    """Not even a needless column may hide a market or a unit that is known to be another.

    `aspect` is what its heading is about: "DE" is a market only under one such as "Hub".
    """

    def hear(text: str) -> tuple[Claim, ...]:
        beyond_answers = (Aspect.MARKET, Aspect.COMMODITY, Aspect.UNIT)
        return tuple(
            claim
            for claim in (_field(aspect, text) if aspect in beyond_answers else _whole(text))
            if claim.value == OTHER and (claim.aspect in beyond_answers or text == "Option")
        )

    return Listener(hear, understands=lambda text: bool(_FIGURE_OR_TIME.fullmatch(text)))


def in_name(text: str) -> tuple[Claim, ...]:
    """What the name of a contract or a product says beside itself."""
    said = claims.of_field(text).claims if _HAS_WORD.search(text) or "CZ" in text else ()
    return tuple(
        claim
        for claim in said
        if claim.aspect is not Aspect.TERM and claim.words.upper() != "WD"  # A product of ours.
    )


def with_gaps(plain: Listener, heading: str, cells: Sequence[str]) -> Listener:
    """Merged cells and pivot tables name a market once, and leave the rows below it empty."""
    if plain.aspect not in (Aspect.MARKET, Aspect.UNIT, Aspect.KIND):
        return plain
    above_gaps = [text for text, below in pairwise(cells) if text and not below]
    if not any(each.value in (OTHER, UNKNOWN) for text in above_gaps for each in plain.hear(text)):
        return plain
    gap = (Claim(plain.aspect, UNKNOWN, f"{heading}: –", f"{heading}: –"),)
    return plain._replace(hear=lambda text: plain.hear(text) if clean(text) else gap)


def _variants(heading: str) -> frozenset[str]:
    """Known headings in other dress, such as "Hub code", "Markt/Hub" or "Einheit Menge"."""
    found = set()
    for part in heading[:200].split("/"):
        words = [each for each in heading_keys.words(part) if each not in ("code", "name", "of")]
        found |= {"".join(words), "".join(reversed(words))}
    # A product's name may be any words, unlike those of the series itself.
    return frozenset(found - set(heading_keys.listed(HEADINGS[Aspect.SERIES])))


def _shown_by_values(keys: frozenset[str], sample: Sequence[str]) -> Aspect | None:
    """Under any heading, "CEGH VTP" and "TTF" are markets. "Austria" and "Germany" need not be."""
    said = [_whole(text) for text in set(sample)]
    values = {claims[0][:2] for claims in said if len(claims) == 1}
    is_known = all(len(claims) == 1 for claims in said)
    for claim, *_more in filter(None, said):
        if (
            claim[:2] == (Aspect.MARKET, OURS)
            and "CEGH" in claim.words.upper()
            and ("VTP" in claim.words.upper() or (is_known and (Aspect.MARKET, OTHER) in values))
        ):
            return Aspect.MARKET
    aspects = {aspect for aspect, _value in values}
    if is_known and aspects == {Aspect.UNIT} and (Aspect.UNIT, PER_MWH) in values:
        return Aspect.UNIT
    is_of_kinds = (is_known and aspects == {Aspect.KIND}) or keys & {"type", "typ", "kind", "art"}
    if is_of_kinds and (Aspect.KIND, SETTLEMENT) in values:
        return Aspect.KIND
    return Aspect.ZONE if is_known and aspects == {Aspect.ZONE} else None


def _whole(text: str) -> tuple[Claim, ...]:
    """Of a cell that is no sentence: "TTF" says whose the row is, "wide to TTF" does not."""
    if len(text) > 80 or not _HAS_WORD.search(text) or text[0].isdigit():
        return ()
    said = claims.of_field(text)
    return () if said.unknown else said.claims


def _field(aspect: Aspect, text: str) -> tuple[Claim, ...]:
    text = clean(text)
    if text.lower() in common_columns.BLANKS or (aspect is Aspect.SERIES and text.isdigit()):
        return ()
    return _of_code(text) or claims.of_field(text, aspect).claims


def _is_understood(aspect: Aspect, text: str) -> bool:
    said = claims.of_field(text, aspect)
    is_whole = said.is_understood() and all(claim.value != UNKNOWN for claim in said.claims)
    is_anothers = any(claim.value == OTHER for claim in said.claims)
    return (is_whole and bool(said.claims)) or is_anothers or bool(_of_code(text))


def _is_flag(text: str) -> bool:
    try:
        names.flag(text)
    except BadCell:
        return False
    return True


def _flag(heading: str, cancels: bool, text: str) -> tuple[Claim, ...]:
    text = clean(text)
    if _is_flag(text):
        is_set, value = names.flag(text) == cancels, CANCELLED
    else:  # "Valid" may as well head a date.
        is_set, value = cancels or not re.search(r"\d", text), UNKNOWN
    said = f"{clean(heading)}: {text}"
    return (Claim(Aspect.STATUS, value, said, said),) if is_set and text else ()


def _under_a_word_of_cancelling(heading: str, is_denied: bool, text: str) -> tuple[Claim, ...]:
    text = clean(text)
    with contextlib.suppress(BadCell):
        if not text or names.flag(text) == is_denied:
            return ()
    said = f"{clean(heading)}: {text}"
    is_blank = text.lower() in common_columns.BLANKS and not is_denied
    return () if is_blank else (Claim(Aspect.STATUS, UNKNOWN, said, said),)


def _further(is_a_name: bool, text: str) -> tuple[Claim, ...]:
    """Only three things are heard in a further column: a code, a product's name, a cancellation."""
    if not _HAS_LETTER.search(text):
        return ()
    text = clean(text)
    if notes.calls_cancelled(text):
        said = claims.of_prose(text).claims[0].text
        return (Claim(Aspect.STATUS, UNKNOWN, said, said),)
    if is_a_name:
        return _of_code(text) or notes.statements(text, is_title=True, is_alone=False)
    return _of_code(text)


def _of_code(text: str) -> tuple[Claim, ...]:
    """EEX's short codes tell the market and the term: G8BQ is a quarter of ours, G3BM is TTF's."""
    for term, code in settings.CEGH_EEX_CODES.items():
        if text == code and term in contracts.MONTHS_IN:
            return Claim(Aspect.MARKET, OURS, text, text), Claim(Aspect.TERM, term, text, text)
        if text == code:
            return (Claim(Aspect.COMMODITY, ETS2, text, text),)
    is_anothers = re.fullmatch(r"G[013][BF][MQSY]|G8F[MQSY]", text)
    return (Claim(Aspect.MARKET, OTHER, text, text),) if is_anothers else ()
