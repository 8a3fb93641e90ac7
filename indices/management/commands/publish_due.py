from typing import Any

from django.utils import timezone

from indices.management.base import PortalCommand
from indices.notifications import digest
from indices.publishing import publisher, wording
from indices.publishing.holds import holds
from indices.publishing.risks import at_risk
from indices.publishing.status import statuses
from marketdata.errors import Refusal
from marketdata.snapshot import Snapshot


class Command(PortalCommand):
    help = "Publishes all that is due, proposes corrections, and lists what waits or is at risk."

    def handle(self, *args: Any, **options: Any) -> None:
        now = timezone.now()
        run = publisher.publish_due(now)
        digest.send_digest(now)
        self.say(f"Published {line}" for line in run.published)
        current = statuses(now)
        for status in current:
            slug = status.index.slug
            self.say(
                f"Proposed {slug} {wording.describe_change(each)}" for each in status.proposals
            )
            self.say(
                f"{slug} {wording.span(wait.first, wait.last)}{' (late)' if wait.is_late else ''}: "
                f"{wording.describe_wait(wait)}"
                for wait in status.waits
            )
        self.say(f"At risk: {risk}" for risk in at_risk(now, current))
        self.say(f"Held as suspect or disputed: {hold}" for hold in holds(Snapshot()))
        self.say([f"{len(run.published)} published, {run.proposed} newly proposed."])
        if run.failures:
            raise Refusal(*run.failures)
