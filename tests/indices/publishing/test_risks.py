from datetime import date

import pytest
from django.utils import timezone

from indices import decisions
from indices.methodology import FM22
from indices.notifications import digest
from indices.publishing.risks import at_risk
from marketdata.models import Job
from tests.market import AUGUST, FACTOR, SETTLEMENTS, SPRING_PRICES, TRADES, at, curve, trade

pytestmark = pytest.mark.one_database
NINE_DAYS = curve("2026-07-01", "2026-07-13", {"2026-08": "38.446"})
HOLE = NINE_DAYS.replace("2026-07-10,2026-08,38.446,720\n", "")
LACKS = "lacks the settlement price of 2026-08 on 2026-07-10"


@pytest.fixture
def risks(portal):
    portal.clock("2026-07-14 12:00")
    return lambda: list(map(str, at_risk(timezone.now())))


def test_todays_prices_and_indices_that_nobody_runs_are_no_risk(portal, risks):
    portal.publish(NINE_DAYS)
    assert risks() == []


def test_the_command_the_digest_and_the_health_check_name_a_hole(portal, risks, client):
    portal.publish(HOLE)
    assert f"At risk: fm22 2026-08: {LACKS}" in portal.command("publish_due")
    assert list(digest.problems(timezone.now()).values()) == [f"At risk: FM 22 2026-08: {LACKS}"]
    assert client.get("/healthz").json()["at_risk"] == [f"fm22 2026-08: {LACKS}"]


def test_an_index_that_was_published_is_at_risk_without_any_price(portal, risks):
    portal.clock("2026-08-04 12:00")
    portal.publish(AUGUST)
    assert risks() == ["fm22 2026-09: lacks the settlement price of 2026-09 on 2026-08-03"]


def test_an_accepted_gap_is_no_risk(portal, risks):
    portal.publish(HOLE)
    portal.enter(decisions.AcceptedGap(date(2026, 8, 1), "fm22"))
    assert risks() == []


def test_held_data_is_a_risk_that_reveals_no_price(portal, risks):
    portal.publish(NINE_DAYS)
    slips = SETTLEMENTS + "2026-07-14,2026-08,0.777,1\n"
    portal.clock("2026-07-14 17:30")
    portal.publish(slips, TRADES + trade("2026-07-14", "2026-07-15", "0.777"), feed=True)
    assert risks() == [
        "ceghix 2026-07-15: lacks the acceptance of suspect data: 2026-07-14",
        "fm22 2026-08: lacks the acceptance of suspect data: 2026-08 2026-07-14",
    ]


def test_a_quarter_with_carbon_needs_a_factor(portal, risks):
    portal.clock("2027-01-06 12:00")
    portal.publish(curve("2027-01-04", "2027-01-05", SPRING_PRICES))
    assert risks() == ["ets2-fq22 2027-Q2: lacks an emission factor published by 2027-03-22"]
    portal.publish(FACTOR)
    assert risks() == []


@pytest.mark.parametrize(
    ("today", "count"), [("2026-12-09", 0), ("2026-12-10", 1), ("2026-12-17", 2)]
)
def test_ceghix_asks_about_the_last_days_of_the_year_two_weeks_ahead(portal, risks, today, count):
    portal.clock(f"{today} 12:00")
    portal.publish(TRADES + trade("2026-12-07", "2026-12-08", 30))
    assert sum("the exchange may be closed" in line for line in risks()) == count


def test_a_calculation_that_raises_is_a_risk_and_no_crash(portal, risks, monkeypatch):
    monkeypatch.setattr(FM22, "calculate", lambda *arguments: 1 / 0)
    assert risks() == ["fm22 2026-08: its calculation fails"]


def test_a_silent_feed_is_a_risk_that_does_not_name_it(portal, risks):
    portal.publish(NINE_DAYS)
    feed = Job.objects.create(name="feed: EEX", ran_at=timezone.now())
    for brought, expected in (("2026-07-13", 0), ("2026-07-10", 1)):
        feed.brought_data_at = at(f"{brought} 19:00")
        feed.save()
        assert risks() == ["fm22 2026-08: a feed is silent, so its data may not arrive"] * expected
