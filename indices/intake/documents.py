"""Attaching the publication from which an emission factor was taken."""

import hashlib
from datetime import date, datetime, timedelta

from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.translation import gettext as _

from indices.ledger import events
from indices.models import Event
from indices.models.documents import FactorDocument
from indices.publishing import differences
from marketdata import facts
from marketdata.errors import Refusal, printable, quoted
from marketdata.models import EmissionFactor
from marketdata.snapshot import Snapshot
from marketdata.storage.locks import exclusive

ATTACH = "marketdata.add_emissionfactor"
MOST_MEGABYTES = 20
WAITS_FOR = timedelta(days=7)


def receive(name: str, content: bytes, user: User, now: datetime) -> FactorDocument:
    """Keep a file, unseen, until it is attached."""
    _check(user)
    FactorDocument.objects.filter(factor=None, created_at__lt=now - WAITS_FOR).delete()
    return FactorDocument.objects.create(
        name=printable(name)[-200:],
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
        content=content,
        user=user,
        created_at=now,
    )


def waiting(sha256: str, user: User) -> FactorDocument | None:
    own = FactorDocument.objects.filter(factor=None, user=user).defer("content").order_by("pk")
    return own.filter(sha256=printable(sha256)).last()


def attach(document: FactorDocument | None, factor: EmissionFactor, user: User) -> None:
    """It takes the place of the factor's former document. None only takes that one down."""
    _check(user)
    # Under the lock, or two people could each take down the old one and then collide.
    with exclusive():
        replaced = FactorDocument.objects.filter(factor=factor)
        if not document:
            # Or the document of the entry that this one corrected would take its place.
            replaced = FactorDocument.objects.filter(factor__published_on=factor.published_on)
        was_public = replaced.update(factor=None)
        subject = differences.title(factor.fact)
        if document:
            FactorDocument.objects.filter(pk=document.pk).update(factor=factor)
            kind, subject = Event.Kind.DOCUMENT_ATTACHED, f"{subject}: {document.name}"
            events.record(kind, user=user, now=timezone.now(), subject=subject)
        elif was_public:
            events.record(
                Event.Kind.DOCUMENT_REMOVED, user=user, now=timezone.now(), subject=subject
            )


def public(snapshot: Snapshot) -> dict[facts.EmissionFactor, FactorDocument]:
    """The document of each factor that has not been voided or withdrawn.

    A document shows a publication, so a correction of the figures keeps it: an entry without one
    of its own has that of the entry with the same date which it superseded.
    """
    attached = FactorDocument.objects.exclude(factor=None).defer("content")
    by_record = {each.factor_id: each for each in attached}
    if not by_record:
        return {}
    kind = facts.EmissionFactor
    rows = snapshot.archive.whole(kind)
    inherited: dict[int, FactorDocument | None] = {}
    for record_id, _import, revision, factor in rows:
        before = Snapshot(snapshot.archive, revision=(revision or snapshot.revision + 1) - 1)
        superseded = [row[0] for row in before.visible(kind, rows) if row[3][0] == factor[0]]
        inherited[record_id] = by_record.get(record_id)
        if superseded and not inherited[record_id]:
            inherited[record_id] = inherited[superseded[-1]]
    found = ((row[3], inherited[row[0]]) for row in snapshot.visible(kind, rows))
    return {factor: document for factor, document in found if document}


def effects(before: Snapshot, after: Snapshot) -> list[str]:
    """What a change to the records would do to the factors' documents, for its preview."""
    old, new = public(before), public(after)
    lines = []
    for factor, document in new.items():
        if factor not in old and document in old.values():
            text = _("The corrected factor keeps the document %(name)s, unless you attach another.")
            lines.append(text % {"name": quoted(document.name)})
    for document in dict.fromkeys(old.values()):
        if document not in new.values():
            text = _("The document %(name)s would no longer be public.")
            lines.append(text % {"name": quoted(document.name)})
    return lines


def standing_record(published_on: date) -> EmissionFactor:
    """The record that counts for this date: the first to say what is now known."""
    snapshot, kind = Snapshot(), facts.EmissionFactor
    known = snapshot.on(kind, published_on)[published_on,]
    rows = snapshot.visible(kind, snapshot.archive.on(kind, published_on))
    return EmissionFactor.objects.get(pk=next(row[0] for row in rows if row[3] == known))


def _check(user: User) -> None:
    if not user.has_perm(ATTACH):
        raise Refusal(_("%(user)s may not attach documents.") % {"user": user.get_username()})
