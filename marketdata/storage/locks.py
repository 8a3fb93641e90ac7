from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

_LOCK_ID = int.from_bytes(b"CEGH")


@contextmanager
def exclusive() -> Iterator[None]:
    """A transaction beside which no import is activated and nothing else is published."""
    with transaction.atomic():
        # SQLite needs no more: its transactions begin IMMEDIATE, which takes the write lock.
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK_ID])
        yield
