"""Bookkeeping for recurring jobs."""

from datetime import datetime, timedelta

from django.db.models import Q

from marketdata.errors import printable
from marketdata.models import Job


def record(name: str, *, now: datetime, error: str = "") -> None:
    error = "\n".join(map(printable, error.splitlines()))
    Job.objects.update_or_create(name=name, defaults={"ran_at": now, "error": error})


def claim(name: str, *, now: datetime, duration: timedelta) -> bool:
    """True for one caller in each `duration`, however many ask at once."""
    Job.objects.get_or_create(name=name)
    is_free = Q(claimed_until=None) | Q(claimed_until__lte=now)
    return bool(Job.objects.filter(is_free, name=name).update(claimed_until=now + duration))


def release(name: str, *, at: datetime) -> None:
    Job.objects.filter(name=name).update(claimed_until=at)
