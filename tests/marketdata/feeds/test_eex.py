"""How the EEX feed behaves when something goes wrong. Today is Tuesday, 14 July 2026."""

import json
import time
from datetime import timedelta
from itertools import pairwise

import pytest
from django.core.management import CommandError
from django.utils import timezone

from indices import tasks
from indices.intake.rules import index_rules
from marketdata import facts, feeds, vienna
from marketdata.errors import Refusal
from marketdata.feeds import eex
from marketdata.feeds.delivery import Delivery
from marketdata.importing import entries, suspects
from marketdata.importing.rights import Author
from marketdata.models import EexPart, Import, Job
from marketdata.readers import limits
from marketdata.snapshot import Snapshot
from tests.market import SETTLEMENTS, at, day
from tests.marketdata.eex import settlement, spot, statistic
from tests.marketdata.layouts.test_layouts import END_OF_DAY
from tests.marketdata.test_feeds import FUTURES_PATH, TOKEN, TRADES_PATH, Exchange, errors

PRICES_PATH, VOLUMES_PATH = f"/v2/spr/{FUTURES_PATH}", f"/v2/stat/{FUTURES_PATH}"
MONDAYS_TRADES = TRADES_PATH.replace("07-14", "07-13")


@pytest.fixture
def poll(portal, exchange):
    """Polls, without publishing, and returns what was asked for."""

    def poll(when=None):
        if when:
            portal.clock(when)
        exchange.asked.clear()
        feeds.poll(index_rules(), timezone.now())
        return list(exchange.asked)

    return poll


def offer_futures(exchange, first, last):
    for on in map(str, vienna.days(day(first), day(last))):
        exchange.answers[PRICES_PATH.replace("2026-07-14", on)] = [
            settlement(34, on=on, maturity=202612)
        ]
        exchange.answers[VOLUMES_PATH.replace("2026-07-14", on)] = [
            statistic(744, on=on, maturity=202612)
        ]


def prices(portal):
    return [f"{row.price} {row.volume}" for row in portal.facts(facts.Settlement)]


