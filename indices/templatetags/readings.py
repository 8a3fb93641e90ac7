"""What a value means to a reader who does not know the index."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import template

from indices.templatetags.figures import figure, period_name, unit_name
from marketdata.decimals import rounded

register = template.Library()


@register.filter
def cents(eur_per_mwh: Decimal | None) -> str:
    """In ct/kWh, with the two decimals that a tariff sheet has."""
    return figure(None if eur_per_mwh is None else rounded(eur_per_mwh.scaleb(-1), 2))


@register.filter
def round_to(number: Decimal, places: int) -> Decimal:
    return rounded(number, places)


@register.filter
def size(number: Decimal) -> str:
    """Without its sign, for a sentence that says the direction in words."""
    return figure(abs(number))


@register.filter
def change_unit(unit: str) -> str:
    """A percentage changes by points."""
    return unit_name("points" if unit == "%" else unit)


@register.filter
def paired(names: Iterable[str], cells: Iterable[Any]) -> list[tuple[str, Any]]:
    """Each cell of a row with its column's name, which a phone shows beside it."""
    return list(zip(names, cells, strict=True))


@register.simple_tag
def base_of(index: Any, parameters: Any) -> str:
    """Like "March 2019 = 100". A rebased index has left that base, so it names a price."""
    if not index.has_reference_price:
        return ""
    first_price = index.methodologies[0].parameters.reference_price
    if index.reference_period and parameters.reference_price == first_price:
        return f"{period_name(index.reference_period)} = 100"
    return f"{figure(parameters.reference_price)} EUR/MWh = 100"
