"""Suspect or disputed data from feeds, which holds its periods until somebody decides on it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from django import forms
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices import roles
from indices.desk.pages import ChangeForm, previewed_change, require
from indices.ledger import drafts
from indices.publishing import differences
from marketdata import facts, vienna
from marketdata.facts import Fact
from marketdata.importing import coverage, entries, record_history, suspects
from marketdata.importing.report import Report
from marketdata.importing.staging import Author, Preview
from marketdata.models.answers import Profile
from marketdata.snapshot import Snapshot, key_of
from marketdata.storage import bulk

MOST_AT_ONCE = 500


class AcceptanceForm(ChangeForm):
    page = "acceptance"
    intro = _(
        "No value is made from these until you decide. "
        "Tick what is right. Correct or void what is wrong."
    )
    accepted = forms.MultipleChoiceField(
        label=_("Held data"),
        widget=forms.CheckboxSelectMultiple,
        error_messages={"invalid_choice": _("A record that you ticked has changed meanwhile.")},
    )


def accept(request: HttpRequest) -> HttpResponse:
    require(request, roles.APPROVE)
    snapshot = Snapshot()
    everything = suspects.held(snapshot)
    # Keyed by content, so that a record that changed meanwhile is not accepted unseen.
    held = {drafts.digest(fact): fact for fact in everything[:MOST_AT_ONCE]}
    form = AcceptanceForm()
    field = form.fields["accepted"]
    assert isinstance(field, forms.MultipleChoiceField)
    field.choices = list(zip(held, _labels(list(held.values()), snapshot), strict=True))

    def change(author: Author, preview: Preview | None) -> Report:
        return entries.accept([held[key] for key in form.cleaned_data["accepted"]], author, preview)

    return previewed_change(
        request,
        form,
        _("Accept suspect data"),
        change,
        empty="" if held else _("Nothing is held as suspect."),
        unread_sources=Profile.objects.exclude(unseen={}),
        more=len(everything) - len(held),
    )


def _labels(held: Sequence[Fact], snapshot: Snapshot) -> Iterator[str]:
    today = vienna.day_of(timezone.now())
    for (kind, day), group in groupby(held, lambda fact: (type(fact), fact[0])):
        records, meta = list(group), bulk.record_models()[kind]._meta
        pasts = record_history.Pasts(snapshot, kind, snapshot.archive.on(kind, day))
        doubts = {each.position: each.cause for each in suspects.doubts(records, snapshot, today)}
        if kind is facts.Coverage:
            doubts[0] = coverage.stored_shortfall(day, snapshot)
        for position, fact in enumerate(records):
            past = pasts[key_of(kind)(fact)]
            # A hold says less than the record, so a correction must not start from it.
            delivered = [each for each in past.in_force if not each.is_remark] or past.in_force
            record_id, import_id = delivered[-1].row[0], past.in_force[-1].row[1]
            context = {
                "title": differences.title(fact),
                "content": differences.content(fact),
                "is_disputed": past.is_disputed,
                "cause": _dispute(past) if past.is_disputed else doubts.get(position),
                "record": reverse(f"admin:marketdata_{meta.model_name}_change", args=[record_id]),
                "import": import_id,
            }
            yield render_to_string("desk/held_record.html", context)


def _dispute(past: record_history.Past) -> str:
    if rival := past.before(past.in_force[-1]).current:
        text = gettext("a feed contradicts what stood before (%(content)s)")
        return text % {"content": differences.content(rival)}
    return gettext("a feed brought it back after it had been taken out")
