"""Django's PostgreSQL backend, made to give up on a server that has fallen silent.

A frozen server's machine still acknowledges every packet, so that TCP notices nothing, and
`statement_timeout` is kept by the very server that is frozen. Only the client can keep the time.
"""

import contextlib
import threading
import time
from typing import Any, ClassVar

import psycopg
from django.db.backends.postgresql import base
from psycopg.abc import RV, PQGen
from psycopg_pool import PoolTimeout

from cegh_portal.postgresql import timeouts

CHECK_SECONDS = 1
CANCEL_SECONDS = 0.5
# For a pool whose connections are all lent: how often to queue, and how long it may stand still.
MOST_WAITS, STANDSTILL_SECONDS = 10, 9


class ImpatientConnection(psycopg.Connection[Any]):
    def wait(self, gen: PQGen[RV], interval: float = 0.1, timeout: float | None = None) -> RV:
        if timeout is not None:  # psycopg's own, and its own to handle.
            return super().wait(gen, interval, timeout)
        limit = timeouts.seconds.get()
        started_at = time.monotonic()
        try:
            return super().wait(gen, interval, limit)
        except psycopg.OperationalError:
            if time.monotonic() - started_at < limit:
                raise  # Not the time limit, for which psycopg has no public exception.
            # A statement that waits for a lock would otherwise keep its place on the server.
            with contextlib.suppress(psycopg.Error):
                self.cancel_safe(timeout=CANCEL_SECONDS)
            self.pgconn.finish()
            raise psycopg.OperationalError(f"no answer within {limit:g} s") from None


class _Driver:
    """psycopg, with our class of connection."""

    connect = ImpatientConnection.connect

    def __getattr__(self, name: str) -> Any:
        return getattr(psycopg, name)


class DatabaseWrapper(base.DatabaseWrapper):
    Database: Any = _Driver()

    # For the whole process, as the pool is.
    _is_down = False
    _trying_again = threading.Lock()
    _borrowers: ClassVar[set["DatabaseWrapper"]] = set()
    _lent_at = 0.0

    def __init__(self, settings_dict: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        super().__init__(settings_dict, *args, **kwargs)
        if pool_options := settings_dict["OPTIONS"].get("pool"):
            pool_options["connection_class"] = ImpatientConnection

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        if not self.pool:
            return super().get_new_connection(conn_params)
        if not self._is_down:
            return self._from_pool(conn_params)
        # One request finds out whether it is back. If all waited, no thread would be left.
        if not self._trying_again.acquire(blocking=False):
            raise psycopg.OperationalError("it failed a moment ago, and is being tried again")
        try:
            return self._from_pool(conn_params)
        finally:
            self._trying_again.release()

    def _from_pool(self, conn_params: dict[str, Any]) -> Any:
        try:
            connection = self._checked(self._borrow(conn_params)) or self._borrow(conn_params)
        except psycopg.OperationalError:
            DatabaseWrapper._is_down = True
            raise
        DatabaseWrapper._is_down, DatabaseWrapper._lent_at = False, time.monotonic()
        self._borrowers.add(self)
        return connection

    def _borrow(self, conn_params: dict[str, Any]) -> Any:
        """The pool times out alike when it cannot connect and when it is only busy."""
        asked_at = time.monotonic()
        for _wait in range(MOST_WAITS):
            with contextlib.suppress(PoolTimeout):
                return super().get_new_connection(conn_params)
            stood_still = time.monotonic() - max(asked_at, self._lent_at)
            if not self._borrowers or stood_still >= STANDSTILL_SECONDS:
                break
        raise psycopg.OperationalError(f"no connection within {time.monotonic() - asked_at:.0f} s")

    def close(self) -> None:
        self._borrowers.discard(self)
        super().close()

    def _checked(self, connection: psycopg.Connection[Any]) -> psycopg.Connection[Any] | None:
        try:
            with timeouts.limited_to(CHECK_SECONDS):
                connection.execute("")
        except psycopg.OperationalError:
            # After a restart all are dead. The pool's own check would find them out one by one,
            # with growing pauses, and fail the request although the server is back.
            assert self.pool
            self.pool.drain()
            self.pool.putconn(connection)
            return None
        return connection
