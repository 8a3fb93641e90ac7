"""Whether a value reads an entry by some person that nobody else has signed for."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache, partial

from django.contrib.auth.models import User
from django.db.models import Q

from indices import decisions
from indices.ledger import drafts
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import Basis
from indices.models import Calculation, Proposal, Signature, Version
from indices.publishing import reach
from marketdata import facts
from marketdata.memo import Memo
from marketdata.models import Import
from marketdata.periods import Period
from marketdata.snapshot import Archive, Snapshot, key_of

# Each thing that a value read, under a name that stays the same from version to version.
Reading = dict[object, object]
# The first and the last period that a change can move.
Reach = tuple[Period, Period]


def _differences(one: Reading, other: Reading) -> set[object]:
    return {name for name in one | other if one.get(name) != other.get(name)}


class Involvement:
    """It compares what a value reads with what it would read had the user stopped earlier.

    Thinking all their imports away at once is not enough: an entry and its undoing cancel out.
    """

    def __init__(self, user: User) -> None:
        self.user, self.archive = user, Archive()
        # Whoever told a feed which column is the price has had a hand in all that it delivers.
        answered = Import.objects.filter(answers__user=user)
        own = Import.objects.filter(
            Q(user=user) | Q(pk__in=answered), revision__lte=self.archive.revision
        )
        self.own = {each.pk: each for each in own.order_by("revision").only("touched", "repeated")}
        self._reaches: Memo[AnyIndex, dict[int, set[Reach]]] = Memo(self._reaches_of)
        self._snapshot = lru_cache(maxsize=100)(partial(Snapshot, self.archive))

    def among(self, proposals: Iterable[Proposal]) -> list[Proposal]:
        # As the records are now: a proposal outlasts changes that leave its inputs the same.
        revision = self.archive.revision
        return [each for each in proposals if self.own and self._reads_own_entry(each, revision)]

    def _reads_own_entry(self, stored: Calculation, revision: int) -> bool:
        read = self._reading(stored, revision)
        signed = [
            (at := version.inputs["revision"], _differences(read, self._reading(version, at)))
            for version in self._signed_by_others(stored)
        ]
        for without in self._tails(stored, revision):
            own = _differences(read, self._reading(stored, revision, without))
            since = self.archive.imports[without[0]][0]
            # A signature covers what was entered before it, as far as that version read it too.
            if own.intersection(*(unseen for at, unseen in signed if since <= at)):
                return True
        copied = self._copied(stored)
        return any(self._reads_own_entry(each, each.inputs["revision"]) for each in copied)

    def _tails(self, stored: Calculation, revision: int) -> Iterator[tuple[int, ...]]:
        """The user's imports from each one on that can move this period, the shortest first."""
        withdrawn = {target for _by, at, target in self.archive.withdrawals if at <= revision}
        own = tuple(
            pk for pk in self.own if self.archive.imports[pk][0] <= revision and pk not in withdrawn
        )
        reaches, period = self._reaches[stored.definition], stored.period
        for start in reversed(range(len(own))):
            if not start or any(first <= period <= last for first, last in reaches[own[start]]):
                yield own[start:]

    def _reaches_of(self, index: AnyIndex) -> dict[int, set[Reach]]:
        rulebook = Rulebook(index, Snapshot(self.archive))
        return {pk: reach.ranges(each.delivered_spans, rulebook) for pk, each in self.own.items()}

    def _reading(
        self, stored: Calculation, revision: int, without: tuple[int, ...] = ()
    ) -> Reading:
        snapshot = self._snapshot(revision=revision, ignoring=without)
        rulebook = Rulebook(stored.definition, snapshot)
        methodology = rulebook.methodology(stored.period)
        reading: Reading = {"methodology": (methodology.name, methodology.parameters)}
        # Whoever defined the index has had a hand in each of its values.
        reading["definition"] = self._defining_import(stored.index) not in without
        for fact in drafts.facts_read(stored, snapshot):
            # By field, since a price and its volume may have two authors.
            kind, key = type(fact), key_of(type(fact))(fact)
            for field, value in zip(facts.field_names(kind), fact, strict=True):
                reading[kind, key, field] = value
        for day in self._days_asked(stored, rulebook):
            reading[day] = rulebook.calendar.is_open(day)
        return reading

    def _defining_import(self, slug: str) -> int | None:
        """The first record's. Later ones only reword the index, and vouch for nothing."""
        rows = self.archive.whole(decisions.Definition)
        imports = [import_id for _record, import_id, _revision, fact in rows if fact.index == slug]
        return min(imports, key=self.archive.imports.__getitem__, default=None)

    def _days_asked(self, stored: Calculation, rulebook: Rulebook) -> Iterable[date]:
        """The days that are exceptions to this calculation, or would be without the user."""
        return map(
            date.fromisoformat,
            drafts.draft(
                rulebook.index,
                stored.period,
                rulebook.methodology(stored.period),
                rulebook.calendar,
                rulebook.snapshot,
                drafts.recorded_sources(stored),
                calculates=drafts.has_calculated(stored),
            ).inputs["calendar"],
        )

    def _signed_by_others(self, stored: Calculation) -> list[Version]:
        period = {"index": stored.index, "period_start": stored.period_start}
        cosigned = Signature.objects.filter(
            proposal__in=Proposal.objects.filter(state=Proposal.State.APPROVED, **period)
        ).exclude(user=self.user)
        numbers = set(cosigned.values_list("proposal__number", flat=True))
        return [
            version
            for version in Version.objects.filter(number__lte=stored.number, **period)
            if version.approved_by_id not in (None, self.user.pk) or version.number in numbers
            # Whoever signs an official value or a retraction has seen none of the prices.
            if version.basis in (Basis.CALCULATED, Basis.FALLBACK, stored.basis)
        ]

    def _copied(self, stored: Calculation) -> Iterable[Version]:
        """The published values that a fallback copies. A proposed one is decided beside it."""
        for day, value in stored.inputs["sources"].items():
            versions = Version.objects.filter(index=stored.index, period_start=day)
            latest = versions.order_by("number").last()
            if latest and latest.value_text == value:
                yield latest
