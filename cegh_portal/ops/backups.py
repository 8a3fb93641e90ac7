"""A backup is a SQLite database, whatever the portal runs on, so that it can be migrated."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

from django.apps import apps
from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Model
from django.utils import timezone

from cegh_portal.ops import upgrades
from indices.models import Event, Version
from indices.models.tariffs import Repricing
from indices.publishing import four_eyes
from marketdata.errors import Refusal, printable
from marketdata.models import Import, SourceChunk
from marketdata.storage import guards
from marketdata.storage.locks import exclusive

ALIAS = "backup"
APPLICATION_ID = int.from_bytes(b"CEGH")
COPIED_AT_ONCE = 2000


def write(target: Path) -> None:
    if not target.parent.is_dir():
        raise Refusal(f"There is no folder {target.parent}.")
    if target.exists() and target.stat().st_size and not _is_backup(target):
        raise Refusal(f"{target} exists and is not a backup. Choose another name.")
    # Made beside the target and then renamed, so that a backup is whole or absent.
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        draft = Path(folder, "draft")
        Version.objects.exists()  # Fails on a database that was never set up.
        if connection.vendor == "sqlite":
            connection.cursor().execute("VACUUM INTO %s", [str(draft)])
        else:
            with _opened(draft), transaction.atomic(), transaction.atomic(ALIAS):
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                _copy(DEFAULT_DB_ALIAS, ALIAS)
        with closing(sqlite3.connect(draft)) as database:
            # Uploaded contracts are kept for a day at most, and a backup is kept for longer.
            database.execute("PRAGMA secure_delete = ON")
            if Repricing._meta.db_table in connection.introspection.table_names():
                with database:
                    database.execute(f"DELETE FROM {Repricing._meta.db_table}")
            database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        draft.chmod(0o600)
        draft.replace(target)


def restore(source: Path) -> None:
    if not _is_backup(source):
        raise Refusal(f"{source} is not a backup of this portal.")
    call_command("migrate", verbosity=0, interactive=False)
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copyfile(source, Path(folder, "copy"))
        _check_is_sound(copy)
        with _opened(copy), exclusive():
            if any(model.objects.exists() for model in (Import, Version, User)):
                raise Refusal(
                    "This installation already holds data or users. Restore into a new "
                    "CEGH_DATA_DIR or an empty database."
                )
            had_four_eyes = four_eyes.is_on()
            _copy(ALIAS, DEFAULT_DB_ALIAS)
            # In the same transaction, or a tick could publish what was due without approval.
            now = timezone.now()
            Event.objects.create(
                kind=Event.Kind.RESTORE, happened_at=now, note=printable(source.name)
            )
            if had_four_eyes:
                four_eyes.switch_on(now)
    ContentType.objects.clear_cache()


def _is_backup(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(72)
    return header.startswith(b"SQLite format 3") and int.from_bytes(header[68:]) == APPLICATION_ID


def _check_is_sound(path: Path) -> None:
    try:
        with closing(sqlite3.connect(path)) as database:
            (verdict,) = database.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise Refusal(f"The backup is damaged: {verdict}")


@contextmanager
def _opened(path: Path) -> Iterator[None]:
    """The file as a second database, migrated to this release."""
    given = {DEFAULT_DB_ALIAS: {"ENGINE": "django.db.backends.sqlite3", "NAME": path}}
    connections.settings[ALIAS] = connections.configure_settings(given)[DEFAULT_DB_ALIAS]
    try:
        call_command("migrate", database=ALIAS, verbosity=0, interactive=False)
        yield
    except upgrades.NewerDatabase:
        raise Refusal("The backup was made by a newer release. Upgrade the portal first.") from None
    finally:
        connections[ALIAS].close()
        del connections[ALIAS], connections.settings[ALIAS]


def _copy(source: str, target: str) -> None:
    """Replace every table's rows, keys and all. The caller holds a transaction on both."""
    models = apps.get_models(include_auto_created=True)
    database = connections[target]
    guards.remove(target)
    with database.cursor() as cursor:
        for model in models:
            cursor.execute(f"DELETE FROM {database.ops.quote_name(model._meta.db_table)}")
        for model in models:
            _copy_rows(model, source, target)
        for statement in database.ops.sequence_reset_sql(no_style(), list(models)):
            cursor.execute(statement)
    database.check_constraints()
    guards.after_migrations(using=target)


def _copy_rows(model: type[Model], source: str, target: str) -> None:
    # Not through bulk_create, which would stamp auto_now fields anew.
    database, fields = connections[target], model._meta.concrete_fields
    quote = database.ops.quote_name
    statement = (
        f"INSERT INTO {quote(model._meta.db_table)} "
        f"({', '.join(quote(str(field.column)) for field in fields)}) "
        f"VALUES ({', '.join(['%s'] * len(fields))})"
    )
    size = 5 if model is SourceChunk else COPIED_AT_ONCE
    stored = model._base_manager.using(source).values_list(*(field.attname for field in fields))
    rows = stored.iterator(size)
    while portion := list(islice(rows, size)):
        prepared = [
            [
                field.get_db_prep_save(value, database)
                for field, value in zip(fields, row, strict=True)
            ]
            for row in portion
        ]
        with database.cursor() as cursor:
            cursor.executemany(statement, prepared)
