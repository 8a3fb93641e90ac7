"""Importing files."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from marketdata import bulk, facts, readers, vienna
from marketdata.calendars import Market
from marketdata.errors import Refusal
from marketdata.importing import duplicates, sources
from marketdata.importing.coverage import CoverageTally, Window
from marketdata.importing.report import Report
from marketdata.importing.sources import Source
from marketdata.importing.spool import Spool
from marketdata.importing.staging import Author, Preview, Stage, staged
from marketdata.layouts.base import Context, Options, Series
from marketdata.layouts.headers import Unrecognised
from marketdata.layouts.reading import MOST_ERRORS, Reading
from marketdata.readers import limits
from marketdata.readers.table import Table
from marketdata.snapshot import Snapshot

MOST_NAMED = 12
# Told the share of the work that is done.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class IndexRules:
    """What an import must know of the indices."""

    series: Mapping[str, Series]
    spot_window: Window


class NothingOfOurs(Refusal):
    """Every row was sound, but of another market or product."""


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
        self.author, self.progress = author, progress
        calendar = Snapshot().calendar(Market.SPOT)
        self.context = Context(options, vienna.day_of(author.now), rules.series, calendar)
        self.tally = CoverageTally(rules.spot_window)
        self.report = Report()

    def run(self, files: Sequence[Source], preview: Preview | None = None) -> Report:
        with Spool() as spool, bulk.without_garbage_collection():
            self._read_all(files, spool)
            while True:
                report = copy.deepcopy(self.report)
                with staged(self.author, ", ".join(file.name for file in files), report) as stage:
                    stage.recognise([file.path for file in files])
                    self._stage(spool, stage)
                    if preview:
                        stage.look_ahead(preview)
                    if preview or not stage.is_worth_keeping:
                        return report
                    for file in files:
                        sources.keep(file, stage.import_)
                    if stage.activate():
                        return report

    def _read_all(self, files: Sequence[Source], spool: Spool) -> None:
        refusals = []
        for done, file in enumerate(files):
            # Two files may have one name, and differing rows are an error only within a file.
            is_namesake = any(file.name == earlier.name for earlier in files[:done])
            label = f"{file.name} ({done + 1})" if is_namesake else file.name
            try:
                self._read(file, label, spool, lambda part, at=done: (at + part) / len(files) / 2)
            except OSError as error:
                refusals.append(Refusal(f"{label}: {error.strerror}."))
            except Refusal as refusal:
                refusals.append(type(refusal)(*(f"{label}: {line}" for line in refusal.lines)))
        if refusals:
            is_foreign = all(isinstance(refusal, NothingOfOurs) for refusal in refusals)
            lines = [line for refusal in refusals for line in refusal.lines]
            raise (NothingOfOurs if is_foreign else Refusal)(*lines)

    def _read(self, file: Source, label: str, spool: Spool, share: Callable[..., float]) -> None:
        tables = readers.tables(file.path)
        unrecognised = []
        for table in tables:
            name = f"{label} [{table.sheet}]" if table.sheet else label
            try:
                self._read_table(table, file, name, spool, share)
            except Unrecognised as refusal:
                unrecognised.append((name, refusal))
            except Refusal as refusal:
                if len(tables) == 1:
                    raise
                raise Refusal(*(f"[{table.sheet}] {line}" for line in refusal.lines)) from None
        if len(unrecognised) == len(tables):
            raise unrecognised[0][1] if tables else Refusal(_("The file is empty."))
        for name, _refusal in unrecognised:
            self.report.warn(_("%(file)s has no known header and was left out.") % {"file": name})

    def _read_table(
        self, table: Table, file: Source, name: str, spool: Spool, share: Callable[..., float]
    ) -> None:
        if table.form == "JSON" and table.row_count == limits.EEX_ROWS:
            raise Refusal(
                _("It has exactly 60,000 rows, so EEX has cut it off. Fetch it in parts.")
            )
        if table.form == "JSON" and not table.row_count:
            self.report.warn(_("%(file)s holds no rows.") % {"file": name})
            return
        reading, size = Reading(table, self.context), spool.size
        for rows, found in reading:
            if isinstance(found[0], facts.Trade):
                self.tally.add(found, file.received_at or self.author.now)
            if isinstance(found[0], facts.OfficialValue) and self.context.options.adopt:
                found = [self._standing_in(facts.OfficialValue(*fact)) for fact in found]
            spool.add(name, rows, found)
            self.progress(share(min(1, reading.rows_read / max(1, table.row_count))))
        if reading.errors:
            more = [_("Reading stopped here.")] * (len(reading.errors) >= MOST_ERRORS)
            raise Refusal(*reading.errors, *more)
        if spool.size == size and reading.skipped:
            reasons = "; ".join(list(reading.skipped)[:5])
            raise NothingOfOurs(
                _("No row could be used. It holds only: %(rows)s.") % {"rows": reasons}
            )
        if spool.size == size:
            self.report.warn(_("%(file)s holds no rows.") % {"file": name})
        self.report.recognised.append(f"{name}: {reading.header.layout.name} ({table.form})")
        if unread := reading.header.unread:
            listed = ", ".join(unread[:MOST_NAMED])[:300] + " …" * (len(unread) > MOST_NAMED)
            self.report.recognised.append(_("columns not read: %(names)s") % {"names": listed})
        self.report.skipped += reading.skipped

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
