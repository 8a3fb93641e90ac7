"""Django's requests and responses over ASGI, on a fixed number of lasting threads.

Django's own ASGI handler starts a thread and a database connection for each request, changes
threads at each middleware, and holds a streamed download in memory. granian's WSGI interface
gives a thread to each slow sender. docs/performance.md has the figures.
"""

import asyncio
import contextlib
import tempfile
from collections.abc import Awaitable, Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from typing import IO, Any

from django.core import signals
from django.core.handlers.asgi import ASGIRequest
from django.core.handlers.base import BaseHandler
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse

from cegh_portal.server.request_bodies import BodyRefused, Receive, receive_into

_Message = dict[str, Any]
_Send = Callable[[Mapping[str, Any]], Awaitable[None]]

_BODY_IN_MEMORY_BYTES = 64_000
# Every static file is smaller. Only the desk's downloads are streamed, and hold their thread.
_SENT_WHOLE_BYTES = 10_000_000
_STALLED_DOWNLOAD_SECONDS = 60


class Application:
    def __init__(self, django: BaseHandler, threads: int) -> None:
        self._django = django
        self._threads = ThreadPoolExecutor(threads)

    async def __call__(self, scope: _Message, receive: Receive, send: _Send) -> None:
        loop = asyncio.get_running_loop()
        with tempfile.SpooledTemporaryFile(_BODY_IN_MEMORY_BYTES) as body:
            try:
                request = await _whole_request(scope, receive, body)
            except BodyRefused as refusal:
                messages = _refusal(refusal.status, str(refusal))
            except UnicodeDecodeError:
                messages = _refusal(HTTPStatus.BAD_REQUEST, "The address is not UTF-8.")
            else:
                download = _Download(receive, send, loop)
                messages = await loop.run_in_executor(
                    self._threads, self._answer, request, download
                )
        for message in messages:
            await send(message)

    def _answer(self, request: ASGIRequest, download: "_Download") -> list[_Message]:
        """What is left for the event loop to send, so that a slow reader holds no thread."""
        signals.request_started.send(sender=type(self), scope=request.scope)
        # Closing is what tells Django that the request is over, and frees its connection.
        with contextlib.closing(self._django.get_response(request)) as response:
            if not isinstance(response, StreamingHttpResponse):
                assert isinstance(response, HttpResponse)
                return [_head(response), _part(response.content)]
            size = response.get("Content-Length")
            if size and int(size) <= _SENT_WHOLE_BYTES:
                return [_head(response), _part(response.getvalue())]
            download.stream(_head(response), response)
            return []


async def _whole_request(scope: _Message, receive: Receive, body: IO[bytes]) -> ASGIRequest:
    # Or `X_Forwarded_For` would pass for `X-Forwarded-For`, and clients could choose their address.
    headers = [(name, value) for name, value in scope["headers"] if b"_" not in name]
    by_name = dict(headers)
    announced = int(by_name.get(b"content-length", 0))
    # HTTP/2 can send a form with neither header.
    if announced or b"transfer-encoding" in by_name or scope["method"] not in ("GET", "HEAD"):
        await receive_into(body, receive, path=scope["path"], announced=announced)
    request = ASGIRequest(scope | {"headers": headers}, body)
    if b"cookie" in by_name:
        # HTTP/2 may send each cookie as a header of its own. Django would join them by commas.
        cookies = [value for name, value in headers if name == b"cookie"]
        request.META["HTTP_COOKIE"] = b"; ".join(cookies).decode("latin-1")
    if size := body.tell():
        # Django takes a form without a length for an empty one.
        request.META["CONTENT_LENGTH"] = str(size)
        body.seek(0)
    return request


class _Download:
    """Sends from the thread that makes the chunks, since its database cursor cannot move."""

    def __init__(self, receive: Receive, send: _Send, loop: asyncio.AbstractEventLoop) -> None:
        self._receive, self._send, self._loop = receive, send, loop

    def stream(self, head: _Message, chunks: Iterable[bytes]) -> None:
        reader_left = asyncio.run_coroutine_threadsafe(self._disconnection(), self._loop)
        try:
            self._send_and_wait(head)
            for chunk in chunks:
                if reader_left.done():
                    return
                self._send_and_wait(_part(chunk, is_last=False))
            self._send_and_wait(_part(b""))
        finally:
            reader_left.cancel()

    async def _disconnection(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass

    def _send_and_wait(self, message: _Message) -> None:
        async def send() -> None:
            await asyncio.wait_for(self._send(message), _STALLED_DOWNLOAD_SECONDS)

        asyncio.run_coroutine_threadsafe(send(), self._loop).result()


def _head(response: HttpResponseBase) -> _Message:
    cookies = [("Set-Cookie", cookie.OutputString()) for cookie in response.cookies.values()]
    headers = [
        (name.encode("ascii"), value.encode("latin-1"))
        for name, value in [*response.items(), *cookies]
    ]
    return {"type": "http.response.start", "status": response.status_code, "headers": headers}


def _part(content: bytes, *, is_last: bool = True) -> _Message:
    return {"type": "http.response.body", "body": content, "more_body": not is_last}


def _refusal(status: HTTPStatus, cause: str) -> list[_Message]:
    headers = {"Cache-Control": "no-store", "Connection": "close"}
    response = HttpResponse(f"{cause}\n", "text/plain; charset=utf-8", status, headers=headers)
    return [_head(response), _part(response.content)]
