"""Several indices in one table, as CSV or XLSX."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse

from indices.charts import comparison
from indices.exports import export_files, tables
from indices.http import caching, context, provenance, queries, request_queue
from indices.ledger import history
from indices.web import downloads
from indices.web.sharing import chosen_comparison
from indices.web.sharing.chosen_comparison import Comparison
from marketdata.periods import Frequency

PERIOD_COLUMNS = ("period", "period_start", "period_end")
_FIGURES = (
    "An index with shorter periods gives the mean of its values, if all of them are published. "
    "One with longer periods repeats its value. A missing figure is empty."
)


@downloads.download
def table_file(request: HttpRequest, extension: str) -> HttpResponse:
    head, extension = caching.head_hash(), extension.lower()
    # A newly defined index is a column before it has a value, so the head alone will not do.
    key = caching.request_key(request, head), caching.state()
    if not (body := caching.store.get(key)):
        parsers = chosen_comparison.parsers() | queries.LANGUAGE
        if extension == "csv":
            parsers |= queries.DIALECT
        found = queries.parse(queries.without_blanks(request.GET, parsers), parsers)
        with request_queue.turn(request):
            body = caching.store.get(key) or caching.store.put(
                key, _body(request, found, extension)
            )
    return body.response(request)


def _body(request: HttpRequest, found: Mapping[str, Any], extension: str) -> caching.Body:
    chosen, by = Comparison(found), Frequency(found.get("by", "month"))
    columns = [*PERIOD_COLUMNS, *chosen.slugs]
    rows = [
        [str(period), period.start, period.end, *(line.figure_for(period) for line in chosen.lines)]
        for period in comparison.periods(chosen.lines, by, found.get("from"), found.get("to"))
        if period.start >= found.get("from", date.min)
    ]
    headers = downloads.attachment(export_files.stem("compare", found), extension)
    if extension == "xlsx":
        values, about = tables.Table("Values", columns, rows), _about(request, chosen)
        return caching.Body(tables.as_workbook([values, about]), downloads.XLSX, headers)
    content = export_files.table_csv([columns, *rows], for_excel=found.get("dialect") == "excel")
    headers |= provenance.csv_headers(request, history.histories().head)
    return caching.Body(content, downloads.CSV, headers)


def _about(request: HttpRequest, chosen: Comparison) -> tables.Table:
    notes = [
        *((line.index.slug, f"{line.index.name} ({line.unit})") for line in chosen.lines),
        ("Figures", _FIGURES),
        *([("View", downloads.EUROS)] if chosen.scale == "eur" else []),
        ("Source", context.absolute(request, request.get_full_path())),
        ("Publisher", provenance.publisher()),
        *provenance.notes(*(line.index for line in chosen.lines)),
    ]
    notes.sort(key=lambda note: note[0] != "Made up")
    return tables.Table("Sources and terms", ("About", "Note"), notes)
