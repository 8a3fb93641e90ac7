"""A sixth index as a newcomer would write it, and inputs that suit any index."""

from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import TypedDict

from indices.methodology.base import EUR_PER_MWH, Methodology, Result
from indices.methodology.futures import (
    DUE_DAY,
    FuturesIndex,
    MeanWorking,
    Prices,
    month_before,
)
from indices.methodology.parameters import Parameters, parameter
from marketdata import facts, vienna
from marketdata.calendars import Calendar
from marketdata.decimals import rounded
from marketdata.periods import Frequency


@dataclass(frozen=True)
class LongParameters(Parameters):
    months: int = parameter("Months in the window", 3)


class LongWorking(TypedDict):
    gas: MeanWorking


class LongMean(FuturesIndex[LongParameters]):
    slug = "long"
    name = "Long mean"
    purpose = "The coming month's future, over the three months before it."
    unit = EUR_PER_MWH
    colour = "#777777"
    frequency = Frequency.MONTH
    working_types = (LongWorking,)
    methodologies = (Methodology("First", LongParameters()),)

    def calculate(self, period, parameters, calendar, inputs):
        prices = Prices(inputs, [str(period)], calendar, *self.window(period, parameters))
        if prices.needs:
            return prices.missing()
        mean = prices.mean(str(period), prices.days)
        return Result(rounded(mean.exact), LongWorking(gas=mean.working()))

    def window(self, period, parameters):
        return (period - parameters.months).start, month_before(period).start.replace(day=22)

    def contracts(self, period, parameters):
        return [str(period)]

    def due_date(self, period, calendar):
        return month_before(period).start.replace(day=DUE_DAY)


class Obliging(Calendar):
    """Calendar and inputs in one. It makes up whatever is asked for, and notes it in `given`."""

    def __init__(self, market, *, has_trades=True):
        super().__init__(market)
        self.has_trades, self.given, self.copied = has_trades, [], []

    def _give(self, fact):
        self.given.append(fact)
        return fact

    def is_open(self, day):
        return self._give(facts.CalendarDay(day, self.market, super().is_open(day))).is_open

    def settlements(self, contract, first, last):
        days = Calendar(self.market).open_days(first, last)
        return [
            self._give(facts.Settlement(on, contract, Decimal(30), Decimal(720))) for on in days
        ]

    def trades(self, traded_on, delivery):
        if not self.has_trades:
            return []
        at, start = vienna.at(traded_on, time(17)), traded_on + vienna.DAY
        product = "DA" if start == delivery and delivery.weekday() < 5 else "WE"
        return [
            self._give(facts.Trade(start, "1", product, delivery, at, Decimal(30), Decimal(24)))
        ]

    def coverage(self, day):
        return self._give(facts.Coverage(day))

    def official(self, series, start):
        return self._give(facts.OfficialValue(start, series, Decimal(30)))

    def factor(self, day):
        return self._give(facts.EmissionFactor(day, Decimal("55.6"), Decimal("0.902"), "Zollamt"))

    def published(self, start):
        self.copied.append(start)
        return Decimal(30)


def calculations(index, in_force):
    """Twelve periods around two Easters, with and without trades, and what each read."""
    for year in (2022, 2028):
        start = index.frequency.containing(date(year, 4, 10))
        for period in start.through(start + 11):
            parameters = in_force(index.due_date(period, Calendar(index.market))).parameters
            for has_trades in (True, False) if index.market == "spot" else (True,):
                world = Obliging(index.market, has_trades=has_trades)
                yield period, index.calculate(period, parameters, world, world), world
