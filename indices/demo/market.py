"""A made-up market. Each day is seeded by its date, so it is the same whenever it is made."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, time, timedelta
from random import Random
from typing import Any

from marketdata import contracts, vienna
from marketdata.calendars import Calendar, Market
from marketdata.periods import Frequency

Row = list[Any]
FIRST_DAY = date(2019, 1, 1)
ETS2_FIRST_DAY = date(2025, 7, 7)
CEGHEDI_LAST_DAY = date(2022, 12, 30)
SPOT, FUTURES = Calendar(Market.SPOT), Calendar(Market.FUTURES)
# The broad course of the price, in EUR/MWh.
_COURSE = {
    date(2018, 12, 1): 25, date(2019, 3, 1): 19, date(2019, 9, 1): 12, date(2019, 12, 1): 15,
    date(2020, 6, 1): 6.5, date(2021, 1, 1): 17, date(2021, 6, 1): 27, date(2021, 10, 5): 88,
    date(2021, 12, 20): 125, date(2022, 2, 10): 80, date(2022, 3, 8): 165, date(2022, 6, 1): 88,
    date(2022, 8, 26): 290, date(2022, 10, 28): 75, date(2022, 12, 8): 130, date(2023, 2, 1): 60,
    date(2023, 6, 1): 28, date(2023, 10, 20): 46, date(2024, 2, 20): 25, date(2025, 2, 10): 55,
    date(2025, 7, 1): 39, date(2026, 1, 1): 33, date(2026, 8, 1): 41, date(2027, 6, 1): 34,
    date(2100, 1, 1): 34,
}  # fmt: skip
_TURNS = list(_COURSE)


def _swell(day: date) -> float:
    return (
        1 + sum(math.sin(day.toordinal() / length) * length**0.5 for length in (2.3, 7, 19)) / 130
    )


def _level(day: date) -> float:
    before, after = _TURNS[bisect_right(_TURNS, day) - 1], _TURNS[bisect_right(_TURNS, day)]
    share = (day - before) / (after - before)
    trend: float = _COURSE[before] ** (1 - share) * _COURSE[after] ** share
    return trend * _swell(day) * Random(f"level {day}").gauss(1, 0.012)


def _forward(day: date, level: float, start: date, months: int) -> float:
    """Far deliveries lean towards a long-run price, and winter costs more than summer."""
    middle = start + timedelta(days=15 * months)
    nearness = math.exp(-(middle - day).days / 650)
    long_run = 23 if day.year < 2021 else min(30, 23 + (day - date(2021, 1, 1)).days / 80)
    winter = math.cos((middle.timetuple().tm_yday - 15) / 365 * math.tau)
    price: float = level**nearness * long_run ** (1 - nearness)
    return price * (1 + 0.07 * winter * (1 - nearness**6))


def settlements(day: date) -> Iterator[Row]:
    if not FUTURES.is_open(day):
        return
    chance, level = Random(f"futures {day}"), _level(day)
    month, quarter = Frequency.MONTH.containing(day), Frequency.QUARTER.containing(day)
    curve = [(str(month + ahead), (month + ahead).start, 1) for ahead in (1, 2)]
    curve += [(str(quarter + ahead), (quarter + ahead).start, 3) for ahead in range(1, 12)]
    for year in range(day.year, day.year + 3):
        curve += [(contracts.summer(year), date(year, 4, 1), 6)]
        curve += [(contracts.winter(year), date(year, 10, 1), 6)]
    for contract, start, months in curve:
        if start > day:
            volume = 0 if chance.random() < 0.02 * months else 720 * chance.randint(5, 600)
            yield [day, contract, f"{_forward(day, level, start, months):.3f}", volume]
    if day >= ETS2_FIRST_DAY:
        for year in range(max(2028, day.year), max(2028, day.year) + 4):
            price = (
                64 * 1.05 ** (year - 2028) * _swell(day + timedelta(400)) * chance.gauss(1, 0.004)
            )
            yield [day, contracts.ets2(year, 12), f"{price:.2f}", ""]


def trades(day: date) -> Iterator[Row]:
    if not SPOT.is_open(day):
        return
    chance, level, next_open = Random(f"spot {day}"), _level(day), SPOT.next_open(day)
    offers = [("WD", day, day, 1.01, 2), ("DA", next_open, next_open, 1, 14)]
    if next_open > day + vienna.DAY:
        offers += [("WE", day + vienna.DAY, next_open - vienna.DAY, 0.985, 9)]
    elif chance.random() < 0.006 and day > FIRST_DAY + timedelta(7):
        # Nobody traded for tomorrow, so the fallback applies. With nothing but within-day trades
        # the day would look like part of one, so the coming weekend is traded.
        saturday = day + timedelta(5 - day.weekday())
        offers[1] = ("WE", saturday, saturday + vienna.DAY, 0.985, 3)
    for product, start, end, premium, count in offers:
        for number in range(count):
            # One trade is late and one early, as on any whole day.
            seconds = chance.randrange(9 * 3600) if number else 9 * 3600
            if number == 1:
                seconds %= 3600
            yield [
                f"{day:%y%m%d}{product}{number:02}",
                vienna.iso(vienna.at(day, time(8, 15)) + timedelta(seconds=seconds)),
                product,
                start,
                end,
                f"{round(level * premium * chance.gauss(1, 0.008) * 40) / 40:.3f}",
                24 * chance.randint(1, 120),
                chance.random() < 0.01,
                chance.random() < 0.03,
            ]


def official_values(day: date) -> Iterator[Row]:
    if day <= CEGHEDI_LAST_DAY:
        yield ["ceghedi", day, f"{_level(day - vienna.DAY):.3f}"]


def emission_factors(day: date) -> Iterator[Row]:
    if (day.month, day.day) == (12, 15) and day.year >= 2024:
        yield [day, f"{55.6 - (day.year - 2025) % 3 / 10:.1f}", "0.902", "Erfunden / made up"]
