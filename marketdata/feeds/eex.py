"""The EEX Group DataSource REST interface, version 2."""

import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, timedelta
from http import HTTPStatus
from pathlib import Path
from urllib.parse import urlencode

import httpx
from django.conf import settings

from marketdata import jobs, vienna
from marketdata.calendars import Market
from marketdata.errors import Refusal
from marketdata.feeds.delivery import Delivery
from marketdata.feeds.download import Unavailable, download
from marketdata.importing.files import NothingOfOurs
from marketdata.importing.report import Report
from marketdata.importing.sources import Source
from marketdata.readers import json_array, limits
from marketdata.snapshot import Snapshot

PAUSE_SECONDS = 1.0
DAY_IN_MILLISECONDS = 24 * 3600 * 1000


def poll(job: str, delivery: Delivery) -> None:
    """Today and the days before it, for late corrections; after downtime, all that was missed."""
    today = vienna.day_of(delivery.now)
    reached = date.fromisoformat(jobs.recall(job).get("reached", str(today)))
    first = min(reached, today - timedelta(settings.CEGH_EEX_LOOKBACK_DAYS))
    for _report in fetch(first, today, delivery):
        pass
    jobs.remember(job, {"reached": str(today)})


def fetch(first: date, last: date, delivery: Delivery) -> Iterator[Report]:
    """Import these trading days. A day that is refused does not stop the others."""
    headers = {"Authorization": f"Bearer {settings.CEGH_EEX_TOKEN}", "Accept": "application/json"}
    calendar, problems = Snapshot().calendar(Market.FUTURES), []
    with httpx.Client(base_url=settings.CEGH_EEX_URL, headers=headers) as http:
        client = _Client(http, vienna.day_of(delivery.now))
        for day in vienna.days(first, last):
            parts: list[Callable[[date, Path], list[Source]]] = [client.trades]
            if calendar.is_open(day):
                parts += [client.gas_futures] + [client.ets2] * bool(settings.CEGH_EEX_ETS2_MARKET)
            for part in parts:
                with tempfile.TemporaryDirectory() as folder:
                    try:
                        if files := part(day, Path(folder)):
                            yield delivery.store(files)
                    except NothingOfOurs:
                        pass
                    except Refusal as refusal:
                        problems += [f"{day}: {line}" for line in refusal.lines[:3]]
                        if isinstance(refusal, Unavailable) and _stops_everything(refusal):
                            raise Refusal(*problems) from None
    if not client.was_answered and not problems:
        problems = ["Every request was answered with 404. Check CEGH_EEX_URL and CEGH_EEX_AREA."]
    if problems:
        raise Refusal(*problems)


def _stops_everything(failure: Unavailable) -> bool:
    # A 403 concerns one product: a subscription may cover futures but not spot trades.
    return failure.is_passing or failure.status == HTTPStatus.UNAUTHORIZED


class _Client:
    def __init__(self, http: httpx.Client, today: date) -> None:
        self.http, self.today = http, today
        self.was_answered = False
        self._asked_at = 0.0

    def trades(
        self, day: date, folder: Path, start: int = 0, end: int = DAY_IN_MILLISECONDS
    ) -> list[Source]:
        """A full answer is a truncated one, so its span of time is halved until none is."""
        bounds = {"timeFrom": start, "timeTo": end}
        query = urlencode(
            {name: _clock(at) for name, at in bounds.items() if at % DAY_IN_MILLISECONDS}
        )
        path = f"trd/spot/NATGAS/{settings.CEGH_EEX_AREA}/{day}" + (query and f"?{query}")
        source, rows = self._get(path, folder)
        if rows < limits.EEX_ROWS or end - start <= 1:
            return [source] if rows else []
        middle = (start + end) // 2
        return self.trades(day, folder, start, middle) + self.trades(day, folder, middle, end)

    def gas_futures(self, day: date, folder: Path) -> list[Source]:
        """Prices only together with their volumes, since FM 22 needs both."""
        market = f"derivatives/NATGAS/{settings.CEGH_EEX_AREA}/{day}"
        prices, price_rows = self._get(f"spr/{market}", folder)
        if not price_rows:
            return []
        volumes, volume_rows = self._get(f"stat/{market}", folder)
        if not volume_rows and day < self.today:
            raise Refusal("There are settlement prices, but no volumes to store with them.")
        return [prices, volumes] if volume_rows else []

    def ets2(self, day: date, folder: Path) -> list[Source]:
        prices, rows = self._get(f"spr/derivatives/{settings.CEGH_EEX_ETS2_MARKET}/{day}", folder)
        return [prices] if rows else []

    def _get(self, path: str, folder: Path) -> tuple[Source, int]:
        source = Source(f"EEX {path}", folder / str(len(list(folder.iterdir()))))
        time.sleep(max(0, self._asked_at + PAUSE_SECONDS - time.monotonic()))
        self._asked_at = time.monotonic()
        try:
            download(self.http, path, source.path)
        except Unavailable as failure:
            if failure.status == HTTPStatus.NOT_FOUND:
                return source, 0
            raise
        self.was_answered = True
        return source, json_array.read(source.path).row_count


def _clock(milliseconds: int) -> str:
    return datetime.fromtimestamp(milliseconds / 1000, UTC).time().isoformat("milliseconds")
