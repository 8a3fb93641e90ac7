"""Load balancers and Prometheus ask each server by its IP address or its container's name."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase

_Handler = Callable[[HttpRequest], HttpResponseBase]
_PATHS = ("/healthz", "/metrics")


def any_host(get_response: _Handler) -> _Handler:
    """Other hosts are refused so that no link can be forged. These two answers hold no links."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.path in _PATHS:
            request.META["HTTP_HOST"] = "localhost"
        return get_response(request)

    return middleware
