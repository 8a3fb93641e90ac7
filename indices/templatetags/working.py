"""Printed workings that add up, to the last digit, on a pocket calculator.

A value is calculated exactly and rounded once. A mean that is printed with six decimals can lead
a reader to another last digit: 30.1244996 prints as 30.124500, which rounds to 30.125, although
the value is 30.124. So a mean gets as many decimals as the next step needs. Where no number of
decimals would do, because the exact result ends in a half, the division is printed in its place.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django import template

from indices.templatetags.figures import figure, price
from marketdata.decimals import rounded

register = template.Library()
_PLACES = range(6, 13)
_Number = Decimal | str | int


class Term(NamedTuple):
    """`sum` ÷ `divisor` is a mean, of which the value holds `weight` times as much."""

    sum: Decimal
    divisor: Decimal
    weight: Fraction = Fraction(1)


class Printed(NamedTuple):
    # As the result of its own division.
    mean: str
    # As the next step takes it up.
    operand: str


def printed(terms: Sequence[Term], value: Decimal, places: int = 3) -> list[Printed]:
    """`value` is the sum of the weighted means, rounded to so many `places`."""
    exact = [Fraction(term.sum) / Fraction(term.divisor) for term in terms]
    for shown in _PLACES:
        means = [rounded(mean, shown) for mean in exact]
        weighted = (Fraction(mean) * term.weight for mean, term in zip(means, terms, strict=True))
        if rounded(sum(weighted, Fraction(0)), places) == value:
            return [Printed(figure(mean), figure(mean)) for mean in means]
    return [
        Printed(figure(rounded(mean, _PLACES[0])), f"({price(term.sum)} ÷ {figure(term.divisor)})")
        for mean, term in zip(exact, terms, strict=True)
    ]


@register.simple_tag
def printed_mean(
    amount: _Number, count: _Number, value: Decimal, reference_price: Decimal | None = None
) -> Printed:
    """The one mean behind a value, which may be a percentage of a reference price."""
    weight = 100 / Fraction(reference_price) if reference_price else Fraction(1)
    return printed([Term(Decimal(amount), Decimal(count), weight)], value)[0]


@register.simple_tag
def printed_means(value: Decimal, *numbers: _Number) -> list[Printed]:
    """The means behind a weighted value. Each is given by its sum, its count and its weight."""
    terms = [
        Term(Decimal(numbers[at]), Decimal(numbers[at + 1]), Fraction(numbers[at + 2]))
        for at in range(0, len(numbers), 3)
    ]
    return printed(terms, value)
