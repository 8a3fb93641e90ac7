"""The fields of a price clause and a bill. The page, its CSV, the API and repricing take these."""

import contextlib
import functools
import re
from collections.abc import Callable, Collection, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indices.fields import CellField, NumberField
from indices.models import index_names
from indices.tariffs.consumption import Profile
from indices.tariffs.quantities import (
    CENTS,
    COUNT,
    EUROS,
    EUROS_A_YEAR,
    KWH,
    MONTHS,
    PERCENT,
    POINTS,
    Quantity,
    Spelling,
    Unit,
)
from marketdata import vienna
from marketdata.cells import BadCell, clean, dates, names
from marketdata.periods import EARLIEST_YEAR, Frequency

YES, NO = ("true", "1", "on", "yes"), ("false", "0", "off", "no")
_BILLION = "1000000000"


def _start(text: str) -> date:
    """Any of a day, a month or a quarter, so that the index can be changed without the period."""
    for frequency in Frequency:
        with contextlib.suppress(BadCell):
            return names.period_start(text, frequency, lambda: True, EARLIEST_YEAR)
    raise BadCell(gettext("is not a period such as 2025-01 or 2025-Q1"))


def _day(text: str) -> date:
    return names.period_start(text, Frequency.DAY, lambda: True)


def _instant(text: str) -> datetime:
    """A date means the end of that day in Vienna."""
    if ":" not in text:
        return vienna.at(_day(text), time.max)
    # An unescaped + in an address arrives as a space.
    text = re.sub(r"(:\d\d(?:\.\d+)?) (?=\d\d(:?\d\d)?$)", r"\1+", text)
    return dates.parse_instant(text, lambda: True)


def _switch(text: str) -> bool:
    with contextlib.suppress(BadCell):
        return text.lower() in YES or (text.lower() not in NO and names.flag(text))
    raise BadCell(gettext("is not one of %(choices)s") % {"choices": "true, false"})


class _SwitchField(CellField):
    def prepare_value(self, value: Any) -> str:
        with contextlib.suppress(BadCell):
            return "true" if value and _switch(str(value)) else ""
        return ""


class _DayField(CellField):
    widget = forms.DateInput(attrs={"type": "date"})

    def prepare_value(self, value: Any) -> Any:
        # A browser would show any other spelling as an empty field.
        with contextlib.suppress(BadCell):
            return value and str(_day(value))
        return value


class QuantityField(NumberField):
    """It shows the number that it understood, not the text that it was given."""

    def __init__(self, quantity: Quantity, **options: Any) -> None:
        super().__init__(quantity.read, required=False, **options)
        self.quantity = quantity

    def prepare_value(self, value: Any) -> Any:
        with contextlib.suppress(BadCell):
            return value and self.quantity.for_the_reader(self.read(clean(str(value))))
        return value


def _choice(
    label: StrOrPromise, choices: Mapping[Any, Any], help_text: StrOrPromise = ""
) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required=False, help_text=help_text)


def _number(
    label: StrOrPromise, unit: Unit, low: str, high: str, help_text: StrOrPromise = ""
) -> QuantityField:
    quantity = Quantity(unit, Decimal(low), Decimal(high))
    return QuantityField(quantity, label=label, help_text=help_text)


class IndexField(forms.ChoiceField):
    """Its choices come from the database, each time that they are needed."""

    def __init__(self, *, required: bool = False, **options: Any) -> None:
        choices = index_names if required else lambda: {"": "–"} | index_names()
        super().__init__(choices=choices, required=required, **options)


