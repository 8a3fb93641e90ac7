from datetime import UTC, datetime
from decimal import Decimal

import pytest

from marketdata.cells import BadCell, dates, factors, names, numbers
from tests.market import day

CONTRACTS = {
    "2027-01": "2027-01|January 2027|Jänner 2027|Jan27|JAN-27|01/2027|202701|01.01.2027|46388",
    "2025-12": "December 2025|DEC25|Dez. 25|2025-12-01|12/1/2025|CEGH VTP Dezember 2025",
    "2028-Q2": "2028-Q2|Q2 2028|Q2/28|Q228|2. Quartal 2028|q2-2028",
    "2027-WIN": "2027-WIN|Winter 2027/28|Win 2027/2028|Winter 27",
    "2028-SUM": "2028-SUM|Sum 2028|Sommer 2028|Summer-28",
    "2022-CAL": "2022-CAL|CAL-22|Jahr 2022",
    "ETS2-2028-12": "ETS2-2028-12|ets2 Dec 28",
}


@pytest.mark.parametrize(
    ("text", "name"), [(text, name) for name in CONTRACTS for text in CONTRACTS[name].split("|")]
)
def test_spellings_of_contracts(text, name):
    assert names.contract(text) == name


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Month+1", "rolling"),
        ("TTF Jan27", "another market, TTF"),
        ("Winter 2027/29", "not a contract"),
        ("2027-13", "not a contract"),
        ("2027-01-15", "not a contract"),
        ("2027", "not a contract"),
    ],
)
def test_what_names_no_contract_of_ours(text, cause):
    with pytest.raises(BadCell, match=cause):
        names.contract(text)


@pytest.mark.parametrize(
    "text",
    ["34.296", "34,296", "+34.2960", "34.29599999999999", "34,296 EUR/MWh", "€ 34.296", "3.4296E1"],
)
def test_in_a_price_a_lone_mark_is_the_decimal_mark(text):
    assert numbers.price(text) == Decimal("34.296")


@pytest.mark.parametrize("text", ["34296", "-2000.001", "NaN", "1e99", "34.2.9", "", "34.2961234"])
def test_what_is_no_price(text):
    with pytest.raises(BadCell):
        numbers.price(text)


@pytest.mark.parametrize(
    "text",
    ["2026-07-13", "13.07.2026", "13.7.26", "7/13/2026", "20260713", "13-Jul-26", "46216",
     "Mo, 13. Juli 2026", "July 13, 2026", "2026-07-12T22:00:00Z", "2026-07-13 00:00:00"],
)  # fmt: skip
def test_spellings_of_dates(text):
    assert dates.parse_date(text, pytest.fail) == day("2026-07-13")


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2026-07-13 18:00", "2026-07-13 16:00"),
        ("13.01.2026 18:00:00,001", "2026-01-13 17:00:00.001"),
        ("7/13/2026 6:00 PM", "2026-07-13 16:00"),
        ("2026-07-13T18:00:00Z", "2026-07-13 18:00"),
        ("46216.75", "2026-07-13 16:00"),
    ],
)
def test_a_time_without_an_offset_is_vienna_time(text, utc):
    assert dates.parse_instant(text, pytest.fail) == datetime.fromisoformat(utc).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("read", "text", "hint"),
    [
        (factors.standard_factor, "0,0556", "t/GJ, it comes to 55.6"),
        (factors.standard_factor, "55600", "kg/TJ, it comes to 55.6"),
        (factors.standard_factor, "0.2", "t/MWh"),
        (factors.standard_factor, "556", "not between 30 and 80"),
        (factors.net_to_gross, "90,2", "%, it comes to 0.902"),
        (factors.net_to_gross, "1.109", "gross ÷ net"),
    ],
)
def test_a_slip_of_unit_in_an_emission_factor_is_caught(read, text, hint):
    with pytest.raises(BadCell, match=hint):
        read(text)
