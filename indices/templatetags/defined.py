"""A definition in the reader's language."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django import template
from django.utils import timezone
from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from indices.methodology import AnyIndex
from indices.methodology.defined.futures import StripWorking
from indices.methodology.defined.strip import (
    Average,
    Contract,
    StripParameters,
    Weights,
    weighted_mean,
)
from indices.templatetags.figures import TERM_NAMES, day, figure, period_name
from marketdata import vienna
from marketdata.decimals import rounded, total
from marketdata.periods import Frequency, Period

register = template.Library()
_LONGEST_MONTH = 31
_FEWEST_PLACES, _MOST_PLACES = 6, 12


@register.filter
def period_sentence(parameters: StripParameters, period: Period) -> str:
    """Such as “Q2 2027: the mean of … from 1 October 2026 to 22 March 2027.”"""
    weights = {contract.weight for contract in parameters.contracts}
    names = [period_name(contract.delivery(period)) for contract in parameters.contracts]
    if len(weights) > 1:
        pairs = zip(names, parameters.contracts, strict=True)
        names = [f"{name} (× {figure(contract.weight)})" for name, contract in pairs]
    first, last = parameters.window(period)
    opening = _(
        "%(period)s: the mean of the settlement prices for %(contracts)s "
        "from %(first)s to %(last)s."
    )
    sentences = [
        opening
        % {
            "period": period_name(period),
            "contracts": get_text_list(names, _("and")),
            "first": day(first),
            "last": day(last),
        }
    ]
    if parameters.weights is Weights.HOURS and len(names) > 1:
        sentences.append(_("Each contract weighs its hours of delivery."))
    if parameters.average is Average.MONTHS and (first.year, first.month) != (
        last.year,
        last.month,
    ):
        sentences.append(_("Each month of the window weighs the same."))
    if parameters.traded_days_only:
        sentences.append(_("Days without trades are left out."))
    if parameters.reference_price:
        text = _("The value is a percentage of %(price)s EUR/MWh.")
        sentences.append(text % {"price": figure(parameters.reference_price)})
    return " ".join(sentences)


@register.filter
def window_sentence(parameters: StripParameters) -> str:
    if parameters.last_day == _LONGEST_MONTH:
        text = _("It opens on the 1st of %(opens)s, and closes on the last day of %(closes)s.")
    else:
        text = _("It opens on the 1st of %(opens)s, and closes on day %(day)s of %(closes)s.")
    return text % {
        "opens": _month_before(parameters.window_months),
        "closes": _month_before(parameters.window_ends_months),
        "day": parameters.last_day,
    }


def _month_before(count: int) -> str:
    if count == 0:
        return _("the period's first month")
    if count == 1:
        return _("the month before the period starts")
    return _("the month that lies %(count)s months before the period starts") % {"count": count}


@register.filter
def coming_period(index: AnyIndex) -> Period:
    """The one after that which is running, for an example."""
    return index.frequency.containing(vienna.day_of(timezone.now())) + 1


@register.filter
def contracts_for(
    parameters: StripParameters, period: Period
) -> list[tuple[Contract, Period, Decimal]]:
    """Each contract, with the period in which it delivers and its weight."""
    return [
        (contract, contract.delivery(period), parameters.weight_of(contract, period))
        for contract in parameters.contracts
    ]


@register.filter
def term_name(frequency: Frequency) -> str:
    return str(TERM_NAMES[frequency])


@register.filter
def label_name(label: str) -> str:
    return period_name(Period.parse(label))


@register.filter
def is_rounded(number: str, places: int) -> bool:
    return rounded(Decimal(number), places) != Decimal(number)


class _Mean(NamedTuple):
    contract: str
    weight: Decimal
    sum: Decimal
    divisor: int
    mean: Decimal


class _Steps(NamedTuple):
    means: list[_Mean]
    price: Decimal
    value: Decimal


@register.filter
def strip_steps(working: StripWorking, parameters: StripParameters) -> _Steps:
    """With so many decimals that a reader who types the figures in gets the published value.

    Say that a mean is 9.8449996. Printed as 9.845000, it would seem to round to 9.85, not 9.84.
    """
    quotients = []
    for each in working["contracts"]:
        if months := [Decimal(month["mean"]) for month in each["months"]]:
            quotients.append(
                (each["contract"], Decimal(each["weight"]), total(months), len(months))
            )
        else:
            weight, summed = Decimal(each["weight"]), Decimal(each["sum"])
            quotients.append((each["contract"], weight, summed, each["days"]))
    weights = [weight for _name, weight, _sum, _count in quotients]
    exact = [Fraction(summed) / count for _name, _weight, summed, count in quotients]
    value = parameters.value_of(weighted_mean(weights, exact))
    for places in range(_FEWEST_PLACES, _MOST_PLACES + 1):
        means = [rounded(mean, places) for mean in exact]
        price = rounded(weighted_mean(weights, map(Fraction, means)), places)
        if parameters.value_of(Fraction(price)) == value:
            break
    return _Steps(
        [_Mean(*each, mean) for each, mean in zip(quotients, means, strict=True)], price, value
    )
