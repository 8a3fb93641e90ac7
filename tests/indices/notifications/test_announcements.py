import json

import icalendar
import pytest

from indices.models import Amendment
from indices.models.audience import Subscriber, Webhook
from tests.indices.web.reading import text
from tests.market import AUGUST, amendment, day

TITLE = "Methodology change of FM 22 from 1 Jan 2027"
CHANGE = "Reference price (EUR/MWh): 19.223 → 20."


def follow(name, slug, **more):
    return Subscriber.objects.create(
        email=f"{name}@example.org", language="en", indices=[slug], told_through=0, **more
    )


@pytest.mark.one_database
def test_a_coming_change_reaches_the_page_the_feed_the_calendar_and_the_api(portal, client):
    portal.publish(AUGUST)
    portal.clock("2026-07-24 10:00")
    portal.enter(amendment("2027-01-01", "20"))
    for address in "/indices/fm22/", "/indices/fm22/methodology/", "/calendar/":
        assert f"starting with February 2027. {CHANGE} A new base." in text(client.get(address))
    feed = client.get("/feed.atom").text
    assert feed.index(TITLE) < feed.index("FM 22 2026-08")
    events = icalendar.Calendar.from_ical(client.get("/calendar.ics").content).events
    assert [each.start for each in events if each["summary"] == TITLE] == [day("2027-01-01")]
    listed = {each["slug"]: each for each in client.get("/api/v1/indices/").json()["results"]}
    (told,) = listed["fm22"]["announcements"]
    assert (told["first_period"], told["parameters"]["reference_price"]) == ("2027-02", "20")
    assert listed["wsi"]["announcements"] == []
    for address in "/indices/wsi/", "/feed.atom?index=wsi", "/calendar.ics?index=wsi":
        assert "Methodology change" not in client.get(address).text

    portal.retract(Amendment.objects.get())
    assert TITLE not in text(client.get("/indices/fm22/"))
    assert "Cancelled: methodology change of FM 22" in client.get("/feed.atom").text
    portal.enter(amendment("2027-01-01", "21"))
    portal.clock("2027-01-02 00:00")
    assert TITLE not in text(client.get("/indices/fm22/"))


def test_followers_hear_once_of_a_change_and_of_its_cancellation(portal, smtp, receiver, send):
    follow("keen", "fm22", corrections_only=True)
    follow("other", "wsi")
    Webhook.objects.create(name="Billing", url=receiver.url, indices=["fm22"], told_through=0)
    portal.enter(amendment("2026-01-01", "19.223"))
    portal.enter(amendment("2027-01-01", "20"))
    smtp.refusals["keen@example.org"] = "451 Later"
    send()
    smtp.refusals.clear()
    for minute in 10, 11:
        assert not send(f"2026-07-23 08:{minute}")
    (mail,) = smtp.mails
    assert (mail["To"], mail["Subject"]) == ("keen@example.org", TITLE)
    assert CHANGE in mail.get_content()

    portal.retract(Amendment.objects.latest("pk").batch)
    follow("newcomer", "fm22", corrections_only=True)
    portal.publish(AUGUST)
    while send():
        pass
    assert [each["Subject"][:9] for each in smtp.mails[1:]] == ["Cancelled"]
    events = [json.loads(call.body) for call in receiver.calls]
    assert [each["type"] for each in events] == ["methodology.announced"] * 2 + ["values.published"]
    assert events[1]["data"]["announcements"][0]["is_cancelled"]
