"""A figure as a picture that stands alone: the page's own drawing, with a title and its source."""

from collections.abc import Sequence
from importlib import resources
from typing import Any, NamedTuple

import resvg_py
from django.template.loader import render_to_string

from indices.charts import axes, lettering, line_labels
from indices.templatetags import plain_chart
from indices.templatetags.plain_chart import Figure

# In the SVG's pixels. A picture with much text or many lines grows taller.
_WIDTH, _HEIGHT, _BORDER, _LOWEST_PLOT = 880, 495, 24, 250
_PNG_WIDTH = 2200
_ROOM = _WIDTH - 2 * _BORDER
_FONT = "Source Sans Pro"
_FONT_FILES = "SourceSansPro-Regular.ttf", "SourceSansPro-Bold.ttf"
# The font size and the line height of each kind of text.
_STYLES = {"title": (23, 28), "subtitle": (15, 21), "warning": (13, 20), "note": (11, 15)}
# The legend shares the row of the axis's unit, and starts right of it.
_KEYS_LEFT, _KEY_FONT_SIZE = 110, 12


class Caption(NamedTuple):
    title: str
    subtitle: str
    # Below the chart, each on a line of its own.
    notes: Sequence[str]
    warning: str = ""


class _Text(NamedTuple):
    style: str
    size: int
    y: int
    text: str


def svg(figure: Figure | None, caption: Caption) -> str:
    above = [("title", caption.title), ("subtitle", caption.subtitle), ("warning", caption.warning)]
    head, head_height = _typeset(above)
    foot, foot_height = _typeset([("note", note) for note in caption.notes])
    chart_top = _BORDER + head_height + 6
    foot_top = _HEIGHT - _BORDER - foot_height
    context: dict[str, Any] = {}
    if figure:
        context = _plot(figure, chart_top, foot_top)
        foot_top = context["top"] + context["plot_height"] + context["ticks_height"]
    context |= {
        "title": " ".join(line.text for line in head if line.style == "title"),
        "font": _FONT,
        "width": _WIDTH,
        "height": foot_top + foot_height + _BORDER,
        "border": _BORDER,
        "blocks": [(_BORDER - 6, head), (foot_top + 6, foot)],
    }
    return render_to_string("pictures/picture.svg", context)


def png(drawing: str) -> bytes:
    """The font comes from a package, so that every machine gives the same picture."""
    folder = resources.files("font_source_sans_pro") / "files"
    return resvg_py.svg_to_bytes(
        svg_string=drawing,
        width=_PNG_WIDTH,
        skip_system_fonts=True,
        font_files=[str(folder / name) for name in _FONT_FILES],
    )


def _typeset(paragraphs: Sequence[tuple[str, str]]) -> tuple[list[_Text], int]:
    """The lines, and their height together."""
    lines, y = [], 0
    for style, paragraph in paragraphs:
        size, line_height = _STYLES[style]
        for text in lettering.wrapped(paragraph, _ROOM, size):
            y += line_height
            lines.append(_Text(style, size, y - (line_height - size), text))
    return lines, y


def _keys(figure: Figure) -> list[Figure]:
    """A legend for the marks and shades in view. The lines carry their own names."""
    keys, x = [], _KEYS_LEFT
    for look in plain_chart.marks_in_view(figure):
        keys.append(look | {"x": x})
        x += 46 + round(lettering.width(look["name"], _KEY_FONT_SIZE))
    return keys


def _plot(figure: Figure, top: int, bottom: int) -> dict[str, Any]:
    margin = dict(figure["layout"]["margin"])
    figure = figure | {"layout": figure["layout"] | {"margin": margin}}
    has_two_rows = any("<br>" in text for text in figure["layout"]["xaxis"]["ticktext"])
    ticks_height = axes.LABELS_HEIGHT if has_two_rows else axes.LABELS_HEIGHT - 14
    top += margin["t"]
    height = max(bottom - top - ticks_height, _LOWEST_PLOT, line_labels.height_needed(figure))
    line_labels.add(figure, height, with_periods=True)
    width = _ROOM - margin["l"] - margin["r"]
    return plain_chart.plain_chart(figure, (width, height)) | {
        "left": _BORDER + margin["l"],
        "top": top,
        "keys": _keys(figure),
        "plot_width": width,
        "plot_height": height,
        "ticks_height": ticks_height,
    }
