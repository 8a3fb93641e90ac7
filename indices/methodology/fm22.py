"""FM 22: the coming month's future, as a percentage of March 2019."""

from datetime import date
from decimal import Decimal

from indices.methodology.base import (
    PERCENT,
    Inputs,
    Lack,
    Methodology,
    Missing,
    Need,
    Outcome,
    Result,
)
from indices.methodology.futures import (
    DUE_DAY,
    FuturesIndex,
    FuturesWorking,
    MeanWorking,
    PercentParameters,
    Prices,
    day_list,
    month_before,
    percent_of,
)
from indices.methodology.parameters import gettext_noop
from indices.methodology.workings import Day, Figure, Working, read
from marketdata.calendars import Calendar
from marketdata.decimals import rounded
from marketdata.periods import Frequency, Period


class MonthWorking(FuturesWorking):
    """FM 22: `price` is the mean over the days that count, in EUR/MWh."""

    contract: str
    days_without_trades: list[Day]
    days_of_unknown_volume: list[Day]
    gas: MeanWorking
    price: Figure


class Fm22(FuturesIndex[PercentParameters]):
    slug = "fm22"
    name = "FM 22"
    purpose = gettext_noop(
        "The price of gas for the coming month, where March 2019 is 100. Monthly tariffs use it."
    )
    unit = PERCENT
    colour = "#d9701e"
    frequency = Frequency.MONTH
    reference_period = Frequency.MONTH.parse("2019-03")
    working_types = (MonthWorking,)
    methodologies = (Methodology("CEGH 2023-09", PercentParameters(Decimal("19.223"))),)

    def calculate(
        self, period: Period, parameters: PercentParameters, calendar: Calendar, inputs: Inputs
    ) -> Outcome:
        contract = str(period)
        prices = Prices(inputs, [contract], calendar, *self.window(period, parameters))
        if prices.needs:
            return prices.missing()
        volumes = {day: prices.volumes[contract, day] for day in prices.days}
        counted = [day for day, volume in volumes.items() if volume != 0]
        if not counted:
            return Missing([Need(Lack.TRADED_DAY, prices.days[-1], contract)], has_inputs=True)
        mean = prices.mean(contract, counted)
        working: MonthWorking = {
            "contract": contract,
            "exchange_days": day_list(prices.days),
            "days_without_trades": day_list([day for day in volumes if volumes[day] == 0]),
            "days_of_unknown_volume": day_list([day for day in volumes if volumes[day] is None]),
            "gas": mean.working(),
            "price": str(rounded(mean.exact, 6)),
        }
        return Result(percent_of(mean.exact, parameters.reference_price), working)

    def window(self, period: Period, parameters: PercentParameters) -> tuple[date, date]:
        first = month_before(period).start
        return first, first.replace(day=parameters.last_day)

    def counted_days(
        self, period: Period, parameters: PercentParameters, calendar: Calendar, working: Working
    ) -> list[date]:
        month = read(MonthWorking, working)
        left_out = month["days_without_trades"] if month else []
        days = super().counted_days(period, parameters, calendar, working)
        return [day for day in days if str(day) not in left_out]

    def contracts(self, period: Period, parameters: PercentParameters) -> list[str]:
        return [str(period)]

    def due_date(self, period: Period, calendar: Calendar) -> date:
        return month_before(period).start.replace(day=DUE_DAY)
