"""Answers for when the portal cannot answer, each in the form that was asked for.

Nothing here may touch the database, so the pages are rendered without their context processors.
"""

import re
import sys
from collections.abc import Callable

from django.conf import settings
from django.db import DatabaseError, InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from django.utils.log import log_response

from cegh_portal.postgresql import timeouts
from indices.http.request_queue import Busy

RETRY_SECONDS = {429: 5, 503: 30}
DETAILS = {
    429: "Too many costly requests are waiting. Try again in a few seconds.",
    500: "Something went wrong on our side, and it has been logged.",
    503: "The database does not answer. Try again in half a minute.",
}
# The desk's changes queue behind an import, for which SQLite waits a minute too.
PUBLIC_PATIENCE_SECONDS, DESK_PATIENCE_SECONDS = 10, 60
FILE = re.compile(r"\.(csv|xlsx|json|ics|atom|xml|txt)$|^/metrics$")


class Middleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        is_desk = request.path.startswith("/admin/")
        with timeouts.limited_to(DESK_PATIENCE_SECONDS if is_desk else PUBLIC_PATIENCE_SECONDS):
            return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Busy):
            return _answer(request, 429)
        if not _is_outage(error):
            return None
        response = _answer(request, 503)
        # One line with the cause, where Django would write a traceback for each request.
        log_response("The database failed: %s", error, request=request, response=response)
        return response


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's `handler500`. It also gets what fails outside a view, such as saving a session."""
    return _answer(request, 503 if _is_outage(sys.exception()) else 500)


def _is_outage(error: BaseException | None) -> bool:
    # SQLite reports a damaged file with the bare class. The other subclasses are our own faults.
    return isinstance(error, OperationalError | InterfaceError) or type(error) is DatabaseError


def _answer(request: HttpRequest, status: int) -> HttpResponse:
    response: HttpResponse
    if request.path.startswith("/api/") or request.path.endswith(".json"):
        response = JsonResponse({"detail": DETAILS[status]}, status=status)
    elif FILE.search(request.path):
        response = HttpResponse(DETAILS[status] + "\n", "text/plain; charset=utf-8", status)
    else:
        context = {
            "status": status,
            "is_demo": settings.CEGH_DEMO,
            "LANGUAGE_CODE": translation.get_language(),
            "was_sent": request.method == "POST",
        }
        response = HttpResponse(render_to_string("500.html", context), status=status)
    if status in RETRY_SECONDS:
        response["Retry-After"] = RETRY_SECONDS[status]
    add_never_cache_headers(response)
    return response
