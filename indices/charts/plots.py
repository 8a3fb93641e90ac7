"""Plotly figures. Dates go as text, so every browser shows the same ones in any time zone."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any

import plotly.graph_objects as go
from django.utils import dates, formats
from django.utils.translation import gettext as _

from indices.charts import axes, captions, lettering, line_labels, series
from indices.charts.series import Point
from indices.exports import export_files
from indices.ledger.history import Row
from indices.ledger.rulebook import Rulebook
from indices.methodology import ETS2_FQ22, FQ22, AnyIndex
from indices.methodology.base import Basis
from indices.templatetags.figures import NARROW_SPACE, basis_name, period_name
from indices.templatetags.plain_chart import Figure as Figure
from indices.templatetags.plain_chart import traces_by_axis
from marketdata import vienna
from marketdata.periods import Frequency

MARK_COLOUR = "#7c8594"
# In pixels: the lowest that chart.css makes a plot whose lines have labels, and a further panel.
LOWEST_PLOT, _FURTHER_PANEL = 215, 110
_WIDEST_NAME_ON_A_PHONE = 165
_MOST_PLACES = 6
# More official values than these are an adopted history, whose line their marks would hide.
_MOST_OFFICIAL_MARKS = 3


def steps(points: Sequence[Point], name: str, unit: str, colour: str, **style: Any) -> Figure:
    """A value holds for its period, so it is a step; where one is missing, the line breaks."""
    x: list[str] = []
    y: list[float | None] = []
    notes: list[str] = []
    for point, following in zip(points, [*points[1:], None], strict=False):
        is_last = following is None or following.start != point.end + vienna.DAY
        value, note = float(point.value), _note(point)
        x.append(point.start.isoformat())
        y.append(value)
        notes.append(note)
        if is_last or point.end > point.start:
            ends = [value, None] if is_last else [value]
            x += [f"{point.end} 23:59"] * len(ends)
            y += ends
            notes += [note] * len(ends)
    decimals = (len(f"{point.value:f}".partition(".")[2]) for point in points)
    places = min(max(decimals, default=3), _MOST_PLACES)
    amount = f"%{{y:,.{places}f}} {unit}"
    trace: Figure = go.Scatter(
        name=name,
        meta={"places": places},
        mode="lines",
        line={"shape": "hv", "color": colour, "width": 1.75, "dash": style.pop("dash", "solid")},
        hovertemplate=f"<b>{amount}</b><br>%{{customdata}}<extra>{_as_text(name)}</extra>",
        **style,
    ).to_plotly_json()
    # Added afterwards: having Plotly validate thousands of points would take most of the time.
    return trace | {"x": x, "y": y, "customdata": notes}


def _as_text(name: str) -> str:
    """Plotly reads some HTML and its own %{fields} in a label, and names are people's text."""
    return name.replace("&", "&amp;").replace("<", "&lt;").replace("%", "&#37;")


def _note(point: Point) -> str:
    if not (entry := point.entry):
        return point.label
    remarks = []
    if entry.basis != Basis.CALCULATED and not entry.index.is_imported:
        remarks.append(basis_name(entry.basis))
    if entry.number > 1:
        remarks.append(_("corrected"))
    is_day = entry.index.frequency is Frequency.DAY
    # Plotly writes the date itself for days, which halves the size of ten years.
    return ", ".join(remarks if is_day else [period_name(entry.period), *remarks])


def index_steps(index: AnyIndex, points: Sequence[Point], unit: str, **style: Any) -> Figure:
    trace = steps(points, index.name, unit, index.colour, **style)
    if index.frequency is Frequency.DAY and points and points[0].entry:
        return naming_days(trace)
    return trace


def naming_days(trace: Figure) -> Figure:
    return trace | {"hovertemplate": trace["hovertemplate"].replace("<br>", "<br>%{x} ")}


