"""Answers kept in each process, under keys that hold the ledger's head.

Each request reads the head from the database, so a new version shows at once in every process,
and no shared cache is needed.
"""

import functools
import gzip
import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation
from django.utils.cache import patch_cache_control

from indices.presentation import context

MOST_BYTES = 32_000_000
# What a key and its bookkeeping are reckoned to weigh, so that tiny answers are bounded too.
OVERHEAD_BYTES = 10_000
View = Callable[..., HttpResponse]


class Body:
    def __init__(self, content: bytes, content_type: str) -> None:
        self.content, self.content_type = content, content_type
        self.etag = f'W/"{hashlib.sha1(content, usedforsecurity=False).hexdigest()}"'
        self.weight = 2 * len(content) + OVERHEAD_BYTES

    @functools.cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, 4, mtime=0)

    def response(self, request: HttpRequest) -> HttpResponse:
        # no-cache lets a browser keep it, but has it ask each time whether it still holds.
        headers = {"ETag": self.etag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
        if self.etag[2:] in request.META.get("HTTP_IF_NONE_MATCH", ""):
            return HttpResponse(status=304, headers=headers)
        if "gzip" in request.META.get("HTTP_ACCEPT_ENCODING", ""):
            headers["Content-Encoding"] = "gzip"
            return HttpResponse(self.compressed, self.content_type, headers=headers)
        return HttpResponse(self.content, self.content_type, headers=headers)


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
                self.weight += body.weight
            while self.weight > MOST_BYTES:
                self.weight -= self._bodies.popitem(last=False)[1].weight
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
    row = _one("SELECT hash FROM indices_head")
    return row[0] if row else ""


def request_key(request: HttpRequest, head: str) -> Hashable:
    """For an answer that depends on nothing but the address and the ledger."""
    return head, request.META.get("HTTP_HOST"), request.path, request.META.get("QUERY_STRING")


def state() -> Hashable:
    """Changes whenever a version is published or the records change."""
    latest_import = _one(
        "SELECT revision, created_at FROM marketdata_import "
        "WHERE revision IS NOT NULL ORDER BY revision DESC LIMIT 1"
    )
    return head_hash(), latest_import


def for_a_minute(view: View) -> View:
    """What a page says of the time (due, late, in force) changes only on the minute."""

    @functools.wraps(view)
    def cached(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if context.is_staff(request):
            response = view(request, **arguments)
            patch_cache_control(response, private=True, no_cache=True)
            return response
        minute = timezone.now().replace(second=0, microsecond=0)
        language, shows_inputs = translation.get_language(), context.shows_inputs(request)
        key = state(), minute, language, shows_inputs, request.build_absolute_uri()
        if not (body := store.get(key)):
            response = view(request, **arguments)
            if response.status_code != 200:
                return response
            body = store.put(key, Body(response.content, response["Content-Type"]))
        response = body.response(request)
        response["Vary"] += ", Cookie"
        return response

    return cached
