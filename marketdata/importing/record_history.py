"""What a delivered fact means beside all that was said about its record before."""

import functools
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from marketdata import facts
from marketdata.facts import Fact, Key
from marketdata.importing.statements import (
    Deliverer,
    Statement,
    Transcript,
    conflicts,
    content,
    flagged,
    is_same,
)
from marketdata.importing.statements import is_adopted as is_adopted
from marketdata.importing.statements import is_held as is_held
from marketdata.importing.statements import says_no_more as says_no_more
from marketdata.importing.suspects import figure
from marketdata.models import Import
from marketdata.snapshot import Snapshot, key_of
from marketdata.storage.bulk import StoredRow


class Verdict(Enum):
    NEWS = auto()
    # It changes nothing now, but keeps the record in force if other imports are withdrawn.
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


class Past:
    """Every statement about one record, oldest first, whether or not it still stands."""

    def __init__(self, transcript: Transcript, key: Key, before: int | None = None) -> None:
        self._transcript, self._key = transcript, key
        self.statements = transcript.about(key, before)
        self.in_force = [each for each in self.statements if each.stands]
        self.current = _fold(self.in_force)

    def before(self, statement: Statement) -> "Past":
        """As things stood when it came."""
        return Past(self._transcript, self._key, statement.row[2])

    def behind_the_figure(self) -> list[Statement]:
        """The statements of the present figure, since it last changed."""
        found = []
        for each in reversed(self.in_force):
            if figure(each.fact) == figure(self.current):
                found.append(each)
            elif figure(each.fact) is not None:
                break
        return found

    @property
    def is_vouched_for(self) -> bool:
        """Whether a person entered or accepted the present figure."""
        unwatched = Import.Origin.FEED, Import.Origin.RETRACTION, Import.Origin.HOLD
        deliverers = (by for each in self.behind_the_figure() for by in each.deliverers)
        return any(by.origin not in unwatched for by in deliverers)

    def hear_person(self, fact: Fact, *, may_release: bool) -> Ruling:
        if is_held(self.current):
            # A volume alone vouches for no price.
            vouches = figure(fact) is not None or figure(self.current) is None
            fact = flagged(fact, False if may_release and vouches else None)
        elif self.current and not may_release:
            fact = flagged(fact, None)  # Or it would go on releasing once an acceptance is gone.
        if self._is_known(fact):
            return self._said_again(fact, is_feed=False)
        return Ruling(Verdict.NEWS, fact)

    def hear_feed(self, fact: Fact, *, is_same_file: bool = False) -> Ruling:
        """`is_same_file` if a feed has delivered this very file before: it agrees with nobody."""
        objection = None if self._is_known(fact) else self._objection(fact, is_same_file)
        is_contested = objection.verdict is Verdict.DISPUTED if objection else is_held(self.current)
        if is_contested and not is_same_file and self._agrees_with_a_person(fact):
            return Ruling(Verdict.NEWS, flagged(fact, False if is_held(self.current) else None))
        if objection:
            return objection
        if self._is_known(fact) or (isinstance(fact, facts.Coverage) and self.is_disputed):
            return self._said_again(fact, is_feed=True)
        if is_held(self.current) and self._ends_hold(fact):
            fact = flagged(fact, False)
        return Ruling(Verdict.NEWS, fact)

    @property
    def is_disputed(self) -> bool:
        return is_held(self.current) and self._has_open_dispute()

    def _has_open_dispute(self) -> bool:
        for each in reversed(self.in_force):
            if getattr(each.fact, "held", None) is False:
                break
            if is_held(each.fact) and not each.is_remark:
                # Judged as things stood then: what came of its rival since has not decided it.
                past, fact = self.before(each), flagged(each.fact, None)
                objection = past._objection(fact)
                is_disputed = objection and objection.verdict is Verdict.DISPUTED
                if is_disputed and not past._agrees_with_a_person(fact):
                    return True
        return False

    def _agrees_with_a_person(self, fact: Fact) -> bool:
        """Whether a feed now says what a person has put in the place of other content.

        It cancels a trade that a person voided. Or it said 320, a person corrected that to 32, and
        it now says 32 too, whatever it said in between.
        """
        if not isinstance(fact, facts.Trade | facts.Settlement | facts.OfficialValue):
            return False
        if self.current is None:
            is_voided = any(each.is_voided for each in self._lapsed())
            return is_voided and bool(getattr(fact, "cancelled", False))
        # A feed's volume or flag is no reason to end the hold on a price.
        if figure(fact) is None or self._is_outdated(fact):
            return False
        word = self._last_word_of_a_person()
        if not (word and word.is_by_a_person and is_same(fact, word.fact)):
            return False
        by_feeds = [
            each
            for each in self.in_force
            if each.origin == Import.Origin.FEED and figure(each.fact) is not None
        ]
        if by_feeds and _gist(by_feeds[-1].fact) == _gist(fact):
            return False  # It only repeats itself. Or a clerk could release that by typing it.
        if _weighty(fact) - _weighty(word.fact) - _weighty(self.current):
            return False
        replaced = self.before(word)
        if replaced.current is None:
            return bool(replaced.statements)
        return bool(conflicts(word.fact, replaced.current))

    def _last_word_of_a_person(self) -> Statement | None:
        """What a person last entered, repeated or accepted."""
        by_revision = {
            by.revision: each
            for each in self.in_force
            for by in each.deliverers
            if by.is_person or by.origin == Import.Origin.ACCEPTANCE
        }
        return by_revision[max(by_revision)] if by_revision else None

    def _is_outdated(self, fact: Fact) -> bool:
        """By the source's own versions."""
        version, latest = (getattr(each, "version", None) for each in (fact, self.current))
        return version is not None and latest is not None and version < latest

    def alike(self, row: StoredRow) -> list[StoredRow]:
        """This record, and those around it that say the same. A void must take them all."""
        rows = [each.row for each in self.in_force if not each.is_remark]
        if row not in rows:
            if not (rows and is_held(row[3])):
                return [row]
            row = rows[-1]  # Whoever voids a hold means the data, and not to release it.
        first = last = rows.index(row)
        while first and says_no_more(row[3], rows[first - 1][3]):
            first -= 1
        while last + 1 < len(rows) and says_no_more(rows[last + 1][3], rows[first][3]):
            last += 1
        return rows[first : last + 1]

    def idle_remarks(self) -> Iterator[StoredRow]:
        """Those whose data is gone. Left alone, an acceptance would go on stating it."""
        delivered = []
        for each in self.in_force:
            if not each.is_remark:
                delivered.append(each)
            elif not says_no_more(each.fact, _fold(delivered)):
                yield each.row

    def _is_known(self, fact: Fact) -> bool:
        return self.current is not None and facts.supersede(self.current, fact) == self.current

    def _said_again(self, fact: Fact, *, is_feed: bool) -> Ruling:
        is_outdated = not says_no_more(fact, self.current)
        for each in reversed(self.in_force):
            if not is_outdated and conflicts(fact, each.fact) & content(fact).keys():
                break  # Pointing behind this one would let it win after a withdrawal.
            # A person's word must not inherit a feed's hold, nor a feed's escape it.
            fits = (
                is_held(each.fact) >= is_held(self.current) if is_feed else not is_held(each.fact)
            )
            if fits and self._is_repeated_by(each, fact):
                return Ruling(Verdict.SAID_AGAIN, repeats=each.row)
        if is_feed and (is_outdated or is_held(self.current)):
            fact = flagged(fact, True)
        return Ruling(Verdict.SAID_AGAIN, fact)

    @staticmethod
    def _is_repeated_by(earlier: Statement, fact: Fact) -> bool:
        return not earlier.is_remark and flagged(earlier.fact, None) == flagged(fact, None)

    def _objection(self, fact: Fact, is_same_file: bool = False) -> Ruling | None:
        """Why a feed's other content does not simply count, if it does not."""
        voided = [each.fact for each in self._lapsed() if each.is_voided]
        if isinstance(fact, facts.Coverage):
            # It is evidence, not content: after a withdrawal, another file may well give it anew.
            return Ruling(Verdict.DISPUTED, flagged(fact, True)) if voided else None
        if says_no_more(fact, self.current):
            return None
        corrected = self._corrected_fields(fact)
        if isinstance(fact, facts.Settlement):
            # Its price and volume are two statements, so the one may be news alone.
            of_volume = [each for each in voided if figure(each) in (None, figure(self.current))]
            if fact.volume in {content(each).get("volume") for each in of_volume} - {None}:
                corrected.add("volume")
        rest = facts.amend(fact, **dict.fromkeys(corrected))
        if any(is_same(fact, each) for each in voided):
            return Ruling(Verdict.OVERRULED)
        if corrected and says_no_more(rest, self.current):
            return self._overruled(fact)
        if corrected and isinstance(fact, facts.Settlement):
            return self.hear_feed(rest, is_same_file=is_same_file)
        moves = figure(fact) != figure(self.current)
        if corrected or (moves and figure(fact) in map(figure, voided)):
            return Ruling(Verdict.DISPUTED, flagged(fact, True))
        if (earlier := self._brought_back(fact)) and not self._is_latest_word(fact, earlier):
            return Ruling(Verdict.DISPUTED, flagged(fact, True))
        is_its_own = is_adopted(fact) and not getattr(self.current, "adopted", False)
        if moves and is_adopted(self.current) and not is_its_own:
            return Ruling(Verdict.AGAINST_ADOPTION, flagged(fact, True))
        return None

    def _overruled(self, fact: Fact) -> Ruling:
        """Noted behind the correction, or the record would be lost if that is withdrawn."""
        alike = [each for each in self.statements if self._is_repeated_by(each, fact)]
        for each in sorted(alike, key=lambda each: not each.stands):
            revived = [other for other in self.statements if other.stands or other is each]
            if not each.is_voided and _fold(revived) == self.current:
                return Ruling(Verdict.OVERRULED, repeats=each.row)
        # Without a price the period waits, but without a trade it would go out wrong.
        if isinstance(fact, facts.Trade) and not any(each.stands for each in self._lapsed()):
            return Ruling(Verdict.DISPUTED, flagged(fact, True))
        return Ruling(Verdict.OVERRULED)

    def _corrected_fields(self, fact: Fact) -> set[str]:
        """The fields that a person changed, and to which `fact` would give an old value again."""
        found = set()
        for name in conflicts(fact, self.current or fact) & content(fact).keys():
            changed_by = self._who_changed(name)
            if changed_by and changed_by.origin != Import.Origin.FEED:
                earlier = [
                    each.fact
                    for each in self.statements
                    if (each.row[2] or 0) < changed_by.revision
                ]
                if any(
                    name in {"cancelled", *content(old)} - conflicts(old, fact) for old in earlier
                ):
                    found.add(name)
        return found

    def _who_changed(self, name: str) -> Deliverer | None:
        """The first to give a field its present value. To repeat that is to correct nothing."""
        value = content(self.current).get(name)
        found: list[Deliverer] = []
        for each in reversed(self.in_force):
            if each.is_remark or name not in content(each.fact):
                continue
            if content(each.fact)[name] != value:
                break
            found += each.deliverers
        return min(found, default=None)

    def _lapsed(self) -> list[Statement]:
        """The statements whose content no longer counts: withdrawn, voided or superseded."""
        now = self.current
        return [
            each
            for each in self.statements
            if not each.is_remark
            and (not now or not says_no_more(each.fact, now) or conflicts(each.fact, now))
        ]

    def _brought_back(self, fact: Fact) -> list[Statement]:
        return [each for each in self._lapsed() if is_same(fact, each.fact)]

    def _is_latest_word(self, fact: Fact, earlier: Sequence[Statement] = ()) -> bool:
        """By the source's own versions or times. A statement without one may be the later."""
        rivals = [each for each in self.in_force if not each.is_remark][-1:]
        versions = [getattr(each.fact, "version", None) for each in (*earlier, *rivals)]
        version = getattr(fact, "version", None)
        return version is not None and all(each is not None and each < version for each in versions)

    def _ends_hold(self, fact: Fact) -> bool:
        """A source may mend its own slip. A dispute lasts until its versions or a person end it."""
        mends = figure(fact) not in (None, figure(self.current)) or getattr(
            fact, "cancelled", False
        )
        return bool(mends) and (not self.is_disputed or self._is_latest_word(fact))


class Pasts(Transcript):
    def __getitem__(self, key: Key) -> Past:
        return Past(self, key)


def past_of(fact: Fact, snapshot: Snapshot) -> Past:
    kind = type(fact)
    return Pasts(snapshot, kind, snapshot.archive.on(kind, fact[0]))[key_of(kind)(fact)]


def _gist(fact: Fact) -> tuple[object, bool]:
    return figure(fact), bool(getattr(fact, "cancelled", False))


def _weighty(fact: Fact) -> set[str]:
    """What it says beside its figure that can move a value, as against leaving that unsaid."""
    said = content(fact)
    found = {name for name in ("in_house", "stands_in", "adopted") if said.get(name)}
    if said.get("volume") == 0:
        found.add("no trades")
    return found


def _fold(statements: Sequence[Statement]) -> Fact | None:
    said = [each.fact for each in statements]
    return functools.reduce(facts.supersede, said) if said else None
