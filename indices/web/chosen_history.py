"""The part of a history that an address asks for, as a page, an embed or a picture shows it."""

from datetime import date
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from indices.charts import captions, plots, series
from indices.charts.series import Point
from indices.charts.summary import Summary
from indices.http import queries, shortcuts
from indices.http.context import shows_inputs
from indices.ledger import history, means
from indices.methodology import AnyIndex
from indices.methodology.base import Basis
from indices.publishing.status import status_of
from indices.templatetags.figures import unit_name
from indices.web.sharing import links
from marketdata import vienna
from marketdata.periods import Frequency

CHOOSING = ("from", "to", "as_of", "last")
RECENT_MONTHS = 36
# With fewer points in the recent years, as of yearly means, the chart opens on the whole history.
_FEWEST_RECENT_POINTS = 12


def parsers(index: AnyIndex) -> dict[str, queries.Parser]:
    choosing = {name: queries.SELECTION[name] for name in CHOOSING}
    return choosing | shortcuts.PAGE | {"view": queries.one_of(*series.views_of(index))}


def context_for(request: HttpRequest, slug: str) -> dict[str, Any]:
    index = shortcuts.index_or_404(slug)
    views = series.views_of(index)
    found = shortcuts.query(request, parsers(index))
    status, past = status_of(index, timezone.now()), history.histories()[index.slug]
    view, first, last = found.get("view", ""), found.get("from"), found.get("to")
    as_of = found.get("as_of")
    entries = past.select(history.Selection(as_of=as_of))
    points = series.points(entries, status.rulebook, view)
    shown = series.within(points, first, last)[-found.get("last", 0) :]
    drawn = points
    if shown and "last" in found:
        first = shown[0].start
    elif not first and not last:
        # The bare address is the one that most people open, so it carries only what it shows.
        first = _recent_start(points)
        drawn = series.within(points, first, None)
    unit = series.unit_of(index, view)
    charted = series.within(shown, first, last)
    page = reverse("index", args=[index.slug])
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
        # The chart's first day. None for the whole history.
        "first": first,
        "charted": charted,
        "subtitle": captions.subtitle(index, view, unit, charted),
        "state": query_of(request, *CHOOSING, "view"),
        "sharing": links.of(request, page, index.name, (*CHOOSING, "view"), found),
        "has_newer": as_of and any(entry.published_at > as_of for entry in past.entries),
        "has_official": index.is_cegh and any(entry.basis == Basis.OFFICIAL for entry in entries),
        "figure": shown and plots.history(status.rulebook, drawn, unit_name(unit), first, last),
    }


def months_back(points: list[Point], months: int) -> date:
    """The first day of the history's last so many months."""
    end = points[-1].end + vienna.DAY
    month = Frequency.MONTH.containing(end) - months
    return min(month.start + (end.day - 1) * vienna.DAY, (month + 1).start)


def _recent_start(points: list[Point]) -> date | None:
    if not points:
        return None
    start = months_back(points, RECENT_MONTHS)
    is_enough = len(series.within(points, start, None)) >= _FEWEST_RECENT_POINTS
    return start if points[0].start < start and is_enough else None


def query_of(request: HttpRequest, *names: str) -> str:
    """These of the page's parameters, for a link."""
    return urlencode(links.given(request, names))


def file_query(request: HttpRequest, context: dict[str, Any]) -> str:
    """The parameters with which a download has the rows of the page's table.

    A page takes every period that overlaps its range, and a file those that start in it. So for
    a page from 10 December, the file of a monthly index is asked for from 1 December.
    """
    fits_a_file = context["view"] in series.row_views(context["index"])
    given = links.given(request, (*CHOOSING, "view") if fits_a_file else CHOOSING)
    shown, first = context["shown"], context["found"].get("from")
    if shown and first and shown[0].start < first:
        given["from"] = str(shown[0].start)
    return urlencode(given)
