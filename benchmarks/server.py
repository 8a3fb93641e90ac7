"""A portal with ten years of CEGHIX under `serve`, and ways to put load on it."""

import contextlib
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import httpx
import psutil

from benchmarks.harness import Portal, measure
from benchmarks.storing import TEN_YEARS, write_trades

CSV, JSON = "/indices/ceghix.csv", "/api/v1/indices/ceghix/values/"
# With another number for %d, each is an address that no cache knows.
CALCULATOR = "/calculator/?index=ceghix&clause=direct&markup=1&consumption=%d"
WORKBOOK = "/indices/ceghix.xlsx?as_of=2099-01-01T00:00:00.%06d"
NUMBERED = """
local count = {first}
request = function()
  count = count + 1
  return wrk.format(nil, string.format("{path}", count))
end
"""


class Server(NamedTuple):
    url: str
    process: psutil.Process

    def processes(self) -> list[psutil.Process]:
        return [self.process, *self.process.children(recursive=True)]


def role_of(process: psutil.Process) -> str:
    """By its command line, which each rewrites where setproctitle is installed."""
    words = set(re.split(r"\W+", " ".join(process.cmdline())))
    roles = {"granian": "web", "beat": "beat", "celery": "worker", "serve": "serve"}
    return next((role for word, role in roles.items() if word in words), "other")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def get(url: str) -> httpx.Response:
    return httpx.get(url, trust_env=False, timeout=60)


@contextlib.contextmanager
def running(
    line: list[str],
    port: int,
    environment: dict[str, str] | None = None,
    log: IO[str] | int = subprocess.DEVNULL,
) -> Iterator[Server]:
    url = f"http://127.0.0.1:{port}"
    # `python -m` looks in the working folder first, where it would find this checkout.
    with subprocess.Popen(line, env=environment, cwd="/", stdout=log, stderr=log) as child:
        try:
            while child.poll() is None:
                with contextlib.suppress(httpx.TransportError):
                    get(url)
                    break
                time.sleep(0.2)
            else:
                sys.exit(f"Failed: {' '.join(line)}")
            yield Server(url, psutil.Process(child.pid))
        finally:
            child.terminate()


def serving(
    portal: Portal, log: IO[str] | int = subprocess.DEVNULL
) -> contextlib.AbstractContextManager[Server]:
    port = free_port()
    return running(portal.line("serve", "--port", port), port, portal.environment, log)


def fill(portal: Portal, trades: Path | None = None) -> Portal:
    """Serving reads only what is published, so forty trades a day are as good as many."""
    portal.run("migrate")
    if not trades:
        write_trades(trades := portal.folder / "history.csv", 100_000, TEN_YEARS)
    portal.run("import_marketdata", trades)
    portal.run("publish_due")
    return portal


def wrk(server_url: str, path: str, clients: int, seconds: int, folder: Path) -> list[str]:
    line = ["wrk", "-t1", f"-c{clients}", f"-d{seconds}s", "--timeout=60s"]
    if "%" not in path:
        return [*line, server_url + path]
    script = folder / "numbered.lua"
    script.write_text(NUMBERED.format(path=path, first=time.time_ns() // 1000 % 500_000))
    return [*line, "-s", str(script), server_url]


def rate(server_url: str, path: str, seconds: int, folder: Path) -> float:
    measure(wrk(server_url, path, 8, 1, folder))  # To warm it up.
    # A slow server is still at the requests that were cut off, which would count against it.
    get(server_url + (path % 0 if "%" in path else path))
    output = measure(wrk(server_url, path, 8, seconds, folder)).output
    if "Non-2xx" in output or "Socket errors" in output:
        sys.exit(f"Requests failed:\n{output}")
    return float(re.findall(r"Requests/sec: +(\S+)", output)[0])