class TestAgenda:
    def test_today_comes_first_and_then_the_days_run_forwards(self, poll):
        asked = poll()
        assert asked[:3] == [TRADES_PATH, PRICES_PATH, VOLUMES_PATH]
        assert [path[-2:] for path in asked if "spot" in path][1:] == ["09", "10", "11", "12", "13"]

    def test_each_day_and_part_has_its_record(self, poll, exchange, settings):
        settings.CEGH_EEX_LOOKBACK_DAYS, exchange.statuses = 2, {MONDAYS_TRADES: 403}
        poll()
        assert {str(part): part.outcome for part in EexPart.objects.all()} == {
            "spot, 2026-07-12": "empty",
            "spot, 2026-07-13": "failed",
            "futures, 2026-07-13": "empty",
            "spot, 2026-07-14": "stored",
            "futures, 2026-07-14": "stored",
        }

    def test_one_refused_day_does_not_lengthen_every_later_poll(self, poll, exchange):
        poll("2026-07-13 19:00")
        exchange.answers = {PRICES_PATH: [settlement(34.296)]}
        for when in ("2026-07-15 19:00", "2026-10-15 19:00", "2026-10-15 20:00"):
            poll(when)
        assert len(poll("2026-10-15 21:00")) < 40
        assert "2026-07-14: There are settlement prices, but no volumes" in errors()

    @pytest.mark.parametrize("broken", ["2026-07-09", "2026-07-14"])
    def test_a_day_that_always_answers_500_stops_no_other(self, portal, poll, exchange, broken):
        offer_futures(exchange, "2026-07-09", "2026-07-14")
        exchange.statuses = {broken: 500}
        poll()
        assert len(prices(portal)) == 3
        assert f"Gas futures, {broken}: The server answered 500" in errors()

    @pytest.mark.parametrize(
        ("path", "pauses"),
        [(MONDAYS_TRADES, [15, 30, 60, 120]), (TRADES_PATH, [15, 30, 60, 60, 60])],
        ids=["yesterday", "today, at most an hour"],
    )
    def test_a_failed_part_is_retried_with_growing_pauses(
        self, poll, exchange, settings, path, pauses
    ):
        settings.CEGH_EEX_LOOKBACK_DAYS, exchange.statuses = 1, {path: 500}
        exchange.answers, start = {}, at("2026-07-14 12:00")
        tries = [n for n in range(0, 240, 15) if path in poll(start + timedelta(minutes=n))]
        assert [later - earlier for earlier, later in pairwise(tries)] == pauses

    def test_a_part_that_is_pausing_stays_on_the_board(self, poll, exchange):
        exchange.statuses = {MONDAYS_TRADES: 500}
        poll(), poll("2026-07-14 19:15")
        assert MONDAYS_TRADES not in poll("2026-07-14 19:30")
        assert errors() == "Spot trades, 2026-07-13: The server answered 500 Internal Server Error."

    def test_a_403_on_spot_keeps_polls_short_and_futures_catch_up(self, portal, poll, exchange):
        exchange.statuses = {"/spot/": 403}
        poll("2026-07-01 19:00")
        offer_futures(exchange, "2026-07-02", "2026-07-31")
        for when in ("2026-07-31 19:00", "2026-08-01 19:00"):
            assert sum("/spot/" in path for path in poll(when)) == 3
        assert len(prices(portal)) == 22

    def test_when_a_market_is_back_all_its_missed_days_follow(self, poll, exchange, settings):
        exchange.statuses = {"/spot/": 403}
        settings.CEGH_EEX_PARTS = ["spot"]
        for hour in range(12, 20):
            poll(f"2026-07-14 {hour}:00")
        exchange.statuses = {}
        poll("2026-07-14 20:00"), poll("2026-07-14 20:15")
        assert errors() == ""

    def test_mended_settings_end_the_pauses_and_fetch_what_was_missed(
        self, portal, poll, exchange, settings
    ):
        settings.CEGH_EEX_AREA = "CEGHVPT"
        poll(), poll("2026-07-30 19:00")
        settings.CEGH_EEX_AREA = "CEGHVTP"
        poll("2026-07-30 19:15")
        assert prices(portal) == ["34.296 744"]

    def test_a_poll_that_runs_out_of_time_leaves_the_rest_to_the_next(
        self, portal, poll, monkeypatch
    ):
        poll("2026-07-13 19:00")
        with monkeypatch.context() as patch:
            patch.setattr(eex, "LONGEST_POLL_SECONDS", -1)
            assert poll("2026-07-30 19:00") == []
        assert TRADES_PATH in poll("2026-07-30 19:15")
        assert TRADES_PATH not in poll("2026-07-30 19:30")

    def test_pauses_that_a_clock_in_the_future_set_have_expired(self, poll, exchange, settings):
        settings.CEGH_EEX_PARTS, settings.CEGH_EEX_LOOKBACK_DAYS = ["spot"], 0
        exchange.statuses = {TRADES_PATH: 500}
        poll(), poll("2026-07-16 19:00")
        assert poll("2026-07-14 19:01").count(TRADES_PATH) > 0
        assert [str(part) for part in EexPart.objects.all()] == ["spot, 2026-07-14"]

    def test_a_day_that_is_opened_later_is_asked_for(self, portal, poll):
        poll(), poll("2026-07-21 19:00")
        portal.enter(facts.CalendarDay(day("2026-07-11"), "futures", is_open=True))
        assert PRICES_PATH.replace("07-14", "07-11") in poll("2026-07-21 19:15")

    def test_it_goes_on_from_where_the_first_release_stopped(self, poll):
        Job.objects.create(name="feed: EEX", memory={"reached": "2026-07-14"})
        assert TRADES_PATH in poll("2026-07-30 19:00")

    def test_a_part_that_is_not_subscribed_to_can_be_left_out(self, poll, exchange, settings):
        exchange.statuses = {"/spot/": 403}
        poll()
        settings.CEGH_EEX_PARTS = ["futures"]
        assert not [path for path in poll("2026-07-14 19:15") if "spot" in path]
        assert errors() == ""

    def test_a_mistyped_part_is_named(self, poll, settings):
        settings.CEGH_EEX_PARTS = ["sopt"]
        assert (poll(), "“sopt” is not spot" in errors()) == ([], True)


