"""Each index's next value, and what could keep it from being published on time.

The health check shows these risks to anyone, so their words hold no price and no feed's name.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum
from functools import cached_property
from typing import cast

from django.utils.translation import gettext as _

from indices import decisions
from indices.methodology import AnyIndex
from indices.methodology.adoption import determine
from indices.methodology.base import Inputs, Lack, Missing, Need, Outcome
from indices.methodology.futures import FuturesIndex
from indices.methodology.parameters import Parameters
from indices.publishing import wording
from indices.publishing.status import IndexStatus, statuses
from marketdata import facts, vienna
from marketdata.facts import Fact
from marketdata.feed_states import MONTHLY_FEED, FeedState, feed_states
from marketdata.importing import suspects
from marketdata.periods import Period

logger = logging.getLogger(__name__)
# Sources disagree on whether the exchange opens on these, as (month, day).
DOUBTFUL_DAYS = {(12, 24), (12, 31)}
# A daily index has no window to speak of, so it looks this far ahead for them.
NOTICE = timedelta(days=14)


class Cause(StrEnum):
    HOLE = "hole"
    HELD = "held"
    FACTOR = "factor"
    FEED = "feed"
    HOLIDAY = "holiday"
    FAILURE = "failure"


@dataclass(frozen=True)
class Risk:
    index: AnyIndex
    period: Period
    cause: Cause
    needs: Sequence[Need] = ()
    # The day that may be a holiday.
    day: date | None = None

    @property
    def key(self) -> str:
        """The same for as long as the trouble lasts, although a daily index's period moves on."""
        period = "" if self.cause is Cause.FEED else self.day or self.period
        return f"risk {self.index.slug} {self.cause} {period}"

    @property
    def text(self) -> str:
        if self.cause is Cause.FEED:
            return _("a feed is silent, so its data may not arrive")
        if self.cause is Cause.FAILURE:
            return _("its calculation fails")
        if self.cause is Cause.HOLIDAY:
            text = _("%(day)s counts as an Exchange Day, but the exchange may be closed")
            return text % {"day": wording.name(self.day)}
        return _("lacks %(needs)s") % {"needs": wording.describe_needs(self.needs)}

    def __str__(self) -> str:
        return f"{self.index.slug} {self.period}: {self.text}"


class Coming:
    """The next value of an index that is made from one day's trades."""

    def __init__(
        self, status: IndexStatus, held: Sequence[Fact], feeds: Sequence[FeedState]
    ) -> None:
        self.status, self.index, self.period = status, status.index, status.next_period
        self.calendar, self.snapshot = status.rulebook.calendar, status.rulebook.snapshot
        self.today = vienna.day_of(status.now)
        self._held, self._feeds = held, feeds

    @cached_property
    def days(self) -> list[date]:
        """The Exchange Days whose data it takes."""
        return [self.index.due_date(self.period, self.calendar)]

    @property
    def days_in(self) -> int:
        return sum(map(self._has_data, self.days))

    @property
    def is_in_use(self) -> bool:
        """An index that has never had any input is not at risk: nobody runs it here."""
        return self.status.first_start is not None or bool(self.needs)

    @cached_property
    def needs(self) -> Sequence[Need]:
        # Found without calculating, which would load thousands of trades for each health check.
        last = self.calendar.next_open(self.days[0])  # On a Friday, Monday is due too.
        is_held = any(
            fact.delivery_start <= last and self.period.start <= fact.delivery_end
            if isinstance(fact, facts.Trade)
            else isinstance(fact, facts.Coverage) and fact.day in self.days
            for fact in self._held
        )
        return [Need(Lack.ACCEPTANCE, self.days[0])] if is_held else []

    @cached_property
    def risks(self) -> list[Risk]:
        gaps = self.snapshot.all(decisions.AcceptedGap)
        is_given_up = (self.period.start, self.index.slug) in gaps
        found = [] if is_given_up else list(self._risks())
        return found if found and self.is_in_use else []

    def _risks(self) -> Iterator[Risk]:
        causes = {Lack.ACCEPTANCE: Cause.HELD, Lack.FACTOR: Cause.FACTOR}
        found: dict[Cause, list[Need]] = {}
        for need in self.needs:
            # Today's prices are no hole: they come in the evening.
            if need.lack is not Lack.PRICE or need.day < self.today:
                found.setdefault(causes.get(need.lack, Cause.HOLE), []).append(need)
        yield from (Risk(self.index, self.period, *each) for each in found.items())
        # An inbox is seldom used, so beside a lively feed it is blamed only if data is lacking.
        silent = [feed for feed in self._feeds if feed.is_silent]
        is_lacking = Cause.HOLE in found or len(silent) == len(self._feeds)
        if silent and (is_lacking or self.status.late) and self.days_in < len(self.days):
            yield Risk(self.index, self.period, Cause.FEED)
        for day, period in self._days_ahead():
            is_decided = day in self.calendar.overrides
            if (day.month, day.day) in DOUBTFUL_DAYS and not (is_decided or self._has_data(day)):
                yield Risk(self.index, period, Cause.HOLIDAY, day=day)

    def _has_data(self, day: date) -> bool:
        return self.snapshot.coverage(day) is not None

    def _days_ahead(self) -> list[tuple[date, Period]]:
        days = self.calendar.open_days(self.days[0], self.today + NOTICE)
        return [(day, self.index.frequency.containing(day) + 1) for day in days]


