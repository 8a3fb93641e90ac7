"""A definition and its back-test in sentences, for the desk and the commands alike."""

from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indices.ledger.rulebook import Rulebook
from indices.methodology.base import PERCENT
from indices.methodology.defined.futures import DefinedFutures
from indices.projections import backtest
from indices.projections.backtest import Backtest
from indices.templatetags.defined import period_sentence
from indices.templatetags.figures import day, figure, period_name, signed, unit_name
from marketdata import vienna

_MOST_NAMED = 12


class Preview(NamedTuple):
    sentence: str
    warnings: list[str]


def next_period(rulebook: Rulebook, now: datetime) -> Preview:
    """What the next period of a defined index would read."""
    index = rulebook.index
    if not isinstance(index, DefinedFutures):
        sentence = _(
            "Its values are imported as official values under the name %(slug)s, with periods "
            "such as %(example)s, and are published as they arrive."
        )
        return Preview(sentence % {"slug": index.slug, "example": index.frequency.example}, [])
    period = rulebook.last_due(now) + 1
    period = min(period, rulebook.last_period or period)
    parameters = rulebook.methodology(period).parameters
    due = _("It is due on %(day)s at 08:00.")
    due %= {"day": day(vienna.day_of(rulebook.schedule(period).due_at))}
    unpriced = backtest.without_prices(index.contracts(period, parameters))
    return Preview(f"{period_sentence(parameters, period)} {due}", _unpriced(unpriced))


def findings(result: Backtest) -> list[str]:
    found = [_count(result)]
    if result.incomplete:
        text = ngettext(
            "%(count)s period lacks inputs.",
            "%(count)s periods lack inputs.",
            len(result.incomplete),
        )
        found.append(text % {"count": len(result.incomplete)})
    return found + _unpriced(result.unpriced) + _comparison(result)


def _count(result: Backtest) -> str:
    if not (lines := result.calculated):
        return _("No period has all of its inputs.")
    text = ngettext(
        "%(count)s period has a value: %(first)s.",
        "%(count)s periods have a value, from %(first)s to %(last)s.",
        len(lines),
    )
    first, last = period_name(lines[0].period), period_name(lines[-1].period)
    return text % {"count": len(lines), "first": first, "last": last}


def _unpriced(contracts: list[str]) -> list[str]:
    if not contracts:
        return []
    if len(contracts) > _MOST_NAMED:
        contracts = [*contracts[: _MOST_NAMED - 1], "…", contracts[-1]]
    return [_("No prices are stored for %(contracts)s.") % {"contracts": ", ".join(contracts)}]


def _comparison(result: Backtest) -> list[str]:
    if not result.yardstick:
        return []
    if not (largest := result.largest):
        return [_("%(other)s has no value for any of them.") % {"other": result.yardstick.name}]
    if not largest.difference:
        text = _("Every value equals that of %(other)s. Periods compared: %(count)s.")
    else:
        text = _(
            "Against %(other)s, the mean difference is %(mean)s %(unit)s, or %(distance)s without "
            "the sign. The largest is %(largest)s, in %(period)s. Periods compared: %(count)s."
        )
    figures = {
        "other": result.yardstick.name,
        "count": len(result.compared),
        "unit": _("percentage points") if result.unit == PERCENT else unit_name(result.unit),
        "mean": signed(result.mean_difference),
        "distance": figure(result.mean_distance),
        "largest": signed(largest.difference),
        "period": period_name(largest.period),
    }
    return [text % figures]
