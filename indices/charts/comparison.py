"""Several indices on one scale: as lines, and as one table."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Any

from django.utils.translation import gettext as _

from indices.charts import plots, series
from indices.charts.series import Point
from indices.methodology import AnyIndex
from indices.templatetags.figures import unit_name
from marketdata.decimals import rounded, total
from marketdata.periods import Frequency, Period

_START = attrgetter("start")
_DASHES = ("solid", "dash", "dot")
# Between two panels, as a share of the plot's height.
_PANEL_GAP = 0.11


@dataclass(frozen=True)
class Line:
    index: AnyIndex
    unit: str
    # The whole history, since a mean reads values outside the range too.
    points: Sequence[Point]

    def on(self, day: date) -> Decimal | None:
        position = bisect_right(self.points, day, key=_START)
        if position and day <= self.points[position - 1].end:
            return self.points[position - 1].value
        return None

    def inside(self, period: Period) -> Sequence[Point]:
        """The values whose periods start in this one."""
        first = bisect_left(self.points, period.start, key=_START)
        return self.points[first : bisect_right(self.points, period.end, key=_START)]

    def figure_for(self, period: Period) -> Decimal | None:
        """A finer index gives its mean, if no value is missing. A coarser one repeats its value."""
        first, last = (self.index.frequency.containing(day) for day in (period.start, period.end))
        if first == last:
            return self.on(period.start)
        # A winter reaches into two years, so seasons give no mean for a year.
        if (first.start, last.end) != (period.start, period.end):
            return None
        values = [point.value for point in self.inside(period)]
        if len(values) < len(list(first.through(last))):
            return None
        return rounded(Fraction(total(values)) / len(values))


def base_day(lines: Sequence[Line], first: date | None, last: date | None) -> date | None:
    """The first day of the range on which every line that is in it has a value above zero."""
    shown = [(line, series.within(line.points, first, last)) for line in lines]
    days = {max(first or date.min, point.start) for _line, points in shown for point in points}
    for day in sorted(days):
        if all((line.on(day) or 0) > 0 for line, points in shown if points):
            return day
    return None


def rebased(line: Line, day: date | None, unit: str) -> Line:
    """A line without a value above zero on that day has no points."""
    base = line.on(day) if day else None
    if base is None or base <= 0:
        return Line(line.index, unit, [])
    scale = 100 / Fraction(base)
    points = [point._replace(value=rounded(Fraction(point.value) * scale)) for point in line.points]
    return Line(line.index, unit, points)


def periods(
    lines: Sequence[Line], by: Frequency, first: date | None, last: date | None
) -> list[Period]:
    """Those that overlap the range, from the first to the last for which a line has a figure."""
    if not (extent := extent_of(lines)):
        return []
    first, last = max(first or date.min, extent[0]), min(last or date.max, extent[1])
    if first > last:
        return []
    found = list(by.containing(first).through(by.containing(last)))

    def has_a_figure(position: int) -> bool:
        return any(line.figure_for(found[position]) is not None for line in lines)

    positions = range(len(found))
    start = next(filter(has_a_figure, positions), None)
    if start is None:
        return []
    return found[start : next(filter(has_a_figure, reversed(positions))) + 1]


def extent_of(lines: Sequence[Line]) -> tuple[date, date] | None:
    """The first and the last day that any line has a value for."""
    filled = [line.points for line in lines if line.points]
    if not filled:
        return None
    return min(each[0].start for each in filled), max(each[-1].end for each in filled)


def shown_part(lines: Sequence[Line], first: date | None, last: date | None) -> list[Line]:
    """The lines that have values in the range, cut off at its ends."""
    shown = []
    for line in lines:
        if points := series.within(line.points, first, last):
            points[0] = points[0]._replace(start=max(points[0].start, first or date.min))
            points[-1] = points[-1]._replace(end=min(points[-1].end, last or date.max))
            shown.append(Line(line.index, line.unit, points))
    return shown


def equal_lines(lines: Sequence[Line]) -> list[list[Line]]:
    """Groups of lines that lie exactly on each other, for more than a chance meeting."""
    groups: list[tuple[set[tuple[Any, ...]], list[Line]]] = []
    for line in lines:
        steps = {(line.unit, point.start, point.end, point.value) for point in line.points}
        for known, members in groups:
            if len(known & steps) >= min(2, len(steps)):
                members.append(line)
                known.update(steps)
                break
        else:
            groups.append((steps, [line]))
    return [members for _steps, members in groups if len(members) > 1]


def _dashes(lines: Sequence[Line]) -> list[str]:
    """Solid, unless an earlier line has the same colour."""
    colours = [line.index.colour for line in lines]
    return [_DASHES[colours[:at].count(each) % len(_DASHES)] for at, each in enumerate(colours)]


def figure(lines: Sequence[Line], first: date, last: date) -> plots.Figure:
    """Each unit has a panel of its own.

    Of equal lines the first covers the others. Dashes of one on another would look like a third
    colour: FQ 22's green and ETS2 FQ 22's purple give CEGHIX's blue.
    """
    units, groups = list(dict.fromkeys(line.unit for line in lines)), equal_lines(lines)
    traces = []
    for line, dash in zip(lines, _dashes(lines), strict=True):
        trace = plots.index_steps(
            line.index,
            line.points,
            # "1 Jan 2026 = 100" names an axis, but cannot follow a number.
            "" if "=" in line.unit else unit_name(line.unit),
            yaxis=f"y{units.index(line.unit) + 1}",
            dash=dash,
        )
        if any(line is group[0] for group in groups):
            trace["line"] |= {"width": 2.25, "dash": "solid"}
        elif any(line is member for group in groups for member in group):
            trace["line"]["width"] = 1.5
            trace["zorder"] = -1
        plots.name_last_period(trace, line.points[-1])
        traces.append(trace)
    return plots.figure(
        traces,
        title=_("Indices compared"),
        stem="compare",
        showlegend=True,
        xaxis_range=[str(first), f"{last} 23:59"],
        xaxis_anchor=f"y{len(units)}",
        hoversubplots="axis",
        **_panels(lines, units),
    )


def _panels(lines: Sequence[Line], units: Sequence[str]) -> dict[str, Any]:
    """From the top down. One with more lines is taller, as it has more labels."""
    weights = [1 + sum(line.unit == unit for line in lines) for unit in units]
    room, top, panels = 1 - _PANEL_GAP * (len(units) - 1), 1.0, {}
    for number, (unit, weight) in enumerate(zip(units, weights, strict=True), 1):
        foot = max(0, top - room * weight / sum(weights))
        panels[f"yaxis{number}"] = plots.axis(unit_name(unit), domain=[round(foot, 4), top])
        top = round(foot - _PANEL_GAP, 4)
    return panels
