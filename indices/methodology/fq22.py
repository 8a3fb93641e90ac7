"""FQ 22 and ETS2 FQ 22: the coming four quarters' futures, without and with carbon."""

import itertools
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict, TypeVar

from indices.methodology.base import (
    PERCENT,
    Inputs,
    Lack,
    Methodology,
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
from indices.methodology.parameters import gettext_noop, parameter
from indices.methodology.workings import Day, Figure
from marketdata import contracts, facts, vienna
from marketdata.calendars import Calendar
from marketdata.decimals import plain, rounded, total
from marketdata.periods import Frequency, Period

REFERENCE_PRICE = Decimal("24.013")
Q = TypeVar("Q", bound=PercentParameters)


@dataclass(frozen=True)
class CarbonParameters(PercentParameters):
    ets2_start: date = parameter(gettext_noop("ETS2 applies from"), date(2028, 1, 1))
    ets2_repeal: date | None = parameter(gettext_noop("ETS2 is repealed from"), None)
    contract_month: int = parameter(gettext_noop("Month of the ETS2 contract"), 12)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.contract_month <= 12:
            raise ValueError(gettext_noop("The contract month must be between 1 and 12."))
        for day in filter(None, (self.ets2_start, self.ets2_repeal)):
            if Frequency.QUARTER.containing(day).start != day:
                raise ValueError(gettext_noop("ETS2 must start and end on a quarter's first day."))


class PairWorking(TypedDict):
    """One quarter future in one month: `combined` is gas plus the emission factor × carbon."""

    month: str
    gas: MeanWorking
    carbon: MeanWorking | None
    gas_alone: Figure
    combined: Figure


class QuarterWorking(TypedDict):
    """One delivery quarter: `mean` is that of its three months."""

    contract: str
    carbon_contract: str | None
    months: list[PairWorking]
    mean: Figure


class FactorWorking(TypedDict):
    """The emission factor that was used, and the publication that it comes from."""

    published_on: Day
    t_co2_per_tj: Figure
    net_to_gross: Figure
    t_co2_per_mwh: Figure
    source: str


class FourQuartersWorking(FuturesWorking):
    """FQ 22 and ETS2 FQ 22: `price` is `sum` ÷ 12. `gas_price` and `gas_value` leave carbon out."""

    quarters: list[QuarterWorking]
    sum: Figure
    price: Figure
    gas_price: Figure
    gas_value: Figure
    emission_factor: FactorWorking | None


class QuarterIndex(FuturesIndex[Q]):
    unit = PERCENT
    frequency = Frequency.QUARTER
    reference_period = Frequency.QUARTER.parse("2019-Q1")
    working_types = (FourQuartersWorking,)

    def carbon_contract(self, quarter: Period, parameters: Q) -> str | None:
        return None

    def calculate(
        self, period: Period, parameters: Q, calendar: Calendar, inputs: Inputs
    ) -> Outcome:
        first, last = self.window(period, parameters)
        prices = Prices(inputs, self.contracts(period, parameters), calendar, first, last)
        months = [list(days) for _, days in itertools.groupby(prices.days, lambda day: day.month)]
        if prices.days and len(months) < 3:
            prices.needs.append(Need(Lack.EXCHANGE_DAY, last))
        carbon = {quarter: self.carbon_contract(quarter, parameters) for quarter in _year(period)}
        factor = None
        if any(carbon.values()):
            factor_day = self.factor_day(period, calendar)
            if (factor := inputs.factor(factor_day)) is None:
                prices.needs.append(Need(Lack.FACTOR, factor_day))
        if prices.needs:
            return prices.missing()

        quarters = [_quarter(prices, str(gas), carbon[gas], months, factor) for gas in carbon]
        pairs = [pair for quarter in quarters for pair in quarter["months"]]
        # Every quarter has three months, so the mean of the quarters' means is that of all twelve.
        combined = total(Decimal(pair["combined"]) for pair in pairs)
        price = Fraction(combined) / len(pairs)
        gas_price = Fraction(total(Decimal(pair["gas_alone"]) for pair in pairs)) / len(pairs)
        working: FourQuartersWorking = {
            "exchange_days": day_list(prices.days),
            "quarters": quarters,
            "sum": str(combined),
            "price": str(rounded(price, 6)),
            "gas_price": str(rounded(gas_price, 6)),
            "gas_value": str(percent_of(gas_price, parameters.reference_price)),
            "emission_factor": _factor_working(factor) if factor else None,
        }
        return Result(percent_of(price, parameters.reference_price), working)

    def factor_day(self, period: Period, calendar: Calendar) -> date:
        """The emission factor is the latest one published by this day."""
        return self.due_date(period, calendar) - vienna.DAY

    def window(self, period: Period, parameters: Q) -> tuple[date, date]:
        return (period - 1).start, month_before(period).start.replace(day=parameters.last_day)

    def contracts(self, period: Period, parameters: Q) -> list[str]:
        carbon = {self.carbon_contract(quarter, parameters) for quarter in _year(period)}
        return [*map(str, _year(period)), *sorted(filter(None, carbon))]

    def due_date(self, period: Period, calendar: Calendar) -> date:
        return month_before(period).start.replace(day=DUE_DAY)


class Fq22(QuarterIndex[PercentParameters]):
    slug = "fq22"
    name = "FQ 22"
    purpose = gettext_noop(
        "The price of gas for the coming four quarters, where early 2019 is 100. "
        "Tariffs that change every quarter or year use it."
    )
    colour = "#1f9a78"
    methodologies = (Methodology("CEGH 2026-06", PercentParameters(REFERENCE_PRICE)),)


class Ets2Fq22(QuarterIndex[CarbonParameters]):
    slug = "ets2-fq22"
    name = "ETS2 FQ 22"
    purpose = gettext_noop(
        "FQ 22 plus the cost of the EU's carbon allowances for heating fuels. "
        "Tariffs that pass this cost on use it."
    )
    colour = "#9166d6"
    uses_factor = True
    methodologies = (Methodology("CEGH 2026-06", CarbonParameters(REFERENCE_PRICE)),)

    def carbon_contract(self, quarter: Period, parameters: CarbonParameters) -> str | None:
        if parameters.ets2_start <= quarter.start < (parameters.ets2_repeal or date.max):
            return contracts.ets2(quarter.start.year, parameters.contract_month)
        return None

    def without_carbon(self, parameters: CarbonParameters) -> CarbonParameters:
        return replace(parameters, ets2_repeal=parameters.ets2_start)


def _year(period: Period) -> list[Period]:
    return list(period.through(period + 3))


def _quarter(
    prices: Prices,
    gas_contract: str,
    carbon_contract: str | None,
    months: list[list[date]],
    factor: facts.EmissionFactor | None,
) -> QuarterWorking:
    pairs: list[PairWorking] = []
    combined = []
    for days in months:
        gas = prices.mean(gas_contract, days)
        carbon = prices.mean(carbon_contract, days) if carbon_contract else None
        carbon_cost = carbon.exact * Fraction(factor.t_co2_per_mwh) if carbon and factor else 0
        combined.append(rounded(gas.exact + carbon_cost))
        pairs.append(
            {
                "month": str(Frequency.MONTH.containing(days[0])),
                "gas": gas.working(),
                "carbon": carbon.working() if carbon else None,
                "gas_alone": str(rounded(gas.exact)),
                "combined": str(combined[-1]),
            }
        )
    return {
        "contract": gas_contract,
        "carbon_contract": carbon_contract,
        "months": pairs,
        "mean": str(rounded(Fraction(total(combined)) / len(combined), 6)),
    }


def _factor_working(factor: facts.EmissionFactor) -> FactorWorking:
    return {
        "published_on": str(factor.published_on),
        "t_co2_per_tj": plain(factor.t_co2_per_tj),
        "net_to_gross": plain(factor.net_to_gross),
        "t_co2_per_mwh": plain(factor.t_co2_per_mwh),
        "source": factor.source,
    }
