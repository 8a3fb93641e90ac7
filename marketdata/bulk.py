"""Facts in and out of their tables. Through model instances this is five times slower."""

import functools
import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from itertools import repeat
from typing import Any

from django.apps import apps
from django.db import connection, transaction

from marketdata import facts
from marketdata.decimals import plain
from marketdata.memo import Memo
from marketdata.models import Record

# Record id, import id, the import's revision (None while staged), and the fact.
StoredRow = tuple[int, int, int | None, Any]
Converters = dict[str, Callable[[Any], Any]]


def _memoised(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return Memo(lambda value: None if value is None else function(value)).__getitem__


def _instant_from_text(text: str | None) -> datetime | None:
    if text is None:
        return None
    # Both databases give UTC; only PostgreSQL says so.
    return datetime.fromisoformat(text if text[-3] == "+" else text + "Z")


def _instant_to_text(instant: datetime | None) -> str | None:
    return instant.isoformat(" ").removesuffix("+00:00") if instant else None


_FROM_TEXT: Converters = {
    "DateField": _memoised(date.fromisoformat),
    "DateTimeField": _instant_from_text,
    "DecimalField": _memoised(lambda text: Decimal(plain(Decimal(text)))),
    "BooleanField": _memoised(lambda text: text in ("1", "true")),
}
_TO_SQLITE: Converters = {
    "DateField": _memoised(str),
    "DateTimeField": _instant_to_text,
    "DecimalField": _memoised(plain),
}


@functools.cache
def record_models() -> dict[type[facts.Fact], type[Record]]:
    return {model.fact_type: model for model in apps.get_models() if issubclass(model, Record)}


def label(fact: facts.Fact) -> str:
    """A fact by its key, as messages name it."""
    return " ".join(map(str, fact[: record_models()[type(fact)].key_length]))


@functools.cache
def _columns(kind: type[facts.Fact]) -> dict[str, str]:
    """Quoted column names with their field types, in the order of the fact."""
    meta = record_models()[kind]._meta
    return {
        f'"{name}"': meta.get_field(name).get_internal_type() for name in facts.field_names(kind)
    }


def _converted(
    kind: type[facts.Fact], columns: Iterable[Sequence[Any]], converters: Converters
) -> list[Iterable[Any]]:
    return [
        map(converters[field_type], column) if field_type in converters else column
        for field_type, column in zip(_columns(kind).values(), columns, strict=True)
    ]


def from_columns(kind: type[facts.F], columns: Iterable[Iterable[Any]]) -> list[facts.F]:
    return list(map(tuple.__new__, repeat(kind), zip(*columns, strict=True)))


def read(
    kind: type[facts.Fact], first: date, last: date, *, revision: int, staged_id: int | None
) -> list[StoredRow]:
    """Records of these days, oldest first, from imports up to `revision` and one staged import."""
    columns = _columns(kind)
    selected = ", ".join(
        f"CAST(r.{name} AS TEXT)" if field_type in _FROM_TEXT else f"r.{name}"
        for name, field_type in columns.items()
    )
    with connection.cursor() as cursor:
        # CROSS JOIN keeps SQLite from walking the imports first.
        cursor.execute(
            f"SELECT r.id, i.id, i.revision, {selected} "
            f"FROM {record_models()[kind]._meta.db_table} r CROSS JOIN marketdata_import i "
            f"WHERE i.id = r.batch_id AND r.{next(iter(columns))} BETWEEN %s AND %s "
            "AND (i.revision <= %s OR i.id = %s)",
            [str(first), str(last), revision, staged_id],
        )
        rows = sorted(cursor.fetchall())
    if not rows:
        return []
    ids, batches, revisions, *values = zip(*rows, strict=True)
    found = from_columns(kind, _converted(kind, values, _FROM_TEXT))
    return list(zip(ids, batches, revisions, found, strict=True))


def write(batch_id: int, rows: Sequence[facts.Fact]) -> None:
    """Store facts of one kind. Their instants must be in UTC."""
    kind = type(rows[0])
    target = f"{record_models()[kind]._meta.db_table} (batch_id, {', '.join(_columns(kind))})"
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row((batch_id, *row))
        return
    # Converted before the transaction, so that other writers get their turn in between.
    values = list(zip(repeat(batch_id), *_converted(kind, zip(*rows, strict=True), _TO_SQLITE)))
    placeholders = ", ".join(["%s"] * len(values[0]))
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {target} VALUES ({placeholders})", values)


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Millions of short-lived tuples hold no cycles, yet looking for some doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
