from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from indices.methodology import ETS2_FQ22, FQ22
from tests.indices.methodology.inputs import FACTOR, calculate, needs, prices, value
from tests.market import day

CARBON = ETS2_FQ22.methodologies[0].parameters
AUTUMN = "2026-Q4", "2027-Q1", "2027-Q2", "2027-Q3"
SPRING = [
    *prices("2027-01-01", "2027-03-22", 30, "2027-Q2", "2027-Q3", "2027-Q4", "2028-Q1"),
    *prices("2027-01-01", "2027-03-22", 100, "ETS2-2028-12"),
]


@pytest.mark.parametrize(
    ("period", "first", "last", "pairs"),
    [
        (
            "2028-Q2",
            "2028-01-03",
            "2028-03-22",
            {
                "2028-Q2": "ETS2-2028-12",
                "2028-Q3": "ETS2-2028-12",
                "2028-Q4": "ETS2-2028-12",
                "2029-Q1": "ETS2-2029-12",
            },
        ),
        (
            "2027-Q4",
            "2027-07-01",
            "2027-09-22",
            {
                "2027-Q4": None,
                "2028-Q1": "ETS2-2028-12",
                "2028-Q2": "ETS2-2028-12",
                "2028-Q3": "ETS2-2028-12",
            },
        ),
    ],
)
def test_the_specifications_examples(period, first, last, pairs):
    rows = prices(first, last, 30, *pairs, *filter(None, pairs.values()))
    working = calculate(ETS2_FQ22, period, [*rows, FACTOR]).working
    assert {each["contract"]: each["carbon_contract"] for each in working["quarters"]} == pairs
    assert (working["exchange_days"][0], working["exchange_days"][-1]) == (first, last)


def test_months_weigh_the_same_and_days_without_trades_count():
    rows = [
        *prices("2026-07-01", "2026-07-31", 24, *AUTUMN, volume=0),
        *prices("2026-08-01", "2026-08-31", 30, *AUTUMN),
        *prices("2026-09-01", "2026-09-22", 36, *AUTUMN),
        *prices("2026-09-23", "2026-09-30", 99, *AUTUMN),
    ]
    assert value(FQ22, "2026-Q4", rows) == "124.932"


def test_each_pair_is_rounded_first():
    # Unrounded, 30.0004 ÷ 24.013 would give 124.934.
    assert value(FQ22, "2026-Q4", prices("2026-07-01", "2026-09-22", "30.0004", *AUTUMN)) == (
        "124.932"
    )


def test_gas_and_carbon_are_added_before_the_pair_is_rounded():
    # 30.0004 + 18.054432 = 48.054832 → 48.055; rounded apart, they would give 48.054.
    rows = [*SPRING, *prices("2027-01-01", "2027-03-22", "30.0004", "2028-Q1"), FACTOR]
    last = calculate(ETS2_FQ22, "2027-Q2", rows).working["quarters"][-1]
    assert [pair["combined"] for pair in last["months"]] == ["48.055"] * 3


def test_carbon_enters_only_the_quarters_of_the_ets2_period():
    result = calculate(ETS2_FQ22, "2027-Q2", [*SPRING, FACTOR])
    assert str(result.value) == "143.728"
    assert result.working["emission_factor"]["t_co2_per_mwh"] == "0.18054432"
    assert value(FQ22, "2027-Q2", SPRING) == "124.932"


@pytest.mark.parametrize(("on", "expected"), [("2027-03-22", "143.485"), ("2027-03-23", "143.728")])
def test_the_factor_is_the_latest_one_published_by_the_22nd(on, expected):
    newer = FACTOR._make([day(on), Decimal(55), Decimal("0.9"), ""])
    assert value(ETS2_FQ22, "2027-Q2", [*SPRING, FACTOR, newer]) == expected


def test_a_missing_factor_and_a_missing_carbon_price_are_both_named():
    lacking = ["price 2027-03-22 ETS2-2028-12", "factor 2027-03-22"]
    assert needs(ETS2_FQ22, "2027-Q2", SPRING[:-1]) == lacking


@pytest.mark.parametrize(
    "change", [{"ets2_start": day("2029-01-01")}, {"ets2_repeal": day("2028-01-01")}]
)
def test_a_later_start_or_a_repeal_takes_the_carbon_out(change):
    assert value(ETS2_FQ22, "2027-Q2", SPRING, parameters=replace(CARBON, **change)) == "124.932"


def test_the_contract_month_is_a_parameter():
    lacking = needs(ETS2_FQ22, "2027-Q2", SPRING, parameters=replace(CARBON, contract_month=4))
    assert lacking[0] == "price 2027-01-04 ETS2-2028-04"


@pytest.mark.parametrize("seed", range(10))
def test_without_carbon_the_two_indices_are_equal_in_any_row_order(seed):
    chance = Random(seed)
    rows = [
        row._replace(price=Decimal(chance.randrange(5_000, 300_000)) / 1000)
        for row in prices("2026-07-01", "2026-09-22", 0, *AUTUMN)
    ]
    shuffled = chance.sample(rows, len(rows))
    assert value(ETS2_FQ22, "2026-Q4", shuffled) == value(FQ22, "2026-Q4", rows)


def test_a_month_may_have_one_exchange_day():
    parameters = replace(FQ22.methodologies[0].parameters, last_day=1)
    # 30 ÷ 24.013 = 124.932 %
    assert value(FQ22, "2027-Q2", SPRING, parameters=parameters) == "124.932"
