"""What an import must know of the indices."""

from datetime import date, time

from indices.ledger.rulebook import Rulebook
from indices.methodology import CEGHIX, INDICES
from indices.methodology.base import PERCENT
from marketdata import facts
from marketdata.columns.base import Series
from marketdata.importing.files import IndexRules
from marketdata.models import PRICE_LIMIT
from marketdata.periods import Frequency
from marketdata.snapshot import Snapshot

SERIES = {
    slug: Series(
        index.frequency, PRICE_LIMIT * (10 if index.unit == PERCENT else 1), unit=index.unit
    )
    for slug, index in INDICES.items()
} | {facts.CEGHEDI: Series(Frequency.DAY, PRICE_LIMIT, can_be_adopted=False)}


def index_rules() -> IndexRules:
    rulebook = Rulebook(CEGHIX, Snapshot())

    def spot_window(day: date) -> tuple[time, time]:
        parameters = rulebook.in_force(day).parameters
        return parameters.window_start, parameters.window_end

    return IndexRules(SERIES, spot_window)
