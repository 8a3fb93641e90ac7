"""Numbers, periods and formulas, as the reader's language writes them."""

import functools
from datetime import date
from decimal import Decimal
from typing import Any, Protocol

from django import template
from django.utils import formats
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import (
    get_language,
    gettext,
    gettext_lazy,
    gettext_noop,
    pgettext_lazy,
)
from latex2mathml.converter import convert

from indices.methodology import AnyIndex
from indices.methodology.base import POINTS
from indices.methodology.defined.imported import REVISED
from indices.methodology.defined.strip import Average, Contract, Strip, Weights
from indices.models import BASIS_LABELS
from marketdata.periods import Frequency, Period

register = template.Library()
# A point or a comma between thousands could be taken for the mark before three decimals.
NARROW_SPACE = "\u202f"
# Django's own names, marked so that our catalogue can make them Austrian.
_JANUARY = gettext_noop("January"), gettext_noop("jan")
TERM_NAMES = {
    Frequency.MONTH.value: pgettext_lazy("term", "month"),
    Frequency.QUARTER.value: pgettext_lazy("term", "quarter"),
    Frequency.SEASON.value: pgettext_lazy("term", "season"),
    Frequency.YEAR.value: pgettext_lazy("term", "year"),
}
WEIGHTS_NAMES = {
    Weights.GIVEN.value: gettext_lazy("as given for each contract"),
    Weights.HOURS.value: gettext_lazy("by hours of delivery"),
}
AVERAGE_NAMES = {
    Average.DAYS.value: gettext_lazy("all days weigh the same"),
    Average.MONTHS.value: gettext_lazy("all months weigh the same"),
}


@register.filter
def figure(number: Decimal | str | int | None) -> str:
    if number is None or number == "":
        return "–"
    marks = {ord(","): NARROW_SPACE, ord("."): formats.get_format("DECIMAL_SEPARATOR")}
    return f"{Decimal(number):,f}".translate(marks)


@register.filter
def price(number: Decimal | str | None) -> str:
    """With at least three decimals, so that a column of prices lines up."""
    return figure(None if number in (None, "") else Decimal(number or 0) + Decimal("0.000"))


@register.filter
def signed(number: Decimal | None) -> str:
    if number is None:
        return figure(number)
    return ("+" if number > 0 else "−" if number else "±") + figure(abs(number))


@register.filter
def day(value: date | str) -> str:
    return formats.date_format(date.fromisoformat(str(value)))


class Span(Protocol):
    """The period of a mean."""

    @property
    def start(self) -> date: ...

    @property
    def end(self) -> date: ...

    @property
    def period(self) -> Period | None: ...


@register.filter
def period_name(period: Period | Span) -> str:
    if not isinstance(period, Period):
        if period.period:
            return period_name(period.period)
        return f"{day(period.start)} – {day(period.end)}"
    year = period.start.year
    if period.frequency is Frequency.YEAR:
        return str(year)
    if period.frequency is Frequency.SEASON:
        if period.end.year == year:
            return gettext("Summer %(year)s") % {"year": year}
        return gettext("Winter %(year)s") % {"year": f"{year}/{(year + 1) % 100:02}"}
    if period.frequency is Frequency.QUARTER:
        return f"{str(period)[-2:]} {period.start.year}"
    if period.frequency is Frequency.MONTH:
        return formats.date_format(period.start, "F Y")
    return f"{formats.date_format(period.start, 'D')} {day(period.start)}"


@register.filter
def unit_name(unit: str) -> str:
    return gettext("points") if unit == POINTS else unit


@register.filter
def purpose(index: AnyIndex) -> str:
    if index.is_cegh:
        return gettext(index.purpose)
    return _in_own_language(index.purpose, index.purpose_de)


@register.filter
def credit(index: AnyIndex) -> str:
    """Whom a defined index's values are owed to, and on what terms."""
    return _in_own_language(index.source, index.source_de)


def _in_own_language(english: str, german: str) -> str:
    is_german = (get_language() or "").startswith("de")
    return (german or english) if is_german else (english or german)


@register.filter
def reason_text(reason: str) -> str:
    """A person's reason is shown as it was typed. The portal's own is translated."""
    return gettext(reason) if reason == REVISED else reason


@register.filter
def basis_name(basis: str) -> str:
    return gettext("mean") if basis == "mean" else str(BASIS_LABELS[basis])


@register.filter
def parameter_value(value: Any) -> str:
    if isinstance(value, bool):
        return gettext("yes") if value else gettext("no")
    if isinstance(value, Period):
        return period_name(value)
    if isinstance(value, Weights | Average):
        return str((WEIGHTS_NAMES | AVERAGE_NAMES)[value])
    if isinstance(value, Strip):
        return ", ".join(map(_contract_in_short, value))
    if value is None or isinstance(value, Decimal):
        return figure(value)
    return str(formats.localize(value))


def _contract_in_short(contract: Contract) -> str:
    text = f"{TERM_NAMES[contract.term]} +{contract.ahead}"
    return text if contract.weight == 1 else f"{text} × {figure(contract.weight)}"


@functools.lru_cache(maxsize=100)
def _mathml(latex: str) -> str:
    return convert(latex, display="block")


@register.simple_block_tag
def formula(content: str) -> SafeString:
    """LaTeX between the tags becomes MathML. Only figures may be put into it."""
    # A template cannot put a variable right after a brace.
    latex = content.strip().replace("{ ", "{").replace(" }", "}")
    return mark_safe(f'<div class="formula" tabindex="0">{_mathml(latex)}</div>')
