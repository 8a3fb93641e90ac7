"""Whether a value reads an entry by some person that nobody else has signed for."""

from collections.abc import Iterable
from datetime import date

from django.contrib.auth.models import User

from indices.ledger import drafts
from indices.ledger.rulebook import Rulebook
from indices.methodology.base import Basis
from indices.models import Calculation, Proposal, Signature, Version
from marketdata.models import Import
from marketdata.snapshot import Archive, Snapshot, key_of

# Each thing that a value read, under a name that stays the same from version to version.
Reading = dict[object, object]


def _differences(one: Reading, other: Reading) -> set[object]:
    return {name for name in one | other if one.get(name) != other.get(name)}


class Involvement:
    """It compares what a value reads with what it would read had the user never been there."""

    def __init__(self, user: User) -> None:
        self.user, self.archive = user, Archive()
        own = Import.objects.filter(user=user, revision__gt=0)
        self.own = {pk: revision or 0 for pk, revision in own.values_list("pk", "revision")}
        self._retractions = set(
            own.filter(origin=Import.Origin.RETRACTION).values_list("pk", flat=True)
        )
        self._snapshots: dict[tuple[int, tuple[int, ...]], Snapshot] = {}

    def among(self, proposals: Iterable[Proposal]) -> list[Proposal]:
        return [each for each in proposals if self.own and self._reads_own_entry(each)]

    def _reads_own_entry(self, stored: Calculation) -> bool:
        read = self._reading(stored)
        own = self._changed_since(0, stored, read)
        replaced = Version.objects.filter(
            index=stored.index, period_start=stored.period_start, number=stored.number - 1
        )
        # Undoing an own change leaves what would be without the user, and yet moves the value.
        for version in replaced:
            own |= self._changed_since(version.inputs["revision"], stored, read)
        for version in self._signed_by_others(stored) if own else ():
            # Typing an old figure in again is a new entry, which that signature has not seen.
            later = self._changed_since(version.inputs["revision"], stored, read)
            own &= _differences(read, self._reading(version)) | later
        return bool(own) or any(map(self._reads_own_entry, self._copied(stored)))

    def _changed_since(self, revision: int, stored: Calculation, read: Reading) -> set[object]:
        later = tuple(pk for pk, at in self.own.items() if at > revision)
        # Thought away together, an entry and its void would cancel out, and the void go unsigned.
        taken_back = tuple(pk for pk in later if pk in self._retractions)
        return {
            name
            for without in filter(None, {later, taken_back})
            for name in _differences(read, self._reading(stored, without))
        }

    def _reading(self, stored: Calculation, without: tuple[int, ...] = ()) -> Reading:
        key = stored.inputs["revision"], without
        if key not in self._snapshots:
            self._snapshots[key] = Snapshot(self.archive, revision=key[0], ignoring=key[1])
        snapshot = self._snapshots[key]
        rulebook = Rulebook(stored.definition, snapshot)
        methodology = rulebook.methodology(stored.period)
        reading: Reading = {"methodology": (methodology.name, methodology.parameters)}
        for fact in drafts.facts_read(stored, snapshot):
            reading[type(fact), key_of(type(fact))(fact)] = fact
        for day in self._days_asked(stored, rulebook):
            reading[day] = rulebook.calendar.is_open(day)
        return reading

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
