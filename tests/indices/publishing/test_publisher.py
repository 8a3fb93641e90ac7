import contextlib
from datetime import UTC
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from indices import decisions
from indices.ledger.verification import verify
from indices.methodology import FM22
from indices.models import Version
from indices.publishing import publisher
from marketdata import facts
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    FACTOR,
    OFFICIAL,
    SETTLEMENTS,
    SPRING,
    TRADES,
    at,
    curve,
    day,
    quiet,
    trade,
)

WINTER = curve("2026-06-01", "2026-06-30", {"2026-WIN": 40, "2027-SUM": 32})
WEDNESDAY = TRADES + trade("2026-07-14", "2026-07-15", 30)


@pytest.mark.parametrize(
    ("files", "slug", "early", "due", "expected"),
    [
        ([AUGUST], "fm22", "2026-07-23 07:59:59", "2026-07-23 08:00", {"2026-08": "200.000"}),
        ([WINTER], "wsi", "2026-07-01 07:59:59", "2026-07-01 08:00", {"2026-06": "38.000"}),
        ([SPRING], "fq22", "2027-03-23 07:59:59", "2027-03-23 08:00", {"2027-Q2": "124.932"}),
        ([SPRING, FACTOR], "ets2-fq22", "2027-03-23 07:59", "2027-03-23 08:00",
         {"2027-Q2": "143.728"}),
    ],
)  # fmt: skip
def test_a_value_is_published_when_it_is_due_and_never_before(
    portal, files, slug, early, due, expected
):
    portal.clock(early)
    portal.publish(*files)
    assert portal.values(slug) == {}
    portal.tick(due)
    assert portal.values(slug) == expected


def test_a_version_names_its_methodology_working_and_inputs(portal):
    portal.publish(AUGUST)
    version = Version.objects.get()
    assert (version.number, version.methodology) == (1, "CEGH 2023-09")
    assert version.published_at == at("2026-07-23 08:00")
    assert version.working["gas"] == {"sum": "615.136", "days": 16, "mean": "38.446000"}
    assert version.inputs["revision"] == 1


def test_trades_loaded_before_the_window_closes_do_not_cover_the_day(portal):
    portal.clock("2026-07-14 17:30")
    portal.load(WEDNESDAY)
    portal.tick("2026-07-14 18:01")
    assert portal.values("ceghix") == {}
    portal.publish(WEDNESDAY)
    assert portal.values("ceghix") == {"2026-07-15": "30.000"}


def test_neither_a_night_trade_nor_one_typed_in_covers_a_day_but_a_person_can(portal):
    portal.load(TRADES + "9,2026-07-14 22:00,DA,2026-07-15,,50,24,\n")
    wednesday = day("2026-07-15")
    typed = at("2026-07-14 12:00").astimezone(UTC)
    portal.enter(facts.Trade(wednesday, "1", "DA", wednesday, typed, Decimal(30), Decimal(24)))
    portal.tick()
    assert portal.values("ceghix") == {}
    portal.enter(facts.Coverage(day("2026-07-14"), held=False))
    portal.tick()
    assert portal.values("ceghix") == {"2026-07-15": "30.000"}


def test_a_fallback_waits_until_21_00(portal):
    portal.clock("2026-07-15 18:30")
    portal.publish(WEDNESDAY + quiet("2026-07-15"))
    portal.tick("2026-07-15 20:59:59")
    assert portal.bases("ceghix") == {"2026-07-15": "calculated"}
    portal.tick("2026-07-15 21:00")
    assert portal.bases("ceghix")["2026-07-16"] == "fallback"
    assert portal.values("ceghix")["2026-07-16"] == "30.000"


def test_a_fallback_copies_an_adopted_value_once_there_is_one(portal):
    portal.publish(TRADES + quiet("2026-07-15"))
    assert portal.values("ceghix") == {}
    portal.publish(OFFICIAL + "ceghix,2026-07-15,41.5\n", adopt=True)
    assert portal.values("ceghix") == {"2026-07-15": "41.500", "2026-07-16": "41.500"}
    assert portal.bases("ceghix") == {"2026-07-15": "official", "2026-07-16": "fallback"}


def test_official_values_are_published_only_if_adopted_and_due(portal):
    official = OFFICIAL + "fm22,2026-08,190\nfm22,2026-09,195\n"
    portal.publish(official)
    assert portal.values("fm22") == {}
    portal.publish(official, adopt=True)
    assert portal.values("fm22") == {"2026-08": "190.000"}


def test_a_waiting_period_says_what_it_lacks_and_holds_up_no_other(portal):
    june = curve("2026-06-01", "2026-06-19", {"2026-07": 30})
    portal.load(june, AUGUST)
    output = portal.command("publish_due")
    assert portal.values("fm22") == {"2026-08": "200.000"}
    assert "fm22 2026-07: waiting for the settlement price of 2026-07 on 2026-06-22" in output


