"""The overview, and the pages of one index."""

from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from csp.decorators import csp_replace
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.views.decorators.clickjacking import xframe_options_exempt

from indices.charts import plots, series
from indices.charts.summary import Summary
from indices.exports import inputs
from indices.http import queries, shortcuts
from indices.http.context import absolute, shows_inputs
from indices.http.shortcuts import page
from indices.ledger import drafts, history, means
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex, workings
from indices.methodology.base import Basis
from indices.models import Version, needs_from
from indices.projections.carbon_example import carbon_example
from indices.publishing import wording
from indices.publishing.status import status_of, statuses
from indices.web.mean_page import mean_page
from marketdata import vienna
from marketdata.periods import Frequency
from marketdata.snapshot import Snapshot

CHOOSING = ("from", "to", "as_of", "last")


@page
def overview(request: HttpRequest) -> HttpResponse:
    histories, may_see = history.histories(), shows_inputs(request)
    summaries = [
        Summary(each, histories[each.index.slug], may_see) for each in statuses(timezone.now())
    ]
    return render(request, "pages/overview.html", {"summaries": summaries, "head": histories.head})


def _chart(request: HttpRequest, slug: str) -> dict[str, Any]:
    index = shortcuts.index_or_404(slug)
    views = series.views_of(index)
    parsers = {name: queries.SELECTION[name] for name in CHOOSING}
    found = shortcuts.query(request, parsers | shortcuts.PAGE | {"view": queries.one_of(*views)})
    status, past = status_of(index, timezone.now()), history.histories()[index.slug]
    view, first, last = found.get("view", ""), found.get("from"), found.get("to")
    as_of = found.get("as_of")
    entries = past.select(history.Selection(as_of=as_of))
    points = series.points(entries, status.rulebook, view)
    shown = series.within(points, first, last)[-found.get("last", 0) :]
    if shown and "last" in found:
        first = shown[0].start
    unit = series.unit_of(index, view)
    return {
        "index": index,
        "summary": Summary(status, past, shows_inputs(request)),
        "found": found,
        "views": views,
        "view": view,
        "is_mean": view in means.KINDS,
        "unit": unit,
        "points": points,
        "shown": shown,
        "state": _query(request, *CHOOSING, "view"),
        "has_newer": as_of and any(entry.published_at > as_of for entry in past.entries),
        "has_official": any(entry.basis == Basis.OFFICIAL for entry in entries),
        "figure": shown and plots.history(status.rulebook, points, unit, first, last),
    }


def _query(request: HttpRequest, *names: str) -> str:
    """These of the page's parameters, for a link. A file would refuse a stranger's."""
    given = request.GET.dict()
    return urlencode({name: text for name, text in given.items() if text and name in names})


@page
def index_page(request: HttpRequest, slug: str) -> HttpResponse:
    context = _chart(request, slug)
    index, found, points = context["index"], context["found"], context["points"]
    before = {point.start: earlier for earlier, point in pairwise(points)}
    now = timezone.now()
    # An instant that has passed, so that the cited history can never change.
    minute = now.replace(second=0, microsecond=0)
    cited = max(minute, history.histories().head.published_at or minute)
    table = shortcuts.paged(context["shown"][::-1], found)
    fits_a_file = context["view"] in series.row_views(index)
    context |= {
        "page": table,
        "rows": [(point, series.change(point, before.get(point.start))) for point in table],
        "ranges": _ranges(index, points),
        "selection": context["state"] if fits_a_file else _query(request, *CHOOSING),
        "months": context["summary"].months,
        "as_of_day": "as_of" in found and vienna.day_of(found["as_of"]),
        "address": absolute(request, reverse("index", args=[index.slug])),
        "today": vienna.day_of(now),
        "cited_as_of": vienna.iso(min(found.get("as_of", cited), cited)),
    }
    return render(request, "pages/index.html", context)


def _ranges(index: AnyIndex, points: list[series.Point]) -> dict[str, str | None]:
    months = {_("1 month"): 1, _("6 months"): 6} if index.frequency is Frequency.DAY else {}
    months |= {_("1 year"): 12, _("3 years"): 36}
    end = points[-1].end + vienna.DAY if points else date.max
    return {
        name: str((Frequency.MONTH.containing(end) - count).start + timedelta(end.day - 1))
        for name, count in months.items()
    } | {_("All"): None}


@xframe_options_exempt
@csp_replace({"frame-ancestors": ["*"]})
@page
def embed(request: HttpRequest, slug: str) -> HttpResponse:
    return render(request, "pages/embed.html", _chart(request, slug))


def _working(version: Version) -> dict[str, Any]:
    return {
        "version": version,
        "working": version.working,
        "used": drafts.recorded_parameters(version),
        "lacks": wording.describe_needs(needs_from(workings.lacks(version.working))),
    }


@page
def methodology(request: HttpRequest, slug: str) -> HttpResponse:
    index, now = shortcuts.index_or_404(slug), timezone.now()
    rulebook, today = Rulebook(index, Snapshot()), vienna.day_of(now)
    current, past = rulebook.in_force(today), history.histories()[index.slug]
    context = {
        "layout": "pages/methodology.html",
        "index": index,
        "current": current,
        "parameters": current.parameters,
        "schedule": index.schedule(today, current.parameters),
        "methodologies": rulebook.methodologies,
        "has_means": index.frequency is Frequency.DAY,
        "carbon_example": index.uses_factor and carbon_example(rulebook, today),
        "notices": [
            (each, rulebook.first_under(each))
            for each in rulebook.methodologies
            if each.effective_date > today
        ],
        "parameter_rows": [
            (_(each.label), [getattr(m.parameters, each.name) for m in rulebook.methodologies])
            for each in index.parameter_type.declared()
        ],
    }
    calculated = [entry for entry in past.current if entry.basis == Basis.CALCULATED]
    if calculated:
        context |= _working(Version.objects.get(sequence=calculated[-1].sequence))
    return render(request, f"indices/{index.slug}.html", context)


@page
def value(request: HttpRequest, slug: str, label: str) -> HttpResponse:
    index, found = shortcuts.index_or_404(slug), shortcuts.query(request, shortcuts.VERSION)
    past = history.histories()[index.slug]
    if span := shortcuts.span_named(index, label):
        return mean_page(request, past, span, found)
    period = shortcuts.period_or_404(index, label)
    context = {"layout": "pages/value.html", "index": index, "period": period, "found": found}
    if not (versions := shortcuts.versions_of(index, period)):
        due_at = Rulebook(index, Snapshot()).schedule(period).due_at
        context |= {"due_at": due_at, "is_due": due_at <= timezone.now()}
        return render(request, "pages/no_value.html", context, status=404)
    try:
        version = shortcuts.chosen_version(versions, found)
    except Http404:
        return render(request, "pages/no_value.html", context | {"first": versions[0]}, status=404)
    context |= _working(version) | {
        "versions": versions[::-1],
        "earlier": past.at(period - 1),
        "later": past.at(period + 1),
        "inputs": inputs.for_page(version) if shows_inputs(request) else None,
        "api_url": reverse("api:value", args=[index.slug, period]),
    }
    return render(request, f"indices/{index.slug}.html", context)