@pytest.mark.one_database
class TestCommand:
    def test_fetching_a_failed_day_by_hand_clears_its_failure(self, portal, poll, exchange):
        exchange.statuses = {MONDAYS_TRADES: 500}
        poll(), poll("2026-07-14 19:15")
        exchange.statuses = {}
        portal.command("fetch_eex", "2026-07-13")
        poll("2026-07-14 19:30")
        assert errors() == ""

    def test_a_day_that_will_never_come_can_be_given_up(self, portal, poll, exchange):
        exchange.statuses = {MONDAYS_TRADES: 500}
        poll()
        assert portal.command("fetch_eex", "2026-07-13", "--give-up") == "Parts given up: 1\n"
        assert (MONDAYS_TRADES in poll("2026-07-14 22:00"), errors()) == (False, "")

    def test_a_backfill_goes_past_a_broken_day_and_leaves_the_feed_no_work(self, portal, exchange):
        exchange.statuses = {"2026-07-13": 500}
        with pytest.raises(CommandError, match="Spot trades, 2026-07-13: The server answered 500"):
            portal.command("fetch_eex", "2026-07-13")
        assert (prices(portal), EexPart.objects.count()) == (["34.296 744"], 0)

    def test_a_backfill_is_not_held_as_a_mistyped_year(self, portal, exchange):
        portal.load(SETTLEMENTS + "2026-07-13,2026-08,30,720\n")
        for on in "2024-07-01", "2024-07-02":
            market = f"derivatives/NATGAS/CEGHVTP/{on}"
            exchange.answers[f"/v2/spr/{market}"] = [settlement(19.223, on=on, maturity=202408)]
            exchange.answers[f"/v2/stat/{market}"] = [statistic(744, on=on, maturity=202408)]
        portal.command("fetch_eex", "2024-07-01", "2024-07-02")
        assert [row.held for row in portal.facts(facts.Settlement)] == [None, None, None]

    def test_a_backfill_ends_when_the_server_is_down(self, portal, exchange):
        exchange.statuses = {"/": 503}
        with pytest.raises(CommandError, match="Nothing after 2026-06-05 was asked for"):
            portal.command("fetch_eex", "2026-06-01")


