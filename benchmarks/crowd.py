"""How long cheap requests take while 24 clients ask for cached, and then for costly, answers."""

import http.client
import itertools
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import heading, row
from benchmarks.server import CALCULATOR, CSV, WORKBOOK, Server, get, wrk

CLIENTS = 24
CROWDS = {"Cached": "/", "Calculators": CALCULATOR, "Workbooks": WORKBOOK}
CHEAP = {"Overview": "/", "CSV": CSV, "`/healthz`": "/healthz", "Desk login": "/admin/login/"}
# The visitor must not share the crowd's address. On Linux all of 127.0.0.0/8 is loopback.
VISITOR, VISITORS_PAUSE_SECONDS = "127.0.0.2", 1.5
_numbers = itertools.count(600_000)


class Answer(NamedTuple):
    seconds: float
    status: int


def ask(url: str, path: str) -> Answer:
    """On a new connection, which may go to either web process."""
    start = time.perf_counter()
    link = http.client.HTTPConnection(
        url.removeprefix("http://"), timeout=120, source_address=(VISITOR, 0)
    )
    try:
        link.request("GET", path % next(_numbers) if "%" in path else path)
        response = link.getresponse()
        response.read()
    finally:
        link.close()
    return Answer(time.perf_counter() - start, response.status)


def _keep_asking(url: str, path: str, pause: float, until: float) -> list[Answer]:
    answers = [ask(url, path)]
    while time.monotonic() + pause < until:
        time.sleep(pause)
        answers.append(ask(url, path))
    return answers


def _ninth_decile(answers: list[Answer]) -> float:
    return sorted(each.seconds for each in answers)[len(answers) * 9 // 10]


def run(server: Server, folder: Path, seconds: int) -> None:
    for path in [*CHEAP.values(), CALCULATOR % 1, WORKBOOK % 1] * 4:
        get(server.url + path).raise_for_status()
    heading(
        "Crowd", *CHEAP, "A visitor's calculation", "Visitor refused", "Crowd served", "Refused"
    )
    usual: list[float] = []
    pauses = dict.fromkeys(CHEAP.values(), 0.1) | {CALCULATOR: VISITORS_PAUSE_SECONDS}
    for name, wanted in CROWDS.items():
        line = wrk(server.url, wanted, CLIENTS, 2 * seconds + 1, folder)
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as crowd:
            time.sleep(1)
            until = time.monotonic() + 2 * seconds
            with ThreadPoolExecutor(len(pauses)) as threads:
                asking = [
                    threads.submit(_keep_asking, server.url, path, pause, until)
                    for path, pause in pauses.items()
                ]
            output = crowd.communicate()[0]
        answers = [each.result() for each in asking]
        times = [_ninth_decile(each) for each in answers]
        usual = usual or times
        statuses = [each.status for each in itertools.chain(*answers)]
        asked = int(re.findall(r"(\d+) requests in", output)[0])
        refused = sum(map(int, re.findall(r"Non-2xx or 3xx responses: (\d+)", output)))
        row(
            name,
            *(f"{t * 1000:,.0f} ms, {t / u:.1f}×" for t, u in zip(times, usual, strict=True)),
            f"{len(statuses) - statuses.count(200)} of {len(statuses)}",
            *(f"{asked - refused:,}", f"{refused:,}"),
        )
