"""Ready-made definitions. None is in force until an operator chooses it."""

from decimal import Decimal
from typing import Any

_Definition = dict[str, Any]
_FOUR_QUARTERS = [{"term": "quarter", "ahead": ahead} for ahead in range(4)]
VPI_BASE_YEARS = (2005, 2010, 2015, 2020, 2025)
VPI_PREFIX = "vpi"


def _oegpi(
    slug: str, name: str, purpose: str, purpose_de: str, frequency: str, **fields: Any
) -> _Definition:
    return {
        "slug": slug,
        "name": name,
        "purpose": purpose,
        "purpose_de": purpose_de,
        "source": (
            "These values are our own calculation by the Austrian Energy Agency's method "
            "“Indizes 2.0” (version 1.1, September 2024), and not the Agency's publication. "
            "The Agency charges for commercial use."
        ),
        "source_de": (
            "Diese Werte sind unsere eigene Berechnung nach der Methode „Indizes 2.0“ der "
            "Österreichischen Energieagentur (Version 1.1, September 2024) und nicht deren "
            "Veröffentlichung. Für die kommerzielle Nutzung verlangt sie ein Entgelt."
        ),
        "kind": "futures",
        "frequency": frequency,
        "places": 2,
        "contracts": [{"term": frequency, "ahead": 0}],
        **fields,
    }


def _vpi(base_year: int) -> _Definition:
    return {
        "slug": f"{VPI_PREFIX}{base_year}",
        "name": f"VPI {base_year}",
        "purpose": (
            f"Austria's consumer price index, where the mean of {base_year} is 100. "
            "Standing charges often follow it."
        ),
        "purpose_de": (
            f"Der österreichische Verbraucherpreisindex; der Durchschnitt von {base_year} ist 100. "
            "Grundpreise folgen ihm oft."
        ),
        "source": "Data source: Statistics Austria — data.statistik.gv.at (licence CC BY 4.0)",
        "source_de": "Datenquelle: Statistik Austria — data.statistik.gv.at (Lizenz CC BY 4.0)",
        "kind": "imported",
        "frequency": "month",
        "unit": "points",
        "places": 1,
        "provisional_periods": 1,
    }


# The first two are named after the index that they copy, whose slug is in use.
TEMPLATES: dict[str, _Definition] = {
    "fm22": {
        "slug": "fm22-copy",
        "name": "FM 22 (copy)",
        "purpose": "The price of gas for the coming month, calculated here as FM 22 is.",
        "purpose_de": "Der Gaspreis für den kommenden Monat, hier wie der FM 22 berechnet.",
        "kind": "futures",
        "frequency": "month",
        "contracts": [{"term": "month", "ahead": 0}],
        "traded_days_only": True,
        "reference_price": Decimal("19.223"),
    },
    "fq22": {
        "slug": "fq22-copy",
        "name": "FQ 22 (copy)",
        "purpose": "The price of gas for the coming four quarters, calculated here as FQ 22 is.",
        "purpose_de": (
            "Der Gaspreis für die kommenden vier Quartale, hier wie der FQ 22 berechnet."
        ),
        "kind": "futures",
        "frequency": "quarter",
        "contracts": _FOUR_QUARTERS,
        "window_months": 3,
        "average": "months",
        "reference_price": Decimal("24.013"),
    },
} | {
    each["slug"]: each
    for each in (
        _oegpi(
            "oegpi-month",
            "ÖGPI Monat",
            "The wholesale price of gas for the coming month, by the method of the ÖGPI.",
            "Der Großhandelspreis für Gas im kommenden Monat, nach der Methode des ÖGPI.",
            "month",
        ),
        _oegpi(
            "oegpi-quarter",
            "ÖGPI Quartal",
            "The wholesale price of gas for the coming quarter, by the method of the ÖGPI.",
            "Der Großhandelspreis für Gas im kommenden Quartal, nach der Methode des ÖGPI.",
            "quarter",
            window_months=3,
        ),
        _oegpi(
            "oegpi-season",
            "ÖGPI Saison",
            "The wholesale price of gas for the coming season, by the method of the ÖGPI.",
            "Der Großhandelspreis für Gas im kommenden Sommer oder Winter, "
            "nach der Methode des ÖGPI.",
            "season",
            window_months=6,
        ),
        _oegpi(
            "oegpi-year",
            "ÖGPI Jahr",
            "The wholesale price of gas for the coming four quarters, by the method of the ÖGPI.",
            "Der Großhandelspreis für Gas in den kommenden vier Quartalen, "
            "nach der Methode des ÖGPI.",
            "quarter",
            contracts=_FOUR_QUARTERS,
            weights="hours",
            window_months=6,
        ),
        {
            "slug": "oegpi-2019",
            "name": "ÖGPI 2019",
            "purpose": (
                "The Austrian gas price index by its method of 2019, which older contracts name. "
                "That method is not fully known, so the values are imported."
            ),
            "purpose_de": (
                "Der Österreichische Gaspreisindex nach der Methode von 2019, den ältere Verträge "
                "nennen. Diese Methode ist nicht vollständig bekannt, daher werden die Werte "
                "importiert."
            ),
            "source": "Source: Austrian Energy Agency, which charges for commercial use.",
            "source_de": (
                "Quelle: Österreichische Energieagentur, die für die kommerzielle Nutzung "
                "ein Entgelt verlangt."
            ),
            "kind": "imported",
            "frequency": "month",
            "unit": "points",
            "places": 2,
        },
        *map(_vpi, VPI_BASE_YEARS),
    )
}
