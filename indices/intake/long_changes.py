"""Changes in the desk that reach many periods: a worker previews, saves and publishes them.

The worker sends the form to its own view again. So each form has one way to be checked and saved,
and the user's rights are those of that moment.
"""

import inspect
import logging
import time
from datetime import datetime
from typing import Any
from urllib.parse import unquote, urlsplit

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, QueryDict
from django.urls import resolve
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from indices.intake.uploads import KEPT_FOR, SILENT_WHEN_DEAD
from indices.models import LongChange, OpenPeriod
from indices.publishing import publisher
from marketdata import jobs

logger = logging.getLogger(__name__)
State = LongChange.State


class WorkersRequest(HttpRequest):
    """The request that sent the form, as a worker repeats it. The view calls `answer`."""

    def __init__(self, change: LongChange) -> None:
        super().__init__()
        address = urlsplit(change.address)
        self.method, self.user = "POST", change.user
        self.path = self.path_info = unquote(address.path)
        self.META["HTTP_HOST"] = address.netloc
        self.GET = QueryDict(address.query)
        self.POST = QueryDict(change.fields)
        self.change, self._shown_at = change, time.monotonic()

    def show_progress(self, share: float) -> None:
        if time.monotonic() - self._shown_at > 1:
            self._shown_at = time.monotonic()
            _show_progress(self.change, share)

    def answer(self, state: LongChange.State, result: dict[str, Any]) -> None:
        _move_on(self.change, state, result)


def create(
    state: LongChange.State, title: str, address: str, user: User, now: datetime, **more: Any
) -> LongChange:
    return LongChange.objects.create(
        state=state,
        title=title,
        address=address,
        user=user,
        language=translation.get_language() or "en",
        created_at=now,
        **more,
    )


def confirm(change: LongChange, fields: str) -> None:
    """Have it saved. A second click finds it under way, and does nothing."""
    answered = LongChange.objects.filter(pk=change.pk, state=State.ANSWERED)
    answered.update(state=State.SAVING, fields=fields, percent=0, working_at=None)


def neglected(now: datetime) -> list[int]:
    """Changes whose task was lost, or whose worker died."""
    return list(_unattended(now).values_list("pk", flat=True))


def discard_old(now: datetime) -> None:
    LongChange.objects.filter(created_at__lt=now - KEPT_FOR).delete()


def work_on(change_id: int, now: datetime) -> None:
    if not _unattended(now).filter(pk=change_id).update(working_at=now):
        return
    change = LongChange.objects.get(pk=change_id)
    if change.state != State.PUBLISHING:
        with translation.override(change.language):
            _send_again(change)
    if change.state == State.PUBLISHING:
        _publish(change)


def _unattended(now: datetime) -> QuerySet[LongChange]:
    is_alive = Q(working_at__range=(now - SILENT_WHEN_DEAD, jobs.future_begins(now)))
    return LongChange.objects.filter(state__in=LongChange.BUSY).exclude(is_alive)


def _send_again(change: LongChange) -> None:
    request, state = WorkersRequest(change), change.state
    cause = _("This can no longer be done, so nothing was stored.")
    try:
        if not (change.user.is_active and change.user.is_staff):
            raise PermissionDenied
        match = resolve(request.path)
        # Without the admin's wrappers: login and CSRF token were checked when the form came in.
        inspect.unwrap(match.func)(request, *match.args, **match.kwargs)
    except (PermissionDenied, Http404):
        logger.info("The change %s is no longer allowed, or its record is gone.", change.pk)
    except Exception:  # Or it would be taken up again without end.
        logger.exception("The change %s failed", change.pk)
        cause = _("It failed, and the log has the cause. The list of imports shows what is stored.")
    if change.state == state:
        _move_on(change, State.FAILED, {"message": cause})


def _publish(change: LongChange) -> None:
    done = 0

    def show(assessed: int) -> None:
        nonlocal done
        done += assessed
        queued = OpenPeriod.objects.filter(check_at__lte=now).count()
        _show_progress(change, done / max(done + queued, 1))

    # The publisher records its own failures, which the board shows.
    now = timezone.now()
    publisher.work_off(now, show)
    _move_on(change, State.DONE, change.result)


def _show_progress(change: LongChange, share: float) -> None:
    progress = {"percent": int(share * 100), "working_at": timezone.now()}
    LongChange.objects.filter(pk=change.pk).update(**progress)


def _move_on(change: LongChange, state: LongChange.State, result: dict[str, Any]) -> None:
    change.state, change.result = state, result
    change.percent, change.working_at = 0, timezone.now()
    change.save(update_fields=["state", "result", "percent", "working_at"])
