import copy
import json
from collections.abc import Mapping, Sequence
from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.utils import timezone, translation
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from indices.api import shapes
from indices.api.endpoint import CORS, JSON
from indices.api.endpoint import Endpoint as Endpoint
from indices.api.shapes import documented
from indices.charts.summary import Summary
from indices.exports import inputs
from indices.http import caching, context, delivery, queries, request_queue, shortcuts
from indices.ledger import catalogue, chain, history, means
from indices.models import Version
from indices.projections import changes
from indices.projections.estimate import estimate, has_estimate
from indices.publishing import announcements
from indices.publishing.status import status_of, statuses
from marketdata import vienna

PAGING = {"limit": queries.whole_number(1), "offset": queries.whole_number(0)}
ONE_ROW = {name: queries.SELECTION[name] for name in ("as_of", "view")}
ENTRIES_A_PAGE = 500


class Indices(Endpoint):
    @documented(shapes.INDEX_LIST, "list_indices")
    def get(self, request: Request) -> HttpResponse:
        """Each index with its latest value, the one in force, and its next publication."""
        histories, results = history.histories(), []
        today = vienna.day_of(timezone.now())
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
                    "next_period": status.next_period if status.has_next else None,
                    "next_due_at": status.next_due_at if status.has_next else None,
                    "is_cegh": index.is_cegh,
                    "source": index.source,
                    "provisional": sorted(summary.history.provisional),
                    "awaited": summary.unpublished,
                    "late": status.late,
                    "announcements": [
                        each.as_json() for each in announcements.of(status.rulebook, today)
                    ],
                    "is_demo": settings.CEGH_DEMO,
                }
            )
        return self.answer({"results": results})


class Values(Endpoint):
    accepts = queries.SELECTION | PAGING

    @documented(shapes.VALUE_LIST, "list_values", shapes.SLUG, accepts=accepts)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The history, oldest first: the same rows as the CSV download."""
        slug, head = shortcuts.index_or_404(slug).slug, caching.head_hash()
        key = caching.request_key(request, head)
        body = caching.store.get(key) or caching.store.put(key, self._body(slug, head))
        return body.response(request)

    def _body(self, slug: str, head: str) -> caching.Body:
        found, histories = self.given(), history.histories(head)
        entries = shortcuts.chosen_rows(histories[slug], found)
        start = found.get("offset", 0)
        end = start + found.get("limit", len(entries))
        # Pinned, so that a publication between two pages cannot shift the rows.
        pinned = histories.head.published_at
        following = self.next_page(end, as_of=pinned) if end < len(entries) else None
        rows = ", ".join([entry.json for entry in entries[start:end]])
        text = f'{{"count": {len(entries)}, "next": {json.dumps(following)}, "results": [{rows}]}}'
        return caching.Body(text.encode(), JSON)


class Latest(Endpoint):
    accepts = ONE_ROW

    @documented(shapes.Value, "get_latest", shapes.SLUG, accepts=accepts)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The newest period that is published. It may not be in force yet."""
        index, found = shortcuts.index_or_404(slug), self.given()
        if not (rows := shortcuts.chosen_rows(history.histories()[index.slug], found)):
            raise shortcuts.unpublished(f"value of {index.name}", found)
        return self.answer(rows[-1].row)


