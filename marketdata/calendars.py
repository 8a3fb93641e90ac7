"""Which days are Exchange Days."""

import functools
from collections.abc import Mapping
from datetime import date
from enum import StrEnum
from importlib.metadata import version

import holidays

from marketdata import vienna

HOLIDAYS_RELEASE = version("holidays")


class Market(StrEnum):
    SPOT = "spot"
    FUTURES = "futures"


@functools.cache
def _holidays(market: Market, year: int) -> frozenset[date]:
    if market is Market.SPOT:
        return frozenset(holidays.country_holidays("GB", subdiv="ENG", years=year))
    return frozenset(holidays.financial_holidays("XECB", years=year))


class Calendar:
    """Monday to Friday, less the market's holidays if one is named; overrides come first."""

    def __init__(self, market: Market | None, overrides: Mapping[date, bool] | None = None) -> None:
        self.market = market
        self.overrides = overrides or {}

    def is_open(self, day: date) -> bool:
        if day in self.overrides:
            return self.overrides[day]
        return day.weekday() < 5 and not (self.market and day in _holidays(self.market, day.year))

    def open_days(self, first: date, last: date) -> list[date]:
        return [day for day in vienna.days(first, last) if self.is_open(day)]

    def previous_open(self, day: date) -> date:
        while not self.is_open(day := day - vienna.DAY):
            pass
        return day

    def next_open(self, day: date) -> date:
        while not self.is_open(day := day + vienna.DAY):
            pass
        return day
