"""Writing what is new, unseen, and then making it count in one step."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from operator import attrgetter, itemgetter
from pathlib import Path

from django.db import connection, transaction
from django.utils.translation import gettext as _

from marketdata import clock, facts, vienna
from marketdata.errors import Refusal
from marketdata.facts import Fact, Key
from marketdata.importing import coverage, recheck, rights, suspects
from marketdata.importing.record_history import Past, Pasts, Ruling, Verdict, is_held
from marketdata.importing.report import Report, StalePreview
from marketdata.importing.rights import Author as Author
from marketdata.importing.statements import spans_of as spans_of
from marketdata.models import Import, Repeat, SourceFile, Span
from marketdata.snapshot import Archive, Snapshot, key_of, latest_revision
from marketdata.storage import bulk
from marketdata.storage.bulk import StoredRow
from marketdata.storage.locks import exclusive

WRITTEN_AT_ONCE = 20_000
# With fewer prices in common, a delivery that changes most of them is an ordinary correction.
TELLING_OVERLAP = 5
ABANDONED_AFTER = timedelta(days=1)
# Of each lot of new records. They show how a file was read, and a million would take seconds.
_SEALED_SAMPLE = 200


class Stage:
    def __init__(self, author: Author, description: str, report: Report) -> None:
        self.author, self.report = author, report
        self.import_ = Import.objects.create(
            origin=author.origin,
            description=description,
            reason=author.reason,
            user=author.user,
            created_at=author.now,
        )
        self.snapshot = Snapshot(Archive(self.import_))
        # What was compared with the records, which may be more than what was written.
        self._compared: list[Span] = []
        # Earlier imports by a feed, of the very same files.
        self._twins: list[Import] = []
        self.holds_all = False
        self._early_days: set[date] | None = None
        # By kind: the stored prices that were delivered again, and those of them that differ.
        self._met: Counter[type[Fact]] = Counter()
        self._changed: Counter[type[Fact]] = Counter()
        self._seal = hashlib.sha256()

    @property
    def is_worth_keeping(self) -> bool:
        return bool(self.import_.touched or (self.import_.repeated and not self._twins))

    def recognise(self, paths: Sequence[Path]) -> None:
        """Call it first. A polled file that has not changed must not undo a withdrawal."""
        if not self.author.is_feed:
            return
        digests = sorted(map(_sha256, paths))
        earlier = Import.objects.filter(
            origin=Import.Origin.FEED, revision__isnull=False, files__sha256__in=digests[:1]
        )
        self._twins = [
            each
            for each in earlier
            if sorted(each.files.values_list("sha256", flat=True)) == digests
        ]

    def expect(self, days: Mapping[type[Fact], set[date]], *, is_suspect: bool) -> bool:
        """Tell it of a whole delivery, which is added in parts. True if that raises any doubt."""
        self.holds_all = is_suspect and self.author.is_feed
        self._early_days = suspects.early_days(days)
        if self.author.requested_days:
            first, last = self.author.requested_days
            # A trade is dated by its delivery.
            self._early_days -= set(vienna.days(first, last + coverage.WEEK))
        return self.holds_all or bool(self._early_days)

    def contradicts_the_stored(self) -> bool:
        """Whether most of the prices that were known already differ. It warns if so."""
        for kind, met in self._met.items():
            if met >= TELLING_OVERLAP and self._changed[kind] * 2 > met:
                self.report.warn(
                    _(
                        "It changes %(changed)s of the %(met)s stored prices that it overlaps. "
                        "Is it another market's?"
                    )
                    % {"changed": self._changed[kind], "met": met}
                )
                return True
        return False

    def add(self, incoming: dict[Key, Fact]) -> None:
        """Stage these facts, all of one kind: what is new as records, the rest as repeats."""
        kind = type(next(iter(incoming.values())))
        days: set[date] = set(map(itemgetter(0), incoming.values()))
        self._compared.append(Span(kind.__name__, "", min(days), max(days)))
        stored = self.snapshot.archive.between(kind, min(days), max(days))
        current = self.snapshot.fold(kind, stored)
        rights.check_entry(self.author, incoming.values(), current)
        if kind is facts.Coverage and Import.objects.filter(
            withdraws__in=self._twins, revision__gt=0
        ):
            return  # Its trades stay out, so the day would look complete without them.
        news = self._news(incoming, stored) if stored else list(incoming.values())
        counts = self.report.counts[bulk.record_models()[kind]]
        changed = sum(map(current.__contains__, map(key_of(kind), news))) if current else 0
        counts.update(new=len(news) - changed, changed=changed)
        if current:
            self._compare(incoming, news, current)
            self._seal_replaced(news, current)
        if news:
            self._question(news, current)
            self.write(news)

    def write(self, news: Sequence[Fact]) -> None:
        self._store(news)
        self.touch(spans_of(news))
        self._seal.update(repr(news[:_SEALED_SAMPLE]).encode())

    def touch(self, spans: Sequence[Span]) -> None:
        self._compared += spans
        self.import_.touched += [span.to_json() for span in spans]

    def look_ahead(self, preview: "Preview") -> None:
        """Report what this import would do. Lookups made while staging do not know all of it."""
        holds = self._turned_suspect()
        self.report.seal = self._sealed(holds)
        for alike in holds:  # A preview is thrown away, so its holds need no import of their own.
            self.write(alike)
        self.snapshot = Snapshot(Archive(self.import_))
        self.report.effects = preview(self)

    def activate(self) -> bool:
        """False if another import changed the same days meanwhile: this one must start again."""
        holds = self._turned_suspect()
        if self.author.confirmed_seal not in ("", self._sealed(holds)):
            raise StalePreview(_("The stored data has changed. Preview it again."))
        with exclusive():
            # What is new, held or allowed was judged without the lock, on what was stored then.
            since = Import.objects.filter(revision__gt=self.snapshot.revision)
            theirs = [span for other in since for span in other.delivered_spans]
            if any(span.overlaps(ours) for span in theirs for ours in self._compared):
                return False
            self.import_.report = "\n".join(self.report.summary() + self.report.warning_lines())
            self.import_.revision = latest_revision() + 1
            self.import_.save()
            if holds:
                recheck.store_holds(holds, self.import_)
        # A report names its import only if something changed, which is what callers ask it for.
        self.report.import_ = self.import_ if self.import_.touched else None
        self.report.repetition = None if self.import_.touched else self.import_
        return True

    def _turned_suspect(self) -> list[list[Fact]]:
        holds, read = recheck.holds_after(self.import_, self.report)
        self._compared += read
        return holds

    def _seal_replaced(self, news: list[Fact], current: dict[Key, Fact]) -> None:
        for fact in news:
            if old := current.get(key_of(type(fact))(fact)):
                self._seal.update(repr(old).encode())

    def _sealed(self, holds: list[list[Fact]]) -> str:
        """The same for a preview and for the change itself, unless the stored data has moved."""
        counts = [sorted(each.items()) for each in self.report.counts.values()]
        outcome = self._seal.hexdigest(), counts, self.import_.touched, holds
        return hashlib.sha256(repr(outcome).encode()).hexdigest()

    def _store(self, found: Sequence[Fact]) -> None:
        # In portions, so that SQLite's other writers get their turn.
        for start in range(0, len(found), WRITTEN_AT_ONCE):
            bulk.write(self.import_.pk, found[start : start + WRITTEN_AT_ONCE])

    def _news(self, incoming: dict[Key, Fact], stored: list[StoredRow]) -> list[Fact]:
        kind = type(stored[0][3])
        pasts, visible = Pasts(self.snapshot, kind, stored), self.snapshot.visible(kind, stored)
        only = {row[3]: row for row in visible if len(pasts.rows[key_of(kind)(row[3])]) == 1}
        counts = self.report.counts[bulk.record_models()[kind]]
        may_release = self.author.may(rights.APPROVE)
        news: list[Fact] = []
        echoes: list[Fact] = []
        repeated = []
        for key, fact in incoming.items():
            if key not in pasts.rows:
                news.append(fact)
            elif fact in only and not is_held(fact):  # By far the commonest, so it is kept cheap.
                counts["unchanged"] += 1
                repeated.append(only[fact])
            else:
                ruling = self._hear(fact, pasts[key], may_release=may_release)
                counts["unchanged"] += ruling.verdict is Verdict.SAID_AGAIN
                repeated += filter(None, [ruling.repeats])
                if ruling.fact:
                    (echoes if ruling.verdict is Verdict.SAID_AGAIN else news).append(ruling.fact)
        if echoes or repeated:
            self._note_repeats(echoes, repeated)
        return news

    def _hear(self, fact: Fact, past: Past, *, may_release: bool) -> Ruling:
        record = {"record": bulk.label(fact)}
        if not self.author.is_feed:
            if is_held(past.current) and not may_release:
                self.report.warn(_("%(record)s stays held until an approver accepts it.") % record)
            return past.hear_person(fact, may_release=may_release)
        ruling = past.hear_feed(fact, is_same_file=bool(self._twins))
        # Without new trades, a day that a person struck out as incomplete has not changed.
        is_old = self._twins or (isinstance(fact, facts.Coverage) and not self.import_.touched)
        if ruling.verdict is Verdict.DISPUTED and is_old:
            ruling = Ruling(Verdict.OVERRULED)
            if past.current and not past.is_vouched_for:
                self.report.reverted.append(record["record"])
        if ruling.verdict is Verdict.OVERRULED:
            self.report.skipped[_("superseded, voided or withdrawn before")] += 1
            self.report.comebacks.append(record["record"])
        elif ruling.verdict is Verdict.DISPUTED:
            text = _("%(record)s is disputed: the feed brings back what no longer stood.") % record
            if not is_held(ruling.fact):  # This kind cannot be held, so it must not get in.
                raise Refusal(text, _("If it is right, enter it in the desk."))
            self.report.warn(text)
        elif ruling.verdict is Verdict.AGAINST_ADOPTION:
            self.report.warn(_("%(record)s is held: it differs from the adopted value.") % record)
        return ruling

    def _note_repeats(self, echoes: list[Fact], repeated: list[StoredRow]) -> None:
        """An echo says nothing new, but equals no one record that a `Repeat` could name."""
        self._store(echoes)
        spans = spans_of([*echoes, *map(itemgetter(3), repeated)])
        first, last = min(span.first for span in spans), max(span.last for span in spans)
        Repeat.note(
            self.import_, Span(spans[0].kind, "", first, last), map(itemgetter(0), repeated)
        )
        self.import_.repeated += [span.to_json() for span in spans]

    def _compare(
        self, incoming: dict[Key, Fact], news: list[Fact], current: dict[Key, Fact]
    ) -> None:
        kind = type(next(iter(incoming.values())))
        if kind not in suspects.FIGURE:
            return
        price, key = attrgetter(suspects.FIGURE[kind]), key_of(kind)
        # A source that mends what is held contradicts nothing that counts.
        known = {
            each for each, old in current.items() if price(old) is not None and not is_held(old)
        }
        self._met[kind] += sum(
            price(incoming[each]) is not None for each in known & incoming.keys()
        )
        self._changed[kind] += sum(
            key(fact) in known and _moves(fact, current[key(fact)]) for fact in news
        )

    def _question(self, news: list[Fact], current: dict[Key, Fact]) -> None:
        key, today = key_of(type(news[0])), vienna.day_of(self.author.now)
        held = set(range(len(news))) if self.holds_all else set()
        for doubt in suspects.doubts(news, self.snapshot, today, self._early_days):
            fact = news[doubt.position]
            old = current.get(key(fact))
            # A figure that counts already is not put in doubt again by a later volume or flag.
            if old is None or _moves(fact, old) or is_held(old) or _is_cancelled(old):
                self.report.warn(f"{bulk.label(fact)}: {doubt.cause}.")
                if doubt.is_suspect and self.author.is_feed:
                    held.add(doubt.position)
        for position in held:
            fact = news[position]
            if isinstance(fact, facts.Coverage):
                continue  # It has doubts of its own, and its trades are held.
            if not hasattr(fact, "held"):  # This kind cannot be held, so it must not get in.
                raise Refusal(
                    *self.report.warning_lines(), _("If it is right, enter it in the desk.")
                )
            # A cancellation has no figure to doubt, but in a doubtful delivery it waits too.
            is_cancelled = _is_cancelled(facts.supersede(current.get(key(fact), fact), fact))
            if self.holds_all or not is_cancelled:
                news[position] = facts.amend(fact, held=True)


# Given the staged import, says what it would do. Nothing is stored then.
Preview = Callable[[Stage], list[str]]


def _moves(fact: Fact, old: Fact | None) -> bool:
    return suspects.figure(fact) not in (None, suspects.figure(old))


def _is_cancelled(fact: Fact) -> bool:
    return bool(getattr(fact, "cancelled", False))


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def staged(author: Author, description: str, report: Report) -> Iterator[Stage]:
    clock.check(author.now)
    stage = Stage(author, description, report)
    try:
        yield stage
    finally:
        # The database is asked: an activation that failed to commit has set the revision too.
        if not connection.needs_rollback and Import.objects.filter(
            pk=stage.import_.pk, revision=None
        ):
            discard(stage.import_)


def discard(import_: Import) -> None:
    for model in bulk.record_models().values():
        rows = model._default_manager.filter(batch=import_)
        # In portions, so that SQLite's other writers get their turn.
        while rows.filter(pk__in=rows.values("pk")[:WRITTEN_AT_ONCE]).delete()[0]:
            pass
    with transaction.atomic():
        SourceFile.objects.filter(batch=import_).delete()
        import_.delete()


def discard_abandoned(now: datetime) -> None:
    """Clear away what a killed process left staged."""
    for import_ in Import.objects.filter(revision=None, created_at__lt=now - ABANDONED_AFTER):
        discard(import_)
