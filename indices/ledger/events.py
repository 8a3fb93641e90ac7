"""Writing into the audit trail what no other table keeps."""

from collections.abc import Mapping
from datetime import datetime

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from indices.models import Event
from marketdata.errors import Refusal

SEE = "indices.view_event"
LONGEST_NOTE = 2000
# What is known about a person or a role, by a label in English.
State = Mapping[str, bool | str | list[str]]


def record(
    kind: Event.Kind,
    *,
    user: User | None,
    now: datetime,
    subject: str = "",
    before: State | None = None,
    after: State | None = None,
) -> Event | None:
    """Given both states, it keeps what differs between them, and nothing if they are alike."""
    old, new = before or {}, after or {}
    changes = [
        [label, old.get(label), new.get(label)]
        for label in {**old, **new}
        if (old.get(label) or None) != (new.get(label) or None)
    ]
    if before and after and not changes:
        return None
    return Event.objects.create(
        kind=kind, happened_at=now, user=user, subject=subject, changes=changes
    )


def add_note(
    text: str,
    *,
    user: User,
    now: datetime,
    kind: Event.Kind = Event.Kind.NOTE,
    subject: str = "",
    permission: str = SEE,
) -> Event:
    """Whoever may read the notes may add one. None is ever changed or deleted."""
    if not user.has_perm(permission):
        raise Refusal(_("%(user)s may not add notes.") % {"user": user.get_username()})
    text = "\n".join(text.strip().splitlines())
    if not 0 < len(text) <= LONGEST_NOTE or not "".join(text.split()).isprintable():
        raise Refusal(_("Write the note in 1 to 2,000 characters of plain text."))
    latest = Event.objects.filter(kind=kind, subject=subject).order_by("pk").last()
    if latest and (latest.user, latest.note) == (user, text) and _is_double_click(latest, now):
        return latest
    return Event.objects.create(kind=kind, happened_at=now, user=user, subject=subject, note=text)


def _is_double_click(earlier: Event, now: datetime) -> bool:
    return (now - earlier.happened_at).total_seconds() < 60
