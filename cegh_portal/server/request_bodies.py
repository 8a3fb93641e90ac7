"""Receiving a request's whole body on the event loop, so that a slow sender holds no thread."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from http import HTTPStatus
from typing import IO, Any

Receive = Callable[[], Awaitable[Mapping[str, Any]]]

_MOST_BYTES = 10_000_000
# An upload can hold several files, each of up to 500 MB.
_MOST_BYTES_AT_THE_DESK = 2_000_000_000
# A sender starts with 30 seconds, earns one more for each 500 bytes, and can save up 60. So a
# byte every 25 seconds is cut off after half a minute, and a modem is never cut off.
_FIRST_SECONDS = 30
_BYTES_A_SECOND = 500
_MOST_SECONDS = 60
# A quarter of the connections that a web process accepts. The others stay free for visitors.
_MOST_SENDERS = 256

_deadlines: set[asyncio.Timeout] = set()


class BodyRefused(Exception):
    def __init__(self, status: HTTPStatus, cause: str) -> None:
        super().__init__(cause)
        self.status = status


async def receive_into(body: IO[bytes], receive: Receive, *, path: str, announced: int) -> None:
    """`announced` is the Content-Length, or 0 for a body that comes in chunks."""
    limit = _MOST_BYTES_AT_THE_DESK if path.startswith("/admin/") else _MOST_BYTES
    _check_size(announced, limit)
    if len(_deadlines) >= _MOST_SENDERS:
        _cut_off_the_slowest()
    deadline = asyncio.timeout(_FIRST_SECONDS)
    try:
        async with deadline:
            _deadlines.add(deadline)
            while True:
                message = await receive()
                if message["type"] != "http.request":
                    # Half a form must not pass for a whole one.
                    raise BodyRefused(HTTPStatus.BAD_REQUEST, "The request was cut short.")
                chunk = message.get("body", b"")
                body.write(chunk)
                _check_size(body.tell(), limit)
                if not message.get("more_body"):
                    return
                _extend(deadline, len(chunk) / _BYTES_A_SECOND)
    except TimeoutError:
        raise BodyRefused(HTTPStatus.REQUEST_TIMEOUT, "The request came too slowly.") from None
    except OSError as error:
        cause = f"The request cannot be stored: {error.strerror}."
        raise BodyRefused(HTTPStatus.INSUFFICIENT_STORAGE, cause) from None
    finally:
        _deadlines.discard(deadline)


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        cause = f"The request is larger than the limit of {limit // 1_000_000} MB."
        raise BodyRefused(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause)


def _end_of(deadline: asyncio.Timeout) -> float:
    return deadline.when() or 0


def _extend(deadline: asyncio.Timeout, seconds: float) -> None:
    if deadline in _deadlines and not deadline.expired():
        latest = asyncio.get_running_loop().time() + _MOST_SECONDS
        deadline.reschedule(min(_end_of(deadline) + seconds, latest))


def _cut_off_the_slowest() -> None:
    slowest = min(_deadlines, key=_end_of)
    _deadlines.remove(slowest)
    if not slowest.expired():
        slowest.reschedule(asyncio.get_running_loop().time())
