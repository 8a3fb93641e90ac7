from decimal import Decimal

import pytest

from indices.methodology import FM22
from marketdata import facts
from tests.indices.methodology.inputs import calculate, needs, prices, value
from tests.market import day

JULY = prices("2022-07-01", "2022-07-22", "38.446", "2022-08")


def dear(on, volume=720):
    return prices(on, on, "54.446", "2022-08", volume=volume)


def test_the_specifications_example_august_2022_takes_1_to_22_july():
    wanted = [1, 4, 5, 6, 7, 8, 11, 12, 13, 14, 15, 18, 19, 20, 21, 22]
    assert needs(FM22, "2022-08", []) == [f"price 2022-07-{each:02} 2022-08" for each in wanted]


def test_the_mean_is_a_percentage_of_march_2019():
    assert value(FM22, "2022-08", JULY) == "200.000"
    assert value(FM22, "2022-08", JULY + dear("2022-07-22")) == "205.202"


def test_days_outside_the_window_and_closed_days_do_not_count():
    saturday = facts.Settlement(day("2022-07-09"), "2022-08", Decimal(99))
    rows = [*JULY, *dear("2022-06-30"), *dear("2022-07-25"), *dear("2022-07-12"), saturday]
    assert value(FM22, "2022-08", rows, overrides={day("2022-07-12"): False}) == "200.000"


def test_a_day_without_trades_leaves_the_sum_and_the_divisor():
    result = calculate(FM22, "2022-08", JULY + dear("2022-07-12", volume=0))
    assert (str(result.value), result.working["gas"]["days"]) == ("200.000", 15)


def test_a_day_of_unknown_volume_counts_and_the_working_says_so():
    result = calculate(FM22, "2022-08", JULY + dear("2022-07-12", volume=None))
    assert str(result.value) == "205.202"
    assert result.working["days_of_unknown_volume"] == ["2022-07-12"]


def test_it_waits_if_every_day_is_left_out():
    rows = prices("2022-07-01", "2022-07-22", 30, "2022-08", volume=0)
    assert needs(FM22, "2022-08", rows) == ["traded_day 2022-07-22 2022-08"]
    assert calculate(FM22, "2022-08", rows).has_inputs


def test_it_waits_if_every_day_of_the_window_is_closed():
    closed = {row.trading_day: False for row in JULY}
    assert needs(FM22, "2022-08", JULY, overrides=closed) == ["exchange_day 2022-07-22"]


def test_a_missing_price_is_named_and_never_skipped():
    assert needs(FM22, "2022-08", JULY[:-1]) == ["price 2022-07-22 2022-08"]


@pytest.mark.parametrize(
    ("rows", "flags", "expected"),
    [
        ([], {"stands_in": True}, "111.000"),
        ([], {}, None),
        (JULY[:-1], {"stands_in": True}, None),
        (JULY[:-1], {"adopted": True}, "111.000"),
        (JULY, {"adopted": True}, "200.000"),
    ],
)
def test_an_official_value_stands_in_only_as_far_as_it_was_allowed_to(rows, flags, expected):
    official = facts.OfficialValue(day("2022-08-01"), "fm22", Decimal(111), **flags)
    found = getattr(calculate(FM22, "2022-08", [*rows, official]), "value", None)
    assert found == (expected and Decimal(expected))
