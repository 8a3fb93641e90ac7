"""A history in the shape that a chart and its table show."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from django.db.models.fields.json import KT
from django.utils.translation import gettext as _

from indices.ledger import means
from indices.ledger.history import Entry, History, Row, Selection
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import EUR_PER_MWH
from indices.models import Version
from indices.templatetags.figures import period_name
from marketdata.periods import Frequency


class Point(NamedTuple):
    start: date
    end: date
    value: Decimal
    # None for a mean, which has a label instead.
    entry: Entry | None = None
    label: str = ""
    # The part that is not carbon, where that is shown.
    gas: Decimal | None = None
    mean: means.Mean | None = None

    @property
    def carbon(self) -> Decimal | None:
        return None if self.gas is None else self.value - self.gas

    @property
    def row(self) -> Row | None:
        return self.entry or self.mean


def views_of(index: AnyIndex) -> dict[str, str]:
    views = {"": _("Days") if index.frequency is Frequency.DAY else _("As published")}
    names = {
        means.Kind.WEEKEND: _("Weekends"),
        means.Kind.WEEK: _("Weeks"),
        means.Kind.MONTH: _("Months"),
        means.Kind.QUARTER: _("Quarters"),
        means.Kind.SEASON: _("Seasons"),
        means.Kind.YEAR: _("Years"),
    }
    views |= {kind.value: names[kind] for kind in means.offered_for(index.frequency)}
    if index.has_reference_price:
        views["eur"] = _("In EUR/MWh")
    if index.uses_factor:
        views["split"] = _("Gas and carbon")
    return views


def unit_of(index: AnyIndex, view: str) -> str:
    return EUR_PER_MWH if view == "eur" and index.has_euro_value else index.unit


def row_views(index: AnyIndex) -> list[str]:
    """The views that fit the columns of a download, in which there is one value a period."""
    return [view for view in views_of(index) if view not in ("", "split")]


def rows(history: History, selection: Selection, view: str = "") -> Sequence[Row]:
    if view in means.KINDS:
        return selection.among(means.versions(history, means.Kind(view)))
    entries = history.select(selection)
    return [entry.in_euros for entry in entries] if view == "eur" else entries


def points(entries: Sequence[Entry], rulebook: Rulebook, view: str = "") -> list[Point]:
    if view in means.KINDS:
        return [
            Point(mean.start, mean.end, mean.value, label=period_name(mean.period), mean=mean)
            for mean in means.of(entries, means.Kind(view))
            if mean.value is not None
        ]
    is_in_euros = view == "eur" and rulebook.index.has_euro_value
    found = [
        Point(entry.start, entry.end, value, entry)
        for entry in entries
        if (value := (entry.in_euros if is_in_euros else entry).value) is not None
    ]
    if view == "split":
        versions = Version.objects.filter(index=rulebook.index.slug)
        gas = dict(versions.values_list("sequence", KT("working__gas_value")))
        texts = [gas.get(point.entry.sequence) if point.entry else None for point in found]
        return [
            point._replace(gas=Decimal(text)) if text else point
            for point, text in zip(found, texts, strict=True)
        ]
    return found


def methodology_changes(found: Sequence[Point], rulebook: Rulebook) -> list[tuple[date, str]]:
    """The day from which the values shown were made by another methodology, with its name.

    The versions say so, not the rulebook: a new methodology may still wait for approval.
    """
    entries = [
        entry
        for point in found
        for entry in (point.mean.days if point.mean else [point.entry] if point.entry else [])
    ]
    planned = {each.name: rulebook.first_under(each).start for each in rulebook.methodologies[1:]}
    changes: dict[str, date] = {}
    for before, entry in pairwise(entries):
        if entry.methodology not in (entries[0].methodology, *changes):
            # Only where the change falls into a gap does the rulebook know its day better.
            start = planned.get(entry.methodology, entry.start)
            changes[entry.methodology] = start if before.end < start < entry.start else entry.start
    return [(start, name) for name, start in changes.items()]


def within(found: Sequence[Point], first: date | None, last: date | None) -> list[Point]:
    """Every point whose period overlaps the range."""
    first, last = first or date.min, last or date.max
    return [point for point in found if point.end >= first and point.start <= last]


def change(point: Point, before: Point | None) -> Decimal | None:
    """Against the period just before, never across a gap."""
    if before is None or (point.start - before.end).days > (1 if point.entry else 6):
        return None
    return point.value - before.value
