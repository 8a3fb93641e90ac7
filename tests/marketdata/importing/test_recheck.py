"""What was beyond doubt only thanks to an import is held once that import is taken back."""

from decimal import Decimal

import pytest

from marketdata import facts
from marketdata.models import Trade
from tests.market import (
    AUGUST,
    LAST_DAY,
    MORNING,
    OFFICIAL,
    SETTLEMENTS,
    TRADES,
    WHOLE_DAY,
    day,
    quiet,
)

SLIP = LAST_DAY.replace("38.446", "384.46")
EVENING = TRADES + "3,2026-07-14 17:00,DA,2026-07-15,,34,24,\n"


def adoption(value):
    return facts.OfficialValue(day("2026-08-01"), "fm22", Decimal(value), adopted=True)


def test_a_suspect_price_that_only_a_feed_still_delivers_is_held(portal, clerk):
    upload = portal.load(AUGUST.replace(LAST_DAY, SLIP), user=clerk).import_
    feed = portal.load(AUGUST.replace(LAST_DAY, SLIP), feed=True).repetition
    report = portal.retract(upload, clerk)
    portal.tick()
    assert portal.values("fm22") == {}
    assert "2026-07-22 2026-08 is then held: the price jumps" in "".join(report.warnings)
    portal.retract(feed)
    assert portal.facts(facts.Settlement) == []


def test_it_is_not_held_while_another_person_stands_behind_it(portal):
    upload = portal.load(AUGUST.replace(LAST_DAY, SLIP)).import_
    portal.load(AUGUST.replace(LAST_DAY, SLIP), feed=True)
    portal.load(AUGUST.replace(LAST_DAY, SLIP))
    portal.retract(upload)
    portal.tick()
    assert portal.values("fm22") == {"2026-08": "312.500"}


@pytest.mark.parametrize(
    ("withdrawn", "is_feed", "left"), [(WHOLE_DAY, False, MORNING), (MORNING, True, EVENING)]
)
def test_a_feeds_day_that_is_then_short_is_held(portal, withdrawn, is_feed, left):
    import_ = portal.load(withdrawn, feed=is_feed).import_
    portal.load(left, feed=True)
    portal.retract(import_)
    portal.tick()
    assert (portal.values("ceghix"), portal.facts(facts.Coverage)[0].held) == ({}, True)


def test_a_day_that_a_person_confirmed_stays_complete(portal):
    morning = portal.load(MORNING, feed=True).import_
    portal.load(EVENING, feed=True)
    portal.enter(facts.Coverage(day("2026-07-14"), held=False))
    portal.retract(morning)
    portal.tick()
    assert portal.values("ceghix") == {"2026-07-15": "34.000"}


def test_voiding_one_trade_puts_no_day_in_doubt(portal):
    portal.load(WHOLE_DAY, feed=True)
    portal.retract(Trade.objects.get(price=34))
    portal.tick()
    assert portal.values("ceghix") == {"2026-07-15": "31.000"}


@pytest.mark.parametrize(
    ("is_repeated", "published"), [(True, {}), (False, {"2026-08": "190.000"})]
)
def test_a_clerks_repeat_does_not_keep_a_withdrawn_adoption(portal, clerk, is_repeated, published):
    portal.enter(adoption(190))
    wrong = portal.enter(adoption(250)).import_
    if is_repeated:
        portal.load(OFFICIAL + "fm22,2026-08,250\n", user=clerk)
    portal.retract(wrong)
    portal.tick()
    assert portal.values("fm22") == published


def test_an_accepted_figure_stays_adopted_when_a_repeat_of_it_is_withdrawn(portal):
    portal.enter(adoption(190))
    portal.load(OFFICIAL + "fm22,2026-08,250\n", feed=True)
    portal.accept()
    portal.retract(portal.load(OFFICIAL + "fm22,2026-08,250\n").repetition)
    portal.tick()
    assert portal.values("fm22") == {"2026-08": "250.000"}


@pytest.mark.parametrize("withdrawn", ["fm22,2026-08,260\n", "wsi,2026-08,30\n"])
def test_an_approvers_change_of_an_adopted_value_outlasts_other_withdrawals(portal, withdrawn):
    portal.enter(adoption(190))
    portal.load(OFFICIAL + "fm22,2026-08,250\n")
    portal.retract(portal.load(OFFICIAL + withdrawn).import_)
    portal.tick()
    assert portal.values("fm22") == {"2026-08": "250.000"}


def test_a_closed_day_is_not_short(portal):
    portal.enter(facts.CalendarDay(day("2026-07-14"), "spot", False))
    morning = portal.load(MORNING, feed=True).import_
    portal.load(EVENING, feed=True)
    assert portal.retract(morning).warnings[1:] == []
    assert not portal.facts(facts.Coverage)[0].held


def test_a_within_day_trade_shows_how_far_a_day_reaches(portal):
    evening = portal.load(EVENING).import_
    portal.load(MORNING + quiet("2026-07-14"), feed=True)
    portal.retract(evening)
    portal.tick()
    assert portal.values("ceghix") == {"2026-07-15": "30.000"}


def test_a_person_who_entered_an_earlier_price_vouches_for_no_later_one(portal):
    portal.load(AUGUST)
    later = portal.load(SETTLEMENTS + SLIP).import_
    portal.load(SETTLEMENTS + SLIP, feed=True)
    portal.enter(facts.Settlement(day("2026-07-22"), "2026-08", None, Decimal(24)))
    portal.retract(later)
    portal.tick()
    assert portal.values("fm22") == {}


def test_a_cancelled_trade_is_not_held_nor_hides_the_suspect_one_after_it(portal):
    trades = WHOLE_DAY + "4,2026-07-14 11:00,DA,2026-07-15,,0.5,24,true\n"
    trades += "5,2026-07-14 12:00,DA,2026-07-15,,0.5,24,\n"
    upload = portal.load(trades).import_
    portal.load(trades, feed=True)
    portal.retract(upload)
    assert [each.trade_id for each in portal.facts(facts.Trade) if each.held] == ["5"]
