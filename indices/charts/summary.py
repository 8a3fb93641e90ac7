"""Where an index stands now, as its card and the head of its page tell it."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from indices.charts import plots, series
from indices.ledger import means
from indices.ledger.history import Entry, History, Selection
from indices.models import OpenPeriod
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


@dataclass
class Summary:
    status: IndexStatus
    history: History
    shows_inputs: bool = False

    @property
    def latest(self) -> Entry | None:
        return self.history.current[-1] if self.history.current else None

    @cached_property
    def in_force(self) -> Entry | None:
        """The value for the gas day that is running, which turns at 06:00."""
        index = self.history.index
        period = index.frequency.containing(vienna.gas_day_of(self.status.now))
        return self.history.at(period) if index.is_for_delivery else None

    @property
    def headline(self) -> Entry | None:
        return self.in_force or self.latest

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
