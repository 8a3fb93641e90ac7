"""Requests a second, beside Datasette on the same rows and nginx on the same bytes."""

import contextlib
import csv
import sqlite3
from pathlib import Path

from benchmarks.harness import heading, python, row
from benchmarks.server import CSV, JSON, Server, free_port, get, rate, running

PAGES = {"Overview": "/", "CEGHIX page": "/indices/ceghix/"}
# Its fastest way to give all rows at once.
DATASETTE = "/peer/ceghix.{}?_size=max&_shape=array&_nocount=1&_nofacet=1&_nosuggest=1"
NEW_AS_OF = "?as_of=2099-01-01T00:00:00.%06d"
NGINX = """
daemon off; worker_processes 2; pid {0}/pid; events {{}}
http {{ access_log off; sendfile on; server {{ listen 127.0.0.1:{1}; root {0}; }} }}
"""


def _datasette(folder: Path, history: bytes, seconds: int) -> dict[str, float]:
    header, *rows = csv.reader(history.decode().splitlines())
    with contextlib.closing(sqlite3.connect(folder / "peer.db")) as database, database:
        database.execute(f"CREATE TABLE ceghix {tuple(header)}")
        database.executemany(f"INSERT INTO ceghix VALUES ({','.join('?' * len(header))})", rows)
    port = free_port()
    line = python("-m", "datasette", "--immutable", folder / "peer.db", "--port", port)
    line += ["--setting", "max_returned_rows", "10000", "--setting", "sql_time_limit_ms", "30000"]
    with running(line, port) as peer:
        paths = {CSV: DATASETTE.format("csv"), JSON: DATASETTE.format("json")}
        assert len(get(peer.url + paths[JSON]).json()) == len(rows)
        return {ours: rate(peer.url, theirs, seconds, folder) for ours, theirs in paths.items()}


def _nginx(folder: Path, bodies: dict[str, bytes], seconds: int) -> dict[str, float]:
    port = free_port()
    folder.chmod(0o755)
    (folder / "nginx.conf").write_text(NGINX.format(folder, port))
    for number, body in enumerate(bodies.values()):
        (folder / str(number)).write_bytes(body)
    with running(["nginx", "-e", "stderr", "-c", str(folder / "nginx.conf")], port) as peer:
        return {path: rate(peer.url, f"/{n}", seconds, folder) for n, path in enumerate(bodies)}


def run(server: Server, folder: Path, seconds: int) -> None:
    bodies = {path: get(server.url + path).content for path in (CSV, JSON, *PAGES.values())}
    cached = {path: rate(server.url, path, seconds, folder) for path in bodies}
    uncached = {path: rate(server.url, path + NEW_AS_OF, seconds, folder) for path in (CSV, JSON)}
    datasette = _datasette(folder, bodies[CSV], seconds)
    nginx = _nginx(folder, bodies, seconds)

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
