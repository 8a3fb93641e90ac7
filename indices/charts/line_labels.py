"""Each line's name and last value, beside its end, with no two on top of each other."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from statistics import fmean
from typing import NamedTuple

from indices.charts import lettering
from indices.templatetags.figures import figure
from indices.templatetags.plain_chart import LABEL_INDENT, Figure, in_view, traces_by_axis
from marketdata.decimals import rounded

# In pixels.
_FONT_SIZE, _ROW_HEIGHT, _GAP = 13, 15, 4
_WIDEST_NAME, _WIDEST_PERIOD, _WIDEST_WORD = 108, 135, 200


class _Row(NamedTuple):
    name: str = ""
    value: str = ""
    period: str = ""


class _Label(NamedTuple):
    # The trace's position in the figure.
    trace: int
    x: str
    y: float
    # For the legend.
    value: str
    rows: list[_Row]

    @property
    def height(self) -> int:
        return _ROW_HEIGHT * len(self.rows) + _GAP


def add(chart: Figure, height: float, *, with_periods: bool = False) -> None:
    """Gives the figure its `labels` and `last_values`, and the margin that they need.

    `height` is the least that the plot will have. If the labels do not fit into it there are
    none, and the legend has the last values.
    """
    layout = chart["layout"]
    for is_compact in (False, True):
        panels = _by_axis(chart, is_compact, with_periods)
        if fits := _needed(layout, panels) <= height:
            break
    labels = [label for each in panels.values() for label in each]
    chart["last_values"] = {str(label.trace): label.value for label in labels}
    chart["labels"] = []
    if not labels or not fits:
        return
    for name, its_labels in panels.items():
        chart["labels"] += _spread(its_labels, layout[name], height * _share(layout[name]))
    texts = [" ".join(filter(None, row)) for label in labels for row in label.rows]
    widest = max(lettering.width(text, _FONT_SIZE) for text in texts)
    layout["margin"]["r"] = LABEL_INDENT + math.ceil(widest) + 8


def height_needed(chart: Figure) -> int:
    """The least height of the plot at which each line has a label with its period."""
    return math.ceil(_needed(chart["layout"], _by_axis(chart, is_compact=True, with_periods=True)))


def _needed(layout: Figure, panels: dict[str, list[_Label]]) -> float:
    heights = (
        sum(label.height for label in labels) / _share(layout[name])
        for name, labels in panels.items()
    )
    return max(heights, default=0)


def _share(yaxis: Figure) -> float:
    foot, top = yaxis.get("domain", (0, 1))
    return float(top - foot)


def _by_axis(chart: Figure, is_compact: bool, with_periods: bool) -> dict[str, list[_Label]]:
    xaxis = chart["layout"]["xaxis"]
    lines = [
        trace | {"position": position}
        for position, trace in enumerate(chart["data"])
        if "line" in trace and trace["x"]
    ]
    return {
        name: [label for each in traces if (label := _label(each, xaxis, is_compact, with_periods))]
        for name, traces in traces_by_axis(lines).items()
    }


def _label(trace: Figure, xaxis: Figure, is_compact: bool, with_period: bool) -> _Label | None:
    shown = range(len(trace["x"]))[in_view(trace, xaxis)]
    last = next((at for at in reversed(shown) if trace["y"][at] is not None), None)
    if last is None:
        return None
    y, about = trace["y"][last], trace.get("meta", {})
    value = figure(rounded(Decimal(str(y)), about.get("places", 3))).replace("-", "−")
    names = _in_rows(trace["name"])
    rows = [_Row(name) for name in names]
    if is_compact:
        rows[-1] = _Row(names[-1], value)
    else:
        rows.append(_Row(value=value))
    if with_period:
        periods = lettering.wrapped(about.get("period", ""), _WIDEST_PERIOD, _FONT_SIZE)
        rows += [_Row(period=each) for each in periods]
    # The step runs on to the next point, or to the edge.
    end = min(trace["x"][last + 1], xaxis["range"][1])
    if with_period and "period" in about:
        value += f" · {about['period']}"
    return _Label(trace["position"], end, y, value, rows)


def _in_rows(name: str) -> list[str]:
    """The label grows for a long word such as "Verbraucherpreisindex", which is not broken."""
    longest = max((lettering.width(word, _FONT_SIZE) for word in name.split()), default=0)
    room = min(max(_WIDEST_NAME, longest), _WIDEST_WORD)
    return lettering.wrapped(name, room, _FONT_SIZE) or [""]


def _spread(labels: Sequence[_Label], yaxis: Figure, height: float) -> Iterator[Figure]:
    """Labels that would overlap become one stack, centred on their lines.

    A stack hangs from a share of the height, and its rows are pixels apart. So in a taller chart
    the stacks only move further from each other.
    """
    low, high = yaxis["range"]

    def size(stack: list[_Label]) -> int:
        return sum(label.height for label in stack)

    def wanted(stack: list[_Label]) -> float:
        return fmean(height * (high - label.y) / (high - low) for label in stack)

    def top(stack: list[_Label]) -> float:
        # The last label's first row, which has the sample of its line, counts as the lower end.
        reach = size(stack) - stack[-1].height + _ROW_HEIGHT
        return max(-_ROW_HEIGHT / 2, min(wanted(stack) - reach / 2, height - size(stack)))

    stacks: list[list[_Label]] = []
    for label in sorted(labels, key=lambda each: -each.y):
        stacks.append([label])
        while len(stacks) > 1 and top(stacks[-2]) + size(stacks[-2]) > top(stacks[-1]):
            stacks[-2:] = [stacks[-2] + stacks[-1]]
    for stack in stacks:
        shift = top(stack) - wanted(stack) + _ROW_HEIGHT / 2
        for label in stack:
            yield {
                "trace": label.trace,
                "x": label.x,
                "y": label.y,
                "anchor": wanted(stack) / height,
                "shift": round(shift),
                "rows": [
                    row._asdict() | {"y": _ROW_HEIGHT * number}
                    for number, row in enumerate(label.rows)
                ],
            }
            shift += label.height
