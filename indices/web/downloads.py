"""Files. None of them changes with the reader's language."""

import functools
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import translation
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from indices.ledger import history
from indices.methodology import AnyIndex
from indices.presentation import caching, context, exports, inputs, queries, shortcuts

CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
DIALECT = {"dialect": queries.one_of("excel", "plain")}


def download(view: caching.View) -> caching.View:
    @require_safe
    @functools.wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        try:
            with translation.override("en"):
                response = view(request, **arguments)
        except queries.BadParameter as error:
            response = plain_text(str(error), 400)
        response["Access-Control-Allow-Origin"] = "*"
        return response

    return guarded


def plain_text(text: str, status: int = 200) -> HttpResponse:
    return HttpResponse(text + "\n", "text/plain; charset=utf-8", status)


def attach(response: HttpResponse, stem: str, extension: str) -> HttpResponse:
    response["Content-Disposition"] = f'attachment; filename="{exports.file_name(stem, extension)}"'
    return response


@download
def history_file(request: HttpRequest, slug: str, extension: str) -> HttpResponse:
    index, head = shortcuts.index_or_404(slug), caching.head_hash()
    key = caching.request_key(request, head)
    if not (body := caching.store.get(key)):
        found = queries.parse(
            request.GET, queries.SELECTION | (DIALECT if extension == "csv" else {})
        )
        entries = history.histories(head)[slug].select(queries.selection(found))
        if extension == "csv":
            content = exports.history_csv(entries, for_excel=found.get("dialect") == "excel")
            body = caching.Body(content, CSV)
        else:
            body = caching.Body(exports.history_xlsx(entries, _about(request, index)), XLSX)
        caching.store.put(key, body)
    return attach(body.response(request), slug, extension)


def _about(request: HttpRequest, index: AnyIndex) -> list[tuple[str, str]]:
    notes = {
        "Made up": "This is a demo. All of its figures are made up." * settings.CEGH_DEMO,
        "Index": f"{index.name} ({index.unit}). {index.purpose}",
        "Source": context.absolute(request, request.get_full_path()),
        "Methodology": context.absolute(request, reverse("methodology", args=[index.slug])),
        "Publisher": f"{settings.CEGH_OPERATOR_NAME or 'CEGH index portal'} (not CEGH or EEX)",
        "Basis": "Values are the portal's own calculation from exchange data, unless their basis "
        "is “official”. Official values are CEGH's, for information and not for commercial use.",
        "Times": "published_at is in Vienna time. A gas day runs from 06:00 to 06:00.",
        "Terms": settings.CEGH_TERMS or "The values are given for information, without warranty.",
    }
    return [(name, text) for name, text in notes.items() if text]


@never_cache
@download
def inputs_file(request: HttpRequest, slug: str, label: str) -> HttpResponse:
    index = shortcuts.index_or_404(slug)
    period = shortcuts.period_or_404(index, label)
    found = queries.parse(request.GET, DIALECT | {"version": queries.whole_number(1)})
    if not context.shows_inputs(request):
        return plain_text(context.INPUTS_ARE_CLOSED, 403)
    version = shortcuts.chosen_version(shortcuts.versions_of(index, period), found)
    rows = [inputs.COLUMNS[index.market], *(list(row.values()) for row in inputs.rows(version))]
    content = exports.table_csv(rows, for_excel=found.get("dialect") == "excel")
    return attach(HttpResponse(content, CSV), f"{slug}-{period}-v{version.number}-inputs", "csv")
