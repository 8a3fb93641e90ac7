"""Facts in and out of their tables. Through model instances this is ten times slower."""

import functools
import gc
import json
import operator
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import chain, groupby, repeat
from typing import Any

from django.apps import apps
from django.db import connection, transaction
from django.utils.formats import date_format

from marketdata import facts, packing
from marketdata.models import Record

# Record id, import id, the import's revision (None while staged), and the fact.
StoredRow = tuple[int, int, int | None, Any]

ROWS_A_STATEMENT = 200


def _as_text(instants: packing.Column) -> Iterable[str]:
    """In UTC without an offset, as Django stores them on SQLite."""
    since = map(operator.sub, instants, repeat(packing.EPOCH))
    return map(
        datetime.isoformat, map(packing.EPOCH.replace(tzinfo=None).__add__, since), repeat(" ")
    )


def _from_text(texts: packing.Column) -> Iterable[datetime]:
    # Both databases give UTC; only PostgreSQL says so.
    offset = "Z" if connection.vendor == "sqlite" else ""
    return map(datetime.fromisoformat, map(operator.add, texts, repeat(offset)))


_TO_DATABASE = {**packing.PACK, datetime: packing.sparing_none(_as_text)}
_FROM_DATABASE = {**packing.UNPACK, datetime: packing.sparing_none(_from_text)}


@functools.cache
def record_models() -> dict[type[facts.Fact], type[Record]]:
    return {model.fact_type: model for model in apps.get_models() if issubclass(model, Record)}


def label(fact: facts.Fact) -> str:
    """A fact by its key, as messages name it."""
    day, *rest = fact[: record_models()[type(fact)].key_length]
    return " ".join([date_format(day, "SHORT_DATE_FORMAT"), *map(str, rest)])


def _columns(kind: type[facts.Fact]) -> list[str]:
    return [f'"{name}"' for name in facts.field_names(kind)]


def read(
    kind: type[facts.Fact], first: date, last: date, *, revision: int, staged_id: int | None
) -> list[StoredRow]:
    """Records of these days, oldest first, from imports up to `revision` and one staged import."""
    names = [f"r.{name}" for name in _columns(kind)]
    # Each column comes as one JSON array, which takes half the time of fetching rows.
    array = "json_group_array({})" if connection.vendor == "sqlite" else "json_agg({})::text"
    with connection.cursor() as cursor:
        # CROSS JOIN keeps SQLite from walking the imports first.
        cursor.execute(
            f"SELECT {', '.join(map(array.format, ['r.id', 'i.id', 'i.revision', *names]))} "
            f"FROM {record_models()[kind]._meta.db_table} r CROSS JOIN marketdata_import i "
            f"WHERE i.id = r.batch_id AND {names[0]} BETWEEN %s AND %s "
            "AND (i.revision <= %s OR i.id = %s)",
            [str(first), str(last), revision, staged_id],
        )
        arrays = cursor.fetchone()
    ids, imports, revisions, *values = (
        json.loads(each or "[]", parse_float=str) for each in arrays
    )
    found = packing.unpack(kind, values, _FROM_DATABASE)
    return sorted(zip(ids, imports, revisions, found, strict=True), key=operator.itemgetter(0))


def write(import_id: int, rows: Sequence[facts.Fact]) -> None:
    """Store facts of one kind."""
    kind = type(rows[0])
    columns = {"batch_id": [import_id] * len(rows)} | {
        name: column
        for name, column in zip(_columns(kind), packing.pack(rows, _TO_DATABASE), strict=True)
        if column[0] is not None or column.count(None) < len(rows)
    }
    target = f"{record_models()[kind]._meta.db_table} ({', '.join(columns)})"
    values = zip(*columns.values(), strict=True)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in values:
                copy.write_row(row)
        return
    # Prepared before the transaction, so that other writers get their turn in between.
    cells, width = list(chain.from_iterable(values)), len(columns)
    step, one_row = ROWS_A_STATEMENT * width, f"({', '.join(['%s'] * width)})"
    parts = [cells[start : start + step] for start in range(0, len(cells), step)]
    with transaction.atomic(), connection.cursor() as cursor:
        for length, alike in groupby(parts, len):
            placeholders = ", ".join([one_row] * (length // width))
            cursor.executemany(f"INSERT INTO {target} VALUES {placeholders}", list(alike))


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
