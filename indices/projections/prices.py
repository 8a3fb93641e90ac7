"""Inputs in which the days still to come settle at the latest prices."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple, cast

from indices.ledger.rulebook import Rulebook
from indices.methodology.base import Inputs, Outcome
from indices.methodology.futures import FuturesIndex
from marketdata import facts, vienna
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

SEARCHED_BACK = timedelta(days=31)


class Projected:
    def __init__(self, snapshot: Snapshot, prices_on: date) -> None:
        self.snapshot, self.prices_on = snapshot, prices_on

    def settlements(self, contract: str, first: date, last: date) -> list[facts.Settlement]:
        fixed = self.snapshot.settlements(contract, first, min(last, self.prices_on))
        price = price_on(self.snapshot, contract, self.prices_on)
        return fixed + constant(contract, price, max(first, self.prices_on + vienna.DAY), last)

    def factor(self, day: date) -> facts.EmissionFactor | None:
        return self.snapshot.factor(day)


def constant(
    contract: str, price: Decimal | None, first: date, last: date
) -> list[facts.Settlement]:
    return [facts.Settlement(day, contract, price) for day in vienna.days(first, last)]


def price_on(snapshot: Snapshot, contract: str, day: date) -> Decimal | None:
    rows = snapshot.settlements(contract, day, day)
    return rows[0].price if rows and not rows[0].held else None


def calculate(
    rulebook: Rulebook, period: Period, inputs: object, parameters: Any = None
) -> Outcome:
    parameters = parameters or rulebook.methodology(period).parameters
    return rulebook.index.calculate(period, parameters, rulebook.calendar, cast("Inputs", inputs))


class Running(NamedTuple):
    """The next period whose window is not yet complete."""

    period: Period
    days: list[date]
    prices_on: date | None
    is_fresh: bool


def window_days(rulebook: Rulebook, period: Period, parameters: Any = None) -> list[date]:
    index = cast("FuturesIndex[Any]", rulebook.index)
    parameters = parameters or rulebook.methodology(period).parameters
    return rulebook.calendar.open_days(*index.window(period, parameters))


def running(rulebook: Rulebook, now: datetime) -> Running:
    index, today = cast("FuturesIndex[Any]", rulebook.index), vienna.day_of(now)
    recent = rulebook.calendar.open_days(today - SEARCHED_BACK, today)[::-1]
    rulebook.snapshot.archive.preload(facts.Settlement, (rulebook.last_due(now) - 1).start, today)
    period = rulebook.last_due(now)
    while True:
        period += 1
        contracts = index.contracts(period, rulebook.methodology(period).parameters)
        priced = (
            day
            for day in recent
            if all(price_on(rulebook.snapshot, contract, day) is not None for contract in contracts)
        )
        prices_on, days = next(priced, None), window_days(rulebook, period)
        # With the last day's prices in, an estimate would be the value itself, before its time.
        if not (prices_on and days and prices_on >= days[-1]):
            is_fresh = bool(prices_on and prices_on >= rulebook.calendar.previous_open(today))
            return Running(period, days, prices_on, is_fresh)
