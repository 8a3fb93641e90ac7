from collections.abc import Sequence
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from indices.charts import plots
from indices.charts.series import Point
from indices.exports import export_files
from indices.http import queries, request_queue, shortcuts
from indices.http.context import absolute
from indices.ledger import history
from indices.tariffs import clause, clause_table
from indices.tariffs.bill import Bill, Check, missing_from
from indices.tariffs.clause_table import COLUMNS as COLUMNS
from indices.templatetags.figures import period_name
from indices.web import downloads
from indices.web.calculator.contract_types import OTHER, SHAPES, USUAL
from indices.web.calculator.form import ClauseForm
from marketdata import vienna
from marketdata.periods import Frequency

FIELDS: dict[str, queries.Parser] = dict.fromkeys(ClauseForm.base_fields, str)
SHAPE = {"shape": queries.one_of(*SHAPES)}
# So that a year's bill on daily prices prints whole.
ROWS_WITH_A_BILL = 400


def _given(request: HttpRequest) -> dict[str, str]:
    return {name: str(request.GET[name]) for name in FIELDS if name in request.GET}


@shortcuts.page
def calculator(request: HttpRequest) -> HttpResponse:
    found = shortcuts.query(request, FIELDS | SHAPE | shortcuts.PAGE)
    form = ClauseForm(_given(request), history.histories(), SHAPES.get(found.get("shape", "")))
    context: dict[str, Any] = {"form": form, "shapes": USUAL, "other": OTHER}
    if not form.is_valid():
        status = 200 if form.is_example else 400
        return render(request, "pages/calculator.html", context, status=status)
    reckoning = form.reckoning()
    steps, check = reckoning.steps, reckoning.check
    priced = [step for step in steps if step.gross is not None]
    terms = urlencode({name: text for name, text in form.data.items() if text or name == "vat"})
    context |= {
        "index": form.history.index,
        "clause": form.result,
        "terms": terms,
        "address": absolute(request, f"{request.path}?{terms}"),
        "today": vienna.day_of(timezone.now()),
        "figure": priced and _figure(priced, form.history.index.colour, form.bill),
    }
    if check:
        context |= _of_the_bill(check, steps, found.get("page"))
    else:
        context |= {
            "latest": priced[-1] if priced else None,
            "missing": not priced and reckoning.missing,
            "years": form.result.yearly_kwh and clause.years(form.result, steps),
            "page": shortcuts.paged(steps[::-1], found),
        }
    return render(request, "pages/calculator.html", context)


def _of_the_bill(check: Check, steps: Sequence[clause.Step], page: int | None) -> dict[str, Any]:
    bill, terms, on = check.bill, check.clause, clause.by_day(steps)
    billed = [on[day] for day in vienna.days(bill.first, bill.last) if day in on]
    is_daily = terms.first.frequency is Frequency.DAY and not terms.every_months
    # A base that moves is explained by the adjustments before the bill.
    behind = [
        step
        for step in (steps if terms.moves_its_base else [])
        if step.is_adjustment_day and not step.ignored and step.applies.end < bill.first
    ]
    return {
        "check": check,
        "gap": check.difference and abs(check.difference),
        "missing": missing_from(billed),
        "is_daily": is_daily,
        "lines": [(line, on.get(max(line.period.start, bill.first))) for line in check.lines()],
        "page": Paginator((behind + billed * is_daily)[::-1], ROWS_WITH_A_BILL).get_page(page),
    }


def _figure(steps: Sequence[clause.Step], colour: str, bill: Bill | None) -> plots.Figure:
    is_daily = steps[0].applies.frequency is Frequency.DAY
    spans = [
        (period.start, period.start, "")
        if is_daily
        else (period.start, period.end, period_name(period))
        for period in (step.applies for step in steps)
    ]

    def line(name: str, field: str, dash: str) -> plots.Figure:
        points = [
            Point(start, end, getattr(step, field), label=label)
            for step, (start, end, label) in zip(steps, spans, strict=True)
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


@downloads.download
def calculator_file(request: HttpRequest) -> HttpResponse:
    found = queries.parse(request.GET, FIELDS | SHAPE | downloads.DIALECT)
    with request_queue.turn(request):
        histories = history.histories()
        form = ClauseForm(_given(request) or clause_table.example(histories), histories)
        if not form.is_valid():
            return downloads.plain_text(form.errors.as_text(), 400)
        rows = clause_table.rows(form.result, form.history.index, form.reckoning())
        content = export_files.table_csv(rows, for_excel=found.get("dialect") == "excel")
    return downloads.attach(
        HttpResponse(content, downloads.CSV), "price-clause-not-published-values", "csv"
    )
