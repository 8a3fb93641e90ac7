"""Emission factors in our own layout."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from marketdata import facts
from marketdata.cells import factors, names
from marketdata.columns import common_columns
from marketdata.columns.base import Column, Context, Holds, Layout
from marketdata.columns.meaning import Meaning


def _build(context: Context, meaning: Meaning, *values: Any) -> facts.EmissionFactor:
    return facts.EmissionFactor(*values)


SOURCE = Column("source, quelle", common_columns.simply(names.free_text))
LAYOUT = Layout(
    _("emission factors"),
    [
        Column(
            "published_on, published, publication date, veröffentlicht am, veröffentlicht, "
            "veröffentlichung, veröffentlichungsdatum, date, datum",
            common_columns.day,
            Holds.DATES,
        ),
        Column(
            "t_co2_per_tj, t co2/tj, t co2 pro tj, t co2 je tj, standard factor, emission factor, "
            "standardfaktor, emissionsfaktor",
            common_columns.simply(factors.standard_factor),
        ),
        Column(
            "net_to_gross, net-to-gross ratio, heizwert/brennwert, heizwert zu brennwert, "
            "verhältnis heizwert/brennwert, verhältnis heizwert zu brennwert, "
            "netto zu brutto, umrechnungsfaktor",
            common_columns.simply(factors.net_to_gross),
        ),
        SOURCE,
    ],
    _build,
    units=(),
)
