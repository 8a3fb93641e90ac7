"""Data that was held as suspect or disputed, and how long it waited for a decision."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import Q
from django.utils.translation import gettext as _

from indices.publishing import wording
from marketdata import facts
from marketdata.facts import Fact, Key
from marketdata.models import Import
from marketdata.snapshot import Archive, Snapshot
from marketdata.storage import bulk

_MOST_NAMED = 3


@dataclass(frozen=True)
class Hold:
    """Records of one kind that were held together and released together."""

    records: list[Fact]
    began: Import
    ended: Import | None
    waited: timedelta

    @property
    def what(self) -> str:
        if len(self.records) > _MOST_NAMED:
            which = wording.describe_days(record[0] for record in self.records)
        else:
            which = ", ".join(map(wording.describe_key, self.records))
        return f"{wording.counted(type(self.records[0]), len(self.records))} ({which})"

    @property
    def outcome(self) -> str:
        if not self.ended:
            return _("still held")
        if self.ended.origin == Import.Origin.ACCEPTANCE:
            return _("accepted")
        if self.ended.origin == Import.Origin.RETRACTION:
            return _("withdrawn") if self.ended.withdraws_id else _("voided")
        return _("delivered or entered anew")


def between(start: datetime, end: datetime, now: datetime) -> list[Hold]:
    """Every hold that lasted into this time, oldest first."""
    archive = Archive()
    groups: dict[tuple[int, int, str], list[Fact]] = defaultdict(list)
    for kind, model in bulk.record_models().items():
        day_field, *fields = facts.field_names(kind)
        if "held" not in fields:
            continue
        ever_held = model._default_manager.filter(Q(held=True), batch__created_at__lt=end)
        for day in sorted(set(ever_held.values_list(day_field, flat=True))):
            for fact, began, ended in _spells(archive, kind, day):
                groups[began, ended, kind.__name__].append(fact)
    revisions = {revision for key in groups for revision in key[:2]}
    imports = Import.objects.select_related("user").in_bulk(revisions, field_name="revision")
    holds = []
    for (began, ended, _kind), records in sorted(groups.items()):
        first, last = imports[began], imports[ended] if ended else None
        until = last.created_at if last else now
        if first.created_at < end and until >= start:
            holds.append(Hold(records, first, last, until - first.created_at))
    return holds


def _spells(archive: Archive, kind: type[Fact], day: date) -> Iterator[tuple[Fact, int, int]]:
    """Each held record with the revisions that began and ended its hold; 0 if none ended it."""
    rows = archive.between(kind, day, day)
    ids = {(kind.__name__, row[0]) for row in rows}
    repeats = [each for row in rows if row[3].held for each in archive.repeats_of(row)]
    deliverers = {row[1] for row in rows} | {each.import_id for each in repeats}
    turns = {
        *(row[2] for row in rows),
        *(each.revision for each in repeats),
        *(void[1] for void in archive.voids if void[2:] in ids),
        *(each[1] for each in archive.withdrawals if each[2] in deliverers),
    }
    waiting: dict[Key, tuple[Fact, int]] = {}
    for revision in sorted(filter(None, turns)):
        current = Snapshot(archive, revision=revision).fold(kind, rows)
        held = {key: fact for key, fact in current.items() if getattr(fact, "held", False)}
        for key in [key for key in waiting if key not in held]:
            fact, began = waiting.pop(key)
            yield fact, began, revision
        for key, fact in held.items():
            waiting.setdefault(key, (fact, revision))
    for fact, began in waiting.values():
        yield fact, began, 0
