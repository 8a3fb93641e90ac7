"""An index year by year: highs, lows and means, and the years laid over each other."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import formats
from django.utils.translation import gettext as _

from indices.charts import plots
from indices.charts.series import Point
from indices.http import queries, shortcuts
from indices.ledger import history, means
from indices.ledger.history import Entry, History, Row
from indices.methodology.base import Basis
from indices.projections import years
from indices.templatetags.figures import period_name, unit_name
from marketdata import vienna
from marketdata.periods import Frequency

# Every year is drawn on this one, which has a 29 February.
_LEAP_YEAR = 2000
# The colour and dashes of each year before the newest, which has the index's own colour.
_EARLIER_YEARS = (("#7c8594", "solid"), ("#a88a3d", "dash"), ("#4f9ba8", "dot"))
_OVERLAID = (Frequency.DAY, Frequency.MONTH, Frequency.QUARTER)


@shortcuts.page
def years_page(request: HttpRequest, slug: str) -> HttpResponse:
    index = shortcuts.index_or_404(slug)
    found = shortcuts.query(request, {"year": queries.whole_number(1)})
    past = history.histories()[index.slug]
    context: dict[str, Any] = {
        "index": index,
        "years": years.years(past),
        "extremes": years.extremes(past.current),
        "latest": past.current[-1] if past.current else None,
        "offered": means.offered_for(index.frequency),
        "has_means": means.Kind.YEAR.can_average(index.frequency),
        "has_seasons": means.Kind.SEASON.can_average(index.frequency),
        "has_official": index.is_cegh and any(e.basis == Basis.OFFICIAL for e in past.current),
    }
    if past.current and index.frequency in _OVERLAID:
        context |= _overlay(past, found.get("year", date.max.year))
    return render(request, "pages/years.html", context)


def _overlay(past: History, last_year: int) -> dict[str, Any]:
    """A few years at a time, since more lines could not be told apart."""
    by_year, count = years.by_year(past.current), 1 + len(_EARLIER_YEARS)
    known = sorted(by_year)
    end = max(len([year for year in known if year <= last_year]), min(count, len(known)))
    shown = known[max(0, end - count) : end][::-1]
    return {
        "figure": _figure(past, {year: by_year[year] for year in shown}),
        "overlaid": [str(year) for year in shown],
        "overlay_rows": _table(past, shown),
        "earlier_year": str(shown[-1]) if shown[-1] != known[0] else None,
        "later_year": str(known[min(end + count - 1, len(known)) - 1]) if known[end:] else None,
    }


def _figure(past: History, by_year: dict[int, list[Entry]]) -> plots.Figure:
    index, unit = past.index, unit_name(past.index.unit)
    styles = [(index.colour, "solid"), *_EARLIER_YEARS]
    traces = [
        plots.steps(_on_one_year(entries), str(year), unit, colour, dash=dash)
        for (year, entries), (colour, dash) in zip(by_year.items(), styles, strict=False)
    ]
    traces[0]["line"]["width"] = 3
    figure = plots.figure(
        # The newest year comes last, so that it is drawn on top.
        traces[::-1],
        title=_("%(name)s: the years laid over each other") % {"name": index.name},
        stem=f"{index.slug}-years",
        showlegend=True,
        yaxis=plots.axis(unit),
        xaxis_range=[f"{_LEAP_YEAR}-01-01", f"{_LEAP_YEAR}-12-31 23:59"],
        xaxis_hoverformat="%B",
    )
    firsts = [date(_LEAP_YEAR, month, 1) for month in range(1, 13)]
    figure["layout"]["xaxis"] |= {
        "tickvals": [str(first) for first in firsts],
        "ticktext": [formats.date_format(first, "M") for first in firsts],
    }
    return figure


def _on_one_year(entries: Sequence[Entry]) -> list[Point]:
    points = []
    for entry in entries:
        start, end = entry.start.replace(year=_LEAP_YEAR), entry.end.replace(year=_LEAP_YEAR)
        if entry.end + vienna.DAY == date(entry.end.year, 3, 1):
            # February's last value also spans the 29th, or the line would break there.
            end = date(_LEAP_YEAR, 2, 29)
        if entry.value is not None:
            points.append(Point(start, end, entry.value, label=period_name(entry.period)))
    return points


def _table(past: History, shown: Sequence[int]) -> list[tuple[str, list[Row | None]]]:
    frequency = past.index.frequency

    def cell(first: date) -> Row | None:
        if frequency is Frequency.DAY:
            return means.at(past, means.Kind.MONTH.around(first))
        return past.at(frequency.containing(first))

    rows = []
    for month in range(1, 13, frequency.months or 1):
        label = formats.date_format(date(_LEAP_YEAR, month, 1), "M")
        if frequency is Frequency.QUARTER:
            label = f"Q{(month + 2) // 3}"
        rows.append((label, [cell(date(year, month, 1)) for year in shown]))
    return rows
