"""Columns that hold no part of a record, but may say what its figures mean."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from marketdata.cells import BadCell, clean, names
from marketdata.columns import claims, common_columns, vocabulary
from marketdata.columns.claims import Claim
from marketdata.columns.vocabulary import (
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
from marketdata.tables import heading_keys

# Under these headings, every word must be understood.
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
_DENIED = re.compile(r"^(is)?(not|non|nicht|un)(cancel|storn|delet|geloesch|void|annul|bust)")
_DOUBTFUL = re.compile(
    r"prelim|provisional|vorlaeufig|indi[ck]ativ|estimated|geschaetzt|^(is)?(exclude|test)"
)
_COUNTED = re.compile(r"^(is)?(included?|counts|eligible)(inindex)?$|indexrelevant")
_STATUS = re.compile(r"(status|zustand)(code|text)?$")
_ONLY_A_STATUS = re.compile("done|executed|filled|matched|live|valid|ausgeführt|gültig", re.I)
# Under these stands the name of what is priced.
_NAMES = re.compile(
    r"descr|beschreib|bezeichn|instrument|produ[ck]t|underlying|basiswert|symbol|ticker|security"
    r"|^(long|lang|short|kurz|series)?name$|curve|kurve"
)
# What stands under these is about something else than the row's own price.
_ASIDE = re.compile(
    r"ref|bench|compar|vergleich|hedg|counterp|gegenp|partner|broker|trader|haendler|book|buch"
    r"|portfolio|source|quelle|customer|kunde|fee|gebuehr|user|desk|^lang(uage)?$|sprache"
    r"|invoic|payment|zahlung|^rechnung"
)
_REMARKS = re.compile(r"note|comment|remark|kommentar|merkung|notiz|hinweis|text")
_TYPES = re.compile(
    r"^(type?|kind|art|field|feld|quote|basis|measure|kennzahl|category|kategorie)$"
)
# The unit of "70.5 USD/bbl" is that figure's alone.
_AMOUNT = re.compile(r"[-+]?\d[\d.,]* ?[^\s\d]+")
_HAS_WORD = re.compile(r"[^\W\d_]{3}|/")


class Listener(NamedTuple):
    hear: Callable[[str], tuple[Claim, ...]]
    # None for a column that is not placed, and is only watched.
    aspect: Aspect | None = None


def listener(
    heading: str, keys: frozenset[str], sample: Sequence[str], aspects: Sequence[Aspect]
) -> Listener:
    if keys == heading_keys.keys(heading):  # Otherwise a person has said what it is.
        keys |= _variants(heading)
    for aspect in aspects:
        if not keys.isdisjoint(heading_keys.listed(HEADINGS.get(aspect, ""))):
            return Listener(partial(_field, aspect), aspect)
    for cancels, known in FLAGS.items():
        if not keys.isdisjoint(heading_keys.listed(known)):
            return Listener(partial(_flag, heading, cancels), Aspect.STATUS)
    key = "".join(heading_keys.words(heading))
    # These raise a question, since they are too easily misread to cancel a trade by.
    if _DENIED.search(key) or _COUNTED.search(key):
        return Listener(partial(_flag, heading, False))
    if _DOUBTFUL.search(key):
        return Listener(partial(_flag, heading, True))
    if any(claim.value == CANCELLED for claim in claims.of_field(heading).claims):
        return Listener(partial(_called_off, heading))
    if _ASIDE.search(key):
        return Listener(lambda text: ())
    is_remark = bool(_REMARKS.search(key))
    if _STATUS.search(key) or (not is_remark and any(map(_ONLY_A_STATUS.fullmatch, sample))):
        return Listener(partial(_field, Aspect.STATUS), Aspect.STATUS)
    # A column that says "CEGH VTP" in one row says another market in another, known or not.
    shown = {claim[:2] for text in sample if not is_remark for claim in _whole(text)}
    for aspect, ours in ((Aspect.MARKET, OURS), (Aspect.UNIT, PER_MWH)):
        if (aspect, ours) in shown:
            return Listener(partial(_field, aspect), aspect)
    is_type = bool(_TYPES.match(key))
    if is_type and (Aspect.KIND, vocabulary.SETTLEMENT) in shown:
        return Listener(partial(_field, Aspect.KIND), Aspect.KIND)
    return Listener(_described if _NAMES.search(key) else partial(_watched, is_type))


def _variants(heading: str) -> frozenset[str]:
    """Known headings in other dress, such as "Hub code", "Markt/Hub" or "Einheit Menge"."""
    found = set()
    for part in heading[:200].split("/"):
        words = [
            word for word in heading_keys.words(part) if word not in ("code", "name", "of", "der")
        ]
        found |= {"".join(words), "".join(reversed(words))}
    # A product's name may be any words, unlike those of the series itself.
    return frozenset(found - set(heading_keys.listed(HEADINGS[Aspect.SERIES])))


def with_gaps(plain: Listener, heading: str, cells: Sequence[str]) -> Listener:
    """Merged cells and pivot tables name a market once, and leave the rows below it empty."""
    if plain.aspect not in (Aspect.MARKET, Aspect.UNIT, Aspect.KIND):
        return plain
    above_gaps = [text for text, below in pairwise(cells) if text and not below]
    if not any(
        claim.value in (OTHER, UNKNOWN) for text in above_gaps for claim in plain.hear(text)
    ):
        return plain
    gap = (Claim(plain.aspect, UNKNOWN, f"{heading}: –", f"{heading}: –"),)
    return Listener(lambda text: plain.hear(text) if clean(text) else gap, plain.aspect)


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
    if text.lower() in common_columns.BLANKS or (aspect is Aspect.SERIES and text.isdigit()):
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
    if _AMOUNT.fullmatch(text):
        return tuple(claim for claim in said.claims if claim.aspect is not Aspect.UNIT)
    return said.claims if not said.unknown or _tells_of_cancelling(said.claims) else ()


def _tells_of_cancelling(said: tuple[Claim, ...]) -> bool:
    """As "trade was cancelled by the exchange" does, and "replaces a cancelled trade" does not."""
    leads = (each.text.partition(each.words)[0] for each in said if each.value == CANCELLED)
    return any(
        all(
            claims.is_ordinary(word) or word in vocabulary.AUXILIARIES
            for word in re.findall(r"[^\W\d]+", lead.lower())
        )
        for lead in leads
    )


def _called_off(heading: str, text: str) -> tuple[Claim, ...]:
    """Under "Reversed on" or "Bust reason", any entry but a no."""
    with contextlib.suppress(BadCell):
        if clean(text).lower() in common_columns.BLANKS or not names.flag(clean(text)):
            return ()
    said = f"{clean(heading)}: {clean(text)}"
    return (Claim(Aspect.STATUS, CANCELLED, said, said),)


def _described(text: str) -> tuple[Claim, ...]:
    """A product's name says whose it is, whatever else it holds. "Hedge for TTF" is no name."""
    if (whole := _watched(False, text)) or len(text) > 80 or not _HAS_WORD.search(text):
        return whole
    return tuple(
        claim
        for claim in claims.of_field(text).claims
        if claim[:2] in ((Aspect.MARKET, OTHER), (Aspect.COMMODITY, OTHER))
        and (text.startswith(claim.words) or re.search(vocabulary.SUBJECT, text, re.IGNORECASE))
    )


def _watched(heeds_kinds: bool, text: str) -> tuple[Claim, ...]:
    return tuple(_heeded(_whole(text), heeds_kinds))


def _heeded(said: tuple[Claim, ...], heeds_kinds: bool) -> Iterator[Claim]:
    for claim in said:
        if claim.aspect is Aspect.KIND:
            is_heeded = heeds_kinds or claim.value == OTHER
        elif claim.aspect is Aspect.UNIT:
            is_heeded = claim.value not in (EURO, PERCENT)
        elif claim.aspect is Aspect.ZONE:
            is_heeded = claim.words == claim.text  # Not the zone of a time in the same cell.
        else:
            is_heeded = claim.aspect in (Aspect.MARKET, Aspect.TERM, Aspect.COMMODITY)
        if (is_heeded and claim.value != GAS) or claim.value == CANCELLED:
            yield claim
