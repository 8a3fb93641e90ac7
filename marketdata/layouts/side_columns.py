"""Columns that hold no part of a record, but may say what its figures mean."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from marketdata.cells import BadCell, clean, names
from marketdata.layouts import claims, columns, headings, vocabulary
from marketdata.layouts.claims import Claim
from marketdata.layouts.vocabulary import (
    CANCELLED,
    EURO,
    GAS,
    OTHER,
    OURS,
    PER_MWH,
    PERCENT,
    UNKNOWN,
    Aspect,
)

# Under these headings, every word must be understood.
HEADINGS = {
    Aspect.MARKET: columns.MARKET.names,
    Aspect.UNIT: "unit, units, price unit, unit of prices, unit of measure, uom, currency, ccy, "
    "einheit, preiseinheit, maßeinheit, währung",
    Aspect.VOLUME_UNIT: "volume unit, quantity unit, qty unit, mengeneinheit, volumeneinheit",
    Aspect.KIND: "price type, price kind, quote type, type of price, preisart, preistyp, kursart, "
    "kurstyp, notierungsart",
    Aspect.ZONE: "time zone, tz, zeitzone",
    Aspect.STATUS: "status, state, trade status, trade state, deal status, price status, updtact, "
    "action, zustand, geschäftsstatus, handelsstatus, preisstatus, aktion",
    Aspect.TERM: "term, tenor, period type, contract type, product type, delivery type, laufzeit, "
    "fristigkeit, periodentyp, kontraktart, kontrakttyp, produktart, produkttyp",
    Aspect.SERIES: "index, index name, series, product, produkt, contract, kontrakt, instrument",
}
# Under these, a yes or a no means that the row does not stand.
FLAGS = {
    True: "cancelled, canceled, is cancelled, deleted, storniert, storno, gelöscht, void, voided, "
    "is void, busted, annulled, annulliert, reversed, invalid, ungültig, mistrade, widerrufen",
    False: "valid, is valid, active, is active, stands, gültig, aktiv",
}
_DENIED = re.compile(r"^(is)?(not|non|nicht|un)(cancel|storn|delet|geloesch|void|annul|bust)")
_DOUBTFUL = re.compile(r"prelim|provisional|vorlaeufig|indi[ck]ativ|estimated|geschaetzt")
# What stands under these is about something else than the row's own price.
_ASIDE = re.compile(
    r"ref|bench|compar|vergleich|hedg|counterp|gegenp|partner|broker|trader|haendler|book|buch"
    r"|portfolio|source|quelle|customer|kunde|fee|gebuehr|user|desk|lang|sprache"
)
_REMARKS = re.compile(r"note|comment|remark|kommentar|merkung|notiz|hinweis|text")
_TYPES = re.compile(
    r"^(type?|kind|art|field|feld|quote|basis|measure|kennzahl|category|kategorie)$"
)
_HAS_WORD = re.compile(r"[^\W\d_]{3}|/")


class Listener(NamedTuple):
    hear: Callable[[str], tuple[Claim, ...]]
    # None for a column that is not placed, and is only watched.
    aspect: Aspect | None = None


def listener(
    heading: str, keys: frozenset[str], sample: Sequence[str], aspects: Sequence[Aspect]
) -> Listener:
    for aspect in aspects:
        if not keys.isdisjoint(headings.listed(HEADINGS.get(aspect, ""))):
            return Listener(partial(_field, aspect), aspect)
    for cancels, known in FLAGS.items():
        if not keys.isdisjoint(headings.listed(known)):
            return Listener(partial(_flag, heading, cancels), Aspect.STATUS)
    key = "".join(headings.words(heading))
    if _DENIED.search(key) or _DOUBTFUL.search(key):
        # A double negative is too easily misread to cancel a trade by.
        return Listener(partial(_flag, heading, not _DENIED.search(key)))
    if _ASIDE.search(key):
        return Listener(lambda text: ())
    # A column that says "CEGH VTP" in one row says another market in another, known or not.
    shown = {claim[:2] for text in sample if not _REMARKS.search(key) for claim in _whole(text)}
    for aspect, ours in ((Aspect.MARKET, OURS), (Aspect.UNIT, PER_MWH)):
        if (aspect, ours) in shown:
            return Listener(partial(_field, aspect), aspect)
    is_type = bool(_TYPES.match(key))
    if is_type and (Aspect.KIND, vocabulary.SETTLEMENT) in shown:
        return Listener(partial(_field, Aspect.KIND), Aspect.KIND)
    return Listener(partial(_watched, is_type))


def passed_over() -> Listener:
    """Not even a needless column may hide a market or a unit that is known to be another."""
    return Listener(
        lambda text: tuple(
            claim
            for claim in _whole(text)
            if claim.value == OTHER
            and (claim.aspect in (Aspect.MARKET, Aspect.COMMODITY, Aspect.UNIT) or text == "Option")
        )
    )


def in_name(text: str) -> tuple[Claim, ...]:
    """What the name of a contract or a product says beside itself."""
    said = claims.of_field(text).claims if _HAS_WORD.search(text) or "CZ" in text else ()
    return tuple(
        claim
        for claim in said
        if claim.aspect is not Aspect.TERM and claim.words.upper() != "WD"  # A product of ours.
    )


def _field(aspect: Aspect, text: str) -> tuple[Claim, ...]:
    text = clean(text)
    if text.lower() in columns.BLANKS or (aspect is Aspect.SERIES and text.isdigit()):
        return ()
    return tuple(
        claim
        for claim in claims.of_field(text, aspect).claims
        if claim.aspect is aspect or claim.aspect not in (Aspect.TERM, Aspect.STATUS)
    )


def _flag(heading: str, cancels: bool, text: str) -> tuple[Claim, ...]:
    text = clean(text)
    try:
        is_set, value = names.flag(text) == cancels, CANCELLED
    except BadCell:
        # "Valid" may as well head a date.
        is_set, value = not re.search(r"\d", text), UNKNOWN
    said = f"{clean(heading)}: {text}"
    return (Claim(Aspect.STATUS, value, said, said),) if is_set and text else ()


def _whole(text: str) -> tuple[Claim, ...]:
    """Of a cell that is no sentence: "TTF" says whose the row is, "wide to TTF" does not."""
    if len(text) > 80 or not _HAS_WORD.search(text):
        return ()
    said = claims.of_field(text)
    starts_cancelled = said.claims and said.claims[0].value == CANCELLED and said.rest[0] == " "
    return said.claims if starts_cancelled or not said.unknown else ()


def _watched(heeds_kinds: bool, text: str) -> tuple[Claim, ...]:
    return tuple(_heeded(_whole(text), heeds_kinds))


def _heeded(said: tuple[Claim, ...], heeds_kinds: bool) -> Iterator[Claim]:
    for claim in said:
        if claim.aspect is Aspect.KIND:
            is_heeded = heeds_kinds or claim.value == OTHER
        elif claim.aspect is Aspect.UNIT:
            is_heeded = claim.value not in (EURO, PERCENT)
        else:
            is_heeded = claim.aspect in (Aspect.MARKET, Aspect.TERM, Aspect.COMMODITY)
        if (is_heeded and claim.value != GAS) or claim.value == CANCELLED:
            yield claim
