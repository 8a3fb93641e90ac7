"""How each feed is doing. It goes by the database, since only the worker may know the feeds."""

from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings

from marketdata import jobs, vienna
from marketdata.calendars import Calendar, Market
from marketdata.models import Job
from marketdata.snapshot import Snapshot

# It brings no market data, and has news only once a month.
MONTHLY_FEED = "Statistik Austria"
_MONTHLY_SILENCE = timedelta(days=60)


class FeedState(NamedTuple):
    # Such as "EEX", "inbox" or "URL 1 (example.org)". It holds no secret.
    name: str
    ran_at: datetime
    succeeded_at: datetime | None
    # When it last brought a record that was new or changed.
    brought_data_at: datetime | None
    error: str
    is_silent: bool


def feed_states(now: datetime) -> list[FeedState]:
    """Every feed that has run, by name."""
    feeds = Job.objects.filter(name__startswith=jobs.FEED_PREFIX).order_by("name")
    calendars = list(map(Snapshot().calendar, Market)) if feeds else []
    return [
        FeedState(
            job.name.removeprefix(jobs.FEED_PREFIX),
            job.ran_at,
            job.succeeded_at,
            job.brought_data_at,
            job.error,
            _is_silent(
                job.name, job.brought_data_at or job.first_ran_at or job.ran_at, now, calendars
            ),
        )
        for job in feeds
        if job.ran_at
    ]


def _is_silent(name: str, since: datetime, now: datetime, calendars: list[Calendar]) -> bool:
    """Only whole days on which both markets were open count, or each weekend would be silence."""
    if name == jobs.FEED_PREFIX + MONTHLY_FEED:
        return bool(settings.CEGH_FEED_SILENT_DAYS) and now - since > _MONTHLY_SILENCE
    days = vienna.days(vienna.day_of(since) + vienna.DAY, vienna.day_of(now) - vienna.DAY)
    missed = sum(all(calendar.is_open(day) for calendar in calendars) for day in days)
    return bool(0 < settings.CEGH_FEED_SILENT_DAYS <= missed)
