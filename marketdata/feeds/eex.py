"""The EEX Group DataSource REST interface, version 2."""

import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, date, datetime
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import httpx
from django.conf import settings

from marketdata import vienna
from marketdata.errors import Refusal
from marketdata.feeds import eex_agenda, failures
from marketdata.feeds.delivery import Delivery
from marketdata.feeds.download import LONGEST_WAIT_SECONDS, Unavailable, download
from marketdata.feeds.eex_agenda import NAMES, Kind, Outcome
from marketdata.importing.file_reader import NothingOfOurs
from marketdata.importing.report import Report
from marketdata.models import EexPart
from marketdata.network import tls
from marketdata.readers import json_array, limits
from marketdata.storage.source_files import Source

PAUSE_SECONDS = 1.0
DAY_IN_MILLISECONDS = 24 * 3600 * 1000
# What is left then waits for the next poll, so that a long backlog cannot keep today waiting.
LONGEST_POLL_SECONDS = 600
# So many misses in a row, and a poll leaves that market alone: it would refuse the rest too.
MOST_MISSES = 3


class _Answer(NamedTuple):
    outcome: Outcome
    report: Report | None = None
    error: str = ""
    unavailable: Unavailable | None = None


def poll(job: str, delivery: Delivery) -> None:
    """Today; the days before it, for late corrections; what downtime or a failure left out."""
    deadline = time.monotonic() + LONGEST_POLL_SECONDS
    misses: Counter[str] = Counter()
    with closing(_Client(delivery)) as client:
        for part in eex_agenda.plan(job, delivery.now):
            if time.monotonic() > deadline:
                break
            if misses[part.kind] >= MOST_MISSES:
                continue
            # A part that has failed before is asked once. Its own pause does the backing off.
            was_missed = bool(part.misses)
            answer = client.ask(part, is_patient=not was_missed and not misses.total())
            eex_agenda.note(part, answer.outcome, answer.error, delivery.now)
            if answer.unavailable and _stops_everything(answer.unavailable):
                raise answer.unavailable
            is_lost = was_missed and part.misses > 0
            is_miss = answer.outcome is Outcome.FAILED or is_lost
            misses[part.kind] = misses[part.kind] + 1 if is_miss else 0
    if problems := list(eex_agenda.problems(delivery.now)):
        raise Refusal(*problems)


def fetch(first: date, last: date, delivery: Delivery) -> Iterator[Report]:
    """Import these trading days. A day that is refused does not stop the others."""
    delivery.requested_days = first, last
    problems, outcomes, outages = [], defaultdict(set), 0
    parts, has_got_in = eex_agenda.parts_of(first, last), False
    markets = {part.kind for part in parts}
    with closing(_Client(delivery)) as client:
        for part in parts:
            answer = client.ask(part, is_patient=not outages)
            outcomes[part.kind].add(answer.outcome)
            # Only the feed's own records: it must not inherit the failures of a backfill.
            for known in EexPart.objects.filter(day=part.day, kind=part.kind):
                eex_agenda.note(known, answer.outcome, answer.error, delivery.now)
            if answer.report:
                yield answer.report
            if answer.outcome is Outcome.FAILED:
                problems.append(f"{NAMES[part.kind]}, {part.day}: {answer.error}")
            failure = answer.unavailable
            outages = outages + 1 if failure and failure.is_passing else 0
            has_got_in |= not failure or failure.status != HTTPStatus.UNAUTHORIZED
            # Only a 401 from every market shows that the token itself is wrong.
            is_locked_out = not has_got_in and outcomes.keys() == markets
            is_down = outages > MOST_MISSES * len(Kind)
            if failure and (_stops_everything(failure) or is_locked_out or is_down):
                raise Refusal(*problems, f"Nothing after {part.day} was asked for.")
    not_found = [kind for kind, found in outcomes.items() if found == {Outcome.NOT_FOUND}]
    if problems := problems + list(map(eex_agenda.always_not_found, not_found)):
        raise Refusal(*problems)


def _stops_everything(failure: Unavailable) -> bool:
    # Not a 401, 403 or 500: a subscription may cover futures but not spot, and a day may be broken.
    is_too_fast = failure.status == HTTPStatus.TOO_MANY_REQUESTS
    return is_too_fast or (failure.is_passing and failure.wait > LONGEST_WAIT_SECONDS)


