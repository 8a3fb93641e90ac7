"""Indices laid over one another. Two units never share an axis."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from csp.decorators import csp_replace
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.views.decorators.clickjacking import xframe_options_exempt

from indices.charts import captions, comparison
from indices.charts.comparison import Line
from indices.http import shortcuts
from indices.web.chosen_history import RECENT_MONTHS
from indices.web.sharing import chosen_comparison, links
from indices.web.sharing.chosen_comparison import CHOOSING, Comparison
from marketdata.periods import Frequency, Period


class _Cell(NamedTuple):
    line: Line
    value: Decimal | None
    # It has some of the period's values, but not all that a mean needs.
    is_incomplete: bool


@shortcuts.page
def compare(request: HttpRequest) -> HttpResponse:
    chosen = Comparison(shortcuts.query(request, chosen_comparison.parsers()))
    found, by = chosen.found, _rows_by(chosen)
    periods = comparison.periods(chosen.lines, by, found.get("from"), found.get("to"))
    table = shortcuts.paged(periods[::-1], found)
    columns = comparison.shown_part(chosen.lines, found.get("from"), found.get("to"))
    lines = [line for line in chosen.lines if line.index in [each.index for each in columns]]
    names = ", ".join(line.index.name for line in chosen.shown)
    panels = len({line.unit for line in chosen.shown})
    context = _chart(request, chosen) | {
        "chosen": chosen.slugs,
        "scales": chosen_comparison.SCALES,
        "ranges": _ranges(chosen),
        "rows_by": chosen_comparison.ROWS_BY,
        "by": by.value,
        "columns": lines,
        "has_one_unit": len({line.unit for line in lines}) == 1,
        "page": table,
        "rows": [(period, [_cell(line, period) for line in lines]) for period in table],
        "selection": _file_query(request, chosen, by, periods),
        "sharing": links.of(request, reverse("compare"), names, CHOOSING, found, panels),
    }
    return render(request, "pages/compare.html", context)


@xframe_options_exempt
@csp_replace({"frame-ancestors": ["*"]})
@shortcuts.page
def embed(request: HttpRequest) -> HttpResponse:
    chosen = Comparison(shortcuts.query(request, chosen_comparison.parsers()))
    context = _chart(request, chosen) | {
        "latest": [(line, line.points[-1]) for line in chosen.shown],
        "sharing": links.of(request, reverse("compare"), "", CHOOSING, chosen.found),
    }
    return render(request, "pages/compare_embed.html", context)


def _chart(request: HttpRequest, chosen: Comparison) -> dict[str, Any]:
    return {
        "found": chosen.found,
        "title": chosen.title,
        "scale": chosen.scale,
        "state": urlencode(links.given(request, CHOOSING)),
        "figure": chosen.figure(),
        "remarks": chosen.remarks(),
        "credits": captions.credits(line.index for line in chosen.shown),
        "has_official": chosen.has_official,
    }


def _rows_by(chosen: Comparison) -> Frequency:
    """Months, unless the range is too short to give a daily index a monthly mean."""
    if "by" in chosen.found:
        return Frequency(chosen.found["by"])
    daily = [line for line in chosen.shown if line.index.frequency is Frequency.DAY]
    if "from" in chosen.found and (extent := comparison.extent_of(daily)):
        first, last = extent
        if Frequency.MONTH.first_from(first).end > last:
            return Frequency.DAY
    return Frequency.MONTH


def _cell(line: Line, period: Period) -> _Cell:
    value = line.figure_for(period)
    return _Cell(line, value, value is None and bool(line.inside(period)))


def _ranges(chosen: Comparison) -> list[tuple[str, str, bool]]:
    """Each one's name, the `from` of its address, and whether it is the one shown."""
    if not chosen.extent:
        return []
    lengths = {_("6 months"): 6, _("1 year"): 12, _("3 years"): RECENT_MONTHS}
    starts = {name: chosen.months_back(months) for name, months in lengths.items()}
    starts = {name: start for name, start in starts.items() if start > chosen.extent[0]}
    starts[_("All")] = chosen.extent[0]
    first = max(chosen.first or date.min, chosen.extent[0])
    is_open_ended = "to" not in chosen.found
    return [(name, str(start), is_open_ended and start == first) for name, start in starts.items()]


def _file_query(
    request: HttpRequest, chosen: Comparison, by: Frequency, periods: list[Period]
) -> str:
    """The parameters with which a download has the rows of the page's table.

    A file takes the periods that start in its range. Asking for it from an earlier day must not
    move the day that is 100, so that is named too.
    """
    given = links.given(request, CHOOSING)
    if periods and "from" in chosen.found and periods[0].start < chosen.found["from"]:
        given["from"] = str(periods[0].start)
        if chosen.base:
            given["base"] = str(chosen.base)
    if by is not Frequency.MONTH:
        given["by"] = by.value
    return urlencode(given)
