"""Costly answers are made one at a time in each process, so that cheap ones always get through.

Python runs one thread at a time: two costly answers side by side would finish no sooner, and
would only leave the cheap ones a smaller share.
"""

import sys
import threading
import time
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.db import connection
from django.http import HttpRequest

# Each place in the line holds one of the web server's threads, which must be more than these.
PLACES = 12
# Whoever asks for one address more often than a person would waits behind the others, and only
# while the line is short. So a script alone is never refused, and cannot crowd out a visitor.
PLACES_FOR_THE_EAGER = 6
ORDINARY_REQUESTS, ORDINARY_SECONDS, ORDINARY_AT_ONCE = 8, 10, 2
PATIENCE_SECONDS = 15
# A cheap request lets go of the interpreter at each query, and beside a costly one it then waits
# this long to get it back. Python's default is five times as much, and better among cheap ones.
SWITCH_SECONDS = 0.001


class Busy(Exception):
    """The line is full, or too slow. `cegh_portal.unavailable` tells the client when to return."""


@dataclass(eq=False)
class _Place:
    client: Hashable
    is_eager: bool


class Line:
    """The first in it is being served."""

    def __init__(self) -> None:
        self._places: list[_Place] = []
        self._moved = threading.Condition()
        self._asked: Counter[Hashable] = Counter()
        self._counted_since = time.monotonic()

    def __len__(self) -> int:
        return len(self._places)

    @contextmanager
    def turn(self, client: Hashable) -> Iterator[None]:
        place = self._join(client)
        try:
            self._wait(place)
            yield
        finally:
            with self._moved:
                self._places.remove(place)
                self._moved.notify_all()

    def _join(self, client: Hashable) -> _Place:
        with self._moved:
            # Or a crowd's first requests would fill the line before it is known for one.
            has_several = sum(each.client == client for each in self._places) >= ORDINARY_AT_ONCE
            place = _Place(client, self._count(client) > ORDINARY_REQUESTS or has_several)
            if len(self) >= (PLACES_FOR_THE_EAGER if place.is_eager else PLACES):
                raise Busy
            self._places.append(place)
            self._places[1:] = sorted(self._places[1:], key=lambda each: each.is_eager)
            return place

    def _count(self, client: Hashable) -> int:
        if time.monotonic() - self._counted_since > ORDINARY_SECONDS:
            # The eager start at the limit, or a crowd would pass for ordinary after each reset.
            eager = [each for each, asked in self._asked.items() if asked > 2 * ORDINARY_REQUESTS]
            self._asked = Counter(dict.fromkeys(eager, ORDINARY_REQUESTS))
            self._counted_since = time.monotonic()
        self._asked[client] += 1
        return self._asked[client]

    def _wait(self, place: _Place) -> None:
        if self._places[0] is place:
            return
        if connection.vendor == "postgresql" and not connection.in_atomic_block:
            connection.close()  # Back into the pool, which is smaller than the line.
        with self._moved:
            if not self._moved.wait_for(lambda: self._places[0] is place, PATIENCE_SECONDS):
                raise Busy


line = Line()
_thread = threading.local()


@contextmanager
def turn(request: HttpRequest) -> Iterator[None]:
    """Around the making of a costly answer, after the cache has missed. May raise `Busy`."""
    if getattr(_thread, "has_turn", False):  # Or it would wait for itself.
        yield
        return
    route = request.resolver_match and request.resolver_match.route
    with line.turn((request.META.get("REMOTE_ADDR"), route)):
        _thread.has_turn, usual = True, sys.getswitchinterval()
        sys.setswitchinterval(SWITCH_SECONDS)
        try:
            yield
        finally:
            _thread.has_turn = False
            sys.setswitchinterval(usual)
