"""A Plotly figure as plain SVG, which shows at once, without JavaScript and in print.

On a page the server does not know the chart's size. So places are in per cent, and lines are drawn
in a stretched box with strokes that do not stretch. A picture has a size, and its lines are in
pixels, since few programs other than browsers know such strokes.
"""

import html
import json
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django import template
from django.core.serializers.json import DjangoJSONEncoder
from django.utils.safestring import SafeString, mark_safe

register = template.Library()
# In Plotly's own schema.
Figure = dict[str, Any]
# The height of the stretched box. Its width is the number of days.
HEIGHT = 1000
DASHES = {"dot": "3 3", "dash": "9 9"}
SYMBOLS = {
    "diamond": "M6 0L0 6L-6 0L0 -6Z",
    "triangle-up-open": "M-5 2H5L0 -4.5Z",
    "circle": "M4 0A4 4 0 1 1 -4 0A4 4 0 1 1 4 0Z",
    "x": "M0 -2l3 -3l2 2l-3 3l3 3l-2 2l-3 -3l-3 3l-2 -2l3 -3l-3 -3l2 -2Z",
    "circle-open": "M4.5 0A4.5 4.5 0 1 1 -4.5 0A4.5 4.5 0 1 1 4.5 0Z",
}
# Smaller marks have no shape to tell.
DOT_SIZE = 3
# In pixels, from the plot's edge to a label's text. A sample of the line lies between.
LABEL_INDENT = 26


def traces_by_axis(traces: Sequence[Figure]) -> dict[str, list[Figure]]:
    found = defaultdict(list)
    for trace in traces:
        found["yaxis" + trace.get("yaxis", "y")[1:].removeprefix("1")].append(trace)
    return found


def in_view(trace: Figure, xaxis: Figure) -> slice:
    """With the step that began before the range, and runs into it."""
    first, last = xaxis["range"]
    start = (
        bisect_right(trace["x"], first) - 1 if "line" in trace else bisect_left(trace["x"], first)
    )
    return slice(max(start, 0), bisect_right(trace["x"], last))


def _day_number(text: str) -> float:
    """23:59 stands for the day's end."""
    day = date.fromisoformat(text[:10]).toordinal()
    if not (clock := text[11:16]):
        return day
    return day + (1 if clock == "23:59" else (60 * int(clock[:2]) + int(clock[3:])) / (24 * 60))


def _percent(share: float) -> str:
    return f"{100 * share:.2f}%"


class _Scale(NamedTuple):
    low: float
    high: float
    # What `low` to `high` measures in the box in which the lines are drawn.
    size: float = HEIGHT

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


class _Across:
    """The x axis: days, or names."""

    def __init__(self, xaxis: Figure, traces: Sequence[Figure], width: int | None) -> None:
        self.axis = xaxis
        if xaxis["type"] == "category":
            self.number, self.scale = traces[0]["x"].index, _Scale(*xaxis["range"])
        else:
            self.number, self.scale = _day_number, _Scale(*map(_day_number, xaxis["range"]))
        self.length = self.scale.high - self.scale.low
        self.day_width = width / self.length if width else 1

    def share(self, x: str) -> float:
        return self.scale.share(self.number(x))

    def offset(self, x: str) -> float:
        return max(0, self.number(x) - self.scale.low)


def _height(down: _Scale, y: float) -> float:
    """To about a thousandth of the plot."""
    exact = down.size * down.share(y)
    return round(exact) if down.size >= HEIGHT else round(exact, 1)


def _runs(trace: Figure, across: _Across, down: _Scale) -> Iterator[tuple[float, str]]:
    """Each unbroken stretch of steps: where it starts, and its path from there."""
    shown = in_view(trace, across.axis)
    start = reached = level = 0.0
    path: list[str] = []
    # The step that runs out of the range is drawn up to its edge.
    ends = [across.axis["range"][1]] if shown.stop < len(trace["x"]) else []
    for x, y in zip([*trace["x"][shown], *ends], [*trace["y"][shown], None], strict=False):
        offset = round(int(across.offset(x)) * across.day_width, 2)
        if path and offset > reached:
            path.append(f"h{round(offset - reached, 2)}")
        reached = offset
        if y is None:
            if path:
                yield start, "".join(path)
            path = []
            continue
        height = _height(down, y)
        if not path:
            start, path = offset, [str(height)]
        elif height != level:
            path.append(f"v{round(height - level, 1)}")
        level = height


def _layer(trace: Figure) -> int:
    return int(trace.get("zorder", 0))


def _lines(traces: Sequence[Figure], across: _Across, down: _Scale) -> Iterator[Figure]:
    ground, below = _height(down, 0), ""
    for trace in sorted((each for each in traces if "line" in each), key=_layer):
        runs, area = list(_runs(trace, across, down)), ""
        if "fill" in trace:
            own = "".join(f"M{start} {ground}V{path}V{ground}Z" for start, path in runs)
            # Filled by the even-odd rule, the two leave the band between them.
            area = own + below if trace["fill"] == "tonexty" else own
            below = own
        path = "".join(f"M{start} {path}" for start, path in runs)
        yield _look(trace) | {"path": path, "area": area}


def _marks(traces: Sequence[Figure], across: _Across, down: _Scale) -> Iterator[Figure]:
    for trace in (each for each in traces if each.get("mode") == "markers"):
        shown = in_view(trace, across.axis)
        places = zip(trace["x"][shown], trace["y"][shown], strict=True)
        if trace["marker"]["size"] <= DOT_SIZE:
            dots = "".join(
                f"M{across.offset(x) * across.day_width:g} {_height(down, y)}h0" for x, y in places
            )
            yield _look(trace) | {"dots": dots}
        else:
            at = [(_percent(across.share(x)), _percent(down.share(y))) for x, y in places]
            yield _look(trace) | {"places": at}


