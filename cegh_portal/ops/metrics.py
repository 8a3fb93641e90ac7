"""Figures for Prometheus. All come from the database, so that every process tells the same."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily as Gauge

from cegh_portal.ops import nightly_backups
from indices.publishing.risks import at_risk
from indices.publishing.status import IndexStatus, heartbeat, statuses
from marketdata import jobs
from marketdata.feed_states import feed_states
from marketdata.models import Job

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.CEGH_METRICS_TOKEN:
        raise Http404
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not constant_time_compare(token, settings.CEGH_METRICS_TOKEN):
        text = "Send CEGH_METRICS_TOKEN as a bearer token.\n"
        return HttpResponse(text, "text/plain", 401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(generate_latest(Figures(timezone.now())), CONTENT_TYPE)


class Figures:
    def __init__(self, now: datetime) -> None:
        self.now = now

    def collect(self) -> list[Gauge]:
        return [*self._jobs(), *self._feeds(), *self._periods()]

    def _age(self, instant: datetime | None) -> float:
        # Left out, what never happened would never set off an alert.
        if instant is None or instant > jobs.future_begins(self.now):
            return math.inf
        return (self.now - instant).total_seconds()

    def _jobs(self) -> Iterator[Gauge]:
        ran = list(Job.objects.exclude(ran_at=None).defer("memory").order_by("name"))
        succeeded_at = {job.name: job.succeeded_at for job in ran}
        ran_at, _is_alive = heartbeat(self.now)
        yield Gauge("cegh_heartbeat_age_seconds", "Since the scheduler ran.", self._age(ran_at))
        yield Gauge(
            "cegh_verification_age_seconds",
            "Since the ledger was verified without a fault.",
            self._age(succeeded_at.get(jobs.VERIFICATION)),
        )
        # The worker may know of the folder where the web server does not.
        if settings.CEGH_BACKUP_DIR or nightly_backups.JOB in succeeded_at:
            age = self._age(succeeded_at.get(nightly_backups.JOB))
            yield Gauge("cegh_backup_age_seconds", "Since the last verified backup.", age)
        failing = ((job.name, bool(job.error)) for job in ran)
        yield _by("name", "cegh_job_failing", "Whether its last run failed.", failing)

    def _feeds(self) -> Iterator[Gauge]:
        feeds = feed_states(self.now)
        ages = ((feed.name, self._age(feed.succeeded_at)) for feed in feeds)
        yield _by("feed", "cegh_feed_age_seconds", "Since it ran without a failure.", ages)
        ages = ((feed.name, self._age(feed.brought_data_at)) for feed in feeds)
        yield _by("feed", "cegh_feed_data_age_seconds", "Since it brought data.", ages)
        silent = ((feed.name, feed.is_silent) for feed in feeds)
        yield _by("feed", "cegh_feed_silent", "Whether it has been silent too long.", silent)

    def _periods(self) -> Iterator[Gauge]:
        current = statuses(self.now)
        by_slug = {status.index.slug: status for status in current}
        risky = {(risk.index.slug, risk.period) for risk in at_risk(self.now, current)}
        late = ((slug, len(status.late)) for slug, status in by_slug.items())
        yield _by("index", "cegh_late_periods", "Periods that are overdue.", late)
        risks = ((slug, sum(slug == each for each, _period in risky)) for slug in by_slug)
        yield _by("index", "cegh_at_risk_periods", "Periods that may become late.", risks)
        held = ((slug, _held(status)) for slug, status in by_slug.items())
        yield _by("index", "cegh_held_periods", "Periods whose data waits for acceptance.", held)
        waiting = ((slug, len(status.proposals)) for slug, status in by_slug.items())
        yield _by("index", "cegh_waiting_proposals", "Proposals that wait for approval.", waiting)


def _held(status: IndexStatus) -> int:
    return sum(len(list(wait.first.through(wait.last))) for wait in status.waits if wait.is_held)


def _by(label: str, name: str, meaning: str, values: Iterable[tuple[str, float]]) -> Gauge:
    gauge = Gauge(name, meaning, labels=[label])
    for key, value in values:
        gauge.add_metric([key], value)
    return gauge
