"""The client's address behind reverse proxies, for the API throttle and the login lock-out."""

import contextlib
import ipaddress
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

Handler = Callable[[HttpRequest], HttpResponse]


def client_address(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if proxies := settings.CEGH_PROXY_COUNT:
            # Each proxy appends one entry. Whatever stands before theirs, the client wrote.
            hops = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
            with contextlib.suppress(ValueError):
                request.META["REMOTE_ADDR"] = str(ipaddress.ip_address(hops[-proxies:][0].strip()))
        return get_response(request)

    return middleware
