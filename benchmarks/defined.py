"""What fifty defined indices cost, and a back-test of ten years beside publishing them."""

import csv
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

from benchmarks.harness import Portal, heading, row
from benchmarks.storing import TEN_YEARS, write_trades
from marketdata import contracts, vienna
from marketdata.calendars import Calendar, Market
from marketdata.periods import Frequency

_CONTRACTS_AHEAD = {Frequency.MONTH: 3, Frequency.QUARTER: 7, Frequency.SEASON: 4}
_CALCULATED = ("fm22", "fq22", "oegpi-month", "oegpi-quarter", "oegpi-season", "oegpi-year")
_DEFINE = f"""
from django.utils import timezone
from indices.intake import defining
from marketdata.importing.rights import Author
names = {_CALCULATED} * 7 + ("vpi2020",) * 7
for number, name in enumerate(names):
    index = defining.draft(defining.template(name) | {{"slug": f"own-{{number}}"}})
    defining.define(index, Author("manual", timezone.now()))
"""
# In processor time, and with the pages' cache emptied, as it is once a minute.
_EVERYDAY_WORK = """
import json, statistics, time, timeit
from django.contrib.auth.models import User
from django.test import Client
from indices.http import caching
from indices.tasks import tick

visitor, staff = (Client(headers={"Host": "localhost"}) for _ in range(2))
staff.force_login(User.objects.get_or_create(username="a", is_staff=True, is_superuser=True)[0])

def opening(client, address, is_cached=False):
    def work():
        if not is_cached:
            caching.store.clear()
        assert client.get(address).status_code == 200
    return work

jobs = {
    "Idle tick": tick,
    "Overview, made anew": opening(visitor, "/"),
    "Overview, cached": opening(visitor, "/", is_cached=True),
    "Board": opening(staff, "/admin/"),
}
print(json.dumps({
    name: statistics.median(timeit.repeat(job, number=1, repeat=9, timer=time.process_time))
    for name, job in jobs.items()
}))
"""


def _write_prices(settlements: Path, consumer_prices: Path) -> None:
    today, chance = vienna.day_of(datetime.now(UTC)), Random(0)
    first = today - timedelta(TEN_YEARS)
    with settlements.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["trading_day", "contract", "settlement_price", "volume_mwh"])
        for day in Calendar(Market.FUTURES).open_days(first, today - vienna.DAY):
            for term, count in _CONTRACTS_AHEAD.items():
                for ahead in range(1, count + 1):
                    name = contracts.for_period(term.containing(day) + ahead)
                    writer.writerow([day, name, f"{chance.uniform(30, 36):.3f}", 720])
    months = list(Frequency.MONTH.containing(first).through(Frequency.MONTH.containing(today) - 1))
    rows = [f"own-{number},{month},120.5\n" for number in range(42, 49) for month in months]
    consumer_prices.write_text("index,period,value\n" + "".join(rows))


def run(folder: Path, trades: int) -> None:
    portal, settlements = Portal(folder / "defined"), folder / "settlements.csv"
    _write_prices(settlements, folder / "consumer-prices.csv")
    write_trades(folder / "spot.csv", trades // 10, TEN_YEARS)
    portal.run("migrate")

    heading("Ten years of", "Publishing", "Back-test", "÷ publishing")
    portal.run("import_marketdata", folder / "spot.csv")
    _compare(portal, "ceghix")
    portal.run("import_marketdata", settlements)
    portal.run("publish_due")
    without = _everyday_work(portal)
    portal.run("define_index", "--template", "oegpi-year")
    _compare(portal, "oegpi-year")

    portal.run("shell", "--no-imports", "--command", _DEFINE)
    portal.run("import_marketdata", folder / "consumer-prices.csv")
    portal.run("publish_due")
    heading("Processor time of", "CEGH's five", "With 50 more", "Ratio")
    for name, seconds in _everyday_work(portal).items():
        before = without[name]
        row(name, f"{before * 1000:.1f} ms", f"{seconds * 1000:.1f} ms", f"{seconds / before:.1f}")


def _compare(portal: Portal, slug: str) -> None:
    published = portal.run("publish_due").processor_seconds
    tested = portal.run("backtest", slug, "--against", slug).processor_seconds
    row(f"`{slug}`", f"{published:.1f} s", f"{tested:.1f} s", f"{tested / published:.2f}")


def _everyday_work(portal: Portal) -> dict[str, float]:
    output = portal.run("shell", "--no-imports", "--command", _EVERYDAY_WORK).output
    found: dict[str, float] = json.loads(output.splitlines()[-1])
    return found
