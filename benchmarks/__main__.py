import argparse
import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks import charts, crowd, defined, large, memory, repricing, serving, storing
from benchmarks import server as servers
from benchmarks.harness import Portal

PARTS = ("storing", "serving", "crowd", "chart", "memory", "repricing", "defined", "large")
PROGRAMS = {"serving": ["wrk", "nginx"], "crowd": ["wrk"]}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benchmarks")
    add = parser.add_argument
    add("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    add("--trades", type=int, default=1_000_000)
    add("--contracts", type=int, default=100_000)
    add("--seconds", type=int, default=4, help="of load on each address")
    add("--postgresql", default="postgres://postgres@127.0.0.1/postgres")
    add("--checkout", type=Path, default=Portal.checkout, help="measure another release")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    given.parts = given.parts or PARTS
    return given


def _under_serve(given: argparse.Namespace, folder: Path) -> None:
    portal = servers.fill(Portal(folder / "served"))
    with servers.serving(portal) as server:
        idle = memory.idle(server)
        if "serving" in given.parts:
            serving.run(server, folder, given.seconds)
        if "crowd" in given.parts:
            crowd.run(server, folder, given.seconds)
        if "chart" in given.parts:
            charts.run(server.url)
        if "memory" in given.parts:
            memory.run(server, portal, idle, given.trades)


def main() -> None:
    given = _arguments()
    needed = {name for part in given.parts for name in PROGRAMS.get(part, [])}
    if absent := sorted(name for name in needed if not shutil.which(name)):
        sys.exit(f"Install {' and '.join(absent)} first.")
    Portal.checkout = given.checkout.resolve()

    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as folder:
        if "storing" in given.parts:
            storing.run(Path(folder), given.trades, given.postgresql)
        if "repricing" in given.parts:
            repricing.run(Path(folder), given.contracts)
        if "defined" in given.parts:
            defined.run(Path(folder), given.trades)
        if "large" in given.parts:
            large.run(Path(folder), given.trades)
        if set(given.parts) - {"storing", "repricing", "defined", "large"}:
            _under_serve(given, Path(folder))


main()
