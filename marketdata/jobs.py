"""Bookkeeping for recurring jobs."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from django.db import Error, connection
from django.db.models import Q
from django.utils import timezone

from marketdata.errors import printable
from marketdata.models import Job

logger = logging.getLogger(__name__)
TICK = "publishing"
VERIFICATION = "verification"
DIGEST = "digest e-mail"
CLOCK = "clock"
FEED_PREFIX = "feed: "
# The clocks of two machines may differ by so much.
_CLOCK_SKEW = timedelta(minutes=1)


def future_begins(now: datetime) -> datetime:
    """A later stamp was made by a wrong clock. `now` may be some minutes old in a long task."""
    return max(now, timezone.now()) + _CLOCK_SKEW


def record(name: str, *, now: datetime, error: str = "", brought_data: bool = False) -> None:
    outcome = {"ran_at": now, "error": "\n".join(map(printable, error.splitlines()))}
    if not error:
        outcome["succeeded_at"] = now
    if brought_data:
        outcome["brought_data_at"] = now
    job, _is_new = Job.objects.update_or_create(name=name, defaults=outcome)
    if job.first_ran_at is None:
        Job.objects.filter(name=name).update(first_ran_at=now)


def claim(
    name: str, *, now: datetime, duration: timedelta, longest_rest: timedelta = timedelta()
) -> bool:
    """True for one caller in each `duration`, however many ask at once.

    `longest_rest` is how far ahead the job may be released. A claim that ends later than anyone
    could have asked for, or that follows a run in the future, has expired.
    """
    job, _is_new = Job.objects.get_or_create(name=name)
    future = future_begins(now)
    if job.ran_at and job.ran_at > future:
        Job.objects.filter(name=name, ran_at=job.ran_at).update(ran_at=now, claimed_until=None)
    too_late = future + max(duration, longest_rest)
    is_free = Q(claimed_until=None) | Q(claimed_until__lte=now) | Q(claimed_until__gt=too_late)
    return bool(Job.objects.filter(is_free, name=name).update(claimed_until=now + duration))


@contextmanager
def renewing(name: str, *, duration: timedelta, longest: timedelta) -> Iterator[None]:
    """Extend a claim while this process lives, so that a killed one soon loses it.

    One that hangs loses it after `longest`.
    """
    is_over = threading.Event()
    pause, ends_at = duration.total_seconds() / 6, time.monotonic() + longest.total_seconds()

    def renew() -> None:
        while not is_over.wait(pause) and time.monotonic() < ends_at:
            try:
                release(name, at=timezone.now() + duration)
            except Error as error:  # The next try is well within the claim.
                logger.warning("The claim on %s was not renewed: %s", name, error)
            finally:
                connection.close()  # This thread's own.

    thread = threading.Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()


def release(name: str, *, at: datetime) -> None:
    Job.objects.filter(name=name).update(claimed_until=at)


def recall(name: str) -> dict[str, Any]:
    return Job.objects.filter(name=name).values_list("memory", flat=True).first() or {}


def remember(name: str, memory: dict[str, Any]) -> None:
    Job.objects.update_or_create(name=name, defaults={"memory": recall(name) | memory})
