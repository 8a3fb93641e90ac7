"""One digest e-mail when something new needs a person."""

import logging
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from indices import roles
from indices.models.preferences import Preference
from indices.publishing import wording
from indices.publishing.holds import holds
from indices.publishing.risks import at_risk
from indices.publishing.status import IndexStatus, statuses
from marketdata import jobs
from marketdata.errors import Refusal
from marketdata.models import Job
from marketdata.snapshot import Snapshot

logger = logging.getLogger(__name__)
QUIET_TIME = timedelta(hours=1)
RETRY_TIME = timedelta(minutes=10)
MOST_LINES = 100
# Gives a subject and the lines of a body, in the active language.
Compose = Callable[[], tuple[str, list[str]]]


def problems(now: datetime) -> dict[str, str]:
    """What needs a person, under keys that stay the same for as long as the problem does."""
    found = {
        f"job {job.name}": _("Failing, %(name)s: %(error)s")
        % {"name": wording.job_name(job.name), "error": job.error}
        for job in Job.objects.exclude(error="").exclude(name=jobs.DIGEST).order_by("name")
    }
    snapshot = Snapshot()
    for hold in holds(snapshot):
        found[hold.key] = _("Held as suspect or disputed: %(records)s") % {"records": hold}
    current = statuses(now, snapshot)
    for status in current:
        found |= _problems_of(status)
    for risk in at_risk(now, current):
        value = f"{risk.index.name} {wording.name(risk.period)}"
        found[risk.key] = _("At risk: %(value)s") % {"value": f"{value}: {risk.text}"}
    return found


def _problems_of(status: IndexStatus) -> dict[str, str]:
    name, found = status.index.name, {}
    for period in status.late:
        value = f"{name} {wording.name(period)}"
        found[f"late {name} {period}"] = _("Late: %(value)s") % {"value": value}
    for each in status.proposals:
        value = f"{name} {wording.describe_change(each)}"
        found[f"proposal {each.pk}"] = _("Needs approval: %(value)s") % {"value": value}
    for wait in status.rejected_waits:
        value = f"{name} {wording.span(wait.first, wait.last)}"
        found[f"rejected {name} {wait.first}"] = f"{value}: {wording.describe_wait(wait)}"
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

    def compose() -> tuple[str, list[str]]:
        worded = problems(now)
        lines = [worded[key] for key in sorted(worded, key=lambda key: key in told)]
        subject = _("CEGH index portal: %(count)s to look at") % {"count": len(lines)}
        if len(lines) > MOST_LINES:
            return subject, [*lines[:MOST_LINES], "…"]
        return subject, lines

    if found.keys() - told and jobs.claim(jobs.DIGEST, now=now, duration=QUIET_TIME):
        try:
            _send(compose, addresses)
        except OSError as error:
            logger.warning("The digest could not be sent: %s", error)
            jobs.record(jobs.DIGEST, now=now, error=_cause(error))
            jobs.release(jobs.DIGEST, at=now + RETRY_TIME)
            return
        jobs.record(jobs.DIGEST, now=now)
        jobs.remember(jobs.DIGEST, {"told": sorted(found)})
    elif told - found.keys():
        jobs.remember(jobs.DIGEST, {"told": sorted(told & found.keys())})


def send_test(user: User, now: datetime) -> list[str]:
    """Send a mail by the digest's road. Returns who got it."""
    if not (addresses := recipients()):
        raise Refusal(_("There is nobody to send it to."))

    def compose() -> tuple[str, list[str]]:
        line = _("%(user)s asked for this test. Alerts will reach you in the same way.")
        return _("CEGH index portal: test mail"), [line % {"user": user.get_username()}]

    try:
        _send(compose, addresses)
    except OSError as error:
        jobs.record(jobs.DIGEST, now=now, error=(cause := _cause(error)))
        raise Refusal(_("The mail could not be sent: %(error)s") % {"error": cause}) from None
    jobs.record(jobs.DIGEST, now=now)
    return addresses


def language_of(address: str) -> str:
    """That in which its owner last used the desk. A mailing list gets the default."""
    known = Preference.objects.filter(user__email__iexact=address)
    return known.values_list("language", flat=True).first() or settings.LANGUAGE_CODE


def _send(compose: Compose, addresses: list[str]) -> None:
    readers = defaultdict(list)
    for address in addresses:
        readers[language_of(address)].append(address)
    desk = (settings.CEGH_BASE_URL or settings.CEGH_SITE_URL) + reverse("admin:index")
    for language, alike in readers.items():
        with translation.override(language):
            subject, lines = compose()
            link = _("The desk: %(address)s") % {"address": desk}
            send_mail(subject, "\n".join([*lines, "", link]), None, alike)


def _cause(error: OSError) -> str:
    """A bare "Connection refused" would not say which setting is wrong."""
    return f"{error} (EMAIL_URL: {settings.EMAIL_HOST}:{settings.EMAIL_PORT})"
