import json
import sys
import threading
import time
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest
import time_machine
from django.core.management import CommandError
from django.utils import timezone

from indices import tasks
from marketdata import facts
from marketdata.feeds import download, eex
from marketdata.models import Import, Job
from marketdata.readers import limits
from tests.market import AUGUST, SETTLEMENTS
from tests.marketdata.eex import settlement, spot, statistic
from tests.services import require

TOKEN = "s3cret-t0ken"
TRADES_PATH = "/v2/trd/spot/NATGAS/CEGHVTP/2026-07-14"
FUTURES_PATH = "derivatives/NATGAS/CEGHVTP/2026-07-14"


class Exchange(BaseHTTPRequestHandler):
    """A bearer token, JSON arrays, `timeFrom` and `timeTo`, a row limit and no paging."""

    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        server.asked.append(address.path)
        content, bounds = server.answers.get(address.path, []), dict(parse_qsl(address.query))
        status = server.failures.pop(0) if server.failures else 200
        for fragment, always in getattr(server, "statuses", {}).items():
            status = always if fragment in self.path else status
        if status == "silence":
            return time.sleep(1)
        if address.path.startswith("/v2/") and self.headers["Authorization"] != f"Bearer {TOKEN}":
            status = 401
        if isinstance(content, list):
            first, last = bounds.get("timeFrom", "0"), bounds.get("timeTo", "3")
            rows = [row for row in content if first <= (row.get("Tm") or "")[11:-1] <= last]
            content = json.dumps((rows if bounds else content)[: limits.EEX_ROWS])
        self.send_response(status)
        self.send_header("Retry-After", getattr(server, "retry_after", "7"))
        self.end_headers()
        return self.wfile.write(content.encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, settings, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Exchange) as server:
        server.answers, server.asked, server.failures, server.pauses = {}, [], [], []
        # By a fragment of the address: the status that it always gets.
        server.statuses = {}
        server.url = f"http://127.0.0.1:{server.server_port}"
        settings.CEGH_EEX_URL = f"{server.url}/v2"
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        # Nothing here speaks TLS, and loading the certificates would take most of each test's time.
        monkeypatch.delenv("SSL_CERT_FILE", raising=False)
        monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))
        monkeypatch.setattr(eex, "PAUSE_SECONDS", 0)
        monkeypatch.setattr(download, "sleep", server.pauses.append)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def exchange(portal, server, settings):
    settings.CEGH_EEX_TOKEN = TOKEN
    portal.clock("2026-07-14 19:00")
    server.answers = {
        TRADES_PATH: [spot(1, 30.0, time="07:00:00.000"), spot(2, 32.0)],
        f"/v2/spr/{FUTURES_PATH}": [settlement(34.296)],
        f"/v2/stat/{FUTURES_PATH}": [statistic(744.0)],
    }
    return server


def errors():
    return "\n".join(Job.objects.exclude(error="").values_list("error", flat=True))


def test_feeds_are_off_until_configured(portal, server):
    tasks.poll_feeds()
    assert (server.asked, Job.objects.count()) == ([], 0)


class TestEex:
    def test_a_poll_imports_and_publishes_and_the_next_waits_its_turn(self, portal, exchange):
        tasks.poll_feeds()
        assert portal.values("ceghix") == {"2026-07-15": "31.000"}
        assert [f"{row.price} {row.volume}" for row in portal.facts(facts.Settlement)] == [
            "34.296 744"
        ]
        exchange.asked.clear()
        tasks.poll_feeds()
        assert exchange.asked == []

    def test_it_looks_back_for_late_corrections(self, portal, exchange):
        tasks.poll_feeds()
        exchange.answers[TRADES_PATH].append(spot(2, 32.0, UpdtAct="Delete", TrdVersion="2"))
        portal.tick("2026-07-19 08:00")
        tasks.poll_feeds()
        assert portal.proposals() == {"ceghix 2026-07-15": "30.000"}

    def test_after_downtime_it_fetches_all_that_it_missed(self, portal, exchange):
        for when in ("2026-07-13 19:00", "2026-07-30 08:00"):
            portal.clock(when)
            tasks.poll_feeds()
        assert portal.values("ceghix") == {"2026-07-15": "31.000"}

    def test_backfill_with_ets2_prices(self, portal, exchange, settings):
        settings.CEGH_EEX_ETS2_MARKET = "ENVIRONMENTALS/EU"
        exchange.answers["/v2/spr/derivatives/ENVIRONMENTALS/EU/2026-07-14"] = [
            settlement(64.5, code="FEU2", maturity=202812)
        ]
        portal.clock("2026-12-01 12:00")
        portal.command("fetch_eex", "2026-07-13", "2026-07-15")
        assert {path[-2:] for path in exchange.asked} == {"13", "14", "15"}
        contracts = [row.contract for row in portal.facts(facts.Settlement)]
        assert contracts == ["2026-08", "ETS2-2028-12"]

    def test_an_empty_answer_does_not_cover_the_day(self, portal, exchange):
        exchange.answers = {}
        tasks.poll_feeds()
        assert (portal.facts(facts.Coverage), errors()) == ([], "")

    def test_an_answer_that_is_not_json_is_not_taken_for_an_empty_one(self, exchange):
        exchange.answers[TRADES_PATH] = "Down for maintenance"
        tasks.poll_feeds()
        assert "2026-07-14: The JSON is not an array" in errors()

    def test_prices_are_not_stored_without_their_volumes(self, portal, exchange):
        del exchange.answers[f"/v2/stat/{FUTURES_PATH}"]
        portal.clock("2026-07-15 08:00")
        tasks.poll_feeds()
        assert (portal.facts(facts.Settlement), "no volumes" in errors()) == ([], True)

    def test_a_full_answer_is_narrowed_until_nothing_is_cut_off(
        self, portal, exchange, monkeypatch
    ):
        monkeypatch.setattr(limits, "EEX_ROWS", 4)
        exchange.answers[TRADES_PATH] = [
            spot(hour, 20.0 + hour, time=f"{hour:02}:00:00.000") for hour in range(6, 17)
        ]
        tasks.poll_feeds()
        assert (len(portal.facts(facts.Trade)), errors()) == (11, "")
        assert portal.values("ceghix") == {"2026-07-15": "31.000"}

    def test_it_backs_off_on_429_5xx_and_silence(self, portal, exchange, monkeypatch):
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.5)
        exchange.failures = [429, 503, "silence"]
        tasks.poll_feeds()
        assert (exchange.pauses[:3], errors()) == ([7, 8, 30], "")

    def test_a_lasting_failure_shows_on_the_board_until_it_ends(
        self, portal, exchange, admin_client
    ):
        exchange.failures = [500] * 4
        tasks.poll_feeds()
        assert exchange.asked.count(TRADES_PATH) == 4
        assert "500 Internal Server Error" in admin_client.get("/admin/").text
        portal.clock("2026-07-14 19:15")
        tasks.poll_feeds()
        assert "Failing" not in admin_client.get("/admin/").text

    def test_a_wrong_token_is_not_tried_again(self, portal, exchange, settings):
        settings.CEGH_EEX_TOKEN = "wrong-token"
        with pytest.raises(CommandError, match="401 Unauthorized"):
            portal.command("fetch_eex", "2026-07-01")
        assert [path.split("/")[3] for path in exchange.asked] == ["spot", "derivatives"]

    def test_an_echoed_token_reaches_no_log_and_no_page(self, exchange, admin_client, caplog):
        exchange.answers[TRADES_PATH] = [spot(1, f"Bearer {TOKEN}")]
        tasks.poll_feeds()
        assert "Bearer ***" in errors()
        assert TOKEN not in caplog.text + admin_client.get("/admin/").text


