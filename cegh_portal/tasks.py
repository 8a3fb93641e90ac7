from celery import shared_task
from django.utils import timezone

from cegh_portal.ops import nightly_backups
from marketdata import clock


@shared_task
def back_up() -> None:
    now = timezone.now()
    if not clock.watch(now):
        nightly_backups.back_up_if_due(now)
