"""The client's address behind reverse proxies, for the API throttle and the login lock-out.

Under `serve`, a header spelt `X_Forwarded_For` never gets this far: `server.asgi` drops it.
"""

import contextlib
import ipaddress
import re
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

Handler = Callable[[HttpRequest], HttpResponse]
# Some proxies add the client's port: 203.0.113.7:51234, or [2001:db8::7]:51234.
WITH_PORT = re.compile(r"([\d.]+):\d+|\[(.+)\](?::\d+)?")


def client_address(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if proxies := settings.CEGH_PROXY_COUNT:
            # Each proxy appends one entry. Whatever stands before theirs, the client wrote.
            hops = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
            with contextlib.suppress(ValueError):
                request.META["REMOTE_ADDR"] = _address(hops[-proxies:][0].strip())
        return get_response(request)

    return middleware


def _address(hop: str) -> str:
    if found := WITH_PORT.fullmatch(hop):
        hop = found[1] or found[2]
    address = ipaddress.ip_address(hop)
    return str(getattr(address, "ipv4_mapped", None) or address)
