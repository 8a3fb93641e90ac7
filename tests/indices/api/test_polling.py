"""A poller misses nothing."""

from xml.etree import ElementTree

import icalendar
import pytest

from indices.decisions import AcceptedGap
from tests.indices.web.days import daily
from tests.indices.web.reading import text
from tests.market import OFFICIAL, curve, day

API = "/api/v1/indices/"


def listed(client, slug):
    return next(each for each in client.get(API).json()["results"] if each["slug"] == slug)


def test_what_is_due_is_awaited_until_it_is_published(portal, corrected, client):
    portal.clock("2026-08-23 07:59")
    portal.publish(curve("2026-08-01", "2026-08-22", {"2026-09": 30}))
    assert listed(client, "fm22")["awaited"] == []
    portal.clock("2026-08-23 08:00:05")
    fm22 = listed(client, "fm22")
    assert (fm22["awaited"], fm22["next_period"], fm22["late"]) == (["2026-09"], "2026-10", [])
    portal.tick()
    assert listed(client, "fm22")["awaited"] == []


def test_a_late_period_stays_awaited_unless_its_gap_is_accepted(portal, corrected, client):
    portal.tick("2026-09-23 08:30")
    assert listed(client, "fm22")["awaited"] == ["2026-09", "2026-10"]
    portal.enter(AcceptedGap(day("2026-09-01"), "fm22"))
    portal.tick()
    assert listed(client, "fm22")["awaited"] == ["2026-10"]


def test_all_days_of_a_weekend_are_awaited_but_no_gap_from_before_going_live(portal, client):
    portal.clock("2026-07-24 18:00:05")
    portal.publish(daily("2026-07-01", [30]), adopt=True)
    assert listed(client, "ceghix")["awaited"] == ["2026-07-25", "2026-07-26", "2026-07-27"]


@pytest.mark.parametrize(
    ("now", "query", "value"),
    [
        ("2026-08-01 05:59", "", "190.000"),
        ("2026-08-01 06:00", "", "205.202"),
        ("2026-08-01 06:00", "view=eur", "39.446"),
        ("2026-08-01 06:00", "on=2026-07-31", "190.000"),
        ("2026-08-01 06:00", "as_of=2026-07-24", "190.000"),
        ("2026-08-01 06:00", "on=2026-08-15&as_of=2026-07-24", "200.000"),
        ("2026-09-01 06:00", "", None),
        ("2026-08-01 06:00", "on=9999-12-31", None),
    ],
)
@pytest.mark.one_database
def test_in_force_turns_at_six_and_no_older_value_stands_in(
    portal, corrected, client, now, query, value
):
    portal.clock(now)
    answer = client.get(f"{API}fm22/in-force/?{query}")
    assert (answer.status_code, answer.json().get("value")) == (200 if value else 404, value)


def test_an_index_of_the_month_of_calculation_is_never_in_force(portal, client):
    portal.publish(OFFICIAL + "wsi,2026-06,38\n", adopt=True)
    assert "latest/" in client.get(f"{API}wsi/in-force/?on=2026-06-15").json()["detail"]


def test_a_404_under_as_of_says_by_then(corrected, client):
    for part in ("latest", "in-force", "values/2026-08"):
        answer = client.get(f"{API}fm22/{part}/?as_of=2026-07-22")
        assert (answer.status_code, "by then" in answer.json()["detail"]) == (404, True)
    assert "by then" in text(client.get("/indices/fm22/2026-08/?as_of=2026-07-22"))


def test_the_calendar_keeps_three_months_with_steady_events_and_working_links(portal, client):
    def events():
        found = icalendar.Calendar.from_ical(client.get("/calendar.ics?index=fm22,wsi").content)
        return {str(event["summary"]): event for event in found.events}

    early = events()
    assert {name.rsplit(" ", 1)[0] for name in early} == {"FM 22", "Weighted Season Index"}
    assert client.get(early["FM 22 2026-09"]["url"]).status_code == 200
    portal.clock("2026-11-23 07:00")
    late = events()
    assert late["FM 22 2026-09"].to_ical() == early["FM 22 2026-09"].to_ical()
    assert "FM 22 2026-08" not in late


def test_each_feed_has_its_own_id_and_title_however_it_is_asked_for(portal, corrected, client):
    def feed(query):
        root = ElementTree.fromstring(client.get(f"/feed.atom?{query}").content)
        return root.findtext("{*}id"), root.findtext("{*}title"), len(root.findall("{*}entry"))

    portal.publish(OFFICIAL + "wsi,2026-06,38\nfq22,2026-Q3,150\n", adopt=True)
    ids, titles, counts = zip(*map(feed, ["", "index=fm22", "index=fm22&index=wsi"]), strict=True)
    assert (len(set(ids)), len(set(titles)), counts) == (3, 3, (5, 3, 4))
    assert feed("index=WSI,fm22") == (ids[2], titles[2], 4)


def test_an_empty_feed_does_not_change_with_the_time(portal, client):
    before = client.get("/feed.atom").content
    portal.clock("2026-07-24 08:00")
    assert client.get("/feed.atom").content == before
