"""What has become of stored records, by the very rules that the calculation follows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import accumulate
from typing import Any

from django.db.models import Max, Min, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from marketdata import facts, vienna
from marketdata.importing import record_history
from marketdata.models import Record
from marketdata.snapshot import Snapshot, key_of
from marketdata.storage.bulk import StoredRow

DAYS_AT_ONCE = timedelta(days=31)


class State(TextChoices):
    CURRENT = "current", _("current")
    HELD = "held", _("held as suspect")
    CANCELLED = "cancelled", _("cancelled")
    SUPERSEDED = "superseded", _("superseded")
    WITHDRAWN = "withdrawn", _("withdrawn")
    VOIDED = "voided", _("voided")


def row_of(record: Record) -> StoredRow:
    return record.pk, record.batch_id, record.batch.revision, record.fact


def states_of(records: Sequence[Record]) -> dict[int, State]:
    """By id, for records of one kind."""
    if not records:
        return {}
    model, snapshot = type(records[0]), Snapshot()
    kind = model.fact_type
    key, key_fields = key_of(kind), facts.field_names(kind)[: model.key_length]
    kin = model._default_manager.filter(
        batch__revision__isnull=False,
        **{f"{name}__in": {getattr(each, name) for each in records} for name in key_fields},
    )
    stored = kin.order_by("pk").values_list(
        "pk", "batch", "batch__revision", *facts.field_names(kind)
    )
    rows = [(pk, import_, at, facts.make(kind, values)) for pk, import_, at, *values in stored]
    by_key = defaultdict(list)
    for row in snapshot.visible(kind, rows):
        by_key[key(row[3])].append(row)
    voided = snapshot.voided(kind)
    return {
        record.pk: State.VOIDED if record.pk in voided else _state(record, by_key[key(record.fact)])
        for record in records
    }


def _state(record: Record, visible: Sequence[StoredRow]) -> State:
    ids = [row[0] for row in visible]
    if record.pk not in ids:
        return State.WITHDRAWN
    # A later record need not supersede it: it may only add a volume, or bear an older version.
    known = list(accumulate((row[3] for row in visible), facts.supersede))
    if getattr(known[-1], "cancelled", False):
        return State.CANCELLED
    if not all(
        record_history.says_no_more(record.fact, each) for each in known[ids.index(record.pk) :]
    ):
        return State.SUPERSEDED
    return State.HELD if record_history.is_held(known[-1]) else State.CURRENT


def current_facts(records: QuerySet[Any]) -> Iterator[list[Any]]:
    """What is known now of these records' keys, oldest first, a month at a time."""
    kind, snapshot = records.model.fact_type, Snapshot()
    key, day_field = key_of(kind), facts.field_names(kind)[0]
    records = records.order_by()
    first, end = records.aggregate(first=Min(day_field), end=Max(day_field)).values()
    while first and first <= end:
        last = first + DAYS_AT_ONCE
        within = records.filter(**{f"{day_field}__range": (first, last)})
        if chosen := set(within.values_list("pk", flat=True)):
            rows = snapshot.archive.between(kind, first, last)
            keys = {key(row[3]) for row in snapshot.visible(kind, rows) if row[0] in chosen}
            current = snapshot.fold(kind, rows)
            yield [current[each] for each in sorted(keys)]
        first = last + vienna.DAY
