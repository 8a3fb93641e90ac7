from datetime import UTC, datetime

import pytest

from marketdata import vienna
from marketdata.calendars import Calendar, Market
from marketdata.periods import Frequency
from tests.market import day


@pytest.mark.parametrize(
    ("utc", "gas_day"),
    [
        ("2026-03-29 03:59", "2026-03-28"),
        ("2026-03-29 04:00", "2026-03-29"),
        ("2026-10-25 04:59", "2026-10-24"),
        ("2026-10-25 05:00", "2026-10-25"),
    ],
)
def test_the_gas_day_turns_at_six_across_both_clock_changes(utc, gas_day):
    assert vienna.gas_day_of(datetime.fromisoformat(utc).replace(tzinfo=UTC)) == day(gas_day)


@pytest.mark.parametrize(
    ("on", "spot", "futures"),
    [
        ("2026-04-03", False, False),
        ("2026-05-01", True, False),
        ("2026-05-04", False, True),
        ("2026-10-26", True, True),
        ("2026-12-24", True, True),
        ("2026-12-28", False, True),
        ("2026-12-31", True, True),
    ],
)
def test_the_two_markets_keep_different_holidays(on, spot, futures):
    assert [Calendar(market).is_open(day(on)) for market in Market] == [spot, futures]


def test_futures_had_254_days_from_july_2023_to_june_2024():
    assert len(Calendar(Market.FUTURES).open_days(day("2023-07-01"), day("2024-06-30"))) == 254


def test_an_override_opens_or_closes_any_day():
    calendar = Calendar(Market.SPOT, {day("2026-07-17"): False, day("2026-07-18"): True})
    assert calendar.next_open(day("2026-07-16")) == day("2026-07-18")


@pytest.mark.parametrize(
    ("frequency", "label", "end"),
    [("day", "2028-02-29", "2028-02-29"), ("month", "2028-02", "2028-02-29"),
     ("quarter", "2027-Q4", "2027-12-31")],
)  # fmt: skip
def test_a_period_reads_back_and_ends_on_its_last_day(frequency, label, end):
    period = Frequency(frequency).parse(label)
    assert (str(period), period.end) == (label, day(end))