class TestUrls:
    def test_official_values_are_adopted_by_setting(self, portal, server, settings):
        server.answers["/series"] = "2026-07-18;58,287\n"
        settings.CEGH_FEED_URLS = [f"{server.url}/series#index=ceghix"]
        settings.CEGH_FEED_ADOPT = True
        tasks.poll_feeds()
        assert portal.values("ceghix") == {"2026-07-18": "58.287"}

    def test_the_board_tells_when_a_source_returns_to_an_earlier_price(
        self, portal, server, settings, admin_client
    ):
        settings.CEGH_FEED_URLS, settings.CEGH_FEED_MINUTES = [f"{server.url}/prices"], 0
        told = []
        for price in (35, 36, 35, 36):
            server.answers["/prices"] = SETTLEMENTS + f"2026-07-10,2026-08,{price},1\n"
            tasks.poll_feeds()
            told.append("withdrawn: 2026-07-10 2026-08" in admin_client.get("/admin/").text)
            assert portal.facts(facts.Settlement)[0].price == (36 if told[1:] else 35)
        assert told == [False, False, True, False]

    def test_one_that_fails_stops_no_other_and_keeps_its_secret(
        self, portal, server, settings, caplog
    ):
        server.failures, server.answers["/good"] = [403], AUGUST
        settings.CEGH_FEED_URLS = [f"{server.url}/{name}?key={TOKEN}" for name in ("bad", "good")]
        tasks.poll_feeds()
        assert portal.values("fm22") == {"2026-08": "200.000"}
        assert "403" in errors()
        assert TOKEN not in f"{caplog.text} {Job.objects.values()} {Import.objects.values()}"


class TestInbox:
    @pytest.fixture
    def inbox(self, db, tmp_path, settings):
        settings.CEGH_INBOX_DIR = str(tmp_path)
        return tmp_path

    def poll(self, seconds_later=60):
        # The real clock, since the age of a file is the system's.
        with time_machine.travel(timezone.now() + timedelta(seconds=seconds_later)):
            tasks.poll_feeds()

    def test_a_file_is_read_once_it_has_settled(self, inbox):
        (inbox / "prices.csv").write_text(AUGUST)
        (inbox / "other.csv.part").write_text(AUGUST[:70])
        self.poll(seconds_later=1)
        assert not Import.objects.exists()
        self.poll()
        assert Import.objects.get().description == "prices.csv"
        assert sorted(path.name for path in inbox.iterdir()) == ["done", "other.csv.part"]

    def test_a_file_that_is_still_open_for_writing_is_left_alone(self, inbox):
        require(sys.platform == "linux", "Only Linux tells whether a file is open")
        with (inbox / "prices.csv").open("w") as file:
            file.write(SETTLEMENTS + "2026-07-10,2026-08,38.446,7")
            file.flush()
            self.poll()
        assert not Import.objects.exists()

    def test_a_bad_file_is_set_aside_with_its_report(self, inbox):
        (inbox / "bad.csv").write_text(SETTLEMENTS + "2026-07-10,2026-08,abc,1\n")
        (inbox / "ceghix").mkdir()
        (inbox / "ceghix" / "good.csv").write_text("2026-07-18;58,287\n")
        self.poll()
        (report,) = inbox.glob("failed/*bad.csv.report.txt")
        assert "Row 2, column settlement_price" in report.read_text()
        assert ("bad.csv" in errors(), Import.objects.count()) == (True, 1)
