"""One digest e-mail when something new needs a person."""

import logging
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from indices import roles
from indices.models.identity import Identity
from indices.models.preferences import Preference
from indices.notifications import smtp_replies
from indices.publishing import wording
from indices.publishing.holds import Hold, holds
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


class _Problem(NamedTuple):
    line: str
    # What it consists of, such as each held price. It is mailed again when a new part joins it.
    parts: set[str]
    hold: Hold | None = None

    def line_for(self, told: set[str]) -> str:
        """Many held records are named only by their span of days, in which a new one is lost."""
        if not self.hold or self.parts <= told or self.parts.isdisjoint(told):
            return self.line
        subjects = self.hold.by_subject()
        new = [record for key in subjects if key not in told for record in subjects[key]]
        return f"{self.line}. " + _("New: %(records)s") % {"records": Hold(new)}


def problems(now: datetime) -> dict[str, str]:
    """What needs a person, under keys that stay the same for as long as the problem does."""
    return {key: problem.line for key, problem in _problems(now).items()}


def _problems(now: datetime) -> dict[str, _Problem]:
    found = _problems_of_jobs()
    snapshot = Snapshot()
    for hold in holds(snapshot):
        line = _("Held as suspect or disputed: %(records)s") % {"records": hold}
        found[hold.key] = _Problem(line, set(hold.by_subject()), hold)
    current = statuses(now, snapshot)
    for status in current:
        found |= {key: _Problem(line, {key}) for key, line in _problems_of(status).items()}
    for risk in at_risk(now, current):
        value = f"{risk.index.name} {wording.name(risk.period)}"
        line = _("At risk: %(value)s") % {"value": f"{value}: {risk.text}"}
        days = {f"{risk.key} {need.day}" for need in risk.needs}
        found[risk.key] = _Problem(line, {risk.key, *days})
    return found


def _problems_of_jobs() -> dict[str, _Problem]:
    found = {}
    for job in Job.objects.exclude(name=jobs.DIGEST).order_by("name"):
        name = wording.job_name(job.name)
        if job.error:
            key = f"job {job.name}"
            line = _("Failing, %(name)s: %(error)s") % {"name": name, "error": job.error}
            found[key] = _Problem(line, {f"{key} {cause}" for cause in job.error.splitlines()})
        if records := job.memory.get("passed_over"):
            key = f"passed over {job.name}"
            line = _("Passed over, %(name)s: %(records)s. If it is right, enter it yourself.")
            line %= {"name": name, "records": ", ".join(records)}
            found[key] = _Problem(line, {f"{key} {record}" for record in records})
    return found


def _parts_of(found: Iterable[_Problem]) -> set[str]:
    return {part for problem in found for part in problem.parts}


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
    addresses = settings.CEGH_ALERT_EMAILS or [user.email for user in approvers if user.email]
    return list(dict.fromkeys(addresses))


@dataclass
class _Reader:
    """What one recipient has been told. A dead address must not silence or flood the others."""

    address: str
    told: list[str]
    # Seconds since 1970: when the last attempt was made, and when the next one may be.
    tried_at: float = 0
    free_at: float = 0
    error: str = ""

    def is_due(self, keys: Collection[str], now: datetime) -> bool:
        # An attempt that lies in the future was made by a wrong clock, and does not count.
        must_wait = self.tried_at <= now.timestamp() < self.free_at
        return not must_wait and not set(keys) <= set(self.told)

    def note_attempt(self, now: datetime, pause: timedelta, error: str = "") -> None:
        self.tried_at, self.free_at = now.timestamp(), (now + pause).timestamp()
        self.error = error


def send_digest(now: datetime) -> None:
    if not recipients():
        return
    found = _parts_of(_problems(now).values())
    if _is_settled(found, now) or not jobs.claim(jobs.DIGEST, now=now, duration=RETRY_TIME):
        return
    try:
        readers = _readers()
        for reader in readers:
            # A problem that has gone and comes back is new again.
            reader.told = [key for key in reader.told if key in found]
        _tell([reader for reader in readers if reader.is_due(found, now)], readers, now)
        _keep(readers, now)
    finally:
        jobs.release(jobs.DIGEST, at=now)


def _is_settled(found: Collection[str], now: datetime) -> bool:
    """True if there is nothing to send or to forget, so that an idle tick writes nothing."""
    readers = _readers()
    if _stored_addresses() - {reader.address for reader in readers}:
        return False
    return not any(each.is_due(found, now) or set(each.told) - set(found) for each in readers)


