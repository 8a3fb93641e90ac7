"""Read-only tokens: with one, a script or a spreadsheet reads what is closed to the public."""

import base64
import binascii
import hashlib
import secrets
from collections.abc import Callable
from datetime import datetime

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.cache import patch_vary_headers
from django.utils.translation import gettext as _

from indices.models.tokens import Token
from marketdata import vienna
from marketdata.errors import Refusal

# It tells our tokens from a proxy's password, and lets secret scanners find one that leaked.
_PREFIX = "cegh_"
_MOST_PER_USER = 20
_ACCEPTED = "cegh.has_token"
_REFUSED = "This token is unknown or revoked, or its user no longer has access."


def issue(user: User, name: str, now: datetime) -> str:
    """Returns the secret, which is stored nowhere."""
    if not (user.is_active and user.is_staff):
        raise Refusal(_("Only staff can have a token."))
    if not (name.strip() and name.isprintable()):
        raise Refusal(_("Give the token a name, in plain text."))
    own = Token.objects.filter(user=user, revoked_at=None)
    if own.filter(name=name).exists():
        raise Refusal(
            _("You have a token of this name already. Revoke it, or choose another name.")
        )
    if own.count() >= _MOST_PER_USER:
        raise Refusal(_("You have too many tokens. Revoke one first."))
    secret = _PREFIX + secrets.token_hex(24)
    Token.objects.create(
        user=user, name=name, sha256=_hashed(secret), ending=secret[-4:], created_at=now
    )
    return secret


def revoke(token: Token, *, by: User, now: datetime) -> None:
    if not (by.is_active and (by.pk == token.user_id or by.is_superuser)):
        raise Refusal(_("Only its owner or a superuser may revoke a token."))
    Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now, revoked_by=by)


def is_accepted(request: HttpRequest) -> bool:
    return request.META.get(_ACCEPTED) is True


def middleware(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """A token logs nobody in, so it opens nothing in the desk and can change nothing."""

    def check_token(request: HttpRequest) -> HttpResponse:
        if not (secret := _offered(request.META.get("HTTP_AUTHORIZATION", ""))):
            return get_response(request)
        if _use(secret):
            request.META[_ACCEPTED] = True
            response = get_response(request)
        else:
            # Not the public answer: a script would take its gaps for missing data.
            response = JsonResponse({"detail": _REFUSED}, status=401)
            response["WWW-Authenticate"] = 'Bearer error="invalid_token"'
        response["Cache-Control"] = "private, no-store"
        patch_vary_headers(response, ["Authorization"])
        return response

    return check_token


def _offered(authorization: str) -> str:
    """As a bearer token, or as the password of Basic, which is what Excel can send."""
    scheme, _space, secret = authorization.strip().partition(" ")
    secret = secret.strip()
    if scheme.lower() == "basic":
        try:
            secret = base64.b64decode(secret).decode().partition(":")[2]
        except (binascii.Error, ValueError):
            return ""
    elif scheme.lower() != "bearer":
        return ""
    return secret if secret.startswith(_PREFIX) else ""


def _use(secret: str) -> bool:
    valid = Token.objects.filter(revoked_at=None, user__is_active=True, user__is_staff=True)
    if not (token := valid.filter(sha256=_hashed(secret)).first()):
        return False
    # Once a day, so that reading does not have to wait for the database's write lock.
    today = vienna.day_of(timezone.now())
    if token.last_used_date != today:
        Token.objects.filter(pk=token.pk).update(last_used_date=today)
    return True


def _hashed(secret: str) -> str:
    # 192 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()
