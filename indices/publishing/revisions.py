"""Whether the source of an imported index has revised a value that was still provisional."""

from datetime import date
from itertools import takewhile

from indices.ledger.rulebook import Rulebook
from indices.methodology.defined import imported
from indices.models import Event, Version
from marketdata.facts import OfficialValue
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

REASON = imported.REVISED


def revises_provisional_value(rulebook: Rulebook, period: Period) -> bool:
    """It is judged before the delivery that revised it, which also brings the next period.

    Say that one value is provisional, and that one file revises November and adds December.
    November was the newest until then, so it was provisional. October was not.
    """
    index = rulebook.index
    if not _count(rulebook, period) or (delivered_at := _delivered_at(rulebook, period)) is None:
        return False
    restore = Event.latest(Event.Kind.RESTORE)
    if restore and rulebook.public_from(period) <= restore.happened_at:
        return False  # Another revision may have gone out under this number, after the backup.
    published = Version.objects.filter(index=index.slug, period_start=period.start)
    revisions = [each.inputs["revision"] for each in published.order_by("number")]
    if delivered_at <= revisions[-1]:
        return False  # An older figure counts again, or the decimals changed. That is our doing.
    before = Snapshot(rulebook.snapshot.archive, revision=delivered_at - 1)
    later = {
        row.period_start
        for row in before.between(OfficialValue, (period + 1).start, date.max)
        if row.series == index.slug and not row.held
    }
    # A value that has once been shown as final stays so, even if those after it are taken back.
    later |= {
        each.period_start
        for each in Version.objects.filter(
            index=index.slug, period_start__gt=period.start, number=1
        )
        if revisions[0] <= each.inputs["revision"] < delivered_at
    }
    # The pages go by the newest value's methodology version.
    newest = index.frequency.containing(max(later, default=period.start))
    return len(later) < min(_count(rulebook, period), _count(rulebook, newest))


def _count(rulebook: Rulebook, period: Period) -> int:
    return rulebook.index.provisional_periods_of(rulebook.methodology(period).parameters)


def _delivered_at(rulebook: Rulebook, period: Period) -> int | None:
    """The revision that brought the period's present figure. An acceptance only repeats it."""
    snapshot = rulebook.snapshot
    stored = snapshot.visible(OfficialValue, snapshot.archive.on(OfficialValue, period.start))
    newest_first = [
        (revision or snapshot.revision + 1, fact.value)
        for _record, _import, revision, fact in reversed(stored)
        if fact.series == rulebook.index.slug
    ]
    alike = takewhile(lambda row: row[1] == newest_first[0][1], newest_first)
    return min((revision for revision, _value in alike), default=None)
