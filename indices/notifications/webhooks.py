"""Webhooks, by the Standard Webhooks specification."""

import json
import secrets
from collections.abc import Mapping
from datetime import datetime, timedelta
from http import HTTPStatus
from urllib.parse import urlencode

import standardwebhooks
from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext_noop

from indices.ledger.history import Entry
from indices.methodology.base import Basis
from indices.models import Version
from indices.models.audience import Webhook, WebhookCall
from indices.notifications import following, outbound
from marketdata import jobs, vienna
from marketdata.models import Job

JOB = "webhooks"
CALLS_AT_ONCE = 20
# Receivers refuse large bodies, often from 100 kB, and that message would block all later ones.
MOST_VALUES = 100
ATTEMPTS_BEFORE_ALERT = 3
LOG_KEPT = timedelta(days=90)
GONE = gettext_noop("The receiver wants no more messages, so the webhook was switched off.")
OFFICIAL_NOTICE = "CEGH gives its official values for information and not for commercial use."


def call_due(head: int, now: datetime) -> bool:
    """One message to each webhook that is behind. True if there may be more to send at once."""
    due = following.behind(Webhook.objects.filter(is_active=True), head, now)
    claimed = [
        (hook, message)
        for hook in due[:CALLS_AT_ONCE]
        if (message := following.claim(hook, head, now))
    ]
    posts = [_signed(hook, each.id, _event_of(each, now), now) for hook, each in claimed]
    for (hook, message), answer in zip(claimed, outbound.post_all(posts), strict=True):
        if answer.status == HTTPStatus.GONE:
            answer = answer._replace(error=GONE)
            Webhook.objects.filter(pk=hook.pk).update(is_active=False)
        if answer.error:
            following.failed(hook, answer.error, now, answer.retry_after)
        else:
            following.delivered(hook)
        _log(hook, message.id, len(message.entries) + len(message.announcements), answer, now)
    _report_failures(now)
    return due.exists()


def send_test(hook: Webhook, now: datetime) -> outbound.Answer:
    message_id = f"msg_{secrets.token_hex(16)}"
    event = _event("webhook.test", now, {"count": 0, "values": []})
    (answer,) = outbound.post_all([_signed(hook, message_id, event, now)])
    _log(hook, message_id, 0, answer, now)
    if not answer.error:
        retry_soon(hook)
    return answer


def retry_soon(hook: Webhook) -> None:
    """Somebody has seen to it, so the rest of its pause need not be sat out."""
    Webhook.objects.filter(pk=hook.pk).exclude(error="").update(retry_at=None, error="")


def discard_old_calls(now: datetime) -> None:
    WebhookCall.objects.filter(called_at__lt=now - LOG_KEPT).delete()


def _event_of(message: following.Message, now: datetime) -> Mapping[str, object]:
    if not message.announcements:
        return payload(message.entries)
    told = [
        each.as_json()
        | {"is_cancelled": each.is_cancelled, "url": following.whole_address(each.page)}
        for each in message.announcements
    ]
    # With no values, so that a receiver which does not look at the type has nothing to do.
    return _event("methodology.announced", now, {"count": 0, "values": [], "announcements": told})


def payload(entries: list[Entry]) -> Mapping[str, object]:
    """Only what the public API shows to anyone."""
    listed = entries[:MOST_VALUES]
    versions = Version.objects.defer("working", "inputs").in_bulk(each.sequence for each in listed)
    data: dict[str, object] = {
        "count": len(entries),
        "values": [_value(entry, versions[entry.sequence]) for entry in listed],
        "more": _links_to(entries[MOST_VALUES:]),
    }
    if any(entry.basis == Basis.OFFICIAL for entry in entries):
        data["notice"] = OFFICIAL_NOTICE
    return _event("values.published", entries[-1].published_at, data)


def _value(entry: Entry, version: Version) -> Mapping[str, object]:
    old = following.predecessor(entry)
    return entry.row | {
        "previous_value": old.row["value"] if old else None,
        "reason": entry.reason,
        "sequence": entry.sequence,
        "hash": version.hash,
        "url": following.whole_address(version.get_absolute_url()),
    }


def _links_to(entries: list[Entry]) -> list[str]:
    """Where the API has these entries, an index at a time."""
    if not entries:
        return []
    query = {
        "versions": "all",
        "changed_since": vienna.iso(entries[0].published_at - datetime.resolution),
        "as_of": vienna.iso(entries[-1].published_at),
    }
    return [
        following.whole_address(f"{reverse('api:values', args=[slug])}?{urlencode(query)}")
        for slug in dict.fromkeys(entry.index.slug for entry in entries)
    ]


def _event(kind: str, at: datetime, data: dict[str, object]) -> Mapping[str, object]:
    data = data | {"is_demo": settings.CEGH_DEMO}
    return {"type": kind, "timestamp": vienna.iso(at), "data": data}


def _signed(
    hook: Webhook, message_id: str, event: Mapping[str, object], now: datetime
) -> outbound.Post:
    body = json.dumps(event, separators=(",", ":"))
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "cegh-portal",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": standardwebhooks.Webhook(hook.secret).sign(message_id, now, body),
    }
    return outbound.Post(hook.url, headers, body.encode())


def _log(
    hook: Webhook, message_id: str, count: int, answer: outbound.Answer, now: datetime
) -> None:
    # It may have been deleted while its receiver was answering.
    if Webhook.objects.filter(pk=hook.pk).exists():
        hook.calls.create(
            called_at=now,
            message_id=message_id,
            count=count,
            status=answer.status,
            error=answer.error,
        )


def _report_failures(now: datetime) -> None:
    """For the board and the digest."""
    hooks = list(Webhook.objects.order_by("name"))
    lines = [
        f"{hook.name}: {hook.error}"
        for hook in hooks
        if hook.error == GONE or (hook.error and hook.attempts >= ATTEMPTS_BEFORE_ALERT)
    ]
    if hooks:
        jobs.record(JOB, now=now, error="\n".join(lines))
    else:
        Job.objects.filter(name=JOB).delete()
