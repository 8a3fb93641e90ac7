"""Indices laid over one another. Two units never share an axis."""

from bisect import bisect_right
from datetime import date
from decimal import Decimal
from itertools import cycle
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from indices.charts import plots, series
from indices.charts.series import Point
from indices.http import queries, shortcuts
from indices.ledger import catalogue, history
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.templatetags.figures import day
from marketdata.decimals import rounded
from marketdata.periods import Frequency
from marketdata.snapshot import Snapshot

Lines = dict[AnyIndex, list[Point]]
DASHES = ("solid", "solid", "solid", "dot", "dash")


@shortcuts.page
def compare(request: HttpRequest) -> HttpResponse:
    scales = {
        "eur": _("All in EUR/MWh"),
        "own": _("Each in its own unit"),
        "100": _("Rebased to 100"),
    }
    parsers = queries.RANGE | shortcuts.PAGE | {"scale": queries.one_of(*scales)}
    indices = catalogue.all_indices()
    found = shortcuts.query(request, {**parsers, "index": queries.SomeOf(*indices)})
    slugs = found.get("index", list(indices))
    scale, histories, snapshot = found.get("scale", "eur"), history.histories(), Snapshot()
    selection = history.Selection(last=found.get("to"))
    lines: Lines = {}
    for index in (catalogue.get(slug) for slug in slugs):
        points = series.points(
            histories[index.slug].select(selection), Rulebook(index, snapshot), scale
        )
        if points := [point for point in points if point.end >= found.get("from", date.min)]:
            lines[index] = points
    units, base_day = {index: series.unit_of(index, scale) for index in lines}, None
    if scale == "100":
        base_day, lines = _rebased(lines, found.get("from", date.min))
        units = dict.fromkeys(lines, f"{day(base_day)} = 100" if base_day else "")
    context = {
        "chosen": slugs,
        "scales": scales,
        "scale": scale,
        "found": found,
        "units": units,
        "figure": lines and _figure(lines, units),
        "page": shortcuts.paged(_monthly(lines), found),
    }
    return render(request, "pages/compare.html", context)


def _on(points: list[Point], at: date) -> Decimal | None:
    position = bisect_right(points, at, key=lambda point: point.start)
    return points[position - 1].value if position and at <= points[position - 1].end else None


def _rebased(lines: Lines, first: date) -> tuple[date | None, Lines]:
    """To the first day on which every index has a value above zero."""
    for at in sorted({max(first, point.start) for points in lines.values() for point in points}):
        bases = {index: _on(points, at) or Decimal(0) for index, points in lines.items()}
        if min(bases.values()) > 0:
            return at, {
                index: [
                    point._replace(value=rounded(point.value * 100 / bases[index]))
                    for point in points
                    if point.end >= at
                ]
                for index, points in lines.items()
            }
    return None, {}


def _figure(lines: Lines, units: dict[AnyIndex, str]) -> plots.Figure:
    panels = list(dict.fromkeys(units.values()))
    axes: dict[str, Any] = {"yaxis": plots.axis(panels[0])}
    if len(panels) > 1:
        axes["yaxis"]["domain"] = [0.54, 1]
        axes |= {"yaxis2": plots.axis(panels[1], domain=[0, 0.46]), "xaxis_anchor": "y2"}
    dashes = dict(zip(catalogue.all_indices(), cycle(DASHES), strict=False))
    traces = [
        plots.index_steps(
            index,
            points,
            "" if "=" in units[index] else units[index],
            yaxis=f"y{panels.index(units[index]) + 1}",
            dash=dashes[index.slug],
        )
        for index, points in lines.items()
    ]
    return plots.figure(
        traces, title=_("Indices compared"), stem="compare", showlegend=True, **axes
    )


def _monthly(lines: Lines) -> list[tuple[date, list[Decimal | None]]]:
    if not lines:
        return []
    first = Frequency.MONTH.containing(min(points[0].start for points in lines.values()))
    last = Frequency.MONTH.containing(max(points[-1].start for points in lines.values()))
    days = [month.start for month in first.through(last)]
    return [(at, [_on(points, at) for points in lines.values()]) for at in reversed(days)]
