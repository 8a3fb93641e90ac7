import pytest
from django.utils import timezone

from indices.models import Event, Version
from indices.notifications import digest
from indices.publishing import corrections
from marketdata import facts
from marketdata.models import Settlement
from tests.indices.web.reading import text
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, TRADES, day, trade

pytestmark = pytest.mark.one_database
DECIDE = "/admin/indices/proposal/decide/"


@pytest.fixture
def shown(portal, desk, client, clerk):
    portal.publish(AUGUST)
    portal.publish(AUGUST_CORRECTED, user=clerk)
    return client.get(f"{DECIDE}?index=fm22")


def decide(client, shown, button, reason="Checked.", card=0):
    fields = {"ids": shown.context["cards"][card].ids, "reason": reason, button: ""}
    return client.post(DECIDE, fields, follow=True)


def test_a_card_shows_the_change_its_cause_its_author_and_the_notice(shown):
    page = text(shown)
    assert "200.000 205.202 +5.202 +2.60 %" in page
    assert "2026-08: settlement price 38.446 → 54.446 (+41.62 %) clerk, 23 Jul 2026, 08:00" in page
    assert "FM 22, August 2026 is corrected: 200.000 % → 205.202 %." in page


def test_it_names_who_voided_a_price_or_closed_a_day_and_why(portal, desk, client, approver):
    portal.publish(AUGUST)
    desk.save(f"marketdata/settlement/{Settlement.objects.first().pk}/void/", reason="A slip.")
    portal.enter(facts.CalendarDay(day("2026-07-10"), "futures", False), user=approver)
    portal.tick()
    page = text(client.get(DECIDE))
    assert "2026-07-10 is now closed. approver, 23 Jul 2026" in page
    assert "volume (MWh) 720) operator, 23 Jul 2026, 08:00: “A slip.”" in page


def test_approving_takes_a_reason(client, shown, operator):
    assert "This field is required" in text(decide(client, shown, "approve", reason=""))
    assert Version.objects.count() == 1
    decide(client, shown, "approve")
    assert Version.objects.get(number=2).approved_by == operator


def test_what_changed_since_it_was_shown_is_shown_again_with_the_reason(portal, client, shown):
    portal.publish(SETTLEMENTS + "2026-07-13,2026-08,40,720\n")
    page = decide(client, shown, "approve", "EEX said so.")
    assert ("stale" in text(page), Version.objects.count()) == (True, 1)
    assert page.context["form"]["reason"].value() == "EEX said so."


def test_a_weekend_is_one_card_and_an_unrelated_correction_another(portal, shown, client):
    for price in (30, 31):
        portal.publish(TRADES + trade("2026-07-17", "2026-07-18", price, product="WE"))
    shown = client.get(DECIDE)
    assert [len(card.proposals) for card in shown.context["cards"]] == [2, 1]
    decide(client, shown, "reject", card=0)
    assert portal.proposals() == {"fm22 2026-08": "205.202"}


def test_the_lists_action_opens_the_cards_of_what_was_ticked(client, shown):
    fields = {"action": "decide", "_selected_action": shown.context["cards"][0].ids}
    assert "FM 22, August 2026 is corrected" in text(
        client.post("/admin/indices/proposal/", fields)
    )


def test_many_first_values_can_be_signed_on_one_card(portal, desk, client, settings):
    settings.CEGH_FOUR_EYES = True
    morning = "0,2026-07-22 09:00,WD,2026-07-22,,30,24,\n"
    portal.publish(AUGUST, TRADES + morning + trade("2026-07-22", "2026-07-23", 30), feed=True)
    assert "Show all 2 values on one card" in text(client.get(DECIDE))
    shown = client.get(f"{DECIDE}?together=1")
    assert "16 settlement prices Feed, 23 Jul 2026" in text(shown)
    assert "Published: 2." in text(decide(client, shown, "approve"))


def test_an_author_can_only_sign_and_the_second_approver_sees_it(
    portal, desk, client, settings, operator, approver
):
    settings.CEGH_FOUR_EYES = True
    portal.publish(AUGUST, user=operator)
    assert "Sign, for a second approver" in text(shown := client.get(DECIDE))
    assert "Your signature is stored" in text(decide(client, shown, "approve", "Typed twice."))
    client.force_login(approver)
    assert "Signed by operator, 23 Jul 2026, 08:00: Typed twice." in text(client.get(DECIDE))


def test_a_rejected_first_value_waits_in_plain_sight_and_is_reopened(
    portal, desk, client, settings
):
    settings.CEGH_FOUR_EYES = True
    portal.publish(AUGUST, feed=True)
    decide(client, client.get(DECIDE), "reject")
    digested = " ".join(digest.problems(timezone.now()).values())
    for place in (desk.board(), portal.command("publish_due"), digested):
        assert "2026-08: rejected; reopen it" in place
    decide(client, client.get(f"{DECIDE}?rejected=1"), "reopen")
    assert (portal.proposals(), corrections.rejected()) == ({"fm22 2026-08": "200.000"}, [])
    assert "Rejection reopened" in text(client.get("/admin/indices/event/"))


def test_a_first_value_after_a_restore_says_why_it_needs_approval(portal, desk, client):
    Event.objects.create(kind=Event.Kind.RESTORE, happened_at=timezone.now())
    portal.publish(AUGUST)
    assert "when the database was restored (23 Jul 2026, 08:00)" in text(client.get(DECIDE))
    assert "may have been published before the restore" in portal.command("publish_due")


def test_german_pages_and_refusals_write_a_proposals_day_in_german(portal, desk, client):
    for price in (30, 31):
        portal.publish(TRADES + trade("2026-07-14", "2026-07-15", price))
    client.cookies["django_language"] = "de-at"
    shown = client.get(DECIDE)
    own_page = client.get(f"/admin/indices/proposal/{shown.context['cards'][0].ids}/change/")
    decide(client, shown, "reject")
    too_late = decide(client, shown, "approve")
    decide(client, shown, "reopen")
    version = client.get(f"/admin/indices/version/{Version.objects.get().pk}/change/")
    for page in (own_page, too_late, version, client.get("/admin/indices/event/")):
        assert "CEGHIX 15.07.2026" in text(page)
        assert "2026-07-15" not in text(page)
