"""The demo: made-up files, sent through the real importer and the real publisher."""

import csv
import tempfile
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User

from indices.demo import market, own_indices, tariffs
from indices.demo.market import Row
from indices.intake import importer
from indices.ledger import history
from indices.ledger.rulebook import Rulebook
from indices.methodology import FM22
from indices.models import Version
from indices.publishing import corrections, publisher
from indices.publishing.risks import DOUBTFUL_DAYS
from marketdata import facts, jobs, vienna
from marketdata.calendars import Market
from marketdata.importing import entries
from marketdata.importing.staging import Author
from marketdata.models import Import
from marketdata.periods import Period
from marketdata.snapshot import Snapshot
from marketdata.storage.source_files import Source

JOB = "demo"
Maker = Callable[[date], Iterable[Row]]
HEADERS: dict[Maker, str] = {
    market.settlements: "trading_day contract settlement_price volume_mwh",
    market.trades: "trade_id traded_at product delivery_start delivery_end price volume_mwh "
    "cancelled in_house",
    market.official_values: "index period value",
    market.emission_factors: "published_on t_co2_per_tj net_to_gross source",
}
# The consumer prices can be imported only once the demo has defined their index.
_ALL_HEADERS: dict[Maker, str] = HEADERS | {own_indices.consumer_prices: "index period value"}


def prepare(now: datetime, approver: User) -> None:
    """The first time, it lives through the past in order, since stamps never run backwards."""
    if Version.objects.filter(number__gt=1).exists():
        _catch_up(now, approver)
        tariffs.add_tariffs(now, approver)
        return
    rulebook = Rulebook(FM22, Snapshot())
    period = rulebook.last_due(now) - 1
    noticed_on = market.FUTURES.next_open(vienna.day_of(rulebook.schedule(period).due_at))
    then = vienna.at(noticed_on, time(10, 30)) if settings.CEGH_DEMO else now
    _catch_up(then, approver)
    _correct_a_price(period, then, approver)
    _catch_up(now, approver)
    _revise_consumer_prices(now)
    _cancel_a_trade(now)
    tariffs.add_tariffs(now, approver)


def _catch_up(now: datetime, approver: User) -> None:
    top_up(now)
    if settings.CEGH_DEMO:
        publisher.publish_history(now)
    publisher.publish_due(now)
    if firsts := [proposal for proposal in corrections.pending() if proposal.number == 1]:
        corrections.approve(firsts, reason="Signed off for the demo.", user=approver, now=now)


def top_up(now: datetime) -> bool:
    """Import the days that have ended since the last time. False if there are none."""
    today = vienna.day_of(now)
    last = today if now > vienna.at(today, time(18)) else today - vienna.DAY
    first = date.fromisoformat(jobs.recall(JOB).get("next", str(market.FIRST_DAY)))
    if own_indices.define(now):  # A demo from before they existed lacks their past.
        past = vienna.days(market.FIRST_DAY, first - vienna.DAY)
        if rows := [row for day in past for row in own_indices.consumer_prices(day)]:
            _import({own_indices.consumer_prices: rows}, now)
    if first > last:
        return False
    days = list(vienna.days(first, last))
    _keep_the_year_end_open(now)
    _import({make: [row for day in days for row in make(day)] for make in _ALL_HEADERS}, now)
    jobs.remember(JOB, {"next": str(last + vienna.DAY)})
    return True


def _keep_the_year_end_open(now: datetime) -> None:
    """The made-up exchange trades on 24 and 31 December, so the board need not ask."""
    today, snapshot = vienna.day_of(now), Snapshot()
    answers = [
        facts.CalendarDay(day, each, is_open=True)
        for each in Market
        for day in snapshot.calendar(each).open_days(today, date(today.year, 12, 31))
        if (day.month, day.day) in DOUBTFUL_DAYS and day not in snapshot.calendar(each).overrides
    ]
    if answers:
        author = Author(Import.Origin.MANUAL, now, reason="Made up for the demo.")
        entries.enter(answers, "24 and 31 December are open", author)


def _import(tables: Mapping[Maker, list[Row]], now: datetime) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = []
        for make, rows in tables.items():
            path = Path(folder, f"made-up-{make.__name__.replace('_', '-')}.csv")
            with path.open("w", newline="") as file:
                csv.writer(file).writerows([_ALL_HEADERS[make].split(), *rows])
            if rows:
                files.append(Source(path.name, path))
        importer.import_files(files, Author(Import.Origin.FILE, now))


def _correct_a_price(period: Period, now: datetime, approver: User) -> None:
    day = market.FUTURES.next_open((period - 1).start)
    _day, contract, price, volume = next(market.settlements(day))
    _import(
        {market.settlements: [[day, contract, Decimal(price) + Decimal("0.45"), volume or 720]]},
        now,
    )
    publisher.publish_due(now)
    chosen = [proposal for proposal in corrections.pending() if proposal.index == FM22.slug]
    # A reason is stored once, and read in both languages.
    reason = "Die Börse hat einen Preis berichtigt. / The exchange corrected a price. (Demo)"
    corrections.approve(chosen, reason=reason, user=approver, now=now)


def _revise_consumer_prices(now: datetime) -> None:
    """The newest value is provisional, so its second version needs no approval."""
    for newest in history.histories()[own_indices.CONSUMER_PRICES].current[-1:]:
        row = [newest.index.slug, newest.period, Decimal(newest.value or 0) + Decimal("0.1")]
        _import({own_indices.consumer_prices: [row]}, now)
    publisher.publish_due(now)


def _cancel_a_trade(now: datetime) -> None:
    day = market.SPOT.previous_open(vienna.day_of(now))
    # A weekend is priced by the last Exchange Day before it.
    while market.SPOT.is_open(day + vienna.DAY) or not market.SPOT.is_open(day):
        day -= vienna.DAY
    weekend = [row for row in market.trades(day) if row[2] == "WE" and not row[7]]
    dearest = max(weekend, key=lambda row: Decimal(row[5]))
    _import({market.trades: [[*dearest[:7], True, dearest[8]]]}, now)
    publisher.publish_due(now)
