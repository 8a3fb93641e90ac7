"""All that was ever said about a record: by which imports, and whether it still stands."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from operator import attrgetter, itemgetter
from typing import NamedTuple

from marketdata import facts
from marketdata.facts import Fact, Key
from marketdata.importing.suspects import figure
from marketdata.models import Import, Span
from marketdata.snapshot import Snapshot, key_of
from marketdata.storage import bulk
from marketdata.storage.bulk import StoredRow

# These say how a statement came, and are no part of what it says.
_BOOKKEEPING = {"version", "held"}
# An acceptance or a hold states as little as a record can, so that it keeps nothing else alive.
_NOT_VOUCHED_FOR: dict[type[Fact], tuple[str, ...]] = {
    facts.Settlement: ("volume", "version"),
    facts.Trade: ("in_house", "version"),
    facts.OfficialValue: ("stands_in", "adopted"),
}
_BY_PEOPLE = (Import.Origin.FILE, Import.Origin.MANUAL)
_REMARKING = (Import.Origin.ACCEPTANCE, Import.Origin.RETRACTION, Import.Origin.HOLD)


class Deliverer(NamedTuple):
    revision: int
    origin: str

    @property
    def is_person(self) -> bool:
        """Whether somebody uploaded or typed it."""
        return self.origin in _BY_PEOPLE


class Statement(NamedTuple):
    row: StoredRow
    origin: str
    stands: bool
    is_voided: bool
    # The imports that delivered or repeated it and are not withdrawn, oldest first.
    deliverers: Sequence[Deliverer] = ()

    @property
    def fact(self) -> Fact:
        fact: Fact = self.row[3]
        return fact

    @property
    def is_acceptance(self) -> bool:
        return self.origin == Import.Origin.ACCEPTANCE

    @property
    def is_by_a_person(self) -> bool:
        """Whether a person was the first to say it."""
        return self.origin in _BY_PEOPLE

    @property
    def is_remark(self) -> bool:
        """It only releases or holds what others delivered."""
        return self.origin in _REMARKING


def content(fact: Fact | None) -> dict[str, object]:
    pairs = zip(facts.field_names(type(fact)), fact, strict=True) if fact else ()
    return {name: value for name, value in pairs if value is not None and name not in _BOOKKEEPING}


def says_no_more(fact: Fact, than: Fact | None) -> bool:
    return than is not None and content(fact).items() <= content(than).items()


def is_held(fact: Fact | None) -> bool:
    return bool(getattr(fact, "held", False))


def is_adopted(fact: Fact | None) -> bool:
    return isinstance(fact, facts.OfficialValue) and bool(fact.adopted or fact.stands_in)


def conflicts(one: Fact, other: Fact) -> set[str]:
    ours, theirs = content(one), content(other)
    if isinstance(one, facts.Trade):
        # Not marked is not cancelled, or a cancellation would agree with its own trade.
        ours, theirs = {"cancelled": False} | ours, {"cancelled": False} | theirs
    return {name for name in ours.keys() & theirs.keys() if ours[name] != theirs[name]}


def is_same(one: Fact, other: Fact) -> bool:
    return figure(one) == figure(other) and not conflicts(one, other)


def flagged(fact: Fact, held: bool | None) -> Fact:
    return facts.amend(fact, held=held) if hasattr(fact, "held") else fact


def remark(fact: Fact, *, held: bool) -> Fact:
    """The record that holds or releases this fact."""
    return facts.amend(fact, held=held, **dict.fromkeys(_NOT_VOUCHED_FOR.get(type(fact), ())))


def spans_of(news: Sequence[Fact]) -> list[Span]:
    kind = type(news[0])
    field = bulk.record_models()[kind].subject_field
    days: dict[str, set[date]] = defaultdict(set)
    if field:
        for subject, day in zip(
            map(attrgetter(field), news), map(itemgetter(0), news), strict=True
        ):
            days[subject].add(day)
    else:
        days[""] = set(map(itemgetter(0), news))
    return [Span(kind.__name__, subject, min(found), max(found)) for subject, found in days.items()]


class Transcript:
    """The statements among some stored rows, as one snapshot sees them."""

    def __init__(self, snapshot: Snapshot, kind: type[Fact], stored: Sequence[StoredRow]) -> None:
        self.snapshot, self.kind, key = snapshot, kind, key_of(kind)
        self.rows: dict[Key, list[StoredRow]] = defaultdict(list)
        for row in stored:
            self.rows[key(row[3])].append(row)

    def about(self, key: Key, before: int | None = None) -> list[Statement]:
        """Oldest first. `before` is a revision: as things stood when that import came."""
        snapshot, rows = self.snapshot, self.rows.get(key, [])
        if before is not None:
            snapshot = Snapshot(snapshot.archive, revision=before - 1)
            rows = [row for row in rows if row[2] and row[2] < before]
        voided, imports = snapshot.voided(self.kind), snapshot.archive.imports
        statements = []
        for row in rows:
            deliverers = [Deliverer(*imports[each]) for each in snapshot.deliverers(row)]
            is_voided = row[0] in voided
            stands = bool(deliverers) and not is_voided
            statements.append(Statement(row, imports[row[1]][1], stands, is_voided, deliverers))
        return statements
