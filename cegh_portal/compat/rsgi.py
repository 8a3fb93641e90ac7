"""Running a WSGI application on granian's own interface, RSGI.

granian speaks WSGI too, but there it gives `X_Forwarded_For` and `X-Forwarded-For` one name, and
the later wins: a client could choose the address for which it is locked out. Here the two can
still be told apart. The threads also last, and with them their connections to SQLite and Redis.
"""

import asyncio
import contextlib
import functools
import io
import logging
import sys
import threading
from collections.abc import Awaitable, Callable, Iterable
from queue import SimpleQueue
from typing import Any, TypeVar
from wsgiref.types import WSGIApplication, WSGIEnvironment

from granian.rsgi import ProtocolClosed, Scope  # type: ignore[attr-defined]

logger = logging.getLogger(__name__)

# A client that stops in the middle of its upload would otherwise hold a thread for good.
PATIENCE_SECONDS = 60
T = TypeVar("T")
Inbox = SimpleQueue[tuple[Scope, Any, asyncio.Future[None]]]


class Bridge:
    """With threads of its own, since an executor's bookkeeping slows each cached answer down."""

    def __init__(self, application: WSGIApplication, threads: int) -> None:
        self._application = application
        # The last to finish is the next to work, while its caches and its connection are warm.
        self._idle: asyncio.LifoQueue[Inbox] = asyncio.LifoQueue()
        for _ in range(threads):
            self._idle.put_nowait(inbox := Inbox())
            threading.Thread(target=self._work, args=[inbox], daemon=True).start()

    async def __rsgi__(self, scope: Scope, protocol: Any) -> None:
        inbox, answered = await self._idle.get(), asyncio.get_running_loop().create_future()
        inbox.put((scope, protocol, answered))
        try:
            await answered  # If this returned sooner, granian would answer with a 500.
        finally:
            self._idle.put_nowait(inbox)

    def _work(self, inbox: Inbox) -> None:
        while True:
            scope, protocol, answered = inbox.get()
            loop = answered.get_loop()
            try:
                self._answer(scope, _Client(protocol, loop))
            except BaseException:  # Nothing would replace a thread that has ended.
                logger.exception("The answer to %r failed.", scope.path)
            loop.call_soon_threadsafe(answered.set_result, None)

    def _answer(self, scope: Scope, client: "_Client") -> None:
        response: Any = self._application(_environ(scope, client), client.start_response)
        # Closing is what tells Django that the request is over, and frees its connection.
        with contextlib.closing(response):
            if response.streaming:
                client.stream(response)
            else:
                client.send(response.content)


class _Client(io.RawIOBase):
    """The connection as a thread sees it. granian's side of it belongs to the event loop."""

    def __init__(self, protocol: Any, loop: asyncio.AbstractEventLoop) -> None:
        self._protocol, self._loop = protocol, loop
        self._chunks: Any = None
        self._unread = memoryview(b"")

    def _wait_for(self, start: Callable[[], Awaitable[T]]) -> T:
        async def finish() -> T:
            return await start()

        return asyncio.run_coroutine_threadsafe(finish(), self._loop).result(PATIENCE_SECONDS)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._chunks = self._chunks or aiter(self._protocol)
        try:
            while not self._unread:
                self._unread = memoryview(self._wait_for(lambda: anext(self._chunks)))
        except (StopAsyncIteration, ProtocolClosed):
            # Django asks for no more than was announced. Half a form must not pass for a whole.
            raise ConnectionError("The request was cut short.") from None
        size = min(len(buffer), len(self._unread))
        buffer[:size], self._unread = self._unread[:size], self._unread[size:]
        return size

    def start_response(self, status: str, headers: list[tuple[str, str]], *error: Any) -> Any:
        # Django puts a space before each cookie.
        self._head = int(status[:3]), [(name, value.strip()) for name, value in headers]

    def send(self, content: bytes) -> None:
        self._protocol.response_bytes(*self._head, content)

    def stream(self, chunks: Iterable[bytes]) -> None:
        transport = self._protocol.response_stream(*self._head)
        with contextlib.suppress(ProtocolClosed):
            for chunk in chunks:
                self._wait_for(functools.partial(transport.send_bytes, chunk))


def _environ(scope: Scope, client: _Client) -> WSGIEnvironment:
    host, _, port = scope.server.rpartition(":")
    environ: WSGIEnvironment = {
        "REQUEST_METHOD": scope.method,
        "SCRIPT_NAME": "",
        "PATH_INFO": scope.path.encode().decode("latin-1"),
        "QUERY_STRING": scope.query_string.encode().decode("latin-1"),
        "SERVER_NAME": host,
        "SERVER_PORT": port,
        "SERVER_PROTOCOL": f"HTTP/{scope.http_version}",
        "REMOTE_ADDR": scope.client.rpartition(":")[0].strip("[]"),
        "wsgi.url_scheme": scope.scheme,
        "wsgi.input": io.BytesIO(),
        "wsgi.errors": sys.stderr,
    }
    for name, value in scope.headers.items():
        if "_" in name:
            continue
        key = name.upper().replace("-", "_")
        if key not in {"CONTENT_TYPE", "CONTENT_LENGTH"}:
            key = f"HTTP_{key}"
        separator = "; " if name == "cookie" else ","
        environ[key] = environ[key] + separator + value if key in environ else value
    if "CONTENT_LENGTH" in environ:
        environ["wsgi.input"] = io.BufferedReader(client)
    if scope.authority:  # HTTP/2 has no Host header.
        environ.setdefault("HTTP_HOST", scope.authority)
    return environ
