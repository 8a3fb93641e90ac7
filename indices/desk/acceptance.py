"""Suspect data from feeds, which holds its periods until somebody accepts it."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from indices import roles
from indices.desk.pages import ChangeForm, previewed_change, require
from indices.ledger import drafts
from marketdata import bulk, facts
from marketdata.facts import Fact
from marketdata.importing import entries, suspects
from marketdata.snapshot import Snapshot

MOST_AT_ONCE = 500


class AcceptanceForm(ChangeForm):
    intro = _(
        "A price below 1, a jump by half, or a day whose trades stop before 16:00. "
        "Tick what is right. Correct or void what is wrong."
    )
    accepted = forms.MultipleChoiceField(
        label=_("Suspect data"), widget=forms.CheckboxSelectMultiple
    )


def _label(fact: Fact) -> str:
    kind, figure = bulk.record_models()[type(fact)]._meta.verbose_name, suspects.figure(fact)
    return f"{kind} {bulk.label(fact)}" + ("" if figure is None else f": {figure}")


def accept(request: HttpRequest) -> HttpResponse:
    require(request, roles.APPROVE)
    # Keyed by content, so that a record that changed meanwhile is not accepted unseen.
    held = {drafts.digest(fact): fact for fact in suspects.held(Snapshot())[:MOST_AT_ONCE]}
    form = AcceptanceForm(request.POST or None)
    field: Any = form.fields["accepted"]
    field.choices = [(key, _label(fact)) for key, fact in held.items()]

    def change(author: Any, preview: Any) -> Any:
        chosen = [facts.amend(held[key], held=False) for key in form.cleaned_data["accepted"]]
        return entries.enter(chosen, str(_("Accept suspect data")), author, preview)

    empty = "" if held else _("Nothing is held as suspect.")
    return previewed_change(request, form, _("Accept suspect data"), change, empty=empty)
