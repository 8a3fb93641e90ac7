"""The fields of a price clause and a bill. The page, its CSV and the API all take these."""

import contextlib
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.fields import CellField, NumberField, between
from indices.models import index_names
from indices.tariffs.consumption import Profile
from marketdata.cells import BadCell, names, numbers
from marketdata.periods import Frequency

if TYPE_CHECKING:
    from django_stubs_ext import StrPromise

YES, NO = ("true", "1", "on", "yes"), ("false", "0", "off", "no")


def _start(text: str) -> date:
    """Any of a day, a month or a quarter, so that the index can be changed without the period."""
    for frequency in Frequency:
        with contextlib.suppress(BadCell):
            return names.period_start(text, frequency, lambda: True)
    raise BadCell(gettext("is not a period such as 2025-01 or 2025-Q1"))


def _day(text: str) -> date:
    return names.period_start(text, Frequency.DAY, lambda: True)


def _as_on_a_bill(text: str, units: str, places: int) -> Decimal:
    """As in 15.000 kWh or 1.250 EUR, a lone mark before three digits groups thousands."""
    number = numbers.parse(numbers.without_unit(text, units), numbers.other_mark, places)
    if abs(number) > 10**9:
        raise BadCell(gettext("is far too large"))
    return number


def _kwh(text: str) -> Decimal:
    if (number := _as_on_a_bill(text, "kwh", 6)) < 0:
        raise BadCell(gettext("is negative, which a volume cannot be"))
    return number


def _euros(text: str) -> Decimal:
    return _as_on_a_bill(text, "euro?|€", 2) + Decimal("0.00")


def _switch(text: str) -> bool:
    if text.lower() not in YES + NO:
        raise BadCell(gettext("is not one of %(choices)s") % {"choices": "true, false"})
    return text.lower() in YES


class _SwitchField(CellField):
    def prepare_value(self, value: Any) -> str:
        return "true" if str(value).lower() in YES else ""


class _DayField(CellField):
    widget = forms.DateInput(attrs={"type": "date"})

    def prepare_value(self, value: Any) -> Any:
        # A browser would show any other spelling as an empty field.
        with contextlib.suppress(BadCell):
            return value and str(_day(value))
        return value


def _choice(
    label: "StrPromise", choices: Mapping[Any, Any], help_text: "StrPromise | str" = ""
) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required=False, help_text=help_text)


def _number(
    label: "StrPromise",
    low: str,
    high: str,
    help_text: "StrPromise | str" = "",
    *,
    is_whole: bool = False,
) -> NumberField:
    read = between(low, high, is_whole=is_whole)
    return NumberField(read, label=label, required=False, help_text=help_text)


class ClauseFields(forms.Form):
    index = forms.ChoiceField(label=_("Index"), choices=index_names)
    clause = _choice(
        _("The price"),
        {"relative": _("moves with the index"), "direct": _("is the index ÷ 10")},
    )
    base_price = _number(
        _("Base price (ct/kWh)"), "0.001", "200", _("The price at the start, without VAT.")
    )
    base_period = CellField(
        _start, label=_("Base period"), required=False, help_text=_("Such as 2025-01 or 2025-Q1.")
    )
    base_value = _number(
        _("Base value"),
        "0.001",
        "20000",
        _("If the contract names one. Empty: the base period's value."),
    )
    markup = _number(_("Fixed mark-up (ct/kWh)"), "-100", "100")
    markup_percent = _number(
        _("Mark-up in per cent"), "-99", "1000", _("On the part that follows the index.")
    )
    every = _choice(
        _("Adjusted"),
        {
            "0": _("with each new value"),
            "1": _("monthly"),
            "3": _("quarterly"),
            "6": _("twice a year"),
            "12": _("once a year"),
        },
    )
    mean_months = _number(
        _("Months in the mean"),
        "1",
        "36",
        _("1 is a single month's value, 12 a year's mean."),
        is_whole=True,
    )
    lag_months = _number(
        _("Months of delay"),
        "0",
        "12",
        _("With 3, the mean for January ends with October."),
        is_whole=True,
    )
    threshold = _number(_("Threshold"), "0", "1000", _("Changes up to this size are ignored."))
    threshold_unit = _choice(
        _("Threshold in"), {"points": _("index points"), "percent": _("per cent")}
    )
    chain = _SwitchField(
        _switch,
        label=_("Each new price becomes the base"),
        required=False,
        widget=forms.Select(choices=[("", _("no")), ("true", _("yes"))]),
        help_text=_("With a threshold, it always does."),
    )
    floor = _number(_("Lowest price (ct/kWh)"), "-200", "2000", _("With mark-up, without VAT."))
    cap = _number(_("Highest price (ct/kWh)"), "-200", "2000", _("With mark-up, without VAT."))
    index_places = _number(_("Decimals of the mean"), "0", "10", _("Empty: 3."), is_whole=True)
    change_places = _number(
        _("Decimals of the change in per cent"), "0", "10", _("Empty: not rounded."), is_whole=True
    )
    places = _choice(_("Decimals of the price"), {str(places): places for places in range(5)})
    vat = _number(_("VAT (%)"), "0", "100")
    consumption = _number(_("Yearly consumption (kWh)"), "0", "1000000000", is_whole=True)

    bill_from = _DayField(_day, label=_("The bill's first day"), required=False)
    bill_to = _DayField(_day, label=_("The bill's last day"), required=False)
    bill_kwh = NumberField(_kwh, label=_("Gas used (kWh)"), required=False)
    billed = NumberField(
        _euros,
        label=_("Amount billed (EUR)"),
        required=False,
        help_text=_("With VAT, without grid fees."),
    )
    surcharge = _number(
        _("Surcharges (ct/kWh)"),
        "-100",
        "100",
        _("Without VAT. Such as the gas levy and the CO₂ charge, if the amount has them."),
    )
    standing_charge = _number(_("Standing charge (EUR a year)"), "0", "1000000", _("Without VAT."))
    profile = _choice(
        _("The gas is used"),
        {Profile.HEATING.value: _("mostly for heating"), Profile.EVEN.value: _("evenly all year")},
    )
