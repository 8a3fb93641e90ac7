"""Changes made by hand: entering facts, accepting held ones, voiding, withdrawing."""

import dataclasses
from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby

from django.db.models import Q
from django.utils.translation import gettext as _

from marketdata import facts, vienna
from marketdata.errors import Refusal, quoted
from marketdata.facts import Fact
from marketdata.importing import record_history, rights
from marketdata.importing.recheck import SecondLook
from marketdata.importing.report import Report
from marketdata.importing.rights import Author
from marketdata.importing.staging import Preview, Stage, staged
from marketdata.importing.statements import remark, spans_of
from marketdata.models import Import, Record, Repeat, Span, Void
from marketdata.models.answers import Profile
from marketdata.snapshot import Archive, Snapshot, key_of
from marketdata.storage import bulk
from marketdata.storage.bulk import StoredRow


def enter(
    found: Sequence[Fact], description: str, author: Author, preview: Preview | None = None
) -> Report:
    def fill(stage: Stage) -> None:
        for kind, group in groupby(found, type):
            stage.add({key_of(kind)(fact): fact for fact in group})

    return _change(fill, description, author, preview)


def accept(held: Sequence[Fact], author: Author, preview: Preview | None = None) -> Report:
    """Let held data count, as it was shown. The acceptance goes if the data is taken back."""
    if author.user and not author.may(rights.APPROVE):
        raise Refusal(_("Only an approver may accept held data."))

    def fill(stage: Stage) -> None:
        for kind, group in groupby(shown := list(held), type):
            accepted = [remark(fact, held=False) for fact in group]
            stage.write(accepted)
            stage.report.counts[bulk.record_models()[kind]].update(changed=len(accepted))
        before = Snapshot(revision=stage.snapshot.revision)
        for fact in shown:
            if not record_history.is_held(fact) or _current(fact, before) != fact:
                raise Refusal(
                    _("%(record)s has changed since it was shown. Look at it again.")
                    % {"record": bulk.label(fact)}
                )

    author = dataclasses.replace(author, origin=Import.Origin.ACCEPTANCE)
    return _change(fill, _("Accept suspect data"), author, preview)


def void(record: Record, author: Author, preview: Preview | None = None) -> Report:
    def fill(stage: Stage) -> None:
        past = record_history.past_of(record.fact, stage.snapshot)
        if not (record_history.is_held(past.current) and author.may(rights.APPROVE)):
            rights.check_retraction(author, [record.fact_type])
        if not (rows := [each.row for each in past.in_force if each.row[0] == record.pk]):
            raise Refusal(_("This record has already been voided or withdrawn."))
        _void_rows(stage, past.alike(rows[0]))
        _follow_through(stage, spans_of([record.fact]))

    description = _("Voided %(kind)s %(record)s") % {
        "kind": record._meta.verbose_name,
        "record": record,
    }
    return _change(fill, description, author, preview)


def withdraw(import_: Import, author: Author, preview: Preview | None = None) -> Report:
    def fill(stage: Stage) -> None:
        spans = import_.delivered_spans
        rights.check_retraction(author, (_kind(span) for span in spans))
        if import_.origin == Import.Origin.RETRACTION:
            raise Refusal(_("A retraction cannot be withdrawn. Import or enter the data again."))
        if import_.origin == Import.Origin.HOLD:
            raise Refusal(_("A hold cannot be withdrawn. Accept, correct or void the held data."))
        if import_.withdrawals.filter(revision__isnull=False).exists():
            raise Refusal(_("This import has already been withdrawn."))
        stage.import_.withdraws = import_
        stage.import_.save()
        _follow_through(stage, spans)
        for source in Profile.objects.filter(answers__batch=import_).distinct():
            text = _("The answers that it gave for the source %(name)s end with it.")
            stage.report.warn(text % {"name": quoted(source.name)})
        for other in repeaters(import_):
            stage.report.warn(
                _("What import %(import)s delivered too stays, unless you withdraw it as well.")
                % {"import": other}
            )

    return _change(fill, _("Withdrew import %(import)s") % {"import": import_}, author, preview)


