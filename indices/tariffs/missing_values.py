"""Saying which values a price or a bill still needs."""

from collections.abc import Callable, Iterable, Iterator

from django.utils.translation import gettext as _

from indices.tariffs.comparison import Gap
from indices.templatetags.figures import period_name
from marketdata.periods import Period


def describe(gaps: Iterable[Gap], name_of: Callable[[Period], str] = period_name) -> str:
    """A sentence for each index, which names every period."""
    by_index: dict[str, set[Period]] = {}
    for gap in gaps:
        by_index.setdefault(gap.of.name, set()).add(gap.period)
    sentence = _("%(name)s has no published value for %(periods)s.")
    return " ".join(
        sentence % {"name": name, "periods": list_periods(periods, name_of)}
        for name, periods in by_index.items()
    )


def list_periods(periods: Iterable[Period], name_of: Callable[[Period], str] = period_name) -> str:
    """A long run is named by its ends."""
    names = []
    for run in _runs(sorted(periods)):
        if len(run) > 6:
            ends = {"first": name_of(run[0]), "last": name_of(run[-1])}
            names.append(_("%(first)s to %(last)s") % ends)
        else:
            names += map(name_of, run)
    return ", ".join(names)


def _runs(periods: list[Period]) -> Iterator[list[Period]]:
    run: list[Period] = []
    for period in periods:
        if run and period != run[-1] + 1:
            yield run
            run = []
        run.append(period)
    if run:
        yield run
