"""The coming values of a futures index. They reveal prices, so not everybody may see them."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, cast

from django.utils.translation import gettext as _

from indices.ledger.history import History
from indices.ledger.rulebook import Rulebook
from indices.methodology import workings
from indices.methodology.base import Missing, Result
from indices.methodology.defined.futures import StripWorking
from indices.methodology.fm22 import MonthWorking
from indices.methodology.futures import FuturesIndex
from indices.projections import band, prices
from indices.publishing import wording
from marketdata import contracts, facts, vienna
from marketdata.decimals import rounded, total
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

# The importer doubts a contract that lies further ahead.
_FURTHEST = timedelta(days=3660)
# The path also shows the days before a window that has only just opened.
_SHORTEST_PATH = timedelta(days=21)


@dataclass(frozen=True)
class Coming:
    """A period that is not due yet."""

    period: Period
    due_at: datetime
    # The Exchange Days of its window.
    days: list[date]
    # The day whose prices stand in for the open days.
    prices_on: date | None
    result: Result | None = None
    # The value in EUR/MWh.
    euros: Decimal | None = None
    # The value if gas moves by the chosen percentage on the open days.
    shifted: Decimal | None = None
    # Why there is no value.
    obstacle: str = ""

    @property
    def value(self) -> Decimal | None:
        return self.result.value if self.result else None

    @property
    def days_fixed(self) -> int:
        return len([day for day in self.days if self.prices_on and day <= self.prices_on])

    @property
    def days_open(self) -> int:
        return len(self.days) - self.days_fixed

    @property
    def is_complete(self) -> bool:
        return self.result is not None and self.days_open == 0


class ContractPrices(NamedTuple):
    """What an estimate takes for one contract."""

    contract: str
    # Of the settlement prices on the fixed days that count.
    fixed_sum: Decimal
    latest_price: Decimal | None


class _Shifted(prices.Projected):
    """Gas is so many per cent dearer on the open days. Fixed days and carbon stay as they are."""

    def __init__(self, snapshot: Snapshot, prices_on: date, percent: Decimal) -> None:
        super().__init__(snapshot, prices_on)
        self.percent = percent

    def settlements(self, contract: str, first: date, last: date) -> list[facts.Settlement]:
        rows = super().settlements(contract, first, last)
        if contracts.is_ets2(contract):
            return rows
        return [self._moved(row) for row in rows]

    def _moved(self, row: facts.Settlement) -> facts.Settlement:
        if row.trading_day <= self.prices_on or row.price is None:
            return row
        return row._replace(price=row.price * (100 + self.percent) / 100)


def coming(rulebook: Rulebook, now: datetime, shift: Decimal | None = None) -> list[Coming]:
    """The next period to fall due, and those after it as far as the curve reaches."""
    today, found = vienna.day_of(now), list[Coming]()
    period = rulebook.last_due(now) + 1
    while period.start <= today + _FURTHEST:
        if rulebook.covers(period):
            each = _coming(rulebook, period, today, shift)
            # The first estimate stays even without a value, to say what it lacks.
            has_an_estimate = any(not earlier.is_complete for earlier in found)
            if each.result is None and has_an_estimate and not _is_fresh(rulebook, each, today):
                break
            found.append(each)
        elif found:
            break
        period += 1
    return found


def _coming(rulebook: Rulebook, period: Period, today: date, shift: Decimal | None) -> Coming:
    days = prices.window_days(rulebook, period)
    # Once a window has closed, later prices no longer matter, and its contract may have expired.
    prices_on = _latest_priced_day(rulebook, period, min([today, *days[-1:]]))
    known = period, rulebook.schedule(period).due_at, days, prices_on
    if prices_on is None:
        return Coming(*known, obstacle=_("There are no recent prices for all of its contracts."))
    if not _is_fresh(rulebook, Coming(*known), today):
        stale = _("The latest prices are stale: they are from %(day)s.")
        return Coming(*known, obstacle=stale % {"day": wording.name(prices_on)})
    outcome = prices.calculate(rulebook, period, prices.Projected(rulebook.snapshot, prices_on))
    if isinstance(outcome, Missing):
        needs = wording.describe_needs(outcome.needs)
        return Coming(*known, obstacle=_("It lacks %(needs)s.") % {"needs": needs})
    euros = outcome.value
    if rulebook.index.has_reference_price:
        reference_price = rulebook.methodology(period).parameters.reference_price
        euros = rounded(Fraction(outcome.value) * Fraction(reference_price) / 100)
    if shift is None:
        return Coming(*known, outcome, euros)
    shifted = prices.calculate(rulebook, period, _Shifted(rulebook.snapshot, prices_on, shift))
    return Coming(*known, outcome, euros, shifted.value if isinstance(shifted, Result) else None)


def _contracts(rulebook: Rulebook, period: Period) -> list[str]:
    index = cast("FuturesIndex[Any]", rulebook.index)
    return index.contracts(period, rulebook.methodology(period).parameters)


def _latest_priced_day(rulebook: Rulebook, period: Period, last: date) -> date | None:
    names = _contracts(rulebook, period)
    for day in reversed(rulebook.calendar.open_days(last - prices.SEARCHED_BACK, last)):
        if all(prices.price_on(rulebook.snapshot, name, day) is not None for name in names):
            return day
    return None


def _is_fresh(rulebook: Rulebook, each: Coming, today: date) -> bool:
    if each.prices_on is None:
        return False
    return each.days_open == 0 or each.prices_on >= rulebook.calendar.previous_open(today)


def path(rulebook: Rulebook, estimate: Coming) -> list[tuple[date, Decimal | None]]:
    """What the estimate was after each Exchange Day so far. None where a price was lacking."""
    if estimate.prices_on is None or not estimate.days:
        return []
    first = min(estimate.days[0], estimate.prices_on - _SHORTEST_PATH)
    found: list[tuple[date, Decimal | None]] = []
    for day in rulebook.calendar.open_days(first, estimate.prices_on):
        inputs = prices.Projected(rulebook.snapshot, day)
        outcome = prices.calculate(rulebook, estimate.period, inputs)
        if isinstance(outcome, Result):
            found.append((day, outcome.value))
        elif found:
            found.append((day, None))
    return found


def contract_prices(rulebook: Rulebook, estimate: Coming) -> list[ContractPrices]:
    if estimate.prices_on is None or estimate.result is None:
        return []
    snapshot, fixed_days = rulebook.snapshot, estimate.days[: estimate.days_fixed]
    found = []
    for name in dict.fromkeys(_contracts(rulebook, estimate.period)):
        left_out = _days_left_out(estimate.result.working, name)
        counted = [day for day in fixed_days if str(day) not in left_out]
        fixed = (prices.price_on(snapshot, name, day) for day in counted)
        fixed_sum = total(price for price in fixed if price is not None)
        latest = prices.price_on(snapshot, name, estimate.prices_on)
        found.append(ContractPrices(name, fixed_sum, latest))
    return found


def _days_left_out(working: workings.Working, contract: str) -> list[str]:
    """Some indices do not count a day on which the contract had no trades."""
    if month := workings.read(MonthWorking, working):
        return month["days_without_trades"]
    if strip := workings.read(StripWorking, working):
        return next(
            c["days_without_trades"] for c in strip["contracts"] if c["contract"] == contract
        )
    return []


def band_of(rulebook: Rulebook, history: History, estimate: Coming) -> band.Band | None:
    """None where there is no estimate, or nothing is open any more."""
    if estimate.value is None or estimate.is_complete:
        return None
    places = rulebook.index.places_of(rulebook.methodology(estimate.period).parameters)
    misses = band.past_misses(rulebook, history, estimate.days_open)
    return band.around(estimate.value, misses, places)
