"""What an import must know of the indices."""

from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal

from indices.ledger import catalogue, history
from indices.ledger.rulebook import Rulebook
from indices.methodology import CEGHIX, AnyIndex
from indices.methodology.base import PERCENT, POINTS
from indices.models import index_names
from marketdata import facts
from marketdata.columns.base import Series
from marketdata.importing.files import IndexRules
from marketdata.models import PRICE_LIMIT
from marketdata.periods import Frequency
from marketdata.snapshot import Snapshot

# A percentage or a number of points may be far higher than any price.
_LIMITS = {PERCENT: PRICE_LIMIT * 10, POINTS: 1_000_000}


def series() -> dict[str, Series]:
    """Everything for which official values can be stored."""
    return series_of(catalogue.all_indices())


def series_of(indices: Mapping[str, AnyIndex]) -> dict[str, Series]:
    found = {
        slug: Series(
            index.frequency,
            _LIMITS.get(index.unit, PRICE_LIMIT),
            can_be_adopted=not index.is_imported,
            unit=index.unit,
            first_year=index.first_year,
        )
        for slug, index in indices.items()
    }
    return found | {facts.CEGHEDI: Series(Frequency.DAY, PRICE_LIMIT, can_be_adopted=False)}


def series_names() -> dict[str, str]:
    return index_names() | {facts.CEGHEDI: facts.CEGHEDI.upper()}


def frequency_of(slug: str) -> Frequency:
    return Frequency.DAY if slug == facts.CEGHEDI else catalogue.get(slug).frequency


def index_rules() -> IndexRules:
    rulebook = Rulebook(CEGHIX, Snapshot())

    def spot_window(day: date) -> tuple[time, time]:
        parameters = rulebook.in_force(day).parameters
        return parameters.window_start, parameters.window_end

    return IndexRules(series(), spot_window, _published)


def _published(slug: str) -> dict[date, Decimal]:
    if slug == facts.CEGHEDI:
        return {}
    entries = history.histories()[slug].current
    return {entry.period.start: entry.value for entry in entries if entry.value is not None}
