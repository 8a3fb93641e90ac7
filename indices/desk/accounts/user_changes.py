"""What must hold, and what is recorded, whenever a user or a role changes."""

from collections.abc import Iterable
from datetime import datetime

from django.contrib.auth.models import Group, Permission, User
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from indices.ledger import events
from indices.models import Event
from indices.models.tokens import Token
from marketdata.errors import Refusal


def state_of(user: User) -> events.State:
    return {
        gettext_noop("User name"): user.get_username(),
        gettext_noop("Name"): user.get_full_name(),
        gettext_noop("E-mail address"): user.email,
        gettext_noop("roles"): sorted(user.groups.values_list("name", flat=True)),
        gettext_noop("May log in"): user.is_active and user.is_staff,
        gettext_noop("Superuser"): user.is_superuser,
        gettext_noop("Single permissions"): _codes(user.user_permissions.all()),
    }


def state_of_role(group: Group) -> events.State:
    return {
        gettext_noop("Name"): group.name,
        gettext_noop("Permissions"): _codes(group.permissions.all()),
    }


def _codes(permissions: Iterable[Permission]) -> list[str]:
    return sorted(permission.codename for permission in permissions)


def record(user: User, before: events.State | None, *, by: User, now: datetime) -> None:
    """After the change. Without a state `before`, the user is new."""
    kind = Event.Kind.USER_CHANGED if before else Event.Kind.USER_ADDED
    events.record(kind, user=by, now=now, subject=str(user), before=before, after=state_of(user))
    if not (user.is_active and user.is_staff):
        # For good: they must not come back if the person does.
        Token.objects.filter(user=user, revoked_at=None).update(revoked_at=now, revoked_by=by)


@transaction.atomic
def check_a_superuser_remains(leaving: Iterable[User]) -> None:
    """Someone who is invited but has no password yet does not count: they may never come."""
    # Locked, or two superusers could each take away the other's rights at the same moment.
    superusers = User.objects.filter(is_superuser=True, is_active=True, is_staff=True)
    able = {each.pk for each in superusers.select_for_update() if each.has_usable_password()}
    if able and able <= {each.pk for each in leaving}:
        raise Refusal(
            _("No superuser who can log in would be left. Make someone else a superuser first.")
        )