class ComingFromFutures(Coming):
    """The next value of an index that is made from a window of settlement prices."""

    @cached_property
    def days(self) -> list[date]:
        index = cast("FuturesIndex[Parameters]", self.index)
        return self.calendar.open_days(*index.window(self.period, self._parameters))

    @property
    def _parameters(self) -> Parameters:
        parameters: Parameters = self.status.rulebook.methodology(self.period).parameters
        return parameters

    @property
    def is_in_use(self) -> bool:
        if self.status.first_start is not None or not self._missing:
            return True
        # A defined index awaits nothing before its first complete period.
        return self.index.is_cegh and self._missing.has_inputs

    @cached_property
    def needs(self) -> Sequence[Need]:
        return self._missing.needs if self._missing else []

    @cached_property
    def _missing(self) -> Missing | None:
        return self._outcome if isinstance(self._outcome, Missing) else None

    @cached_property
    def _outcome(self) -> Outcome | None:
        # No futures index copies a published value, so the snapshot is all the inputs there are.
        inputs = cast("Inputs", self.snapshot)
        try:
            return determine(self.index, self.period, self._parameters, self.calendar, inputs)
        except Exception:  # It must not take the board, the digest and the health check with it.
            logger.debug("%s %s cannot be calculated", self.index, self.period, exc_info=True)
            return None

    def _risks(self) -> Iterator[Risk]:
        if self._outcome is None:
            yield Risk(self.index, self.period, Cause.FAILURE)
        yield from super()._risks()

    @cached_property
    def _days_lacking(self) -> set[date]:
        return {need.day for need in self.needs if need.lack is Lack.PRICE}

    def _has_data(self, day: date) -> bool:
        return day not in self._days_lacking

    def _days_ahead(self) -> list[tuple[date, Period]]:
        return [(day, self.period) for day in self.days]


def coming(current: Sequence[IndexStatus]) -> list[Coming]:
    held = suspects.held(current[0].rulebook.snapshot)
    feeds = [feed for feed in feed_states(current[0].now) if feed.name != MONTHLY_FEED]
    return [
        (ComingFromFutures if isinstance(status.index, FuturesIndex) else Coming)(
            status, held, feeds
        )
        for status in current
        if status.has_next
    ]


def at_risk(now: datetime, current: Sequence[IndexStatus] | None = None) -> list[Risk]:
    return [risk for each in coming(current or statuses(now)) for risk in each.risks]
