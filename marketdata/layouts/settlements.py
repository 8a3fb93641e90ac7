"""Settlement prices: our own layout, and CEGH's futures export, whose columns mean the same."""

import contextlib
import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from marketdata import contracts
from marketdata.cells import BadCell, names
from marketdata.columns import claims, common_columns, vocabulary
from marketdata.columns.base import BadRow, Column, Context, Holds, Layout, Skip
from marketdata.columns.common_columns import Figure
from marketdata.columns.meaning import Foreign, Meaning, contradiction
from marketdata.columns.vocabulary import CARBON, ETS2, GAS, PER_MWH, PER_TONNE, Aspect
from marketdata.facts import Settlement


class Named(NamedTuple):
    contract: str
    text: str
    # Given as a date, it may as well be the quarter, season or year that starts then.
    is_a_day: bool
    # It has words such as "index" or "weekend", which were passed over.
    has_unread_words: bool = False


def named(text: str) -> Named:
    """A contract, whatever known words stand around it, as in "CEGH Jul-26 (EUR/MWh)"."""
    try:
        contract = names.contract(text)
        return Named(contract, text, not contracts.is_ets2(contract) and names.is_a_day(text))
    except BadCell:
        said = claims.of_field(text)
        words = re.sub(r"[()\[\]]", " ", said.rest).split()
        bare = " ".join(word for word in words if word.lower() not in vocabulary.PLAIN_WORDS)
        is_vague = any(
            each.lower() in vocabulary.PLAIN_WORDS - vocabulary.FILLERS for each in words
        )
        terms = {claim.value for claim in said.claims if claim.aspect is Aspect.TERM}
        with contextlib.suppress(BadCell):
            contract, is_a_day = _with_term(bare.strip(" -,:"), terms)
            return Named(contract, text, is_a_day, is_vague)
        raise


def _with_term(text: str, terms: set[str]) -> tuple[str, bool]:
    """The contract, and whether its term is open. "Quarter Oct-26" is 2026-Q4."""
    if terms == {"year"} and text.isdecimal():
        text = f"Cal {text}"
    contract = names.contract(text)
    if not terms:
        return contract, names.is_a_day(text)
    term, start = contracts.term_and_start(contract)
    stated = terms.pop()
    if terms or term not in ("month", stated) or not (found := contracts.starting(stated, start)):
        raise BadCell(text)
    return found, False


def _build(
    context: Context,
    meaning: Meaning,
    day: date,
    name: Named | None,
    start: date | None,
    end: date | None,
    price: Figure | None,
    volume: Decimal | None,
) -> Settlement:
    if price is None:
        raise common_columns.without_value()
    if name and contracts.is_ets2(name.contract):
        return Settlement(day, name.contract, price.number, volume)
    goods = meaning.about(Aspect.COMMODITY)
    is_per_tonne = PER_TONNE in meaning.about(Aspect.UNIT) or (
        price.unit and price.unit.value == PER_TONNE
    )
    # A mere mention of ETS2 in a title must not make carbon of a gas price.
    if name and ETS2 in goods and GAS not in goods:
        is_only_per_tonne = is_per_tonne and PER_MWH not in meaning.about(Aspect.UNIT)
        if is_only_per_tonne or goods[ETS2].text == name.text:
            month = contracts.term_and_start(name.contract)[1]
            return Settlement(day, contracts.ets2(month.year, month.month), price.number, volume)
    meaning.check_unit(PER_MWH, price.unit)
    is_gas = GAS in goods or meaning.about(Aspect.MARKET) or meaning.about(Aspect.UNIT)
    if (carbon := goods.get(CARBON) or goods.get(ETS2)) and not is_gas:
        if carbon.value == CARBON:
            raise Foreign(carbon)
        if not _names_both(carbon.text):
            raise contradiction(carbon.text, name.text if name else str(start))
    return Settlement(day, _contract(meaning, name, start, end), price.number, volume)


