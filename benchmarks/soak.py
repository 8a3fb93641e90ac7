"""Half an hour of bursts, imports and killed processes, which must leave `serve` as it was."""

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

from benchmarks import crowd, memory
from benchmarks import server as servers
from benchmarks.harness import Portal, heading, row
from benchmarks.server import CALCULATOR, CSV, JSON, WORKBOOK, Server
from benchmarks.storing import TEN_YEARS, new_database, write_trades

ROUND_SECONDS = 60
# One burst: 240 requests, 24 at once.
BURST = ["/", CSV, JSON, "/indices/ceghix/", "/compare/", "/healthz", CALCULATOR, WORKBOOK] * 30
DAYS_IN_A_FILE = 10
# Killing a web process gives its memory back, and would hide a leak. So only at the start.
FIRST_VICTIMS, VICTIMS = ("web process", "web"), ("worker", "worker process", "beat")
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


def _kill(server: Server, victim: str) -> None:
    role = victim.split()[0]
    (process,) = (child for child in server.process.children() if servers.role_of(child) == role)
    if victim.endswith("process"):
        process = max(process.children(), key=lambda child: child.memory_info().rss)
    process.kill()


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


def _round(server: Server, victim: str, until: float) -> Counter[int]:
    is_web = victim.startswith("web")
    if not is_web:  # The site must not notice.
        _kill(server, victim)
    with ThreadPoolExecutor(crowd.CLIENTS) as clients:
        statuses = Counter(clients.map(lambda path: crowd.ask(server.url, path).status, BURST))
    if is_web:
        _kill(server, victim)
    time.sleep(max(30, until - time.monotonic()))
    return statuses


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


def soak(folder: Path, database_url: str, rounds: int) -> list[str]:
    """Returns what went wrong."""
    portal, inbox, whole = Portal(folder / "data", database_url), folder / "inbox", folder / "all"
    inbox.mkdir()
    portal.environment |= {"CEGH_INBOX_DIR": str(inbox), "CEGH_TICK_SECONDS": "10"}
    write_trades(whole, 100_000, TEN_YEARS)
    history, files = _split(whole, rounds)
    servers.fill(portal, history)
    port = (urlsplit(database_url).port or 5432) if database_url else None
    victims = itertools.chain(FIRST_VICTIMS, itertools.cycle(VICTIMS))
    faults, samples = [], []
    heading("Round", "Killed", "Answers", "MB", "Processes", "Open files", "Connections")
    with servers.serving(portal, log=sys.stderr) as server:
        memory.idle(server)
        for number, (content, victim) in enumerate(zip(files, victims, strict=False), 1):
            (inbox / f"{number}.csv").write_text(content)
            (portal.folder / "broker" / f"0_{number}.celery.msg").touch()
            statuses = _round(server, victim, time.monotonic() + ROUND_SECONDS)
            if odd := statuses.keys() - {200, 429}:
                faults.append(f"round {number} was answered with {odd}")
            samples.append(_sample(server, port))
            answers = ", ".join(f"{count} × {status}" for status, count in sorted(statuses.items()))
            row(str(number), victim, answers, *map(str, samples[-1]))
        time.sleep(ROUND_SECONDS)  # For the last file.
        if servers.get(server.url + "/healthz").status_code != 200:
            faults.append("/healthz fails")
    print()
    if (done := len(list(inbox.glob("done/*.csv")))) != rounds:
        faults.append(f"only {done} of {rounds} files were imported")
    print(portal.run("verify_ledger").output, end="")
    return faults + _not_level(samples)


def main() -> None:
    parser = argparse.ArgumentParser(prog="soak", description=__doc__)
    add = parser.add_argument
    add("--minutes", type=int, default=30, choices=range(3, 241), metavar="3…240")
    add("--postgresql", default="postgres://postgres@127.0.0.1/postgres", help="empty for SQLite")
    given = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # To clean up, as after Ctrl-C.
    database = new_database(given.postgresql) if given.postgresql else contextlib.nullcontext("")
    with tempfile.TemporaryDirectory() as folder, database as url:
        faults = soak(Path(folder), url, given.minutes)
    if faults:
        sys.exit("Failed: " + "; ".join(faults))
    print("Passed.")


if __name__ == "__main__":
    main()
