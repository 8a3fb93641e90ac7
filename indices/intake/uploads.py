"""Files uploaded in the desk: previewed, then imported, by whichever process takes them."""

import dataclasses
import logging
import tempfile
import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from indices.intake import importer, previews
from indices.ledger import drafts
from indices.models import Cursor, Upload, Version
from indices.publishing import publisher, workload
from marketdata import clock, jobs
from marketdata.columns.base import Options
from marketdata.columns.questions import Given, Question
from marketdata.errors import Refusal
from marketdata.importing.file_reader import FileRefusal
from marketdata.importing.files import Progress
from marketdata.importing.report import Enquiry, Report, StalePreview
from marketdata.importing.staging import Author, Preview, Stage
from marketdata.models import Import, SourceFile
from marketdata.snapshot import latest_revision
from marketdata.sources import registry
from marketdata.sources.outlines import Outline
from marketdata.storage import source_files
from marketdata.storage.source_files import Source

logger = logging.getLogger(__name__)
State = Upload.State
# Larger ones go to a worker.
INLINE_BYTES = 300_000
SILENT_WHEN_DEAD = timedelta(minutes=10)
KEPT_FOR = timedelta(days=1)


def receive(files: Sequence[Source], options: Options, user: User, now: datetime) -> Upload:
    # Its time of arrival decides whether it covers a day, so a doubtful one must not be kept.
    clock.check(now)
    kept = [source_files.keep(file, None) for file in files]
    upload = Upload.objects.create(
        user=user,
        options=dataclasses.asdict(options),
        language=translation.get_language() or "en",
        created_at=now,
        working_at=now,
    )
    upload.files.set(kept)
    Upload.objects.filter(pk=upload.pk).update(working_at=None)
    return upload


def confirm(upload: Upload) -> None:
    previewed = Upload.objects.filter(pk=upload.pk, state=State.PREVIEWED)
    previewed.update(state=State.IMPORTING, percent=0, working_at=None)


def reconsider(upload: Upload, options: Options) -> None:
    """Checks the same files again, with other options and answers."""
    waiting = Upload.objects.filter(pk=upload.pk, state__in=[State.PREVIEWED, State.REFUSED])
    waiting.update(
        state=State.CHECKING, options=dataclasses.asdict(options), percent=0, working_at=None
    )


def options_of(upload: Upload) -> Options:
    answers = [Given(*answer) for answer in upload.options.get("answers", ())]
    return Options(**upload.options | {"answers": answers, "is_from_form": True})


def enquiries_of(upload: Upload) -> list[Enquiry]:
    return [
        Enquiry(shape, source, rows, [Question(*question) for question in questions])
        for shape, source, rows, questions in upload.result.get("enquiries", ())
    ]


def outlines_of(upload: Upload) -> list[Outline]:
    return list(map(Outline.from_json, upload.result.get("outlines", ())))


def is_small(upload: Upload) -> bool:
    """A small file may still reach far, which shows only once it has been read."""
    if upload.result.get("reaches_far"):
        return False
    return sum(file.size for file in upload.files.all()) <= INLINE_BYTES


def _unattended(now: datetime) -> QuerySet[Upload]:
    busy = Upload.objects.filter(state__in=[State.CHECKING, State.IMPORTING])
    is_alive = Q(working_at__range=(now - SILENT_WHEN_DEAD, jobs.future_begins(now)))
    return busy.exclude(is_alive)


def neglected(now: datetime) -> list[int]:
    """Uploads whose task was lost, or whose worker died."""
    return list(_unattended(now).values_list("pk", flat=True))


def work_on(upload_id: int, now: datetime, *, in_request: bool = False) -> None:
    """In a web request it raises `TakesLong` for what a worker must do, and leaves that undone."""
    if not _unattended(now).filter(pk=upload_id).update(working_at=now):
        return
    upload = Upload.objects.get(pk=upload_id)
    with translation.override(upload.language):
        try:
            if upload.state == State.CHECKING:
                _check(upload, now, in_request)
            else:
                _import_as_previewed(upload, now, in_request)
        except previews.TakesLong:
            Upload.objects.filter(pk=upload.pk).update(percent=0, working_at=None)
            raise
        except Refusal as refusal:
            upload.state, upload.result = State.REFUSED, _refused(refusal)
        except Exception:  # Or it would be taken up again without end.
            logger.exception("Upload %s failed", upload.pk)
            errors = [_("The import failed, and nothing was stored. The log has the cause.")]
            upload.state, upload.result = State.REFUSED, {"errors": errors}
    upload.save()
    if upload.batch and not (in_request and workload.is_far_behind(now)):
        publisher.work_off(timezone.now())


