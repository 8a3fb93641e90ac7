"""Whether four eyes are on. The database remembers, so a process without the setting is bound."""

from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import F
from django.utils import timezone

from indices.models import Cursor, Event
from marketdata.storage.locks import exclusive

ON, OFF = Event.Kind.FOUR_EYES_ON, Event.Kind.FOUR_EYES_OFF


def is_on() -> bool:
    return settings.CEGH_FOUR_EYES or _is_remembered()


def remember(now: datetime) -> None:
    if settings.CEGH_FOUR_EYES and not _is_remembered():
        switch_on(now)


def switch_on(now: datetime) -> None:
    _switch(ON, now)


def follow_setting(now: datetime) -> None:
    """For `serve` alone: only there does `false`, in so many words, switch them off."""
    remember(now)
    if settings.CEGH_FOUR_EYES_IS_DECLINED and not settings.CEGH_FOUR_EYES:
        _switch(OFF, now)


def after_migrations(*, using: str, **kwargs: Any) -> None:
    if using == DEFAULT_DB_ALIAS and Event._meta.db_table in connection.introspection.table_names():
        remember(timezone.now())


def _is_remembered() -> bool:
    # Plain SQL: each pass of the publisher asks, and building the query would cost more than it.
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT kind FROM indices_event WHERE kind IN (%s, %s) ORDER BY id DESC LIMIT 1",
            [ON.value, OFF.value],
        )
        return bool(cursor.fetchone() == (ON,))


def _switch(kind: Event.Kind, now: datetime) -> None:
    with exclusive():
        if _is_remembered() != (kind == ON):
            Event.objects.create(kind=kind, happened_at=now)
            # A plan that another process made just before must not be carried out unsigned.
            Cursor.objects.update(turn=F("turn") + 1)