class InForce(Endpoint):
    accepts = {"on": queries.day} | ONE_ROW

    @documented(shapes.Value, "get_in_force", shapes.SLUG, accepts=accepts)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The value for the running gas day, which turns at 06:00, or for the gas day `on`."""
        index, found, now = shortcuts.index_or_404(slug), self.given(), timezone.now()
        if not index.is_for_delivery:
            raise Http404(
                f"{index.name} names a month of calculation, so none is in force. Use latest/."
            )
        on = found.get("on") or vienna.gas_day_of(min(now, found.get("as_of", now)))
        rows = shortcuts.chosen_rows(history.histories()[index.slug], found | {"to": on})
        # An older value never stands in for one that is missing.
        if not rows or rows[-1].end < on:
            raise shortcuts.unpublished(f"value of {index.name} for {on}", found)
        return self.answer(rows[-1].row)


def _with_reasons(
    versions: Sequence[history.Entry | means.Mean], found: Mapping[str, Any]
) -> list[dict[str, Any]]:
    public = history.Selection(as_of=found.get("as_of"), all_versions=True).among(versions)
    return [version.row | {"reason": version.reason} for version in public]


class OneValue(Endpoint):
    accepts = shortcuts.VERSION

    @documented(shapes.VALUE_OR_MEAN, "get_value", shapes.SLUG, shapes.PERIOD, accepts=accepts)
    def get(self, request: Request, slug: str, period: str) -> HttpResponse:
        """One value with its working and its versions, or one mean with its days."""
        index, found = shortcuts.index_or_404(slug), self.given()
        past = history.histories()[index.slug]
        if span := shortcuts.span_named(index, period):
            return self._mean(past, span, found)
        versions = shortcuts.versions_of(index, shortcuts.period_or_404(index, period))
        version = shortcuts.chosen_version(versions, found)
        rows = _with_reasons(past.versions(version.period), found)
        more = {
            "methodology": version.methodology,
            "parameters": version.inputs["parameters"],
            "working": version.working,
            "change": changes.of_version(past, version, found.get("as_of")).as_json(),
            "hash": version.hash,
            "previous_hash": version.previous_hash,
            "versions": rows,
        }
        if self.shows_inputs:
            more["inputs"] = inputs.rows(version)
        return self.answer(rows[version.number - 1] | more)

    def _mean(
        self, past: history.History, span: means.Span, found: Mapping[str, Any]
    ) -> HttpResponse:
        versions = means.versions_of(past, span)
        mean = shortcuts.chosen_version(versions, found)
        more = {
            "reason": mean.reason,
            "change": changes.of_mean(past, mean, found.get("as_of")).as_json(),
            "days": [day.row for day in mean.days],
            "versions": _with_reasons(versions, found),
        }
        return self.answer(mean.row | more)


class RunningEstimate(Endpoint):
    @documented(shapes.Estimate, "get_estimate", shapes.SLUG)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The next value if the remaining Exchange Days settle at the latest prices."""
        index = shortcuts.index_or_404(slug)
        if not has_estimate(index):
            raise Http404(f"{index.name} has no running estimate.")
        if not self.shows_inputs:
            raise PermissionDenied(context.INPUTS_ARE_CLOSED)
        status = status_of(index, timezone.now())
        if not status.has_next:
            raise Http404(f"{index.name} has ended, so there is no value to estimate.")
        found = estimate(status.rulebook, history.histories()[index.slug], status.now)
        accuracy = found.accuracy and found.accuracy._asdict()
        notice = "An estimate, not a published value."
        about = {"index": index.slug, "unit": index.unit, "notice": notice}
        return self.answer(vars(found) | about | {"accuracy": accuracy})


class LedgerHead(Endpoint):
    @documented(shapes.Head, "get_ledger")
    def get(self, request: Request) -> HttpResponse:
        """The head of the hash chain that runs through every version."""
        head = history.histories().head
        return self.answer(
            {"entries": head.sequence, "hash": head.hash, "published_at": head.published_at}
        )


class LedgerEntries(Endpoint):
    accepts = PAGING

    @documented(shapes.ENTRY_LIST, "list_ledger_entries", *shapes.ENTRY_PAGING)
    def get(self, request: Request) -> HttpResponse:
        """Every version of every index, oldest first, with the exact text that its hash covers."""
        found, count = self.given(), history.histories().head.sequence
        start = found.get("offset", 0)
        end = min(count, start + min(ENTRIES_A_PAGE, found.get("limit", ENTRIES_A_PAGE)))
        versions = Version.objects.filter(sequence__gt=start, sequence__lte=end)
        with request_queue.turn(request):
            results = [
                # The stored hash, not one made here: an altered entry must fail the reader's check.
                {"sequence": each.sequence, "hash": each.hash, "hashed": chain.hashed_text(each)}
                for each in versions.order_by("sequence")
            ]
        following = self.next_page(end) if end < count else None
        return self.answer({"count": count, "next": following, "results": results})


class Schema(SpectacularAPIView):
    """YAML, or JSON with `?format=json` or an Accept header."""

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        response: Response = super().get(request, *args, **kwargs)  # type: ignore[no-untyped-call]
        # A copy, since parts of the schema are kept from one request to the next.
        response.data = copy.deepcopy(response.data)
        shapes.add_defined_slugs(response.data, list(catalogue.all_indices()))
        return response

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with translation.override("en"):
            response = super().dispatch(request, *args, **kwargs)
            if isinstance(response, HttpResponse) and response.status_code == 200:
                response["Vary"] = "Accept, Accept-Encoding"
                response = delivery.body_of(response).response(request)
        response["Access-Control-Allow-Origin"] = "*"
        return response


@csrf_exempt
def not_found(request: HttpRequest) -> HttpResponse:
    detail = "There is no such address. /api/v1/docs/ lists those that exist."
    return JsonResponse({"detail": detail}, status=404, headers=CORS)
