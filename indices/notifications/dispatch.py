"""One round of sending what the ledger has gained."""

from datetime import datetime

from indices.notifications import following, subscriptions, webhooks
from marketdata import jobs

JOB = "news"


def send_due(now: datetime) -> bool:
    """It ends within about a minute. True if more is waiting."""
    # One round at a time: slow receivers would otherwise take every worker, and the tick none.
    if not jobs.claim(JOB, now=now, duration=following.LEASE):
        return False
    try:
        subscriptions.discard_unconfirmed(now)
        head = following.settled_head(now)
        return any([webhooks.call_due(head, now), subscriptions.mail_due(head, now)])
    finally:
        jobs.release(JOB, at=now)
