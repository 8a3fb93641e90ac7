"""What a period's value would be under another calendar, or another reading of its rules.

Each alternative runs the index's own calculation, and changes one thing that it is given.
"""

import copy
import dataclasses
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple, cast

from django.utils.translation import gettext as _

from indices.ledger.history import History
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex, workings
from indices.methodology.base import Inputs, Missing, Outcome, Result
from indices.methodology.ceghix import CopiedWorking, SpotParameters
from indices.methodology.fm22 import Fm22
from indices.methodology.fq22 import QuarterIndex
from indices.methodology.futures import FuturesIndex
from indices.methodology.wsi import WeightedSeasonIndex
from indices.publishing import wording
from marketdata import contracts, facts, vienna
from marketdata.calendars import Calendar
from marketdata.decimals import rounded
from marketdata.memo import Memo
from marketdata.periods import Frequency, Period

# No alternative closes more days than 24 and 31 December.
_MOST_DAYS_LACKING = 2
_OCTOBER = 10


class Kind(Enum):
    AS_IT_IS = auto()
    DAY_LEFT_OUT = auto()
    DAY_ADDED = auto()
    READING = auto()


class Alternative(NamedTuple):
    kind: Kind
    value: Decimal
    # A day has no text of its own, so that several can be told in one sentence.
    text: str = ""
    day: date | None = None


class _Lookups:
    """The stored inputs, each looked up once. `edits` rewrite the answers of some lookups."""

    def __init__(self, answers: Memo[Any, Any], **edits: Callable[[Any], Any]) -> None:
        self._answers, self._edits = answers, edits

    def __getattr__(self, name: str) -> Callable[..., Any]:
        edit = self._edits.get(name, lambda answer: answer)
        return lambda *arguments: edit(self._answers[name, arguments])


class _RoundedFactor(NamedTuple):
    published_on: date
    t_co2_per_tj: Decimal
    net_to_gross: Decimal
    source: str
    t_co2_per_mwh: Decimal


class _Trials:
    def __init__(self, rulebook: Rulebook, history: History, period: Period) -> None:
        self.rulebook, self.history, self.period = rulebook, history, period
        self.index, self.calendar = rulebook.index, rulebook.calendar
        self.parameters = rulebook.methodology(period).parameters
        self._answers: Memo[tuple[str, tuple[Any, ...]], Any] = Memo(self._look_up)
        self.outcome = self.run()

    def _look_up(self, question: tuple[str, tuple[Any, ...]]) -> Any:
        name, arguments = question
        if name == "published":
            entry = self.history.at(self.index.frequency.containing(*arguments))
            return entry.value if entry else None
        return getattr(self.rulebook.snapshot, name)(*arguments)

    def run(
        self,
        *,
        index: AnyIndex | None = None,
        parameters: Any = None,
        days: dict[date, bool] | None = None,
        **edits: Callable[[Any], Any],
    ) -> Outcome:
        calendar = Calendar(self.calendar.market, {**self.calendar.overrides, **(days or {})})
        inputs = cast("Inputs", _Lookups(self._answers, **edits))
        return (index or self.index).calculate(
            self.period, parameters or self.parameters, calendar, inputs
        )

    def answering(self, method: str, answer: Any) -> AnyIndex:
        """The index, but with another window or other contracts."""
        other = copy.copy(self.index)
        setattr(other, method, lambda period, parameters: answer)
        return other

    @property
    def days(self) -> list[date]:
        """Those whose being open or closed matters to the value."""
        if isinstance(self.index, FuturesIndex):
            return list(vienna.days(*self.index.window(self.period, self.parameters)))
        trading_day = self.index.due_date(self.period, self.calendar)
        return list(vienna.days(trading_day, self.period.start - vienna.DAY))


_Reading = tuple[str, Outcome | Decimal | None]


def of(rulebook: Rulebook, history: History, period: Period) -> Iterator[Alternative]:
    """On the records as they are now. What cannot be calculated from them is left out."""
    trials = _Trials(rulebook, history, period)
    if isinstance(trials.outcome, Result):
        yield Alternative(Kind.AS_IT_IS, trials.outcome.value)
    elif not trials.outcome.has_inputs and len(_lacking(trials.outcome)) > _MOST_DAYS_LACKING:
        return
    yield from _single_days(trials)
    for readings in (_year_end, _other_versions, _spot, _month, _quarters, _seasons):
        for text, outcome in readings(trials):
            value = outcome.value if isinstance(outcome, Result) else outcome
            if isinstance(value, Decimal):
                yield Alternative(Kind.READING, value, text)


def _lacking(outcome: Missing) -> set[date]:
    return {need.day for need in outcome.needs}


def _single_days(trials: _Trials) -> Iterator[Alternative]:
    calendar, days = trials.calendar, trials.days
    for day in days:
        is_open = calendar.is_open(day)
        if isinstance(outcome := trials.run(days={day: not is_open}), Result):
            kind = Kind.DAY_LEFT_OUT if is_open else Kind.DAY_ADDED
            yield Alternative(kind, outcome.value, day=day)
    if isinstance(trials.index, FuturesIndex):
        before, after = calendar.previous_open(days[0]), calendar.next_open(days[-1])
        for day, window in (before, (before, days[-1])), (after, (days[0], after)):
            if isinstance(outcome := trials.run(index=trials.answering("window", window)), Result):
                text = _("The window also takes in %(day)s.") % {"day": wording.name(day)}
                yield Alternative(Kind.READING, outcome.value, text)


