"""The demo's two defined indices: a variant of its own, and a made-up consumer price index."""

import math
from collections.abc import Iterator
from datetime import date, datetime

from indices.demo.market import FIRST_DAY, Row
from indices.intake import defining
from indices.ledger import catalogue
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.periods import Frequency

CONSUMER_PRICES = "vpi-demo"
# The value for a month arrives on this day of the next.
_RELEASE_DAY = 17
_DEFINITIONS = (
    {
        "slug": "strip-12",
        "name": "Strip 12",
        "purpose": (
            "A supplier's own variant: the coming four quarters, weighted by their hours, "
            "over half a year of prices."
        ),
        "purpose_de": (
            "Die eigene Variante eines Lieferanten: die kommenden vier Quartale, nach Stunden "
            "gewichtet, über die Preise eines halben Jahres."
        ),
        "kind": "futures",
        "frequency": "quarter",
        "contracts": [{"term": "quarter", "ahead": ahead} for ahead in range(4)],
        "weights": "hours",
        "window_months": 6,
    },
    {
        "slug": CONSUMER_PRICES,
        "name": "VPI (Demo)",
        "purpose": "A made-up consumer price index. Standing charges often follow the real one.",
        "purpose_de": "Ein erfundener Verbraucherpreisindex. Grundpreise folgen oft dem echten.",
        "source": "Made up for the demo. These are not Statistics Austria's figures.",
        "source_de": "Für die Demo erfunden. Das sind nicht die Zahlen der Statistik Austria.",
        "kind": "imported",
        "frequency": "month",
        "unit": "points",
        "places": 1,
        "provisional_periods": 1,
    },
)


def define(now: datetime) -> bool:
    """False if they are there already."""
    author = Author(Import.Origin.MANUAL, now, reason="Made up for the demo.")
    new = [each for each in map(defining.draft, _DEFINITIONS) if not catalogue.find(each.slug)]
    for index in new:
        defining.define(index, author)
    return bool(new)


def consumer_prices(day: date) -> Iterator[Row]:
    if day.day == _RELEASE_DAY:
        month = Frequency.MONTH.containing(day) - 1
        years = (month.start - FIRST_DAY).days / 365
        # Two per cent a year, and one bout of inflation.
        level = 100 * 1.02**years + 17 / (1 + math.exp((2022.8 - FIRST_DAY.year - years) * 2.5))
        yield [CONSUMER_PRICES, month, f"{level:.1f}"]
