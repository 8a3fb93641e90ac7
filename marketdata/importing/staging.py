"""Writing what is new, unseen, and then making it count in one step."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from operator import attrgetter, itemgetter
from typing import Any

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.utils.translation import gettext as _

from marketdata import bulk, facts, vienna
from marketdata.bulk import StoredRow
from marketdata.facts import Fact
from marketdata.importing import suspects
from marketdata.importing.duplicates import agree
from marketdata.importing.report import Report
from marketdata.locks import exclusive
from marketdata.models import Import, SourceFile, Span
from marketdata.snapshot import Archive, Snapshot, key_of, latest_revision

WRITTEN_AT_ONCE = 20_000
ABANDONED_AFTER = timedelta(days=1)


@dataclass(frozen=True)
class Author:
    """Who changes the market data, when and why."""

    origin: Import.Origin
    now: datetime
    user: User | None = None
    reason: str = ""

    @property
    def is_feed(self) -> bool:
        return self.origin == Import.Origin.FEED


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

    def add(self, incoming: dict[Any, Fact]) -> None:
        """Stage those of these facts, all of one kind, that say something new."""
        kind = type(next(iter(incoming.values())))
        days = set(map(itemgetter(0), incoming))
        self._compared.append(Span(kind.__name__, "", min(days), max(days)))
        stored = self.snapshot.archive.between(kind, min(days), max(days))
        current = self.snapshot.fold(kind, stored)
        news = self._news(incoming, current, stored) if stored else list(incoming.values())
        counts = self.report.counts[bulk.record_models()[kind]]
        changed = sum(map(current.__contains__, map(key_of(kind), news))) if current else 0
        counts.update(new=len(news) - changed, changed=changed)
        if not news:
            return
        self._question(news, current)
        for start in range(0, len(news), WRITTEN_AT_ONCE):
            bulk.write(self.import_.pk, news[start : start + WRITTEN_AT_ONCE])
        self.touch(spans_of(news))

    def touch(self, spans: Sequence[Span]) -> None:
        self._compared += spans
        self.import_.touched += [[*span[:2], str(span.first), str(span.last)] for span in spans]

    def look_ahead(self, preview: "Preview") -> None:
        """Report what this import would do. Lookups made while staging do not know all of it."""
        self.snapshot = Snapshot(Archive(self.import_))
        self.report.effects = preview(self)

    def activate(self) -> bool:
        """False if another import changed the same days meanwhile: this one must start again."""
        with exclusive():
            since = Import.objects.filter(revision__gt=self.snapshot.revision)
            if any(
                theirs.kind == ours.kind and theirs.first <= ours.last and ours.first <= theirs.last
                for other in since
                for theirs in other.spans
                for ours in self._compared
            ):
                return False
            self.import_.report = "\n".join(self.report.summary() + self.report.warning_lines())
            self.import_.revision = latest_revision() + 1
            self.import_.save()
        self.report.import_ = self.import_
        return True

    def _news(
        self, incoming: dict[Any, Fact], current: dict[Any, Fact], stored: list[StoredRow]
    ) -> list[Fact]:
        kind = type(stored[0][3])
        history = defaultdict(list)
        for row in stored if self.author.is_feed else ():
            history[key_of(kind)(row[3])].append(row[3])
        counts = self.report.counts[bulk.record_models()[kind]]
        news = []
        for key, fact in incoming.items():
            old = current.get(key)
            is_held = getattr(old, "held", False)
            if is_held and not self.author.is_feed:
                fact = facts.amend(fact, held=False)
            if old is not None and (old == fact or facts.supersede(old, fact) == old):
                counts["unchanged"] += 1
            elif _is_comeback(fact, old, history[key]):
                self.report.skipped[_("superseded, voided or withdrawn before")] += 1
                self.report.comebacks.append(bulk.label(fact))
            else:
                news.append(
                    facts.amend(fact, held=False) if is_held and _moves(fact, old) else fact
                )
        return news

    def _question(self, news: list[Fact], current: dict[Any, Fact]) -> None:
        key = key_of(type(news[0]))
        for doubt in suspects.doubts(news, self.snapshot, vienna.day_of(self.author.now)):
            fact = news[doubt.position]
            old = current.get(key(fact))
            if old is None or _moves(fact, old) or getattr(old, "held", False):
                self.report.warn(f"{bulk.label(fact)}: {doubt.cause}.")
                if doubt.is_suspect and self.author.is_feed:
                    news[doubt.position] = facts.amend(fact, held=True)


# Given the staged import, says what it would do. Nothing is stored then.
Preview = Callable[[Stage], list[str]]


def _moves(fact: Fact, old: Fact | None) -> bool:
    return suspects.figure(fact) not in (None, suspects.figure(old))


def _is_comeback(fact: Fact, old: Fact | None, history: list[Fact]) -> bool:
    """Whether a feed repeats what it once delivered, and what no longer stands."""
    if isinstance(fact, facts.Coverage):
        return old is None and bool(history)
    if not history or (old is not None and agree(fact, old)):
        return False
    return any(
        agree(fact, earlier) and suspects.figure(fact) == suspects.figure(earlier)
        for earlier in history
    )


def spans_of(news: Sequence[Fact]) -> list[Span]:
    kind = type(news[0])
    field = bulk.record_models()[kind].subject_field
    days: dict[str, set[date]] = defaultdict(set)
    if field:
        for subject, day in zip(
            map(attrgetter(field), news), map(itemgetter(0), news), strict=True
        ):
            days[subject].add(day)
    else:
        days[""] = set(map(itemgetter(0), news))
    return [Span(kind.__name__, subject, min(found), max(found)) for subject, found in days.items()]


@contextmanager
def staged(author: Author, description: str, report: Report) -> Iterator[Stage]:
    stage = Stage(author, description, report)
    try:
        yield stage
    finally:
        if report.import_ is None and not connection.needs_rollback:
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
