"""The oversight report: how the periods that were due in a span of days were published."""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indices import decisions
from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import Basis, Methodology, Schedule
from indices.models import Amendment, Cursor, Version
from indices.oversight import held_data, volumes
from indices.publishing import causes, differences
from marketdata import vienna
from marketdata.errors import Refusal
from marketdata.memo import Memo
from marketdata.models import Import
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

_EARLIEST, _LATEST = date(1950, 1, 1), date(2099, 12, 31)


class Timing(StrEnum):
    ON_TIME = "on_time"
    LATE = "late"
    FILLED_IN = "filled_in"
    GAP_ACCEPTED = "gap_accepted"
    NO_DEADLINE = "no_deadline"
    NOT_PUBLISHED = "not_published"


_TIMING_LABELS = {
    Timing.ON_TIME: gettext_lazy("on time"),
    Timing.LATE: gettext_lazy("late"),
    Timing.FILLED_IN: gettext_lazy("history, filled in"),
    Timing.GAP_ACCEPTED: gettext_lazy("gap accepted"),
    Timing.NO_DEADLINE: gettext_lazy("no deadline"),
    Timing.NOT_PUBLISHED: gettext_lazy("not published"),
}


class Counts(NamedTuple):
    """Its fields are the columns that `oversight_report` prints after the index."""

    due: int
    published: int
    on_time: int
    late: int
    fallbacks: int
    adopted: int
    corrections: int
    withdrawals: int


@dataclass(frozen=True)
class Publication:
    """One period that was due, published or not."""

    index: AnyIndex
    period: Period
    schedule: Schedule
    versions: list[Version]
    timing: Timing

    @property
    def timing_label(self) -> str:
        return str(_TIMING_LABELS[self.timing])

    @property
    def published_at(self) -> datetime | None:
        return self.versions[0].published_at if self.versions else None

    @property
    def delay(self) -> timedelta | None:
        """From the due time to the first version, where there was a deadline to meet."""
        if self.published_at and self.timing in (Timing.ON_TIME, Timing.LATE):
            return self.published_at - self.schedule.due_at
        return None

    def first_with(self, basis: Basis) -> Version | None:
        return next((version for version in self.versions if version.basis == basis), None)


@dataclass(frozen=True)
class Correction:
    old: Version
    new: Version
    causes: list[str]


@dataclass(frozen=True)
class MethodologyChange:
    index: AnyIndex
    methodology: Methodology[Any]
    changes: list[differences.Field]
    # None for a version that came with the portal.
    entered: Import | None


