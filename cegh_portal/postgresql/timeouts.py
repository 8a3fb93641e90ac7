"""How long the work in hand may wait for one answer from PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Tasks and commands queue behind whole imports and migrations. Requests set a shorter limit.
seconds: ContextVar[float] = ContextVar("patience", default=30 * 60)


@contextmanager
def limited_to(limit: float) -> Iterator[None]:
    token = seconds.set(limit)
    try:
        yield
    finally:
        seconds.reset(token)
