"""Following the ledger by a cursor, for mails and webhooks alike.

A message is fixed and claimed, then sent, and only then does the cursor move. A crash in between
therefore repeats the message, under the same id, and never loses it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Any, TypeVar

from django.conf import settings
from django.db.models import Q, QuerySet

from indices.ledger import catalogue, history
from indices.ledger.drafts import digest
from indices.ledger.history import Entry
from indices.models import Amendment, Cursor, Head, OpenPeriod, Version
from indices.models.audience import Follower
from indices.publishing import announcements
from indices.publishing.announcements import Announcement
from marketdata import jobs, vienna
from marketdata.errors import printable
from marketdata.snapshot import Archive, latest_revision

F = TypeVar("F", bound=Follower)
# After this long, a worker that has not reported back is taken to have died.
LEASE = timedelta(minutes=3)
LONGEST_LULL = timedelta(minutes=2)
PAUSES = [timedelta(seconds=each) for each in (5, 60, 300, 900, 3600, 3 * 3600, 6 * 3600)]


@dataclass(frozen=True)
class Message:
    id: str
    entries: list[Entry]
    # A message has either entries or these.
    announcements: Sequence[Announcement] = ()


def settled_head(now: datetime) -> int:
    """The ledger's last entry, or 0 while the publisher is in the middle of its work.

    It writes a hundred periods at a time, and each portion would be a message of its own.
    """
    head = Head.current()
    # An index that keeps failing stays queued for ever, and must not silence the others.
    if head.published_at is None or abs(now - head.published_at) >= LONGEST_LULL:
        return head.sequence
    is_busy = (
        Cursor.objects.filter(revision=latest_revision()).count() < len(catalogue.all_indices())
        or OpenPeriod.objects.filter(check_at__lte=now).exists()
        # It may have finished since the head was read.
        or Head.current().sequence != head.sequence
    )
    return 0 if is_busy else head.sequence


def behind(followers: QuerySet[F], head: int, now: datetime) -> QuerySet[F]:
    """Those whose turn it is. Those that keep failing come last, so that they hold up nobody."""
    # No pause is longer than the last, so a later retry was set by a wrong clock.
    too_late = jobs.future_begins(now) + PAUSES[-1]
    is_free = Q(retry_at=None) | Q(retry_at__lte=now) | Q(retry_at__gt=too_late)
    has_news = Q(told_through__lt=head) | Q(announced_through__lt=_latest_announcement())
    return followers.filter(is_free, has_news).order_by("attempts", "pk")


def claim(follower: Follower, head: int, now: datetime) -> Message | None:
    """The next message, to be sent by this caller alone. None if there is nothing to say."""
    if not follower.sending_through and (message := _claim_announcements(follower, now)):
        return message
    through = follower.sending_through or head
    if follower.announcing_through or through <= follower.told_through:
        return None
    if not (entries := _wanted(follower, through)):
        _change(follower, told_through=through, **_AT_REST)
        return None
    attempts = follower.attempts + 1
    if not _change(follower, sending_through=through, attempts=attempts, retry_at=now + LEASE):
        return None
    # By the hash, since after a restore the same numbers may be given to other entries.
    last_hash = Version.objects.values_list("hash", flat=True).get(pk=entries[-1].sequence)
    mark = digest([follower.token, last_hash, [entry.sequence for entry in entries]])
    return Message(f"msg_{mark[:32]}", entries)


def _latest_announcement() -> int:
    # Asked at every round, and most portals have never changed a methodology.
    if not Amendment.objects.exists():
        return 0
    return max(announcements.turns(Archive()), default=0)


def _claim_announcements(follower: Follower, now: datetime) -> Message | None:
    """Also for those who want only corrections. A new follower hears of what is still to come."""
    through = follower.announcing_through or _latest_announcement()
    if through <= follower.announced_through:
        return None
    found = announcements.between(
        Archive(), follower.announced_through, through, vienna.day_of(now)
    )
    if not (wanted := [each for each in found if each.index.slug in follower.indices]):
        _change(follower, announced_through=through, **_AT_REST)
        return None
    attempts = follower.attempts + 1
    if not _change(follower, announcing_through=through, attempts=attempts, retry_at=now + LEASE):
        return None
    mark = digest([follower.token, through, [each.as_json() for each in wanted]])
    return Message(f"msg_{mark[:32]}", [], wanted)


def delivered(follower: Follower) -> None:
    if follower.announcing_through:
        _change(follower, announced_through=follower.announcing_through, **_AT_REST)
    else:
        _change(follower, told_through=follower.sending_through, **_AT_REST)


def failed(follower: Follower, error: str, now: datetime, wait: timedelta = timedelta()) -> None:
    """`wait` is what the receiver asked for."""
    pause = max(PAUSES[min(follower.attempts, len(PAUSES)) - 1], min(wait, PAUSES[-1]))
    _change(follower, error=printable(error)[:300], retry_at=now + pause)


def predecessor(entry: Entry) -> Entry | None:
    """The version that a correction replaces."""
    versions = history.histories()[entry.index.slug].versions(entry.period)
    return next((each for each in versions if each.number == entry.number - 1), None)


def whole_address(path: str) -> str:
    return f"{settings.CEGH_SITE_URL}{path}"


_AT_REST = {
    "sending_through": None,
    "announcing_through": None,
    "attempts": 0,
    "retry_at": None,
    "error": "",
}


def _wanted(follower: Follower, through: int) -> list[Entry]:
    entries = [
        entry
        for entry in history.histories().entries()
        if follower.told_through < entry.sequence <= through
        and entry.index.slug in follower.indices
        and (entry.number > 1 or not follower.corrections_only)
    ]
    return sorted(entries, key=attrgetter("sequence"))


def _change(follower: Follower, **changes: Any) -> bool:
    """Only if no other worker has moved on since it was read: a cursor must never go back."""
    unchanged = type(follower)._default_manager.filter(
        pk=follower.pk,
        told_through=follower.told_through,
        announced_through=follower.announced_through,
        attempts=follower.attempts,
    )
    if not unchanged.update(**changes):
        return False
    vars(follower).update(changes)
    return True
