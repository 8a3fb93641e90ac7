"""The audit trail: each table's entries, merged by time.

To list one more table, write a reader for it and add that to `_READERS`. For a deed that no table
keeps, call `events.record`.
"""

import heapq
from collections.abc import Callable, Iterator
from operator import attrgetter

from indices.oversight.audit import readers
from indices.oversight.audit.entries import Entry, Filters

# Each gives its entries newest first.
_READERS: tuple[Callable[[Filters], Iterator[Entry]], ...] = (
    readers.events,
    readers.decisions,
    readers.signatures,
    readers.imports,
    readers.answers_given,
    readers.answers_revoked,
    readers.sources,
    readers.tokens_made,
    readers.tokens_revoked,
    readers.desk_log,
    readers.logins_made_on_the_server,
)


def entries(filters: Filters) -> Iterator[Entry]:
    """Newest first. It reads only as far as it is asked to."""
    streams = [read(filters) for read in _READERS]
    merged = heapq.merge(*streams, key=attrgetter("happened_at"), reverse=True)
    return filter(filters.admits, merged)
