"""Attaching the publication from which an emission factor was taken."""

import hashlib
from datetime import date, datetime, timedelta

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from indices.models.documents import FactorDocument
from marketdata import facts
from marketdata.errors import Refusal, printable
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
        FactorDocument.objects.filter(factor=factor).update(factor=None)
        if document:
            FactorDocument.objects.filter(pk=document.pk).update(factor=factor)


def standing_record(published_on: date) -> EmissionFactor:
    """The record that counts for this date: the first to say what is now known."""
    snapshot, kind = Snapshot(), facts.EmissionFactor
    known = snapshot.on(kind, published_on)[published_on,]
    rows = snapshot.visible(kind, snapshot.archive.on(kind, published_on))
    return EmissionFactor.objects.get(pk=next(row[0] for row in rows if row[3] == known))


def _check(user: User) -> None:
    if not user.has_perm(ATTACH):
        raise Refusal(_("%(user)s may not attach documents.") % {"user": user.get_username()})
