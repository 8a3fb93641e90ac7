"""Files uploaded in the desk: previewed, then imported, by whichever process takes them."""

import dataclasses
import logging
import tempfile
import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from indices.intake import importer
from indices.models import Upload
from indices.publishing import publisher
from marketdata.errors import Refusal
from marketdata.importing import sources
from marketdata.importing.report import Report
from marketdata.importing.sources import Source
from marketdata.importing.staging import Author
from marketdata.layouts.base import Options
from marketdata.models import Import, SourceFile

logger = logging.getLogger(__name__)
State = Upload.State
# Larger ones go to a worker.
INLINE_BYTES = 300_000
SILENT_WHEN_DEAD = timedelta(minutes=10)
KEPT_FOR = timedelta(days=1)


def receive(files: Sequence[Source], options: Options, user: User, now: datetime) -> Upload:
    kept = [sources.keep(file, None) for file in files]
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


def is_small(upload: Upload) -> bool:
    return sum(file.size for file in upload.files.all()) <= INLINE_BYTES


def _unattended(now: datetime) -> QuerySet[Upload]:
    busy = Upload.objects.filter(state__in=[State.CHECKING, State.IMPORTING])
    return busy.filter(Q(working_at=None) | Q(working_at__lt=now - SILENT_WHEN_DEAD))


def neglected(now: datetime) -> list[int]:
    """Uploads whose task was lost, or whose worker died."""
    return list(_unattended(now).values_list("pk", flat=True))


def work_on(upload_id: int, now: datetime) -> None:
    if not _unattended(now).filter(pk=upload_id).update(working_at=now):
        return
    upload = Upload.objects.get(pk=upload_id)
    with translation.override(upload.language):
        try:
            report = _import(upload, now)
            upload.state = State.PREVIEWED if upload.state == State.CHECKING else State.DONE
            upload.result, upload.batch = report.as_lists(), report.import_
        except Refusal as refusal:
            upload.state, upload.result = State.REFUSED, {"errors": refusal.lines}
        except Exception:  # Or it would be taken up again without end.
            logger.exception("Upload %s failed", upload.pk)
            errors = [_("The import failed, and nothing was stored. The log has the cause.")]
            upload.state, upload.result = State.REFUSED, {"errors": errors}
    upload.save()
    if upload.batch:
        publisher.work_off(timezone.now())


def _import(upload: Upload, now: datetime) -> Report:
    shown_at = time.monotonic()

    def show(share: float) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > 1:
            shown_at = time.monotonic()
            progress = {"percent": int(share * 100), "working_at": timezone.now()}
            Upload.objects.filter(pk=upload.pk).update(**progress)

    with tempfile.TemporaryDirectory() as folder:
        files = []
        for kept in upload.files.order_by("pk"):
            files.append(Source(kept.name, Path(folder, str(kept.pk)), upload.created_at))
            with files[-1].path.open("wb") as file:
                file.writelines(sources.content(kept))
        return importer.import_files(
            files,
            Author(Import.Origin.FILE, now, upload.user),
            Options(**upload.options),
            dry_run=upload.state == State.CHECKING,
            progress=show,
        )


def discard_old(now: datetime) -> None:
    """An import keeps its own copy of each file."""
    old = Upload.objects.filter(created_at__lt=now - KEPT_FOR)
    SourceFile.objects.filter(pk__in=list(old.values_list("files", flat=True))).delete()
    old.delete()