def _names_both(text: str) -> bool:
    return bool(re.search(r"\b(and|und|with|mit|in[ck]l\w*|plus)\b|[&+]", text, re.IGNORECASE))


def _contract(meaning: Meaning, name: Named | None, start: date | None, end: date | None) -> str:
    """What the contract's name, its term and its first and last day agree on."""
    term = None
    if name:
        term, first = contracts.term_and_start(name.contract)
        if start and start != first:
            raise contradiction(name.text, str(start))
        start, term = first, None if name.is_a_day else term
    if start is None:
        raise BadRow(START, _("is empty, but a date is needed"))
    said = name.text if name else str(start)
    if end:
        spanned = term_between(start, end)
        if term and term != spanned:
            raise contradiction(said, f"{start} – {end}")
        if not spanned:
            raise Skip(_("rows of other delivery periods"))
        term, said = spanned, f"{start} – {end}"
    for stated, claim in meaning.about(Aspect.TERM).items():
        if term is None and stated not in contracts.MONTHS_IN:
            raise Foreign(claim)
        # A title does not outweigh a contract's name, unless that may be its term's first month.
        may_start = term == "month" and stated in contracts.MONTHS_IN and not end
        is_firm = claim in meaning.in_row or (may_start and contracts.starting(stated, start))
        if term not in (None, stated) and stated != vocabulary.UNKNOWN and is_firm:
            raise contradiction(said, claim.text)
        term = term or stated
    if not (term or name):
        raise BadRow(START, _("does not say how long the delivery lasts"))
    if start.day == 1 and (contract := contracts.starting(term or "month", start)):
        return contract
    raise BadRow(CONTRACT if name else START, _("is not a month in which this product starts"))


def term_between(start: date, end: date) -> str | None:
    for term in contracts.MONTHS_IN if start.day == 1 else ():
        contract = contracts.starting(term, start)
        # Its last day, or the day after.
        if contract and (end - contracts.last_day(contract)).days in (0, 1):
            return term
    return None


def _price(text: str) -> Figure | None:
    if text == "-":
        raise common_columns.without_value()
    return None if text.lower() in common_columns.BLANKS else common_columns.figure(text)


CONTRACT = Column(
    "contract, kontrakt, lieferperiode, delivery period",
    common_columns.simply(named),
    vague_names="product, produkt, instrument, maturity, fälligkeit, delivery month, liefermonat, "
    "lieferzeitraum, delivery, lieferung, contract name, name, bezeichnung",
    is_evidence=True,
)
START = Column(
    "delivery_start, first delivery day, lieferbeginn, lieferstart, lieferung von, "
    "erster liefertag",
    common_columns.or_blank(common_columns.day),
    Holds.DATES,
    is_required=False,
    vague_names="start, start date, from, beginn, von",
)
END = Column(
    "delivery_end, last delivery day, lieferende, lieferung bis, letzter liefertag",
    common_columns.or_blank(common_columns.last_day),
    Holds.DATES,
    is_required=False,
    vague_names="end, end date, to, until, ende, bis",
)
PRICE = Column(
    "settlement_price, settlement, abrechnungspreis, settlementpreis, settle, price, preis",
    common_columns.simply(_price),
    Holds.PRICES,
    vague_names="kurs",
)
VOLUME = Column(
    "volume_mwh, volume acc, volume, traded volume, volumen kum, volumen, menge, handelsvolumen",
    common_columns.settlement_volume,
    Holds.VOLUMES,
    is_required=False,
)
LAYOUT = Layout(
    gettext_lazy("settlement prices"),
    [
        common_columns.TRADING_DAY,
        CONTRACT,
        START,
        END,
        PRICE,
        VOLUME,
    ],
    _build,
    units=(PER_MWH, PER_TONNE),
    kinds=(vocabulary.SETTLEMENT, vocabulary.FUTURES),
    unneeded="Last Price",
)
