"""Adding a dated methodology version. Its fields are the index's parameters."""

import json
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from django.http import HttpRequest, QueryDict
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from indices import decisions
from indices.desk import backtest_results
from indices.desk.entry import parameter_fields
from indices.desk.entry.entry_forms import EntryForm, day_field
from indices.fields import CellField
from indices.intake import previews
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.parameters import Parameters
from indices.projections import backtest
from indices.projections.yardstick import Yardstick
from indices.publishing import wording
from indices.templatetags.figures import period_name
from marketdata.cells import names
from marketdata.importing.staging import Stage
from marketdata.models import Span
from marketdata.snapshot import Snapshot


class AmendmentForm(EntryForm):
    page = "definitions/amendment"
    intro = _(
        "A date in the future is announced as soon as you save: on the site, and to subscribers "
        "and webhooks. A date in the past proposes corrections."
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
        self.fields |= parameter_fields.fields_for(latest)
        # Its back-test reads the whole history, whatever its date.
        since = date(index.first_year, 1, 1)
        self.known_spans = [Span(decisions.Amendment.__name__, index.slug, since, since)]

    def _starting_point(self) -> Parameters:
        """Those of the version that is being corrected; for a new one, the latest."""
        parameters: Parameters = Rulebook(self.index, Snapshot()).methodologies[-1].parameters
        if "parameters" not in self.initial:
            return parameters
        try:
            stored = json.loads(self.initial["parameters"])
            corrected: Parameters = self.index.parameter_type.from_json(stored)
        except (ValueError, TypeError, LookupError, ArithmeticError):
            raise BadRequest("The parameters in this address cannot be read.") from None
        return corrected

    def fact(self) -> decisions.Amendment:
        effective_date, name, note = self.values("effective_date", "name", "note")
        parameters = self._parameters()
        self._check_last_period(effective_date, parameters)
        stored = json.dumps(parameters.to_json(), sort_keys=True)
        return decisions.Amendment(effective_date, self.index.slug, name, stored, note)

    def _check_last_period(self, effective_date: date, parameters: Parameters) -> None:
        """The newest version says when the index ends. In an older one, that would go unheeded."""
        rulebook = Rulebook(self.index, Snapshot())
        newest = rulebook.methodologies[-1].effective_date
        typed, offered = map(self.index.last_period_of, (parameters, self.latest))
        if effective_date < newest and typed not in (offered, rulebook.last_period):
            cause = gettext("can be changed only in the newest version, which applies from %(day)s")
            raise self.blame("last_period", cause % {"day": wording.name(newest)})

    def _parameters(self) -> Parameters:
        return parameter_fields.read(self.index, self.latest, self.cleaned_data)

    def remarks(self, stage: Stage) -> list[str]:
        rulebook = Rulebook(self.index, stage.snapshot)
        first = rulebook.first_under(rulebook.in_force(self.cleaned_data["effective_date"]))
        remarks = []
        if rulebook.covers(first):
            remarks.append(
                gettext("It first applies to %(period)s.") % {"period": period_name(first)}
            )
        if last := rulebook.last_period:
            remarks.append(
                gettext("The index ends with %(period)s.") % {"period": period_name(last)}
            )
        if not (count := previews.corrections_proposed(stage)):
            return remarks
        self.save_label = ngettext(
            "Save and propose %(count)s correction", "Save and propose %(count)s corrections", count
        ) % {"count": count}
        warning = ngettext(
            "It reaches back: saving proposes %(count)s correction of a published value.",
            "It reaches back: saving proposes %(count)s corrections of published values.",
            count,
        )
        return [warning % {"count": count}, *remarks]

    def appendix(self, request: HttpRequest) -> str:
        return render_to_string("desk/definitions/whole_history.html", self.backtest(), request)

    def backtest(self) -> dict[str, Any]:
        """The whole history under the new parameters, whenever they are to apply from."""
        snapshot, parameters = Snapshot(), self._parameters()
        rules = backtest.changed_rules(self.index, snapshot, lambda _old: parameters)
        result = backtest.run(rules, timezone.now(), Yardstick(self.index, snapshot))
        query = QueryDict(mutable=True)
        for name in (*(each.name for each in self.declared), "term", "ahead", "weight"):
            query.setlist(name, self.data.getlist(name))  # type: ignore[attr-defined]
        query["index"] = self.index.slug
        query["against"] = self.index.slug if result.compared else ""
        address = f"{reverse('admin:indices_definition_backtest')}?{query.urlencode()}"
        return backtest_results.for_page(result) | {"file_address": address}
