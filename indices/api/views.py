import json
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, ClassVar

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.utils import timezone, translation
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework.exceptions import PermissionDenied
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from indices.api import shapes
from indices.ledger import history
from indices.ledger.rulebook import Rulebook
from indices.presentation import caching, context, inputs, queries, shortcuts
from indices.presentation.summary import Summary
from indices.projections.estimate import estimate, has_estimate
from indices.publishing.status import statuses
from marketdata import vienna
from marketdata.snapshot import Snapshot

JSON = "application/json"
CORS = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Headers": "If-None-Match",
    "Access-Control-Expose-Headers": "ETag, Retry-After",
}


def _text(value: Any) -> str:
    return vienna.iso(value) if isinstance(value, datetime) else str(value)


def _documented(answer: Any, operation: str, *path: Any, query: Any = ()) -> Callable[[Any], Any]:
    errors = dict.fromkeys((400, 403, 404, 429), shapes.Error)
    return extend_schema(
        operation_id=operation,
        tags=["indices"],
        parameters=[*path, *shapes.query(*query)],
        responses={200: answer, 304: None, **errors},
    )


class _AlwaysJson(DefaultContentNegotiation):
    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], JSON


class Endpoint(APIView):
    content_negotiation_class = _AlwaysJson
    accepts: ClassVar[Mapping[str, queries.Parser]] = {}

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        # Before REST framework, which knows no sessions here, replaces the user.
        self.shows_inputs = context.shows_inputs(request)
        with translation.override("en"):
            response = super().dispatch(request, *args, **kwargs)
        for name, value in CORS.items():
            response[name] = value
        if self.shows_inputs and not settings.CEGH_PUBLISH_INPUTS:
            response["Cache-Control"] = "private, no-cache"
        return response

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, queries.BadParameter):
            return Response({"detail": str(exc), "parameter": exc.name}, status=400)
        return super().handle_exception(exc)

    def given(self) -> dict[str, Any]:
        return queries.parse(self.request.GET, self.accepts)

    def answer(self, content: Any) -> HttpResponse:
        self.given()
        return caching.Body(json.dumps(content, default=_text).encode(), JSON).response(
            self.request
        )


class Indices(Endpoint):
    @_documented(shapes.INDEX_LIST, "list_indices")
    def get(self, request: Request) -> HttpResponse:
        """Each index with its latest value, the one in force, and its next publication."""
        histories, results = history.histories(), []
        for status in statuses(timezone.now()):
            index, summary = status.index, Summary(status, histories[status.index.slug])
            results.append(
                {
                    "slug": index.slug,
                    "name": index.name,
                    "description": index.purpose,
                    "unit": index.unit,
                    "frequency": index.frequency,
                    "latest": summary.latest and summary.latest.row,
                    "in_force": summary.in_force and summary.in_force.row,
                    "next_period": status.next_period,
                    "next_due_at": status.next_due_at,
                    "late": status.late,
                    "is_demo": settings.CEGH_DEMO,
                }
            )
        return self.answer({"results": results})


class Values(Endpoint):
    accepts = queries.SELECTION | {
        "limit": queries.whole_number(1),
        "offset": queries.whole_number(0),
    }

    @_documented(shapes.VALUE_LIST, "list_values", shapes.SLUG, query=accepts)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The history, oldest first: the same rows as the CSV download."""
        shortcuts.index_or_404(slug)
        head = caching.head_hash()
        key = caching.request_key(request, head)
        body = caching.store.get(key) or caching.store.put(key, self._body(slug, head))
        return body.response(request)

    def _body(self, slug: str, head: str) -> caching.Body:
        found, histories = self.given(), history.histories(head)
        entries = histories[slug].select(queries.selection(found))
        start = found.get("offset", 0)
        end = start + found.get("limit", len(entries))
        following = None
        if end < len(entries):
            query = self.request.GET.copy()
            query["offset"] = str(end)
            # Pinned, so that a publication between two pages cannot shift the rows.
            query.setdefault("as_of", _text(histories.head.published_at))
            following = context.absolute(self.request, f"{self.request.path}?{query.urlencode()}")
        rows = ", ".join([entry.json for entry in entries[start:end]])
        text = f'{{"count": {len(entries)}, "next": {json.dumps(following)}, "results": [{rows}]}}'
        return caching.Body(text.encode(), JSON)


class Latest(Endpoint):
    accepts = {"as_of": queries.as_of}

    @_documented(shapes.Value, "get_latest", shapes.SLUG, query=accepts)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The newest period that is published. It may not be in force yet."""
        index = shortcuts.index_or_404(slug)
        if not (entries := history.histories()[slug].select(queries.selection(self.given()))):
            raise Http404(f"No value of {index.name} has been published.")
        return self.answer(entries[-1].row)


class OneValue(Endpoint):
    accepts = shortcuts.VERSION

    @_documented(shapes.ValueInFull, "get_value", shapes.SLUG, query=accepts)
    def get(self, request: Request, slug: str, period: str) -> HttpResponse:
        """One value with its working and its versions."""
        index, found = shortcuts.index_or_404(slug), self.given()
        versions = shortcuts.versions_of(index, shortcuts.period_or_404(index, period))
        version = shortcuts.chosen_version(versions, found)
        rows = [
            entry.row | {"reason": entry.reason}
            for entry in history.histories()[slug].versions(version.period)
            if entry.published_at <= found.get("as_of", entry.published_at)
        ]
        more = {
            "methodology": version.methodology,
            "parameters": version.inputs["parameters"],
            "working": version.working,
            "hash": version.hash,
            "previous_hash": version.previous_hash,
            "versions": rows,
        }
        if self.shows_inputs:
            more["inputs"] = inputs.rows(version)
        return self.answer(rows[version.number - 1] | more)


class RunningEstimate(Endpoint):
    @_documented(shapes.Estimate, "get_estimate", shapes.SLUG)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The next value if the remaining Exchange Days settle at the latest prices."""
        index = shortcuts.index_or_404(slug)
        if not has_estimate(index):
            raise Http404(f"{index.name} has no running estimate.")
        if not self.shows_inputs:
            raise PermissionDenied(context.INPUTS_ARE_CLOSED)
        found = estimate(Rulebook(index, Snapshot()), history.histories()[slug], timezone.now())
        accuracy = found.accuracy and found.accuracy._asdict()
        about = {"index": slug, "unit": index.unit, "notice": "An estimate, not a published value."}
        return self.answer(vars(found) | about | {"accuracy": accuracy})


class LedgerHead(Endpoint):
    @_documented(shapes.Head, "get_ledger")
    def get(self, request: Request) -> HttpResponse:
        """The head of the hash chain that runs through every version."""
        head = history.histories().head
        return self.answer(
            {"entries": head.sequence, "hash": head.hash, "published_at": head.published_at}
        )


class Schema(SpectacularAPIView):
    """YAML, or JSON with `?format=json` or an Accept header."""

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with translation.override("en"):
            response = super().dispatch(request, *args, **kwargs)
        response["Access-Control-Allow-Origin"] = "*"
        return response


@csrf_exempt
def not_found(request: HttpRequest) -> HttpResponse:
    detail = "There is no such address. /api/v1/docs/ lists those that exist."
    return JsonResponse({"detail": detail}, status=404, headers=CORS)
