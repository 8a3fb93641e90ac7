"""`reprice` against one call of the API for each contract."""

import csv
import random
import sys
import time
from collections.abc import Callable
from datetime import date
from itertools import islice
from pathlib import Path

import httpx
import xlsxwriter

from benchmarks import server as servers
from benchmarks.harness import Portal, heading, row

MONTH = "2025-12"
CALLS = 300
Terms = dict[str, str]


def _own_price(chance: random.Random) -> Terms:
    return {
        "index": "fm22",
        "base_price": f"{chance.uniform(3, 15):.4f}",
        "base_period": f"{chance.randint(2022, 2025)}-{chance.randint(1, 11):02}",
        "markup": f"{chance.uniform(0, 2):.3f}",
        "consumption": str(chance.randint(2000, 90_000)),
    }


def _own_terms(chance: random.Random) -> Terms:
    terms = _own_price(chance) | {
        "index": chance.choice(["fm22", "ceghix"]),
        "mean_months": chance.choice(["1", "3", "6", "12"]),
        "lag_months": str(chance.randint(0, 3)),
        "every": chance.choice(["1", "3", "6", "12"]),
        "guarantee_months": chance.choice(["0", "0", "12"]),
    }
    if chance.random() < 1 / 3:
        terms |= {"threshold": f"{chance.uniform(2, 10):.1f}", "threshold_unit": "percent"}
    if chance.random() < 1 / 4:
        terms |= {"index2": "fm22", "share2": str(chance.randint(10, 60))}
    return terms


def _own_chain(chance: random.Random) -> Terms:
    """The hardest kind: each month's price rests on the one before."""
    return _own_price(chance) | {"chain": "true"}


BOOKS = {
    "Own base price": _own_price,
    "Own base price and terms": _own_terms,
    "Monthly chains": _own_chain,
}
COLUMNS = [
    *("contract", "index", "base_price", "base_period", "markup", "consumption", "mean_months"),
    *("lag_months", "every", "guarantee_months", "threshold", "threshold_unit", "chain"),
    *("index2", "share2"),
]


def _fill(portal: Portal) -> None:
    """Made-up official values from 2020 to 2025."""
    chance, lines = random.Random(1), ["index,period,value"]
    for year in range(2020, 2026):
        for month in range(1, 13):
            lines.append(f"fm22,{year}-{month:02},{chance.uniform(150, 200):.3f}")
    for day in range(date(2020, 1, 1).toordinal(), date(2026, 1, 1).toordinal()):
        lines.append(f"ceghix,{date.fromordinal(day)},{chance.uniform(30, 38):.3f}")
    portal.run("migrate")
    (values := portal.folder / "values.csv").write_text("\n".join(lines) + "\n")
    portal.run("import_marketdata", values, "--adopt")
    portal.run("publish_due")


def _write(path: Path, make: Callable[[random.Random], Terms], count: int) -> list[Terms]:
    """Returns the first contracts' terms."""
    chance, first = random.Random(2), []
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS)
        writer.writeheader()
        for number in range(count):
            terms = make(chance)
            writer.writerow(terms | {"contract": f"{number:08}"})
            if number < CALLS:
                first.append(terms)
    return first


def _as_workbook(path: Path) -> Path:
    target = path.with_suffix(".xlsx")
    options = {"constant_memory": True, "strings_to_numbers": True}
    with path.open() as file, xlsxwriter.Workbook(target, options) as book:
        sheet = book.add_worksheet()
        for line, cells in enumerate(csv.reader(file)):
            sheet.write_row(line, 0, cells)
    return target


def _by_api(url: str, contracts: list[Terms]) -> tuple[float, list[str]]:
    """Seconds a contract, over one open connection, and the new prices."""
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        for terms in contracts[:20]:  # To warm it up.
            client.get("/api/v1/clause/", params=terms)
        start = time.perf_counter()
        answers = [client.get("/api/v1/clause/", params=terms) for terms in contracts]
        seconds = (time.perf_counter() - start) / len(contracts)
    prices = [{step["period"]: step["net"] for step in each.json()["steps"]} for each in answers]
    return seconds, [each[MONTH] for each in prices]


def run(folder: Path, count: int) -> None:
    _fill(portal := Portal(folder / "repricing"))
    heading(f"{count:,} contracts", "API, each", "`reprice`, each", "Ratio", "In all", "Memory")
    with servers.serving(portal) as server:
        for name, make in BOOKS.items():
            first = _write(path := folder / "contracts.csv", make, count)
            call, prices = _by_api(server.url, first)
            cost = portal.run("reprice", path, "--month", MONTH, "--output", folder / "prices.csv")
            with (folder / "prices.csv").open() as file:
                repriced = [each["new_net"] for each in islice(csv.DictReader(file), len(first))]
            if repriced != prices:
                sys.exit("The API and reprice disagree.")
            each = cost.seconds / count
            row(
                name,
                f"{call * 1e3:.1f} ms",
                f"{each * 1e3:.3f} ms",
                f"{call / each:.0f}×",
                f"{cost.seconds:.1f} s",
                f"{cost.megabytes:.0f} MB",
            )
    _write(path, _own_terms, count)
    book, result = _as_workbook(path), folder / "prices.xlsx"
    cost = portal.run("reprice", book, "--month", MONTH, "--output", result)
    print(f"\nFrom a workbook to a workbook: {cost.seconds:.1f} s and {cost.megabytes:.0f} MB.")
