"""Every version of one value, with its inputs, its people and what changed."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from indices.ledger import chain, drafts
from indices.methodology import AnyIndex
from indices.models import Proposal, Signature, Version
from indices.models.documents import FactorDocument
from indices.publishing import causes, wording
from marketdata import facts
from marketdata.errors import Refusal
from marketdata.facts import Fact
from marketdata.models import Import, SourceFile
from marketdata.periods import Period
from marketdata.snapshot import Archive, Snapshot, key_of


@dataclass(frozen=True)
class Change:
    text: str
    imports: list[Import]


@dataclass(frozen=True)
class Step:
    """One version, and how it came from the one before."""

    version: Version
    before: Version | None
    changes: list[Change]
    # Those who signed for it, the approver last.
    signed_by: list[str]

    @property
    def value(self) -> Decimal | None:
        return self.version.shown_value

    @property
    def difference(self) -> Decimal | None:
        if not self.before or self.before.shown_value is None or self.value is None:
            return None
        return self.value - self.before.shown_value


class Dossier:
    """A public one names no person, no import and no single price."""

    def __init__(self, index: AnyIndex, period: Period, *, is_public: bool) -> None:
        self.index, self.period, self.is_public = index, period, is_public
        self._about = {"index": index.slug, "period_start": period.start}
        self.versions = list(Version.objects.filter(**self._about).order_by("number"))
        if not self.versions:
            names = {"index": index.name, "period": wording.name(period)}
            raise Refusal(_("No value of %(index)s has been published for %(period)s.") % names)
        self.latest = self.versions[-1]
        self._archive = Archive()

    def snapshot(self, version: Version) -> Snapshot:
        """The records as they stood for a version."""
        return Snapshot(self._archive, revision=version.inputs["revision"])

    def inputs(self, version: Version) -> list[Fact] | None:
        if self.is_public:
            return None
        return drafts.facts_read(version, self.snapshot(version))

    @cached_property
    def problems(self) -> list[str]:
        """Evidence must not vouch for a version that was altered or cannot be made again."""
        found = []
        for version in self.versions:
            snapshot, name = self.snapshot(version), f"{_('Version')} {version.number}"
            if chain.hash_of(version) != version.hash:
                found.append(f"{name}: " + _("altered: it does not match its hash"))
            if drafts.digest_of_inputs(version, snapshot) != version.inputs["digest"]:
                found.append(f"{name}: " + _("its input records were altered or are missing"))
            replayed = drafts.replay(version, snapshot).value
            if replayed == version.value:
                continue
            if version.calculation_revision == self.index.calculation_revision:
                text = _("irreproducible: stored %(stored)s, replayed %(replayed)s")
            else:
                text = _(
                    "an earlier revision of the calculation gave %(stored)s; now it is %(replayed)s"
                )
            values = {"stored": version.value_text or "–", "replayed": replayed or "–"}
            found.append(f"{name}: {text % values}")
        return found

    @cached_property
    def steps(self) -> list[Step]:
        steps = []
        for before, version in pairwise([None, *self.versions]):
            assert version
            changes = list(self._changes(before, version)) if before else []
            steps.append(Step(version, before, changes, self._signers(version)))
        return steps

    def _changes(self, old: Version, new: Version) -> Iterator[Change]:
        for cause in causes.between(old, new, self._archive, is_public=self.is_public):
            imports = [] if self.is_public else list(_imports(cause.imports))
            yield Change(cause.text, imports)

    def _signers(self, version: Version) -> list[str]:
        if self.is_public:
            return []
        approved = Proposal.objects.filter(
            **self._about, number=version.number, state=Proposal.State.APPROVED
        )
        signatures = Signature.objects.filter(proposal__in=approved).order_by("pk")
        users = [*(each.user for each in signatures), version.approved_by]
        return list(dict.fromkeys(user.get_username() for user in users if user))

    @cached_property
    def other_proposals(self) -> list[Proposal]:
        """Corrections that were rejected or still wait. They were never public."""
        if self.is_public:
            return []
        states = Proposal.State.PENDING, Proposal.State.REJECTED
        return list(Proposal.objects.filter(**self._about, state__in=states).order_by("pk"))

    @cached_property
    def copied(self) -> list[Version]:
        """The versions of other periods that a fallback repeated."""
        found = set()
        for version in self.versions:
            for day, value in version.inputs["sources"].items():
                earlier = Version.objects.filter(
                    index=version.index, period_start=day, sequence__lt=version.sequence
                )
                if value is not None:
                    found.add(earlier.latest("sequence"))
        return sorted(found, key=lambda version: version.sequence)

    @cached_property
    def imports(self) -> list[Import]:
        """Those that delivered an input of any version, or brought a change about."""
        if self.is_public:
            return []
        ids = {each.pk for step in self.steps for change in step.changes for each in change.imports}
        for version in self.versions:
            ids.update(self._deliveries(version))
        return list(_imports(ids))

    def _deliveries(self, version: Version) -> set[int]:
        snapshot, found = self.snapshot(version), set()
        read = {(type(fact), key_of(type(fact))(fact)) for fact in self.inputs(version) or ()}
        for kind, day in {(kind, key[0]) for kind, key in read}:
            for row in snapshot.visible(kind, self._archive.on(kind, day)):
                if (kind, key_of(kind)(row[3])) in read:
                    # A feed repeats a price every quarter of an hour. The first file shows it.
                    found.update(snapshot.deliverers(row)[:1])
        return found

    @cached_property
    def source_files(self) -> list[SourceFile]:
        files = SourceFile.objects.filter(batch__in=self.imports).select_related("batch")
        return list(files.order_by("batch__revision", "pk"))

    @cached_property
    def documents(self) -> list[FactorDocument]:
        """The publications behind the emission factors that were used."""
        read = {fact for version in self.versions for fact in self.inputs(version) or ()}
        days = {fact.published_on for fact in read if isinstance(fact, facts.EmissionFactor)}
        return list(FactorDocument.objects.filter(factor__published_on__in=days).order_by("pk"))


def _imports(ids: Collection[int]) -> QuerySet[Import]:
    return Import.objects.filter(pk__in=ids).select_related("user").order_by("revision")
