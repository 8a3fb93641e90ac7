import re

import pytest
from django.test import Client

from marketdata.models import CalendarDay
from tests.indices.desk.entry.test_entries import HOLE
from tests.indices.web.reading import text
from tests.market import FACTOR, OFFICIAL, TRADES, curve, trade

pytestmark = pytest.mark.one_database


def test_it_names_what_is_missing_and_links_the_remedy(portal, desk, client):
    portal.publish(OFFICIAL + "fm22,2026-07,190\n", HOLE, adopt=True)
    portal.tick("2026-07-23 09:00")
    board = desk.board()
    assert "Last value 190.000 %, July 2026 Next due 23 Aug 2026, 08:00" in board
    assert "Late 2026-08: waiting for the settlement price of 2026-08 on 2026-07-10" in board
    assert "Scheduler's heartbeat 23 Jul 2026, 09:00" in board
    link = "/admin/marketdata/settlement/add/?trading_day=2026-07-10&amp;contract=2026-08"
    assert link in client.get("/admin/").text


def test_the_calendar_shows_which_days_are_loaded(portal, desk, client):
    portal.publish(TRADES + trade("2026-07-14", "2026-07-15", 30))
    week = client.get("/admin/").context["weeks"][2]
    assert [each.spot for each in week] == ["missing", "complete", *["missing"] * 3] + [
        "closed"
    ] * 2


@pytest.mark.parametrize(("today", "asks"), [("2026-12-15", False), ("2026-12-16", True)])
def test_it_asks_for_a_newer_factor_after_a_year(portal, client, operator, today, asks):
    portal.clock(today)
    portal.load(FACTOR)
    client.force_login(operator)
    assert ("over a year ago" in text(client.get("/admin/"))) == asks


def test_it_says_when_the_scheduler_is_silent(portal, desk):
    assert "The scheduler is silent" in desk.board()
    portal.tick()
    assert "The scheduler is silent" not in desk.board()


def test_it_leads_with_the_next_value(portal, desk):
    portal.clock("2026-07-10 12:00")
    desk.log_in()
    portal.publish(curve("2026-07-01", "2026-07-09", {"2026-08": "38.446"}))
    board = desk.board()
    assert "FM 22 August 2026 On track ≈ 200.000 % Estimate at the prices of 9 Jul 2026" in board
    assert "Next due 23 Jul 2026, 08:00 Trading days loaded 7 of 16" in board


def test_ceghix_is_estimated_from_the_trades_so_far(portal, desk):
    portal.clock("2026-07-23 17:30")
    trades = (
        trade("2026-07-23", "2026-07-24", 30),
        trade("2026-07-23", "2026-07-24", 34, 72, name=2),
    )
    portal.publish(TRADES + "".join(trades))
    assert "≈ 33.000 EUR/MWh Estimate from the trades so far" in desk.board()


def test_sixty_missing_prices_are_one_line_with_one_remedy(portal, desk, client):
    quarters = dict.fromkeys(["2026-Q4", "2027-Q1", "2027-Q2", "2027-Q3"], 30)
    portal.publish(curve("2026-07-01", "2026-07-01", quarters))
    card = client.get("/admin/").text.split('id="fq22"')[1].split("</section>")[0]
    assert (
        f"Lacks 60 settlement prices of {', '.join(quarters)} on 2026-07-02 to 2026-07-22." in card
    )
    assert card.count('class="button"') == card.count("prices/?index=fq22&amp;period=2026-Q4") == 1


@pytest.mark.parametrize(("is_open", "days"), [("False", 21), ("True", 22)])
def test_one_click_answers_whether_christmas_eve_is_open(portal, desk, client, is_open, days):
    portal.clock("2026-12-02 12:00")
    desk.log_in()
    portal.publish(curve("2026-12-01", "2026-12-01", {"2027-WIN": 40, "2028-SUM": 32}))
    assert "Trading days loaded 1 of 22" in desk.board()
    assert "2026-12-24 counts as an Exchange Day" in desk.board()
    client.post(
        "/admin/decide-day/", {"day": "2026-12-24", "market": "futures", "is_open": is_open}
    )
    board = desk.board()
    assert f"Trading days loaded 1 of {days}" in board
    assert ("2026-12-24 counts" in board, "2026-12-31 counts" in board) == (False, True)


def test_no_other_day_is_closed_without_a_preview_and_none_by_a_clerk(desk, client, clerk):
    fields = {"day": "2026-07-10", "market": "futures", "is_open": "False"}
    client.post("/admin/decide-day/", fields)
    client.force_login(clerk)
    assert client.post("/admin/decide-day/", fields | {"day": "2026-12-24"}).status_code == 403
    assert not CalendarDay.objects.exists()


def test_it_says_when_alerts_can_reach_nobody(desk, operator):
    assert "reach nobody" not in desk.board()
    operator.email = ""
    operator.save()
    assert "Alerts can reach nobody" in desk.board()


def test_a_test_mail_is_in_each_readers_language_with_a_whole_address(desk, approver, mailoutbox):
    german = Client(headers={"accept-language": "de"})
    german.force_login(approver)
    german.get("/admin/")
    desk.client.post("/admin/test-mail/")
    mails = {mail.to[0]: mail for mail in mailoutbox}
    assert mails["operator@example.org"].body.endswith("The desk: http://127.0.0.1:8000/admin/")
    assert mails["approver@example.org"].subject.endswith("Testnachricht")