class ClauseFields(forms.Form):
    index = IndexField(label=_("Index"), required=True)
    clause = _choice(
        _("The price"),
        {"relative": _("moves with the index"), "direct": _("is the index ÷ 10")},
    )
    base_price = _number(
        _("Base price (ct/kWh)"),
        CENTS,
        "0.001",
        "200",
        _("The price at the start, without VAT and without any fixed mark-up."),
    )
    base_period = CellField(
        _start, label=_("Base period"), required=False, help_text=_("Such as 2025-01 or 2025-Q1.")
    )
    base_value = _number(
        _("Base value"),
        POINTS,
        "0.001",
        "20000",
        _("If the contract names one. Empty: the base period's value."),
    )
    markup = _number(
        _("Fixed mark-up (ct/kWh)"),
        CENTS,
        "-100",
        "100",
        _("Only if the contract adds one to the part that follows the index."),
    )
    markup_percent = _number(
        _("Mark-up in per cent"), PERCENT, "-99", "1000", _("On the part that follows the index.")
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
        MONTHS,
        "1",
        "36",
        _("1 is a single month's value, 12 a year's mean."),
    )
    lag_months = _number(
        _("Months of delay"),
        MONTHS,
        "0",
        "12",
        _("With 3, the mean for January ends with October."),
    )
    threshold = _number(
        _("Threshold"), POINTS, "0", "1000", _("Changes up to this size are ignored.")
    )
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
    floor = _number(
        _("Lowest price (ct/kWh)"), CENTS, "-200", "2000", _("With mark-up, without VAT.")
    )
    cap = _number(
        _("Highest price (ct/kWh)"), CENTS, "-200", "2000", _("With mark-up, without VAT.")
    )
    index_places = _number(_("Decimals of the mean"), COUNT, "0", "10", _("Empty: 3."))
    change_places = _number(
        _("Decimals of the change in per cent"), COUNT, "0", "10", _("Empty: not rounded.")
    )
    places = _choice(_("Decimals of the price"), {str(places): places for places in range(5)})
    vat = _number(_("VAT (%)"), PERCENT, "0", "100")
    consumption = _number(
        _("Yearly consumption (kWh)"), KWH, "0", _BILLION, _("Gives the cost of a year in euros.")
    )
    fixed_share = _number(
        _("Fixed share (%)"),
        PERCENT,
        "0",
        "100",
        _("The part of the base price that follows no index."),
    )
    guarantee_months = _number(
        _("Price guarantee (months)"), MONTHS, "0", "120", _("Counted from the base period.")
    )

    bill_from = _DayField(_day, label=_("The bill's first day"), required=False)
    bill_to = _DayField(_day, label=_("The bill's last day"), required=False)
    bill_kwh = _number(_("Gas used (kWh)"), KWH, "0", _BILLION)
    billed = _number(
        _("Amount billed (EUR)"), EUROS, f"-{_BILLION}", _BILLION, _("With VAT, without grid fees.")
    )
    surcharge = _number(
        _("Surcharges (ct/kWh)"),
        CENTS,
        "-100",
        "100",
        _("Without VAT. Such as the gas levy and the CO₂ charge, if the amount has them."),
    )
    standing_charge = QuantityField(
        Quantity(EUROS_A_YEAR, Decimal(0), Decimal(1_000_000), groups_in_addresses=False),
        label=_("Standing charge (EUR a year)"),
        help_text=_("Without VAT."),
    )
    standing_index = IndexField(
        label=_("The standing charge follows"),
        help_text=_("A monthly index, every twelve months from the base period."),
    )
    standing_lag_months = _number(_("Months of delay for the standing charge"), MONTHS, "0", "12")
    levy_percent = _number(
        _("Local levy (%)"),
        PERCENT,
        "0",
        "100",
        _("Such as Vienna's Gebrauchsabgabe. On the energy price and the standing charge."),
    )
    discount = _number(_("Discount (EUR)"), EUROS, "0", _BILLION, _("Given once. Without VAT."))
    profile = _choice(
        _("The gas is used"),
        {Profile.HEATING.value: _("mostly for heating"), Profile.EVEN.value: _("evenly all year")},
    )

    as_of = CellField(
        _instant,
        label=_("Index values as they stood on"),
        required=False,
        help_text=_("A date or an instant. Empty: with all corrections."),
    )
    estimate = _SwitchField(
        _switch,
        label=_("Add the next price as an estimate"),
        required=False,
        widget=forms.Select(choices=[("", _("no")), ("true", _("yes"))]),
    )


