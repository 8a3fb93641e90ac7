"""Addresses as people pass them on."""

import pytest

from indices.http import caching, queries
from tests.indices.web.days import daily
from tests.indices.web.reading import cells, text
from tests.market import day

pytestmark = pytest.mark.one_database
TRACKERS = "utm_source=news&fbclid=1&msclkid=2&mc_cid=3&mc_eid=4&_hsenc=5&_gl=6&_=1700000000"
FILES = [
    *("/indices/fm22.csv", "/indices/fm22.xlsx", "/indices/fm22.datapackage.json"),
    *("/feed.atom", "/calendar.ics", "/api/v1/indices/", "/api/v1/indices/fm22/values/"),
    "/api/v1/ledger/entries/",
]


def test_files_and_the_api_ignore_trackers_and_refuse_all_else(corrected, client):
    for address in FILES:
        assert client.get(f"{address}?{TRACKERS}").content == client.get(address).content
        assert client.get(f"{address}?{TRACKERS}&colour=red").status_code == 400


def test_a_newsletters_readers_share_one_cached_page(corrected, client):
    plain, weight = client.get("/indices/fm22/?view=eur").content, caching.store.weight
    assert client.get(f"/indices/fm22/?{TRACKERS}&view=eur").content == plain
    assert caching.store.weight == weight


def test_pages_ignore_what_is_not_theirs(corrected, client):
    for page in ("/", "/indices/fm22/", "/indices/fm22/2026-08/", "/compare/", "/calculator/"):
        assert client.get(f"{page}?s=19&t=Xy&source=mail&lang=de&a=1&a=2&amp").status_code == 200


@pytest.mark.parametrize(
    ("slip", "meant"),
    [("asof", "as_of"), ("AS-OF", "as_of"), ("form", "from"), ("ot", "to"), ("amp;to", "to")],
)
def test_a_page_refuses_a_near_miss(db, client, slip, meant):
    page = client.get(f"/indices/fm22/?{slip}=2026-07-24")
    assert (page.status_code, f"“{meant}” may be meant" in text(page)) == (400, True)


def test_slugs_and_periods_are_found_in_any_letter_case(portal, everything, client, settings):
    settings.CEGH_PUBLISH_INPUTS = True
    for address in [
        *("/indices/FM22/", "/indices/FM22/methodology/", "/indices/FM22/embed/"),
        *("/indices/Fq22/2027-q2/", "/indices/FQ22/2027-q2/inputs.csv", "/indices/FM22.CSV"),
        *("/indices/CEGHIX/2027-w11-we/", "/feed.atom?index=FM22", "/compare/?index=WSI"),
        *(f"/api/v1/indices/FQ22/{part}/" for part in ("values", "values/2027-q2", "latest")),
        *("/api/v1/indices/CEGHIX/in-force/", "/api/v1/indices/WSI/estimate/"),
    ]:
        assert client.get(address).status_code == 200, address
    assert portal.command("export_index", "FM22") == client.get("/indices/fm22.csv").text


@pytest.mark.parametrize(
    ("given", "first", "last"),
    [
        ("2026", "2026-01-01", "2026-12-31"),
        ("2028-02", "2028-02-01", "2028-02-29"),
        ("2026-q4", "2026-10-01", "2026-12-31"),
        ("2026-W51", "2026-12-14", "2026-12-20"),
        ("2026-W51-WE", "2026-12-19", "2026-12-20"),
        ("9999", "9999-01-01", "9999-12-31"),
        ("2026-12-21T23:30:00Z", "2026-12-22", "2026-12-22"),
        ("2026-12-21T23:30:00 01:00", "2026-12-21", "2026-12-21"),
    ],
)
def test_a_year_a_period_or_an_instant_has_a_first_and_a_last_day(given, first, last):
    assert (queries.first_day(given), queries.last_day(given)) == (day(first), day(last))


@pytest.mark.parametrize("given", ["", "26", "0000", "2026-00", "2026-13", "2026-Q5", "2025-W53"])
def test_anything_else_is_no_end_of_a_range(given):
    with pytest.raises(ValueError, match="must be a date"):
        queries.first_day(given)


def test_last_gives_the_newest_rows_of_the_range_oldest_first(portal, client):
    portal.publish(daily("2026-06-28", [1, 2, 3, 4]), adopt=True)
    answer = client.get("/indices/ceghix.csv?last=2&to=2026-06")
    assert cells(answer, "period") == ["2026-06-29", "2026-06-30"]
    assert client.get("/indices/ceghix.csv?last=0").status_code == 400


@pytest.mark.parametrize("query", ["from=2030", "to=2020"])
def test_a_range_without_values_draws_no_chart(corrected, client, query):
    page = client.get(f"/indices/fm22/?{query}")
    assert 'id="figure"' not in page.text
    assert "The history runs from 1 Jul 2026 to 31 Aug 2026." in text(page)
