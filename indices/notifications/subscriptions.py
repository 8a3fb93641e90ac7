"""Subscriptions by e-mail: asking, confirming, leaving, and sending the news."""

import contextlib
import logging
from collections.abc import Sequence
from datetime import datetime, timedelta
from time import monotonic

from django.conf import settings
from django.core import mail
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from indices.models import Head
from indices.models.audience import Signup, Subscriber
from indices.notifications import emails, following, smtp_replies
from marketdata import jobs
from marketdata.errors import Refusal

logger = logging.getLogger(__name__)
JOB = "subscription e-mail"
UNCONFIRMED_KEPT = timedelta(days=2)
SIGNUPS_A_DAY_FOR_ONE_ADDRESS = 3
SIGNUPS_AN_HOUR = 300
SIGNUP_PAUSE = timedelta(minutes=10)
# A visitor waits this long for the mail server. After that, the worker takes over.
VISITOR_WAITS_SECONDS = 3
SENDING_SECONDS = 40


def sign_up(
    *, email: str, language: str, indices: Sequence[str], corrections_only: bool, now: datetime
) -> None:
    """Mail a link. Subscribers are never looked at, so nothing can tell who is one."""
    email = email.lower()
    if Signup.objects.filter(created_at__gt=now - timedelta(hours=1)).count() >= SIGNUPS_AN_HOUR:
        raise Refusal(_("Too many people are subscribing just now. Try again in an hour."))
    today = Signup.objects.filter(email=email, created_at__gt=now - timedelta(days=1))
    if today.count() >= SIGNUPS_A_DAY_FOR_ONE_ADDRESS:
        return
    signup = Signup.objects.create(
        email=email,
        language=language,
        indices=list(indices),
        corrections_only=corrections_only,
        created_at=now,
        mail_at=now + timedelta(minutes=1),
    )
    with contextlib.suppress(OSError):
        _mail_link(signup, mail.get_connection(timeout=VISITOR_WAITS_SECONDS), now)
        jobs.record(JOB, now=now, error=_refusals())


def open_signups(now: datetime) -> QuerySet[Signup]:
    return Signup.objects.filter(created_at__gt=now - UNCONFIRMED_KEPT)


@transaction.atomic
def confirm(signup: Signup) -> Subscriber:
    """A new subscriber hears of what comes next. One who only changes the choice misses nothing."""
    choice = {name: getattr(signup, name) for name in ("language", "indices", "corrections_only")}
    start = {"told_through": Head.current().sequence}
    subscriber, _is_new = Subscriber.objects.update_or_create(
        email=signup.email, defaults=choice, create_defaults=choice | start
    )
    Signup.objects.filter(email=signup.email).delete()
    return subscriber


@transaction.atomic
def unsubscribe(subscriber: Subscriber) -> None:
    Signup.objects.filter(email=subscriber.email).delete()
    Subscriber.objects.filter(pk=subscriber.pk).delete()


def discard_unconfirmed(now: datetime) -> None:
    Signup.objects.filter(created_at__lte=now - UNCONFIRMED_KEPT).delete()


def mail_due(head: int, now: datetime) -> bool:
    """Links that are still to be sent, then the news. True if there is more to send at once."""
    if not settings.CEGH_SUBSCRIPTIONS:
        return False
    signups = open_signups(now).filter(mail_at__lte=now)
    subscribers = following.behind(Subscriber.objects.all(), head, now)
    waiting: list[Signup | Subscriber] = [*signups, *subscribers]
    if not waiting:
        return False
    deadline = monotonic() + SENDING_SECONDS
    try:
        with mail.get_connection() as connection:
            for each in waiting:
                if isinstance(each, Subscriber):
                    _mail_news(each, head, connection, now)
                elif signups.filter(pk=each.pk).update(mail_at=now + SIGNUP_PAUSE):
                    _mail_link(each, connection, now)
                if monotonic() > deadline:
                    break
    except OSError as error:
        logger.warning("Subscribers could not be mailed: %s", error)
        jobs.record(JOB, now=now, error=f"{type(error).__name__}: {error}")
        return False
    jobs.record(JOB, now=now, error=_refusals())
    return signups.all().exists() or subscribers.all().exists()


def _mail_link(signup: Signup, connection: BaseEmailBackend, now: datetime) -> None:
    try:
        connection.send_messages([emails.confirmation(signup)])
    except smtp_replies.ONE_MAIL_REFUSED as error:
        refused = smtp_replies.read(error)
        logger.warning("A confirmation mail was refused: %s", refused.text)
        jobs.remember(JOB, {"refused_link": refused.text[:300]})
        # The pause is as long as the request is old, so it doubles with each attempt.
        pause = max(SIGNUP_PAUSE, now - signup.created_at)
        next_attempt = None if refused.is_permanent else now + pause
    else:
        jobs.remember(JOB, {"refused_link": ""})
        next_attempt = None
    Signup.objects.filter(pk=signup.pk).update(mail_at=next_attempt)


def _mail_news(
    subscriber: Subscriber, head: int, connection: BaseEmailBackend, now: datetime
) -> None:
    if not (message := following.claim(subscriber, head, now)):
        return
    try:
        connection.send_messages([emails.news(subscriber, message)])
    except smtp_replies.ONE_MAIL_REFUSED as error:
        refused = smtp_replies.read(error)
        following.failed(subscriber, refused.text, now)
        has_had_every_chance = subscriber.attempts > len(following.PAUSES)
        if refused.is_dead_address and has_had_every_chance and not _refuses_all(subscriber):
            unsubscribe(subscriber)
    except OSError as error:
        following.failed(subscriber, f"{type(error).__name__}: {error}", now)
        raise
    else:
        following.delivered(subscriber)
        if subscriber.told_through > jobs.recall(JOB).get("accepted_through", 0):
            jobs.remember(JOB, {"accepted_through": subscriber.told_through})


def _refuses_all(subscriber: Subscriber) -> bool:
    """A server that is set up wrongly calls every address unknown, and must not empty the list.

    That is likely if others are refused too, and nobody's news got through since this one's.
    """
    others_are_refused = Subscriber.objects.exclude(error="").exclude(pk=subscriber.pk).exists()
    if subscriber.announcing_through:
        return others_are_refused
    accepted_through: int = jobs.recall(JOB).get("accepted_through", 0)
    return others_are_refused and accepted_through < (subscriber.sending_through or 0)


def _refusals() -> str:
    """One subscriber's bad address is no cause for alarm. With all, the fault is likely ours."""
    refused = Subscriber.objects.exclude(error="")
    if (last := refused.last()) and refused.count() == Subscriber.objects.count():
        return f"The mail server refuses every subscriber: {last.error}"
    if reply := jobs.recall(JOB).get("refused_link"):
        return f"The mail server refused the latest confirmation mail: {reply}"
    return ""
