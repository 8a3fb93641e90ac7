"""What gas costs today, what is fixed for next month, and what that means for a household."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indices.charts import line_labels, plots, series
from indices.charts.summary import Summary
from indices.fields import NumberField, between
from indices.http import shortcuts
from indices.http.context import shows_inputs
from indices.ledger import catalogue, history, means
from indices.ledger.history import History
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.projections import wholesale
from indices.publishing.status import statuses
from indices.templatetags.figures import credit
from marketdata import vienna
from marketdata.periods import Frequency, Period
from marketdata.snapshot import Snapshot

# Enough to see today beside a year ago, and what led up to it.
_MONTHS_IN_CHART = 24
_CENTS = "ct/kWh"


class _HouseholdForm(forms.Form):
    consumption = NumberField(
        between("1", "100000000", is_whole=True),
        label=gettext_lazy("Your kWh a year"),
        required=False,
    )


@dataclass(frozen=True)
class _Household:
    form: _HouseholdForm
    change: wholesale.Difference | None
    # The same month's change against a year before, where `change` is that of one month.
    in_a_year: wholesale.Difference | None
    # None if it is not understood.
    kwh: Decimal | None

    @property
    def euros(self) -> Decimal | None:
        return self.change.euros_for(self.kwh) if self.change and self.kwh else None

    @property
    def euros_in_a_year(self) -> Decimal | None:
        return self.in_a_year.euros_for(self.kwh) if self.in_a_year and self.kwh else None


@shortcuts.page
def overview(request: HttpRequest) -> HttpResponse:
    found = shortcuts.query(request, {"consumption": str})
    now, histories, may_see = timezone.now(), history.histories(), shows_inputs(request)
    # The operator's own indices may be many, so they go without estimates here.
    summaries = [
        Summary(each, histories[each.index.slug], may_see and each.index.is_cegh)
        for each in statuses(now)
    ]
    shown = [summary for summary in summaries if summary.has_news]
    context: dict[str, Any] = {
        "head": histories.head,
        "cegh_summaries": [each for each in shown if each.history.index.is_cegh],
        "other_summaries": [each for each in shown if not each.history.index.is_cegh],
        "credits": _credits(shown),
        "waiting": [summary for summary in summaries if not summary.has_news],
    }
    context |= _answer(summaries, now, found.get("consumption"))
    is_wrong = "household" in context and context["household"].form.errors
    return render(request, "pages/overview.html", context, status=400 if is_wrong else 200)


def _credits(summaries: Sequence[Summary]) -> dict[str, list[str]]:
    """Each source's credit once, with the names of its indices."""
    found: dict[str, list[str]] = {}
    for summary in summaries:
        if text := credit(summary.history.index):
            found.setdefault(text, []).append(summary.history.index.name)
    return found


def _answer(summaries: Sequence[Summary], now: datetime, consumption: str | None) -> dict[str, Any]:
    gas_day = vienna.gas_day_of(now)
    by_history = {summary.history: summary for summary in summaries}
    if not (today := wholesale.headline(list(by_history), gas_day)):
        return {}
    month = wholesale.monthly(list(by_history), gas_day)
    charted, first = _charted(today, month)
    context = {
        "today": today,
        "leading": by_history[today.history],
        "is_daily": today.history.index.frequency is Frequency.DAY,
        "is_for_today": today.entry.start <= gas_day <= today.entry.end,
        "is_past": today.entry.end < gas_day,
        "charted": [past.index for past in charted],
        "figure": _figure(charted, first.start),
        "sharing": {each: reverse("front-picture", args=[each]) for each in ("png", "svg")},
        "chart_rows": _by_month(charted, first),
        "household": _household(today, month, consumption),
    }
    if month:
        next_month = Frequency.MONTH.containing(gas_day) + 1
        status = by_history[month.history].status
        is_to_come = status.has_next and status.next_period == next_month
        context |= {
            "month": month,
            "next_month": next_month,
            "is_next_month": month.entry.period == next_month,
            "next_month_due_at": status.next_due_at if is_to_come else None,
        }
    return context


def _household(
    today: wholesale.Price, month: wholesale.Price | None, consumption: str | None
) -> _Household:
    form = _HouseholdForm({"consumption": consumption or wholesale.USUAL_KWH}, label_suffix="")
    kwh = None
    if form.is_valid():
        kwh = form.cleaned_data["consumption"] or wholesale.USUAL_KWH
    if month and month.against_previous:
        return _Household(form, month.against_previous, month.against_year_before, kwh)
    # Without two months to compare, the change that can be told is that against a year before.
    return _Household(form, (month or today).against_year_before, None, kwh)


def chart() -> tuple[plots.Figure | None, dict[AnyIndex, list[history.Entry]]]:
    """The page's chart alone, and the values that it shows."""
    histories, gas_day = history.histories(), vienna.gas_day_of(timezone.now())
    every = [histories[slug] for slug in catalogue.all_indices()]
    if not (today := wholesale.headline(every, gas_day)):
        return None, {}
    charted, first = _charted(today, wholesale.monthly(every, gas_day))
    shown = {past.index: _since(past, first.start) for past in charted}
    return _figure(charted, first.start), shown


def _charted(today: wholesale.Price, month: wholesale.Price | None) -> tuple[list[History], Period]:
    """The histories in the chart, and its first month."""
    charted = [today.history]
    if month and month.history is not today.history:
        charted.append(month.history)
    return charted, Frequency.MONTH.containing(today.entry.start) - _MONTHS_IN_CHART


def _since(past: History, first: date) -> list[history.Entry]:
    return [entry for entry in past.current if entry.end >= first]


def _figure(charted: Sequence[History], first: date) -> plots.Figure:
    traces, snapshot = [], Snapshot()
    for past in charted:
        index = past.index
        points = [
            point._replace(value=point.value.scaleb(-1))
            for point in series.points(_since(past, first), Rulebook(index, snapshot), "eur")
        ]
        trace = plots.index_steps(index, points, _CENTS)
        # As in the sentence above the chart.
        trace["meta"]["places"] = 2
        for point in points[-1:]:
            plots.name_last_period(trace, point)
        if len(charted) > 1 and index.frequency is Frequency.DAY:
            trace["name"] = _("Day by day (%(name)s)") % {"name": trace["name"]}
        elif len(charted) > 1 and index.frequency is Frequency.MONTH:
            trace["name"] = _("Fixed for the month (%(name)s)") % {"name": trace["name"]}
        traces.append(trace)
    figure = plots.figure(
        traces,
        title=_("Wholesale price of gas in Austria"),
        stem="gas-price-austria",
        yaxis=plots.axis(_CENTS),
    )
    # The last value may be for a later day than the sentence's, so the label says which.
    line_labels.add(figure, plots.LOWEST_PLOT, with_periods=True)
    return figure


def _by_month(charted: Sequence[History], first: Period) -> list[tuple[Period, list[Any]]]:
    """In EUR/MWh, newest first."""
    last = Frequency.MONTH.containing(max(past.current[-1].end for past in charted))
    rows = [(month, [_of_month(past, month) for past in charted]) for month in first.through(last)]
    return [row for row in reversed(rows) if any(value is not None for value in row[1])]


def _of_month(past: History, month: Period) -> Decimal | None:
    if past.index.frequency is Frequency.DAY:
        # Only this month's days: all the monthly means of a long history take too long here.
        days = past.select(history.Selection(month.start, month.end))
        return means.average(days) if len(days) == month.end.day else None
    entry = past.at(past.index.frequency.containing(month.start))
    return entry.in_euros.value if entry else None
