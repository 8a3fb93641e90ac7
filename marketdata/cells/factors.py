"""The two figures of an emission factor, checked for slips of unit and magnitude."""

from decimal import Decimal

from django.utils.formats import localize
from django.utils.translation import gettext as _

from marketdata.cells import BadCell, numbers
from marketdata.decimals import plain, rounded
from marketdata.facts import TJ_PER_MWH

# Natural gas lies near 56 t/TJ and 0.90; the ranges leave room for any blend.
FACTOR_RANGE = Decimal(30), Decimal(80)
RATIO_RANGE = Decimal("0.8"), Decimal(1)


def standard_factor(text: str) -> Decimal:
    number = numbers.parse(numbers.without_unit(text, r"t\s*(?:co2e?)?\s*/\s*tj"))
    slips = [
        (number * 1000, "t/GJ"),
        (number / 1000, "kg/TJ"),
        (number / TJ_PER_MWH, "t/MWh"),
        (number / 1000 / TJ_PER_MWH, "g/kWh"),
    ]
    return _checked(number, FACTOR_RANGE, _("t CO₂/TJ, usually about 56"), slips)


def net_to_gross(text: str) -> Decimal:
    number = numbers.parse(numbers.without_unit(text, "%"), places=10)
    if text.endswith("%"):
        number /= 100
    slips = [(number / 100, "%"), (1 / number if number else number, _("gross ÷ net"))]
    return _checked(number, RATIO_RANGE, _("net ÷ gross, usually about 0.9"), slips)


def _checked(
    number: Decimal, bounds: tuple[Decimal, Decimal], usual: str, slips: list[tuple[Decimal, str]]
) -> Decimal:
    low, high = bounds
    if low <= number <= high:
        return number
    message = _("is not between %(low)s and %(high)s (%(usual)s)") % {
        "low": localize(low),
        "high": localize(high),
        "usual": usual,
    }
    for converted, unit in slips:
        if low <= converted <= high:
            hint = _("if it is in %(unit)s, it comes to %(converted)s")
            message += "; " + hint % {
                "unit": unit,
                "converted": localize(Decimal(plain(rounded(converted, 4)))),
            }
            break
    raise BadCell(message)