def _check(upload: Upload, now: datetime, in_request: bool) -> None:
    """At first, a file that needs a source is tried with the one that has sent its headings."""
    is_first_check = not upload.result
    _try_preview(upload, now, in_request)
    needs_source = upload.state == State.REFUSED or upload.result["unread"]
    if upload.options.get("source") or not needs_source:
        return
    alike = registry.with_headings(outline.shape for outline in outlines_of(upload))
    if is_first_check and len(alike) == 1 and registry.is_safe_to_suggest(alike[0]):
        upload.options["source"] = alike[0].name
        _try_preview(upload, now, in_request)
        upload.result["is_suggested"] = True
    else:
        upload.result["like_sources"] = [each.name for each in alike]


def _try_preview(upload: Upload, now: datetime, in_request: bool) -> None:
    try:
        upload.state, upload.result = State.PREVIEWED, _preview(upload, now, in_request)
    except FileRefusal as refusal:
        upload.state, upload.result = State.REFUSED, _refused(refusal)


def _preview(upload: Upload, now: datetime, in_request: bool) -> dict[str, Any]:
    stored, show, reaches_far = stored_so_far(), _progress_of(upload), False

    def preview(stage: Stage) -> list[str]:
        nonlocal reaches_far
        reaches_far = workload.reaches_far(stage.import_.spans, stage.snapshot, now)
        if reaches_far and in_request:
            raise previews.TakesLong
        previews.plan_ahead(stage, lambda share: show((1 + share) / 2))
        return previews.effects(stage)

    # Reading is the first half of the bar, and calculating the second.
    report = _import(upload, now, lambda share: show(share / 2), preview=preview)
    shown = drafts.digest([report.seal, report.warning_lines(), report.rows, report.effects])
    kept = {"seal": report.seal, "shown": shown, "stored": stored, "reaches_far": reaches_far}
    return _result(report) | kept


def _import_as_previewed(upload: Upload, now: datetime, in_request: bool) -> None:
    """If it would no longer do what the preview showed, it gets a new preview instead."""
    confirmed = preview = upload.result
    if confirmed.get("stored") != stored_so_far():
        preview = _preview(upload, now, in_request)
    if preview["shown"] == confirmed.get("shown"):
        try:
            report = _import(upload, now, _progress_of(upload), confirmed_seal=confirmed["seal"])
        except StalePreview:
            preview = _preview(upload, now, in_request)
        else:
            upload.state, upload.result = State.DONE, _result(report)
            upload.batch = report.import_
            return
    upload.state, upload.result = State.PREVIEWED, preview | {"is_renewed": True}


def stored_so_far() -> list[int]:
    """All only ever grow. While they stay the same, a long preview need not be made twice."""
    # A cursor takes a turn whenever a period comes due, or a proposal is made or decided.
    turns = sum(Cursor.objects.values_list("turn", flat=True))
    return [latest_revision(), Version.objects.count(), turns]


def _result(report: Report) -> dict[str, Any]:
    return {
        **report.as_lists(),
        "enquiries": report.enquiries,
        "outlines": report.outlines,
        "is_new_source": report.is_new_source,
        "repetition": report.repetition and report.repetition.revision,
    }


def _refused(refusal: Refusal) -> dict[str, Any]:
    if isinstance(refusal, FileRefusal):
        return {
            "errors": refusal.lines,
            "enquiries": refusal.enquiries,
            "outlines": refusal.outlines,
        }
    return {"errors": refusal.lines}


def _progress_of(upload: Upload) -> Progress:
    shown_at = time.monotonic()

    def show(share: float) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > 1:
            shown_at = time.monotonic()
            progress = {"percent": int(share * 100), "working_at": timezone.now()}
            Upload.objects.filter(pk=upload.pk).update(**progress)

    return show


def _import(
    upload: Upload,
    now: datetime,
    progress: Progress,
    *,
    preview: Preview | None = None,
    confirmed_seal: str = "",
) -> Report:
    # Its time of arrival decides whether it covers a day.
    clock.check(upload.created_at)
    with tempfile.TemporaryDirectory() as folder:
        files = []
        for kept in upload.files.order_by("pk"):
            files.append(Source(kept.name, Path(folder, str(kept.pk)), upload.created_at))
            with files[-1].path.open("wb") as file:
                file.writelines(source_files.content(kept))
        return importer.import_files(
            files,
            Author(Import.Origin.FILE, now, upload.user, confirmed_seal=confirmed_seal),
            options_of(upload),
            dry_run=preview is not None,
            progress=progress,
            preview=preview or previews.effects,
        )


def discard_old(now: datetime) -> None:
    """An import keeps its own copy of each file."""
    old = Upload.objects.filter(created_at__lt=now - KEPT_FOR)
    SourceFile.objects.filter(pk__in=list(old.values_list("files", flat=True))).delete()
    old.delete()
