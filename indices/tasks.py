"""What Celery runs. The database decides what is due, so a lost or doubled task does no harm."""

import contextlib
import logging
from typing import Any

from celery import shared_task
from celery.signals import worker_init
from django.conf import settings
from django.core.management import call_command
from django.utils import timezone
from kombu.exceptions import OperationalError

from indices import demo
from indices.intake import long_changes, rules, uploads
from indices.ledger import verification
from indices.notifications import digest, dispatch, webhooks
from indices.publishing import publisher
from indices.tariffs.repricing import runs
from marketdata import clock, feeds
from marketdata.importing import staging

logger = logging.getLogger(__name__)


@worker_init.connect
def _watch_the_clock(**details: Any) -> None:
    clock.start_watching()


@shared_task
def tick() -> None:
    now = timezone.now()
    if leap := clock.watch(now):
        logger.error("%s", leap)
        digest.send_digest(leap.expected)
        return
    run = publisher.publish_due(now)
    if run.published or run.proposed:
        logger.info("Published %s values, proposed %s.", len(run.published), run.proposed)
    if run.published:
        # Only to save a minute. If the broker does not take it, beat's next round will do.
        with contextlib.suppress(OperationalError):
            send_news.apply_async(retry=False)
    digest.send_digest(now)
    for upload_id in uploads.neglected(now):
        work_on_upload.delay(upload_id)
    for change_id in long_changes.neglected(now):
        work_on_change.delay(change_id)
    runs.discard_old(now)
    for run_id in runs.neglected(now):
        work_on_repricing.delay(run_id)


@shared_task
def send_news() -> None:
    now = timezone.now()
    if not clock.watch(now) and dispatch.send_due(now):
        send_news.delay()


@shared_task
def poll_feeds() -> None:
    now = timezone.now()
    if clock.watch(now):
        return
    if demo.top_up(now) if settings.CEGH_DEMO else feeds.poll(rules.index_rules(), now):
        tick()


@shared_task
def work_on_upload(upload_id: int) -> None:
    now = timezone.now()
    if not clock.watch(now):
        uploads.work_on(upload_id, now)


@shared_task
def work_on_change(change_id: int) -> None:
    now = timezone.now()
    if not clock.watch(now):
        long_changes.work_on(change_id, now)


@shared_task
def work_on_repricing(run_id: int) -> None:
    runs.work_on(run_id, timezone.now())


@shared_task
def nightly() -> None:
    now = timezone.now()
    if clock.watch(now):
        return  # Everything would look old enough to be discarded.
    for fault in verification.verify(now).faults:
        logger.error("The ledger does not verify: %r", fault)
    staging.discard_abandoned(now)
    uploads.discard_old(now)
    long_changes.discard_old(now)
    webhooks.discard_old_calls(now)
    call_command("clearsessions")