def figure(traces: Sequence[Figure], *, title: str, stem: str, **layout: Any) -> Figure:
    mark = formats.get_format("DECIMAL_SEPARATOR")
    has_several_lines = sum("line" in trace for trace in traces) > 1
    if has_several_lines:
        traces = [_in_one_row(trace) if "line" in trace else trace for trace in traces]
    frame = go.Layout(
        separators=mark + NARROW_SPACE,
        hovermode="x unified" if has_several_lines else "x",
        hoverdistance=-1,
        dragmode=False,
        showlegend=sum(trace.get("showlegend", True) for trace in traces) > 1,
        legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        xaxis={"type": "date", "showgrid": False, "automargin": True, "ticks": "outside"},
        xaxis_hoverformat="%a " + {".": "%-d %b %Y", ",": "%d.%m.%Y"}[mark],
        # While the slider moves. Plotly's own would write 18 October as "Okt 18".
        xaxis_tickformatstops=[
            {"dtickrange": [None, "M1"], "value": {".": "%-d %b", ",": "%-d. %b"}[mark]},
            {"dtickrange": ["M1", "M11"], "value": "%b<br>%Y"},
            {"dtickrange": ["M12", None], "value": "%Y"},
        ],
    )
    # A history may have hundreds, and Plotly is slow to validate them.
    shapes = layout.pop("shapes", [])
    fixed = frame.update(layout).to_plotly_json()
    if shapes:
        fixed["shapes"] = shapes
    axes.fix(fixed, traces)
    names = {"months": dates.MONTHS, "days": dates.WEEKDAYS, "shortDays": dates.WEEKDAYS_ABBR}
    locale = {key: [str(name) for name in known.values()] for key, known in names.items()}
    for key in ("days", "shortDays"):
        locale[key].insert(0, locale[key].pop())
    locale["shortMonths"] = [str(name).title() for name in dates.MONTHS_3.values()]
    panels = len(traces_by_axis(traces))
    chart = {
        "data": traces,
        "layout": fixed,
        "locale": locale,
        "title": title,
        "file": export_files.file_name(stem, "").rstrip("."),
        "panels": panels,
    }
    line_labels.add(chart, LOWEST_PLOT + _FURTHER_PANEL * (panels - 1))
    return chart


def _in_one_row(trace: Figure) -> Figure:
    """Several lines share one tooltip, with a row for each. A phone's has no unit and period."""
    text = trace["hovertemplate"].partition("<extra>")[0].replace("<br>", " ")
    about = trace.get("meta", {})
    name = "<br>".join(map(_as_text, lettering.wrapped(trace["name"], _WIDEST_NAME_ON_A_PHONE, 13)))
    brief = f"{name} <b>%{{y:,.{about.get('places', 3)}f}}</b><extra></extra>"
    return trace | {
        "hovertemplate": f"{_as_text(trace['name'])} {text}<extra></extra>",
        "meta": about | {"brief": brief},
    }


def name_last_period(trace: Figure, point: Point) -> None:
    """For the line's label in a picture. `point` is the last one in view."""
    trace["meta"]["period"] = period_name(point.entry.period) if point.entry else point.label


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title, "standoff": 8}, "automargin": True, "fixedrange": True, **more}


