"""What a coming value would be on the data so far. For staff: it may reveal prices."""

from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from indices.ledger.rulebook import Rulebook
from indices.methodology.base import Result
from indices.methodology.futures import FuturesIndex
from indices.projections import prices
from marketdata import facts, vienna
from marketdata.periods import Period
from marketdata.snapshot import Snapshot


class Provisional(NamedTuple):
    value: Decimal | None = None
    # The day whose prices stand in for the days still to come.
    prices_on: date | None = None
    is_complete: bool = False


class _SoFar:
    """A day's trades, as if no more were to come. Without any there is nothing to go by."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.trades, self.coverage = snapshot.trades, facts.Coverage
        self.official = self.published = lambda *arguments: None


def provisional(rulebook: Rulebook, period: Period, now: datetime) -> Provisional:
    """Unlike the public estimate, it also answers on old prices and for a complete window."""
    index, snapshot = rulebook.index, rulebook.snapshot
    inputs: object = _SoFar(snapshot)
    prices_on, is_complete = None, False
    if isinstance(index, FuturesIndex):
        parameters = rulebook.methodology(period).parameters
        last = min(vienna.day_of(now), index.window(period, parameters)[1])
        contracts = index.contracts(period, parameters)
        priced = [
            day
            for day in rulebook.calendar.open_days(last - prices.SEARCHED_BACK, last)
            if all(prices.price_on(snapshot, name, day) is not None for name in contracts)
        ]
        if not priced:
            return Provisional()
        inputs = prices.Projected(snapshot, prices_on := priced[-1])
        is_complete = prices.window_days(rulebook, period)[-1:] == priced[-1:]
    try:
        outcome = prices.calculate(rulebook, period, inputs)
    except Exception:  # The board names this as a risk, and must itself still open.
        return Provisional()
    return Provisional(
        outcome.value if isinstance(outcome, Result) else None, prices_on, is_complete
    )
