"""Triggers by which the database itself refuses to change or delete permanent rows.

They are put in place after every `migrate` rather than by one migration, because SQLite drops a
table's triggers, without a word, whenever a migration rebuilds it.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connections, transaction

from marketdata.models import Permanent


def before_migrations(*, using: str, plan: list[Any], **kwargs: Any) -> None:
    if plan:
        remove(using)


def after_migrations(*, using: str, **kwargs: Any) -> None:
    _run(using, install=True)


def remove(using: str) -> None:
    _run(using, install=False)


def _run(using: str, *, install: bool) -> None:
    connection = connections[using]
    statements = _postgresql if connection.vendor == "postgresql" else _sqlite
    tables = connection.introspection.table_names()
    with transaction.atomic(using), connection.cursor() as cursor:
        for model in apps.get_models():
            if issubclass(model, Permanent) and model._meta.db_table in tables:
                for sql in statements(model._meta.db_table, model.permanent_when, install):
                    cursor.execute(sql)


def _sqlite(table: str, condition: str, install: bool) -> Iterator[str]:
    for action in ("update", "delete"):
        yield f"DROP TRIGGER IF EXISTS {table}_no_{action}"
        if install:
            yield (
                f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} WHEN {condition} "
                f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
            )


def _postgresql(table: str, condition: str, install: bool) -> Iterator[str]:
    if not install:
        yield f"DROP FUNCTION IF EXISTS {table}_guard CASCADE"
        return
    yield f"""
        CREATE OR REPLACE FUNCTION {table}_guard() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            IF TG_OP = 'TRUNCATE' OR ({condition}) THEN
                RAISE integrity_constraint_violation USING MESSAGE = '{table} is append-only';
            END IF;
            RETURN COALESCE(NEW, OLD);
        END $$"""
    for name, events, level in (
        ("rows", "UPDATE OR DELETE", "ROW"),
        ("table", "TRUNCATE", "STATEMENT"),
    ):
        yield (
            f"CREATE OR REPLACE TRIGGER guard_{name} BEFORE {events} ON {table} "
            f"FOR EACH {level} EXECUTE FUNCTION {table}_guard()"
        )