def _tell(due: list[_Reader], everyone: list[_Reader], now: datetime) -> None:
    worded: dict[str, list[_Problem]] = {}
    for position, reader in enumerate(due):
        language = language_of(reader.address)
        try:
            with translation.override(language):
                if language not in worded:
                    worded[language] = list(_problems(now).values())
                _send(reader.address, *_digest(worded[language], reader.told))
        except smtp_replies.ONE_MAIL_REFUSED as error:
            refused = smtp_replies.read(error)
            logger.warning("The digest to %s was refused: %s", reader.address, refused.text)
            pause = QUIET_TIME if refused.is_permanent else RETRY_TIME
            reader.note_attempt(now, pause, f"{reader.address}: {refused.text}")
        except OSError as error:
            # The server itself fails, and each further attempt would wait for it again.
            logger.warning("The digest could not be sent: %s", error)
            for waiting in due[position:]:
                waiting.note_attempt(now, RETRY_TIME, _cause(error))
            return
        else:
            reader.told = sorted(_parts_of(worded[language]))
            reader.note_attempt(now, QUIET_TIME)
            _keep(everyone, now)  # At once, so that a crash does not repeat this mail.


def _digest(worded: list[_Problem], told: Collection[str]) -> tuple[str, list[str]]:
    """The subject and the lines, with what is new to this reader first."""
    known = set(told)
    lines = [each.line_for(known) for each in sorted(worded, key=lambda each: each.parts <= known)]
    subject = _("%(site)s: %(count)s to look at") % {
        "site": Identity.current().site_title,
        "count": len(lines),
    }
    if len(lines) > MOST_LINES:
        return subject, [*lines[:MOST_LINES], "…"]
    return subject, lines


def send_test(user: User, now: datetime) -> list[str]:
    """Send a mail in the way that the digest goes. Returns who got it, if everybody did."""
    if not (readers := _readers()):
        raise Refusal(_("There is nobody to send it to."))
    for position, reader in enumerate(readers):
        try:
            with translation.override(language_of(reader.address)):
                line = _("%(user)s asked for this test. Alerts will reach you in the same way.")
                subject = _("%(site)s: test mail") % {"site": Identity.current().site_title}
                _send(reader.address, subject, [line % {"user": user.get_username()}])
            reader.error = ""
        except smtp_replies.ONE_MAIL_REFUSED as error:
            reader.error = f"{reader.address}: {smtp_replies.read(error).text}"
        except OSError as error:
            for waiting in readers[position:]:
                waiting.error = _cause(error)
            break
    _keep_errors(readers, now)

    reached = [reader.address for reader in readers if not reader.error]
    if errors := _errors(readers):
        lines = [_("The mail could not be sent: %(error)s") % {"error": each} for each in errors]
        if reached:
            lines.append(_("A test mail went to %(to)s.") % {"to": ", ".join(reached)})
        raise Refusal(*lines)
    return reached


def language_of(address: str) -> str:
    """That in which its owner last used the desk. A mailing list gets the default."""
    known = Preference.objects.filter(user__email__iexact=address)
    return known.values_list("language", flat=True).first() or settings.LANGUAGE_CODE


def _readers() -> list[_Reader]:
    memory = jobs.recall(jobs.DIGEST)
    stored = {each["address"]: _Reader(**each) for each in memory.get("readers", [])}
    # Release 1.1.0 kept one list for everybody.
    told_to_all = memory.get("told", [])
    return [stored.get(address) or _Reader(address, told_to_all) for address in recipients()]


def _stored_addresses() -> set[str]:
    return {each["address"] for each in jobs.recall(jobs.DIGEST).get("readers", [])}


def _keep(readers: list[_Reader], now: datetime) -> None:
    jobs.remember(jobs.DIGEST, {"readers": list(map(asdict, readers)), "told": []})
    jobs.record(jobs.DIGEST, now=now, error="\n".join(_errors(readers)))


def _keep_errors(tested: list[_Reader], now: datetime) -> None:
    """Only the errors: a digest may have gone out while the test mails did."""
    errors = {reader.address: reader.error for reader in tested}
    readers = _readers()
    for reader in readers:
        reader.error = errors.get(reader.address, reader.error)
    _keep(readers, now)


def _errors(readers: list[_Reader]) -> list[str]:
    return list(dict.fromkeys(reader.error for reader in readers if reader.error))


def _send(address: str, subject: str, lines: list[str]) -> None:
    """To one address: of several, the server may refuse some, and Django would not say so."""
    desk = (settings.CEGH_BASE_URL or settings.CEGH_SITE_URL) + reverse("admin:index")
    link = _("The desk: %(address)s") % {"address": desk}
    send_mail(subject, "\n".join([*lines, "", link]), None, [address])


def _cause(error: OSError) -> str:
    """A bare "Connection refused" would not say which setting is wrong."""
    return f"{error} (EMAIL_URL: {settings.EMAIL_HOST}:{settings.EMAIL_PORT})"
