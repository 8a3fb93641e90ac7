"""The one way in which a version comes to be."""

import hashlib
from collections.abc import Sequence
from datetime import UTC, datetime

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from indices.ledger.drafts import canonical
from indices.models import Cursor, Head, Version
from marketdata import clock, jobs, vienna


def hash_of(version: Version) -> str:
    return hashlib.sha256(hashed_text(version).encode()).hexdigest()


def hashed_text(version: Version) -> str:
    """It is public, and every stored hash rests on its exact form."""
    return canonical(
        version.content()
        | {
            "value": version.value_text,
            "sequence": version.sequence,
            "published_at": version.published_at.astimezone(UTC).isoformat(),
            "reason": version.reason,
            "approved_by": version.approved_by_id,
            "previous_hash": version.previous_hash,
        }
    )


def future_warning(now: datetime) -> str:
    """Empty, unless the last entry was stamped by a clock that was ahead of this one."""
    stamp = Head.objects.values_list("published_at", flat=True).first()
    if not stamp or stamp <= jobs.future_begins(now):
        return ""
    return _(
        "The ledger's last entry is stamped in the future, at %(time)s. Check the clock. "
        "Up to that time, new versions are stamped after it, and “as of” answers leave them out."
    ) % {"time": vienna.iso(stamp)}


def append(versions: Sequence[Version]) -> None:
    """Stamp, chain and store unsaved versions. The caller holds `locks.exclusive`."""
    if not versions:
        return
    head = Head.current()
    # The clock is read here, under the lock, so that a later entry never has an earlier time.
    now = timezone.now()
    clock.check(now)
    for version in versions:
        # Only made-up data may bring its own time: the demo's history.
        stamp = min(version.published_at or now, now) if settings.CEGH_DEMO else now
        if head.published_at and stamp < head.published_at:
            stamp = now = max(now, head.published_at + datetime.resolution)
        version.sequence, version.previous_hash = head.sequence + 1, head.hash
        version.published_at = stamp
        version.hash = hash_of(version)
        head.sequence, head.hash, head.published_at = version.sequence, version.hash, stamp
    Version.objects.bulk_create(versions, batch_size=500)
    head.save()
    slugs = {version.index for version in versions}
    Cursor.objects.filter(index__in=slugs, live_since=None).update(live_since=stamp)
