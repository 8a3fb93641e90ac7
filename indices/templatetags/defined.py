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
)
from indices.templatetags.figures import TERM_NAMES, day, figure, period_name
from indices.templatetags.working import Printed, Term, printed
from marketdata import vienna
from marketdata.decimals import rounded, total
from marketdata.periods import Frequency, Period

register = template.Library()
_LONGEST_MONTH = 31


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
    term: Term
    printed: Printed


@register.simple_tag
def strip_means(working: StripWorking, parameters: StripParameters, value: Decimal) -> list[_Mean]:
    """Each contract's mean, with so many decimals that the printed figures give the value."""
    scale = 1 / Fraction(working["total_weight"])
    if parameters.reference_price:
        scale *= 100 / Fraction(parameters.reference_price)
    terms = []
    for each in working["contracts"]:
        amount, count = Decimal(each["sum"]), each["days"]
        if months := each["months"]:
            amount, count = total(Decimal(month["mean"]) for month in months), len(months)
        terms.append(Term(amount, Decimal(count), Fraction(each["weight"]) * scale))
    shown = printed(terms, value, parameters.places)
    return [
        _Mean(each["contract"], Decimal(each["weight"]), term, texts)
        for each, term, texts in zip(working["contracts"], terms, shown, strict=True)
    ]


@register.filter
def to_places(number: Decimal, places: int) -> Decimal:
    return rounded(number, places)
