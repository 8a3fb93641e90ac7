"""Tables uploaded in the desk, priced by whichever process takes them, and then forgotten."""

import logging
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from indices.models.tariffs import Repricing
from indices.tariffs.repricing import contract_table, pricing, result_files
from indices.tariffs.repricing.contract_table import ContractRow, ContractTable
from indices.tariffs.repricing.pricing import Result
from indices.tariffs.repricing.result_files import Format, Tally
from marketdata.errors import Refusal, printable
from marketdata.periods import Frequency, Period

logger = logging.getLogger(__name__)
_State = Repricing.State
# Whoever may see the published values in the desk may reprice.
PERMISSION = "indices.view_version"
# Larger files go to a worker.
INLINE_BYTES = 100_000
_SILENT_WHEN_DEAD = timedelta(minutes=5)
_KEPT_FOR = timedelta(days=1)


def receive(
    name: str,
    content: bytes,
    month: Period,
    *,
    at_estimates: bool,
    form: Format,
    user: User,
    now: datetime,
) -> Repricing:
    if not user.has_perm(PERMISSION):
        raise Refusal(_("%(user)s may not reprice contracts.") % {"user": user.get_username()})
    contract_table.check_size(len(content))
    return Repricing.objects.create(
        user=user,
        file_name=printable(name)[:255],
        content=content,
        month=month.start,
        uses_estimates=at_estimates,
        result_format=form,
        language=translation.get_language() or "en",
        created_at=now,
    )


def of_user(user: User, now: datetime) -> QuerySet[Repricing]:
    kept = Repricing.objects.filter(user=user, created_at__gt=now - _KEPT_FOR)
    return kept.defer("content").order_by("-pk")


def take_result(run: Repricing) -> bytes | None:
    """It can be taken once. None if it is gone, or not ready."""
    done = Repricing.objects.filter(pk=run.pk, state=_State.DONE)
    content = done.values_list("content", flat=True).first()
    done.delete()
    return None if content is None else bytes(content)


def discard_old(now: datetime) -> None:
    old = Repricing.objects.filter(created_at__lte=now - _KEPT_FOR)
    if old.exists():  # An idle tick takes no write lock.
        old.delete()


def _unattended(now: datetime) -> QuerySet[Repricing]:
    busy = Repricing.objects.filter(state=_State.BUSY)
    return busy.filter(Q(working_at=None) | Q(working_at__lt=now - _SILENT_WHEN_DEAD))


def neglected(now: datetime) -> list[int]:
    """Runs whose task was lost, or whose worker died."""
    return list(_unattended(now).values_list("pk", flat=True))


def work_on(run_id: int, now: datetime) -> None:
    if not _unattended(now).filter(pk=run_id).update(working_at=now):
        return
    stored = Repricing.objects.filter(pk=run_id)
    if not (run := stored.first()):
        return
    state, content = _State.REFUSED, b""
    with translation.override(run.language):
        try:
            content, summary = _price(run, now)
            state = _State.DONE
        except Refusal as refusal:
            summary = {"errors": refusal.lines}
        except Exception:  # Or it would be taken up again without end.
            logger.exception("Repricing %s failed", run.pk)
            summary = {"errors": [_("The repricing failed. The log has the cause.")]}
    stored.update(state=state, content=content, summary=summary, percent=100)


def _price(run: Repricing, now: datetime) -> tuple[bytes, dict[str, Any]]:
    tally, month = Tally(), Frequency.MONTH.containing(run.month)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "contracts")
        path.write_bytes(run.content)
        table = ContractTable(path)
        rows = _showing_progress(table, run)
        results = pricing.reprice(rows, month, now, at_estimates=run.uses_estimates)
        content = result_files.write(tally.counting(results), Format(run.result_format))
    summary = vars(tally) | {
        "priced": tally.rows - tally.failed,
        "first_priced": list(map(_as_text, tally.first_priced)),
        "first_failed": list(map(_as_text, tally.first_failed)),
        "warnings": table.warnings,
    }
    return content, summary


def _as_text(result: Result) -> dict[str, str]:
    cells = result._asdict().items()
    return {name: "" if cell is None else printable(str(cell)) for name, cell in cells}


def _showing_progress(table: ContractTable, run: Repricing) -> Iterator[ContractRow]:
    shown_at = time.monotonic()
    for done, row in enumerate(table.rows()):
        if time.monotonic() - shown_at > 1:
            shown_at = time.monotonic()
            percent = min(99, 100 * done // max(1, table.row_count))
            Repricing.objects.filter(pk=run.pk).update(percent=percent, working_at=timezone.now())
        yield row
