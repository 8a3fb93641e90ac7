"""Each kind of suspect data, on both sides of its limit."""

import pytest

from marketdata.importing import suspects
from marketdata.snapshot import Snapshot
from tests.market import AUGUST, SETTLEMENTS, TRADES, curve
from tests.services import shared

pytestmark = pytest.mark.one_database


def trades(*rows, first=0):
    """Each is a time, a price and perhaps a product, on 14 July."""
    return TRADES + "".join(
        f"{number},2026-07-14 {at},{product},2026-07-{14 if product == 'WD' else 15},,{price},24,\n"
        for number, (at, price, product) in enumerate(
            ((*row.split(), "DA")[:3] for row in rows), first
        )
    )


def price(contract, on="2026-07-14"):
    return f"{SETTLEMENTS}{on},{contract},30,720\n"


def week(figure, last="2026-07-07"):
    return curve("2026-07-01", last, {"2026-08": figure})


# What is stored before, what a feed then delivers, its cause, and how many records it holds.
CASES = {
    "starts late": ("", trades("12:01 30", "17:00 30"), "start after 12:00", 1),
    "stops early": ("", trades("09:00 30", "15:59 30"), "stop before 16:00", 1),
    "a whole day": ("", trades("12:00 30", "16:00 30"), "", 0),
    "within-day only": ("", trades("09:00 30 WD", "17:00 30 WD"), "only within-day", 1),
    "over twice the median": (
        "",
        trades("09:00 30", "10:00 30", "17:00 60.001"),
        "median of 30",
        1,
    ),
    "under half": ("", trades("09:00 30", "10:00 30", "17:00 14.999"), "median of 30", 1),
    "twice and half": ("", trades("09:00 15", "10:00 30", "17:00 60"), "", 0),
    "beside stored trades": (
        trades("09:00 30", "17:00 31"),
        trades("11:00 310", first=2),
        "median of 31",
        1,
    ),
    "expired": ("", price("2026-06"), "has expired", 1),
    "a month in delivery": ("", price("2026-07"), "", 0),
    "a year that has begun": ("", price("2026-CAL"), "has expired", 1),
    "far ahead": ("", price("2036-08"), "over ten years", 1),
    "ten years ahead": ("", price("2036-07"), "", 0),
    "a year before the stored": (AUGUST, price("2026-08", "2025-06-30"), "over a year before", 1),
    "just a year before": (AUGUST, price("2026-08", "2025-07-01"), "", 0),
    "a year before its file": ("", AUGUST + "2016-07-14,2026-01,30,1\n", "over a year before", 1),
    "a backfill": (AUGUST, curve("2020-07-01", "2020-07-03", {"2020-08": 9}), "", 0),
    "a jump to the next day": (
        price("2026-08"),
        SETTLEMENTS + "2026-07-13,2026-08,3,1\n",
        "jumps",
        1,
    ),
    "five prices changed": (week(30), week(29), "changes 5 of the 5", 5),
    "four prices changed": (week(30, "2026-07-06"), week(29), "", 0),
    "half of them changed": (
        week(30, "2026-07-08"),
        week(29, "2026-07-03")
        + curve("2026-07-06", "2026-07-08", {"2026-08": 30})[len(SETTLEMENTS) :],
        "",
        0,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_from_a_feed_what_is_suspect_is_held_and_no_more(portal, case):
    before, delivered, cause, count = CASES[case]
    if before:
        portal.load(before)
    warnings = portal.load(delivered, feed=True).warnings
    assert [cause in warning for warning in warnings] == [True] * bool(cause)
    assert len(suspects.held(Snapshot())) == count


def test_a_person_who_changes_most_prices_is_warned_and_they_count(portal):
    portal.load(week(30))
    assert "another market" in portal.load(week(29)).warnings[0]
    assert suspects.held(Snapshot()) == []


def test_a_day_that_comes_in_two_parts_counts_with_the_second(portal):
    portal.publish(trades("09:00 30"), feed=True)
    assert portal.values("ceghix") == {}
    portal.publish(trades("17:00 32", first=1), feed=True)
    assert portal.values("ceghix") == {"2026-07-15": "31.000"}


def test_the_real_prices_of_2020_raise_no_doubt(portal):
    assert portal.load(shared("data/cegh-futures-2020.csv").read_bytes(), feed=True).warnings == []


def test_a_slip_among_a_days_first_trades_holds_the_day_once_a_median_shows_it(portal):
    portal.clock("2026-07-14 09:30")
    portal.load(trades("09:00 320"), feed=True)
    portal.clock("2026-07-14 18:30")
    report = portal.publish(trades("11:00 31", "17:00 32", first=1), feed=True)
    assert ("median of 32" in report.warnings[0], portal.values("ceghix")) == (True, {})


def test_a_jump_on_a_closed_day_is_held_since_the_day_may_yet_be_opened(portal):
    portal.load(price("2026-08", "2026-07-10") + "2026-07-11,2026-08,3,1\n", feed=True)
    assert [fact.price for fact in suspects.held(Snapshot())] == [3]


def test_a_source_that_mends_its_held_prices_contradicts_nothing(portal):
    portal.load(week("0.5"), feed=True)
    assert (portal.load(week(30), feed=True).warnings, suspects.held(Snapshot())) == ([], [])
