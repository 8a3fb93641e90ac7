"""Running the web server, the worker and beat side by side."""

import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping

from django.conf import settings

from marketdata.errors import Refusal

GRACE_SECONDS = 10
ROLES = ("web", "worker", "beat")


def command(role: str, host: str, port: int) -> list[str]:
    celery = "celery --quiet --app cegh_portal"
    arguments = {
        "web": f"granian --interface wsgi --host {host} --port {port} --log-level warning "
        f"--workers {settings.CEGH_WEB_WORKERS} --blocking-threads 4 --backpressure 256 "
        "--workers-kill-timeout 5 --respawn-failed-workers cegh_portal.wsgi:application",
        # Three, so that a long import and a slow feed still leave one for the tick.
        "worker": f"{celery} worker --concurrency 3 --loglevel warning "
        "--without-mingle --without-gossip --without-heartbeat",
        "beat": f"{celery} beat --loglevel warning",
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


def supervise(commands: Mapping[str, list[str]], announce: Callable[[], bool]) -> None:
    """Run them until a signal comes or one ends. `announce` is called until it returns True."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *arguments: stop.set())
    path = [str(settings.PACKAGE_DIR.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(path)}
    children = {role: subprocess.Popen(line, env=environment) for role, line in commands.items()}
    is_announced = False
    try:
        while not stop.wait(0.2):
            for role, child in children.items():
                if child.poll() is not None and not stop.wait(0.2):
                    raise Refusal(f"The {role} process ended with status {child.returncode}.")
            is_announced = is_announced or announce()
    finally:
        _stop(list(children.values()))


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
