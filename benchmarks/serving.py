"""Requests a second, beside Datasette on the same rows and nginx on the same bytes."""

import contextlib
import csv
import re
import socket
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import httpx

from benchmarks.harness import Portal, heading, measure, python, row

CSV, JSON = "/indices/ceghix.csv", "/api/v1/indices/ceghix/values/"
PAGES = {"Overview": "/", "CEGHIX page": "/indices/ceghix/"}
# Its fastest way to give all rows at once.
DATASETTE = "/peer/ceghix.{}?_size=max&_shape=array&_nocount=1&_nofacet=1&_nosuggest=1"
NEW_AS_OF = """
local count = 0
request = function()
  count = count + 1
  return wrk.format(nil, string.format("%s?as_of=2099-01-01T00:00:00.%06d", wrk.path, count))
end
"""
NGINX = """
daemon off; worker_processes 2; pid {0}/pid; events {{}}
http {{ access_log off; sendfile on; server {{ listen 127.0.0.1:{1}; root {0}; }} }}
"""


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def _get(url: str) -> httpx.Response:
    return httpx.get(url, trust_env=False, timeout=60)


@contextlib.contextmanager
def _running(
    line: list[str], port: int, environment: dict[str, str] | None = None
) -> Iterator[str]:
    url, quiet = f"http://127.0.0.1:{port}", subprocess.DEVNULL
    with subprocess.Popen(line, env=environment, stdout=quiet, stderr=quiet) as server:
        try:
            while server.poll() is None:
                with contextlib.suppress(httpx.TransportError):
                    _get(url)
                    break
                time.sleep(0.2)
            yield url
        finally:
            server.terminate()


def _rate(url: str, seconds: int, *options: str) -> float:
    for duration in (3, seconds):  # The first run warms it up.
        load = ["-t1", "-c8", f"-d{duration}s", "--timeout=30s", *options]
        output = measure(["wrk", *load, url]).output
    if "Non-2xx" in output or "Socket errors" in output:
        sys.exit(f"Requests failed:\n{output}")
    return float(re.findall(r"Requests/sec: +(\S+)", output)[0])


def _datasette(folder: Path, history: bytes, seconds: int) -> dict[str, float]:
    header, *rows = csv.reader(history.decode().splitlines())
    with contextlib.closing(sqlite3.connect(folder / "peer.db")) as database, database:
        database.execute(f"CREATE TABLE ceghix {tuple(header)}")
        database.executemany(f"INSERT INTO ceghix VALUES ({','.join('?' * len(header))})", rows)
    port = _free_port()
    line = python("-m", "datasette", "--immutable", folder / "peer.db", "--port", port)
    line += ["--setting", "max_returned_rows", "10000", "--setting", "sql_time_limit_ms", "30000"]
    with _running(line, port) as url:
        addresses = {CSV: url + DATASETTE.format("csv"), JSON: url + DATASETTE.format("json")}
        assert len(_get(addresses[JSON]).json()) == len(rows)
        return {path: _rate(address, seconds) for path, address in addresses.items()}


def _nginx(folder: Path, bodies: dict[str, bytes], seconds: int) -> dict[str, float]:
    port = _free_port()
    folder.parent.chmod(0o755)
    (folder / "nginx.conf").write_text(NGINX.format(folder, port))
    for number, body in enumerate(bodies.values()):
        (folder / str(number)).write_bytes(body)
    with _running(["nginx", "-e", "stderr", "-c", str(folder / "nginx.conf")], port) as url:
        return {path: _rate(f"{url}/{number}", seconds) for number, path in enumerate(bodies)}


def run(portal: Portal, seconds: int) -> None:
    port, script = _free_port(), portal.folder / "new-as-of.lua"
    script.write_text(NEW_AS_OF)
    with _running(portal.line("serve", "--port", port), port, portal.environment) as url:
        bodies = {path: _get(url + path).content for path in (CSV, JSON, *PAGES.values())}
        cached = {path: _rate(url + path, seconds) for path in bodies}
        uncached = {path: _rate(url + path, seconds, "-s", str(script)) for path in (CSV, JSON)}
    datasette = _datasette(portal.folder, bodies[CSV], seconds)
    nginx = _nginx(portal.folder, bodies, seconds)

    heading("Requests a second", "kB", "Portal", "Datasette", "÷ Datasette", "nginx", "÷ nginx")
    for name, path, rates in [
        ("CSV", CSV, cached),
        ("JSON", JSON, cached),
        ("CSV, new `as_of`", CSV, uncached),
        ("JSON, new `as_of`", JSON, uncached),
        *((name, path, cached) for name, path in PAGES.items()),
    ]:
        ours, peer = rates[path], datasette.get(path)
        row(
            *(name, f"{len(bodies[path]) / 1000:,.0f}", f"{ours:,.0f}"),
            *((f"{peer:.1f}", f"{ours / peer:.1f}") if peer else ("", "")),
            *(f"{nginx[path]:,.0f}", f"{ours / nginx[path]:.3f}"),
        )
