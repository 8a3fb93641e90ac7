"""The desk's forms are no way round the rules that the writing functions keep."""

import re

from django.core.files.uploadedfile import SimpleUploadedFile

from marketdata.models import Trade
from tests.indices.desk.conftest import Desk
from tests.indices.web.reading import text
from tests.market import AUGUST, LAST_DAY, OFFICIAL, SETTLEMENTS, TRADES, trade

DECIDE = "/admin/indices/proposal/decide/"


def test_a_withdrawal_takes_its_accepted_suspect_price_along(portal, desk, client):
    portal.publish(AUGUST.replace(LAST_DAY, ""))
    wrong = portal.publish(SETTLEMENTS + LAST_DAY.replace("38.446", "384.46"), feed=True)
    key = re.search(r'name="accepted" value="(\w+)"', client.get("/admin/suspects/").text)[1]
    desk.save("suspects/", accepted=key)
    portal.retract(wrong.import_)
    portal.tick()
    assert portal.proposals() == {"fm22 2026-08": ""}


def test_an_approval_publishes_nothing_that_was_not_shown(portal, desk, client):
    days = trade("2026-07-14", "2026-07-15", 30) + trade("2026-07-15", "2026-07-16", 45)
    portal.publish(TRADES + days)
    portal.publish(TRADES + trade("2026-07-14", "2026-07-15", "30.001"))
    hidden = dict(
        re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', client.get(DECIDE).text)
    )
    portal.retract(Trade.objects.get(price=45))  # Someone else, while the approver reads.
    portal.tick()
    answer = client.post(DECIDE, hidden | {"reason": "A slip.", "approve": "1"}, follow=True)
    assert portal.values("ceghix") == {"2026-07-15": "30.000", "2026-07-16": "45.000"}
    assert "now hangs together" in text(answer)


def test_a_clerk_cannot_change_the_figure_that_was_adopted(portal, client, clerk, approver):
    portal.clock("2026-07-22 12:00")
    client.force_login(approver)
    Desk(client).save("official/adopt/", index="fm22", period="2026-08", value="190")
    client.force_login(clerk)
    given = {"index": "fm22", "period": "2026-08", "value": "250", "reason": "Higher."}
    answer = client.post("/admin/marketdata/officialvalue/add/", given)
    assert "only an approver may adopt" in text(answer)
    portal.tick("2026-07-23 08:00")
    assert portal.values("fm22") == {"2026-08": "190.000"}


def test_a_clerk_cannot_adopt_by_upload(portal, client, clerk):
    client.force_login(clerk)
    file = SimpleUploadedFile("x.csv", (OFFICIAL + "fm22,2026-08,250\n").encode())
    answer = client.post("/admin/marketdata/import/add/", {"chosen": file, "adopt": "on"})
    if answer.status_code == 302:
        client.post(answer.url)
    portal.tick()
    assert portal.values("fm22") == {}


def test_a_clerk_cannot_release_a_held_price_by_typing_it_again(portal, client, clerk):
    portal.publish(AUGUST.replace(LAST_DAY, LAST_DAY.replace("38.446", "0.01")), feed=True)
    client.force_login(clerk)
    typed = {"trading_day": "2026-07-22", "contract": "2026-08", "price": "0.01"}
    assert "stays held" in Desk(client).save("marketdata/settlement/add/", **typed)
    portal.tick()
    assert portal.values("fm22") == {}
