"""Bringing a database to this release: wholly or not at all, and one process at a time."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from django.db import DEFAULT_DB_ALIAS, OperationalError, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import ProjectState

from cegh_portal.sqlite import base as sqlite

_LOCK_ID = int.from_bytes(b"CEGH-UP")
_WAITING = "Another process is setting up or writing to the database. Waiting for it…"
_PAUSE_SECONDS = 0.2

_is_accepted = False


class NewerDatabase(OperationalError):
    """An outage to pages and tasks, which must not work on tables that they do not know."""


def check_first_connection(*, connection: BaseDatabaseWrapper, **kwargs: Any) -> None:
    """Receives `connection_created`, so that it binds every command, worker and web server."""
    global _is_accepted
    if connection.alias == DEFAULT_DB_ALIAS and not _is_accepted:
        try:
            refuse_newer(connection)
        except BaseException:
            connection.close()  # Or the next query would find it open, and go unchecked.
            raise
        _is_accepted = True


def refuse_newer(connection: BaseDatabaseWrapper) -> None:
    loader = MigrationLoader(None, load=False)
    loader.load_disk()
    known = set(loader.disk_migrations)
    for migration in loader.disk_migrations.values():
        known.update(migration.replaces)
    applied = MigrationRecorder(connection).applied_migrations()
    if unknown := sorted(applied.keys() - known):
        app, name = unknown[-1]
        raise NewerDatabase(
            f"The database was upgraded by a newer release: this one does not know its migration "
            f"{app}.{name}, and could damage its data. Install the newer release again, or "
            "restore a backup from before the upgrade into an empty installation."
        )


@contextmanager
def alone(connection: BaseDatabaseWrapper, notify: Callable[[str], None]) -> Iterator[None]:
    """One transaction, for which other processes that set the database up wait."""
    with ExitStack() as stack:
        if connection.vendor == "postgresql":
            stack.enter_context(transaction.atomic(connection.alias))
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [_LOCK_ID])
                if cursor.fetchone() != (True,):
                    notify(_WAITING)
                    cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK_ID])
        else:
            # SQLite's transactions begin IMMEDIATE, which takes the write lock.
            _when_unlocked(
                lambda: stack.enter_context(transaction.atomic(connection.alias)), notify
            )
        yield


@contextmanager
def migrating(connection: BaseDatabaseWrapper, notify: Callable[[str], None]) -> Iterator[None]:
    """Around all migrations. Django alone commits a migration's tables first and its record
    afterwards, and a process that ends in between leaves a database that never migrates again.
    """
    if isinstance(connection, sqlite.DatabaseWrapper):
        connection.create_file()
    _when_unlocked(connection.ensure_connection, notify)
    # SQLite can rebuild a table only with them off, and cannot switch inside a transaction.
    # Django still checks all foreign keys after each migration.
    with connection.constraint_checks_disabled(), alone(connection, notify):
        refuse_newer(connection)
        _record_what_was_cut_off(connection)
        yield


def _when_unlocked(attempt: Callable[[], object], notify: Callable[[str], None]) -> None:
    """SQLite waits a minute for a transaction, and not at all to switch a new file to WAL."""
    has_waited = False
    while True:
        try:
            attempt()
            return
        except OperationalError as error:
            code = getattr(error.__cause__, "sqlite_errorcode", 0)
            if code & 0xFF != sqlite3.SQLITE_BUSY:  # The lowest byte is the kind of error.
                raise
        if not has_waited:
            notify(_WAITING)
        has_waited = True
        time.sleep(_PAUSE_SECONDS)


def _record_what_was_cut_off(connection: BaseDatabaseWrapper) -> None:
    """Mends a database, or a backup of one, that release 1.0.0 or 1.1.0 left in that state.

    Each migration was a transaction there. So if all its new columns exist, all of it was done.
    """
    executor = MigrationExecutor(connection)
    if not executor.recorder.has_table():
        return
    loader = executor.loader
    for migration, _is_backwards in executor.migration_plan(loader.graph.leaf_nodes()):
        key = migration.app_label, migration.name
        parents = loader.graph.node_map[key].parents
        if all(parent.key in loader.applied_migrations for parent in parents):
            before = _columns_of(loader.project_state(key, at_end=False))
            new = _columns_of(loader.project_state(key, at_end=True)) - before
            if new and all(_exists(connection, table, column) for table, column in new):
                executor.recorder.record_applied(*key)


def _columns_of(state: ProjectState) -> set[tuple[str, str]]:
    return {
        (model._meta.db_table, str(field.column))
        for model in state.apps.get_models(include_auto_created=True)
        for field in model._meta.local_concrete_fields
    }


def _exists(connection: BaseDatabaseWrapper, table: str, column: str) -> bool:
    if table not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        columns = connection.introspection.get_table_description(cursor, table)
    return column in [each.name for each in columns]
