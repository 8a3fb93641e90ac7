"""What waits, what is late, and whether the scheduler runs."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from operator import attrgetter

from django.conf import settings
from django.db.models import Min

from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import Lack, Need
from indices.models import Cursor, Event, OpenPeriod, Proposal, Version
from marketdata import jobs
from marketdata.models import Job
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

MISSED_TICKS = 5


@dataclass
class Wait:
    """One period that waits, or a run of periods that all lack any input."""

    first: Period
    last: Period
    needs: list[Need]
    is_late: bool
    has_inputs: bool
    check_at: datetime | None
    # What its calculation raised. Not for the public.
    failure: str = ""
    is_rejected: bool = False
    follows_restore: bool = False

    @property
    def is_held(self) -> bool:
        return any(need.lack is Lack.ACCEPTANCE for need in self.needs)


class IndexStatus:
    def __init__(self, rulebook: Rulebook, cursor: Cursor, now: datetime) -> None:
        self.rulebook, self.cursor, self.now = rulebook, cursor, now
        self.index: AnyIndex = rulebook.index
        self.last_due = rulebook.last_due(now)
        self.next_period = self.last_due + 1
        # Whether `next_period` and `next_due_at` mean anything.
        self.has_next = not self.index.is_imported and rulebook.covers(self.next_period)
        self.next_due_at = rulebook.schedule(self.next_period).due_at
        self._open = OpenPeriod.objects.filter(index=self.index.slug).order_by("period_start")

    @cached_property
    def late(self) -> list[Period]:
        if self.index.is_imported or not (self.cursor.live_since and self.cursor.through):
            return []
        containing = self.index.frequency.containing
        waiting = self._open.filter(late_at__range=(self.cursor.live_since, self.now))
        # With the scheduler down, nobody has looked at the newest periods yet.
        unseen = (containing(self.cursor.through) + 1).through(self.last_due)
        return [
            *map(containing, waiting.values_list("period_start", flat=True)),
            *(period for period in unseen if self.rulebook.schedule(period).late_at <= self.now),
        ]

    @cached_property
    def first_start(self) -> date | None:
        """The history starts with the first period that has any input.

        That of a defined index starts with its first period, or the first whose inputs are all in.
        """
        if self.index.first_period:
            return self.index.first_period.start
        begun = self._open.filter(has_inputs=True, is_accepted=False)
        if not self.index.is_cegh:
            begun = begun.exclude(lacks__icontains=f'"{Lack.PRICE}"')
        known = Version.objects.filter(index=self.index.slug), begun
        starts = [each.aggregate(at=Min("period_start"))["at"] for each in known]
        return min(filter(None, starts), default=None)

    @cached_property
    def waits(self) -> list[Wait]:
        due = (self.first_start or date.max, self.last_due.start)
        rows = list(self._open.filter(is_accepted=False, period_start__range=due))
        late = set(self.late)
        restore = Event.latest(Event.Kind.RESTORE) if rows else None
        waits: list[Wait] = []
        for row in rows:
            if not (row.lacks or row.has_inputs):
                continue
            period, before = row.period, waits[-1] if waits else None
            wait = Wait(period, period, row.needs, period in late, row.has_inputs, row.check_at)
            wait.failure = row.failure
            wait.is_rejected = row.period_start in self._rejected and not row.lacks
            if restore and not row.lacks:
                wait.follows_restore = self.rulebook.public_from(period) <= restore.happened_at
            if before and _continues(before, wait):
                before.last = period
            else:
                waits.append(wait)
        return waits

    @property
    def rejected_waits(self) -> list[Wait]:
        """Asked at every tick, so the waits are worked out only if anything is rejected."""
        return [wait for wait in self.waits if wait.is_rejected] if self._rejected else []

    @cached_property
    def _rejected(self) -> set[date]:
        rejections = Proposal.objects.filter(
            index=self.index.slug, state=Proposal.State.REJECTED, stands=True
        )
        return set(rejections.values_list("period_start", flat=True))

    @cached_property
    def proposals(self) -> list[Proposal]:
        waiting = Proposal.objects.filter(index=self.index.slug, state=Proposal.State.PENDING)
        return list(waiting.defer("working", "inputs").order_by("period_start"))


def _continues(before: Wait, wait: Wait) -> bool:
    is_alike = (not before.has_inputs and not wait.has_inputs) or not (before.needs or wait.needs)
    state = attrgetter("is_late", "failure", "is_rejected", "follows_restore")
    return is_alike and state(before) == state(wait) and before.last + 1 == wait.first


def statuses(now: datetime, snapshot: Snapshot | None = None) -> list[IndexStatus]:
    snapshot, cursors = snapshot or Snapshot(), Cursor.objects.in_bulk()
    return [
        IndexStatus(Rulebook(index, snapshot), cursors.get(slug, Cursor(slug)), now)
        for slug, index in catalogue.all_indices().items()
    ]


def status_of(index: AnyIndex, now: datetime) -> IndexStatus:
    cursor = Cursor.objects.filter(index=index.slug).first() or Cursor(index.slug)
    return IndexStatus(Rulebook(index, Snapshot()), cursor, now)


def heartbeat(now: datetime) -> tuple[datetime | None, bool]:
    """When the publisher last ran, and whether that is recent. A run in the future is not."""
    ran_at = Job.objects.filter(name=jobs.TICK).values_list("ran_at", flat=True).first()
    patience = timedelta(seconds=MISSED_TICKS * max(60, settings.CEGH_TICK_SECONDS))
    return ran_at, bool(ran_at and now - patience <= ran_at <= jobs.future_begins(now))