def _bars(traces: Sequence[Figure], across: _Across, down: _Scale, gap: float) -> Iterator[Figure]:
    width = (1 - gap) / across.length
    stacked: dict[str, float] = defaultdict(float)
    for trace in (each for each in traces if each.get("type") == "bar"):
        boxes = []
        for x, y in zip(trace["x"], trace["y"], strict=True):
            top, foot = sorted(map(down.share, (stacked[x], stacked[x] + y)))
            stacked[x] += y
            boxes.append([*map(_percent, (across.share(x) - width / 2, top, width, foot - top))])
        yield _look(trace) | {"boxes": boxes}


def _look(trace: Figure) -> Figure:
    style = trace.get("line") or trace["marker"]
    return {
        "name": trace["name"],
        "is_line": "line" in trace,
        "colour": style["color"],
        "dashes": DASHES.get(style.get("dash"), "none"),
        "width": str(style.get("width", 1.75)),
        "fill": trace.get("fillcolor"),
        "symbol": SYMBOLS.get(style.get("symbol")),
        "is_open": style.get("symbol", "").endswith("open"),
        "is_hatched": bool(style.get("pattern", {}).get("shape")),
    }


def _labels(figure: Figure, name: str, across: _Across, down: _Scale) -> Iterator[Figure]:
    labelled = [(figure["data"][label["trace"]], label) for label in figure.get("labels", ())]
    for trace, label in sorted(labelled, key=lambda pair: _layer(pair[0])):
        if name in traces_by_axis([trace]):
            places = across.share(label["x"]), down.share(label["y"]), label["anchor"]
            x, y, anchor = map(_percent, places)
            yield label | _look(trace) | {"x": x, "y": y, "anchor": anchor}


def _panel(figure: Figure, name: str, across: _Across, height: int | None) -> Figure:
    yaxis, traces = figure["layout"][name], traces_by_axis(figure["data"])[name]
    (low, high), (foot, top) = yaxis["range"], yaxis.get("domain", (0, 1))
    down = _Scale(high, low, height * (top - foot) if height else HEIGHT)
    levels = zip(yaxis["tickvals"], yaxis["ticktext"], strict=True)
    return {
        "top": _percent(1 - top),
        "height": _percent(top - foot),
        "unit": yaxis.get("title", {}).get("text", ""),
        "levels": [(_percent(down.share(value)), text, not value) for value, text in levels],
        "lines": list(_lines(traces, across, down)),
        "marks": list(_marks(traces, across, down)),
        "bars": list(_bars(traces, across, down, figure["layout"].get("bargap", 0.2))),
        "labels": list(_labels(figure, name, across, down)),
    }


def _shapes(shapes: Sequence[Figure], across: _Across) -> Iterator[Figure]:
    for shape in shapes:
        left, right = across.share(shape["x0"]), across.share(shape["x1"])
        if right >= 0 and left <= 1:
            left, right = max(left, 0), min(right, 1)
            yield {
                "name": shape.get("name", ""),
                "left": _percent(left),
                "top": _percent(1 - shape["y1"]),
                "height": _percent(shape["y1"] - shape["y0"]),
                "width": _percent(right - left),
                "fill": shape.get("fillcolor"),
                "colour": shape["line"].get("color"),
                "label": html.unescape(shape.get("label", {}).get("text", "")),
            }


@register.inclusion_tag("parts/plain_chart.html")
def plain_chart(figure: Figure, size: tuple[int, int] | None = None) -> dict[str, Any]:
    """`size` is the plot's width and height in pixels, where they are known."""
    layout, traces = figure["layout"], figure["data"]
    xaxis = layout["xaxis"]
    if "tickvals" not in xaxis:  # It has no points.
        return {}
    width, height = size or (None, None)
    across = _Across(xaxis, traces, width)
    ticks = zip(xaxis["tickvals"], xaxis["ticktext"], strict=True)
    return {
        "margin": layout["margin"],
        "indent": LABEL_INDENT,
        "box": None if size else f"0 0 {across.length:.0f} {HEIGHT}",
        "ticks": [(_percent(across.share(x)), text.split("<br>")) for x, text in ticks],
        "shapes": list(_shapes(layout.get("shapes", ()), across)),
        "panels": [_panel(figure, name, across, height) for name in traces_by_axis(traces)],
    }


def marks_in_view(figure: Figure) -> list[Figure]:
    """How each kind of mark and shade looks that the figure's range holds."""
    xaxis = figure["layout"]["xaxis"]
    marks = [
        _look(trace)
        for trace in figure["data"]
        if trace.get("mode") == "markers" and trace["x"][in_view(trace, xaxis)]
    ]
    shapes = _shapes(figure["layout"].get("shapes", ()), _Across(xaxis, figure["data"], None))
    return marks + list({shape["name"]: shape for shape in shapes if shape["name"]}.values())


@register.filter
def script_text(figure: Figure) -> SafeString:
    """`json_script` takes five times as long. Only a "<" could end the element."""
    text = json.dumps(figure, cls=DjangoJSONEncoder, separators=(",", ":"))
    return mark_safe(text.replace("<", "\\u003C"))


@register.filter
def legend(figure: Figure) -> list[Figure]:
    if not figure["layout"]["showlegend"]:
        return []
    last_values, labels = figure.get("last_values", {}), figure.get("labels", ())
    # Among many lines the legend also serves to switch some off. One or two need only their labels.
    is_spare = 0 < len(labels) <= 2
    return [
        _look(trace)
        | {
            "last_value": last_values.get(str(position), ""),
            "is_spare": is_spare and "line" in trace,
        }
        for position, trace in enumerate(figure["data"])
        if trace.get("showlegend", True)
    ]
