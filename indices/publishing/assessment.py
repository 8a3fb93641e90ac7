"""Deciding what should happen to periods. It writes nothing, so previews use it too."""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import Error as DatabaseError

from indices import decisions
from indices.ledger import drafts
from indices.ledger.drafts import Draft
from indices.ledger.rulebook import Rulebook
from indices.methodology import workings
from indices.methodology.base import Basis, Missing, Schedule
from indices.models import Event, OpenPeriod, Proposal, Version
from indices.publishing import four_eyes, revisions
from marketdata.errors import printable
from marketdata.periods import Period

LOADED_AHEAD = 120
# What the ledger's column holds. A larger value would fail the write of all periods beside it.
LARGEST_VALUE = 10**12


@dataclass
class Plan:
    versions: list[Version] = field(default_factory=list)
    proposals: list[Proposal] = field(default_factory=list)
    # Proposals and rejections whose inputs have changed.
    outdated: list[Proposal] = field(default_factory=list)
    # Every period that was assessed, with what it still waits for.
    assessed: dict[Period, OpenPeriod | None] = field(default_factory=dict)
    unassessed: list[Period] = field(default_factory=list)


@dataclass
class _PeriodState:
    """Where a period stands. Version 0 means that nothing is published."""

    number: int = 0
    value: Decimal | None = None
    basis: str = ""
    proposal: Proposal | None = None
    rejected_values: set[Decimal | None] = field(default_factory=set)

    @property
    def pending(self) -> Proposal | None:
        return self.proposal if self.proposal and self.proposal.is_pending else None

    @property
    def coming_value(self) -> Decimal | None:
        return self.pending.value if self.pending else self.value


def restored_after(due_at: datetime) -> datetime | None:
    """When the database was last restored, if a value due then may have been published before."""
    restore = Event.latest(Event.Kind.RESTORE)
    return restore.happened_at if restore and due_at <= restore.happened_at else None


