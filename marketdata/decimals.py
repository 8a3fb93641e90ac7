"""Exact arithmetic, and the one way of rounding."""

import decimal
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

_EXACT = decimal.Context(prec=80, traps=[decimal.Inexact, decimal.InvalidOperation])
_divide = decimal.Context(prec=57, rounding=decimal.ROUND_DOWN).divide
_round_to = decimal.Context(prec=57, rounding=decimal.ROUND_HALF_UP).quantize
_LAST_PLACES = [Decimal(1).scaleb(-places) for places in range(21)]


def total(terms: Iterable[Decimal]) -> Decimal:
    """A sum that raises rather than rounds. A generator's products are exact too."""
    with decimal.localcontext(_EXACT):
        return sum(terms, Decimal(0))


def rounded(number: Fraction | Decimal, places: int = 3) -> Decimal:
    """Halves round away from zero."""
    numerator, denominator = number.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(-units if numerator < 0 else units).scaleb(-places, _EXACT)


def with_places(number: Decimal, places: int) -> Decimal:
    """Written with so many decimals, or with three if fewer would change it."""
    shortened = rounded(number, places)
    return shortened if shortened == number else rounded(number)


def plain(number: Decimal) -> str:
    """The one spelling of a number: no exponent, no trailing zeros."""
    return f"{number.normalize(_EXACT):f}" if number else "0"


def quotient(dividend: Decimal, divisor: Decimal, places: int) -> Decimal:
    """What `rounded` gives for the exact quotient, several times faster than by fractions.

    Cutting off far behind the last place cannot carry a number across a half.
    """
    result = _round_to(_divide(dividend, divisor), _LAST_PLACES[places])
    return result or result.copy_abs()
