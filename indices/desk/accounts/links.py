"""Links to choose a password. A person has one at a time: a new one ends the old."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac

from indices.ledger import events
from indices.models import Event
from indices.models.tokens import PasswordLink


def new(user: User, now: datetime) -> PasswordLink:
    """It counts only once it is given to `put_in_force`."""
    link = PasswordLink(user=user, nonce=secrets.token_hex(16), made_at=now)
    link.sha256 = _hashed(token_of(link, user))
    return link


def put_in_force(link: PasswordLink, *, by: User | None) -> None:
    fields = {"nonce": link.nonce, "sha256": link.sha256, "made_at": link.made_at}
    PasswordLink.objects.update_or_create(fields, user=link.user)
    events.record(Event.Kind.PASSWORD_LINK, user=by, now=link.made_at, subject=str(link.user))


def in_force(user: User, now: datetime) -> PasswordLink | None:
    link = PasswordLink.objects.filter(user=user).first()
    if link and now <= ends_at(link) and link.sha256 == _hashed(token_of(link, user)):
        return link
    return None


def ends_at(link: PasswordLink) -> datetime:
    return link.made_at + timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT)


def token_of(link: PasswordLink, user: User) -> str:
    """It changes with the password, the address and each login, which ends the link."""
    last_login = int(user.last_login.timestamp()) if user.last_login else ""
    state = f"{link.nonce} {user.pk} {user.password} {user.email} {last_login}"
    return salted_hmac("password link", state, algorithm="sha256").hexdigest()[:40]


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


class Checker:
    """What Django's view asks whether a link holds."""

    def check_token(self, user: User | None, token: str | None) -> bool:
        if not (user and token):
            return False
        if not PasswordLink.objects.filter(user=user).exists():
            # A link that release 1.1.0 sent just before the upgrade.
            return default_token_generator.check_token(user, token)
        link = in_force(user, timezone.now())
        return link is not None and constant_time_compare(token, token_of(link, user))
