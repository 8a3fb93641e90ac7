from celery import shared_task
from django.utils import timezone

from cegh_portal.ops import nightly_backups


@shared_task
def back_up() -> None:
    nightly_backups.back_up_if_due(timezone.now())