def repeaters(import_: Import) -> list[Import]:
    """The imports, withdrawn ones aside, that delivered some of its records again."""
    spans_by_kind = defaultdict(list)
    for span in import_.delivered_spans:
        spans_by_kind[_kind(span)].append(span)
    found: set[int] = set()
    # By kind and not by span, of which a long import has hundreds.
    for kind, spans in spans_by_kind.items():
        first, last = min(span.first for span in spans), max(span.last for span in spans)
        found |= _repeaters_of(import_, kind, first, last)
    not_withdrawn = Import.objects.filter(revision__gt=0).exclude(withdrawals__revision__gt=0)
    return [each for each in not_withdrawn.order_by("revision") if each.pk in found]


def _repeaters_of(import_: Import, kind: type[Fact], first: date, last: date) -> set[int]:
    repeats = Repeat.objects.filter(kind=kind.__name__, first_day__lte=last, last_day__gte=first)
    repeated = list(repeats.values_list("batch", "runs"))
    if not repeated:
        return set()
    lowest = min(runs[0][0] for _other, runs in repeated)
    highest = max(runs[-1][1] for _other, runs in repeated)
    records = bulk.record_models()[kind]._default_manager.filter(batch=import_)
    within = records.filter(pk__range=(lowest, highest)).order_by("pk")
    # An array holds a million ids in 8 MB, and a list in 40.
    ids = array("q", within.values_list("pk", flat=True).iterator())
    return {
        other
        for other, runs in repeated
        if any(bisect_left(ids, start) < bisect_right(ids, end) for start, end in runs)
    }


def _follow_through(stage: Stage, spans: Sequence[Span]) -> None:
    """Take along what rested on the retracted data alone, and check the right to the outcome."""
    stage.touch(spans)
    guarded = {(_kind(span), day) for span in spans for day in _guarded_days(span)}
    before = Snapshot(revision=stage.snapshot.revision)
    after = Snapshot(Archive(stage.import_))
    for kind, day in guarded:
        # Release 1.0.0 left acceptances in force without their data. Those keep their meaning.
        _void_rows(stage, _idle_remarks(after, kind, day) - _idle_remarks(before, kind, day))
    after = Snapshot(Archive(stage.import_))
    for kind, day in guarded:
        old, new = before.on(kind, day), after.on(kind, day)
        for key in old | new:
            rights.check_what_remains(stage.author, old.get(key), new.get(key))
    look = SecondLook(before, after, stage.import_.withdraws, vienna.day_of(stage.author.now))
    doubts = {fact: cause for span in spans for fact, cause in look.doubts(_kind(span), span)}
    for fact, cause in doubts.items():
        stage.write([remark(fact, held=True)])
        names = {"record": bulk.label(fact), "cause": cause}
        stage.report.warn(_("%(record)s is then held: %(cause)s.") % names)


def _idle_remarks(snapshot: Snapshot, kind: type[Fact], day: date) -> set[StoredRow]:
    pasts = record_history.Pasts(snapshot, kind, snapshot.archive.on(kind, day))
    return {row for key in pasts.rows for row in pasts[key].idle_remarks()}


def _guarded_days(span: Span) -> Iterator[date]:
    """The days with data that was ever held or adopted. A million other trades stay unread."""
    model = bulk.record_models()[_kind(span)]
    day, *fields = facts.field_names(model.fact_type)
    is_flagged = Q()
    for name in ("held", "stands_in", "adopted"):
        if name in fields:
            is_flagged |= Q((name, True))
    if is_flagged:
        flagged = model._default_manager.filter(is_flagged)
        within = flagged.filter(**{f"{day}__range": (span.first, span.last)})
        yield from within.values_list(day, flat=True).distinct()


def _void_rows(stage: Stage, rows: Iterable[StoredRow]) -> None:
    Void.objects.bulk_create(
        Void(batch=stage.import_, kind=type(row[3]).__name__, record_id=row[0]) for row in rows
    )


def _kind(span: Span) -> type[Fact]:
    return next(kind for kind in bulk.record_models() if kind.__name__ == span.kind)


def _current(fact: Fact, snapshot: Snapshot) -> Fact | None:
    return snapshot.on(type(fact), fact[0]).get(key_of(type(fact))(fact))


def _change(
    fill: Callable[[Stage], None], description: str, author: Author, preview: Preview | None
) -> Report:
    # Another import may change the same days meanwhile. All is then judged again, after it.
    while True:
        report = Report()
        with staged(author, description, report) as stage:
            fill(stage)
            if preview:
                stage.look_ahead(preview)
            if preview or not stage.is_worth_keeping or stage.activate():
                return report
