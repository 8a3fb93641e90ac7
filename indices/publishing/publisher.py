"""Publishing what is due. It is safe to run at any time, any number of times at once."""

import functools
import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from django.conf import settings
from django.db.models import F

from indices.ledger import catalogue, chain, drafts
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import Basis
from indices.models import Cursor, OpenPeriod, Proposal, Version
from indices.publishing import four_eyes, reach
from indices.publishing.assessment import Assessor, Plan
from marketdata import clock, jobs, vienna
from marketdata.calendars import HOLIDAYS_RELEASE
from marketdata.errors import Refusal
from marketdata.models import Import
from marketdata.periods import Period
from marketdata.snapshot import Snapshot, latest_revision
from marketdata.storage import bulk
from marketdata.storage.locks import exclusive

logger = logging.getLogger(__name__)
PERIODS_AT_ONCE = 100
MOST_FAILURES = 20
_REPORTED_AFTER = timedelta(days=17)


@dataclass
class Run:
    published: list[str] = field(default_factory=list)
    proposed: int = 0
    failures: list[str] = field(default_factory=list)
    # Told after each lot of periods how many it had.
    progress: Callable[[int], None] | None = field(default=None, repr=False, compare=False)


class _Position(NamedTuple):
    """Where a cursor stands once nothing is new."""

    revision: int
    through: date
    conditions: str

    def is_that_of(self, cursor: Cursor) -> bool:
        return self == (cursor.revision, cursor.through, cursor.conditions)


def publish_due(now: datetime) -> Run:
    """The scheduler's run. Unlike `work_off`, it counts as a heartbeat."""
    run = work_off(now)
    jobs.record(jobs.TICK, now=now, error="\n".join(run.failures))
    return run


def work_off(now: datetime, progress: Callable[[int], None] | None = None) -> Run:
    run = Run(progress=progress)
    if clock.leap(now):
        return run
    snapshot = Snapshot()
    failed = OpenPeriod.objects.exclude(failure="").order_by("index", "period_start")
    if failed.exists():
        failed.update(check_at=now)
    four_eyes.remember(now)
    cursors, has_four_eyes = Cursor.objects.in_bulk(), four_eyes.is_on()
    queued = OpenPeriod.objects.filter(check_at__lte=now).values_list("index", flat=True)
    busy, news = set(queued.distinct()), functools.cache(_imports_between)
    for slug, index in catalogue.all_indices().items():
        try:
            cursor = cursors.get(slug, Cursor(slug))
            rulebook = Rulebook(index, snapshot)
            position = _position(cursor, rulebook, now, has_four_eyes)
            if slug in busy or not _passes_by(cursor, position, rulebook, news):
                snapshot = catch_up(index, now, run, snapshot)
        except Exception as error:  # One index must not stop the others.
            logger.exception("%s could not be published", index.name)
            run.failures.append(f"{index.name}: {type(error).__name__}: {error}")
    run.failures += [
        f"{each.definition.name}: {each.failure} ({each.period})" for each in failed[:MOST_FAILURES]
    ]
    return run


def publish_history(now: datetime) -> None:
    """The demo's first run: all that is due by `now`, stamped as it would have been published."""
    if not settings.CEGH_DEMO:
        raise Refusal("Only the demo may backdate.")
    versions, snapshot = [], Snapshot()
    with exclusive(), bulk.without_garbage_collection():
        for index in catalogue.all_indices().values():
            rulebook = Rulebook(index, snapshot)
            _queue_news(Cursor.objects.get_or_create(index=index.slug)[0], rulebook, now)
            plan = Assessor(rulebook, now).assess(_queued(index, now))
            for version in plan.versions:
                due_at, fallback_at, _late_at = rulebook.schedule(version.period)
                version.published_at = fallback_at if version.basis == Basis.FALLBACK else due_at
                if index.is_imported:  # Nothing is due, and a source reports weeks afterwards.
                    version.published_at = vienna.at(version.period.end + _REPORTED_AFTER, time(19))
            versions += plan.versions
            _carry_out(plan, Cursor.objects.get(index=index.slug), index, now)
        chain.append(sorted(versions, key=lambda version: version.published_at))


def catch_up(
    index: AnyIndex, now: datetime, run: Run | None = None, snapshot: Snapshot | None = None
) -> Snapshot:
    """Work off all that came due or changed. Returns the snapshot, whose cache others can share."""
    run = run or Run()
    clock.check(now)
    four_eyes.remember(now)
    while True:
        cursor, _is_new = Cursor.objects.get_or_create(index=index.slug)
        if snapshot is None or snapshot.revision != latest_revision():
            snapshot = Snapshot()
        rulebook = Rulebook(index, snapshot)
        if _queue_news(cursor, rulebook, now):
            continue  # The cursor has moved, or somebody else has written: read it again.
        if not (periods := _queued(index, now, PERIODS_AT_ONCE)):
            return snapshot
        # Calculated outside the lock, so that other writers are not kept waiting.
        with bulk.without_garbage_collection():
            plan = Assessor(rulebook, now).assess(periods, PERIODS_AT_ONCE)
        with exclusive():
            if not _is_still_current(cursor, snapshot):
                continue
            _carry_out(plan, cursor, index, now)
            chain.append(plan.versions)
        run.published += [
            f"{version.index} {version.period} {version.shown_value} {index.unit} ({version.basis})"
            for version in plan.versions
        ]
        run.proposed += len(plan.proposals)
        if run.progress:
            run.progress(len(plan.assessed))


