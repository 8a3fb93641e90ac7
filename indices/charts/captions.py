"""What a chart shows, in words that need no page around them."""

from collections.abc import Iterable, Iterator, Sequence

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext

from indices.charts.series import Point
from indices.ledger import means
from indices.ledger.history import Entry
from indices.methodology import AnyIndex
from indices.methodology.base import POINTS
from indices.templatetags.figures import credit, day, period_name
from indices.templatetags.readings import base_of
from marketdata.periods import Frequency

_VALUES = {
    Frequency.DAY: gettext_lazy("Daily values in %(unit)s"),
    Frequency.MONTH: gettext_lazy("Monthly values in %(unit)s"),
    Frequency.QUARTER: gettext_lazy("Quarterly values in %(unit)s"),
    Frequency.SEASON: gettext_lazy("Seasonal values in %(unit)s"),
    Frequency.YEAR: gettext_lazy("Yearly values in %(unit)s"),
}
_MEANS = {
    means.Kind.WEEKEND: gettext_lazy("Weekend means in %(unit)s"),
    means.Kind.WEEK: gettext_lazy("Weekly means in %(unit)s"),
    means.Kind.MONTH: gettext_lazy("Monthly means in %(unit)s"),
    means.Kind.QUARTER: gettext_lazy("Quarterly means in %(unit)s"),
    means.Kind.SEASON: gettext_lazy("Seasonal means in %(unit)s"),
    means.Kind.YEAR: gettext_lazy("Yearly means in %(unit)s"),
}


def title(index: AnyIndex) -> str:
    if index.is_imported:  # It may be a consumer price index, and no price of gas.
        return index.name
    if index.uses_factor:
        title = _("Wholesale price of gas in Austria, with carbon: %(name)s")
    else:
        title = _("Wholesale price of gas in Austria: %(name)s")
    return title % {"name": index.name}


def subtitle(index: AnyIndex, view: str, unit: str, points: Sequence[Point]) -> str:
    if not points:
        return _("There are no values in this range.")
    kind = _MEANS[means.Kind(view)] if view in means.KINDS else _VALUES[index.frequency]
    parts = [kind % {"unit": pgettext("after in", "points") if unit == POINTS else unit}]
    if view != "eur":
        parts.append(bases(index, points))
    ends = [points[0].label, points[-1].label]
    if points[0].entry and points[-1].entry:
        ends = [period_name(points[0].entry.period), period_name(points[-1].entry.period)]
    if (points[0].end - points[0].start).days < 7:  # Days, weekends and weeks.
        ends = [day(points[0].start), day(points[-1].end)]
    parts.append(" – ".join(dict.fromkeys(ends)))
    return " · ".join(filter(None, parts))


def credits(indices: Iterable[AnyIndex]) -> list[str]:
    """Each source's credit once, with the names of the indices that it is for."""
    names: dict[str, list[str]] = {}
    for index in indices:
        if text := credit(index):
            names.setdefault(text, []).append(index.name)
    return [f"{', '.join(its_names)}: {text}" for text, its_names in names.items()]


def entries_of(points: Sequence[Point]) -> Iterator[Entry]:
    for point in points:
        if point.mean:
            yield from point.mean.days
        elif point.entry:
            yield point.entry


def bases(index: AnyIndex, points: Sequence[Point]) -> str:
    """Like "March 2019 = 100". A rebased index has several, each from its first period."""
    if not index.has_reference_price:
        return ""
    found, before = [], None
    for entry in entries_of(points):
        base = base_of(index, entry.parameters)
        if before is None:
            found.append(base)
        elif base != before:
            since = _("from %(day)s") % {"day": period_name(entry.period)}
            found.append(f"{since}: {base}")
        before = base
    return "; ".join(found)