@pytest.mark.one_database
class TestAnswers:
    @pytest.mark.parametrize(
        "row",
        [
            statistic(744, code="G8FM"),
            statistic(744) | {"InstrumentType": "Futures Spread"},
            {"TrdDate": "2026-07-14", "ShortCode": "G8BM", "InstrumentType": "Futures Spread"},
        ],
        ids=["another product", "a spread", "a spread without figures"],
    )
    def test_statistics_with_nothing_of_ours_leave_the_prices(self, portal, poll, exchange, row):
        exchange.answers[VOLUMES_PATH] = [row]
        poll()
        assert (prices(portal), errors()) == (["34.296 None"], "")

    @pytest.mark.parametrize(
        "row",
        [
            dict.fromkeys(settlement(1)) | {"ShortCode": "G8FM"},
            dict.fromkeys(settlement(1)) | {"InstrumentType": "Futures Spread", "Legs": [{}, {}]},
            settlement(None, code="G8BY", maturity=203201),
            {"ShortCode": "G8FM"},
        ],
        ids=["another product", "a spread", "ours, without a price", "no other field"],
    )
    def test_nulls_in_a_contract_that_we_skip_do_no_harm(self, portal, poll, exchange, row):
        exchange.answers[PRICES_PATH].insert(0, row)
        poll()
        assert (prices(portal), errors()) == (["34.296 744"], "")

    def test_every_field_that_eex_describes_is_known(self, portal, poll, exchange):
        """Or the first delivery would be held as being of an unknown shape."""
        contract = {
            "Area": "CEGHVTP",
            "ProductISIN": "DE000A2GGKV9",
            "InstrumentISIN": "DE000C29ZTL4",
            "ExpiryDate": "2026-07-30",
            "DisplayName": "G8BM AUG26",
            "Currency": "EUR",
            "InstrumentType": "Simple Instrument",
            "ProductType": "Future",
            "UOM": "MWh",
            **dict.fromkeys(["StrikePx", "OptionType"]),
        }
        figures = [
            *("OpenPx", "HighPx", "LowPx", "NumberOfTrd", "NumberOfTrdEx", "NumberOfTrdOTC"),
            *("TotTrdSzEx", "TotTrdVolEx", "TotTrdSzOTC", "TotTrdVolOTC"),
            *("GrossOpenIntSz", "GrossOpenIntVol", "NetOpenIntSz", "NetOpenIntVol"),
        ]
        exchange.answers[PRICES_PATH][0] |= contract
        exchange.answers[VOLUMES_PATH][0] |= contract | dict.fromkeys(figures, 7) | {"Legs": None}
        for trade in exchange.answers[TRADES_PATH]:
            trade |= {"ContractVol": 24, "DeliveryHours": 24, "RelationshipID": 1, "GroupID": 2}
            trade |= {"AgrsrAct": "SELL", "LongName": "EEX CEGH VTP Natural Gas Day Spot"}
        poll()
        assert (prices(portal), len(portal.facts(facts.Trade))) == (["34.296 744"], 2)
        assert suspects.held(Snapshot()) == []

    def test_half_a_day_with_nothing_of_ours_leaves_the_other(
        self, portal, poll, exchange, monkeypatch
    ):
        monkeypatch.setattr(limits, "EEX_ROWS", 3)
        exchange.answers[TRADES_PATH].append(spot(3, 1.5, time="08:00:00.000", ShortCode="THEDA"))
        poll()
        assert (len(portal.facts(facts.Trade)), errors()) == (2, "")

    def test_half_a_day_does_not_pass_for_the_whole(self, portal, poll, exchange, monkeypatch):
        monkeypatch.setattr(limits, "EEX_ROWS", 3)
        exchange.answers[TRADES_PATH].append(spot(3, 31, time="08:00:00.000"))
        exchange.statuses = {"?timeTo=12": 404}
        poll()
        assert (portal.facts(facts.Trade), "cut off" in errors()) == ([], True)

    def test_an_answer_that_has_not_changed_covers_the_day_once_the_window_has_closed(
        self, portal, exchange
    ):
        for when in ("2026-07-14 17:50", "2026-07-14 18:05"):
            portal.clock(when)
            tasks.poll_feeds()
        assert portal.values("ceghix") == {"2026-07-15": "31.000"}

    def test_a_crash_in_one_part_stops_no_other(self, portal, poll, monkeypatch, caplog):
        store = Delivery.store
        monkeypatch.setattr(
            Delivery,
            "store",
            lambda self, files: {}[TOKEN] if "spot" in files[0].name else store(self, files),
        )
        poll()
        assert (prices(portal), errors()) == (
            ["34.296 744"],
            "Spot trades, 2026-07-14: KeyError('***')",
        )
        assert ("Traceback" in caplog.text, TOKEN in caplog.text) == (True, False)


class TestHealth:
    @pytest.mark.parametrize(
        ("path", "row", "code"),
        [
            (PRICES_PATH, settlement(34, code="G9BM"), "G9BM"),
            (TRADES_PATH, spot(1, 30, ShortCode="ATVTPDA"), "ATVTPDA"),
        ],
    )
    def test_a_market_with_no_known_product_code_is_failing(self, poll, exchange, path, row, code):
        exchange.answers[path] = [row]
        poll()
        assert "Check the product codes" in errors()
        assert code in errors()

    @pytest.mark.parametrize(
        ("market", "name"),
        [("/spot/", "Spot trades"), ("/spr/derivatives/NATGAS", "Gas futures"), ("/EU/", "ETS2")],
    )
    def test_a_market_that_always_answers_404_is_failing(
        self, poll, exchange, settings, market, name
    ):
        settings.CEGH_EEX_ETS2_MARKET, exchange.statuses = "ENVIRONMENTALS/EU", {market: 404}
        poll()
        (line,) = errors().splitlines()
        assert (line.startswith(name), "answered with 404" in line) == (True, True)

    def test_a_404_for_a_day_that_is_not_in_yet_is_no_failure(self, poll, exchange):
        exchange.statuses = {"2026-07-15": 404}
        poll("2026-07-15 10:00")
        assert errors() == ""

    def test_an_exchange_day_that_stays_away_is_retried_until_it_comes(
        self, portal, poll, exchange
    ):
        exchange.statuses = {PRICES_PATH: 404}
        poll(), poll("2026-07-21 19:00")
        assert errors() == "Gas futures, 2026-07-14: The server answered 404 Not Found."
        exchange.statuses = {}
        poll("2026-07-22 19:00")
        assert prices(portal) == ["34.296 744"]

    def test_a_market_without_rows_for_a_week_is_failing(self, poll, exchange):
        offer_futures(exchange, "2026-07-22", "2026-07-22")
        poll(), poll("2026-07-22 19:00")
        assert errors() == "Spot trades: no answer since 2026-07-15 has had any rows."


