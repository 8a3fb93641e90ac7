"""Changes made by hand: entering facts, voiding a record, withdrawing an import."""

from collections.abc import Callable, Sequence
from itertools import groupby

from django.utils.translation import gettext as _

from marketdata.errors import Refusal
from marketdata.facts import Fact
from marketdata.importing.report import Report
from marketdata.importing.staging import Author, Preview, Stage, spans_of, staged
from marketdata.models import Import, Record, Void
from marketdata.snapshot import key_of


def enter(
    found: Sequence[Fact], description: str, author: Author, preview: Preview | None = None
) -> Report:
    def fill(stage: Stage) -> None:
        for kind, group in groupby(found, type):
            stage.add({key_of(kind)(fact): fact for fact in group})

    return _change(fill, description, author, preview)


def void(record: Record, author: Author, preview: Preview | None = None) -> Report:
    def fill(stage: Stage) -> None:
        row = (record.pk, record.batch_id, record.batch.revision, record.fact)
        if not stage.snapshot.visible(record.fact_type, [row]):
            raise Refusal(_("This record has already been voided or withdrawn."))
        Void.objects.create(batch=stage.import_, kind=record.kind(), record_id=record.pk)
        stage.touch(spans_of([record.fact]))

    description = _("Voided %(kind)s %(record)s") % {
        "kind": record._meta.verbose_name,
        "record": record,
    }
    return _change(fill, description, author, preview)


def withdraw(import_: Import, author: Author, preview: Preview | None = None) -> Report:
    def fill(stage: Stage) -> None:
        if import_.origin == Import.Origin.RETRACTION:
            raise Refusal(_("A retraction cannot be withdrawn. Import or enter the data again."))
        if import_.withdrawals.filter(revision__isnull=False).exists():
            raise Refusal(_("This import has already been withdrawn."))
        stage.import_.withdraws = import_
        stage.import_.save()
        stage.touch(import_.spans)

    return _change(fill, _("Withdrew import %(import)s") % {"import": import_}, author, preview)


def _change(
    fill: Callable[[Stage], None], description: str, author: Author, preview: Preview | None
) -> Report:
    while True:
        report = Report()
        with staged(author, description, report) as stage:
            fill(stage)
            if preview:
                stage.look_ahead(preview)
            if preview or not stage.import_.touched or stage.activate():
                return report
