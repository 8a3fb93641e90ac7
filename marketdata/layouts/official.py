"""Official values: our own layout, our own downloads, and a bare series of dates and values."""

import re
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from marketdata import vienna
from marketdata.cells import BadCell, dates, names, numbers
from marketdata.columns import claims, common_columns
from marketdata.columns.base import (
    BadRow,
    Column,
    Context,
    Holds,
    Layout,
    Ranked,
    Setting,
    Skip,
    Unread,
    blaming,
)
from marketdata.columns.common_columns import Figure
from marketdata.columns.meaning import Meaning
from marketdata.columns.vocabulary import PER_MWH, PERCENT, POINTS, Aspect
from marketdata.facts import OfficialValue
from marketdata.layouts import settlements
from marketdata.periods import Frequency


def series_named(text: str, context: Context) -> str | None:
    if text.lower() in context.series:
        return text.lower()
    key = re.sub(r"\W|_", "", text.lower().replace("ö", "oe")).replace("weightedseasonindex", "wsi")
    return next((slug for slug in context.series if slug.replace("-", "") == key), None)


def series_headed(heading: str, context: Context) -> str | None:
    """The index that a heading names, with or without its unit, as "FM 22 (%)" does."""
    bare = heading[:200]
    for claim in claims.of_field(bare).claims:
        if claim.aspect is Aspect.UNIT:
            bare = re.sub(rf"(\bin )?{re.escape(claim.words)}", "", bare)
    return series_named(heading, context) or series_named(bare.strip(), context)


def _series(text: str, setting: Setting) -> str:
    if slug := series_headed(text, setting.context):
        return slug
    raise BadCell(_("is not one of %(choices)s") % {"choices": ", ".join(setting.context.series)})


def _value(text: str) -> Figure:
    return common_columns.figure(text, _number)


def _number(text: str) -> Decimal:
    return numbers.parse(numbers.without_unit(text, numbers.PRICE_UNITS + "|%"))


def _version(text: str) -> int:
    return int(numbers.parse(text, places=0))


INDEX = Column("index, indexname, series", _series, is_evidence=True)
PERIOD = Column("period, periode, zeitraum, lieferperiode", Unread, Holds.DATES)
VALUE = Column("value, wert, indexwert", common_columns.simply(_value), Holds.PRICES)
VALUE_OR_BLANK = Column(VALUE.names, common_columns.or_blank(VALUE.read), Holds.PRICES)
DATE = Column(
    # The days of delivery come first, since a plain "date" beside one is the day of trading.
    "delivery day, delivery date, gas day, liefertag, lieferdatum, gastag, delivery start, "
    "flow date, flow day, erfüllungstag, "
    "lieferbeginn, delivery month, liefermonat, delivery period, lieferperiode, date, period, "
    "datum, periode, zeitraum, day, tag, month, monat, quarter, quartal, timestamp, zeitstempel",
    Unread,
    Holds.DATES,
)
PRICE = Column(
    "{index}, value, price, weighted price, wert, indexwert, preis, gewichteter preis",
    VALUE_OR_BLANK.read,
    Holds.PRICES,
)


def _fact(
    meaning: Meaning, slug: str, period: Unread, value: Figure, blamed: tuple[Column, Column]
) -> OfficialValue:
    context, evidence = period.setting.context, period.setting.evidence
    series = context.series[slug]
    meaning.check_unit(series.unit, value.unit)
    with blaming(blamed[0]):
        text = dates.in_vienna(period.text, evidence.is_day_first, period.setting.zone)
        start = names.period_start(text, series.frequency, evidence.is_day_first, series.first_year)
    with blaming(blamed[1]):
        numbers.within(value.number, series.limit)
    return OfficialValue(start, slug, value.number)


def _own(
    context: Context, meaning: Meaning, slug: str, period: Unread, value: Figure | None
) -> OfficialValue:
    if value is None:
        raise common_columns.without_value()
    return _fact(meaning, slug, period, value, (PERIOD, VALUE_OR_BLANK))


def _bare(
    context: Context, meaning: Meaning, period: Unread, value: Figure | None, end: date | None
) -> list[Ranked]:
    if value is None:
        raise common_columns.without_value()
    fact = _fact(meaning, context.options.index, period, value, (DATE, PRICE))
    if end and not _may_end(fact, end, context):
        raise Skip(_("rows of other delivery periods"))
    # A day's own row outranks a weekend's, whose end may be the morning after it.
    others = [fact._replace(period_start=day) for day in _rest_of_weekend(fact, end, context)]
    return [Ranked(each.period_start, int(each is fact), each) for each in (fact, *others)]


def _rest_of_weekend(fact: OfficialValue, end: date | None, context: Context) -> list[date]:
    """A row from Saturday to Sunday, or to Monday morning, is Sunday's value too."""
    calendar, start = context.spot_calendar, fact.period_start
    is_daily = context.series[fact.series].frequency is Frequency.DAY
    if not end or not is_daily or calendar.is_open(start):
        return []
    return list(vienna.days(start + vienna.DAY, min(end, calendar.next_open(start) - vienna.DAY)))


def _may_end(fact: OfficialValue, end: date, context: Context) -> bool:
    """On its period's last day or the day after. Otherwise a week's mean would pass for Monday."""
    frequency, calendar = context.series[fact.series].frequency, context.spot_calendar
    following = (frequency.containing(fact.period_start) + 1).start
    is_weekend = frequency is Frequency.DAY and not calendar.is_open(fact.period_start)
    latest = calendar.next_open(fact.period_start) if is_weekend else following
    return following - vienna.DAY <= end <= latest


def _download(
    context: Context,
    meaning: Meaning,
    slug: str,
    period: Unread,
    value: Figure | None,
    published_at: str,
    version: int | None,
    basis: str | None,
) -> list[Ranked]:
    if slug != context.options.index:
        option = "" if context.options.is_from_form else " (--index)"
        raise BadRow(INDEX, _("is not the chosen index") + option)
    if value is None and basis != "withdrawn":
        raise BadRow(VALUE_OR_BLANK, _("is not a number"))
    fact = _fact(meaning, slug, period, value or Figure(Decimal(0), None), (PERIOD, VALUE_OR_BLANK))
    return [Ranked(fact.period_start, version or 0, None if value is None else fact)]


OWN = Layout(
    gettext_lazy("official values"),
    [INDEX, PERIOD, VALUE_OR_BLANK],
    _own,
    units=(PER_MWH, PERCENT, POINTS),
)
BARE = Layout(
    gettext_lazy("a series of dates and values"),
    [DATE, PRICE, settlements.END],
    _bare,
    needs_index=True,
)
DOWNLOAD = Layout(
    gettext_lazy("a download from this portal"),
    [
        INDEX,
        PERIOD,
        VALUE_OR_BLANK,
        Column("published_at", common_columns.simply(str)),
        Column("version", common_columns.simply(_version), is_required=False),
        Column("basis", common_columns.simply(str.lower), is_required=False),
    ],
    _download,
    needs_index=True,
    units=OWN.units,
    unneeded="period_start, period_end",
)