@pytest.mark.one_database
class TestPace:
    def test_a_retry_counts_towards_the_one_request_a_second(
        self, poll, exchange, settings, monkeypatch
    ):
        arrivals, answer = [], Exchange.do_GET
        monkeypatch.setattr(
            Exchange, "do_GET", lambda self: (arrivals.append(time.monotonic()), answer(self))
        )
        monkeypatch.setattr(eex, "PAUSE_SECONDS", 0.05)
        settings.CEGH_EEX_LOOKBACK_DAYS, exchange.failures = 0, [429, 429]
        assert len(poll()) == 5
        assert min(later - earlier for earlier, later in pairwise(arrivals)) >= 0.05

    def test_a_lasting_429_ends_the_poll(self, poll, exchange):
        exchange.statuses = {"/": 429}
        assert (poll(), "429" in errors()) == ([TRADES_PATH] * 4, True)

    @pytest.mark.parametrize("retry_after", ["3600", "Tue, 14 Jul 2026 18:00:00 GMT"])
    def test_a_long_wait_is_kept_to_between_polls(self, poll, exchange, retry_after):
        exchange.failures, exchange.retry_after = [429], retry_after
        assert (poll(), poll("2026-07-14 19:45")) == ([TRADES_PATH], [])
        assert TRADES_PATH in poll("2026-07-14 20:00")


