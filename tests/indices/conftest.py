import pytest

from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    FACTOR,
    OFFICIAL,
    SPRING,
    TRADES,
    curve,
    quiet,
    trade,
)

REASON = "EEX <b>corrected</b> 10 July."


@pytest.fixture
def corrected(portal):
    """FM 22 for 2026-08: 200.000 on 23 July, and 205.202 from 25 July. 2026-07 is official."""
    portal.publish(AUGUST, OFFICIAL + "fm22,2026-07,190\n", adopt=True)
    portal.clock("2026-07-25 10:00")
    portal.publish(AUGUST_CORRECTED)
    portal.approve(REASON)


@pytest.fixture
def everything(portal, corrected):
    """Every index and every basis, on 23 March 2027."""
    portal.clock("2027-03-23 12:00")
    trades = (
        TRADES
        + trade("2027-03-18", "2027-03-19", "30.125", name="=1+1")
        + trade("2027-03-19", "2027-03-20", 20, product="WE")
        + quiet("2027-03-22")
        + trade("2027-03-19", "2027-03-22", 40)
    )
    seasons = curve("2027-02-01", "2027-03-22", {"2027-WIN": 40, "2028-SUM": 32})
    portal.publish(SPRING, FACTOR, trades, seasons)
    wrong = portal.publish(OFFICIAL + "fm22,2026-06,180\n", adopt=True)
    portal.retract(wrong.import_)
    portal.tick()
    portal.approve("It was another month's value.")
