"""The market data as it stood at one revision.

A published value names a revision, so it can be replayed without a copy of its inputs.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from datetime import date, time, timedelta
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Q

from marketdata import facts, vienna
from marketdata.calendars import Calendar, Market
from marketdata.facts import F, Fact, Key
from marketdata.models import Import, Repeat
from marketdata.storage import bulk
from marketdata.storage.bulk import StoredRow

READ_AHEAD = timedelta(days=31)
# Where a month holds more than this, fewer days are read at once: at 3,000 rows a day, a week.
_ROWS_AT_ONCE = 20_000
CACHED_ROWS = 100_000
CACHED_DAYS = 400
# The longest window has three years, and is read once for each of its contracts.
_CACHED_SETTLEMENT_DAYS = 1200


def latest_revision() -> int:
    # Plain SQL: every tick asks several times, and building the query would cost more than it.
    with connection.cursor() as cursor:
        cursor.execute("SELECT MAX(revision) FROM marketdata_import")
        return cursor.fetchone()[0] or 0


def key_of(kind: type[Fact]) -> "itemgetter[Any]":
    return itemgetter(slice(bulk.record_models()[kind].key_length))


class Repetition(NamedTuple):
    import_id: int
    revision: int | None
    runs: list[list[int]]

    def includes(self, record_id: int) -> bool:
        position = bisect_right(self.runs, record_id, key=itemgetter(0))
        return position > 0 and record_id <= self.runs[position - 1][1]


class Archive:
    """Every record ever activated, read on demand; a `staged` import counts as the next one."""

    def __init__(self, staged: Import | None = None) -> None:
        self.revision = latest_revision()
        self.staged_id = staged.pk if staged else None
        self.withdrawals = self._of_known_imports(
            "SELECT i.id, i.revision, i.withdraws_id FROM marketdata_import i "
            "WHERE i.withdraws_id IS NOT NULL"
        )
        self.voids = self._of_known_imports(
            "SELECT i.id, i.revision, v.kind, v.record_id "
            "FROM marketdata_void v CROSS JOIN marketdata_import i WHERE i.id = v.batch_id"
        )
        self._days: dict[tuple[type[Fact], date], list[StoredRow]] = {}
        self._whole: dict[type[Fact], list[StoredRow]] = {}
        self._cached_rows = 0
        self._read_ahead: dict[type[Fact], timedelta] = {}
        self._repeats: dict[tuple[str, date], list[Repetition]] = {}

    def _of_known_imports(self, query: str) -> list[Any]:
        # Plain SQL, as in `bulk`: each import and each tick makes several archives.
        with connection.cursor() as cursor:
            cursor.execute(
                f"{query} AND (i.revision <= %s OR i.id = %s)", [self.revision, self.staged_id]
            )
            return list(cursor.fetchall())

    @cached_property
    def imports(self) -> dict[int, tuple[int, str]]:
        """By id: each import's revision and origin. A staged one counts as the next."""
        known = Import.objects.filter(Q(revision__lte=self.revision) | Q(pk=self.staged_id))
        rows = known.values_list("pk", "revision", "origin")
        return {pk: (revision or self.revision + 1, origin) for pk, revision, origin in rows}

    def repeats_of(self, row: StoredRow) -> list[Repetition]:
        """The imports that delivered this record again."""
        kind, day = type(row[3]).__name__, row[3][0]
        if (kind, day) not in self._repeats:
            rows = Repeat.objects.filter(
                Q(batch__revision__lte=self.revision) | Q(batch=self.staged_id),
                kind=kind,
                first_day__lte=day,
                last_day__gte=day,
            )
            found = rows.order_by("pk").values_list("batch", "batch__revision", "runs")
            self._repeats[kind, day] = [Repetition(*each) for each in found]
        return [each for each in self._repeats[kind, day] if each.includes(row[0])]

    def on(self, kind: type[Fact], day: date) -> list[StoredRow]:
        if (kind, day) not in self._days:
            self.preload(kind, day, day + self._read_ahead.get(kind, READ_AHEAD))
        return self._days[kind, day]

    def preload(self, kind: type[Fact], first: date, last: date) -> None:
        if self._cached_rows > CACHED_ROWS:
            self._days, self._cached_rows = {}, 0
        by_day = defaultdict(list)
        for row in self.between(kind, first, last):
            by_day[row[3][0]].append(row)
        self._days.update({(kind, day): by_day[day] for day in vienna.days(first, last)})
        self._cached_rows += sum(map(len, by_day.values()))
        fullest_day = max([1, *map(len, by_day.values())])
        self._read_ahead[kind] = min(READ_AHEAD, timedelta(days=_ROWS_AT_ONCE // fullest_day))

    def between(self, kind: type[Fact], first: date, last: date) -> list[StoredRow]:
        return bulk.read(kind, first, last, revision=self.revision, staged_id=self.staged_id)

    def whole(self, kind: type[Fact]) -> list[StoredRow]:
        if kind not in self._whole:
            self._whole[kind] = self.between(kind, date.min, date.max)
        return self._whole[kind]


class Snapshot:
    def __init__(
        self,
        archive: Archive | None = None,
        *,
        revision: int | None = None,
        ignoring: Collection[int] = (),
    ) -> None:
        """`ignoring` names imports to leave out, as if they had never happened."""
        self.archive = archive = archive or Archive()
        self._sees_staged = revision is None
        self.revision = archive.revision if revision is None else revision
        self._ignored, self._hidden = set(ignoring), set(ignoring)
        self._hidden.update(
            target
            for import_, at, target in archive.withdrawals
            if self._reaches(at) and import_ not in ignoring
        )
        self._voided: dict[str, set[int]] = defaultdict(set)
        for import_, at, kind, record_id in archive.voids:
            if self._reaches(at) and import_ not in ignoring:
                self._voided[kind].add(record_id)
        self._days: dict[type[Fact], dict[date, dict[Key, Any]]] = defaultdict(dict)
        self._cached_facts: Counter[type[Fact]] = Counter()
        self._whole: dict[type[Fact], list[Any]] = {}

    def _reaches(self, revision: int | None) -> bool:
        return self._sees_staged if revision is None else revision <= self.revision

    def visible(self, kind: type[Fact], rows: Iterable[StoredRow]) -> list[StoredRow]:
        """The rows that had arrived, were not voided, and that some import still delivers."""
        hidden, voided, revision = self._hidden, self._voided[kind.__name__], self.revision
        return [
            row
            for row in rows
            if (self._sees_staged if row[2] is None else row[2] <= revision)
            and (row[1] not in hidden or (row[1] not in self._ignored and self.deliverers(row)))
            and row[0] not in voided
        ]

    def voided(self, kind: type[Fact]) -> set[int]:
        return self._voided[kind.__name__]

    def deliverers(self, row: StoredRow) -> list[int]:
        """The ids of the imports, withdrawn ones aside, that delivered or repeated this record."""
        again = [
            each.import_id for each in self.archive.repeats_of(row) if self._reaches(each.revision)
        ]
        return [each for each in (row[1], *again) if each not in self._hidden]

    def first_day(self, kind: type[Fact], subject: str = "") -> date | None:
        """The earliest day on which a record of this kind stands."""
        model = bulk.record_models()[kind]
        records = model._default_manager.filter(**{model.subject_field: subject} if subject else {})
        name = facts.field_names(kind)[0]
        days: Iterable[date] = records.order_by(name).values_list(name, flat=True).distinct()
        for day in days:
            if any(not subject or subject in key for key in self.on(kind, day)):
                return day
        return None

    def fold(self, kind: type[F], rows: Iterable[StoredRow]) -> dict[Key, F]:
        """What these rows amount to, by key."""
        key = key_of(kind)
        found: list[F] = list(map(itemgetter(3), self.visible(kind, rows)))
        current = dict(zip(map(key, found), found, strict=True))
        if len(current) < len(found):
            current = {}
            for fact in found:
                current[key(fact)] = facts.supersede(current.get(key(fact), fact), fact)
        return current

    def on(self, kind: type[F], day: date) -> dict[Key, F]:
        days = self._days[kind]
        if day not in days:
            self._make_room(kind)
            days[day] = self.fold(kind, self.archive.on(kind, day))
            self._cached_facts[kind] += len(days[day])
        return days[day]

    def _make_room(self, kind: type[Fact]) -> None:
        """Forget the days read first. Days alone are no limit: 400 may hold a million trades."""
        days = self._days[kind]
        most_days = _CACHED_SETTLEMENT_DAYS if kind is facts.Settlement else CACHED_DAYS
        while len(days) > most_days or self._cached_facts[kind] > CACHED_ROWS:
            self._cached_facts[kind] -= len(days.pop(next(iter(days))))

    def between(self, kind: type[F], first: date, last: date) -> list[F]:
        return list(self.fold(kind, self.archive.between(kind, first, last)).values())

    def all(self, kind: type[F]) -> list[F]:
        """Every fact of a kind that has few, by date."""
        if kind not in self._whole:
            current = self.fold(kind, self.archive.whole(kind))
            self._whole[kind] = [current[key] for key in sorted(current)]
        return self._whole[kind]

    def calendar(self, market: Market | None) -> Calendar:
        overrides = self.all(facts.CalendarDay)
        return Calendar(market, {row.day: row.is_open for row in overrides if row.market == market})

    # Published versions record their calls to the five lookups below, and verification repeats
    # them. Neither their names nor their answers may ever change.

    def settlements(self, contract: str, first: date, last: date) -> list[facts.Settlement]:
        days = vienna.days(first, last)
        return [row for day in days if (row := self.on(facts.Settlement, day).get((day, contract)))]

    def trades(self, traded_on: date, delivery: date) -> list[facts.Trade]:
        start, end = vienna.at(traded_on, time.min), vienna.at(traded_on + vienna.DAY, time.min)
        earliest = delivery - (facts.LONGEST_DELIVERY_DAYS - 1) * vienna.DAY
        return [
            trade
            for day in vienna.days(earliest, delivery)
            for trade in self.on(facts.Trade, day).values()
            if trade.delivery_end >= delivery and trade.traded_at and start <= trade.traded_at < end
        ]

    def coverage(self, day: date) -> facts.Coverage | None:
        return self.on(facts.Coverage, day).get((day,))

    def official(self, series: str, period_start: date) -> facts.OfficialValue | None:
        return self.on(facts.OfficialValue, period_start).get((period_start, series))

    def factor(self, day: date) -> facts.EmissionFactor | None:
        """The latest publication on or before `day`."""
        earlier = [row for row in self.all(facts.EmissionFactor) if row.published_on <= day]
        return earlier[-1] if earlier else None