class Assessor:
    def __init__(
        self, rulebook: Rulebook, now: datetime, after_period: Callable[[], None] = lambda: None
    ) -> None:
        self._after_period = after_period
        self.rulebook, self.index, self.now = rulebook, rulebook.index, now
        self.plan = Plan()
        self._states: dict[date, _PeriodState] = {}
        self._gaps = set(rulebook.snapshot.all(decisions.AcceptedGap))
        self._four_eyes = four_eyes.is_on()
        self._restore = Event.latest(Event.Kind.RESTORE)

    def assess(self, periods: Iterable[Period], limit: int | None = None) -> Plan:
        """Oldest first, following each change on to the fallbacks that copy it."""
        last_due = self.rulebook.last_due(self.now)
        queue = sorted(set(periods))
        while queue and len(self.plan.assessed) != limit:
            period = heapq.heappop(queue)
            if period in self.plan.assessed:
                continue
            state = self._state(period.start)
            before = state.number, state.pending
            try:
                self.plan.assessed[period] = self._assess(period, state)
            except DatabaseError:
                raise  # Not this period's fault, and the transaction may be lost.
            except Exception as error:  # Or it would stay first in the queue, and block the rest.
                self.plan.assessed[period] = self._failed(period, state, error)
            self._after_period()
            if (state.number, state.pending) != before:
                for dependent in self.index.dependents(period, self.rulebook.calendar):
                    if dependent <= last_due:
                        heapq.heappush(queue, dependent)
        self.plan.unassessed = sorted(set(queue) - self.plan.assessed.keys())
        return self.plan

    def _assess(
        self, period: Period, state: _PeriodState, adopted: Draft | None = None
    ) -> OpenPeriod | None:
        if not state.number and not self.rulebook.covers(period):
            self._outdate(state)
            return None
        schedule = self.rulebook.schedule(period)
        is_automatic = self._is_automatic(period, state)
        # What goes out unseen may copy only what is public, never what is merely proposed.
        draft = adopted or self._draft(period, state, follows_proposals=not is_automatic)
        if state.value is None and draft.value in state.rejected_values - {None}:
            draft = self._adopted(period, state) or draft
        ready_at = schedule.fallback_at if draft.basis is Basis.FALLBACK else schedule.due_at
        if self.index.is_imported:
            ready_at = self.now
        # Held data proposes nothing, not even a retraction: it may yet be accepted.
        is_held = isinstance(draft.outcome, Missing) and draft.outcome.is_held
        if self.now < ready_at or is_held or draft.value == state.value:
            self._outdate(state)
        elif is_automatic:
            self._outdate(state)
            self.plan.versions.append(Version(**draft.content(number=1)))
            state.number, state.value, state.basis = 1, draft.value, draft.basis
            # It copied a published value, and follows the correction that waits for that one.
            if self._pending_sources(draft):
                return self._assess(period, state)
        elif self._is_expected_revision(draft, state):
            self._outdate(state)
            state.number, state.value = state.number + 1, draft.value
            content = draft.content(state.number)
            self.plan.versions.append(Version(**content, reason=revisions.REASON))
        else:
            self._propose(draft, state)
        if self.index.is_imported and draft.value is None and not is_held:
            return None  # Its source owes us nothing.
        if self.now >= ready_at and not is_held and state.value is not None:
            return None
        row = self._open(period, state, schedule)
        row.check_at = ready_at if self.now < ready_at else None
        row.lacks = workings.lacks(draft.working)
        row.has_inputs = not isinstance(draft.outcome, Missing) or draft.outcome.has_inputs
        return row

    def _is_automatic(self, period: Period, state: _PeriodState) -> bool:
        # A backup does not know what went out after it: another version 1 would restate that.
        restore = self._restore
        may_be_known = restore and self.rulebook.public_from(period) <= restore.happened_at
        # A rejection outlasts four eyes, or switching them off would publish what was refused.
        return not (state.number or self._four_eyes or state.rejected_values or may_be_known)

    def _is_expected_revision(self, draft: Draft, state: _PeriodState) -> bool:
        """A provisional value that its source has revised needs no approval."""
        if self._four_eyes or draft.value is None or state.value is None:
            return False
        if draft.value in state.rejected_values:
            return False
        return revisions.revises_provisional_value(self.rulebook, draft.period)

    def _draft(
        self,
        period: Period,
        state: _PeriodState,
        *,
        follows_proposals: bool,
        calculates: bool = True,
    ) -> Draft:
        def published(day: date) -> Decimal | None:
            source = self._state(day)
            return source.coming_value if follows_proposals else source.value

        rulebook = self.rulebook
        draft = drafts.draft(
            self.index,
            period,
            rulebook.methodology(period),
            rulebook.calendar,
            rulebook.snapshot,
            published,
            is_official=state.basis == Basis.OFFICIAL,
            calculates=calculates,
        )
        if draft.value and abs(draft.value) >= LARGEST_VALUE:
            raise OverflowError(f"{draft.value} is too large to be published")
        return draft

    def _adopted(self, period: Period, state: _PeriodState) -> Draft | None:
        """The way out for a period whose calculation raises, or gives what was rejected."""
        draft = self._draft(period, state, follows_proposals=False, calculates=False)
        return None if draft.value is None else draft

    def _failed(self, period: Period, state: _PeriodState, error: Exception) -> OpenPeriod:
        may_adopt = state.value is None or state.basis == Basis.OFFICIAL
        if may_adopt and (adopted := self._adopted(period, state)):
            self._assess(period, state, adopted)
        elif state.pending:  # It can no longer be checked, so it must not be approved.
            self._outdate(state)
        row = self._open(period, state, self.rulebook.schedule(period))
        row.failure = printable(f"{type(error).__name__}: {error}")
        return row

    def _pending_sources(self, draft: Draft) -> list[str]:
        days = map(date.fromisoformat, draft.inputs["sources"])
        return [str(pending.period) for day in days if (pending := self._state(day).pending)]

    def _propose(self, draft: Draft, state: _PeriodState) -> None:
        sources = self._pending_sources(draft)
        # The same proposal is not made twice, so that a rejection holds until its inputs change.
        fingerprint = drafts.digest([state.number, draft.substance, sources])
        if state.proposal and state.proposal.fingerprint == fingerprint:
            return
        self._outdate(state)
        published = Version.objects.filter(
            index=self.index.slug, period_start=draft.period.start, number=state.number
        )
        earlier = published.values_list("working", flat=True) if state.number else []
        bundle = self.index.bundle(draft.period, self.rulebook.calendar, draft.working, *earlier)
        state.proposal = Proposal(
            **draft.content(state.number + 1),
            old_value=state.value,
            fingerprint=fingerprint,
            links=sorted({str(draft.period), bundle, *sources}),
            created_at=self.now,
        )
        self.plan.proposals.append(state.proposal)

    def _outdate(self, state: _PeriodState) -> None:
        if state.proposal:
            self.plan.outdated.append(state.proposal)
            state.proposal = None

    def _open(self, period: Period, state: _PeriodState, schedule: Schedule) -> OpenPeriod:
        is_accepted = (period.start, self.index.slug) in self._gaps
        can_be_late = not (is_accepted or state.value is not None or self.index.is_imported)
        return OpenPeriod(
            index=self.index.slug,
            period_start=period.start,
            late_at=schedule.late_at if can_be_late else None,
            has_inputs=True,
            is_accepted=is_accepted,
        )

    def _state(self, start: date) -> _PeriodState:
        if start not in self._states:
            # A week back too, for the days that a fallback copies.
            first = self.index.frequency.containing(start - timedelta(days=7))
            loaded = {
                period.start: _PeriodState() for period in first.through(first + LOADED_AHEAD)
            }
            near = {"index": self.index.slug, "period_start__range": (first.start, max(loaded))}
            versions = Version.objects.filter(**near).order_by("period_start", "number")
            for day, *latest in versions.values_list("period_start", "number", "value", "basis"):
                loaded[day] = _PeriodState(*latest)  # type: ignore[arg-type]
            rejected = Proposal.objects.filter(state=Proposal.State.REJECTED, **near)
            for day, value in rejected.values_list("period_start", "value"):
                loaded[day].rejected_values.add(value)
            for proposal in Proposal.objects.filter(stands=True, **near):
                loaded[proposal.period_start].proposal = proposal
            # Those already here may hold what this plan has decided, which the database lacks.
            self._states = loaded | self._states
        return self._states[start]
