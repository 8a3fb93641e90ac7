"""Adding a dated methodology version. Its fields are the index's parameters."""

import dataclasses
import json
from datetime import date, time
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices import decisions
from indices.desk.entry.entry_forms import BadField, EntryForm, day_field
from indices.fields import CellField, NumberField
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.parameters import Declared, Parameters
from indices.templatetags.figures import period_name
from marketdata.cells import names, numbers
from marketdata.importing.staging import Stage
from marketdata.snapshot import Snapshot


def _field(parameter: Declared, initial: Any) -> forms.Field:
    options = {"required": not parameter.is_optional, "initial": initial}
    label = gettext(parameter.label)
    fields: dict[type, forms.Field] = {
        bool: forms.BooleanField(label=label, initial=initial, required=False),
        int: forms.IntegerField(label=label, **options),
        time: forms.TimeField(
            label=label, widget=forms.TimeInput({"type": "time"}, "%H:%M"), **options
        ),
        date: day_field(label, **options),
        Decimal: NumberField(numbers.price, label=label, **options),
    }
    return fields[parameter.kind]


class AmendmentForm(EntryForm):
    intro = _(
        "Until it applies, the methodology page shows it as a notice. "
        "A date in the past proposes corrections."
    )
    name = forms.CharField(label=_("Name"), max_length=60)
    effective_date = day_field(_("Applies to values due from"))
    note = CellField(names.free_text, label=_("Public note"), help_text=_("What changes, and why."))
    reason = None  # type: ignore[assignment]

    def __init__(self, index: AnyIndex, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.index = index
        self.latest = latest = self._starting_point()
        self.declared = index.parameter_type.declared()
        for parameter in self.declared:
            self.fields[parameter.name] = _field(parameter, getattr(latest, parameter.name))

    def _starting_point(self) -> Parameters:
        """Those of the version that is being corrected; for a new one, the latest."""
        if "parameters" not in self.initial:
            return Rulebook(self.index, Snapshot()).methodologies[-1].parameters
        try:
            stored = json.loads(self.initial["parameters"])
            parameters: Parameters = self.index.parameter_type.from_json(stored)
        except (ValueError, TypeError, ArithmeticError):
            raise BadRequest("The parameters in this address cannot be read.") from None
        return parameters

    def fact(self) -> decisions.Amendment:
        try:
            parameters = self.index.parameter_type(
                **{each.name: self.cleaned_data[each.name] for each in self.declared}
            )
        except ValueError as error:
            raise BadField(self._culprit(error), gettext(str(error)).rstrip(".")) from None
        effective_date, name, note = self.values("effective_date", "name", "note")
        stored = json.dumps(parameters.to_json(), sort_keys=True)
        return decisions.Amendment(effective_date, self.index.slug, name, stored, note)

    def _culprit(self, error: ValueError) -> str | None:
        """The first parameter that brings this fault about by itself."""
        for each in self.declared:
            try:
                dataclasses.replace(self.latest, **{each.name: self.cleaned_data[each.name]})
            except ValueError as own:
                if own.args == error.args:
                    return str(each.name)
        return None

    def remarks(self, stage: Stage) -> list[str]:
        rulebook = Rulebook(self.index, stage.snapshot)
        first = rulebook.first_under(rulebook.in_force(self.cleaned_data["effective_date"]))
        return [gettext("It first applies to %(period)s.") % {"period": period_name(first)}]
