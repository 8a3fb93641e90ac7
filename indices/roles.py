"""The two groups of staff: those who enter data, and those who approve."""

from typing import Any

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission, User
from django.db import connections

DATA_ENTRY = "Data entry"
APPROVAL = "Approval"
APPROVE = "indices.approve"
APPS = ("marketdata", "indices")
_GRANTS = {
    DATA_ENTRY: [
        "add_import",
        "add_settlement",
        "add_trade",
        "add_officialvalue",
        "add_emissionfactor",
        "add_coverage",
        "retract",
    ],
    APPROVAL: ["approve", "add_acceptedgap", "add_amendment", "add_calendarday"],
}


def stored_name(typed: str) -> str:
    """The user name as it is stored, in whichever case it was typed.

    If both "anna" and "Anna" exist, each needs its own spelling.
    """
    names = User.objects.values_list("username", flat=True)
    alike = [name for name in names if name.lower() == typed.lower()]
    return alike[0] if len(alike) == 1 else typed


def create_groups(*, using: str, **kwargs: Any) -> None:
    """A group that exists is left as the operator has shaped it."""
    if Group._meta.db_table not in connections[using].introspection.table_names():
        return
    for label in APPS:
        create_permissions(apps.get_app_config(label), verbosity=0, using=using)
    ours = Permission.objects.using(using).filter(content_type__app_label__in=APPS)
    for name, codenames in _GRANTS.items():
        group, is_new = Group.objects.using(using).get_or_create(name=name)
        if is_new:
            group.permissions.set(
                ours.filter(codename__in=codenames) | ours.filter(codename__startswith="view_")
            )
