"""Running and timing whole processes, and printing what was found."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    processor_seconds: float = 0


def python(*arguments: object) -> list[str]:
    return [sys.executable, *map(str, arguments)]


def measure(line: list[str], environment: dict[str, str] | None = None) -> Cost:
    start = time.perf_counter()
    # Celery puts the working folder first on the path, where another release would find this one.
    with subprocess.Popen(
        line, env=environment, cwd="/", stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout
        output = child.stdout.read()
        _pid, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(line)}")
    unit = 1 if sys.platform == "darwin" else 1024
    megabytes = usage.ru_maxrss * unit / 1e6
    return Cost(time.perf_counter() - start, megabytes, output, usage.ru_utime + usage.ru_stime)


class Portal:
    checkout = ROOT

    def __init__(self, folder: Path, database_url: str = "") -> None:
        self.folder = folder
        inherited = {name: text for name, text in os.environ.items() if "CEGH_" not in name}
        self.environment = inherited | {
            "CEGH_DATA_DIR": str(folder),
            "DATABASE_URL": database_url,
            "REDIS_URL": "",
            # The throttle still counts every request.
            "CEGH_API_RATE": "100000000",
        }

    def line(self, *arguments: object) -> list[str]:
        return python(self.checkout / "manage.py", *arguments)

    def run(self, *arguments: object) -> Cost:
        return measure(self.line(*arguments), self.environment)


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
