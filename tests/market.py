"""Small markets as CSV, with prices chosen so that the values can be worked out by hand."""

import json
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from indices.decisions import Amendment

SETTLEMENTS = "trading_day,contract,settlement_price,volume_mwh\n"
TRADES = "trade_id,traded_at,product,delivery_start,delivery_end,price,volume_mwh,cancelled\n"
OFFICIAL = "index,period,value\n"
FACTORS = "published_on,t_co2_per_tj,net_to_gross,source\n"
# 55.6 × 0.0036 × 0.902 = 0.18054432 t/MWh
FACTOR = FACTORS + "2025-12-15,55.6,0.902,Zollamt\n"

day = date.fromisoformat


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Vienna"))


def weekdays(first, last):
    days = (day(first) + timedelta(count) for count in range((day(last) - day(first)).days + 1))
    return [each for each in days if each.weekday() < 5]


def curve(first, last, prices):
    """The same prices, by contract, on every weekday."""
    rows = (f"{on},{name},{prices[name]},720\n" for on in weekdays(first, last) for name in prices)
    return SETTLEMENTS + "".join(rows)


def trade(traded_on, delivery, price, volume=24, *, product="DA", end="", name="1", cancelled=""):
    return f"{name},{traded_on} 17:00,{product},{delivery},{end},{price},{volume},{cancelled}\n"


def quiet(traded_on):
    """A within-day trade: it shows that the day is loaded, and never counts."""
    return trade(traded_on, traded_on, 99, product="WD")


def amendment(effective_date, reference_price):
    parameters = json.dumps({"reference_price": reference_price, "last_day": 22})
    return Amendment(day(effective_date), "fm22", "Rebased", parameters, "A new base.")


MORNING = TRADES + "1,2026-07-14 09:00,DA,2026-07-15,,30,24,\n"
SLIP = MORNING + "2,2026-07-14 10:00,DA,2026-07-15,,320,24,\n"
# CEGHIX for 2026-07-15 is (30 + 32 + 34) ÷ 3 = 32.000.
WHOLE_DAY = SLIP.replace("320", "32") + "3,2026-07-14 17:00,DA,2026-07-15,,34,24,\n"


def fourth(price, time="11:00"):
    return f"4,2026-07-14 {time},DA,2026-07-15,,{price},24,\n"


# 16 Exchange Days at twice the reference price: FM 22 for 2026-08 is 200.000.
AUGUST = curve("2026-07-01", "2026-07-22", {"2026-08": "38.446"})
TENTH = "2026-07-10,2026-08,38.446,720\n"
LAST_DAY = "2026-07-22,2026-08,38.446,720\n"
# 16 more on one day lift the mean by 1: 39.446 ÷ 19.223 = 205.202 %.
AUGUST_CORRECTED = SETTLEMENTS + "2026-07-10,2026-08,54.446,720\n"

# FQ 22 for 2027-Q2 is 30 ÷ 24.013 = 124.932 %. With FACTOR, its last quarter is
# 30 + 18.054432 → 48.054, so ETS2 FQ 22 is (3 × 30 + 48.054) ÷ 4 ÷ 24.013 = 143.728 %.
SPRING_PRICES = dict.fromkeys(["2027-Q2", "2027-Q3", "2027-Q4", "2028-Q1"], 30) | {
    "ETS2-2028-12": 100
}
SPRING = curve("2027-01-04", "2027-03-22", SPRING_PRICES)
# 55 × 0.0036 × 0.9 = 0.1782: (3 × 30 + 47.820) ÷ 4 ÷ 24.013 = 143.485 %.
LOWER_FACTOR = FACTORS + "2026-12-15,55,0.9,Zollamt\n"
