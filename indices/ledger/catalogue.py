"""The indices in force: CEGH's five, and those that the operator has defined.

The database is asked each time, so a new index shows in every process without a restart.
A definition is never taken back, so every published version keeps the index that made it.
"""

from indices.methodology import INDICES, AnyIndex
from indices.methodology.base import POINTS
from indices.methodology.defined.templates import VPI_PREFIX
from indices.models import definitions
from marketdata.periods import Frequency


def all_indices(revision: int | None = None) -> dict[str, AnyIndex]:
    """By slug: CEGH's first, then the defined ones, oldest first. Now, or at a revision."""
    return definitions.read_indices(revision)


def find(slug: str) -> AnyIndex | None:
    """For a slug that somebody typed."""
    return INDICES.get(slug) or all_indices().get(slug)


def get(slug: str) -> AnyIndex:
    """For a slug from a stored row. It costs no query once this process has seen the index."""
    return definitions.known_index(slug)


def consumer_price_index() -> AnyIndex | None:
    """The one to suggest, which is that with the newest base year: vpi2025 before vpi2020."""
    found = {
        slug: index
        for slug, index in all_indices().items()
        if slug.startswith(VPI_PREFIX)
        and index.unit == POINTS
        and index.frequency is Frequency.MONTH
    }
    return found[max(found)] if found else None
