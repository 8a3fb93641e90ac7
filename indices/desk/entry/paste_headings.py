"""What a heading or a label in a pasted block says, in the importer's own spellings."""

import re
from dataclasses import dataclass

from django.utils.translation import gettext as _

from marketdata import contracts
from marketdata.cells import BadCell, dates, names
from marketdata.columns import claims, common_columns, vocabulary
from marketdata.columns.vocabulary import Aspect
from marketdata.layouts import settlements
from marketdata.tables import heading_keys

_OURS = {
    Aspect.MARKET: {vocabulary.OURS},
    Aspect.COMMODITY: {vocabulary.GAS, vocabulary.ETS2},
    Aspect.UNIT: {vocabulary.PER_MWH, vocabulary.PER_TONNE, vocabulary.EURO},
    Aspect.VOLUME_UNIT: {vocabulary.OURS},
    Aspect.KIND: {vocabulary.SETTLEMENT, vocabulary.FUTURES},
    Aspect.SERIES: set(),
    Aspect.STATUS: {vocabulary.DONE},
}
_OF_CARBON = (vocabulary.ETS2, vocabulary.PER_TONNE)
_WHEN_WRITTEN = "stand, erstellt, am, created, exported, generated, updated, as, at"
_WEEKDAY = re.compile(r"(mo|tu|we|th|fr|sa|su|di|mi|do|so)([a-z]?|[a-z]*(day|tag|woch))\.?,?", re.I)


@dataclass(frozen=True)
class Heading:
    """Without a contract, it only says "Price" or "Volume"."""

    contract: str = ""
    is_volume: bool = False
    # Given as a date, it may as well be the quarter or season that starts then.
    is_a_day: bool = False


def read(text: str) -> Heading:
    """Raises `BadCell` unless it heads our settlement prices or their volumes."""
    said = claims.of_field(text).claims
    if foreign := foreign_words(text):
        raise BadCell(_("is not about CEGH's settlement prices (%(words)s)") % {"words": foreign})
    rest, is_volume = _without(settlements.VOLUME.names + ", vol", text)
    rest, is_price = _without(settlements.PRICE.names + ", " + settlements.PRICE.vague_names, rest)
    aspects = {each.aspect for each in said}
    if Aspect.VOLUME_UNIT in aspects and not is_price:
        is_volume = True
    if is_volume and is_price:
        raise BadCell(_("may be a price or a volume"))
    if (is_volume or is_price or Aspect.UNIT in aspects) and _is_all_known(rest):
        return Heading(is_volume=is_volume)
    named = settlements.named(rest)
    return Heading(_contract(named.contract, said), is_volume, named.is_a_day)


def _contract(contract: str, said: tuple[claims.Claim, ...]) -> str:
    values = {each.value for each in said}
    if contracts.is_ets2(contract):
        return contract
    if vocabulary.ETS2 in values:
        month = contracts.term_and_start(contract)[1]
        return contracts.ets2(month.year, month.month)
    if vocabulary.PER_TONNE in values:
        raise BadCell(_("is priced by the tonne, which gas is not"))
    if not _fits_the_term(contract, said):
        raise BadCell(_("names two different delivery periods"))
    return contract


def qualified(heading: Heading, words: str) -> Heading:
    """As if these `qualifiers` stood in the heading."""
    term, start = contracts.term_and_start(heading.contract)
    said = tuple(
        each
        for each in claims.of_field(words).claims
        # A title casts doubt only on a month with which its term starts: "Quarters", "Jan 27".
        if each.aspect is not Aspect.TERM
        or (term == "month" and contracts.starting(each.value, start))
    )
    contract = _contract(heading.contract, said)
    return Heading(contract, heading.is_volume or "volume" in words)


def qualifiers(title: str) -> str:
    """The words of a title that say what all figures under it are, to be read with each heading.

    Under "Volumes" or "ETS2", the heading "Dez 26" is not the gas price. A title that names both
    sides, such as "Prices and volumes", leaves it to the headings.
    """
    said = claims.of_field(title).claims
    values = {each.value for each in said}
    words = []
    if _is_of_volumes(title):
        words.append("volume")
    if values.isdisjoint({vocabulary.GAS, vocabulary.PER_MWH}):
        words += [each.words for each in said if each.value in _OF_CARBON]
    terms = {each.value: each.words for each in said if each.aspect is Aspect.TERM}
    if len(terms) == 1 and not contract_in(title):
        words += terms.values()
    return " ".join(words)


def _is_of_volumes(title: str) -> bool:
    said = claims.of_field(title).claims
    is_of_prices = re.search("price|preis|kurs|settle|abrechnung", title, re.IGNORECASE)
    if is_of_prices or any(each.aspect is Aspect.UNIT for each in said):
        return False
    has_unit = any(each.aspect is Aspect.VOLUME_UNIT for each in said)
    return has_unit or bool(re.search("volume|menge|umsatz", title, re.IGNORECASE))


def is_understood(line: str) -> bool:
    """Whether each word of a title or a footnote is one that the importer knows."""
    if contract_in(line) or heads_the_days(line) or _is_all_known(line):
        return True
    words = [word for word in claims.of_field(line).unknown if word.lower() not in dates.MONTHS]
    return all(
        _WEEKDAY.fullmatch(word) or heads_the_days(word) or _is_a_column_name(word)
        for word in words
    )


def _is_a_column_name(word: str) -> bool:
    known = f"{settlements.PRICE.names}, {settlements.VOLUME.names}, umsatz, uhr, {_WHEN_WRITTEN}"
    return not _without(known, word)[0]


def contract_in(text: str) -> str:
    """Empty if it names none."""
    try:
        return read(text).contract
    except BadCell:
        return ""


def foreign_words(text: str) -> str:
    """The words that show figures to be of another market, unit or kind, such as "TTF"."""
    try:
        names.without_market(text)
    except BadCell:
        return text
    for claim in claims.of_field(text).claims:
        if claim.aspect in _OURS and claim.value not in _OURS[claim.aspect]:
            return claim.words
    return ""


def says_nothing_new(text: str) -> bool:
    """True for a weekday beside its date, and for words such as "CEGH VTP" or "EUR/MWh"."""
    is_known = bool(claims.of_field(text).claims) and _is_all_known(text)
    return bool(_WEEKDAY.fullmatch(text)) or (is_known and not foreign_words(text))


def heads_the_days(text: str) -> bool:
    day_names = heading_keys.listed(common_columns.TRADING_DAY.names)
    return not heading_keys.keys(text).isdisjoint(day_names)


def _is_all_known(text: str) -> bool:
    said = claims.of_field(text)
    return not said.unknown and not re.search(r"\d", said.rest)


def _without(column_names: str, text: str) -> tuple[str, bool]:
    """The text less any of a column's names, and whether it had one."""
    spellings = sorted(map(heading_keys.words, column_names.split(",")), key=len, reverse=True)
    pattern = "|".join(r"[\W_]*".join(words) for words in spellings)
    rest, count = re.subn(rf"(?<![a-z])(?:{pattern})(?![a-z])\.?", " ", text, flags=re.IGNORECASE)
    return rest.strip(" -,:"), count > 0


def _fits_the_term(contract: str, said: tuple[claims.Claim, ...]) -> bool:
    """In "Quarter Jan-27", the month is only where the quarter starts."""
    term = contracts.term_and_start(contract)[0]
    return all(each.value == term for each in said if each.aspect is Aspect.TERM)
