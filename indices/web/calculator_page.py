from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from indices.ledger import history
from indices.presentation import charts, exports, queries, shortcuts
from indices.presentation.series import Point
from indices.projections import clause
from indices.templatetags.figures import period_name
from indices.web import downloads
from indices.web.calculator_form import ClauseForm

FIELDS: dict[str, queries.Parser] = dict.fromkeys(ClauseForm.base_fields, str)
COLUMNS = (
    *("period", "index", "index_period", "index_version", "index_value", "base_price_ct_kwh"),
    *("base_value", "markup_ct_kwh", "net_ct_kwh", "gross_ct_kwh", "yearly_cost_eur"),
)


def _form(request: HttpRequest) -> ClauseForm:
    given = {name: str(request.GET[name]) for name in FIELDS if name in request.GET}
    return ClauseForm(given, history.histories())


@shortcuts.page
def calculator(request: HttpRequest) -> HttpResponse:
    found, form = shortcuts.query(request, FIELDS | shortcuts.PAGE), _form(request)
    context: dict[str, Any] = {
        "form": form,
        "is_unfolded": any(
            form[name].errors or form.data.get(name, "") != form.DEFAULTS.get(name, "")
            for name in form.FOLDED
        ),
    }
    if not form.is_valid():
        return render(request, "pages/calculator.html", context, status=400 if found else 200)
    steps = list(clause.steps(form.result, form.history))
    priced = [step for step in steps if step.gross is not None]
    context |= {
        "index": form.history.index,
        "clause": form.result,
        "terms": urlencode(form.data),
        "latest": priced[-1] if priced else None,
        "years": clause.years(form.result, steps),
        "page": shortcuts.paged(steps[::-1], found),
        "figure": priced and _figure(priced, form.history.index.colour),
    }
    return render(request, "pages/calculator.html", context)


def _figure(steps: Sequence[clause.Step], colour: str) -> charts.Figure:
    def line(name: str, field: str, dash: str) -> charts.Figure:
        points = [
            Point(
                each.applies.start,
                each.applies.end,
                getattr(each, field),
                None,
                period_name(each.applies),
            )
            for each in steps
        ]
        return charts.steps(points, name, "ct/kWh", colour, dash=dash)

    return charts.figure(
        [line(_("With VAT"), "gross", "solid"), line(_("Without VAT"), "net", "dot")],
        title=_("A price clause, worked out: not published values"),
        stem="price-clause",
        yaxis=charts.axis("ct/kWh", rangemode="tozero"),
    )


@downloads.download
def calculator_file(request: HttpRequest) -> HttpResponse:
    found, form = queries.parse(request.GET, FIELDS | downloads.DIALECT), _form(request)
    if not form.is_valid():
        return downloads.plain_text(form.errors.as_text(), 400)
    rows: list[Sequence[Any]] = [COLUMNS]
    for step in clause.steps(form.result, form.history):
        used = (
            (step.entry.period, step.entry.number, step.entry.value) if step.entry else [None] * 3
        )
        prices = form.result.markup, step.net, step.gross, step.yearly_cost
        rows.append(
            (step.applies, form.history.index.slug, *used, *(step.base or [None] * 2), *prices)
        )
    content = exports.table_csv(rows, for_excel=found.get("dialect") == "excel")
    return downloads.attach(
        HttpResponse(content, downloads.CSV), "price-clause-not-published-values", "csv"
    )
