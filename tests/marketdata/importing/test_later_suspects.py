"""A feed's figure that turns suspect in the light of what comes later."""

from decimal import Decimal

import pytest
from django.utils import timezone

from marketdata import facts
from marketdata.errors import Refusal
from marketdata.importing import entries, suspects
from marketdata.importing.report import Report
from marketdata.importing.rights import Author
from marketdata.importing.staging import staged
from marketdata.models import CalendarDay, Import, Trade
from marketdata.snapshot import Snapshot
from tests.market import MORNING, SETTLEMENTS, TRADES, curve, day

# Without the slip, CEGHIX is (30 + 32 + 34) ÷ 3 = 32.000. With it, 416 ÷ 4 = 104.000.
SLIP = "1,2026-07-14 08:00,DA,2026-07-15,,320,24,\n"
LATER = (
    "2,2026-07-14 10:00,DA,2026-07-15,,30,24,\n"
    "3,2026-07-14 13:00,DA,2026-07-15,,32,24,\n"
    "4,2026-07-14 17:00,DA,2026-07-15,,34,24,\n"
)
COMPLETE = facts.Coverage(day("2026-07-14"), held=False)


def held():
    return list(map(suspects.figure, suspects.held(Snapshot())))


def price(on, figure):
    return f"{SETTLEMENTS}2026-07-{on},2026-08,{figure},720\n"


def futures_day(on, is_open):
    return facts.CalendarDay(day(on), "futures", is_open)


@pytest.fixture
def slip(portal):
    portal.clock("2026-07-14 08:15")
    import_ = portal.load(TRADES + SLIP, feed=True).import_
    portal.clock("2026-07-14 18:05")
    return import_


def test_a_clerk_who_confirms_the_day_does_not_release_an_early_slip(portal, slip, clerk):
    portal.clock("2026-07-14 17:45")
    portal.load(TRADES + SLIP + LATER, feed=True)
    portal.clock("2026-07-14 19:00")
    portal.enter(COMPLETE, user=clerk)
    portal.tick()
    assert (portal.values("ceghix"), held()) == ({}, [320])
    with pytest.raises(Refusal, match="hold cannot be withdrawn"):
        portal.retract(Import.objects.get(origin="hold"))
    portal.retract(Trade.objects.filter(price=320).last())
    portal.tick()
    assert portal.values("ceghix") == {"2026-07-15": "32.000"}


@pytest.mark.parametrize("rows", [LATER, SLIP + LATER])
def test_a_clerks_upload_shows_the_slip_and_does_not_vouch_for_it(portal, slip, clerk, rows):
    preview = portal.load(TRADES + rows, user=clerk, dry_run=True)
    assert "is then held: the price 320 is far from its day's median of 33" in preview.warnings[0]
    assert ("could then be published" in "".join(preview.effects), held()) == (False, [])
    portal.publish(TRADES + rows, user=clerk)
    assert (portal.values("ceghix"), held()) == ({}, [320])


def test_an_approver_vouches_by_accepting_or_by_entering_it(portal, slip, operator):
    upload = portal.load(TRADES + SLIP + LATER, user=operator).import_
    portal.load(TRADES + LATER, feed=True)
    assert held() == []
    portal.retract(upload)
    assert held() == [320]
    portal.accept(operator)
    portal.publish(TRADES + SLIP + LATER + "\n", feed=True)
    assert portal.values("ceghix") == {"2026-07-15": "104.000"}


def test_a_persons_early_trade_is_never_held(portal, clerk):
    portal.load(TRADES + SLIP, user=clerk)
    portal.publish(TRADES + SLIP + LATER, feed=True)
    assert portal.values("ceghix") == {"2026-07-15": "104.000"}


def test_the_feed_may_mend_it(portal, slip):
    portal.load(TRADES + LATER, feed=True)
    portal.publish(TRADES + SLIP.replace("320", "36") + LATER, feed=True)
    assert portal.values("ceghix") == {"2026-07-15": "33.000"}


