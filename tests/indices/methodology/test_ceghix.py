from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indices.methodology import CEGHIX
from marketdata import facts
from marketdata.calendars import Calendar, Market
from tests.indices.methodology.inputs import calculate, needs, value
from tests.market import at, day


def deal(price, volume=10, when="2026-07-14 12:00", product="DA", days="2026-07-15", **flags):
    first, _, last = days.partition("/")
    figures = at(when), Decimal(price), Decimal(volume)
    return facts.Trade(day(first), "1", product, day(last or first), *figures, **flags)


def covered(on="2026-07-14", **flags):
    return facts.Coverage(day(on), **flags)


def test_prices_are_weighted_by_volume():
    result = calculate(CEGHIX, "2026-07-15", [covered(), deal(30, 10), deal(31, 30)])
    assert (str(result.value), result.basis) == ("30.750", "calculated")
    assert (result.working["turnover"], result.working["volume"]) == ("1230", "40")


@pytest.mark.parametrize("sign", ["", "-"])
def test_a_half_rounds_away_from_zero(sign):
    rows = [covered(), deal(f"{sign}30.002"), deal(f"{sign}30.003")]
    assert value(CEGHIX, "2026-07-15", rows) == f"{sign}30.003"


@pytest.mark.parametrize(
    ("traded_on", "delivery", "time", "counts"),
    [
        ("2026-07-14", "2026-07-15", "07:44:59.999", False),
        ("2026-07-14", "2026-07-15", "07:45", True),
        ("2026-07-14", "2026-07-15", "18:00:00.000", True),
        ("2026-07-14", "2026-07-15", "18:00:00.001", False),
        # The last trading day under PEGAS, and the first under EEX EGSI.
        ("2022-12-29", "2022-12-30", "07:59:59.999", False),
        ("2022-12-29", "2022-12-30", "08:00", True),
        ("2022-12-30", "2023-01-03", "07:45", True),
        # The Mondays after both clock changes.
        ("2026-03-30", "2026-03-31", "18:00", True),
        ("2026-10-26", "2026-10-27", "18:00:01", False),
    ],
)
def test_both_ends_of_the_window_count(traded_on, delivery, time, counts):
    rows = [
        covered(traded_on),
        deal(30, when=f"{traded_on} 12:00", days=delivery),
        deal(40, when=f"{traded_on} {time}", days=delivery),
    ]
    assert value(CEGHIX, delivery, rows) == ("35.000" if counts else "30.000")


@pytest.mark.parametrize(("year", "expected"), [(2021, "30.000"), (2026, "35.000")])
def test_in_house_deals_count_only_under_egsi(year, expected):
    dated = {"when": f"{year}-07-14 12:00", "days": f"{year}-07-15"}
    rows = [covered(f"{year}-07-14"), deal(30, **dated), deal(40, in_house=True, **dated)]
    assert value(CEGHIX, f"{year}-07-15", rows) == expected


@pytest.mark.parametrize(
    "other",
    [deal(99, cancelled=True), *(deal(99, product=p) for p in ("SAT", "SUN", "WD", "HOURLY"))],
)
def test_cancelled_trades_and_other_products_never_count(other):
    assert value(CEGHIX, "2026-07-15", [covered(), deal(30), other]) == "30.000"


def test_all_three_day_contracts_count():
    rows = [covered(), deal(30), deal(33, product="BH"), deal(39, product="DAY")]
    assert value(CEGHIX, "2026-07-15", rows) == "34.000"


@pytest.mark.parametrize(
    ("delivery", "expected"),
    [("2026-08-29", "20.000"), ("2026-08-31", "20.000"), ("2026-09-01", "30.000")],
)
def test_a_long_weekends_contract_also_prices_its_monday(delivery, expected):
    friday = "2026-08-28 12:00"
    rows = [
        covered("2026-08-28"),
        deal(20, when=friday, product="WE", days="2026-08-29/2026-08-31"),
        deal(25, when=friday, product="BH", days="2026-08-31"),
        deal(30, when=friday, days="2026-09-01"),
    ]
    assert value(CEGHIX, delivery, rows) == expected


@pytest.mark.parametrize("delivery", ["2026-07-18", "2026-07-20"])
def test_saturday_and_monday_fall_back_on_fridays_delivery(delivery):
    rows = [covered("2026-07-17"), deal(99, when="2026-07-17 12:00", days="2026-07-18")]
    published = {"2026-07-17": Decimal(31), "2026-07-19": Decimal(77)}
    result = calculate(CEGHIX, delivery, rows, published=published)
    assert (str(result.value), result.basis) == ("31.000", "fallback")


def test_a_fallback_waits_for_its_source():
    assert needs(CEGHIX, "2026-07-15", [covered()]) == ["earlier_value 2026-07-14"]


def test_pegas_falls_back_on_ceghedi():
    rows = [covered("2021-07-14")]
    assert needs(CEGHIX, "2021-07-15", rows) == ["ceghedi 2021-07-15"]
    rows.append(facts.OfficialValue(day("2021-07-15"), "ceghedi", Decimal("35.5")))
    assert value(CEGHIX, "2021-07-15", rows, published={"2021-07-14": Decimal(1)}) == "35.500"


def test_nothing_is_calculated_for_a_day_that_is_not_covered():
    assert needs(CEGHIX, "2026-07-15", [deal(30)]) == ["coverage 2026-07-14"]


@pytest.mark.parametrize("rows", [[covered(held=True), deal(30)], [covered(), deal(0, held=True)]])
def test_suspect_data_holds_the_day(rows):
    assert needs(CEGHIX, "2026-07-15", rows) == ["acceptance 2026-07-14"]
    assert calculate(CEGHIX, "2026-07-15", rows).has_inputs


@pytest.mark.parametrize(
    ("delivery", "trading_day"),
    [("2026-07-20", "2026-07-17"), ("2026-04-07", "2026-04-02"), ("2026-05-02", "2026-05-01")],
)
def test_the_trading_day_is_the_last_spot_exchange_day(delivery, trading_day):
    period = CEGHIX.frequency.parse(delivery)
    assert CEGHIX.due_date(period, Calendar(Market.SPOT)) == day(trading_day)


@given(
    st.lists(st.tuples(st.decimals(-50, 400, places=3), st.integers(1, 10**6)), min_size=1),
    st.randoms(),
)
def test_the_mean_lies_within_its_prices_in_any_order(pairs, chance):
    rows = [deal(*pair) for pair in pairs]
    result = calculate(CEGHIX, "2026-07-15", [covered(), *rows])
    chance.shuffle(rows)
    assert calculate(CEGHIX, "2026-07-15", [*rows, covered()]) == result
    assert min(pairs)[0] <= result.value <= max(pairs)[0]
