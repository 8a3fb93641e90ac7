from decimal import Decimal
from itertools import pairwise

from indices.charts import lettering, plots
from indices.charts.series import Point
from tests.market import day


def chart(values, name="Line"):
    january = day("2026-01-01"), day("2026-01-31")
    lines = [
        plots.steps([Point(*january, Decimal(value))], f"{name} {number}", "%", "#123456")
        for number, value in enumerate(values)
    ]
    return plots.figure(lines, title="", stem="", yaxis=plots.axis("%"))


def test_labels_keep_the_order_of_their_lines_and_never_overlap():
    labels = chart(["10.5", "50.25", "50.25", "49.0", "10.0"])["labels"]
    values = [label["rows"][-1]["value"] for label in labels]
    assert values == ["50.25", "50.25", "49.0", "10.5", "10.0"]
    for height in (215, 400):
        tops = [height * label["anchor"] + label["shift"] for label in labels]
        assert min(below - above for above, below in pairwise(tops)) >= 2 * 15
        assert 0 <= round(tops[0]) < tops[-1] + 15 <= height


def test_with_too_many_lines_the_legend_has_the_last_values():
    crowded = chart(range(20))
    assert (crowded["labels"], crowded["last_values"]["19"]) == ([], "19")


def test_a_long_word_in_a_name_stays_whole():
    (label,) = chart(["1"], name="Verbraucherpreisindex")["labels"]
    assert label["rows"][0]["name"] == "Verbraucherpreisindex"


def test_text_is_broken_at_spaces_and_inside_a_word_only_if_it_must_be():
    # At size 10, four digits take 22.8 pixels.
    assert lettering.wrapped("12 3\x00123456", 25, 10) == ["12 3", "1234", "56"]
