"""The audit trail: a timeline with filters, notes and an export."""

from itertools import islice
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk import form_recovery
from indices.desk.entry.entry_forms import day_field
from indices.desk.pages import desk_page, require
from indices.desk.reports import files
from indices.exports.tables import Table
from indices.ledger import events
from indices.oversight.audit import trail
from indices.oversight.audit.entries import Filters, Topic
from marketdata.errors import Refusal

_ENTRIES_A_PAGE = 50
_COLUMNS = ("time", "user", "topic", "action", "subject", "details")


def _users() -> list[tuple[str, Any]]:
    names = User.objects.order_by("username").values_list("username", flat=True)
    return [("", _("Anyone")), *((name, name) for name in names)]


class _FilterForm(forms.Form):
    topic = forms.ChoiceField(
        label=_("What"), choices=[("", _("Everything")), *Topic.choices], required=False
    )
    user = forms.ChoiceField(label=_("Who"), choices=_users, required=False)
    first = day_field(_("From"), required=False)
    last = day_field(_("To"), required=False)
    words = forms.CharField(label=_("Search"), max_length=200, required=False)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", gettext("The last day lies before the first."))


class _NoteForm(forms.Form):
    note = forms.CharField(
        label=_("Note for your colleagues"),
        help_text=_("It is kept for good, with your name. It is not public."),
        max_length=events.LONGEST_NOTE,
        widget=forms.Textarea({"rows": 3}),
    )


def show(request: HttpRequest, extension: str = "") -> HttpResponse:
    user = require(request, events.SEE)
    note_form = _NoteForm(form_recovery.posted(request))
    if request.POST and note_form.is_valid():
        try:
            events.add_note(note_form.cleaned_data["note"], user=user, now=timezone.now())
        except Refusal as refusal:
            note_form.add_error("note", str(refusal))
        else:
            messages.success(request, _("Your note is saved."))
            return redirect("admin:indices_event_changelist")
    form = _FilterForm(request.GET)
    entries = trail.entries(Filters(**form.cleaned_data)) if form.is_valid() else iter(())
    if extension and form.is_valid():
        rows = [
            [e.happened_at, e.user, e.topic.value, e.action, e.subject, "\n".join(e.details)]
            for e in entries
        ]
        return files.one_table("audit-trail", extension, Table("Audit trail", _COLUMNS, rows))
    asked = request.GET.get("page", "")
    number = max(1, int(asked)) if asked.isdecimal() and len(asked) < 7 else 1
    # One more than fits, to tell whether there are older ones without counting them all.
    found = list(islice(entries, (number - 1) * _ENTRIES_A_PAGE, number * _ENTRIES_A_PAGE + 1))
    return desk_page(
        request,
        "reports/audit_trail",
        _("Audit trail"),
        form=form,
        note_form=note_form,
        entries=found[:_ENTRIES_A_PAGE],
        newer=number - 1,
        older=number + 1 if len(found) > _ENTRIES_A_PAGE else None,
    )
