from tests.indices.web.reading import text
from tests.market import MORNING, TRADES, WHOLE_DAY


def test_the_page_names_the_slip_that_later_trades_showed(portal, desk, client):
    portal.load(TRADES + "9,2026-07-14 08:00,DA,2026-07-15,,320,24,\n", feed=True)
    portal.load(WHOLE_DAY, feed=True)
    assert "The price 320 is far from its day's median of 33" in text(
        client.get("/admin/suspects/")
    )


def test_the_page_says_why_a_day_is_held(portal, desk, client):
    portal.load(MORNING, feed=True)
    assert "The trades stop before 16:00" in text(client.get("/admin/suspects/"))
