"""The Weighted Season Index: next winter and the summer after it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from indices.methodology.base import EUR_PER_MWH, Inputs, Methodology, Outcome, Result
from indices.methodology.futures import FuturesIndex, FuturesWorking, MeanWorking, Prices, day_list
from indices.methodology.parameters import Parameters, gettext_noop, parameter
from indices.methodology.workings import Figure
from marketdata import contracts
from marketdata.calendars import Calendar
from marketdata.decimals import rounded
from marketdata.periods import Frequency, Period


@dataclass(frozen=True)
class SeasonParameters(Parameters):
    winter_weight: Decimal = parameter(gettext_noop("Weight of the winter"), Decimal("0.75"))
    summer_weight: Decimal = parameter(gettext_noop("Weight of the summer"), Decimal("0.25"))

    def __post_init__(self) -> None:
        if not 0 <= self.winter_weight <= 1 or self.winter_weight + self.summer_weight != 1:
            raise ValueError(gettext_noop("The weights must lie between 0 and 1 and add up to 1."))


class SeasonWorking(MeanWorking):
    """The mean settlement price of one season future."""

    contract: str


class WeightedWorking(FuturesWorking):
    """The Weighted Season Index: `mean` weighs the two seasons' means."""

    winter: SeasonWorking
    summer: SeasonWorking
    mean: Figure


class WeightedSeasonIndex(FuturesIndex[SeasonParameters]):
    slug = "wsi"
    name = "Weighted Season Index"
    purpose = gettext_noop(
        "The price of gas for next winter and the summer after it, weighted as a household "
        "burns it. Tariffs with a fixed term use it."
    )
    unit = EUR_PER_MWH
    colour = "#cf4f7d"
    frequency = Frequency.MONTH
    is_for_delivery = False
    working_types = (WeightedWorking,)
    methodologies = (Methodology("CEGH 2026-05", SeasonParameters()),)

    def calculate(
        self, period: Period, parameters: SeasonParameters, calendar: Calendar, inputs: Inputs
    ) -> Outcome:
        seasons = self.contracts(period, parameters)
        prices = Prices(inputs, seasons, calendar, *self.window(period, parameters))
        if prices.needs:
            return prices.missing()
        winter, summer = (prices.mean(season, prices.days) for season in seasons)
        mean = (
            Fraction(parameters.winter_weight) * winter.exact
            + Fraction(parameters.summer_weight) * summer.exact
        )
        working: WeightedWorking = {
            "exchange_days": day_list(prices.days),
            "winter": {"contract": seasons[0], **winter.working()},
            "summer": {"contract": seasons[1], **summer.working()},
            "mean": str(rounded(mean, 6)),
        }
        return Result(rounded(mean), working)

    def window(self, period: Period, parameters: SeasonParameters) -> tuple[date, date]:
        return period.start, period.end

    def contracts(self, period: Period, parameters: SeasonParameters) -> list[str]:
        publication_day = (period + 1).start
        year = publication_day.year + (publication_day.month >= 10)
        return [contracts.winter(year), contracts.summer(year + 1)]

    def due_date(self, period: Period, calendar: Calendar) -> date:
        return (period + 1).start
