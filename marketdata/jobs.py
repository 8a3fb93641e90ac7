"""Bookkeeping for recurring jobs."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q

from marketdata.errors import printable
from marketdata.models import Job

TICK = "publishing"
VERIFICATION = "verification"
DIGEST = "digest e-mail"
FEED_PREFIX = "feed: "


def record(name: str, *, now: datetime, error: str = "", brought_data: bool = False) -> None:
    outcome = {"ran_at": now, "error": "\n".join(map(printable, error.splitlines()))}
    if not error:
        outcome["succeeded_at"] = now
    if brought_data:
        outcome["brought_data_at"] = now
    job, _is_new = Job.objects.update_or_create(name=name, defaults=outcome)
    if job.first_ran_at is None:
        Job.objects.filter(name=name).update(first_ran_at=now)


def claim(name: str, *, now: datetime, duration: timedelta) -> bool:
    """True for one caller in each `duration`, however many ask at once."""
    Job.objects.get_or_create(name=name)
    is_free = Q(claimed_until=None) | Q(claimed_until__lte=now)
    return bool(Job.objects.filter(is_free, name=name).update(claimed_until=now + duration))


def release(name: str, *, at: datetime) -> None:
    Job.objects.filter(name=name).update(claimed_until=at)


def recall(name: str) -> dict[str, Any]:
    return Job.objects.filter(name=name).values_list("memory", flat=True).first() or {}


def remember(name: str, memory: dict[str, Any]) -> None:
    Job.objects.update_or_create(name=name, defaults={"memory": recall(name) | memory})