def _year_end(trials: _Trials) -> Iterator[_Reading]:
    eves = [day for day in trials.days if day.month == 12 and day.day in (24, 31)]
    if len([day for day in eves if trials.calendar.is_open(day)]) > 1:
        closed = dict.fromkeys(eves, False)
        yield _("24 and 31 December are both closed."), trials.run(days=closed)


def _other_versions(trials: _Trials) -> Iterator[_Reading]:
    for other in trials.rulebook.methodologies:
        if other.parameters != trials.parameters:
            text = _("The methodology version “%(name)s” applies.") % {"name": other.name}
            yield text, trials.run(parameters=other.parameters)


def _spot(trials: _Trials) -> Iterator[_Reading]:
    parameters = trials.parameters
    if not isinstance(parameters, SpotParameters):
        return

    def with_parameters(**changes: Any) -> Outcome | None:
        try:
            return trials.run(parameters=dataclasses.replace(parameters, **changes))
        except ValueError:  # It makes no window together with the operator's own parameters.
            return None

    for opens in {each.parameters.window_start for each in trials.rulebook.methodologies}:
        text = _("The window opens at %(time)s.") % {"time": f"{opens:%H:%M}"}
        yield text, with_parameters(window_start=opens)
    yield (
        _("A trade at the very moment that the window closes does not count."),
        with_parameters(window_end=_shifted(parameters.window_end, -timedelta.resolution)),
    )
    yield (
        _("A trade at the very moment that the window opens does not count."),
        with_parameters(window_start=_shifted(parameters.window_start, timedelta.resolution)),
    )
    if parameters.counts_in_house:
        yield _("In-house deals are left out."), with_parameters(counts_in_house=False)
    else:
        yield _("In-house deals count."), with_parameters(counts_in_house=True)
        yield (
            _("A trade without an in-house flag is left out."),
            trials.run(trades=lambda trades: [t for t in trades if t.in_house is not None]),
        )
    if isinstance(trials.outcome, Result) and workings.read(CopiedWorking, trials.outcome.working):
        day_before = trials.history.at(trials.period - 1)
        text = _("The fallback repeats the previous calendar day, not the previous Exchange Day.")
        yield text, day_before.value if day_before else None


def _shifted(clock_time: time, by: timedelta) -> time:
    return (datetime.combine(date(2000, 1, 2), clock_time) + by).time()


def _month(trials: _Trials) -> Iterator[_Reading]:
    skips_idle_days = getattr(trials.parameters, "traded_days_only", isinstance(trials.index, Fm22))
    if not skips_idle_days:
        return

    def where_volume_is(volume: int | None, /, **changes: Any) -> Outcome:
        def edit(rows: list[facts.Settlement]) -> list[facts.Settlement]:
            return [row._replace(**changes) if row.volume == volume else row for row in rows]

        return trials.run(settlements=edit)

    yield _("Days without trades count, with their price."), where_volume_is(0, volume=None)
    yield (
        _("Days without trades leave the sum, but stay in the divisor."),
        where_volume_is(0, volume=None, price=Decimal(0)),
    )
    yield _("Days of unknown volume are left out."), where_volume_is(None, volume=Decimal(0))


def _quarters(trials: _Trials) -> Iterator[_Reading]:
    if not isinstance(trials.index, QuarterIndex):
        return
    days, last_day = trials.days, trials.parameters.last_day
    month = Frequency.MONTH.containing(days[-1])
    last = trials.calendar.open_days(month.start, month.end)[:last_day][-1:]
    if last:
        text = _("The third month ends on Exchange Day %(day)s, not on that calendar day.")
        window = days[0], last[0]
        yield text % {"day": last_day}, trials.run(index=trials.answering("window", window))
    if not isinstance(trials.outcome, Result):
        return
    ratio = Fraction(str(trials.outcome.working["price"])) / Fraction(
        trials.parameters.reference_price
    )
    yield _("The ratio is rounded to three decimals, not the percentage."), rounded(ratio) * 100
    if trials.outcome.working["emission_factor"]:
        for places in range(2, 7):
            text = _("The emission factor is rounded to %(places)s decimals.")
            yield text % {"places": places}, trials.run(factor=_rounding_factor(places))


def _rounding_factor(places: int) -> Callable[[facts.EmissionFactor], _RoundedFactor]:
    return lambda factor: _RoundedFactor(*factor, rounded(factor.t_co2_per_mwh, places))


def _seasons(trials: _Trials) -> Iterator[_Reading]:
    published_on = (trials.period + 1).start
    if not isinstance(trials.index, WeightedSeasonIndex) or published_on.month != _OCTOBER:
        return
    seasons = [contracts.winter(published_on.year), contracts.summer(published_on.year + 1)]
    index = trials.answering("contracts", seasons)
    outcome = trials.run(index=index)
    if isinstance(outcome, Missing):
        # That winter stops trading before the month ends.
        outcome = trials.run(index=index, days=dict.fromkeys(_lacking(outcome), False))
    yield _("September uses this year's winter, for as long as it trades."), outcome
