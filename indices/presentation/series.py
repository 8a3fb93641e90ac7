"""A history in the shape that a chart and its table show."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.utils import formats
from django.utils.translation import gettext as _

from indices.ledger.history import Entry
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import EUR_PER_MWH, PERCENT
from indices.models import Version
from indices.templatetags.figures import day
from marketdata import vienna
from marketdata.decimals import rounded, total
from marketdata.periods import Frequency

Span = tuple[date, date]


class Point(NamedTuple):
    start: date
    end: date
    value: Decimal
    # None for a mean, which has a label instead.
    entry: Entry | None = None
    label: str = ""
    # The part that is not carbon, where that is shown.
    gas: Decimal | None = None

    @property
    def carbon(self) -> Decimal | None:
        return None if self.gas is None else self.value - self.gas


def views_of(index: AnyIndex) -> dict[str, str]:
    views = {"": _("As published")}
    if index.frequency is Frequency.DAY:
        views = {"": _("Days"), "weekend": _("Weekends"), "week": _("Weeks"), "month": _("Months")}
    if index.unit == PERCENT:
        views["eur"] = _("In EUR/MWh")
    if index.uses_factor:
        views["split"] = _("Gas and carbon")
    return views


def unit_of(index: AnyIndex, view: str) -> str:
    return EUR_PER_MWH if view == "eur" else index.unit


def points(entries: Sequence[Entry], rulebook: Rulebook, view: str = "") -> list[Point]:
    found = [
        Point(entry.start, entry.end, entry.value, entry)
        for entry in entries
        if entry.value is not None
    ]
    if view in _GROUPS:
        return _means(found, view)
    if view == "eur" and rulebook.index.unit == PERCENT:
        return [_in_euros(point, rulebook) for point in found]
    if view == "split":
        rows = Version.objects.filter(index=rulebook.index.slug).values_list("sequence", "working")
        gas = {sequence: working.get("gas_value") for sequence, working in rows}
        texts = [gas.get(point.entry.sequence) if point.entry else None for point in found]
        return [
            point._replace(gas=Decimal(text)) if text else point
            for point, text in zip(found, texts, strict=True)
        ]
    return found


def _in_euros(point: Point, rulebook: Rulebook) -> Point:
    parameters = rulebook.methodology(rulebook.index.frequency.containing(point.start)).parameters
    return point._replace(value=rounded(point.value * parameters.reference_price / 100))


def _week(start: date) -> Span:
    monday = start - timedelta(start.weekday())
    return monday, monday + timedelta(6)


def _weekend(start: date) -> Span:
    return _week(start)[1] - vienna.DAY, _week(start)[1]


def _month(start: date) -> Span:
    return start.replace(day=1), Frequency.MONTH.containing(start).end


_GROUPS: dict[str, Callable[[date], Span]] = {"weekend": _weekend, "week": _week, "month": _month}


def _means(days: Sequence[Point], view: str) -> list[Point]:
    """Arithmetic means, of complete periods only."""
    groups = defaultdict(list)
    for point in days:
        first, last = _GROUPS[view](point.start)
        if first <= point.start:
            groups[first, last].append(point.value)
    return [
        Point(
            first,
            last,
            rounded(Fraction(total(values)) / len(values)),
            label=formats.date_format(first, "F Y")
            if view == "month"
            else f"{day(first)} – {day(last)}",
        )
        for (first, last), values in groups.items()
        if len(values) == (last - first).days + 1
    ]


def within(found: Sequence[Point], first: date | None, last: date | None) -> list[Point]:
    return [point for point in found if (first or date.min) <= point.start <= (last or date.max)]


def change(point: Point, before: Point | None) -> Decimal | None:
    """Against the period just before, never across a gap."""
    if before is None or (point.start - before.end).days > (1 if point.entry else 6):
        return None
    return point.value - before.value