def test_suspect_data_from_a_feed_holds_its_period_but_a_persons_does_not(portal):
    jump = AUGUST.replace("2026-07-22,2026-08,38.446", "2026-07-22,2026-08,70.446")
    portal.publish(jump, feed=True)
    assert portal.values("fm22") == {}
    assert portal.status("fm22").waits[0].is_held
    report = portal.publish(jump)
    assert "jumps from 38.446 to 70.446" in report.warnings[0]
    assert portal.values("fm22") == {"2026-08": "210.404"}


def test_a_period_is_late_an_hour_after_it_was_due_unless_its_gap_is_accepted(portal):
    portal.publish(curve("2026-06-01", "2026-06-19", {"2026-07": 30}), AUGUST)
    portal.tick("2026-08-23 08:59")
    assert portal.status("fm22").late == []
    portal.tick("2026-08-23 09:00")
    assert list(map(str, portal.status("fm22").late)) == ["2026-09"]
    portal.enter(decisions.AcceptedGap(day("2026-09-01"), "fm22"))
    portal.tick()
    assert portal.status("fm22").late == []


def test_ceghix_is_late_at_21_15_even_with_the_scheduler_down(portal):
    portal.clock("2026-07-14 19:00")
    portal.publish(WEDNESDAY)
    portal.clock("2026-07-15 21:14")
    assert portal.status("ceghix").late == []
    portal.clock("2026-07-15 21:15")
    assert list(map(str, portal.status("ceghix").late)) == ["2026-07-16"]


def test_a_doubled_tick_writes_nothing_but_its_heartbeat(portal):
    portal.publish(AUGUST, WINTER, WEDNESDAY)
    with CaptureQueriesContext(connection) as queries:
        portal.tick()
    writes = [each["sql"] for each in queries if each["sql"].startswith(("INS", "UPD", "DEL"))]
    assert [sql.split()[1] for sql in writes] == ['"marketdata_job"']


def test_published_at_never_runs_backwards(portal):
    portal.clock("2026-07-23 10:00")
    portal.publish(AUGUST)
    portal.clock("2026-07-23 09:00")
    portal.publish(WEDNESDAY)
    first, second = Version.objects.order_by("sequence")
    assert second.published_at > first.published_at


def test_one_index_that_fails_does_not_stop_the_others(portal, monkeypatch):
    portal.load(AUGUST, WINTER, WEDNESDAY)
    monkeypatch.setattr(FM22, "calculate", lambda *arguments: 1 / 0)
    with pytest.raises(CommandError, match="FM 22: ZeroDivisionError"):
        portal.command("publish_due")
    assert {version.index for version in Version.objects.all()} == {"ceghix", "wsi"}


class FailingWrite:
    def __init__(self, number):
        self.left = number

    def __call__(self, execute, sql, *arguments):
        if sql.startswith(("INSERT", "UPDATE", "DELETE")):
            self.left -= 1
            if self.left == 0:
                raise DatabaseError("injected")
        return execute(sql, *arguments)


def at_each_write(attempt, check):
    """Fail the first write, then the second, and so on, each time from the same state."""
    for number in range(1, 200):
        with transaction.atomic():
            failing = FailingWrite(number)
            with connection.execute_wrapper(failing), contextlib.suppress(DatabaseError):
                attempt()
            check()
            transaction.set_rollback(True)
        if failing.left > 0:
            return number
    raise AssertionError("It never stopped writing.")


def test_a_failure_at_any_write_leaves_no_half_published_value(portal):
    portal.tick("2026-07-14 12:00")
    portal.clock("2026-07-23 08:00")
    portal.load(AUGUST, WEDNESDAY + quiet("2026-07-15"))

    def check():
        assert verify(timezone.now()).faults == []
        portal.tick()
        assert sorted(each.value_text for each in Version.objects.all()) == [
            "200.000",
            "30.000",
            "30.000",
        ]

    assert at_each_write(lambda: publisher.publish_due(timezone.now()), check) > 10


def test_a_failure_at_any_write_leaves_no_half_approved_correction(portal):
    portal.publish(AUGUST)
    portal.publish(AUGUST_CORRECTED)

    def check():
        assert verify(timezone.now()).faults == []
        assert (portal.values("fm22"), portal.proposals()) in [
            ({"2026-08": "200.000"}, {"fm22 2026-08": "205.202"}),
            ({"2026-08": "205.202"}, {}),
        ]

    assert at_each_write(portal.approve, check) > 4


def test_a_price_on_a_closed_day_is_stored_with_a_warning_and_not_counted(portal):
    report = portal.publish(AUGUST, SETTLEMENTS + "2026-07-11,2026-08,50,720\n")
    assert "the exchange was closed" in report.warnings[0]
    assert len(portal.facts(facts.Settlement)) == 17
    assert portal.values("fm22") == {"2026-08": "200.000"}
