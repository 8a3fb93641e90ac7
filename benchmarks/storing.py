"""Importing, publishing, verifying and ticking, on a tenth of the data and on all of it."""

import csv
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from random import Random
from urllib.parse import urlsplit

import psycopg

from benchmarks.harness import Portal, heading, measure, python, row
from marketdata import vienna
from marketdata.calendars import Calendar, Market

TEN_YEARS = 3653
PANDAS = """
import sys, pandas
pandas.read_csv(sys.argv[1]).to_sql("peer", sys.argv[2], index=False)
"""
PANDAS_ON_SQLITE = """
import sqlite3, sys, pandas
pandas.read_csv(sys.argv[1]).to_sql("peer", sqlite3.connect(sys.argv[2]), index=False)
"""
IDLE_TICKS = """
import statistics, timeit
from indices.tasks import tick
print(statistics.median(timeit.repeat(tick, number=1, repeat=200)))
"""


def write_trades(path: Path, count: int, days: int) -> None:
    chance, spot = Random(0), Calendar(Market.SPOT)
    today = vienna.day_of(datetime.now(UTC))
    trading_days = spot.open_days(today - timedelta(days), today - vienna.DAY)
    with path.open("w", newline="") as file:
        file.write("trade_id,traded_at,product,delivery_start,delivery_end,price,volume_mwh,")
        file.write("cancelled,in_house\n")
        writer = csv.writer(file)
        for number in range(count):
            day = trading_days[number * len(trading_days) // count]
            at = vienna.at(day, time(8)) + timedelta(milliseconds=chance.randrange(36_000_000))
            following = spot.next_open(day)
            contract: tuple[str, date, date] = "DA", following, following
            if following > day + vienna.DAY and number % 2:
                contract = "WE", day + vienna.DAY, following - vienna.DAY
            price = Random(day.toordinal()).uniform(10, 120) + chance.randrange(80) / 40
            figures = f"{price:.3f}", 24 * chance.randint(1, 200)
            flags = (str(chance.random() < share).lower() for share in (0.01, 0.03))
            writer.writerow([10**7 + number, vienna.iso(at), *contract, *figures, *flags])


@contextmanager
def new_database(server_url: str) -> Iterator[str]:
    name = f"cegh_bench_{os.getpid()}"
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server_url)._replace(path=f"/{name}").geturl()
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def run(folder: Path, trades: int, server_url: str) -> Portal:
    """Returns the portal on SQLite with the whole history."""
    heading(
        *("Database", "Trades", "pandas", "Import", "÷ pandas", "Publish", "÷ import"),
        *("Verify", "÷ import", "Idle tick"),
    )
    for share in (10, 1):
        count, path = trades // share, folder / "trades.csv"
        write_trades(path, count, TEN_YEARS // share)
        portal = Portal(folder / f"sqlite-{share}")
        peer = python("-c", PANDAS_ON_SQLITE, path, folder / f"peer-{share}.sqlite3")
        _compare("SQLite", portal, path, count, peer)
        try:
            with new_database(server_url) as url:
                peer = python("-c", PANDAS, path, "postgresql+psycopg:" + url.partition(":")[2])
                _compare("PostgreSQL", Portal(folder / "postgresql", url), path, count, peer)
        except psycopg.OperationalError:
            row("PostgreSQL", "does not answer: name a server with --postgresql")
    return portal


def _compare(database: str, portal: Portal, path: Path, count: int, peer: list[str]) -> None:
    portal.run("migrate")
    theirs = measure(peer)
    imported = portal.run("import_marketdata", path)
    assert f"{count} new" in imported.output
    published, verified = portal.run("publish_due"), portal.run("verify_ledger")
    tick = float(portal.run("shell", "--no-imports", "--command", IDLE_TICKS).output)
    cells = [database, f"{count:,}", f"{theirs.seconds:.1f} s, {theirs.megabytes:.0f} MB"]
    for cost, beside in ((imported, theirs), (published, imported), (verified, imported)):
        cells += [f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB"]
        cells += [f"{cost.seconds / beside.seconds:.2f}"]
    row(*cells, f"{tick * 1000:.1f} ms")
