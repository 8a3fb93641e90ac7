"""The next value, if the remaining Exchange Days settle at the latest prices."""

import statistics
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from indices.ledger.history import History
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import Basis, Missing, Result
from indices.projections import prices
from indices.publishing import wording
from marketdata import facts
from marketdata.decimals import rounded
from marketdata.periods import Period

PAST_PERIODS = 12


class Accuracy(NamedTuple):
    """How far past estimates, with as many days fixed, were from the final value."""

    periods: int
    median_miss: Decimal
    largest_miss: Decimal


@dataclass(frozen=True)
class Estimate:
    period: Period
    days_fixed: int
    days_total: int
    prices_on: date | None
    value: Decimal | None = None
    accuracy: Accuracy | None = None
    # Why there is no value.
    obstacle: str = ""


def has_estimate(index: AnyIndex) -> bool:
    return index.has_estimate


def estimate(rulebook: Rulebook, history: History, now: datetime) -> Estimate:
    period, days, prices_on, is_fresh = prices.running(rulebook, now)
    fixed = sum(day <= (prices_on or date.min) for day in days)
    known = period, fixed, len(days), prices_on
    if prices_on is None:
        return Estimate(*known, obstacle=_("There are no recent prices for all of its contracts."))
    if not is_fresh:
        stale = _("The latest prices are stale: they are from %(day)s.") % {"day": prices_on}
        return Estimate(*known, obstacle=stale)
    outcome = prices.calculate(rulebook, period, prices.Projected(rulebook.snapshot, prices_on))
    if isinstance(outcome, Missing):
        needs = wording.describe_needs(outcome.needs)
        return Estimate(*known, obstacle=_("It lacks %(needs)s.") % {"needs": needs})
    return Estimate(*known, outcome.value, _accuracy(rulebook, history, fixed))


def _accuracy(rulebook: Rulebook, history: History, days_fixed: int) -> Accuracy | None:
    past = [entry for entry in history.current if entry.basis == Basis.CALCULATED][-PAST_PERIODS:]
    if past:
        rulebook.snapshot.archive.preload(
            facts.Settlement, (past[0].period - 2).start, past[-1].period.end
        )
    misses = []
    for entry in past:
        # Never the last day, on which an estimate cannot miss.
        if days := prices.window_days(rulebook, entry.period, entry.parameters)[:-1]:
            prices_on = [rulebook.calendar.previous_open(days[0]), *days][: days_fixed + 1][-1]
            inputs = prices.Projected(rulebook.snapshot, prices_on)
            outcome = prices.calculate(rulebook, entry.period, inputs, entry.parameters)
            if isinstance(outcome, Result) and entry.value is not None:
                misses.append(abs(outcome.value - entry.value))
    return (
        Accuracy(len(misses), rounded(statistics.median(misses)), max(misses)) if misses else None
    )
