import re

import pytest

from indices.ledger import catalogue
from indices.models import Definition
from tests.defining import define
from tests.indices.web.reading import cells, figure, text
from tests.market import AUGUST, AUGUST_CORRECTED

pytestmark = pytest.mark.one_database
BASE = "/admin/indices/definition/"
ADD = "indices/definition/add/?kind=futures"
VARIANT = {
    "name": "<b>Mine</b>",
    "slug": "mine",
    "frequency": "month",
    "term": ["month", ""],
    "ahead": ["0", ""],
    "weight": ["1,5", "1"],
    "weights": "given",
    "window_months": 1,
    "window_ends_months": 1,
    "last_day": 9,
    "average": "days",
    "places": 2,
    "against": "fm22",
}


def test_from_a_template_by_way_of_the_back_test_to_a_published_index(portal, desk, client):
    portal.publish(AUGUST.replace("2026-07-10,2026-08,38.446", "2026-07-10,2026-08,54.446"))
    assert 'href="?template=oegpi-year"' in client.get(f"{BASE}add/").text
    start = client.get(f"{BASE}add/?template=oegpi-year")
    assert start.text.count('<option value="quarter" selected>') == 5
    assert "for Q4 2026, Q1 2027, Q2 2027 and Q3 2027 from 1 Apr" in text(start)
    assert "No prices are stored for 2026-Q4, 2027-Q1, 2027-Q2, 2027-Q3." in text(start)

    preview = desk.preview(ADD, **VARIANT)
    assert "August 2026 38.45 39.446 −0.996" in text(preview)
    assert [trace["name"] for trace in figure(preview)["data"]] == ["Back-test", "FM 22"]
    file = desk.preview(ADD, download="csv", **VARIANT)
    assert cells(file, "period", "difference") == ["2026-08 -0.996"]
    toml = desk.preview(ADD, download="toml", **VARIANT)
    assert '{term = "month", ahead = 0, weight = 1.5}' in toml.text
    assert not Definition.objects.exists()

    desk.save(ADD, **VARIANT)
    assert portal.values("mine") == {"2026-08": "38.45"}
    listing = client.get(BASE)
    assert "<b>Mine</b> is defined, and 1 value is published." in text(listing)
    assert "<b>Mine" not in listing.text
    assert client.get(f"{BASE}mine.toml").text == toml.text
    assert 'value="mine-copy"' in client.get(f"{BASE}add/?copy=mine").text
    with portal.file(toml.content).open("rb") as upload:
        assert 'name="last_day" value="9"' in client.post(f"{BASE}add/", {"file": upload}).text


def test_the_sentence_follows_what_is_typed(desk, client):
    def words(**changes):
        return client.get(
            f"{BASE}sentence/", VARIANT | {"kind": "futures", "against": ""} | changes
        )

    said = words(frequency="quarter", term="season", window_months=6, last_day=22).json()
    assert said["sentence"].startswith(
        "Q4 2026: the mean of the settlement prices for Winter 2026/27"
    )
    assert said["warnings"] == ["No prices are stored for 2026-WIN."]
    assert words(ahead="-1").json()["warnings"] == [
        "Contracts: Contract 1: -1 is not a whole number from 0 to 120."
    ]


def test_a_fault_is_told_beside_its_field_and_a_stale_preview_is_shown_again(portal, desk):
    portal.publish(AUGUST)
    for changes, field, cause in [
        ({"slug": "fm22"}, "slug", "is in use"),
        ({"last_day": 32}, "last_day", "32 is not a whole number from 1 to 31"),
        ({"term": ""}, "contracts", "required"),
        ({"first_period": "2026"}, "first_period", "is not a period like 2027-01"),
    ]:
        answer = desk.preview(ADD, **VARIANT | changes)
        assert cause in answer.context["form"].errors[field][0]
        assert 'name="save"' not in answer.text
    fields = VARIANT | {"last_day": 22}
    seal = re.search(r'name="save" value="(\w+)"', desk.preview(ADD, **fields).text)[1]
    portal.publish(AUGUST_CORRECTED)
    assert "have changed since the preview" in text(desk.preview(ADD, save=seal, **fields))
    assert not Definition.objects.exists()


def test_a_clerk_may_back_test_but_not_save(portal, desk, client, clerk):
    portal.publish(AUGUST)
    seal = re.search(r'name="save" value="(\w+)"', desk.preview(ADD, **VARIANT).text)[1]
    client.force_login(clerk)
    assert 'name="save"' not in desk.preview(ADD, **VARIANT).text
    assert "Only an approver may define" in text(desk.preview(ADD, save=seal, **VARIANT))
    assert not Definition.objects.exists()
    query = {"index": "fm22", "reference_price": "38.446", "last_day": 22, "against": "fm22"}
    assert "August 2026 100.000 200.000 −100.000" in text(client.get(f"{BASE}backtest/", query))
    define("vpi2020")
    assert client.get(f"{BASE}vpi2020/texts/").status_code == 403


def test_a_methodology_version_shows_the_whole_history_and_counts_its_corrections(
    portal, desk, client
):
    portal.publish(AUGUST)
    address = "indices/amendment/add/?index=fm22"
    fields = {"name": "Rebased", "note": "A new base.", "reference_price": "38.446", "last_day": 22}
    future = desk.preview(address, effective_date="2030-01-01", **fields)
    assert "August 2026 100.000 200.000 −100.000" in text(future)
    assert "propose" not in text(future).partition("Preview: nothing")[2]
    link = re.search(r'href="([^"]*download=csv)"', future.text)[1].replace("&amp;", "&")
    assert cells(client.get(link), "value", "against") == ["100.000 200.000"]

    shown = desk.save(address, effective_date="2026-01-01", **fields)
    assert "saving proposes 1 correction of a published value" in shown
    assert "Save and propose 1 correction" in shown
    assert len(portal.proposals()) == 1


def test_an_imported_index_is_defined_reworded_and_ended(portal, desk, client):
    fields = {"name": "VPI", "slug": "vpi", "frequency": "month", "unit": "points", "places": 1}
    desk.save("indices/definition/add/?kind=imported", provisional_periods=1, **fields)
    client.post(f"{BASE}vpi/texts/", {"name": "Consumer prices"})
    assert catalogue.find("vpi").name == "Consumer prices"
    version = {"name": "End", "note": "Replaced.", "effective_date": "2026-07-23", "places": 1}
    shown = desk.save(
        "indices/amendment/add/?index=vpi", provisional_periods=1, last_period="2026-06", **version
    )
    assert "The index ends with June 2026." in shown
    assert "Last period: June 2026" in text(client.get(BASE))


def test_an_end_that_a_later_version_would_undo_is_refused(portal, desk):
    define("vpi2020")
    address = "indices/amendment/add/?index=vpi2020"
    version = {"name": "Second", "note": "Why.", "places": 2, "provisional_periods": 1}
    desk.save(address, effective_date="2027-01-01", **version)
    early = desk.preview(address, effective_date="2026-07-23", last_period="2026-06", **version)
    assert "only in the newest version, which applies from 2027-01-01" in text(early)
    shown = desk.save(address, effective_date="2027-01-01", last_period="2026-06", **version)
    assert "The index ends with June 2026." in shown
