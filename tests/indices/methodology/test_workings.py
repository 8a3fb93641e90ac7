"""A working is stored and hashed, so each is pinned here in full, as worked out by hand."""

from decimal import Decimal

import pytest

from indices.methodology import CEGHIX, ETS2_FQ22, FM22, WSI, workings
from indices.methodology.fm22 import MonthWorking
from marketdata import facts
from marketdata.calendars import Calendar
from tests.indices.methodology.inputs import FACTOR, calculate, prices
from tests.market import at, day, weekdays


def days(first, last):
    return list(map(str, weekdays(first, last)))


def mean(total, count, result):
    return {"sum": total, "days": count, "mean": result}


def test_ceghix():
    delivery = day("2026-07-15")
    rows = [
        facts.Trade(delivery, name, "DA", delivery, at(time), Decimal(price), Decimal(volume))
        for name, time, price, volume in [
            ("1", "2026-07-14 09:00", 30, 1),
            ("2", "2026-07-14 17:00", 31, 2),
            ("3", "2026-07-14 19:00", 99, 5),
        ]
    ]
    assert calculate(CEGHIX, "2026-07-15", [*rows, facts.Coverage(day("2026-07-14"))]).working == {
        "trading_day": "2026-07-14",
        "is_weekend_contract": False,
        "trades": 2,
        "trades_left_out": 1,
        "turnover": "92",
        "volume": "3",
        "mean": "30.666667",
    }


def test_fm22():
    rows = [
        *prices("2026-07-01", "2026-07-01", 99, "2026-08", volume=0),
        *prices("2026-07-02", "2026-07-02", 31, "2026-08", volume=None),
        *prices("2026-07-03", "2026-07-22", 30, "2026-08"),
    ]
    working = calculate(FM22, "2026-08", rows).working
    assert working == {
        "contract": "2026-08",
        "exchange_days": days("2026-07-01", "2026-07-22"),
        "days_without_trades": ["2026-07-01"],
        "days_of_unknown_volume": ["2026-07-02"],
        "gas": mean("451", 15, "30.066667"),
        "price": "30.066667",
    }
    given = FM22.frequency.parse("2026-08"), FM22.methodologies[0].parameters, Calendar(None)
    assert FM22.counted_days(*given, working) == weekdays("2026-07-02", "2026-07-22")
    assert len(FM22.counted_days(*given, {"official": "1"})) == 16
    assert workings.expect(MonthWorking, working) is working
    with pytest.raises(TypeError):
        workings.expect(MonthWorking, {"official": "1"})


def test_ets2_fq22():
    quarters = "2027-Q2", "2027-Q3", "2027-Q4", "2028-Q1"
    rows = [
        *prices("2027-01-01", "2027-02-28", 30, *quarters),
        *prices("2027-03-01", "2027-03-22", 31, *quarters),
        *prices("2027-01-01", "2027-03-22", 100, "ETS2-2028-12"),
        FACTOR,
    ]
    working = calculate(ETS2_FQ22, "2027-Q2", rows).working
    first, *_others, last = working.pop("quarters")
    assert (first["carbon_contract"], first["mean"]) == (None, "30.333333")
    assert (last["contract"], last["carbon_contract"], last["mean"]) == (
        "2028-Q1",
        "ETS2-2028-12",
        "48.387333",
    )
    assert last["months"][2] == {
        "month": "2027-03",
        "gas": mean("496", 16, "31.000000"),
        "carbon": mean("1600", 16, "100.000000"),
        "gas_alone": "31.000",
        "combined": "49.054",
    }
    assert working.pop("emission_factor")["t_co2_per_mwh"] == "0.18054432"
    # Twelve pairs: 4 × 91 for the gas, and 3 × 18.054 for the carbon.
    assert working == {
        "exchange_days": days("2027-01-04", "2027-03-22"),
        "sum": "418.162",
        "price": "34.846833",
        "gas_price": "30.333333",
        "gas_value": "126.320",
    }


def test_wsi():
    rows = [
        *prices("2026-11-02", "2026-11-02", 41, "2027-WIN"),
        *prices("2026-11-03", "2026-11-30", 40, "2027-WIN"),
        *prices("2026-11-02", "2026-11-30", 32, "2028-SUM"),
    ]
    assert calculate(WSI, "2026-11", rows).working == {
        "exchange_days": days("2026-11-02", "2026-11-30"),
        "winter": {"contract": "2027-WIN", **mean("841", 21, "40.047619")},
        "summer": {"contract": "2028-SUM", **mean("672", 21, "32.000000")},
        "mean": "38.035714",
    }
