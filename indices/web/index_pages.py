"""The pages of one index."""

from datetime import date, datetime, time
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from csp.decorators import csp_replace
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.clickjacking import xframe_options_exempt

from indices.charts import series
from indices.charts.summary import trading_of
from indices.exports import inputs
from indices.http import shortcuts
from indices.http.context import shows_inputs
from indices.http.shortcuts import page
from indices.ledger import drafts, history
from indices.ledger.rulebook import Rulebook
from indices.methodology import workings
from indices.methodology.base import Basis
from indices.methodology.ceghix import TradedWorking
from indices.models import Version, needs_from
from indices.projections import changes, years
from indices.projections.carbon_example import carbon_example
from indices.publishing import announcements, causes, wording
from indices.web import chosen_history, timetable
from indices.web.explaining import waterfall
from indices.web.mean_page import mean_page
from marketdata import vienna
from marketdata.periods import Frequency
from marketdata.snapshot import Archive, Snapshot


class _TableRow(NamedTuple):
    point: series.Point
    change: Decimal | None
    change_in_a_year: Decimal | None
    traded: TradedWorking | None


class _Range(NamedTuple):
    name: str
    # The `from` of its address.
    first: str | None
    is_shown: bool


@page
def index_page(request: HttpRequest, slug: str) -> HttpResponse:
    context = chosen_history.context_for(request, slug)
    index, found, summary = context["index"], context["found"], context["summary"]
    now = timezone.now()
    table = shortcuts.paged(context["shown"][::-1], found)
    rows = _rows(list(table), context["points"])
    context |= {
        "page": table,
        "rows": rows,
        "has_trades": any(row.traded for row in rows),
        "ranges": _ranges(context),
        "selection": chosen_history.file_query(request, context),
        "months": summary.months,
        "announcements": announcements.of(summary.status.rulebook, vienna.day_of(now)),
        "extremes": years.extremes(summary.history.current),
        "as_of_day": "as_of" in found and vienna.day_of(found["as_of"]),
        "as_of_instant": _instant_in_form(found.get("as_of")),
        "subscription": timetable.subscription(request, index.slug),
        "today": vienna.day_of(now),
    }
    return render(request, "pages/index.html", context)


def _rows(shown: list[series.Point], points: list[series.Point]) -> list[_TableRow]:
    before = {point.start: earlier for earlier, point in pairwise(points)}
    by_start = {point.start: point for point in points}
    trading = trading_of([point.entry for point in shown if point.entry])
    rows = []
    for point in shown:
        start = changes.a_year_before(point.start)
        if point.mean:
            span = point.mean.period.a_year_before()
            start = span.start if span else date.min
        year_before = by_start.get(start)
        rows.append(
            _TableRow(
                point,
                series.change(point, before.get(point.start)),
                point.value - year_before.value if year_before else None,
                trading.get(point.entry.sequence) if point.entry else None,
            )
        )
    return rows


def _instant_in_form(as_of: datetime | None) -> str:
    """A date field would send a cited instant back as the end of its day, with other values."""
    if as_of is None or as_of == vienna.at(vienna.day_of(as_of), time.max):
        return ""
    return vienna.iso(as_of)


def _ranges(context: dict[str, Any]) -> list[_Range]:
    points, found, first = context["points"], context["found"], context["first"]
    if not points:
        return []
    lengths = {_("1 year"): 12, _("3 years"): chosen_history.RECENT_MONTHS}
    if context["index"].frequency is Frequency.DAY:
        lengths = {_("1 month"): 1, _("6 months"): 6} | lengths
    is_open_ended = "to" not in found and "last" not in found
    ranges = []
    for name, months in lengths.items():
        start = chosen_history.months_back(points, months)
        ranges.append(_Range(name, str(start), is_open_ended and first == start))
    is_whole = is_open_ended and (first is None or first == points[0].start)
    is_whole = is_whole and not any(each.is_shown for each in ranges)
    return [*ranges, _Range(_("All"), str(points[0].start), is_whole)]


@xframe_options_exempt
@csp_replace({"frame-ancestors": ["*"]})
@page
def embed(request: HttpRequest, slug: str) -> HttpResponse:
    return render(request, "pages/embed.html", chosen_history.context_for(request, slug))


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
        "announcements": announcements.of(rulebook, today),
        "parameter_rows": [
            (_(each.label), [getattr(m.parameters, each.name) for m in rulebook.methodologies])
            for each in index.parameter_type.declared()
        ],
    }
    usual = Basis.OFFICIAL if index.is_imported else Basis.CALCULATED
    calculated = [entry for entry in past.current if entry.basis == usual]
    if calculated:
        context |= _working(Version.objects.get(sequence=calculated[-1].sequence))
    return render(request, index.template_name, context)


@page
def value(request: HttpRequest, slug: str, label: str) -> HttpResponse:
    index, found = shortcuts.index_or_404(slug), shortcuts.query(request, shortcuts.VERSION)
    past = history.histories()[index.slug]
    if span := shortcuts.span_named(index, label):
        return mean_page(request, past, span, found)
    period = shortcuts.period_or_404(index, label)
    context = {"layout": "pages/value.html", "index": index, "period": period, "found": found}
    if not (versions := shortcuts.versions_of(index, period)):
        rulebook = Rulebook(index, Snapshot())
        due_at = rulebook.schedule(period).due_at
        context |= {
            "due_at": due_at,
            "is_due": due_at <= timezone.now(),
            "is_covered": rulebook.covers(period),
        }
        return render(request, "pages/no_value.html", context, status=404)
    try:
        version = shortcuts.chosen_version(versions, found)
    except Http404:
        return render(request, "pages/no_value.html", context | {"first": versions[0]}, status=404)
    entry = past.versions(period)[version.number - 1]
    change = changes.of_version(past, version, found.get("as_of"))
    if version.number > 1:
        replaced, is_public = versions[version.number - 2], not shows_inputs(request)
        context["replaced"] = past.versions(period)[version.number - 2]
        context["causes"] = causes.between(replaced, version, Archive(), is_public=is_public)
    context |= _working(version) | {
        "entry": entry,
        "priced": entry,
        "provisional": past.provisional if version == versions[-1] else (),
        "traded": workings.read(TradedWorking, version.working),
        "change": change,
        "waterfall": waterfall.steps(entry, change),
        "versions": versions[::-1],
        "earlier": past.at(period - 1),
        "later": past.at(period + 1),
        "inputs": inputs.for_page(version) if shows_inputs(request) else None,
        "api_url": reverse("api:value", args=[index.slug, period]),
    }
    return render(request, index.template_name, context)
