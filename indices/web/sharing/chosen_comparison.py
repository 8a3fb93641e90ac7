"""The comparison that an address asks for, as a page, an embed, a picture or a file shows it."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indices.charts import comparison, plots, series
from indices.charts.comparison import Line
from indices.http import queries, shortcuts
from indices.ledger import catalogue, history
from indices.ledger.rulebook import Rulebook
from indices.methodology.base import Basis
from indices.templatetags.figures import day
from indices.web.chosen_history import RECENT_MONTHS
from marketdata import vienna
from marketdata.periods import Frequency
from marketdata.snapshot import Snapshot

SCALES = {
    "eur": gettext_lazy("All in EUR/MWh"),
    "own": gettext_lazy("Each in its own unit"),
    "100": gettext_lazy("Rebased to 100"),
}
ROWS_BY = {
    Frequency.DAY.value: gettext_lazy("Days"),
    Frequency.MONTH.value: gettext_lazy("Months"),
    Frequency.QUARTER.value: gettext_lazy("Quarters"),
    Frequency.YEAR.value: gettext_lazy("Years"),
}
# The parameters that decide what the chart shows.
CHOOSING = ("index", "scale", "base", "from", "to", "as_of")


def parsers() -> dict[str, queries.Parser]:
    return {
        "index": queries.SomeOf(*catalogue.all_indices()),
        "scale": queries.one_of(*SCALES),
        "base": queries.first_day,
        **queries.RANGE,
        "as_of": queries.as_of,
        "by": queries.one_of(*ROWS_BY),
        **shortcuts.PAGE,
    }


class Comparison:
    def __init__(self, found: Mapping[str, Any]) -> None:
        self.found, self.scale = found, found.get("scale", "eur")
        self.slugs: list[str] = found.get("index", list(catalogue.all_indices()))
        self._histories, snapshot = history.histories(), Snapshot()
        # One for each slug, also if it has no values.
        self.lines = [self._line(self._histories[slug], snapshot) for slug in self.slugs]
        # Before any rebasing, which may leave no line.
        self.extent = comparison.extent_of(self.lines)
        self.base: date | None = None
        if self.scale == "100":
            self.base = found.get("base") or comparison.base_day(
                self.lines, found.get("from"), found.get("to")
            )
            unit = f"{day(self.base)} = 100" if self.base else ""
            self.lines = [comparison.rebased(line, self.base, unit) for line in self.lines]

    def _line(self, past: history.History, snapshot: Snapshot) -> Line:
        entries = past.select(history.Selection(as_of=self.found.get("as_of")))
        view = "eur" if self.scale == "eur" else ""
        points = series.points(entries, Rulebook(past.index, snapshot), view)
        return Line(past.index, series.unit_of(past.index, view), points)

    def months_back(self, months: int) -> date:
        """From the newest value, or from today if values are published beyond it."""
        today = vienna.day_of(min(self.found.get("as_of", now := timezone.now()), now))
        newest = min(self.extent[1], today) if self.extent else today
        return (Frequency.MONTH.containing(newest) - (months - 1)).start

    @cached_property
    def first(self) -> date | None:
        """The chart's first day. Without a range it opens on the base, or on the recent years."""
        if "from" in self.found:
            return self.found.get("from")
        if self.base:
            return min(self.base, self.found.get("to", self.base))
        return None if "to" in self.found else self.months_back(RECENT_MONTHS)

    @cached_property
    def shown(self) -> list[Line]:
        return comparison.shown_part(self.lines, self.first, self.found.get("to"))

    @cached_property
    def days(self) -> tuple[date, date]:
        """The chart's range, without ends at which no line has a value."""
        first, last = self.first or date.min, self.found.get("to", date.max)
        start, end = comparison.extent_of(self.shown) or (first, last)
        return max(first, start), min(last, end)

    def figure(self) -> plots.Figure | None:
        return comparison.figure(self.shown, *self.days) if self.shown else None

    @property
    def title(self) -> str:
        if any(line.index.is_imported for line in self.shown):
            return _("Gas prices in Austria and other indices compared")
        return _("Wholesale prices of gas in Austria compared")

    @property
    def has_official(self) -> bool:
        return any(
            point.entry and point.entry.basis == Basis.OFFICIAL
            for line in self.shown
            if line.index.is_cegh
            for point in line.points
        )

    def remarks(self) -> list[str]:
        """What the lines alone do not tell."""
        sentence = _("Where %(names)s are equal, only the line of %(first)s shows.")
        groups = [
            [line.index.name for line in group] for group in comparison.equal_lines(self.shown)
        ]
        remarks = [sentence % {"names": _listed(names), "first": names[0]} for names in groups]
        for line in self.shown:
            last = line.points[-1].entry
            if last and last.period in self._histories[line.index.slug].provisional:
                remarks.append(f"{line.index.name}: {_('The newest value is provisional.')}")
        shown = [line.index for line in self.shown]
        absent = [line.index.name for line in self.lines if line.index not in shown]
        if shown and absent and "index" in self.found:
            remarks.append(_("No values to draw here: %(names)s.") % {"names": _listed(absent)})
        return remarks


def _listed(names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    return _("%(first)s and %(last)s") % {"first": ", ".join(names[:-1]), "last": names[-1]}
