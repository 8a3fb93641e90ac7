"""Half an hour of bursts, imports, kills, clock steps and an upgrade under `serve`."""

import argparse
import contextlib
import itertools
import signal
import statistics
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import psutil

from benchmarks import crowd, memory, mishaps
from benchmarks import server as servers
from benchmarks.harness import heading, row
from benchmarks.mishaps import Site
from benchmarks.server import CALCULATOR, CSV, JSON, WORKBOOK, Server
from benchmarks.storing import TEN_YEARS, new_database, write_trades

ROUND_SECONDS = 60
# One burst: 240 requests, 24 at once.
BURST = ["/", CSV, JSON, "/indices/ceghix/", "/compare/", "/healthz", CALCULATOR, WORKBOOK] * 30
DAYS_IN_A_FILE = 10
# Any other mishap names a process to kill.
UPGRADE, CLOCK_STEP = "upgrade", "clock step"
# Killing a web process gives its memory back, and would hide a leak. So only at the start.
AT_FIRST = UPGRADE, "web process", "web"
IN_TURN = CLOCK_STEP, "worker", "worker process", "beat"
FEWEST_ROUNDS = 9
# The last third may be so much above the middle third. The first third fills the caches.
LEVEL = {"megabytes": 1.1, "processes": 1.0, "open_files": 1.1, "connections": 1.1}


class Sample(NamedTuple):
    megabytes: int
    processes: int
    open_files: int
    connections: int


def _split(whole: Path, rounds: int) -> tuple[Path, list[str]]:
    """The history to start from, and a file of the next trading days for each round."""
    header, *lines = whole.read_text().splitlines(keepends=True)
    days = ["".join(day) for _, day in itertools.groupby(lines, lambda x: x.split(",")[1][:10])]
    starts = range(len(days) - rounds * DAYS_IN_A_FILE, len(days), DAYS_IN_A_FILE)
    history = whole.with_name("history.csv")
    history.write_text(header + "".join(days[: starts[0]]))
    return history, [header + "".join(days[at : at + DAYS_IN_A_FILE]) for at in starts]


def _sample(server: Server, database_port: int | None) -> Sample:
    processes, files, connections = server.processes(), 0, 0
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            files += process.num_fds()
            if database_port:
                ends = [link.raddr for link in process.net_connections() if link.raddr]
                connections += sum(end.port == database_port for end in ends)
            else:
                connections += sum(file.path.endswith(".sqlite3") for file in process.open_files())
    return Sample(memory.of(processes).total(), len(processes), files, connections)


def _mishap(name: str, site: Site) -> contextlib.AbstractContextManager[None]:
    if name == UPGRADE:
        return mishaps.upgrade(site)
    if name == CLOCK_STEP:
        return mishaps.clock_step(site)
    return mishaps.killing(name, site)


def _round(site: Site, number: int, mishap: str, content: str) -> Counter[int]:
    """Returns how often the burst was answered with each status."""
    with _mishap(mishap, site):
        (site.inbox / f"{number}.csv").write_text(content)
        (site.portal.folder / "broker" / f"0_{number}.celery.msg").touch()
        with ThreadPoolExecutor(crowd.CLIENTS) as clients:
            statuses = list(
                clients.map(lambda path: crowd.ask(site.server.url, path).status, BURST)
            )
    for path, status in set(zip(BURST, statuses, strict=True)):
        is_paused = mishap == CLOCK_STEP and path == "/healthz"
        if status not in ({503} if is_paused else {200, 429}):
            site.faults.append(f"round {number}: {path} was answered with {status}")
    return Counter(statuses)


def _not_level(samples: list[Sample]) -> list[str]:
    third, faults = len(samples) // 3, []
    for name, factor in LEVEL.items():
        middle, last = (
            statistics.median(getattr(sample, name) for sample in part)
            for part in (samples[-2 * third : -third], samples[-third:])
        )
        print(f"{name}: {middle:g} in the middle third, {last:g} in the last")
        # One more, for a task that happens to be running.
        if last > middle * factor + 1:
            faults.append(f"{name} grew from {middle:g} to {last:g}")
    return faults


def soak(folder: Path, database_url: str, rounds: int, seconds: int = ROUND_SECONDS) -> list[str]:
    """Returns what went wrong."""
    site, whole = Site(folder, database_url), folder / "all"
    write_trades(whole, 100_000, TEN_YEARS)
    history, files = _split(whole, rounds)
    servers.fill(site.portal, history)
    port = (urlsplit(database_url).port or 5432) if database_url else None
    names, samples = itertools.chain(AT_FIRST, itertools.cycle(IN_TURN)), []
    heading("Round", "Mishap", "Answers", "MB", "Processes", "Open files", "Connections")
    try:
        site.start()
        for number, (content, mishap) in enumerate(zip(files, names, strict=False), 1):
            until = time.monotonic() + seconds
            statuses = _round(site, number, mishap, content)
            # What was killed needs a while to come back.
            time.sleep(max(seconds / 2, until - time.monotonic()))
            samples.append(_sample(site.server, port))
            answers = ", ".join(f"{count} × {status}" for status, count in sorted(statuses.items()))
            row(str(number), mishap, answers, *map(str, samples[-1]))
        if not mishaps.eventually(lambda: site.imported() == rounds):
            site.faults.append(f"only {site.imported()} of {rounds} files were imported")
        site.await_health("ok", "at the end")
    finally:
        site.stop()
    print()
    print(site.portal.run("verify_ledger").output, end="")
    return site.faults + _not_level(samples)


def main() -> None:
    parser = argparse.ArgumentParser(prog="soak", description=__doc__)
    add = parser.add_argument
    add("--minutes", type=int, default=30, choices=range(3, 241), metavar="3…240")
    add("--postgresql", default="postgres://postgres@127.0.0.1/postgres", help="empty for SQLite")
    given = parser.parse_args()
    # A short run has shorter rounds, so that it leaves no mishap out.
    rounds = max(given.minutes, FEWEST_ROUNDS)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # To clean up, as after Ctrl-C.
    database = new_database(given.postgresql) if given.postgresql else contextlib.nullcontext("")
    with tempfile.TemporaryDirectory() as folder, database as url:
        faults = soak(Path(folder), url, rounds, given.minutes * 60 // rounds)
    if faults:
        sys.exit("Failed: " + "; ".join(faults))
    print("Passed.")


if __name__ == "__main__":
    main()
