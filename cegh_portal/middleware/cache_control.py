"""A cache may keep an answer that says nothing about caching, for as long as it sees fit."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase

_Handler = Callable[[HttpRequest], HttpResponseBase]


def no_cache_by_default(get_response: _Handler) -> _Handler:
    """Or the 404 for a value that is not yet published would outlive its publication."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        response.setdefault("Cache-Control", "no-cache")
        return response

    return middleware
