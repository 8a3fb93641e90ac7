"""The parameters of an index as form fields: for a definition, a later version, or a back-test."""

import dataclasses
import re
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk.entry.entry_forms import BadField, day_field
from indices.fields import NumberField
from indices.intake import defining
from indices.methodology import AnyIndex
from indices.methodology.defined.base import DefinedIndex, DefinedParameters
from indices.methodology.defined.fields import BadDefinition
from indices.methodology.defined.strip import MOST_CONTRACTS, Average, Weights
from indices.methodology.parameters import Declared, Parameters
from indices.templatetags.figures import AVERAGE_NAMES, TERM_NAMES, WEIGHTS_NAMES, figure
from marketdata.cells import BadCell, numbers
from marketdata.errors import quoted

_CHOICES: dict[type, Mapping[str, Any]] = {Weights: WEIGHTS_NAMES, Average: AVERAGE_NAMES}
_HELP = {
    "contracts": _(
        "Ahead 0 is the first contract of its term that starts on or after the period's first "
        "day, and 1 is the next."
    ),
    "window_months": _("It opens on the 1st of that month."),
    "last_day": _("A day past the month's end means its last."),
    "traded_days_only": _("Leaves out a contract's days with a volume of 0, as FM 22 does."),
    "reference_price": _("If given, the value is a percentage of it."),
    "provisional_periods": _("When the source revises one of them, no approval is needed."),
    "last_period": _("Ends the index. Its history stays."),
}
# A fault in a contract is named like contracts[2].ahead.
_IN_A_CONTRACT = re.compile(r"contracts\[(\d+)\]")


def _exact_number(text: str) -> Decimal:
    return numbers.parse(text, places=12)


class _ContractsInput(forms.Widget):
    """A row of term, ahead and weight for each contract, and an empty one for the next."""

    use_fieldset = True

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[dict[str, str]]:
        columns = (data.getlist(each) for each in ("term", "ahead", "weight"))
        return [
            {"term": term, "ahead": ahead, "weight": weight}
            for term, ahead, weight in zip_longest(*columns, fillvalue="")
            if term
        ]

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        rows = [row | {"weight": _as_typed(row.get("weight", 1))} for row in value or []]
        if len(rows) < MOST_CONTRACTS:
            rows.append({"term": "", "ahead": "", "weight": "1"})
        context = {"rows": rows, "terms": TERM_NAMES, "most": MOST_CONTRACTS, "attrs": attrs}
        return render_to_string("desk/definitions/contracts.html", context)


def _as_typed(weight: object) -> str:
    return figure(weight) if isinstance(weight, Decimal) else str(weight)


class _ContractsField(forms.Field):
    widget = _ContractsInput

    def to_python(self, value: Any) -> list[dict[str, Any]]:
        return [self._contract(number, row) for number, row in enumerate(value or [], 1)]

    def _contract(self, number: int, row: dict[str, str]) -> dict[str, Any]:
        ahead, weight = row["ahead"].strip(), row["weight"].strip() or "1"
        try:
            return {
                "term": row["term"],
                "ahead": int(ahead) if re.fullmatch(r"-?[0-9]{1,9}", ahead) else ahead,
                "weight": _exact_number(weight),
            }
        except BadCell as error:
            raise forms.ValidationError(_about(number, f"{quoted(weight)} {error}.")) from None


def _about(number: object, cause: str) -> str:
    return gettext("Contract %(number)s: %(cause)s") % {"number": number, "cause": cause}


def _field(parameter: Declared, initial: Any, *, is_defined: bool) -> forms.Field:
    options: dict[str, Any] = {
        "label": gettext(parameter.label),
        "initial": initial,
        "required": not parameter.is_optional and parameter.kind is not bool,
        "help_text": _HELP.get(parameter.name, "") if is_defined else "",
    }
    if parameter.name == "contracts":
        return _ContractsField(**options)
    if parameter.kind in _CHOICES:
        return forms.ChoiceField(choices=_CHOICES[parameter.kind], **options)
    if parameter.kind is bool:
        return forms.BooleanField(**options)
    if parameter.kind is int:
        return forms.IntegerField(**options)
    if parameter.kind is time:
        return forms.TimeField(widget=forms.TimeInput({"type": "time"}, "%H:%M"), **options)
    if parameter.kind is date:
        return day_field(**options)
    if parameter.kind is Decimal:
        return NumberField(_exact_number if is_defined else numbers.price, **options)
    return forms.CharField(empty_value=None, **options)


def fields_for(parameters: Parameters) -> dict[str, forms.Field]:
    """Filled in with these parameters."""
    if not isinstance(parameters, DefinedParameters):
        return {
            each.name: _field(each, getattr(parameters, each.name), is_defined=False)
            for each in parameters.declared()
        }
    values, shared = parameters.fields(), DefinedParameters.declared()
    # What makes the value comes first, and the decimals and the last period after it.
    ordered = [each for each in parameters.declared() if each not in shared] + shared
    return {each.name: _field(each, values[each.name], is_defined=True) for each in ordered}


def as_definition(cleaned: Mapping[str, Any]) -> dict[str, Any]:
    """What was typed, as the fields of a definition."""
    fields = dict(cleaned)
    if fields.get("weights") == Weights.HOURS:  # The form then hides the weights.
        fields["contracts"] = [each | {"weight": 1} for each in fields["contracts"]]
    return fields


def beside_its_field(fault: defining.BadField) -> BadField:
    if contract := _IN_A_CONTRACT.match(fault.field):
        return BadField("contracts", _about(contract[1], fault.cause).rstrip("."))
    return BadField(fault.field, fault.cause.rstrip("."))


def read(index: AnyIndex, start: Parameters, cleaned: Mapping[str, Any]) -> Parameters:
    """The parameters that were typed into `fields_for(start)`. Raises BadField."""
    typed = {each.name: cleaned[each.name] for each in start.declared()}
    try:
        if isinstance(index, DefinedIndex):
            changed: Parameters = index.changed_parameters(start, as_definition(typed))
            return changed
        return dataclasses.replace(start, **typed)
    except BadDefinition as fault:
        raise beside_its_field(defining.BadField(fault)) from None
    except ValueError as error:
        raise BadField(_culprit(start, typed, error), gettext(str(error)).rstrip(".")) from None


def _culprit(start: Parameters, typed: Mapping[str, Any], error: ValueError) -> str | None:
    """The first parameter that brings this fault about by itself."""
    for name, value in typed.items():
        try:
            dataclasses.replace(start, **{name: value})
        except ValueError as own:
            if own.args == error.args:
                return name
    return None
