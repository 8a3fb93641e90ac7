"""Importing files."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from marketdata import bulk, facts, vienna
from marketdata.calendars import Market
from marketdata.errors import Refusal
from marketdata.importing import duplicates, profiles, sources
from marketdata.importing.coverage import CoverageTally, Window
from marketdata.importing.report import Report
from marketdata.importing.sources import Source
from marketdata.importing.spool import Spool
from marketdata.importing.staging import Author, Preview, Stage, staged
from marketdata.importing.tables import FileReader, FileRefusal, Findings
from marketdata.importing.tables import NothingOfOurs as NothingOfOurs
from marketdata.layouts.base import Context, Options, Series
from marketdata.layouts.questions import Given
from marketdata.snapshot import Snapshot

# Told the share of the work that is done.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class IndexRules:
    """What an import must know of the indices."""

    series: Mapping[str, Series]
    spot_window: Window


class FileImport:
    def __init__(
        self,
        rules: IndexRules,
        author: Author,
        options: Options,
        progress: Progress = lambda share: None,
    ) -> None:
        if options.index and options.index not in rules.series:
            choices = _("is not one of %(choices)s") % {"choices": ", ".join(rules.series)}
            raise Refusal(f"--index {options.index} {choices}.")
        for answer in options.answers:
            Given(*answer).check(rules.series)
        self.author, self.progress = author, progress
        calendar, today = Snapshot().calendar(Market.SPOT), vienna.day_of(author.now)
        self.context = Context(options, today, rules.series, calendar, profiles.load())
        self.tally = CoverageTally(rules.spot_window)
        self.findings = Findings()
        self.report = self.findings.report

    def run(self, files: Sequence[Source], preview: Preview | None = None) -> Report:
        with Spool() as spool, bulk.without_garbage_collection():
            self._read_all(files, spool)
            report = self._store(files, spool, preview)
        if not preview:
            held = None if self.findings.is_suspect else report.import_
            for sighting in self.findings.sightings:
                profiles.remember(sighting, self.author, held)
        return report

    def _store(self, files: Sequence[Source], spool: Spool, preview: Preview | None) -> Report:
        is_unconfirmed = any(sighting.unseen for sighting in self.findings.sightings)
        while True:
            report = copy.deepcopy(self.report)
            with staged(self.author, ", ".join(file.name for file in files), report) as stage:
                stage.recognise([file.path for file in files])
                stage.expect(spool.days, is_suspect=self.findings.is_suspect or is_unconfirmed)
                self._stage(spool, stage)
                if stage.contradicts_the_stored():
                    self.findings.is_suspect = True
                    if self.author.is_feed and not stage.holds_all:
                        continue  # That shows only at the end, and all of it must be held.
                if preview:
                    stage.look_ahead(preview)
                if preview or not stage.is_worth_keeping:
                    return report
                for file in files:
                    sources.keep(file, stage.import_)
                if stage.activate():
                    return report

    def _read_all(self, files: Sequence[Source], spool: Spool) -> None:
        lines, refused, is_foreign = [], [], True
        for done, file in enumerate(files):
            # Two files may have one name, and differing rows are an error only within a file.
            is_namesake = any(file.name == earlier.name for earlier in files[:done])
            label = f"{file.name} ({done + 1})" if is_namesake else file.name
            try:
                self._read(file, label, spool, lambda part, at=done: (at + part) / len(files) / 2)
            except (OSError, Refusal) as error:
                causes = error.lines if isinstance(error, Refusal) else [f"{error.strerror}."]
                lines += [f"{label}: {cause}" for cause in causes]
                refused.append(file)
                is_foreign &= isinstance(error, NothingOfOurs)
        if refused:
            refusal = (NothingOfOurs if is_foreign else FileRefusal)(*lines)
            refusal.files, refusal.enquiries = refused, self.report.enquiries
            raise refusal

    def _read(self, file: Source, label: str, spool: Spool, share: Callable[..., float]) -> None:
        reader = FileReader(
            self.findings,
            self.context,
            lambda part: self.progress(share(part)),
            is_feed=self.author.is_feed,
        )
        for name, (rows, found) in reader.read(file, label):
            if isinstance(found[0], facts.Trade):
                self.tally.add(found, file.received_at or self.author.now)
            if isinstance(found[0], facts.OfficialValue) and self.context.options.adopt:
                found = [self._standing_in(facts.OfficialValue(*fact)) for fact in found]
            spool.add(name, rows, found)

    def _standing_in(self, fact: facts.OfficialValue) -> facts.OfficialValue:
        is_index = self.context.series[fact.series].can_be_adopted
        return fact._replace(stands_in=True) if is_index else fact

    def _stage(self, spool: Spool, stage: Stage) -> None:
        done = 0
        for bucket in spool:
            stage.add(duplicates.merged(bucket, stage.report))
            done += len(bucket.facts)
            self.progress(0.5 + done / spool.size / 2)
        covered = self.tally.facts(stage.snapshot, stage.report, is_feed=self.author.is_feed)
        if days := {(fact.day,): fact for fact in covered}:
            stage.add(dict(days))
