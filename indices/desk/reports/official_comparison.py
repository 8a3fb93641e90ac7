"""The comparison with official values."""

from collections import Counter
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from indices import roles
from indices.desk.entry.entry_forms import AdoptionForm, day_field, enter
from indices.desk.pages import desk_page, require
from indices.desk.reports import files
from indices.exports.tables import Table
from indices.ledger import catalogue
from indices.models import Event
from indices.oversight import comparison
from indices.oversight.comparison import VERDICT_LABELS, Comparison, Verdict, comparisons
from marketdata import vienna
from marketdata.errors import Refusal
from marketdata.snapshot import Snapshot

_ROWS_A_PAGE = 50
_COLUMNS = (
    *("index", "period", "unit", "ours", "official", "difference", "result"),
    *("would_agree_if", "notes"),
)


def _indices() -> list[tuple[str, Any]]:
    calculated = [each for each in catalogue.all_indices().values() if not each.is_imported]
    return [("", _("All")), *((each.slug, each.name) for each in calculated)]


class _FilterForm(forms.Form):
    index = forms.ChoiceField(label=_("Index"), choices=_indices, required=False)
    first = day_field(_("From"), required=False)
    last = day_field(_("To"), required=False)

    def admits(self, row: Comparison) -> bool:
        index, first, last = (self.cleaned_data[name] for name in ("index", "first", "last"))
        start = row.period.start
        return index in ("", row.index.slug) and (first or start) <= start <= (last or start)


class _Line(NamedTuple):
    row: Comparison
    explanations: list[str]
    notes: list[Event]


def compare(request: HttpRequest, extension: str = "") -> HttpResponse:
    require(request, comparison.SEE)
    snapshot = Snapshot()
    everything = comparisons(snapshot)
    unsaved_note = {}
    if request.method == "POST":
        try:
            return _add_note(request, everything)
        except Refusal as refusal:
            messages.error(request, str(refusal))
            unsaved_note = request.POST.dict()
    form = _FilterForm(request.GET)
    rows = list(filter(form.admits, everything)) if form.is_valid() else []
    counts = Counter(row.verdict for row in rows)
    result = request.GET.get("result", "")
    if result in VERDICT_LABELS:
        rows = [row for row in rows if row.verdict == result]
    elif "differing" in request.GET:
        rows = [row for row in rows if row.difference]
    if extension and form.is_valid():
        table = _table(_lines(rows[::-1], snapshot))
        return files.one_table("official-comparison", extension, table)
    page = Paginator(rows, _ROWS_A_PAGE).get_page(request.GET.get("page"))
    return desk_page(
        request,
        "reports/official",
        _("Comparison with official values"),
        form=form,
        page=page,
        lines=_lines(list(page), snapshot),
        result=result,
        results=[(each.value, VERDICT_LABELS[each], counts[each]) for each in Verdict],
        compared=counts.total() - counts[Verdict.NOT_PUBLISHED],
        differing=counts[Verdict.DIFFERS],
        has_officials=bool(everything),
        unsaved_note=unsaved_note,
    )


def _add_note(request: HttpRequest, rows: list[Comparison]) -> HttpResponse:
    user = require(request, comparison.SEE)
    row = next((each for each in rows if each.key == request.POST.get("row")), None)
    if not row:
        raise Refusal(str(_("This official value is no longer stored.")))
    comparison.add_note(row, request.POST.get("note", ""), user=user, now=timezone.now())
    messages.success(request, _("Your note is saved."))
    return redirect(f"{request.get_full_path()}#{row.index.slug}-{row.period}")


def _lines(rows: list[Comparison], snapshot: Snapshot) -> list[_Line]:
    explainer, notes = comparison.Explainer(snapshot), comparison.notes()
    return [_Line(row, explainer.explain(row), notes.get(row.key, [])) for row in rows]


def _table(lines: list[_Line]) -> Table:
    rows = []
    for row, explanations, notes in lines:
        told = [f"{vienna.day_of(each.happened_at)} {each.user}: {each.note}" for each in notes]
        figures = [row.ours.value if row.ours else None, row.official, row.difference]
        words = [row.verdict.value, "\n".join(explanations), "\n".join(told)]
        rows.append([row.index.slug, str(row.period), row.index.unit, *figures, *words])
    return Table("Comparison", _COLUMNS, rows)


def adopt(request: HttpRequest) -> HttpResponse:
    require(request, roles.APPROVE)
    initial = request.GET.dict()
    for row in comparisons(Snapshot()) if request.method == "GET" else ():
        if (row.index.slug, str(row.period)) == (initial.get("index"), initial.get("period")):
            initial["value"] = str(row.official)
    return enter(
        request, AdoptionForm(request.POST or None, initial=initial), _("Adopt an official value")
    )
