"""Importing files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from itertools import compress

from django.utils.translation import gettext as _

from marketdata import facts, vienna
from marketdata.calendars import Market
from marketdata.columns.base import Context, Options, Series, Unusable
from marketdata.columns.questions import Given
from marketdata.errors import Refusal, quoted
from marketdata.importing import duplicates, former_sources, profiles, record_history
from marketdata.importing.coverage import CoverageTally, Window
from marketdata.importing.file_reader import FileReader, FileRefusal, Findings
from marketdata.importing.file_reader import NothingOfOurs as NothingOfOurs
from marketdata.importing.report import Report
from marketdata.importing.spool import Bucket, OutOfOrder, Spool
from marketdata.importing.staging import Author, Preview, Stage, staged
from marketdata.models import Import
from marketdata.models.answers import Answer, Profile
from marketdata.snapshot import Archive, Snapshot
from marketdata.sources import registry
from marketdata.sources.witnesses import Published, Witness
from marketdata.storage import bulk, source_files
from marketdata.storage.locks import exclusive
from marketdata.storage.source_files import Source
from marketdata.tables.reading import Chunk
from marketdata.tables.sections import NotAllData

# The share of the progress bar.
READING = 0.8
# Told the share of the work that is done.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class IndexRules:
    """What an import must know of the indices."""

    series: Mapping[str, Series]
    spot_window: Window
    published: Published = lambda slug: {}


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
        if author.is_feed or options.source:
            name = registry.checked_name(options.source or registry.UNNAMED_FEED)
            options = replace(options, source=name)
        if options.source or options.answers:
            profiles.check_right(author)
        self.author, self.progress = author, progress
        calendar, today = Snapshot().calendar(Market.SPOT), vienna.day_of(author.now)
        self.context = Context(options, today, rules.series, calendar, is_feed=author.is_feed)
        self._window, self._published = rules.spot_window, rules.published
        self._trusts_order, self._may_presume, self._contradicts = True, True, False
        self._source: Profile | None = None
        self._answers: list[Answer] = []
        self._begin()

    def run(self, files: Sequence[Source], preview: Preview | None = None) -> Report:
        self._load_source(files, is_preview=bool(preview))
        self._begin()
        try:
            with bulk.without_garbage_collection():
                while not self._attempt(files, preview):
                    self._begin()
        except Refusal as refusal:
            if self.author.is_feed and not preview and not isinstance(refusal, FileRefusal):
                # A factor cannot be held. Once its text is confirmed, it can be sent again.
                self._keep_unseen(None)
            raise
        if not preview:
            self._keep_what_was_learnt()
        return self.report

    def _load_source(self, files: Sequence[Source], *, is_preview: bool) -> None:
        """A feed has the answers of its own source, and never those for equal headings."""
        name, is_feed = self.context.options.source, self.author.is_feed
        self._source = registry.find(name) if name else None
        if is_feed and not is_preview and not (self._source and self._source.is_feed):
            with exclusive():
                self._source = registry.get_or_create(name, None, self.author.now)
                if Profile.objects.filter(pk=self._source.pk, is_feed=False).update(is_feed=True):
                    former_sources.take_over(
                        self._source, files[0].name if files else "", self.context
                    )
        if is_feed and self._source:
            profiles.settle_if_accepted(self._source)
        self._answers = (
            registry.of_source(self._source, is_feed=is_feed) if name else registry.by_headings()
        )
        self.context = replace(self.context, profiles=registry.as_profiles(self._answers))

    def _keep_what_was_learnt(self) -> None:
        found = self.findings
        if self.author.is_feed:
            is_only_unread = not (found.is_suspect or self._contradicts)
            self._keep_unseen(self.report.import_ if is_only_unread else None)
        elif self.context.options.source or self.context.options.answers:
            import_ = self.report.import_ or self.report.repetition
            options = self.context.options
            profiles.keep_answers(
                options, found.sightings, found.answers, found.unseen, self.author, import_
            )

    def _keep_unseen(self, held: Import | None) -> None:
        if self._source and (self.findings.unseen or self.report.import_):
            profiles.keep_unseen(self._source, self.findings.sightings, self.findings.unseen, held)

    def _begin(self) -> None:
        self.tally, self.findings = CoverageTally(self._window), Findings()
        self.report = self.findings.report
        self._unusable: list[Unusable] = []
        name = self._source.name if self._source else self.context.options.source
        if name != registry.UNNAMED_FEED:
            self.report.source, self.report.is_new_source = name, bool(name and not self._source)
        self._witness = Witness(name, self._published)

    def _attempt(self, files: Sequence[Source], preview: Preview | None) -> bool:
        """False if what was staged rests on something that turned out to be wrong."""
        names = ", ".join(file.name for file in files)
        with (
            Spool(trusts_order=self._trusts_order) as spool,
            staged(self.author, names, self.report) as stage,
        ):
            stage.recognise([file.path for file in files if file.path.is_file()])
            try:
                self._stage(files, spool, stage)
            except OutOfOrder:
                self._trusts_order = False
                return False
            except NotAllData:
                self._may_presume = False
                return False
            doubts = self._witness.doubts()
            for doubt in doubts:
                self.report.warn(doubt)
            self._contradicts = stage.contradicts_the_stored() or bool(doubts)
            if self._contradicts and self.author.is_feed and not stage.holds_all:
                return False  # That shows only at the end, and all of it must be held.
            if preview:
                stage.look_ahead(preview)
            if preview or not stage.is_worth_keeping:
                return True
            for file in files:
                source_files.keep(file, stage.import_)
            profiles.link(stage.import_, self._source, self._answers, self.findings.answers)
            return stage.activate()

    def _stage(self, files: Sequence[Source], spool: Spool, stage: Stage) -> None:
        stage.expect({}, is_suspect=False)
        for bucket in self._read_all(files, spool):
            stage.add(duplicates.merged(bucket, self.report))
        if self.findings.unseen and self.author.is_feed:
            text = _(
                "It is held until an approver has seen its unread text, under the source %(name)s."
            )
            self.report.warn(text % {"name": quoted(self.context.options.source)})
        is_suspect = self.findings.is_suspect or bool(self.findings.unseen) or self._contradicts
        if stage.expect(spool.days, is_suspect=is_suspect) and spool.has_given_out:
            raise OutOfOrder  # What was stored while reading knew nothing of these doubts.
        done = 0
        for bucket in spool:
            stage.add(duplicates.merged(bucket, self.report))
            done += len(bucket.facts)
            self.progress(READING + (1 - READING) * done / spool.size)
        self._hold_what_was_taken_back(stage)
        covered = self.tally.facts(stage.snapshot, self.report, is_feed=self.author.is_feed)
        days = list(covered)
        trades = self.report.counts.get(bulk.record_models()[facts.Trade])
        if stage.holds_all and trades and trades["unchanged"]:
            # A held delivery must not complete a day for which it only repeats trades that count.
            snapshot = Snapshot(Archive(stage.import_))
            days = [fact for fact in days if _has_held_trade(snapshot, fact.day)]
        if days:
            stage.add({(fact.day,): fact for fact in days})

    def _hold_what_was_taken_back(self, stage: Stage) -> None:
        """Say that EEX sent 34.296, and later a deletion or an unreadable correction of it.

        Then 34.296 is no longer its word, and is held until an approver accepts or voids it.
        """
        if not self._unusable:
            return
        snapshot, held = Snapshot(Archive(stage.import_)), {}
        for day, contract, version, cause in self._unusable:
            stored = snapshot.on(facts.Settlement, day).get((day, contract))
            told = {"record": bulk.label(facts.Settlement(day, contract, None)), "cause": cause}
            if stored and version and (stored.version or 0) > version:
                continue
            if not stored or stored.price is None or stored.held:
                self.report.warn(_("%(record)s: a row was left out (%(cause)s).") % told)
            elif not (
                self.author.is_feed and record_history.past_of(stored, snapshot).is_vouched_for
            ):
                held[day, contract] = facts.Settlement(day, contract, stored.price, held=True)
                self.report.warn(_("%(record)s is then held: %(cause)s.") % told)
        if held:
            stage.write(list(held.values()))

    def _read_all(self, files: Sequence[Source], spool: Spool) -> Iterator[Bucket]:
        """Fills the spool, and gives out the months that are whole before the end."""
        lines, refused, is_foreign = [], [], True
        for done, file in enumerate(files):
            # Two files may have one name, and differing rows are an error only within a file.
            is_namesake = any(file.name == earlier.name for earlier in files[:done])
            label = f"{file.name} ({done + 1})" if is_namesake else file.name
            try:
                progress = partial(self._show_reading, done, len(files))
                yield from self._read(file, label, spool, progress)
            except (OSError, Refusal) as error:
                causes = error.lines if isinstance(error, Refusal) else [f"{error.strerror}."]
                lines += [f"{label}: {cause}" for cause in causes]
                refused.append(file)
                is_foreign &= isinstance(error, NothingOfOurs)
        if refused:
            refusal = (NothingOfOurs if is_foreign else FileRefusal)(*lines)
            refusal.files, refusal.enquiries = refused, self.report.enquiries
            refusal.outlines = self.report.outlines
            raise refusal

    def _show_reading(self, done: int, count: int, part: float) -> None:
        self.progress(READING * (done + part) / count)

    def _read(self, file: Source, label: str, spool: Spool, progress: Progress) -> Iterator[Bucket]:
        reader = FileReader(
            self.findings,
            self.context,
            progress,
            is_feed=self.author.is_feed,
            may_presume=self._may_presume,
        )
        for name, (rows, found) in reader.read(file, label):
            if isinstance(found[0], facts.Settlement | Unusable):
                rows, found = self._without_unusable(rows, found)
            if not found:
                continue
            self._witness.look_at(found)
            if isinstance(found[0], facts.Trade):
                self.tally.add(found, file.received_at or self.author.now)
            if isinstance(found[0], facts.OfficialValue) and self.context.options.adopt:
                found = [self._standing_in(facts.OfficialValue(*fact)) for fact in found]
            yield from spool.add(name, rows, found)

    def _without_unusable(self, rows: Sequence[int], found: Sequence[facts.Fact]) -> Chunk:
        self._unusable += [each for each in found if isinstance(each, Unusable)]
        usable = [not isinstance(each, Unusable) for each in found]
        return list(compress(rows, usable)), list(compress(found, usable))

    def _standing_in(self, fact: facts.OfficialValue) -> facts.OfficialValue:
        is_index = self.context.series[fact.series].can_be_adopted
        return fact._replace(stands_in=True) if is_index else fact


def _has_held_trade(snapshot: Snapshot, day: date) -> bool:
    trades = snapshot.between(facts.Trade, day, day + timedelta(facts.LONGEST_DELIVERY_DAYS))
    return any(
        each.held and each.traded_at and vienna.day_of(each.traded_at) == day for each in trades
    )
