"""CEGHIX: the volume-weighted price of day-ahead and weekend trades."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict, cast

from indices.methodology.base import (
    EUR_PER_MWH,
    Basis,
    Index,
    Inputs,
    Lack,
    Methodology,
    Missing,
    Need,
    Outcome,
    Result,
    Schedule,
)
from indices.methodology.parameters import Parameters, gettext_noop, parameter
from indices.methodology.workings import Day, Figure, Working, read
from marketdata import facts, vienna
from marketdata.calendars import Calendar, Market
from marketdata.decimals import plain, rounded, total
from marketdata.periods import Frequency, Period

DUE = time(18)
FALLBACK_DUE = time(21)
LATE = time(21, 15)
SATURDAY = 5


@dataclass(frozen=True)
class SpotParameters(Parameters):
    window_start: time = parameter(gettext_noop("Window opens"), time(7, 45))
    window_end: time = parameter(gettext_noop("Window closes"), time(18))
    counts_in_house: bool = parameter(gettext_noop("In-house deals count"), True)
    falls_back_on_ceghedi: bool = parameter(gettext_noop("The fallback is CEGHEDI"), False)

    def __post_init__(self) -> None:
        if not self.window_start < self.window_end <= FALLBACK_DUE:
            raise ValueError(gettext_noop("The window must close after it opens, and by 21:00."))


class TradedWorking(TypedDict):
    """CEGHIX from trades: `turnover`, in EUR, divided by `volume`, in MWh, is `mean`."""

    trading_day: Day
    is_weekend_contract: bool
    trades: int
    trades_left_out: int
    turnover: Figure
    volume: Figure
    mean: Figure


class CopiedWorking(TypedDict):
    """CEGHIX on a day without trades: the value for the delivery day `copied_from`."""

    trading_day: Day
    copied_from: Day


class CeghediWorking(TypedDict):
    """CEGHIX on a day without trades, where the methodology falls back on CEGHEDI."""

    trading_day: Day
    ceghedi: Figure


def counted_trades(
    trades: Iterable[facts.Trade], trading_day: date, delivery: date, parameters: SpotParameters
) -> list[facts.Trade]:
    """Of the trades made on `trading_day` that deliver on `delivery`, those that set its price."""
    opens = vienna.at(trading_day, parameters.window_start)
    closes = vienna.at(trading_day, parameters.window_end)
    valid = [
        trade
        for trade in trades
        if not trade.cancelled
        and (parameters.counts_in_house or not trade.in_house)
        and trade.traded_at is not None
        and opens <= trade.traded_at <= closes
    ]
    weekend = [trade for trade in valid if trade.product == facts.WEEKEND_PRODUCT]
    if weekend or delivery.weekday() >= SATURDAY:
        return weekend
    return [trade for trade in valid if trade.product in facts.DAY_PRODUCTS]


class Ceghix(Index[SpotParameters]):
    slug = "ceghix"
    name = "CEGHIX"
    purpose = gettext_noop(
        "The price of gas for the next day. Tariffs that follow the market day by day use it."
    )
    unit = EUR_PER_MWH
    colour = "#2f7ed8"
    frequency = Frequency.DAY
    market = Market.SPOT
    working_types = (TradedWorking, CopiedWorking, CeghediWorking)
    methodologies = (
        Methodology(
            "PEGAS",
            SpotParameters(window_start=time(8), counts_in_house=False, falls_back_on_ceghedi=True),
        ),
        Methodology("EEX EGSI", SpotParameters(), date(2022, 12, 30)),
    )

    def calculate(
        self, period: Period, parameters: SpotParameters, calendar: Calendar, inputs: Inputs
    ) -> Outcome:
        delivery, trading_day = period.start, self.due_date(period, calendar)
        loaded = inputs.trades(trading_day, delivery)
        trades = counted_trades(loaded, trading_day, delivery, parameters)
        coverage = inputs.coverage(trading_day)
        if coverage is None:
            return Missing([Need(Lack.COVERAGE, trading_day)], has_inputs=bool(trades))
        if coverage.held or any(trade.held for trade in trades):
            return Missing([Need(Lack.ACCEPTANCE, trading_day)], has_inputs=True)
        if not trades:
            return _fallback(trading_day, delivery, parameters, inputs)
        deals = cast("list[tuple[Decimal, Decimal]]", [(t.price, t.volume) for t in trades])
        turnover = total(price * volume for price, volume in deals)
        volume = total(volume for _price, volume in deals)
        mean = Fraction(turnover) / Fraction(volume)
        working: TradedWorking = {
            "trading_day": str(trading_day),
            "is_weekend_contract": trades[0].product == facts.WEEKEND_PRODUCT,
            "trades": len(trades),
            "trades_left_out": len(loaded) - len(trades),
            "turnover": plain(turnover),
            "volume": plain(volume),
            "mean": str(rounded(mean, 6)),
        }
        return Result(rounded(mean), working)

    def due_date(self, period: Period, calendar: Calendar) -> date:
        return calendar.previous_open(period.start)

    def schedule(self, due_date: date, parameters: SpotParameters) -> Schedule:
        times = max(DUE, parameters.window_end), FALLBACK_DUE, LATE
        return Schedule(*(vienna.at(due_date, clock_time) for clock_time in times))

    def periods_reading(self, first: date, last: date, calendar: Calendar) -> tuple[Period, Period]:
        # Trades are dated by delivery start, coverage and the calendar by trading day.
        end = max(calendar.next_open(last), last + facts.LONGEST_DELIVERY_DAYS * vienna.DAY)
        return self.frequency.containing(first), self.frequency.containing(end)

    def dependents(self, period: Period, calendar: Calendar) -> Iterable[Period]:
        return (period + 1).through(self.frequency.containing(calendar.next_open(period.start)))

    def bundle(self, period: Period, calendar: Calendar, *workings: Working) -> str:
        traded = filter(None, (read(TradedWorking, working) for working in workings))
        is_weekend = any(working["is_weekend_contract"] for working in traded)
        if is_weekend or period.start.weekday() >= SATURDAY:
            return f"weekend after {self.due_date(period, calendar)}"
        return str(period)


def _fallback(
    trading_day: date, delivery: date, parameters: SpotParameters, inputs: Inputs
) -> Outcome:
    if parameters.falls_back_on_ceghedi:
        ceghedi = inputs.official(facts.CEGHEDI, delivery)
        if ceghedi is None:
            return Missing([Need(Lack.CEGHEDI, delivery)], has_inputs=False)
        if ceghedi.held:
            return Missing([Need(Lack.ACCEPTANCE, delivery, facts.CEGHEDI)], has_inputs=True)
        working = CeghediWorking(trading_day=str(trading_day), ceghedi=plain(ceghedi.value))
        return Result(rounded(ceghedi.value), working, Basis.FALLBACK)
    earlier = inputs.published(trading_day)
    if earlier is None:
        return Missing([Need(Lack.EARLIER_VALUE, trading_day)], has_inputs=False)
    copied = CopiedWorking(trading_day=str(trading_day), copied_from=str(trading_day))
    return Result(rounded(earlier), copied, Basis.FALLBACK)
