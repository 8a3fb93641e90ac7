"""What the indices on futures settlement prices have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from indices.methodology.base import Index, Inputs, Lack, Missing, Need, P, Schedule
from indices.methodology.parameters import Parameters, gettext_noop, parameter
from indices.methodology.workings import Day, Figure, Working
from marketdata import vienna
from marketdata.calendars import Calendar, Market
from marketdata.decimals import plain, rounded, total
from marketdata.periods import Frequency, Period

DUE = time(8)
DUE_DAY = 23
GRACE = timedelta(hours=1)
YEAR = timedelta(days=366)
# Ends the search for periods, which would have no end if every window opened on one fixed day.
LAST_DAY = date(2099, 12, 31)


@dataclass(frozen=True)
class PercentParameters(Parameters):
    reference_price: Decimal = parameter(gettext_noop("Reference price (EUR/MWh)"), Decimal(1))
    last_day: int = parameter(gettext_noop("Last calendar day of the window"), 22)

    def __post_init__(self) -> None:
        if self.reference_price <= 0:
            raise ValueError(gettext_noop("The reference price must be above zero."))
        if not 1 <= self.last_day < DUE_DAY:
            raise ValueError(gettext_noop("The window must end between the 1st and the 22nd."))


class FuturesWorking(TypedDict):
    """Extend this to list the window's days, as parts/exchange_days.html shows them."""

    exchange_days: list[Day]


class MeanWorking(TypedDict):
    """The `sum` of one contract's settlement prices, divided by the `days`, is the `mean`."""

    sum: Figure
    days: int
    mean: Figure


class FuturesIndex(Index[P]):
    market = Market.FUTURES
    has_estimate = True

    @abstractmethod
    def window(self, period: Period, parameters: P) -> tuple[date, date]:
        """The first and last calendar day whose prices count. `calculate` reads no others."""

    @abstractmethod
    def contracts(self, period: Period, parameters: P) -> list[str]: ...

    def schedule(self, due_date: date, parameters: P) -> Schedule:
        due_at = vienna.at(due_date, DUE)
        return Schedule(due_at, due_at, due_at + GRACE)

    def periods_reading(self, first: date, last: date, calendar: Calendar) -> tuple[Period, Period]:
        """Follows from the windows. A day between two windows goes with the one before it."""
        period = begun = self.first_due_from(first, calendar) - 1
        reading, stop = [], period.start + YEAR
        # Windows may differ with the season, so look a year beyond the last that opens in time.
        while period.start <= min(stop, LAST_DAY):
            windows = [self.window(period, each.parameters) for each in self.methodologies]
            if any(opens <= last and first <= closes for opens, closes in windows):
                reading.append(period)
            if (opens := min(windows)[0]) <= last:
                stop = period.start + YEAR
            if opens <= first:
                begun = period
            period += 1
        return min([begun, *reading]), max([begun, *reading])

    def counted_days(
        self, period: Period, parameters: P, calendar: Calendar, working: Working
    ) -> list[date]:
        """The days whose prices went into a calculated value."""
        return calendar.open_days(*self.window(period, parameters))

    def prices_left_out(self, working: Working) -> set[tuple[date, str]]:
        """By day and contract, those that did not count although their day did."""
        return set()


def month_before(period: Period) -> Period:
    return Frequency.MONTH.containing(period.start) - 1


@dataclass(frozen=True)
class Mean:
    sum: Decimal
    days: int

    @property
    def exact(self) -> Fraction:
        return Fraction(self.sum) / self.days

    def working(self) -> MeanWorking:
        return {"sum": plain(self.sum), "days": self.days, "mean": str(rounded(self.exact, 6))}


class Prices:
    """The prices of some contracts on some Exchange Days, and which of them are lacking."""

    def __init__(
        self, inputs: Inputs, contracts: Sequence[str], calendar: Calendar, first: date, last: date
    ) -> None:
        self.days = calendar.open_days(first, last)
        self.needs = [] if self.days else [Need(Lack.EXCHANGE_DAY, last)]
        self.prices: dict[tuple[str, date], Decimal] = {}
        self.volumes: dict[tuple[str, date], Decimal | None] = {}
        for contract in contracts:
            loaded = {row.trading_day: row for row in inputs.settlements(contract, first, last)}
            for day in self.days:
                row = loaded.get(day)
                if row is None or row.price is None:
                    self.needs.append(Need(Lack.PRICE, day, contract))
                    continue
                if row.held:
                    self.needs.append(Need(Lack.ACCEPTANCE, day, contract))
                self.prices[contract, day] = row.price
                self.volumes[contract, day] = row.volume

    def missing(self) -> Missing:
        return Missing(self.needs, has_inputs=bool(self.prices))

    def mean(self, contract: str, days: Sequence[date]) -> Mean:
        return Mean(total(self.prices[contract, day] for day in days), len(days))


def percent_of(price: Fraction, reference_price: Decimal) -> Decimal:
    return rounded(price / Fraction(reference_price) * 100)


def day_list(days: Sequence[date]) -> list[Day]:
    return [str(day) for day in days]
