from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indices.ledger import means
from indices.ledger.history import Entry, Selection
from indices.methodology import CEGHIX
from tests.market import at, day

NOON = at("2026-12-21 12:00")
prices = st.decimals(-2000, 2000, places=3)


def ledger(*steps):
    """Each step publishes some days' values at once, an hour after the step before."""
    entries = []
    for hour, step in enumerate(steps):
        for on, value in step.items():
            start = day(str(on))
            number = 1 + sum(entry.start == start for entry in entries)
            entries.append(
                Entry(
                    *(CEGHIX, CEGHIX.frequency.containing(start), start, len(entries) + 1, number),
                    None if value is None else Decimal(value),
                    *("calculated", NOON + timedelta(hours=hour), ""),
                )
            )
    return sorted(entries, key=lambda entry: (entry.start, entry.number))


def weekends(*steps):
    return [
        (mean.number, mean.row["value"], mean.basis, mean.published_at.hour)
        for mean in means.of(ledger(*steps), means.Kind.WEEKEND)
    ]


@pytest.mark.parametrize(
    ("label", "first", "last"),
    [
        ("2026-W51-WE", "2026-12-19", "2026-12-20"),
        ("2026-W51", "2026-12-14", "2026-12-20"),
        ("2026-W01", "2025-12-29", "2026-01-04"),
        ("2026-W53-WE", "2027-01-02", "2027-01-03"),
        ("2028-02", "2028-02-01", "2028-02-29"),
    ],
)
def test_a_label_names_its_days_by_iso_weeks(label, first, last):
    span = means.Span.parse(label)
    assert (str(span), span.start, span.end) == (label, day(first), day(last))


@pytest.mark.parametrize("label", ["2025-W53", "2026-W00", "2026-W1", "2026-Q1", "2026-12-21"])
def test_other_labels_are_refused(label):
    with pytest.raises(ValueError):  # noqa: PT011
        means.Span.parse(label)


@pytest.mark.parametrize(("sign", "mean"), [("", "30.001"), ("-", "-30.001")])
def test_a_half_rounds_away_from_zero(sign, mean):
    assert weekends({"2026-12-19": f"{sign}30", "2026-12-20": f"{sign}30.001"})[0][1] == mean


def test_a_mean_is_out_with_its_last_day_and_counts_earlier_corrections():
    steps = {"2026-12-19": 30}, {"2026-12-19": 32}, {"2026-12-18": 99}, {"2026-12-20": 34}
    assert weekends(*steps[:3]) == []
    assert weekends(*steps) == [(2, "33.000", "mean", 15)]


def test_days_that_are_corrected_together_give_no_mean_in_between():
    first, second = ({"2026-12-19": value, "2026-12-20": value} for value in (30, 40))
    assert weekends(first, second) == [(1, "30.000", "mean", 12), (3, "40.000", "mean", 13)]


def test_a_mean_is_withdrawn_once_with_a_day_and_returns_with_it():
    both = {"2026-12-19": 30, "2026-12-20": 30}
    assert weekends(both, {"2026-12-19": None}, {"2026-12-20": 32}, {"2026-12-19": 34}) == [
        (1, "30.000", "mean", 12),
        (2, None, "withdrawn", 13),
        (4, "33.000", "mean", 15),
    ]


@given(
    kind=st.sampled_from(means.EGSI_KINDS),
    first=st.dates(date(2019, 1, 1), date(2030, 1, 1)),
    values=st.lists(prices, min_size=62, max_size=62),
    changes=st.lists(st.tuples(st.integers(0, 61), prices | st.none()), max_size=4),
)
def test_at_any_time_a_mean_lies_within_its_days(kind, first, values, changes):
    steps = [{first + timedelta(number): value for number, value in enumerate(values)}]
    steps += [{first + timedelta(number): value} for number, value in changes]
    versions, standing = means.of(ledger(*steps), kind), {}
    assert versions
    for hour, step in enumerate(steps):
        standing |= step
        for mean in Selection(as_of=NOON + timedelta(hours=hour)).among(versions):
            days = [value for on, value in standing.items() if mean.start <= on <= mean.end]
            assert len(days) in {"weekend": [2], "week": [7], "month": range(28, 32)}[kind]
            assert min(days) <= mean.value <= max(days)
            assert abs(mean.value * len(days) - sum(days)) <= Decimal("0.0005") * len(days)
