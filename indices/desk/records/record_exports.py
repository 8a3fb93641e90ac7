"""Stored data in our own four layouts, written so that the importer reads the same back."""

import codecs
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet

from indices.desk.records.record_states import current_facts
from indices.exports import export_files
from indices.intake import rules
from marketdata import facts
from marketdata.cells import numbers
from marketdata.decimals import plain
from marketdata.importing.record_history import is_held

Cells = tuple[object, ...]


class Export(NamedTuple):
    stem: str
    header: str
    # None for a fact that the layout has no row for.
    cells: Callable[[Any], Cells | None]


def _number(number: Decimal) -> Decimal:
    return Decimal(plain(number))


def _volume(volume: Decimal | None) -> Decimal | None:
    """1.234 could be a thousand and more; 1.2340 cannot."""
    if volume is None:
        return None
    text = plain(volume)
    return Decimal(f"{text}0" if numbers.is_ambiguous(text) else text)


def _settlement(fact: facts.Settlement) -> Cells | None:
    if fact.price is None:
        return None
    return fact.trading_day, fact.contract, _number(fact.price), _volume(fact.volume)


def _trade(fact: facts.Trade) -> Cells | None:
    # A cancellation whose trade never came.
    if fact.traded_at is None or fact.price is None or fact.volume is None:
        return None
    deal = fact.trade_id, fact.traded_at, fact.product, fact.delivery_start, fact.delivery_end
    return *deal, _number(fact.price), _volume(fact.volume), fact.cancelled, fact.in_house


def _official(fact: facts.OfficialValue) -> Cells:
    period = rules.frequency_of(fact.series).containing(fact.period_start)
    return fact.series, str(period), _number(fact.value)


def _factor(fact: facts.EmissionFactor) -> Cells:
    return fact.published_on, _number(fact.t_co2_per_tj), _number(fact.net_to_gross), fact.source


EXPORTS: dict[type[facts.Fact], Export] = {
    facts.Settlement: Export(
        "settlements", "trading_day contract settlement_price volume_mwh", _settlement
    ),
    facts.Trade: Export(
        "trades",
        "trade_id traded_at product delivery_start delivery_end price volume_mwh "
        "cancelled in_house",
        _trade,
    ),
    facts.OfficialValue: Export("official-values", "index period value", _official),
    facts.EmissionFactor: Export(
        "emission-factors", "published_on t_co2_per_tj net_to_gross source", _factor
    ),
}


def as_csv(records: QuerySet[Any], *, for_excel: bool) -> Iterator[bytes]:
    """Without held data: the layouts cannot mark it, so it would come back as good."""
    export = EXPORTS[records.model.fact_type]
    yield export_files.table_csv([export.header.split()], for_excel=for_excel)
    for portion in current_facts(records):
        rows = filter(None, (export.cells(fact) for fact in portion if not is_held(fact)))
        yield export_files.table_csv(rows, for_excel=for_excel).removeprefix(codecs.BOM_UTF8)
