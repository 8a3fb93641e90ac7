"""The memory of `serve` as proportional set size, which counts a shared page once in all."""

import contextlib
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import psutil

from benchmarks.harness import Portal, heading, row
from benchmarks.server import Server, get, role_of
from benchmarks.storing import TEN_YEARS, write_trades

HEADINGS = {
    "web": "Web",
    "worker": "Worker",
    "beat": "Beat",
    "serve": "`serve` itself",
    "other": "Import",
}
SERVER_MEGABYTES = 1000
Megabytes = Counter[str]


def of(processes: list[psutil.Process]) -> Megabytes:
    found: Megabytes = Counter()
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            found[role_of(process)] += round(process.memory_full_info().pss / 1e6)
    return found


def idle(server: Server) -> Megabytes:
    """Once every process has started, and the first tick is done."""
    time.sleep(5)
    get(server.url + "/healthz").raise_for_status()
    return of(server.processes())


def _during_an_import(server: Server, portal: Portal, path: Path) -> Megabytes:
    peak: Megabytes = Counter()
    line, quiet = portal.line("import_marketdata", path), subprocess.DEVNULL
    with psutil.Popen(line, env=portal.environment, stdout=quiet, stderr=quiet) as importer:
        while importer.poll() is None:
            peak = max(peak, of([*server.processes(), importer]), key=Counter.total)
            time.sleep(0.5)
    if importer.returncode:
        sys.exit(f"Failed: {' '.join(line)}")
    return peak


def run(server: Server, portal: Portal, at_first: Megabytes, trades: int) -> None:
    moments = {"Idle": at_first, "After the load": of(server.processes())}
    # Other trades than those that it holds, so that all are new.
    path = portal.folder / "more.csv"
    write_trades(path, trades, TEN_YEARS)
    path.write_bytes(path.read_bytes().replace(b"\n1", b"\n2"))
    moments[f"Then importing {trades:,} trades"] = _during_an_import(server, portal, path)

    heading("Memory, MB", *HEADINGS.values(), "In all", "÷ 1 GB")
    for moment, found in moments.items():
        cells = [str(found[name] or "") for name in HEADINGS]
        row(moment, *cells, str(found.total()), f"{found.total() / SERVER_MEGABYTES:.2f}")