def _of_a_further_index(number: int) -> dict[str, forms.Field]:
    as_the_first = _("Empty: as for the first index.")
    return {
        f"index{number}": IndexField(label=_("Index")),
        f"share{number}": _number(
            _("Share (%)"), PERCENT, "0.001", "100", _("The first index has what is left.")
        ),
        f"base_value{number}": ClauseFields.base_fields["base_value"],
        f"mean_months{number}": _number(_("Months in the mean"), MONTHS, "1", "36", as_the_first),
        f"lag_months{number}": _number(_("Months of delay"), MONTHS, "0", "12", as_the_first),
    }


def _of_a_line(number: int) -> dict[str, forms.Field]:
    as_the_bill = _("Empty: as for the whole bill.")
    line = f"line{number}"
    return {
        f"{line}_from": _DayField(_day, label=_("First day"), required=False),
        f"{line}_to": _DayField(_day, label=_("Last day"), required=False),
        f"{line}_kwh": ClauseFields.base_fields["bill_kwh"],
        f"{line}_price": _number(
            _("Price billed (ct/kWh)"), CENTS, "-200", "2000", _("Without VAT.")
        ),
        f"{line}_surcharge": _number(_("Surcharges (ct/kWh)"), CENTS, "-100", "100", as_the_bill),
        f"{line}_levy_percent": _number(_("Local levy (%)"), PERCENT, "0", "100", as_the_bill),
    }


# By number, the fields of a blend's further indices and of a bill's lines.
FURTHER_INDICES = {number: _of_a_further_index(number) for number in range(2, 7)}
LINES = {number: _of_a_line(number) for number in range(1, 25)}
ALL_FIELDS: dict[str, forms.Field] = ClauseFields.base_fields | {
    name: field
    for group in (*FURTHER_INDICES.values(), *LINES.values())
    for name, field in group.items()
}
BLEND_FIELDS = frozenset(name for group in FURTHER_INDICES.values() for name in group)
LINE_FIELDS = frozenset(name for group in LINES.values() for name in group)
# What belongs to one bill, or to one look at the values, and so is no term of a contract.
NOT_TERMS = LINE_FIELDS | {
    "bill_from",
    "bill_to",
    "bill_kwh",
    "billed",
    "discount",
    "as_of",
    "estimate",
}


def reader(name: str, spelling: Spelling = Spelling.ADDRESS) -> Callable[[str], Any]:
    """What reads this field's text without a form. It raises `BadCell`."""
    field = ALL_FIELDS[name]
    if isinstance(field, QuantityField):
        return functools.partial(field.quantity.read, spelling=spelling)
    if isinstance(field, CellField):
        return field.read
    choices = {key: str(label) for key, label in field.widget.choices if key}
    if isinstance(field, IndexField):
        slugs = {label.lower(): slug for slug, label in choices.items()}
        slugs |= {slug: slug for slug in choices}
        return lambda text: slugs.get(text.lower()) or _one_of(choices, text)
    return functools.partial(_one_of, choices)


def _one_of(choices: Collection[str], text: str) -> str:
    # A column with empty cells often comes with 3.0 for 3.
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", text)
    if text.lower() not in choices:
        raise BadCell(gettext("is not one of %(choices)s") % {"choices": ", ".join(choices)})
    return text.lower()


def label_of(name: str) -> str:
    """A numbered field's label says which index or line it belongs to."""
    label = ALL_FIELDS[name].label
    parts = {"label": label, "number": re.sub(r"\D", "", name)}
    if name in LINE_FIELDS:
        return gettext("Line %(number)s: %(label)s") % parts
    if name in BLEND_FIELDS:
        return gettext("Index %(number)s: %(label)s") % parts
    return str(label)
