"""A feed that comes to agree with a person disputes nothing."""

import json

import pytest

from marketdata import facts
from marketdata.importing import suspects
from marketdata.models import Trade
from marketdata.snapshot import Snapshot
from tests.market import MORNING, SETTLEMENTS
from tests.marketdata.eex import spot

pytestmark = pytest.mark.one_database


def test_eex_cancelling_a_voided_trade_holds_nothing(portal):
    trades = [spot(1, 30.0, time="07:00:00.000"), spot(2, 32.0, time="08:00:00.000")]
    trades.append(spot(3, 320.0, time="09:00:00.000"))
    portal.clock("2026-07-14 11:15")
    portal.load(json.dumps(trades), feed=True)
    portal.retract(Trade.objects.get(trade_id="3"))
    trades += [spot(3, 320.0, time="09:40:00.000", UpdtAct="Delete", TrdVersion="2"), spot(4, 34.0)]
    portal.clock("2026-07-14 18:05")
    for spelling in "", " ":
        portal.publish(json.dumps(trades) + spelling, feed=True)
        assert portal.values("ceghix") == {"2026-07-15": "32.000"}
        assert suspects.held(Snapshot()) == []


# Who says which price, in turn, and whether the last of them is then held.
STORIES = {
    "it returns to the correction": ("feed 30, approver 31, feed 32, feed 31", False),
    "it gives up its dispute": ("feed 30, approver 31, feed 32, feed 33, feed 32, feed 31", False),
    "it mends its slip as a clerk did": ("feed 0.5, clerk 31, feed 31", False),
    "a plain upload is no correction": ("approver 30, feed 31, feed 30", True),
    "the person has moved on": ("feed 30, approver 31, feed 32, approver 32, feed 31", True),
    "both say something suspect": ("feed 0.5, clerk 0.6, feed 0.6", True),
    "it only repeats itself": ("feed 30, feed 31, feed 30, clerk 29, clerk 30, feed 30", True),
}


@pytest.mark.parametrize("story", STORIES)
def test_a_feed_and_a_correction(portal, clerk, operator, story):
    steps, is_held = STORIES[story]
    for spelling, step in enumerate(steps.split(", ")):
        who, figure = step.split()
        content = f"{SETTLEMENTS}2026-07-10,2026-08,{figure},720\n" + "\n" * spelling
        user = {"clerk": clerk, "approver": operator}.get(who)
        portal.load(content, feed=who == "feed", user=user)
    (row,) = portal.facts(facts.Settlement)
    assert (str(row.price), bool(row.held)) == (figure, is_held)


def test_a_withdrawn_trade_that_a_person_entered_again_is_not_disputed(portal):
    by_feed = MORNING.replace("24,", "24,no")
    portal.retract(portal.load(by_feed, feed=True).import_)
    portal.enter(Trade.objects.get().fact._replace(cancelled=None))
    portal.load(by_feed + "\n", feed=True)
    (trade,) = portal.facts(facts.Trade)
    assert (trade.price, trade.held) == (30, None)


@pytest.mark.parametrize(("volume", "is_held"), [(720, False), (0, True)])
def test_a_withdrawn_volume_is_disputed_only_if_it_moves_a_value(portal, volume, is_held):
    row = f"{SETTLEMENTS}2026-07-10,2026-08,30,"
    portal.retract(portal.load(f"{row}{volume}\n", feed=True).import_)
    portal.load(f"{row}\n")
    portal.load(f"{row}{volume}\n\n", feed=True)
    assert bool(suspects.held(Snapshot())) == is_held
