"""Where an index stands now, as its card and the head of its page tell it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from indices.charts import plots, series
from indices.ledger import means
from indices.ledger.history import Entry, History, Selection
from indices.methodology import workings
from indices.methodology.ceghix import TradedWorking
from indices.models import OpenPeriod, Version
from indices.projections import changes
from indices.projections.estimate import Estimate, estimate, has_estimate
from indices.publishing.status import IndexStatus
from marketdata import vienna
from marketdata.decimals import rounded
from marketdata.periods import Frequency, Period

SPARKLINE_DAYS = {
    Frequency.DAY: 90,
    Frequency.MONTH: 730,
    Frequency.QUARTER: 1095,
    Frequency.SEASON: 1826,
    Frequency.YEAR: 3652,
}


class Month(NamedTuple):
    """The mean of as many of a month's days as are published."""

    span: means.Span
    days: int
    value: Decimal | None

    @property
    def is_complete(self) -> bool:
        return self.days == self.span.length


class Reading(NamedTuple):
    """A value at the head of a page, with what it is compared with."""

    entry: Entry
    is_in_force: bool
    previous: changes.Comparison | None
    year_before: changes.Comparison | None
    traded: TradedWorking | None


def trading_of(entries: Sequence[Entry]) -> dict[int, TradedWorking]:
    """By ledger entry: the number of trades and their volume, for values made from trades."""
    wanted = [entry.sequence for entry in entries if TradedWorking in entry.index.working_types]
    stored = Version.objects.filter(sequence__in=wanted).values_list("sequence", "working")
    found = {sequence: workings.read(TradedWorking, working) for sequence, working in stored}
    return {sequence: working for sequence, working in found.items() if working}


@dataclass
class Summary:
    status: IndexStatus
    history: History
    shows_inputs: bool = False

    @property
    def latest(self) -> Entry | None:
        return self.history.current[-1] if self.history.current else None

    @cached_property
    def running(self) -> Period:
        """The period of the gas day that is running, which turns at 06:00."""
        return self.history.index.frequency.containing(vienna.gas_day_of(self.status.now))

    @cached_property
    def in_force(self) -> Entry | None:
        return self.history.at(self.running) if self.history.index.is_for_delivery else None

    @property
    def headline(self) -> Entry | None:
        return self.in_force or self.latest

    @cached_property
    def readings(self) -> list[Reading]:
        """The value in force, and the newest one where that is another."""
        entries = [self.headline] if self.headline else []
        if self.latest and self.latest is not self.headline:
            entries.append(self.latest)
        trading = trading_of(entries)
        return [
            Reading(
                entry,
                entry is self.in_force,
                changes.against_previous(self.history, entry),
                changes.against_year_before(self.history, entry),
                trading.get(entry.sequence),
            )
            for entry in entries
        ]

    @property
    def newest_change(self) -> changes.Comparison | None:
        """Against the value in force beside it, which for a day may lie a long weekend back."""
        if len(self.readings) > 1:
            return changes.compare(self.latest, self.in_force)
        return self.readings[0].previous if self.readings else None

    @cached_property
    def withdrawn(self) -> list[Period]:
        """The periods whose values the head of the page would show, had they not been withdrawn."""
        if not self.history.entries:
            return []
        periods = {self.history.entries[-1].period}
        if self.history.index.is_for_delivery:
            periods.add(self.running)
        return [
            period
            for period in sorted(periods)
            if self.history.versions(period) and not self.history.at(period)
        ]

    @property
    def lacks_value_in_force(self) -> bool:
        """Whether the running period has no value, although an earlier one has."""
        if not self.history.index.is_for_delivery or self.history.versions(self.running):
            return False
        is_due = self.running <= self.status.last_due and not self.history.index.is_imported
        return is_due and any(entry.period < self.running for entry in self.history.current[:1])

    @property
    def has_ended(self) -> bool:
        last = self.status.rulebook.last_period
        return self.latest is not None and last is not None and last < self.running

    @property
    def is_out_of_date(self) -> bool:
        """An index that is published after its period may well be two periods behind."""
        return self.latest is not None and self.latest.period + 2 < self.running

    @property
    def has_news(self) -> bool:
        """Whether there is more to tell than that it has no value yet."""
        if self.history.entries or self.status.late:
            return True
        return self.estimate is not None and self.estimate.prices_on is not None

    @property
    def awaited(self) -> Period | None:
        """The newest period, while it is due but neither published nor late."""
        if self.history.index.is_imported:
            return None
        period = self.status.last_due
        is_in_time = self.status.now < self.status.rulebook.schedule(period).late_at
        return period if self.latest and is_in_time and not self.history.at(period) else None

    @property
    def unpublished(self) -> list[Period]:
        """What is due and still to come: no accepted gap, nor one from before going live."""
        rulebook, status = self.status.rulebook, self.status
        if rulebook.index.is_imported:
            return []
        first = rulebook.last_due(min(status.cursor.live_since or status.now, status.now))
        # A weekend's days fall due together.
        while rulebook.schedule(first - 1).due_at == rulebook.schedule(first).due_at:
            first -= 1
        if not rulebook.index.is_cegh:
            first = max(first, first.frequency.containing(status.first_start or date.max))
        gaps = OpenPeriod.objects.filter(index=self.history.index.slug, is_accepted=True)
        settled = {entry.start for entry in self.history.current}
        settled.update(gaps.values_list("period_start", flat=True))
        return [period for period in first.through(status.last_due) if period.start not in settled]

    @property
    def months(self) -> list[Month]:
        """Last month and this one, for an index by the day."""
        if self.history.index.frequency is not Frequency.DAY or not self.latest:
            return []
        this = means.Kind.MONTH.around(vienna.day_of(self.status.now))
        days = {
            span: self.history.select(Selection(span.start, span.end)) for span in (this - 1, this)
        }
        return [Month(span, len(found), means.average(found)) for span, found in days.items()]

    @cached_property
    def before(self) -> Entry | None:
        return self.headline and self.history.at(self.headline.period - 1)

    @property
    def change(self) -> Decimal | None:
        now, before = (entry.value if entry else None for entry in (self.headline, self.before))
        return None if now is None or before is None else now - before

    @property
    def change_percent(self) -> Decimal | None:
        before = self.before and self.before.value
        return (
            rounded(self.change * 100 / abs(before), 1)
            if before and self.change is not None
            else None
        )

    @cached_property
    def recent(self) -> list[series.Point]:
        if not self.latest:
            return []
        since = self.latest.start - timedelta(SPARKLINE_DAYS[self.history.index.frequency])
        entries = [entry for entry in self.history.current[-100:] if entry.start >= since]
        return series.points(entries, self.status.rulebook)

    @property
    def sparkline(self) -> str:
        return plots.sparkline(self.recent)

    @cached_property
    def estimate(self) -> Estimate | None:
        if self.shows_inputs and has_estimate(self.history.index) and self.status.has_next:
            return estimate(self.status.rulebook, self.history, self.status.now)
        return None
