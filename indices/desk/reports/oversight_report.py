"""The oversight report, as a page to print and as a workbook."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk.entry.entry_forms import day_field
from indices.desk.pages import desk_page, require
from indices.desk.reports import files
from indices.exports.tables import Table
from indices.models.identity import Identity
from indices.oversight import report_tables
from indices.oversight.report import Report
from indices.publishing import wording
from indices.templatetags.figures import figure
from marketdata import vienna
from marketdata.errors import Refusal
from marketdata.periods import Frequency

_SEE = "indices.view_version"
_MOST_ROWS = 200


class _SpanForm(forms.Form):
    first = day_field(_("From"))
    last = day_field(_("To"))


class _Cell(NamedTuple):
    text: str
    is_number: bool


def show(request: HttpRequest, extension: str = "") -> HttpResponse:
    require(request, _SEE)
    now = timezone.now()
    spans = _usual_spans(vienna.day_of(now))
    default = spans[gettext("This month")]
    form, report = _SpanForm(default | request.GET.dict()), None
    if form.is_valid():
        try:
            report = Report(form.cleaned_data["first"], form.cleaned_data["last"], now)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    if report and extension:
        stem = f"oversight-{report.first}-to-{report.last}"
        return files.workbook(stem, [*report_tables.for_workbook(report), _about(report)])
    tables = [_shown(table) for table in report_tables.for_page(report)] if report else []
    context = {"form": form, "report": report, "tables": tables, "spans": spans}
    return desk_page(request, "reports/oversight", _("Oversight report"), **context)


def _usual_spans(today: date) -> dict[str, dict[str, str]]:
    month, quarter = Frequency.MONTH.containing(today), Frequency.QUARTER.containing(today)
    spans = {
        gettext("This month"): (month.start, today),
        gettext("Last month"): ((month - 1).start, (month - 1).end),
        gettext("Last quarter"): ((quarter - 1).start, (quarter - 1).end),
        gettext("This year"): (date(today.year, 1, 1), today),
        gettext("Last year"): (date(today.year - 1, 1, 1), date(today.year - 1, 12, 31)),
    }
    return {
        name: {"first": wording.name(first), "last": wording.name(last)}
        for name, (first, last) in spans.items()
    }


def _about(report: Report) -> Table:
    identity = Identity.current()
    columns = [gettext("Operator"), gettext("From"), gettext("To"), gettext("Made on")]
    row = [identity.name or identity.site_title, report.first, report.last, report.made_at]
    return Table(gettext("About this report"), columns, [row], gettext("Times are Vienna time."))


def _shown(table: Table) -> dict[str, Any]:
    rows = table.rows[:_MOST_ROWS]
    are_numbers = [
        any(isinstance(row[column], Decimal | int | timedelta) for row in rows)
        for column in range(len(table.columns))
    ]
    return {
        "name": table.name,
        "note": table.note,
        "columns": list(map(_Cell, table.columns, are_numbers)),
        "rows": [list(map(_Cell, map(_text, row), are_numbers)) for row in rows],
        "more": len(table.rows) - len(rows),
    }


def _text(cell: Any) -> str:
    if isinstance(cell, datetime):
        local = timezone.localtime(cell)
        return f"{wording.name(local.date())} {local:%H:%M}"
    if isinstance(cell, timedelta):
        return _duration(cell)
    if cell is None or isinstance(cell, Decimal | int):
        return figure(cell)
    return wording.name(cell)


def _duration(length: timedelta) -> str:
    minutes, seconds = divmod(int(length.total_seconds()), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days:
        return f"{days} d {hours} h"
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min" if minutes else f"{seconds} s"