def test_a_test_mail_that_fails_says_why(desk, monkeypatch):
    def refuse(*arguments):
        raise ConnectionRefusedError("Connection refused")

    monkeypatch.setattr("indices.notifications.digest.send_mail", refuse)
    desk.client.post("/admin/test-mail/")
    assert "The mail could not be sent: Connection refused" in desk.board()


def test_in_german_it_has_one_form_of_date_and_one_decimal_mark(portal, desk, client):
    portal.publish(OFFICIAL + "fm22,2026-07,190\n", HOLE, adopt=True)
    board = text(client.get("/admin/", headers={"accept-language": "de"}))
    assert ("10.07.2026" in board, "190,000" in board) == (True, True)
    assert ("2026-07-10" in board, "190.000" in board) == (False, False)


def test_a_feed_that_is_held_for_its_shape_links_to_the_confirmation(portal, desk, client):
    portal.publish("trading_day,contract,price,zodiac\n2026-07-10,2026-08,30,Leo\n", feed=True)
    link = re.search(r'href="([^"]+)">Read it', client.get("/admin/").text)[1]
    assert "zodiac" in text(client.get(link))


def test_a_holiday_ahead_does_not_put_tomorrows_ceghix_at_risk(portal, desk):
    portal.clock("2026-12-21 19:00")
    portal.publish(TRADES + trade("2026-12-21", "2026-12-22", 30))
    desk.log_in()
    assert "23 Dec 2026 Needs attention" in desk.board()
    assert "2026-12-24 counts as an Exchange Day" in desk.board()
    portal.clock("2026-12-23 19:00")
    portal.publish(
        TRADES + trade("2026-12-22", "2026-12-23", 30) + trade("2026-12-23", "2026-12-24", 30)
    )
    desk.log_in()
    assert "25 Dec 2026 At risk" in desk.board()


class TestChristmasEve:
    @pytest.fixture(autouse=True)
    def _after_the_window(self, portal, desk):
        portal.clock("2026-12-24 18:30")
        days = trade("2026-12-22", "2026-12-23", 31) + trade("2026-12-23", "2026-12-24", 30)
        portal.publish(TRADES + days)
        desk.log_in()

    def test_each_button_names_its_day_and_closing_is_previewed(self, client):
        card = client.get("/admin/").text.split('id="ceghix"')[1].split("</section>")[0]
        buttons = re.findall(r'class="button"([^>]*)>(Close[^<]*)', card)
        assert (buttons[0][1], buttons[-1][1]) == ("Close 24 Dec 2026…", "Close 31 Dec 2026…")
        assert all("calendarday/add/" in attributes for attributes, _label in buttons)
        fields = {"day": "2026-12-24", "market": "spot", "is_open": "False"}
        assert "calendarday/add/" in client.post("/admin/decide-day/", fields).url
        assert not CalendarDay.objects.exists()

    def test_the_preview_says_closed_and_names_the_fallbacks(self, portal, desk):
        fields = {"day": "2026-12-24", "market": "spot", "is_open": "False"}
        preview = desk.save("marketdata/calendarday/add/", **fields)
        assert "Spot: 2026-12-24 will count as closed, no longer as open." in preview
        assert "2026-12-25 to 2026-12-29 is then priced from the trades of 2026-12-23" in preview
        # They are traded on the 23rd, and so copy the value for delivery on the 23rd.
        days = "; ".join(f"2026-12-{day}: 31.000" for day in range(25, 30))
        assert f"would be fallbacks, since no trade counts for them: {days}." in preview
        assert portal.bases("ceghix")["2026-12-29"] == "fallback"
        again = desk.preview("marketdata/calendarday/add/", **fields | {"is_open": "True"})
        assert "closed → open" in text(again)

    def test_fallbacks_that_wait_for_the_evening_are_named_too(self, desk):
        preview = text(desk.preview("marketdata/coverage/add/", day="2026-12-24"))
        assert "no trade counts for them: 2026-12-25: 30.000;" in preview


def test_an_estimate_does_not_stand_beside_no_market_data(portal, desk, client):
    portal.clock("2026-07-23 17:30")
    portal.publish(TRADES + trade("2026-07-23", "2026-07-24", 30))
    card = client.get("/admin/").text.split('id="ceghix"')[1].split("</section>")[0]
    assert ("≈ 30.000" in card, "No market data" in card) == (True, False)


def test_the_month_is_red_only_where_an_index_in_use_lacks_data(portal, desk, client):
    def red():
        desk.log_in()
        return re.findall(r'class="missing"[^>]*>(\w)', client.get("/admin/").text)

    portal.clock("2026-07-10 19:00")
    assert red() == []
    portal.publish(curve("2026-07-01", "2026-07-10", {"2026-08": "38.446"}))
    portal.publish(TRADES + trade("2026-07-09", "2026-07-10", 30))
    assert red() == []
    portal.tick("2026-07-14 12:00")
    assert red() == ["S", "S", "F"]  # Spot on the 10th and 13th, August on the 13th.