def history(
    rulebook: Rulebook, points: Sequence[Point], unit: str, first: date | None, last: date | None
) -> Figure:
    index = rulebook.index
    traces = [index_steps(index, points, unit)]
    if gas := [point._replace(value=point.gas) for point in points if point.gas is not None]:
        below = steps(
            gas, _("Gas"), unit, FQ22.colour, fill="tozeroy", fillcolor=_tint(FQ22.colour)
        )
        above = {
            "name": _("Gas and carbon"),
            "fill": "tonexty",
            "fillcolor": _tint(ETS2_FQ22.colour),
        }
        traces = [below, traces[0] | above]
    for trace in traces:
        for point in series.within(gas if trace["name"] == _("Gas") else points, first, last)[-1:]:
            name_last_period(trace, point)
    marks: list[tuple[str, str, Callable[[Row], bool]]] = [
        (_("Corrected"), "diamond", lambda row: row.number > 1),
        (_("Fallback"), "triangle-up-open", lambda row: row.basis == Basis.FALLBACK),
    ]
    shapes = [
        _boundary(str(start), name) for start, name in series.methodology_changes(points, rulebook)
    ]
    official = [point for point in points if point.entry and point.entry.basis == Basis.OFFICIAL]
    # All of an imported index's values are official, so that says nothing.
    if not index.is_imported:
        if len(official) > _MOST_OFFICIAL_MARKS:
            shapes += _official_strips(official)
        else:
            marks.append((_("Official value"), "circle-open", lambda r: r.basis == Basis.OFFICIAL))
    for name, symbol, applies in marks:
        if marked := [point for point in points if point.row and applies(point.row)]:
            marker = {"symbol": symbol, "color": MARK_COLOUR, "size": 9 if len(marked) < 100 else 3}
            trace = go.Scatter(name=name, mode="markers", marker=marker, hoverinfo="skip")
            x = [str(point.start + (point.end - point.start) / 2) for point in marked]
            traces.append(trace.to_plotly_json() | {"x": x, "y": [float(p.value) for p in marked]})
    whole = [str(points[0].start), f"{points[-1].end} 23:59"]
    return figure(
        traces,
        title=captions.title(index),
        stem=index.slug,
        yaxis=axis(unit),
        xaxis_range=[str(first) if first else whole[0], f"{last} 23:59" if last else whole[1]],
        xaxis_rangeslider={"thickness": 0.09, "range": whole, "yaxis": {"rangemode": "auto"}},
        shapes=shapes,
    )


def _official_strips(points: Sequence[Point]) -> Iterator[Figure]:
    """Along the foot of the chart, one for each run of these points."""
    runs: list[list[date]] = []
    for point in points:
        if runs and runs[-1][1] + vienna.DAY == point.start:
            runs[-1][1] = point.end
        else:
            runs.append([point.start, point.end])
    for number, (first, last) in enumerate(runs):
        yield band(first, last, _("Official value")) | {
            "y1": 0.015,
            "fillcolor": MARK_COLOUR,
            # The outline keeps a single day visible among years.
            "line": {"width": 1, "color": MARK_COLOUR},
            "showlegend": number == 0,
        }


def _boundary(start: str, name: str) -> dict[str, Any]:
    return {
        "type": "line",
        "yref": "paper",
        "x0": start,
        "x1": start,
        "y0": 0,
        "y1": 1,
        "line": {"dash": "dot", "width": 1, "color": MARK_COLOUR},
        "label": {
            "text": _as_text(name),
            "textposition": "end",
            "textangle": 0,
            "xanchor": "left",
            "yanchor": "top",
        },
    }


def band(first: date, last: date, name: str) -> Figure:
    """Shades these days. It is named in the legend, as it may be narrower than its name."""
    return {
        "type": "rect",
        "yref": "paper",
        "x0": str(first),
        "x1": f"{last} 23:59",
        "y0": 0,
        "y1": 1,
        "line": {"width": 0},
        "fillcolor": _tint(MARK_COLOUR, 0.18),
        "name": name,
        "showlegend": True,
    }


def _tint(colour: str, opacity: float = 0.25) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def sparkline(points: Sequence[Point]) -> str:
    """An SVG path in a box of 100 by 30. The overview needs no script for it."""
    if len(points) < 2:
        return ""
    low, high = min(point.value for point in points), max(point.value for point in points)
    first, length = points[0].start, (points[-1].end - points[0].start).days + 1
    path, reached = [], None
    for point in points:
        y = 29 - 28 * float((point.value - low) / (high - low)) if high > low else 15
        start, end = (point.start - first).days, (point.end - first).days + 1
        path.append(f"V{y:.1f}" if start == reached else f"M{100 * start / length:.1f} {y:.1f}")
        path.append(f"H{100 * end / length:.1f}")
        reached = end
    return "".join(path)
