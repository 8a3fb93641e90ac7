"""Running the web server, the worker and beat side by side."""

import contextlib
import logging
import os
import resource
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping

from billiard.util import set_pdeathsig  # type: ignore[attr-defined]
from django.conf import settings

from marketdata.errors import Refusal

logger = logging.getLogger(__name__)

GRACE_SECONDS = 10
LONGEST_PAUSE_SECONDS = 60
ROLES = ("web", "worker", "beat")
# That each web process accepts at once.
_CONNECTIONS = 1024
THRIFT = {
    # Django's checks would load every page and the API into the worker.
    "CELERY_SKIP_CHECKS": "true",
    # The C library would keep a heap for each thread, and each at its own high-water mark.
    "MALLOC_ARENA_MAX": "2",
}


def command(role: str, host: str, port: int) -> list[str]:
    celery = "celery --quiet --app cegh_portal"
    arguments = {
        "web": f"granian --interface asginl --no-ws --host {host} --port {port} "
        f"--workers {settings.CEGH_WEB_WORKERS} --backpressure {_CONNECTIONS} "
        "--log-level warning --workers-kill-timeout 5 --respawn-failed-workers "
        "cegh_portal.server.web_worker:application",
        # Four, so that a long import, a slow feed and a slow receiver leave one for the tick.
        "worker": f"{celery} worker --concurrency 4 --loglevel warning "
        "--without-mingle --without-gossip --without-heartbeat",
        "beat": f"{celery}.beat beat --loglevel warning",
    }
    return [sys.executable, "-m", *arguments[role].split()]


def check_port_is_free(host: str, port: int) -> None:
    """The web server shares ports, so it would start beside another portal without a word."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except (OSError, OverflowError) as error:
        raise Refusal(f"Cannot listen on {host}:{port}: {error}. Try another --port.") from None


def is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True


def environment() -> dict[str, str]:
    """For a process that must find this package, from whichever folder it was started."""
    path = [str(settings.PACKAGE_DIR.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    return THRIFT | os.environ | {"PYTHONPATH": os.pathsep.join(path)}


def end_with_parent(number: signal.Signals) -> None:
    """Have this process sent the signal when its parent dies, even by SIGKILL. Linux only."""
    with contextlib.suppress(OSError):
        set_pdeathsig(number)


def allow_many_connections() -> None:
    """A connection takes a file, and its body another. Many systems start with 1,024 or 256."""
    wanted = 4 * _CONNECTIONS
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if hard != resource.RLIM_INFINITY:
        wanted = min(wanted, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _prepare_child() -> None:
    end_with_parent(signal.SIGTERM)
    # Ctrl-C reaches all that run in a terminal. One that is still loading would print a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Child:
    """A process that is started again when it ends, after a pause that grows while it fails."""

    def __init__(self, role: str, line: list[str], now: float) -> None:
        self.role, self._line = role, line
        self._pause = 0.0
        self._start(now)

    def _start(self, now: float) -> None:
        self._started_at = now
        self._restart_at: float | None = None
        self.process = subprocess.Popen(
            self._line,
            env=environment(),
            preexec_fn=_prepare_child,
        )

    def keep_running(self, now: float) -> None:
        if self._restart_at is not None:
            if now >= self._restart_at:
                try:
                    # It would make a new folder, with a new secret key, where the old one belongs.
                    settings.CEGH_DATA_DIR.stat()
                    self._start(now)
                except OSError as error:  # Such as too little memory, which may pass.
                    self._wait(now, f"cannot be started ({error})")
        elif self.process.poll() is not None:
            self._wait(now, f"ended with status {self.process.returncode}")

    def _wait(self, now: float, cause: str) -> None:
        was_steady = now - self._started_at > LONGEST_PAUSE_SECONDS
        self._pause = 1 if was_steady else min(max(1, 2 * self._pause), LONGEST_PAUSE_SECONDS)
        self._restart_at = now + self._pause
        logger.error("The %s process %s. It starts again in %d s.", self.role, cause, self._pause)


def supervise(commands: Mapping[str, list[str]], announce: Callable[[], bool]) -> None:
    """Keep them running until a signal comes. `announce` is called until it returns True."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *arguments: stop.set())
    children = [Child(role, line, time.monotonic()) for role, line in commands.items()]
    is_announced = False
    try:
        while not stop.wait(0.2):
            for child in children:
                # A web server that never came up has a fault that waiting will not mend.
                if child.role == "web" and not is_announced and child.process.poll() is not None:
                    raise Refusal(f"The web process ended with status {child.process.returncode}.")
                child.keep_running(time.monotonic())
            is_announced = is_announced or announce()
    finally:
        _stop([child.process for child in children])


def _stop(children: list["subprocess.Popen[bytes]"]) -> None:
    for child in children:
        child.terminate()
    for child in children:
        # SIGQUIT has a busy worker abandon its task, and take its pool with it.
        for harder in (signal.SIGQUIT, signal.SIGKILL):
            try:
                child.wait(GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                child.send_signal(harder)
