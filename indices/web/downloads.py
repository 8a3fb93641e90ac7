"""Files. None of them changes with the reader's language."""

import functools
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import translation
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from indices.exports import export_files, inputs
from indices.http import (
    caching,
    context,
    delivery,
    provenance,
    queries,
    request_queue,
    shortcuts,
    tracking_parameters,
)
from indices.ledger import history
from indices.methodology import AnyIndex

CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
DIALECT = queries.DIALECT
MEANS = "Arithmetic means of the published values, for complete periods only."
EUROS = "The published value × its own reference price ÷ 100. Contracts use the published value."


def download(view: caching.View) -> caching.View:
    """A plain answer of the view gets its validators and byte ranges here, and a CSV its source."""

    @require_safe
    @functools.wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        tracking_parameters.drop_tracking(request)
        try:
            with translation.override("en"):
                response = view(request, **arguments)
        except queries.BadParameter as error:
            response = plain_text(str(error), 400)
        if response.status_code == 200 and not response.has_header("ETag"):
            body = delivery.body_of(response)
            if body.content_type == CSV:
                body.headers |= provenance.csv_headers(request, history.histories().head)
            response = body.response(request)
        # Also without an Origin, or a cache could hand a browser a copy that it may not read.
        response["Access-Control-Allow-Origin"] = "*"
        return response

    return guarded


def plain_text(text: str, status: int = 200) -> HttpResponse:
    return HttpResponse(text + "\n", "text/plain; charset=utf-8", status)


def attachment(stem: str, extension: str) -> dict[str, str]:
    return {
        "Content-Disposition": f'attachment; filename="{export_files.file_name(stem, extension)}"'
    }


def attach(response: HttpResponse, stem: str, extension: str) -> HttpResponse:
    response["Content-Disposition"] = attachment(stem, extension)["Content-Disposition"]
    return response


@download
def history_file(request: HttpRequest, slug: str, extension: str) -> HttpResponse:
    index, (head, identity) = shortcuts.index_or_404(slug), caching.head_and_identity()
    key = caching.request_key(request, head), identity
    if not (body := caching.store.get(key)):
        if extension.lower() == "csv":
            body = caching.store.put(key, _csv(request, index, history.histories(head)))
        else:
            found = queries.parse(request.GET, queries.SELECTION)
            with request_queue.turn(request):
                body = caching.store.get(key) or caching.store.put(
                    key, _xlsx(request, history.histories(head)[index.slug], found)
                )
    return body.response(request)


def _csv(request: HttpRequest, index: AnyIndex, histories: history.Histories) -> caching.Body:
    found = queries.parse(request.GET, queries.SELECTION | DIALECT)
    rows = shortcuts.chosen_rows(histories[index.slug], found)
    content = export_files.history_csv(rows, for_excel=found.get("dialect") == "excel")
    headers = provenance.csv_headers(request, histories.head)
    stem = export_files.stem(index.slug, found)
    return caching.Body(content, CSV, headers | attachment(stem, "csv"))


def _xlsx(request: HttpRequest, past: history.History, found: dict[str, Any]) -> caching.Body:
    index = past.index
    about = [
        ("Index", f"{index.name} ({index.unit}). {index.purpose}"),
        *([("View", EUROS if found["view"] == "eur" else MEANS)] if "view" in found else []),
        ("Source", context.absolute(request, request.get_full_path())),
        ("Methodology", context.absolute(request, reverse("methodology", args=[index.slug]))),
        ("Publisher", provenance.publisher()),
        *provenance.notes(index),
    ]
    about.sort(key=lambda note: note[0] != "Made up")
    content = export_files.history_xlsx(shortcuts.chosen_rows(past, found), about)
    return caching.Body(content, XLSX, attachment(export_files.stem(index.slug, found), "xlsx"))


@never_cache
@download
def inputs_file(request: HttpRequest, slug: str, label: str) -> HttpResponse:
    index = shortcuts.index_or_404(slug)
    period = shortcuts.period_or_404(index, label)
    if index.market is None:
        raise Http404(f"{index.slug} is imported, so it has no inputs.")
    found = queries.parse(request.GET, DIALECT | {"version": queries.whole_number(1)})
    if not context.shows_inputs(request):
        return plain_text(context.INPUTS_ARE_CLOSED, 403)
    version = shortcuts.chosen_version(shortcuts.versions_of(index, period), found)
    rows = [inputs.COLUMNS[index.market], *(list(row.values()) for row in inputs.rows(version))]
    content = export_files.table_csv(rows, for_excel=found.get("dialect") == "excel")
    stem = f"{index.slug}-{period}-v{version.number}-inputs"
    return attach(HttpResponse(content, CSV), stem, "csv")
