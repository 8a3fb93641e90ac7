"""The consumer price index in Statistik Austria's open data. It does not name its base year."""

import re
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from marketdata.cells import BadCell, numbers
from marketdata.columns import common_columns
from marketdata.columns.base import BadRow, Column, Context, Holds, Layout, Skip, blaming
from marketdata.columns.meaning import Meaning
from marketdata.columns.vocabulary import POINTS
from marketdata.facts import OfficialValue
from marketdata.periods import EARLIEST_YEAR, Frequency

_TOTALS = ("VPI-0", "VPICOICOP18-0")
_TIME_CODE = re.compile(r"VPIZR-([0-9]{4})([0-9]{2})?")


def _group(text: str) -> str:
    if text.upper() not in _TOTALS:
        raise Skip(_("rows of single groups of goods"))
    return text


def _month(text: str) -> date:
    found = _TIME_CODE.fullmatch(text.upper())
    if found and not found[2]:
        raise Skip(_("yearly means"))
    try:
        return Frequency.MONTH.parse(f"{found[1]}-{found[2]}" if found else "", EARLIEST_YEAR).start
    except ValueError:
        raise BadCell(_("is not a month like VPIZR-202701")) from None


def _build(
    context: Context, meaning: Meaning, group: str, month: date, value: Decimal | None
) -> OfficialValue:
    slug = context.options.index
    series = context.series[slug]
    if series.can_be_adopted or (series.frequency, series.unit) != (Frequency.MONTH, POINTS):
        cause = _("is a consumer price index, but %(index)s is no imported monthly index in points")
        raise BadRow(_VALUE, cause % {"index": slug})
    if value is None:
        raise common_columns.without_value()
    with blaming(_VALUE):
        numbers.within(value, series.limit)
    return OfficialValue(month, slug, value)


_VALUE = Column(
    "F-VPIMZBM", common_columns.or_blank(common_columns.simply(numbers.parse)), Holds.PRICES
)
LAYOUT = Layout(
    gettext_lazy("Statistik Austria's consumer price index"),
    [
        Column("C-VPI1-0, C-VPI5-0, C-VPI5NEU-0, C-VPICOICOP18_5-0", common_columns.simply(_group)),
        Column("C-VPIZR-0", common_columns.simply(_month)),
        _VALUE,
    ],
    _build,
    needs_index=True,
    units=(POINTS,),
    # Changes in per cent, and weights.
    needs_no_other_column=True,
)
