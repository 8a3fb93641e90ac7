"""Exact arithmetic, and the one way of rounding."""

import decimal
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

_EXACT = decimal.Context(prec=80, traps=[decimal.Inexact, decimal.InvalidOperation])


def total(terms: Iterable[Decimal]) -> Decimal:
    """A sum that raises rather than rounds. A generator's products are exact too."""
    with decimal.localcontext(_EXACT):
        return sum(terms, Decimal(0))


def rounded(number: Fraction | Decimal, places: int = 3) -> Decimal:
    """Halves round away from zero."""
    units = int(abs(Fraction(number)) * 10**places + Fraction(1, 2))
    return Decimal(-units if number < 0 else units).scaleb(-places, _EXACT)


def plain(number: Decimal) -> str:
    """The one spelling of a number: no exponent, no trailing zeros."""
    return f"{number.normalize(_EXACT):f}" if number else "0"
