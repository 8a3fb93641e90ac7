"""What the calculator's page says about a result."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.utils import formats
from django.utils.translation import gettext as _

from indices.charts import plots
from indices.charts.series import Point
from indices.http import shortcuts
from indices.tariffs import corrected_values, missing_values
from indices.tariffs.adjustments import by_day
from indices.tariffs.bill import Bill, Check, CheckedLine, a_year_at, years
from indices.tariffs.clause import Step
from indices.tariffs.clause_terms import TermsForm
from indices.templatetags.figures import day, period_name
from marketdata.periods import Frequency

# So that a year's bill on daily prices prints whole.
ROWS_WITH_A_BILL = 400


class NamedLine(NamedTuple):
    name: str
    line: CheckedLine

    @property
    def gap(self) -> Decimal:
        return abs(self.line.difference or Decimal(0))


def context(form: TermsForm, page: int | None) -> dict[str, Any]:
    reckoning, clause = form.reckoning(), form.result
    steps, check = reckoning.steps, reckoning.check
    published = [step for step in steps if step.net is not None and not step.is_estimate]
    # A bill that runs into the future has steps beyond the newest price.
    newest = form.contract.readings.last_step + form.contract.readings.delay
    latest = next((step for step in published[::-1] if step.applies <= newest), None)
    found: dict[str, Any] = {
        "index": form.history.index,
        "clause": clause,
        "contract": form.contract,
        "figure": published and price_chart(published, form.history.index.colour, form.bill),
        "caveats": corrected_values.behind_result(form.contract, reckoning, form.values),
        "estimate": next((step for step in steps if step.is_estimate), None),
        "latest": latest,
        "latest_year": latest and _a_year_at(form, latest),
    }
    if check:
        return found | _of_the_bill(form, check, steps, page)
    rows = shortcuts.paged(steps[::-1], {"page": page})
    return found | {
        "missing": not latest and missing_values.describe(reckoning.gaps),
        "years": clause.yearly_kwh and years(clause, steps),
        "page": rows,
        "rows": [(step, _a_year_at(form, step)) for step in rows],
    }


def _a_year_at(form: TermsForm, step: Step) -> Decimal | None:
    kwh = form.result.yearly_kwh
    return a_year_at(form.result, step, kwh, step.applies.start) if kwh else None


def _of_the_bill(
    form: TermsForm, check: Check, steps: Sequence[Step], page: int | None
) -> dict[str, Any]:
    bill, is_daily, on = check.bill, form.contract.changes_daily, by_day(check.steps)
    explained = []
    # A base that moves is explained by the adjustments before the bill.
    if check.clause.moves_its_base:
        explained = [
            step
            for step in steps
            if step.is_adjustment_day and not step.ignored and step.applies.end < bill.first
        ]
    if is_daily:
        explained += check.steps
    rows = Paginator(explained[::-1], ROWS_WITH_A_BILL).get_page(page)
    named = [NamedLine(_name_of(line, bill), line) for line in check.checked_lines]
    differing = [each for each in named if each.line.differs]
    return {
        "check": check,
        "gap": check.difference and abs(check.difference),
        "missing": missing_values.describe(check.gaps),
        "is_daily": is_daily,
        "billed_lines": named,
        "differing": sorted(differing, key=lambda each: each.gap, reverse=True),
        "all_lines_agree": named
        and not differing
        and all(each.line.difference is not None for each in named),
        "lines": [(line, on.get(max(line.period.start, bill.first))) for line in check.lines()],
        "page": rows,
        "rows": [(step, None) for step in rows],
    }


def _name_of(line: CheckedLine, bill: Bill) -> str:
    """Such as "July to September". Only a bill of more than a year has to say which July."""
    first, last = line.billed.first, line.billed.last
    ends = day(first), day(last)
    if first.day == 1 and last == Frequency.MONTH.containing(last).end:
        pattern = "F" if (bill.last - bill.first).days < 366 else "F Y"
        ends = formats.date_format(first, pattern), formats.date_format(last, pattern)
    if ends[0] == ends[1]:
        return ends[0]
    return _("%(first)s to %(last)s") % {"first": ends[0], "last": ends[1]}


def price_chart(steps: Sequence[Step], colour: str, bill: Bill | None = None) -> plots.Figure:
    is_daily = steps[0].applies.frequency is Frequency.DAY

    def line(name: str, field: str, dash: str) -> plots.Figure:
        points = [
            Point(
                step.applies.start,
                step.applies.end,
                getattr(step, field),
                label="" if is_daily else period_name(step.applies),
            )
            for step in steps
        ]
        trace = plots.steps(points, name, "ct/kWh", colour, dash=dash)
        return plots.naming_days(trace) if is_daily else trace

    return plots.figure(
        [line(_("With VAT"), "gross", "solid"), line(_("Without VAT"), "net", "dot")],
        title=_("A price clause, worked out: not published values"),
        stem="price-clause",
        yaxis=plots.axis("ct/kWh", rangemode="tozero"),
        shapes=[plots.band(bill.first, bill.last, _("The bill"))] if bill else [],
    )
