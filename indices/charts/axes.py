"""A figure's ranges, ticks and margins, fixed on the server.

The plain drawing and Plotly both follow them, so that nothing moves when Plotly takes over.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.utils import formats

from indices.templatetags.figures import figure
from indices.templatetags.plain_chart import Figure, in_view, traces_by_axis

MOST_TICKS = 9
MOST_LEVELS = 7
_MOST_LEVELS_IF_LOW = 4
# In pixels.
DIGIT_WIDTH, LABELS_HEIGHT, SLIDER_HEIGHT = 8, 42, 48


def fix(layout: Figure, traces: Sequence[Figure]) -> None:
    if not any(trace.get("x") for trace in traces):
        return
    xaxis = layout["xaxis"]
    xaxis |= _categories(traces) if xaxis["type"] == "category" else _dates(xaxis, traces)
    # Room for the levels to which the slider may lead.
    labels = ["000.0"]
    for name, its_traces in traces_by_axis(traces).items():
        yaxis = layout.setdefault(name, {})
        yaxis |= _levels(yaxis, its_traces, xaxis)
        labels += yaxis["ticktext"]
    layout["margin"] = {
        "l": DIGIT_WIDTH * max(map(len, labels)) + 6,
        "r": 20,
        "t": 28,
        "b": LABELS_HEIGHT + (SLIDER_HEIGHT if "rangeslider" in xaxis else 0),
        "autoexpand": False,
    }


def _categories(traces: Sequence[Figure]) -> Figure:
    names = traces[0]["x"]
    ticks = names[:: math.ceil(len(names) / MOST_TICKS)]
    return {
        "range": [-0.5, len(names) - 0.5],
        "tickvals": ticks,
        "ticktext": [name.replace(" ", "<br>") for name in ticks],
        "tickangle": 0,
    }


def _dates(xaxis: Figure, traces: Sequence[Figure]) -> Figure:
    ends = [end for trace in traces for end in trace["x"][:1] + trace["x"][-1:]]
    span = xaxis.get("range") or (min(ends), max(ends))
    # A range that lies beyond the data would run backwards.
    first, last = sorted(date.fromisoformat(end[:10]) for end in span)
    ticks, lines = next(each for each in _calendars(first, last) if len(each[0]) <= MOST_TICKS)
    return {
        "range": [str(first), f"{last} 23:59"],
        "tickvals": list(map(str, ticks)),
        "ticktext": ["<br>".join(formats.date_format(at, each) for each in lines) for at in ticks],
        "tickangle": 0,
    }


def _calendars(first: date, last: date) -> Iterator[tuple[list[date], list[str]]]:
    """Ever coarser ticks, each with the formats of its label's lines."""
    day_format = "j. M" if formats.get_format("DECIMAL_SEPARATOR") == "," else "j M"
    years = range(first.year, last.year + 1)
    if len(years) <= MOST_TICKS:
        days = range(first.toordinal(), last.toordinal() + 1)
        for step in (each for each in (1, 2, 7, 14) if len(days) <= each * MOST_TICKS):
            # Day 1 of the calendar was a Monday.
            numbers = days[(1 - days.start) % step :: step]
            yield list(map(date.fromordinal, numbers)), [day_format, "Y"]
        firsts = [date(year, month, 1) for year in years for month in range(1, 13)]
        firsts = [day for day in firsts if first <= day <= last]
        for step in (1, 2, 3, 6):
            yield [day for day in firsts if (day.month - 1) % step == 0], ["M", "Y"]
    for step in _round_numbers():
        januaries = [date(year, 1, 1) for year in years if year % step == 0]
        yield [day for day in januaries if day >= first], ["Y"]


def _round_numbers() -> Iterator[int]:
    return (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))


def _levels(yaxis: Figure, traces: Sequence[Figure], xaxis: Figure) -> Figure:
    if traces[0].get("type") == "bar":
        values: list[float] = [0, *map(sum, zip(*(trace["y"] for trace in traces), strict=True))]
    else:
        shown = (trace["y"][in_view(trace, xaxis)] for trace in traces)
        values = [value for each in shown for value in each if value is not None] or [0]
    if yaxis.get("rangemode") == "tozero" or any("fill" in trace for trace in traces):
        values.append(0)
    low, high = min(values), max(values)
    room = (high - low) * 0.06 or 1
    low, high = low and low - room, high + room
    steps = (Decimal(number).scaleb(-4).normalize() for number in _round_numbers())
    foot, top = yaxis.get("domain", (0, 1))
    most = MOST_LEVELS if top - foot > 0.5 else _MOST_LEVELS_IF_LOW
    step = next(each for each in steps if (high - low) / float(each) <= most)
    counts = range(math.ceil(low / float(step)), math.floor(high / float(step)) + 1)
    return {
        "range": [low, high],
        "ticklabelstandoff": 5,
        "tickvals": [float(count * step) for count in counts],
        "ticktext": [figure(count * step).replace("-", "−") for count in counts],
    }
