"""Answers kept in each process, under keys that hold the ledger's head.

Each request reads the head from the database, so a new version shows at once in every process,
and no shared cache is needed.
"""

import contextlib
import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation
from django.utils.cache import patch_cache_control

from indices.http import context, request_queue, tracking_parameters
from indices.http.delivery import Body as Body

MOST_BYTES = 32_000_000
# What a key and its bookkeeping are reckoned to weigh, so that tiny answers are bounded too.
OVERHEAD_BYTES = 10_000
View = Callable[..., HttpResponse]
_HEAD = "(SELECT hash FROM indices_head)"
_IDENTITY = "(SELECT changed_at FROM indices_identity)"
_TARIFFS = "(SELECT SUM(revision) FROM indices_tariff)"


class Store:
    """The least recently used go first once the whole weighs too much."""

    def __init__(self) -> None:
        self._bodies: OrderedDict[Hashable, Body] = OrderedDict()
        self._lock = threading.Lock()
        self.weight = 0

    def get(self, key: Hashable) -> Body | None:
        with self._lock:
            if key in self._bodies:
                self._bodies.move_to_end(key)
            return self._bodies.get(key)

    def put(self, key: Hashable, body: Body) -> Body:
        with self._lock:
            if self._bodies.setdefault(key, body) is body:
                self.weight += body.weight + OVERHEAD_BYTES
            while self.weight > MOST_BYTES:
                self.weight -= self._bodies.popitem(last=False)[1].weight + OVERHEAD_BYTES
        return body

    def clear(self) -> None:
        with self._lock:
            self._bodies.clear()
            self.weight = 0


store = Store()


def _one(query: str) -> Any:
    # Plain SQL: building an ORM query would cost more than all the rest of a cached answer.
    with connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchone()


def head_hash() -> str:
    return _one(f"SELECT {_HEAD}")[0] or ""


def request_key(request: HttpRequest, head: str) -> Hashable:
    """For an answer that depends on nothing but the address and the ledger."""
    return head, request.META.get("HTTP_HOST"), request.path, request.META.get("QUERY_STRING")


def head_and_identity() -> tuple[str, Hashable]:
    """For an answer that also quotes the operator's name or terms."""
    head, changed_at = _one(f"SELECT {_HEAD}, {_IDENTITY}")
    return head or "", changed_at


def state() -> Hashable:
    """Changes with every version, record and tariff, and with the operator's texts."""
    latest = "FROM marketdata_import WHERE revision IS NOT NULL ORDER BY revision DESC LIMIT 1"
    row: Hashable = _one(
        f"SELECT {_HEAD}, {_IDENTITY}, {_TARIFFS}, "
        f"(SELECT revision {latest}), (SELECT created_at {latest})"
    )
    return row


def for_a_minute(view: View) -> View:
    """What a page says of the time (due, late, in force) changes only on the minute."""

    @functools.wraps(view)
    def cached(request: HttpRequest, **arguments: Any) -> HttpResponse:
        tracking_parameters.drop_tracking(request)
        if context.is_staff(request):
            response = view(request, **arguments)
            patch_cache_control(response, private=True, no_cache=True)
            return response
        minute = timezone.now().replace(second=0, microsecond=0)
        language, shows_inputs = translation.get_language(), context.shows_inputs(request)
        key = state(), minute, language, shows_inputs, request.build_absolute_uri()
        if not (body := store.get(key)):
            # Bare addresses are few and soon cached, so they never wait behind costly ones.
            is_bare = request.META.get("QUERY_STRING", "") in ("", "lang=de", "lang=en")
            with contextlib.nullcontext() if is_bare else request_queue.turn(request):
                if not (body := store.get(key)):
                    response = view(request, **arguments)
                    if response.status_code != 200:
                        return response
                    body = store.put(key, Body(response.content, response["Content-Type"]))
        response = body.response(request)
        response["Vary"] += ", Cookie"
        return response

    return cached
