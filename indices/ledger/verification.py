"""Checking that the ledger is whole, unaltered and reproducible."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from django.utils.translation import gettext as _

from indices.ledger import catalogue, chain, drafts
from indices.ledger.rulebook import Rulebook
from indices.models import Head, Version
from marketdata import jobs
from marketdata.snapshot import Archive, Snapshot
from marketdata.storage import bulk

READ_AT_ONCE = 500
MOST_RECORDED = 50


@dataclass
class Findings:
    head: Head
    checked: int = 0
    faults: list[str] = field(default_factory=list)
    # What is no tampering, such as a difference that a later fix of the calculation explains.
    notes: list[str] = field(default_factory=list)


def verify(now: datetime, known_hash: str = "") -> Findings:
    """`known_hash` is a head that somebody noted earlier, and that must still be in the chain."""
    findings = Findings(Head.current())
    with bulk.without_garbage_collection():
        _Walk(findings).run()
    jobs.record(jobs.VERIFICATION, now=now, error="\n".join(findings.faults[:MOST_RECORDED]))
    if warning := chain.future_warning(now):
        findings.notes.append(warning)
    if known_hash and not Version.objects.filter(hash=known_hash).exists():
        findings.faults.append(_("No entry has the hash %(hash)s.") % {"hash": known_hash})
    return findings


class _Walk:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.archive = Archive()
        self.snapshot = Snapshot(self.archive)
        self._indices_at = functools.lru_cache(maxsize=1)(catalogue.all_indices)
        # By index and first day: the latest version's number and value so far.
        self.latest: dict[tuple[str, str], tuple[int, str | None]] = {}

    def run(self) -> None:
        head, faults = self.findings.head, self.findings.faults
        previous = Version(sequence=0, hash="")
        for version in self._versions():
            name = f"{version.index} {_period(version)} v{version.number}"
            self._missing(previous.sequence + 1, version.sequence - 1)
            try:
                faults += [f"{name}: {fault}" for fault in self._faults(version, previous, name)]
            except Exception as error:  # An altered entry can hold anything.
                faults.append(f"{name}: " + _("cannot be replayed") + f" ({error!r})")
            self.latest[version.index, str(version.period_start)] = (
                version.number,
                version.value_text or None,
            )
            self.findings.checked += 1
            previous = version
        self._missing(previous.sequence + 1, head.sequence)
        last = Version.objects.order_by("sequence").last()
        is_past_head = last and last.sequence > Head.current().sequence
        if is_past_head or (previous.sequence == head.sequence and previous.hash != head.hash):
            faults.append(_("The head of the chain is not its last entry."))

    def _versions(self) -> Iterator[Version]:
        for start in range(0, self.findings.head.sequence, READ_AT_ONCE):
            last = min(start + READ_AT_ONCE, self.findings.head.sequence)
            yield from Version.objects.filter(sequence__range=(start + 1, last)).order_by("pk")

    def _missing(self, first: int, last: int) -> None:
        if first <= last:
            entries = f"{first}" if first == last else f"{first}–{last}"
            self.findings.faults.append(_("Missing: ledger entry %(entry)s.") % {"entry": entries})

    def _faults(self, version: Version, previous: Version, name: str) -> Iterator[str]:
        if chain.hash_of(version) != version.hash:
            yield _("altered: it does not match its hash")
        if previous.sequence == version.sequence - 1 and version.previous_hash != previous.hash:
            yield _("the chain breaks between it and the entry before")
        number, _value = self.latest.get((version.index, str(version.period_start)), (0, None))
        if version.number != number + 1:
            yield _("the version before it is missing")
        for day, value in version.inputs["sources"].items():
            if self.latest.get((version.index, day), (0, None))[1] != value:
                yield _("it does not copy what was published for %(day)s") % {"day": day}

        if self.snapshot.revision != version.inputs["revision"]:
            self.snapshot = Snapshot(self.archive, revision=version.inputs["revision"])
        replayed = drafts.replay(version, self.snapshot)
        is_older = version.calculation_revision != version.definition.calculation_revision
        digest = (
            drafts.digest_of_inputs(version, self.snapshot)
            if is_older
            else replayed.inputs["digest"]
        )
        if digest != version.inputs["digest"]:
            yield _("its input records were altered or are missing")
        if not (version.definition.is_cegh or is_older or self._follows_its_definition(version)):
            yield _("its definition or a methodology version was altered or is missing")
        is_same = (replayed.value, replayed.basis) == (version.value, version.basis)
        values = {"stored": version.value_text or "–", "replayed": replayed.value or "–"}
        if is_older and not is_same:
            note = _(
                "an earlier revision of the calculation gave %(stored)s; now it is %(replayed)s"
            )
            self.findings.notes.append(f"{name}: {note % values}")
        elif not is_same:
            yield _("irreproducible: stored %(stored)s, replayed %(replayed)s") % values
        elif not is_older and replayed.working != version.working:
            yield _("irreproducible: its working differs")

    def _follows_its_definition(self, version: Version) -> bool:
        """Whether the records, as they stood then, give the parameters that the version names."""
        index = self._indices_at(self.snapshot.revision).get(version.index)
        if index is None:
            return False
        in_force = Rulebook(index, self.snapshot).methodology(version.period)
        return bool(in_force.parameters == drafts.recorded_parameters(version))


def _period(version: Version) -> object:
    try:
        return version.period
    except (KeyError, ValueError):  # Its definition is gone, or was altered.
        return version.period_start