class IndexReport:
    def __init__(self, rulebook: Rulebook, first: date, last: date, now: datetime) -> None:
        self.rulebook, self.index, self._archive = (
            rulebook,
            rulebook.index,
            rulebook.snapshot.archive,
        )
        self._first, self._last, self._now = first, last, now
        cursor = Cursor.objects.filter(index=self.index.slug).first()
        self._live_since = cursor.live_since if cursor else None
        self._gaps = set(rulebook.snapshot.all(decisions.AcceptedGap))
        self._rulebook_at: Memo[int, Rulebook] = Memo(
            lambda revision: Rulebook(self.index, Snapshot(self._archive, revision=revision))
        )

    @cached_property
    def publications(self) -> list[Publication]:
        periods = list(self._periods())
        if not periods:
            return []
        versions = defaultdict(list)
        stored = Version.objects.filter(
            index=self.index.slug, period_start__range=(periods[0].start, periods[-1].start)
        )
        for version in stored.select_related("approved_by").order_by("number"):
            versions[version.period_start].append(version)
        return [self._publication(period, versions[period.start]) for period in periods]

    def _periods(self) -> Iterator[Period]:
        rulebook = self.rulebook
        period = self.index.first_due_from(self._first, rulebook.calendar)
        # A methodology version may have moved the due dates.
        while vienna.day_of(rulebook.schedule(period - 1).due_at) >= self._first:
            period -= 1
        while True:
            due_at = rulebook.schedule(period).due_at
            if due_at > self._now or vienna.day_of(due_at) > self._last:
                return
            if rulebook.covers(period) and vienna.day_of(due_at) >= self._first:
                yield period
            period += 1

    def _publication(self, period: Period, versions: list[Version]) -> Publication:
        # Closing a day afterwards must not make a value late that met the deadline it had.
        rulebook = self._rulebook_at[versions[0].inputs["revision"]] if versions else self.rulebook
        schedule = rulebook.schedule(period)
        timing = self._timing(period, schedule, versions[0].published_at if versions else None)
        return Publication(self.index, period, schedule, versions, timing)

    def _timing(self, period: Period, schedule: Schedule, published_at: datetime | None) -> Timing:
        if self.index.is_imported:
            return Timing.NO_DEADLINE
        if published_at and published_at < schedule.late_at:
            return Timing.ON_TIME
        if (period.start, self.index.slug) in self._gaps:
            return Timing.GAP_ACCEPTED
        if not self._live_since or schedule.late_at < self._live_since:
            return Timing.FILLED_IN if published_at else Timing.NOT_PUBLISHED
        return (
            Timing.LATE if published_at or schedule.late_at <= self._now else Timing.NOT_PUBLISHED
        )

    @cached_property
    def counts(self) -> Counts:
        later = [version for each in self.publications for version in each.versions[1:]]
        withdrawals = [version for version in later if version.basis == Basis.WITHDRAWN]
        return Counts(
            due=len(self.publications),
            published=len([each for each in self.publications if each.versions]),
            on_time=len(self._timed(Timing.ON_TIME)),
            late=len(self.late),
            fallbacks=len(self.fallbacks),
            adopted=len(self.adopted),
            corrections=len(later) - len(withdrawals),
            withdrawals=len(withdrawals),
        )

    def _timed(self, timing: Timing) -> list[Publication]:
        return [each for each in self.publications if each.timing is timing]

    @property
    def late(self) -> list[Publication]:
        return self._timed(Timing.LATE)

    @property
    def fallbacks(self) -> list[Version]:
        return self._with_basis(Basis.FALLBACK)

    @property
    def adopted(self) -> list[Version]:
        """An imported index has only official values. Nobody adopted those."""
        return [] if self.index.is_imported else self._with_basis(Basis.OFFICIAL)

    def _with_basis(self, basis: Basis) -> list[Version]:
        return list(filter(None, (each.first_with(basis) for each in self.publications)))

    @cached_property
    def delays(self) -> list[timedelta]:
        """Shortest first."""
        return sorted(each.delay for each in self.publications if each.delay is not None)

    @property
    def usual_delay(self) -> timedelta | None:
        if not self.delays:
            return None
        return timedelta(seconds=statistics.median(each.total_seconds() for each in self.delays))

    @property
    def longest_delay(self) -> timedelta | None:
        return self.delays[-1] if self.delays else None

    @cached_property
    def corrections(self) -> list[Correction]:
        """Withdrawals among them."""
        return [
            self._correction(old, new)
            for each in self.publications
            for old, new in pairwise(each.versions)
        ]

    @cached_property
    def corrections_of_earlier_values(self) -> list[Correction]:
        """Those that were published in the span, for periods that were not due in it.

        If November's value is corrected in December, November's report is filed already.
        """
        counted = {each.period.start for each in self.publications}
        stored = Version.objects.filter(index=self.index.slug)
        start, end = _instants(self._first, self._last)
        restated = stored.filter(number__gt=1, published_at__gte=start, published_at__lt=end)
        found = []
        for new in restated.select_related("approved_by").order_by("sequence"):
            if new.period_start not in counted:
                old = stored.get(period_start=new.period_start, number=new.number - 1)
                found.append(self._correction(old, new))
        return found

    def _correction(self, old: Version, new: Version) -> Correction:
        return Correction(old, new, causes.in_brief(old, new, self._archive))

    @cached_property
    def volumes(self) -> list[volumes.Volume]:
        latest = [each.versions[-1] for each in self.publications if each.versions]
        return volumes.behind(latest, self._archive)

    @cached_property
    def methodology_changes(self) -> list[MethodologyChange]:
        """Those that took effect in the span, or were entered in it."""
        records = Amendment.objects.filter(index=self.index.slug, batch__revision__gt=0)
        entries = {each.effective_date: each.batch for each in records.order_by("pk")}
        found = []
        for old, new in pairwise(self.rulebook.methodologies):
            entered = entries.get(new.effective_date)
            days = [new.effective_date]
            if entered:
                days.append(vienna.day_of(entered.created_at))
            if any(self._first <= day <= self._last for day in days):
                changes = differences.changed_parameters(old.parameters, new.parameters)
                found.append(MethodologyChange(self.index, new, changes, entered))
        return found


class Report:
    def __init__(self, first: date, last: date, now: datetime) -> None:
        if last < first:
            raise Refusal(_("The last day lies before the first."))
        if first < _EARLIEST or last > _LATEST:
            raise Refusal(_("The days must lie between 1950 and 2099."))
        self.first, self.last, self.made_at = first, last, now
        snapshot = Snapshot()
        self.indices = [
            IndexReport(Rulebook(index, snapshot), first, last, now)
            for index in catalogue.all_indices().values()
        ]

    def of_all(self, part: str) -> list[Any]:
        """One part of every index's report, such as `late`, in one list."""
        return [row for each in self.indices for row in getattr(each, part)]

    @cached_property
    def holds(self) -> list[held_data.Hold]:
        start, end = _instants(self.first, self.last)
        return held_data.between(start, end, self.made_at)


def _instants(first: date, last: date) -> tuple[datetime, datetime]:
    """The midnight before the first day, and the one after the last."""
    return vienna.at(first, time.min), vienna.at(last + vienna.DAY, time.min)
