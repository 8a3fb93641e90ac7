"""A defined index that is the weighted mean of some futures over a window."""

from datetime import date
from fractions import Fraction

from indices.methodology.base import (
    EUR_PER_MWH,
    PERCENT,
    Inputs,
    Lack,
    Methodology,
    Missing,
    Need,
    Outcome,
    Result,
)
from indices.methodology.defined.base import DefinedIndex
from indices.methodology.defined.fields import Fields
from indices.methodology.defined.strip import Average, StripParameters, weighted_mean
from indices.methodology.futures import FuturesIndex, FuturesWorking, MeanWorking, Prices, day_list
from indices.methodology.workings import Day, Figure, Working, read
from marketdata.calendars import Calendar
from marketdata.decimals import plain, rounded, total
from marketdata.periods import Frequency, Period


class PartWorking(MeanWorking):
    """A contract's mean over one month of the window, rounded to 3 decimals."""

    month: str


class ContractWorking(MeanWorking):
    """One contract. Where there are `months`, its `mean` is the mean of theirs."""

    contract: str
    weight: Figure
    months: list[PartWorking]
    days_without_trades: list[Day]
    days_of_unknown_volume: list[Day]


class StripWorking(FuturesWorking):
    """A defined futures index: `price` is the weighted mean of its contracts, in EUR/MWh."""

    contracts: list[ContractWorking]
    total_weight: Figure
    price: Figure


class DefinedFutures(DefinedIndex[StripParameters], FuturesIndex[StripParameters]):
    kind = "futures"
    own_fields = (
        "contracts",
        "weights",
        "window_months",
        "window_ends_months",
        "last_day",
        "average",
        "traded_days_only",
        "reference_price",
    )
    working_types = (StripWorking,)

    def _read_parameters(
        self, fields: Fields, places: int, last_period: Period | None
    ) -> StripParameters:
        return StripParameters.read(fields, places, last_period)

    def _unit_from(self, fields: Fields) -> str:
        return PERCENT if fields.has("reference_price") else EUR_PER_MWH

    def calculate(
        self, period: Period, parameters: StripParameters, calendar: Calendar, inputs: Inputs
    ) -> Outcome:
        names = self.contracts(period, parameters)
        window = self.window(period, parameters)
        prices = Prices(inputs, names, calendar, *window)
        if prices.needs:
            return prices.missing()
        means = {name: _ContractMean(name, prices, window, parameters) for name in names}
        if needs := [need for mean in means.values() for need in mean.needs]:
            return Missing(needs, has_inputs=True)

        weights = [parameters.weight_of(contract, period) for contract in parameters.contracts]
        ordered = [means[contract.name(period)] for contract in parameters.contracts]
        price = weighted_mean(weights, (mean.exact() for mean in ordered))
        working: StripWorking = {
            "exchange_days": day_list(prices.days),
            "contracts": list(map(_ContractMean.working, ordered, map(plain, weights))),
            "total_weight": plain(total(weights)),
            "price": str(rounded(price, 6)),
        }
        return Result(parameters.value_of(price), working)

    def window(self, period: Period, parameters: StripParameters) -> tuple[date, date]:
        return parameters.window(period)

    def contracts(self, period: Period, parameters: StripParameters) -> list[str]:
        return list(dict.fromkeys(contract.name(period) for contract in parameters.contracts))

    def prices_left_out(self, working: Working) -> set[tuple[date, str]]:
        strip = read(StripWorking, working)
        return {
            (date.fromisoformat(day), each["contract"])
            for each in (strip["contracts"] if strip else [])
            for day in each["days_without_trades"]
        }

    def due_date(self, period: Period, calendar: Calendar) -> date:
        version = self._version_for(period)
        due = version.parameters.due_date(period)
        if version is self.methodologies[0]:
            return due
        # A version whose window closes months earlier must not overtake the periods before it.
        before = period - 1
        while (earlier := self._version_for(before)) is version:
            before -= 1
        return max(due, earlier.parameters.due_date(before))

    def methodology_date(self, period: Period, calendar: Calendar) -> date:
        return self._version_for(period).effective_date

    def _version_for(self, period: Period) -> Methodology[StripParameters]:
        """A version moves the due date too, so it applies only if both dates lie in its time.

        Say that the window closed on the 15th, and from 20 January it closes on the 22nd.
        February was published on 16 January, and stays as it is. March is the first to change.
        """
        current, *later = self.methodologies
        for version in later:
            due = min(each.parameters.due_date(period) for each in (current, version))
            if version.effective_date <= due:
                current = version
        return current

    def periods_reading(self, first: date, last: date, calendar: Calendar) -> tuple[Period, Period]:
        """Worked out, not searched for: it is asked for every index at every import."""
        first_month, last_month = (Frequency.MONTH.containing(day) for day in (first, last))
        reached = []
        for version in self.methodologies:
            parameters = version.parameters
            closing = first_month if first.day <= parameters.last_day else first_month + 1
            earliest = self.frequency.first_from((closing + parameters.window_ends_months).start)
            latest = self.frequency.containing((last_month + parameters.window_months).start)
            reached += [earliest, latest]
        return min(reached), max(reached)


class _ContractMean:
    """One contract's mean over a window in which no price is lacking."""

    def __init__(
        self, name: str, prices: Prices, window: tuple[date, date], parameters: StripParameters
    ) -> None:
        self._name, self._prices = name, prices
        self._left_out: list[date] = []
        self._of_unknown_volume: list[date] = []
        if parameters.traded_days_only:
            self._left_out = [day for day in prices.days if prices.volumes[name, day] == 0]
            self._of_unknown_volume = [d for d in prices.days if prices.volumes[name, d] is None]
        self._days = sorted(set(prices.days) - set(self._left_out))

        first, last = window
        self._months: dict[Period, list[date]] = {}
        parts = [(first, last)]
        if parameters.average is Average.MONTHS:
            month_of = Frequency.MONTH.containing
            self._months = {month: [] for month in month_of(first).through(month_of(last))}
            for day in self._days:
                self._months[month_of(day)].append(day)
            parts = [(month.start, min(month.end, last)) for month in self._months]
        self.needs = [need for part in parts if (need := self._lack_between(*part))]

    def _lack_between(self, first: date, last: date) -> Need | None:
        """A mean of no days does not exist, and the other months never stand in for it."""
        if any(first <= day <= last for day in self._days):
            return None
        if untraded := [day for day in self._left_out if first <= day <= last]:
            return Need(Lack.TRADED_DAY, untraded[-1], self._name)
        return Need(Lack.EXCHANGE_DAY, last)

    def exact(self) -> Fraction:
        if not self._months:
            return self._prices.mean(self._name, self._days).exact
        means = [self._prices.mean(self._name, days) for days in self._months.values()]
        return Fraction(total(rounded(mean.exact) for mean in means)) / len(means)

    def working(self, weight: str) -> ContractWorking:
        months: list[PartWorking] = []
        for month, days in self._months.items():
            mean = self._prices.mean(self._name, days)
            months.append({"month": str(month), **mean.working(), "mean": str(rounded(mean.exact))})
        return {
            "contract": self._name,
            "weight": weight,
            **self._prices.mean(self._name, self._days).working(),
            "mean": str(rounded(self.exact(), 6)),
            "months": months,
            "days_without_trades": day_list(self._left_out),
            "days_of_unknown_volume": day_list(self._of_unknown_volume),
        }
