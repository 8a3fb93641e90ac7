"""The range of an estimate: a record of the index's past misses, never a probability."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from indices.ledger.history import Entry, History
from indices.ledger.rulebook import Rulebook
from indices.methodology.base import Basis, Result
from indices.projections import prices
from marketdata.decimals import rounded

MOST_MISSES = 36
FEWEST_MISSES = 10


@dataclass(frozen=True)
class Band:
    # How many past estimates it rests on.
    estimates: int
    # None with too few of them.
    low: Decimal | None = None
    high: Decimal | None = None
    # Of the bands that would have been drawn at the time: how many there are, and how many of
    # them held the final value.
    checked: int = 0
    held: int = 0


def around(value: Decimal, misses: Sequence[Fraction], places: int = 3) -> Band:
    """`misses` are oldest first. If an estimate of 200 became 210, its miss is +1/20."""
    estimates = min(len(misses), MOST_MISSES)
    if not (limits := _limits(misses)):
        return Band(estimates)
    low, high = sorted(rounded(Fraction(value) * (1 + limit), places) for limit in limits)
    checked = held = 0
    for position, miss in enumerate(misses):
        if then := _limits(misses[:position]):
            checked += 1
            if then[0] <= miss <= then[1]:
                held += 1
    return Band(estimates, low, high, checked, held)


def _limits(misses: Sequence[Fraction]) -> tuple[Fraction, Fraction] | None:
    """Of 36 misses, the three highest and the three lowest are left out."""
    recent = sorted(misses[-MOST_MISSES:])
    if len(recent) < FEWEST_MISSES:
        return None
    tenth = len(recent) // 10
    return recent[tenth], recent[-1 - tenth]


def past_misses(rulebook: Rulebook, history: History, days_open: int) -> list[Fraction]:
    """The relative miss of each past estimate with so many days still open, oldest first."""
    misses = []
    for entry in history.current:
        if entry.basis != Basis.CALCULATED or entry.value is None:
            continue
        if estimate := _past_estimate(rulebook, entry, days_open):
            misses.append(Fraction(entry.value) / Fraction(estimate) - 1)
    return misses


def _past_estimate(rulebook: Rulebook, entry: Entry, days_open: int) -> Decimal | None:
    if not (days := prices.window_days(rulebook, entry.period, entry.parameters)):
        return None
    # A window with fewer days than are open now is estimated from as far before its end.
    prices_on = days[-1]
    for _ in range(days_open):
        prices_on = rulebook.calendar.previous_open(prices_on)
    inputs = prices.Projected(rulebook.snapshot, prices_on)
    outcome = prices.calculate(rulebook, entry.period, inputs, entry.parameters)
    return outcome.value if isinstance(outcome, Result) else None
