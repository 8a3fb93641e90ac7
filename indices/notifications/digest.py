"""One digest e-mail when something new needs a person."""

import logging
from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.urls import reverse

from indices import roles
from indices.publishing import wording
from indices.publishing.holds import holds
from indices.publishing.status import statuses
from marketdata import jobs
from marketdata.models import Job
from marketdata.snapshot import Snapshot

logger = logging.getLogger(__name__)
QUIET_TIME = timedelta(hours=1)
RETRY_TIME = timedelta(minutes=10)
MOST_LINES = 100


def problems(now: datetime) -> dict[str, str]:
    """What needs a person, under keys that stay the same for as long as the problem does."""
    found = {
        f"job {job.name}": f"Failing, {job.name}: {job.error}"
        for job in Job.objects.exclude(error="").exclude(name=jobs.DIGEST).order_by("name")
    }
    snapshot = Snapshot()
    found |= {hold.key: f"Held as suspect or disputed: {hold}" for hold in holds(snapshot)}
    for status in statuses(now, snapshot):
        name = status.index.name
        found |= {f"late {name} {period}": f"Late: {name} {period}" for period in status.late}
        found |= {
            f"proposal {each.pk}": f"Needs approval: {name} {wording.describe_change(each)}"
            for each in status.proposals
        }
    return found


def recipients() -> list[str]:
    approvers = User.objects.with_perm(
        roles.APPROVE, backend="django.contrib.auth.backends.ModelBackend"
    )
    return settings.CEGH_ALERT_EMAILS or [user.email for user in approvers if user.email]


def send_digest(now: datetime) -> None:
    if not (addresses := recipients()):
        return
    found = problems(now)
    told = set(jobs.recall(jobs.DIGEST).get("told", []))
    if found.keys() - told and jobs.claim(jobs.DIGEST, now=now, duration=QUIET_TIME):
        lines = sorted(found, key=lambda key: key in told)[:MOST_LINES]
        body = [found[key] for key in lines] + ["…"] * (len(found) > MOST_LINES)
        body += ["", f"The desk: {settings.CEGH_BASE_URL}{reverse('admin:index')}"]
        try:
            subject = f"CEGH index portal: {len(found)} to look at"
            send_mail(subject, "\n".join(body), None, addresses)
        except OSError as error:
            logger.warning("The digest could not be sent: %s", error)
            jobs.record(jobs.DIGEST, now=now, error=str(error))
            jobs.release(jobs.DIGEST, at=now + RETRY_TIME)
            return
        jobs.record(jobs.DIGEST, now=now)
        jobs.remember(jobs.DIGEST, {"told": sorted(found)})
    elif told - found.keys():
        jobs.remember(jobs.DIGEST, {"told": sorted(told & found.keys())})