class _Client:
    def __init__(self, delivery: Delivery) -> None:
        self.delivery = delivery
        token = settings.CEGH_EEX_TOKEN
        self.http = httpx.Client(
            base_url=settings.CEGH_EEX_URL,
            verify=tls.https_context(),
            headers={"Authorization": f"Bearer {token}", "Accept": "application/json"},
            # As hooks, so that a retry waits its turn like any other request.
            event_hooks={"request": [self._wait_for_turn], "response": [self._start_pause]},
        )
        self._free_at = 0.0
        self._is_patient = self._was_found = True

    def close(self) -> None:
        self.http.close()

    def _wait_for_turn(self, request: httpx.Request) -> None:
        time.sleep(max(0, self._free_at - time.monotonic()))
        self._start_pause(request)

    def _start_pause(self, event: httpx.Request | httpx.Response) -> None:
        # Again at the answer: if a request was slow on its way, EEX would see the next too soon.
        self._free_at = time.monotonic() + PAUSE_SECONDS

    def ask(self, part: EexPart, *, is_patient: bool) -> _Answer:
        """Fetch and store one part. Whatever goes wrong is that part's failure alone."""
        self._is_patient = is_patient
        getters = {Kind.SPOT: self._trades, Kind.FUTURES: self._futures, Kind.ETS2: self._ets2}
        try:
            with tempfile.TemporaryDirectory() as folder:
                if files := getters[Kind(part.kind)](part.day, Path(folder)):
                    return _Answer(Outcome.STORED, self._store(part, list(files)))
        except failures.SHUTDOWN:
            raise
        except BaseException as failure:
            error = " ".join(failures.cause(failure).splitlines()[:3])
            unavailable = failure if isinstance(failure, Unavailable) else None
            return _Answer(Outcome.FAILED, error=error, unavailable=unavailable)
        if self._was_found:
            return _Answer(Outcome.EMPTY)
        return _Answer(Outcome.NOT_FOUND, error="The server answered 404 Not Found.")

    def _store(self, part: EexPart, files: list[Source]) -> Report:
        """An answer that holds only spreads or other products must not take the others with it."""
        try:
            return self.delivery.store(files)
        except NothingOfOurs as refusal:
            ours = [file for file in files if file not in refusal.files]
            has_prices = ours if part.kind == Kind.SPOT else files[0] in ours
            if not has_prices:
                raise Refusal(
                    refusal.lines[0], "Check the product codes in the settings."
                ) from None
            return self.delivery.store(ours)

    def _trades(
        self, day: date, folder: Path, start: int = 0, end: int = DAY_IN_MILLISECONDS
    ) -> dict[Source, int]:
        """A full answer is a truncated one, so its span of time is halved until none is."""
        bounds = {"timeFrom": start, "timeTo": end}
        query = urlencode(
            {name: _clock(at) for name, at in bounds.items() if at % DAY_IN_MILLISECONDS}
        )
        path = f"trd/spot/NATGAS/{settings.CEGH_EEX_AREA}/{day}" + (query and f"?{query}")
        answer = self._get(path, folder)
        if sum(answer.values()) < limits.EEX_ROWS:
            return answer
        if end - start > 1:
            middle = (start + end) // 2
            halves = self._trades(day, folder, start, middle)
            halves |= self._trades(day, folder, middle, end)
            # Else a half went missing, and the rest would pass for the whole day.
            if sum(halves.values()) >= limits.EEX_ROWS:
                return halves
        raise Refusal("The answer was cut off, and asking for parts of the day did not mend that.")

    def _futures(self, day: date, folder: Path) -> dict[Source, int]:
        """Prices only together with their volumes, since FM 22 needs both."""
        market = f"derivatives/NATGAS/{settings.CEGH_EEX_AREA}/{day}"
        if not (prices := self._get(f"spr/{market}", folder)):
            return {}
        if volumes := self._get(f"stat/{market}", folder):
            return prices | volumes
        if day < vienna.day_of(self.delivery.now):
            raise Refusal("There are settlement prices, but no volumes to store with them.")
        return {}

    def _ets2(self, day: date, folder: Path) -> dict[Source, int]:
        return self._get(f"spr/derivatives/{settings.CEGH_EEX_ETS2_MARKET}/{day}", folder)

    def _get(self, path: str, folder: Path) -> dict[Source, int]:
        """The answer with its number of rows, unless it has none."""
        source = Source(f"EEX {path}", folder / str(len(list(folder.iterdir()))))
        try:
            download(self.http, path, source.path, is_patient=self._is_patient)
        except Unavailable as failure:
            if failure.status != HTTPStatus.NOT_FOUND:
                raise
            self._was_found = False
            return {}
        self._was_found = True
        rows = json_array.read(source.path).row_count
        return {source: rows} if rows else {}


def _clock(milliseconds: int) -> str:
    return datetime.fromtimestamp(milliseconds / 1000, UTC).time().isoformat("milliseconds")
