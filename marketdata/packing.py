"""Facts as columns of plain JSON values, and back.

Whole columns go through `map` and dictionaries, so that no Python runs for most cells.
"""

import functools
import operator
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import repeat
from typing import Any

from marketdata.decimals import plain
from marketdata.facts import F, Fact
from marketdata.memo import Memo

Column = Sequence[Any]
Converter = Callable[[Column], Iterable[Any]]
# By the type of a fact's field. A type that is absent stays as it is.
Converters = Mapping[type, Converter]

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def memoised(function: Callable[[Any], Any]) -> Converter:
    memo: Memo[Any, Any] = Memo(lambda value: None if value is None else function(value))
    return functools.partial(map, memo.__getitem__)


def sparing_none(convert: Converter) -> Converter:
    def converter(column: Column) -> Iterable[Any]:
        stated = [value for value in column if value is not None]
        converted = iter(convert(stated))
        if len(stated) == len(column):
            return converted
        return [None if value is None else next(converted) for value in column]

    return converter


def _to_microseconds(instants: Column) -> Iterable[int]:
    since = map(operator.sub, instants, repeat(EPOCH))
    return map(operator.floordiv, since, repeat(datetime.resolution))


def _from_microseconds(counts: Column) -> Iterable[datetime]:
    return map(EPOCH.__add__, map(datetime.resolution.__mul__, counts))


# Published versions hold digests of this form, so it must never change.
PACK: Converters = {
    date: memoised(str),
    datetime: sparing_none(_to_microseconds),
    Decimal: memoised(plain),
    bool: memoised(int),
}
UNPACK: Converters = {
    date: memoised(date.fromisoformat),
    datetime: sparing_none(_from_microseconds),
    Decimal: memoised(lambda number: Decimal(plain(Decimal(number)))),
    bool: memoised(bool),
}


@functools.cache
def _types(kind: type[Fact]) -> list[type]:
    return [(typing.get_args(hint) or [hint])[0] for hint in typing.get_type_hints(kind).values()]


def _converted(
    kind: type[Fact], columns: Iterable[Column], converters: Converters
) -> list[Iterable[Any]]:
    return [
        converters[field_type](column) if field_type in converters else column
        for field_type, column in zip(_types(kind), columns, strict=True)
    ]


def pack(facts: Sequence[Fact], converters: Converters = PACK) -> list[list[Any]]:
    """The facts must all be of one kind."""
    if not facts:
        return []
    return list(map(list, _converted(type(facts[0]), zip(*facts, strict=True), converters)))


def unpack(kind: type[F], columns: Iterable[Column], converters: Converters = UNPACK) -> list[F]:
    rows = zip(*_converted(kind, columns, converters), strict=True)
    return list(map(tuple.__new__, repeat(kind), rows))
