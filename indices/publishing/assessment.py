"""Deciding what should happen to periods. It writes nothing, so previews use it too."""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.conf import settings

from indices import decisions
from indices.ledger import drafts
from indices.ledger.drafts import Draft
from indices.ledger.rulebook import Rulebook
from indices.methodology.base import Basis, Missing, Schedule
from indices.models import OpenPeriod, Proposal, Version
from marketdata.periods import Period

LOADED_AHEAD = 120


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
class _Standing:
    """Where a period stands. Version 0 means that nothing is published."""

    number: int = 0
    value: Decimal | None = None
    proposal: Proposal | None = None

    @property
    def pending(self) -> Proposal | None:
        return self.proposal if self.proposal and self.proposal.is_pending else None

    @property
    def coming_value(self) -> Decimal | None:
        return self.pending.value if self.pending else self.value


class Assessor:
    def __init__(self, rulebook: Rulebook, now: datetime) -> None:
        self.rulebook, self.index, self.now = rulebook, rulebook.index, now
        self.plan = Plan()
        self._standings: dict[date, _Standing] = {}
        self._gaps = set(rulebook.snapshot.all(decisions.AcceptedGap))

    def assess(self, periods: Iterable[Period], limit: int | None = None) -> Plan:
        """Oldest first, following each change on to the fallbacks that copy it."""
        last_due = self.rulebook.last_due(self.now)
        queue = sorted(set(periods))
        while queue and len(self.plan.assessed) != limit:
            period = heapq.heappop(queue)
            if period in self.plan.assessed:
                continue
            standing = self._standing(period.start)
            before = standing.number, standing.pending
            self.plan.assessed[period] = self._assess(period, standing)
            if (standing.number, standing.pending) != before:
                for dependent in self.index.dependents(period, self.rulebook.calendar):
                    if dependent <= last_due:
                        heapq.heappush(queue, dependent)
        self.plan.unassessed = sorted(set(queue) - self.plan.assessed.keys())
        return self.plan

    def _assess(self, period: Period, standing: _Standing) -> OpenPeriod | None:
        schedule = self.rulebook.schedule(period)
        is_automatic = not standing.number and not settings.CEGH_FOUR_EYES
        draft = self._draft(period, follows_proposals=not is_automatic)
        ready_at = schedule.fallback_at if draft.basis is Basis.FALLBACK else schedule.due_at
        is_held = isinstance(draft.outcome, Missing) and draft.outcome.is_held
        if self.now < ready_at or is_held or draft.value == standing.value:
            self._outdate(standing)
        elif is_automatic:
            self._outdate(standing)
            self.plan.versions.append(Version(**draft.content(number=1)))
            standing.number, standing.value = 1, draft.value
            # It copied a published value, and follows the correction that waits for that one.
            if self._pending_sources(draft):
                return self._assess(period, standing)
        else:
            self._propose(draft, standing)
        if self.now < ready_at:
            return self._open(draft, standing, schedule, check_at=ready_at)
        return self._open(draft, standing, schedule) if is_held or standing.value is None else None

    def _draft(self, period: Period, *, follows_proposals: bool) -> Draft:
        def published(day: date) -> Decimal | None:
            source = self._standing(day)
            return source.coming_value if follows_proposals else source.value

        rulebook = self.rulebook
        methodology = rulebook.methodology(period)
        return drafts.draft(
            self.index, period, methodology, rulebook.calendar, rulebook.snapshot, published
        )

    def _pending_sources(self, draft: Draft) -> list[str]:
        days = map(date.fromisoformat, draft.inputs["sources"])
        return [str(pending.period) for day in days if (pending := self._standing(day).pending)]

    def _propose(self, draft: Draft, standing: _Standing) -> None:
        sources = self._pending_sources(draft)
        fingerprint = drafts.digest([standing.number, draft.substance, sources])
        if standing.proposal and standing.proposal.fingerprint == fingerprint:
            return
        self._outdate(standing)
        published = Version.objects.filter(
            index=self.index.slug, period_start=draft.period.start, number=standing.number
        )
        workings = published.values_list("working", flat=True) if standing.number else []
        bundle = self.index.bundle(draft.period, self.rulebook.calendar, draft.working, *workings)
        standing.proposal = Proposal(
            **draft.content(standing.number + 1),
            old_value=standing.value,
            fingerprint=fingerprint,
            links=sorted({str(draft.period), bundle, *sources}),
            created_at=self.now,
        )
        self.plan.proposals.append(standing.proposal)

    def _outdate(self, standing: _Standing) -> None:
        if standing.proposal:
            self.plan.outdated.append(standing.proposal)
            standing.proposal = None

    def _open(
        self,
        draft: Draft,
        standing: _Standing,
        schedule: Schedule,
        check_at: datetime | None = None,
    ) -> OpenPeriod:
        is_accepted = (draft.period.start, self.index.slug) in self._gaps
        return OpenPeriod(
            index=self.index.slug,
            period_start=draft.period.start,
            check_at=check_at,
            late_at=None if is_accepted or standing.value is not None else schedule.late_at,
            lacks=draft.working.get("lacks", []),
            has_inputs=not isinstance(draft.outcome, Missing) or draft.outcome.has_inputs,
            is_accepted=is_accepted,
        )

    def _standing(self, start: date) -> _Standing:
        if start not in self._standings:
            first = self.index.frequency.containing(start - timedelta(days=7))
            loaded = {period.start: _Standing() for period in first.through(first + LOADED_AHEAD)}
            near = {"index": self.index.slug, "period_start__range": (first.start, max(loaded))}
            versions = Version.objects.filter(**near).order_by("period_start", "number")
            for day, number, value in versions.values_list("period_start", "number", "value"):
                loaded[day] = _Standing(number, value)
            for proposal in Proposal.objects.filter(stands=True, **near):
                loaded[proposal.period_start].proposal = proposal
            self._standings = loaded | self._standings
        return self._standings[start]
