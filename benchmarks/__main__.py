import argparse
import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks import serving, storing


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks")
    parser.add_argument("--trades", type=int, default=1_000_000)
    parser.add_argument("--seconds", type=int, default=8, help="of load on each address")
    parser.add_argument("--postgresql", default="postgres://postgres@127.0.0.1/postgres")
    given = parser.parse_args()
    if absent := [name for name in ("wrk", "nginx") if not shutil.which(name)]:
        sys.exit(f"Install {' and '.join(absent)} first.")

    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder:
        portal = storing.run(Path(folder), given.trades, given.postgresql)
        serving.run(portal, given.seconds)


main()
