"""The server's drawing. Heights run from 0 at the top to 1000; widths are days."""

import re
from decimal import Decimal

import pytest

from indices.charts import plots
from indices.charts.series import Point
from indices.templatetags.plain_chart import plain_chart, script_text
from tests.market import OFFICIAL, day

# With room of 6 % above, 50 lies at 1000 × (1 − 50 ÷ 106) = 528, and 100 at 57.
POINTS = [
    Point(day(first), day(last), Decimal(value))
    for first, last, value in [
        ("2026-01-01", "2026-01-31", 50),
        ("2026-02-01", "2026-02-28", 100),
        ("2026-04-01", "2026-04-30", 50),
    ]
]


def drawn(points=POINTS, **layout):
    line = plots.steps(points, "Line", "%", "#123456")
    axis = plots.axis("%", rangemode="tozero")
    return plain_chart(plots.figure([line], title="", stem="", yaxis=axis, **layout))


def test_a_value_is_a_step_and_a_missing_one_a_gap():
    chart = drawn()
    assert chart["box"] == "0 0 120 1000"
    assert chart["panels"][0]["lines"][0]["path"] == "M0 528h31v-471h28M90 528h30"
    assert [label for _x, label in chart["ticks"]][:2] == [["5 Jan", "2026"], ["19 Jan", "2026"]]


def test_steps_are_cut_at_the_ends_of_the_range():
    chart = drawn(xaxis_range=["2026-01-22", "2026-02-05 23:59"])
    assert chart["panels"][0]["lines"][0]["path"] == "M0 528h10v-471h5"


def test_the_levels_fit_what_is_in_view():
    levels = drawn(xaxis_range=["2026-04-01", "2026-04-30 23:59"])["panels"][0]["levels"]
    assert [label for _y, label, _is_zero in levels] == ["0", "10", "20", "30", "40", "50"]


@pytest.mark.parametrize(
    "span", [("0001-01-01", "9999-12-31"), ("2030-01-01", "2026-04-30"), ("2026-03-05",) * 2]
)
def test_an_odd_range_still_gives_a_chart(span):
    assert 0 < len(drawn(xaxis_range=list(span))["ticks"]) <= 9


def test_a_line_without_points_is_not_drawn():
    assert drawn([]) == {}


def test_a_name_cannot_end_the_figures_script():
    assert "<" not in script_text({"title": "</script><b>"})


def test_every_page_with_a_chart_has_it_drawn(portal, client):
    portal.publish(OFFICIAL + "fm22,2026-06,180\nfm22,2026-07,190\nfq22,2026-Q3,200\n", adopt=True)
    for address in ("/indices/fm22/", "/indices/fm22/embed/", "/compare/", "/calculator/"):
        assert re.search(r'class="steps" d="M\d+ \d+h\d+', client.get(address).text), address
    assert re.search(r'<rect x="[\d.]+%"', client.get("/outlook/?carbon_price=60").text)
