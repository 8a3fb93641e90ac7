"""What a delivered fact means beside all that was said about its record before."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from marketdata import facts
from marketdata.bulk import StoredRow
from marketdata.facts import Fact, Key
from marketdata.importing.suspects import figure
from marketdata.models import Import
from marketdata.snapshot import Snapshot, key_of

# These say how a statement came, and are no part of what it says.
_BOOKKEEPING = {"version", "held"}


class Verdict(Enum):
    NEWS = auto()
    # It changes nothing now, but keeps the record standing if other imports are withdrawn.
    SAID_AGAIN = auto()
    # A person corrected or voided this content, and that stands.
    OVERRULED = auto()
    DISPUTED = auto()
    # A feed's other figure for a value that an approver adopted.
    AGAINST_ADOPTION = auto()


class Ruling(NamedTuple):
    verdict: Verdict
    # What to store: a fact, or the record that it repeats, or nothing.
    fact: Fact | None = None
    repeats: StoredRow | None = None


class Statement(NamedTuple):
    row: StoredRow
    origin: str
    stands: bool
    is_voided: bool

    @property
    def fact(self) -> Fact:
        fact: Fact = self.row[3]
        return fact

    @property
    def is_acceptance(self) -> bool:
        return self.origin == Import.Origin.ACCEPTANCE


def content(fact: Fact | None) -> dict[str, object]:
    pairs = zip(facts.field_names(type(fact)), fact, strict=True) if fact else ()
    return {name: value for name, value in pairs if value is not None and name not in _BOOKKEEPING}


def says_no_more(fact: Fact, than: Fact | None) -> bool:
    return than is not None and content(fact).items() <= content(than).items()


def is_held(fact: Fact | None) -> bool:
    return bool(getattr(fact, "held", False))


def is_adopted(fact: Fact | None) -> bool:
    return isinstance(fact, facts.OfficialValue) and bool(fact.adopted or fact.stands_in)


def _conflicts(one: Fact, other: Fact) -> set[str]:
    ours, theirs = content(one), content(other)
    if isinstance(one, facts.Trade):
        # Not marked is not cancelled, or a cancellation would agree with its own trade.
        ours, theirs = {"cancelled": False} | ours, {"cancelled": False} | theirs
    return {name for name in ours.keys() & theirs.keys() if ours[name] != theirs[name]}


def _is_same(one: Fact, other: Fact) -> bool:
    return figure(one) == figure(other) and not _conflicts(one, other)


def _flagged(fact: Fact, held: bool | None) -> Fact:
    return facts.amend(fact, held=held) if hasattr(fact, "held") else fact


class Past:
    """Every statement about one record, oldest first, whether or not it still stands."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.statements = statements
        self.standing = [each for each in statements if each.stands]
        said = [each.fact for each in self.standing]
        self.current: Fact | None = functools.reduce(facts.supersede, said) if said else None

    def before(self, statement: Statement) -> "Past":
        return Past(self.statements[: self.statements.index(statement)])

    def hear_person(self, fact: Fact, *, may_release: bool) -> Ruling:
        if is_held(self.current):
            # A volume alone vouches for no price.
            vouches = figure(fact) is not None or figure(self.current) is None
            fact = _flagged(fact, False if may_release and vouches else None)
        if self._is_known(fact):
            return self._said_again(fact, is_feed=False)
        return Ruling(Verdict.NEWS, fact)

    def hear_feed(self, fact: Fact) -> Ruling:
        old = self.current
        if self._is_known(fact):
            return self._said_again(fact, is_feed=True)
        if isinstance(fact, facts.Coverage):
            # It is evidence, not content: after a withdrawal, another file may well give it anew.
            is_voided = old is None and any(each.is_voided for each in self.statements)
            return (
                Ruling(Verdict.DISPUTED, _flagged(fact, True))
                if is_voided
                else Ruling(Verdict.NEWS, fact)
            )
        if not says_no_more(fact, old) and (objection := self._objection(fact)):
            return objection
        if is_held(old) and self._ends_hold(fact):
            fact = _flagged(fact, False)
        return Ruling(Verdict.NEWS, fact)

    @property
    def is_disputed(self) -> bool:
        """Whether the present hold began with, or has met, content that a feed brought back."""
        for each in reversed(self.standing if is_held(self.current) else ()):
            if getattr(each.fact, "held", None) is False:
                break
            if is_held(each.fact) and self.before(each)._brought_back(each.fact):
                return True
        return False

    def alike(self, row: StoredRow) -> list[StoredRow]:
        """This record, and those around it that say the same. A void must take them all."""
        rows = [each.row for each in self.standing if not each.is_acceptance]
        if row not in rows:
            return [row]
        first = last = rows.index(row)
        while first and says_no_more(row[3], rows[first - 1][3]):
            first -= 1
        while last + 1 < len(rows) and says_no_more(rows[last + 1][3], rows[first][3]):
            last += 1
        return rows[first : last + 1]

    def idle_acceptances(self) -> Iterator[StoredRow]:
        """Those whose data is gone. Left alone, each would go on stating what it accepted."""
        delivered = Past([each for each in self.statements if not each.is_acceptance])
        for each in self.standing:
            if each.is_acceptance:
                earlier = [other for other in delivered.statements if other.row[0] < each.row[0]]
                if not says_no_more(each.fact, Past(earlier).current):
                    yield each.row

    def _is_known(self, fact: Fact) -> bool:
        return self.current is not None and facts.supersede(self.current, fact) == self.current

    def _said_again(self, fact: Fact, *, is_feed: bool) -> Ruling:
        is_outdated = not says_no_more(fact, self.current)
        for each in reversed(self.standing):
            if not is_outdated and _conflicts(fact, each.fact) & content(fact).keys():
                break  # Pointing behind this one would let it win after a withdrawal.
            # A person's word must not inherit a feed's hold, nor a feed's escape it.
            fits = (
                is_held(each.fact) >= is_held(self.current) if is_feed else not is_held(each.fact)
            )
            if fits and self._is_repeated_by(each, fact):
                return Ruling(Verdict.SAID_AGAIN, repeats=each.row)
        if is_feed and (is_outdated or is_held(self.current)):
            fact = _flagged(fact, True)
        return Ruling(Verdict.SAID_AGAIN, fact)

    @staticmethod
    def _is_repeated_by(earlier: Statement, fact: Fact) -> bool:
        return not earlier.is_acceptance and _flagged(earlier.fact, None) == _flagged(fact, None)

    def _objection(self, fact: Fact) -> Ruling | None:
        """Why a feed's other content does not simply count, if it does not."""
        voided = [each.fact for each in self._lapsed() if each.is_voided]
        corrected = self._corrected_fields(fact)
        # A settlement's price and volume are two statements, so the one may be news alone.
        if corrected and isinstance(fact, facts.Settlement):
            rest = facts.amend(fact, **dict.fromkeys(corrected))
            if not says_no_more(rest, self.current):
                return self.hear_feed(rest)
        is_old = corrected and says_no_more(
            facts.amend(fact, **dict.fromkeys(corrected)), self.current
        )
        if is_old or any(_is_same(fact, each) for each in voided):
            repeated = [each.row for each in self.standing if self._is_repeated_by(each, fact)]
            return Ruling(Verdict.OVERRULED, repeats=repeated[0] if repeated else None)
        moves = figure(fact) != figure(self.current)
        if corrected or (moves and figure(fact) in map(figure, voided)):
            return Ruling(Verdict.DISPUTED, _flagged(fact, True))
        if (earlier := self._brought_back(fact)) and not self._is_latest_word(fact, earlier):
            return Ruling(Verdict.DISPUTED, _flagged(fact, True))
        is_its_own = is_adopted(fact) and not getattr(self.current, "adopted", False)
        if moves and is_adopted(self.current) and not is_its_own:
            return Ruling(Verdict.AGAINST_ADOPTION, _flagged(fact, True))
        return None

    def _corrected_fields(self, fact: Fact) -> set[str]:
        """The fields that a person changed, and to which `fact` would give an old value again."""
        if self.current is None:
            return set()
        found = set()
        for name in _conflicts(fact, self.current) & content(fact).keys():
            for each in reversed(self.standing):
                if name not in content(each.fact) or each.is_acceptance:
                    continue
                if name in _conflicts(each.fact, self.current):
                    break
                if each.origin != Import.Origin.FEED and any(
                    name in {"cancelled", *content(old.fact)} - _conflicts(old.fact, fact)
                    for old in self.before(each).statements
                ):
                    found.add(name)
        return found

    def _lapsed(self) -> list[Statement]:
        """The statements whose content no longer counts: withdrawn, voided or superseded."""
        now = self.current
        return [
            each
            for each in self.statements
            if not each.is_acceptance
            and (not now or not says_no_more(each.fact, now) or _conflicts(each.fact, now))
        ]

    def _brought_back(self, fact: Fact) -> list[Statement]:
        return [each for each in self._lapsed() if _is_same(fact, each.fact)]

    def _is_latest_word(self, fact: Fact, earlier: Sequence[Statement] = ()) -> bool:
        """By the source's own versions or times. A statement without one may be the later."""
        rivals = [each for each in self.standing if not each.is_acceptance][-1:]
        versions = [getattr(each.fact, "version", None) for each in (*earlier, *rivals)]
        version = getattr(fact, "version", None)
        return version is not None and all(each is not None and each < version for each in versions)

    def _ends_hold(self, fact: Fact) -> bool:
        """A source may mend its own slip. A dispute lasts until its versions or a person end it."""
        mends = figure(fact) not in (None, figure(self.current)) or getattr(
            fact, "cancelled", False
        )
        return bool(mends) and (not self.is_disputed or self._is_latest_word(fact))


class Pasts:
    """The pasts of the records among some stored rows, each worked out when it is asked for."""

    def __init__(self, snapshot: Snapshot, kind: type[Fact], stored: Sequence[StoredRow]) -> None:
        key = key_of(kind)
        self.rows: dict[Key, list[StoredRow]] = defaultdict(list)
        for row in stored:
            self.rows[key(row[3])].append(row)
        self._standing = {row[0] for row in snapshot.visible(kind, stored)}
        self._voided = snapshot.voided(kind)
        ids = {row[1] for row in stored}
        imports = Import.objects.filter(pk__range=(min(ids, default=0), max(ids, default=0)))
        self._origins = dict(imports.values_list("pk", "origin"))

    def __getitem__(self, key: Key) -> Past:
        return Past(
            [
                Statement(
                    row, self._origins[row[1]], row[0] in self._standing, row[0] in self._voided
                )
                for row in self.rows.get(key, ())
            ]
        )


def past_of(fact: Fact, snapshot: Snapshot) -> Past:
    kind = type(fact)
    key = key_of(kind)
    rows = [row for row in snapshot.archive.on(kind, fact[0]) if key(row[3]) == key(fact)]
    return Pasts(snapshot, kind, rows)[key(fact)]