def enqueue(index: AnyIndex, periods: Iterable[Period], now: datetime) -> None:
    """Have these periods assessed again. The caller holds the lock."""
    Cursor.objects.filter(index=index.slug).update(turn=F("turn") + 1)
    OpenPeriod.objects.bulk_create(
        [OpenPeriod(index=index.slug, period_start=each.start, check_at=now) for each in periods],
        batch_size=500,
        update_conflicts=True,
        unique_fields=["index", "period_start"],
        update_fields=["check_at"],
    )


def _queued(index: AnyIndex, now: datetime, limit: int | None = None) -> list[Period]:
    queued = OpenPeriod.objects.filter(index=index.slug, check_at__lte=now)
    return [row.period for row in queued.order_by("period_start")[:limit]]


def _position(cursor: Cursor, rulebook: Rulebook, now: datetime, has_four_eyes: bool) -> _Position:
    index = rulebook.index
    # A release can move values without any new record, so what it brings is a condition.
    built_in = [
        (each.name, each.effective_date, each.parameters.to_json()) for each in index.methodologies
    ]
    release = f"{index.calculation_revision} {HOLIDAYS_RELEASE} {drafts.digest(built_in)[:16]}"
    # A clock that is set back must not make the cursor forget what it has seen.
    through = max(rulebook.last_due(now).start, cursor.through or date.min)
    return _Position(rulebook.snapshot.revision, through, f"{release} {has_four_eyes}")


def _imports_between(seen: int, latest: int) -> list[Import]:
    news = Import.objects.filter(revision__range=(seen + 1, latest))
    return list(news.only("touched", "origin"))


def _passes_by(
    cursor: Cursor,
    position: _Position,
    rulebook: Rulebook,
    news: Callable[[int, int], list[Import]],
) -> bool:
    """Whether nothing new concerns this index, as with most imports. Its cursor then moves on."""
    if not position._replace(revision=cursor.revision).is_that_of(cursor):
        return False
    if position.revision == cursor.revision:
        return True
    spans = [span for import_ in news(cursor.revision, position.revision) for span in import_.spans]
    if any(reach.concerns(span, rulebook) for span in spans):
        return False
    # Only from where it was read: another process may have taken it further.
    unmoved = Cursor.objects.filter(index=cursor.index, revision=cursor.revision, turn=cursor.turn)
    return bool(unmoved.update(revision=position.revision))


def _is_still_current(cursor: Cursor, snapshot: Snapshot) -> bool:
    """Whether nothing has been written since `cursor` and `snapshot` were read."""
    unchanged = Cursor.objects.filter(index=cursor.index, turn=cursor.turn)
    return latest_revision() == snapshot.revision and unchanged.exists()


def _queue_news(cursor: Cursor, rulebook: Rulebook, now: datetime) -> bool:
    """Queue what came due or changed since the cursor last moved. False if nothing did."""
    index, snapshot = rulebook.index, rulebook.snapshot
    containing = index.frequency.containing
    position = _position(cursor, rulebook, now, four_eyes.is_on())
    if position.is_that_of(cursor):
        return False

    through = containing(position.through)
    imports = _imports_between(cursor.revision, snapshot.revision)
    spans = [span for import_ in imports for span in import_.spans]
    first, periods = reach.affected(spans, rulebook, cursor.first, through)
    if first and cursor.first and cursor.through and cursor.conditions == position.conditions:
        periods.update(containing(first).through(min(containing(cursor.first) - 1, through)))
        periods.update(max(containing(cursor.through) + 1, containing(first)).through(through))
    elif first:
        periods.update(containing(first).through(through))
    # Without this, a mistyped year would leave the years after it waiting for good.
    if first and any(import_.origin == Import.Origin.RETRACTION for import_ in imports):
        first = reach.earliest(rulebook)
    with exclusive():
        if _is_still_current(cursor, snapshot):
            Cursor.objects.filter(index=index.slug).update(first=first, **position._asdict())
            if imports:  # Their reach stops at `first`, but values may be left before it.
                periods = _let_go(index, first or date.max, periods)
            enqueue(index, periods, now)
    return True


def _let_go(index: AnyIndex, first: date, periods: set[Period]) -> set[Period]:
    """Forget the periods before `first`. Those with a value or a proposal are assessed again."""
    before = {"index": index.slug, "period_start__lt": first}
    OpenPeriod.objects.filter(**before).delete()
    starts = {
        *Version.objects.filter(**before).values_list("period_start", flat=True),
        *Proposal.objects.filter(stands=True, **before).values_list("period_start", flat=True),
    }
    kept = {period for period in periods if period.start >= first}
    return kept | set(map(index.frequency.containing, starts))


def _carry_out(plan: Plan, cursor: Cursor, index: AnyIndex, now: datetime) -> None:
    """All of a plan but its versions. The caller holds the lock."""
    outdated = Proposal.objects.filter(pk__in=[proposal.pk for proposal in plan.outdated])
    outdated.filter(state=Proposal.State.PENDING).update(state=Proposal.State.STALE, decided_at=now)
    outdated.update(stands=False)
    Proposal.objects.bulk_create(plan.proposals)
    starts = [period.start for period in plan.assessed]
    OpenPeriod.objects.filter(index=index.slug, period_start__in=starts).delete()
    OpenPeriod.objects.bulk_create(
        row
        for row in plan.assessed.values()
        if row and (row.failure or row.period_start >= (cursor.first or date.min))
    )
    enqueue(index, plan.unassessed, now)