@pytest.mark.one_database
class TestOnePartOrRowCostsOnlyItself:
    YEAR_2032 = {"code": "G8BY", "maturity": 203201}
    LATER = "2026-07-14T16:45:00Z"

    @pytest.fixture(autouse=True)
    def _short_look_back(self, settings):
        settings.CEGH_EEX_LOOKBACK_DAYS = 1

    def held(self):
        return [f"{row.contract} {row.price}" for row in suspects.held(Snapshot())]

    def test_a_401_for_spot_leaves_the_futures(self, portal, poll, exchange):
        exchange.statuses = {"/spot/": 401}
        poll()
        assert prices(portal) == ["34.296 744"]
        assert (errors().startswith("Spot trades"), "401" in errors()) == (True, True)
        offer_futures(exchange, "2026-07-08", "2026-07-09")
        with pytest.raises(CommandError, match="401"):
            portal.command("fetch_eex", "2026-07-08", "2026-07-09")
        assert len(prices(portal)) == 3

    @pytest.mark.parametrize(
        "row",
        [
            settlement(25, UpdtAct="Delete", **YEAR_2032),
            settlement(25000, **YEAR_2032),
            settlement(25, UpdtAct="Purge", **YEAR_2032),
            settlement(25, code="G8BY", maturity=203202),
            settlement(25, code="G8BY", maturity="soon"),
        ],
    )
    def test_a_bad_row_is_named_and_the_other_prices_are_stored(self, portal, poll, exchange, row):
        exchange.answers[PRICES_PATH].insert(0, row)
        poll()
        assert (prices(portal), self.held(), errors()) == (["34.296 744"], [], "")
        assert "left out" in Import.objects.get(description__contains="spr/").report

    @pytest.mark.parametrize("row", [{"UpdtAct": "Delete", "Px": None}, {"Px": 34296}])
    @pytest.mark.parametrize("was_stored", [True, False])
    def test_a_price_that_was_taken_back_is_held_until_it_is_accepted(
        self, poll, exchange, approver, row, was_stored
    ):
        if was_stored:
            poll()
        exchange.answers[PRICES_PATH].append(settlement(34.296, Tm=self.LATER) | row)
        poll("2026-07-14 19:15"), poll("2026-07-14 19:30")
        assert self.held() == ["2026-08 34.296"]
        author = Author(Import.Origin.ACCEPTANCE, timezone.now(), approver)
        entries.accept(suspects.held(Snapshot()), author)
        poll("2026-07-14 19:45")
        assert (self.held(), errors()) == ([], "")

    def test_a_price_that_follows_a_deletion_counts(self, portal, poll, exchange):
        exchange.answers[PRICES_PATH] = [
            settlement(34.296, UpdtAct="Delete"),
            settlement(34.5, Tm=self.LATER),
        ]
        poll()
        assert (prices(portal), self.held()) == (["34.5 744"], [])

    def test_an_unreadable_volume_holds_its_own_price(self, poll, exchange):
        exchange.answers[PRICES_PATH].append(settlement(25, **self.YEAR_2032))
        exchange.answers[VOLUMES_PATH].append(statistic(-1, **self.YEAR_2032))
        poll()
        assert (self.held(), errors()) == (["2032-CAL 25"], "")

    @pytest.mark.parametrize(("product", "stored"), [("CEGHVTPWD", 2), ("CEGHVTPDA", 0)])
    def test_a_bad_trade_costs_its_day_only_if_it_could_count(
        self, portal, poll, exchange, product, stored
    ):
        exchange.answers[TRADES_PATH].append(spot(3, 31000, ShortCode=product))
        poll()
        assert len(portal.facts(facts.Trade)) == stored

    def test_a_bad_row_in_an_end_of_day_file_costs_only_itself(self, portal):
        report = portal.load(END_OF_DAY.replace(";;36,1", ";;36100"), feed=True)
        assert prices(portal) == ["34.296 74400", "64.5 1000"]
        assert "2026-WIN: a row was left out" in report.warnings[0]

    def test_a_person_is_asked_to_mend_a_bad_price_but_not_a_deletion(self, portal):
        with pytest.raises(Refusal, match="Row 2, column Px"):
            portal.load(json.dumps([settlement(34), settlement(25000, **self.YEAR_2032)]))
        rows = [settlement(34), settlement(25, UpdtAct="Delete", **self.YEAR_2032)]
        assert "EEX has deleted this price" in portal.load(json.dumps(rows)).warnings[0]
        assert prices(portal) == ["34 None"]

    def test_an_empty_exchange_day_is_asked_for_until_it_comes(self, portal, poll, exchange):
        answers, exchange.answers = exchange.answers, {}
        poll("2026-07-08 19:00"), poll("2026-07-21 19:00")
        assert PRICES_PATH not in poll("2026-07-21 19:15")
        exchange.answers = answers
        asked = poll("2026-07-22 19:00")
        assert (prices(portal), len(portal.facts(facts.Trade))) == (["34.296 744"], 2)
        assert not [path for path in asked if path.endswith("07-11")]  # A Saturday.

    def test_an_empty_day_that_an_earlier_release_let_go_is_taken_up_again(self, poll):
        EexPart.objects.create(day=day("2026-07-01"), kind="futures", outcome="empty")
        assert PRICES_PATH.replace("07-14", "07-01") in poll()

    def test_an_empty_day_can_be_given_up(self, portal, poll):
        poll("2026-07-13 19:00"), poll("2026-07-16 19:00")
        given_up = portal.command("fetch_eex", "2026-07-13", "2026-07-13", "--give-up")
        assert given_up == "Parts given up: 2\n"
        assert MONDAYS_TRADES not in poll("2026-07-17 19:00")

    @pytest.mark.parametrize(
        "table",
        [
            "Date;Contract;Settlement Price;Unit\n14.07.2026;ETS2-2028-12;64,5;EUR/EUA2\n",
            "Date;Contract;Settlement Price;Unit\n14.07.2026;ETS2-2028-12;64,5;EUA2\n",
            "Date;Contract;Price (EUR/EUA2)\n14.07.2026;ETS2-2028-12;64,5\n",
            "Date;Contract;Price\n14.07.2026;ETS2-2028-12;64,5 €/EUA2\n",
            "Prices in EUR per EUA2\nDate;Contract;Price\n14.07.2026;ETS2-2028-12;64,5\n",
        ],
    )
    def test_euros_an_ets2_allowance_are_euros_a_tonne(self, portal, table):
        with pytest.raises(Refusal):
            portal.load(table.replace("ETS2-2028-12", "2026-08"))
        portal.load(table)
        assert prices(portal) == ["64.5 None"]
