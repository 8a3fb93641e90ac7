"""A definition in the reader's language."""

from django import template
from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from indices.methodology.defined.strip import Average, StripParameters, Weights
from indices.templatetags.figures import day, figure, period_name
from marketdata.periods import Period

register = template.Library()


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
