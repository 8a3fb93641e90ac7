"""The one way in which a version comes to be."""

from collections.abc import Sequence
from datetime import UTC, datetime

from django.utils import timezone

from indices.ledger.drafts import digest
from indices.models import Cursor, Head, Version


def hash_of(version: Version) -> str:
    return digest(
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


def append(versions: Sequence[Version]) -> None:
    """Stamp, chain and store unsaved versions. The caller holds `locks.exclusive`."""
    if not versions:
        return
    head = Head.current()
    # The clock is read here, under the lock, so that a later entry never has an earlier time.
    stamp = timezone.now()
    if head.published_at and stamp < head.published_at:
        stamp = head.published_at + datetime.resolution
    for version in versions:
        version.sequence, version.previous_hash = head.sequence + 1, head.hash
        version.published_at = stamp
        version.hash = hash_of(version)
        head.sequence, head.hash, head.published_at = version.sequence, version.hash, stamp
    Version.objects.bulk_create(versions, batch_size=500)
    head.save()
    slugs = {version.index for version in versions}
    Cursor.objects.filter(index__in=slugs, live_since=None).update(live_since=stamp)
