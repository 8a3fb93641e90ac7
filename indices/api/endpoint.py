"""What every answer of the API has in common."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any, ClassVar

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import translation
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response
from rest_framework.views import APIView

from indices.http import caching, context, queries, tracking_parameters
from marketdata import vienna

JSON = "application/json"
# Also without an Origin, or a cache could hand a browser a copy that it may not read.
# django-cors-headers does the rest.
CORS = {"Access-Control-Allow-Origin": "*"}


def _text(value: Any) -> str:
    return vienna.iso(value) if isinstance(value, datetime) else str(value)


class _AlwaysJson(DefaultContentNegotiation):
    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], JSON


class Endpoint(APIView):
    content_negotiation_class = _AlwaysJson
    accepts: ClassVar[Mapping[str, queries.Parser]] = {}

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        tracking_parameters.drop_tracking(request)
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
        body = caching.Body(json.dumps(content, default=_text).encode(), JSON)
        return body.response(self.request)

    def next_page(self, offset: int, **defaults: Any) -> str:
        query = self.request.GET.copy()
        query["offset"] = str(offset)
        for name, value in defaults.items():
            query.setdefault(name, _text(value))
        return context.absolute(self.request, f"{self.request.path}?{query.urlencode()}")
