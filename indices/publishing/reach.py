"""Which periods a change of the records can move."""

from collections.abc import Iterable
from datetime import date

from indices import decisions
from indices.ledger.rulebook import Rulebook
from marketdata import facts
from marketdata.calendars import Market
from marketdata.models import Span
from marketdata.periods import Period

_MARKET_OF = {
    facts.Settlement.__name__: Market.FUTURES,
    facts.Trade.__name__: Market.SPOT,
    facts.Coverage.__name__: Market.SPOT,
}
_OFFICIAL = facts.OfficialValue.__name__
_RULES = (decisions.Amendment.__name__, decisions.Definition.__name__)
_ABOUT_PERIODS = (_OFFICIAL, decisions.AcceptedGap.__name__)


def _range(span: Span, rulebook: Rulebook, last_due: Period) -> tuple[Period, Period] | None:
    index = rulebook.index
    containing = index.frequency.containing
    is_ceghedi = span.subject == facts.CEGHEDI and index.market is Market.SPOT
    market = span.subject if span.kind == facts.CalendarDay.__name__ else _MARKET_OF.get(span.kind)
    if market and market == index.market:
        return rulebook.periods_reading(span.first, span.last)
    if span.kind == facts.EmissionFactor.__name__ and index.uses_factor:
        return index.first_due_from(span.first, rulebook.calendar), last_due
    if span.kind in _RULES and span.subject == index.slug:
        if not index.is_cegh:  # A version may end the index, whatever its date.
            return containing(date(index.first_year, 1, 1)), last_due
        return index.first_due_from(span.first, rulebook.calendar), last_due
    if span.kind in _ABOUT_PERIODS and (span.subject == index.slug or is_ceghedi):
        return containing(span.first), containing(span.last)
    return None


def concerns(span: Span, rulebook: Rulebook) -> bool:
    return _range(span, rulebook, rulebook.index.frequency.containing(span.last)) is not None


def ranges(spans: Iterable[Span], rulebook: Rulebook) -> set[tuple[Period, Period]]:
    """The first and the last period that each can move, whether or not they are due."""
    far_ahead = rulebook.index.frequency.containing(date.max)
    return {found for span in spans if (found := _range(span, rulebook, far_ahead))}


def affected(
    spans: Iterable[Span], rulebook: Rulebook, first: date | None, last_due: Period
) -> tuple[date | None, set[Period]]:
    """Where the history starts once these spans count, and the due periods that they reach."""
    index = rulebook.index
    reached = [(span, found) for span in spans if (found := _range(span, rulebook, last_due))]
    starts = [
        start.start
        for span, (start, _end) in reached
        if span.kind in _MARKET_OF or (span.kind, span.subject) == (_OFFICIAL, index.slug)
    ]
    first = min(filter(None, [first, *starts]), default=None)
    if index.first_period:
        first = index.first_period.start
    if first is None:
        return None, set()
    oldest = index.frequency.containing(first)
    return first, {
        period
        for _span, (start, end) in reached
        for period in max(start, oldest).through(min(end, last_due))
    }


def earliest(rulebook: Rulebook) -> date | None:
    """Where the history starts by the records that still stand, as after a retraction."""
    index, snapshot = rulebook.index, rulebook.snapshot
    if index.first_period:
        return index.first_period.start
    days = [
        snapshot.first_day(kind)
        for kind in (facts.Settlement, facts.Trade, facts.Coverage)
        if _MARKET_OF[kind.__name__] is index.market
    ]
    starts = [rulebook.periods_reading(day, day)[0].start for day in days if day]
    official = snapshot.first_day(facts.OfficialValue, index.slug)
    return min(filter(None, [official, *starts]), default=None)