def test_the_hold_does_not_keep_a_withdrawn_trade(portal, slip):
    portal.load(TRADES + LATER, feed=True)
    portal.retract(slip)
    portal.tick()
    assert portal.values("ceghix") == {"2026-07-15": "32.000"}


def test_a_slip_that_an_earlier_release_left_unheld_is_held_with_its_day(portal, clerk):
    portal.clock("2026-07-14 17:45")
    upload = portal.load(TRADES + SLIP + LATER).import_
    trades = portal.facts(facts.Trade)
    portal.retract(upload)
    with staged(Author(Import.Origin.FEED, timezone.now()), "feed", Report()) as stage:
        stage.write(trades)
        stage.import_.revision = 3
        stage.import_.save()
    portal.enter(COMPLETE, user=clerk)
    assert held() == [320]


def test_closing_christmas_eve_holds_a_jump_across_it(portal):
    portal.clock("2026-12-30 20:00")
    portal.load(curve("2026-12-01", "2026-12-23", {"2027-WIN": 40, "2028-SUM": 32}), feed=True)
    portal.load(curve("2026-12-28", "2026-12-30", {"2027-WIN": 400, "2028-SUM": 32}), feed=True)
    portal.enter(futures_day("2026-12-31", False))
    assert held() == []
    assert "jumps from 40 to 400" in portal.enter(futures_day("2026-12-24", False)).warnings[0]
    portal.tick("2027-01-01 08:00")
    assert (portal.values("wsi"), held()) == ({}, [400])
    # The next day was compared with the slip alone.
    portal.enter(facts.Settlement(day("2026-12-28"), "2027-WIN", Decimal(40)))
    assert [fact.trading_day.day for fact in suspects.held(Snapshot())] == [29]


@pytest.mark.parametrize(
    ("earlier_by_feed", "later_by_feed", "expected"),
    [(True, True, [60]), (False, True, [60]), (True, False, [40]), (False, False, [])],
)
def test_of_two_new_neighbours_the_feeds_is_held(portal, earlier_by_feed, later_by_feed, expected):
    portal.load(price(13, 40), feed=earlier_by_feed)
    portal.load(price(15, 60), feed=later_by_feed)
    portal.enter(futures_day("2026-07-14", True))
    portal.enter(futures_day("2026-07-14", False))
    assert held() == expected


def test_voiding_a_calendar_entry_makes_neighbours_too(portal):
    portal.enter(futures_day("2026-07-11", True))
    portal.load(price(10, 40) + "2026-07-13,2026-08,60,1\n", feed=True)
    portal.retract(CalendarDay.objects.get())
    assert held() == [60]


@pytest.mark.parametrize(("on", "figure", "expected"), [(13, 40, [60]), (13, 41, []), (15, 6, [])])
def test_a_persons_price_puts_only_the_next_days_in_doubt(portal, clerk, on, figure, expected):
    portal.load(price(14, 60), feed=True)
    portal.load(price(on, figure), user=clerk)
    assert held() == expected


def test_a_held_price_casts_no_doubt_on_the_next(portal):
    portal.load(price(14, 40), feed=True)
    portal.load(price(13, 400), feed=True)
    assert held() == [400]


def test_opening_a_spot_day_holds_a_feeds_part_of_it(portal):
    portal.enter(facts.CalendarDay(day("2026-07-14"), "spot", False))
    portal.load(MORNING, feed=True)
    portal.enter(facts.CalendarDay(day("2026-07-14"), "spot", True))
    assert suspects.held(Snapshot()) == [facts.Coverage(day("2026-07-14"), held=True)]


def test_a_day_that_is_closed_while_a_feed_delivers_makes_it_start_again(portal):
    portal.load(price(13, 40), feed=True)
    later = facts.Settlement(day("2026-07-15"), "2026-08", Decimal(400))
    author = Author(Import.Origin.FEED, timezone.now())
    with staged(author, "feed", Report()) as stage:
        stage.add({later[:2]: later})
        portal.enter(futures_day("2026-07-14", False))
        assert not stage.activate()
    entries.enter([later], "feed", author)
    assert held() == [400]
