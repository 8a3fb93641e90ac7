from typing import Any

from django.utils import timezone

from indices import alerts, publishing, wording
from indices.management.base import PortalCommand
from indices.status import statuses
from marketdata.errors import Refusal


class Command(PortalCommand):
    help = "Publishes all that is due, proposes corrections, and lists what waits."

    def handle(self, *args: Any, **options: Any) -> None:
        now = timezone.now()
        run = publishing.publish_due(now)
        alerts.send_digest(now)
        self.say(f"Published {line}" for line in run.published)
        for status in statuses(now):
            slug = status.index.slug
            self.say(
                f"Proposed {slug} {wording.describe_change(each)}" for each in status.proposals
            )
            self.say(
                f"{slug} {wording.span(wait.first, wait.last)}{' (late)' * wait.is_late}: "
                f"{wording.describe_wait(wait)}"
                for wait in status.waits
            )
        self.say([f"{len(run.published)} published, {run.proposed} newly proposed."])
        if run.failures:
            raise Refusal(*run.failures)
