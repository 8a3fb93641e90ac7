import json
import re
from itertools import pairwise

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from indices import decisions
from indices.methodology import INDICES
from tests.indices.conftest import REASON
from tests.indices.web.days import daily
from tests.indices.web.reading import figure, text
from tests.market import AUGUST, OFFICIAL, TRADES, curve, day, trade

pytestmark = pytest.mark.one_database

PAGES = [
    *("/", "/compare/", "/calendar/", "/corrections/", "/emission-factors/", "/outlook/"),
    *("/calculator/", "/about/", "/api/v1/docs/"),
    *(f"/indices/{slug}/{part}" for slug in INDICES for part in ("", "years/", "methodology/")),
]
GERMAN = {"headers": {"Accept-Language": "de-DE,de;q=0.9"}}


@pytest.mark.parametrize("address", PAGES)
def test_every_page_of_an_empty_demo_has_a_title_both_notices_and_no_cookie(
    db, client, settings, address
):
    settings.CEGH_DEMO = True
    page = client.get(address)
    assert (page.status_code, page.cookies) == (200, {})
    assert re.search(r"<title>\w.* · CEGH index portal", page.text)
    assert "all figures on this site are made up" in text(page)
    assert "This portal is not CEGH or EEX" in text(page)
    assert "default-src 'self'" in page["Content-Security-Policy"]


@pytest.mark.parametrize("publishes_inputs", [False, True])
def test_every_link_leads_somewhere(everything, client, settings, publishes_inputs):
    settings.CEGH_PUBLISH_INPUTS = publishes_inputs
    seen, waiting = set(), {"/", "/sitemap.xml", "/robots.txt", "/indices/fm22/embed/"}
    while waiting:
        seen.add(address := waiting.pop())
        page = client.get(address, **GERMAN)
        assert page.status_code == 200, address
        if page["Content-Type"].startswith("text/html") and "?" not in address:
            links = re.findall(r'<a [^>]*href="(/[^"#]*)', page.text)
            waiting |= {link.replace("&amp;", "&") for link in links} - seen
    assert len(seen) > 80


def test_in_force_turns_at_six_and_differs_from_latest_published(portal, client):
    portal.clock("2026-07-14 19:00")
    rows = trade("2026-07-13", "2026-07-14", 30) + trade("2026-07-14", "2026-07-15", 33)
    portal.publish(TRADES + rows)
    portal.clock("2026-07-15 05:59")
    page = text(client.get("/"))
    assert "In force now · Tue 14 Jul 2026 30.000 EUR/MWh" in page
    assert "Latest published Wed 15 Jul 2026: 33.000" in page
    portal.clock("2026-07-15 06:00")
    page = text(client.get("/"))
    assert "In force now · Wed 15 Jul 2026 33.000 EUR/MWh ▲ +3.000 (+10.0 %)" in page
    assert "Next publication 15 Jul 2026, 18:00" in page


def test_a_late_value_is_shown_as_late(portal, corrected, client):
    assert "Late " not in text(client.get("/"))
    portal.tick("2026-08-23 08:59")
    assert "Due now September 2026" in text(client.get("/"))
    portal.tick("2026-08-23 09:00")
    page = text(client.get("/"))
    assert ("Late September 2026" in page, "Due now" in page) == (True, False)


def test_no_value_shows_anywhere_before_it_is_due(portal, client, settings):
    settings.CEGH_PUBLISH_INPUTS = True
    portal.clock("2026-07-23 07:59")
    portal.publish(AUGUST)
    more = ["/indices/fm22/2026-08/", "/feed.atom", "/api/v1/indices/fm22/estimate/"]
    assert [address for address in PAGES + more if "200.000" in client.get(address).text] == []
    assert "It will be published on 23 Jul 2026, 08:00" in text(client.get(more[0]))


def test_german_has_austrian_words_numbers_and_dates(portal, client):
    portal.clock("2027-01-05 12:00")
    portal.publish(OFFICIAL + "fm22,2027-01,1234.5\n", adopt=True)
    page = text(client.get("/indices/fm22/", **GERMAN))
    assert "Jänner 2027" in page
    assert "1 234,500" in page
    assert "23.01.2027, 08:00" in page


def test_the_switch_overrides_the_browser_and_stays_on_this_site(db, client):
    answer = client.post("/language/", {"language": "en", "next": "https://example.org/"})
    assert answer.url == "/"
    assert '<html lang="en">' in client.get("/", **GERMAN).text


def test_the_chart_draws_steps_with_gaps(portal, client):
    portal.publish(daily("2026-07-01", [30, 31, None, 33]), adopt=True)
    line = figure(client.get("/indices/ceghix/"))["data"][0]
    assert (line["line"]["shape"], line["y"]) == ("hv", [30, 31, 31, None, 33, 33, None])


def test_the_chart_marks_corrections_fallbacks_official_values_and_methodologies(
    portal, everything, client
):
    portal.publish(daily("2022-12-01", [30]), adopt=True)
    names = {
        trace["name"]
        for slug in ("ceghix", "fm22")
        for trace in figure(client.get(f"/indices/{slug}/"))["data"]
    }
    assert names == {"CEGHIX", "FM 22", "Corrected", "Fallback", "Official value"}
    (change,) = figure(client.get("/indices/ceghix/"))["layout"]["shapes"]
    assert (change["x0"], change["label"]["text"]) == ("2022-12-31", "EEX EGSI")


@pytest.mark.parametrize(
    ("view", "means"), [("weekend", [6.5, 13.5, 20.5, 27.5]), ("week", [4, 11, 18, 25]),
                        ("month", [15.5])]
)  # fmt: skip
def test_means_are_arithmetic_and_of_complete_periods_only(portal, client, view, means):
    # From Monday 1 June to Saturday 4 July, each day's value is its number.
    portal.publish(daily("2026-06-01", range(1, 35)), adopt=True)
    line = figure(client.get(f"/indices/ceghix/?view={view}"))["data"][0]
    assert sorted(set(line["y"]) - {None}) == means


def test_percent_indices_in_euros_and_as_gas_plus_carbon(everything, client):
    assert "August 2026 corrected 39.446" in text(client.get("/indices/fm22/?view=eur"))
    assert "124.932 18.796 143.728" in text(client.get("/indices/ets2-fq22/?view=split"))


def test_the_page_as_it_stood_and_its_downloads_keep_the_range(corrected, client):
    page = client.get("/indices/fm22/?as_of=2026-07-24&from=2026-08-01&to=")
    assert "August 2026 200.000 +10.000" in text(page)
    assert "205.202" not in page.text
    assert "/indices/fm22.xlsx?as_of=2026-07-24&amp;from=2026-08-01" in page.text


def test_an_embedded_or_saved_chart_says_as_of_when_it_stands(corrected, client):
    page = client.get("/indices/fm22/embed/?as_of=2026-07-24")
    assert "as it stood on 24 Jul 2026" in text(page)
    assert re.search(r'data-source="[^"]*as it stood on 24 Jul 2026', page.text)


def test_a_bad_parameter_is_named_in_the_readers_language_and_the_others_are_kept(db, client):
    page = client.get("/indices/fm22/?from=x&view=eur", **GERMAN)
    assert (page.status_code, "„from“ muss ein Datum" in page.text) == (400, True)
    assert 'href="/indices/fm22/?view=eur"' in page.text
    assert "“from” must be a date" in client.get("/indices/fm22.csv?from=x", **GERMAN).text


@pytest.mark.parametrize("address", ["/indices/fm22/", "/indices/fm22.csv", "/compare/"])
def test_a_range_may_reach_the_ends_of_the_calendar(corrected, client, address):
    assert client.get(f"{address}?from=0001-01-01&to=9999-12-31").status_code == 200


@pytest.mark.parametrize("query", ["version=9", "as_of=2026-07-22"])
def test_a_version_that_does_not_exist_points_to_those_that_do(corrected, client, query):
    page = client.get(f"/indices/fm22/2026-08/?{query}")
    assert page.status_code == 404
    assert "The first one was published on 23 Jul 2026, 08:00" in text(page)


def test_only_the_embedded_chart_may_be_framed(corrected, client):
    assert "frame-ancestors *" in client.get("/indices/fm22/embed/")["Content-Security-Policy"]
    assert client.get("/indices/fm22/")["X-Frame-Options"] == "DENY"


def test_compare_never_mixes_units(portal, corrected, client):
    portal.publish(daily("2026-07-01", [40, 50]), adopt=True)

    def lines(scale):
        traces = figure(client.get(f"/compare/?index=fm22&index=ceghix&scale={scale}"))["data"]
        return [(trace["yaxis"], trace["y"][0], trace["y"][-2]) for trace in traces]

    assert lines("own") == [("y", 40, 50), ("y2", 190, 205.202)]
    assert lines("eur") == [("y", 40, 50), ("y", 36.524, 39.446)]
    assert lines("100") == [("y", 100, 125), ("y", 100, 108.001)]


@pytest.mark.parametrize(
    ("address", "steps"),
    [
        ("fm22/2026-08", ["631.136 ÷ 16 = 39.446000", "39.446000 ÷ 19.223 × 100 = 205.202"]),
        ("ceghix/2027-03-19", ["723 ÷ 24 = 30.125000"]),
        ("ceghix/2027-03-23", ["The value for 22 Mar 2027 is repeated: 40.000"]),
        ("wsi/2027-02", ["0.75 × 40.000000 + 0.25 × 32.000000 = 38.000"]),
        (
            "ets2-fq22/2027-Q2",
            [
                "55.6 t/TJ × 0.0036 × 0.902 = 0.18054432",
                "2027-03 480.000 ÷ 16 1 600.000 ÷ 16 48.054",
                "414.162 ÷ 12 = 34.513500",
            ],
        ),
        ("fm22/2026-07", ["not for commercial use"]),
        ("fm22/2026-06", ["The value was withdrawn"]),
    ],
)
def test_the_working_can_be_followed_with_a_pocket_calculator(everything, client, address, steps):
    page = text(client.get(f"/indices/{address}/"))
    assert [step for step in steps if step not in page] == []


def test_a_superseded_version_has_a_banner(corrected, client):
    assert "superseded" in text(client.get("/indices/fm22/2026-08/?version=1"))
    assert "superseded" not in text(client.get("/indices/fm22/2026-08/"))


def test_what_staff_saw_is_not_kept_for_the_public(corrected, client, admin_client):
    for address in ("/indices/fm22/2026-08/", "/api/v1/indices/fm22/values/2026-08/"):
        seen = admin_client.get(address)
        assert ("54.446" in seen.text, "private" in seen["Cache-Control"]) == (True, True)
        assert "54.446" not in client.get(address).text


def test_corrections_are_listed_with_their_reason_as_text(corrected, client):
    page = text(client.get("/corrections/"))
    assert f"FM 22, August 2026 200.000 205.202 {REASON} 25 Jul 2026, 10:00" in page
    assert client.get("/api/v1/ledger/").json()["hash"] in page


def test_emission_factors_are_listed(everything, client):
    page = text(client.get("/emission-factors/"))
    assert "15 Dec 2025 55.6 0.902 0.18054432 Q2 2027 Zollamt" in page


def test_the_methodology_page_follows_the_methodology_versions(portal, corrected, client):
    parameters = json.dumps({"reference_price": "25.5", "last_day": 20})
    portal.enter(decisions.Amendment(day("2026-09-01"), "fm22", "2026b", parameters, "New base."))
    page = client.get("/indices/fm22/methodology/")
    assert "Notice: version “2026b”" in text(page)
    assert "reference price, 19.223 EUR/MWh" in text(page)
    assert "<mfrac>" in page.text
    assert "39.446000 ÷ 19.223" in text(page)
    portal.clock("2026-09-01 00:00")
    page = text(client.get("/indices/fm22/methodology/"))
    assert ("Notice" in page, "day 1 to day 20" in page, "25.5 EUR/MWh" in page) == (
        False,
        True,
        True,
    )


def test_the_operators_texts_are_settings(db, client, settings):
    settings.CEGH_OPERATOR_NAME, settings.CEGH_IMPRINT = "Gas & Co", "<i>Vienna</i>"
    assert "Gas & Co <i>Vienna</i>" in text(client.get("/about/"))


@pytest.mark.parametrize(
    "address",
    ["/nope/", "/indices/ttf/", "/indices/fm22/2026-Q1/", "/indices/ceghix/0001-01-01/",
     "/indices/ttf.csv"],
)  # fmt: skip
def test_a_wrong_address_gets_a_helpful_404(corrected, client, address):
    page = client.get(address)
    assert (page.status_code, "/indices/fq22/2027-Q1/" in page.text) == (404, True)


@pytest.mark.parametrize("address", ["/", "/indices/ceghix/", "/indices/fm22/"])
def test_the_number_of_queries_does_not_grow_with_the_history(portal, client, settings, address):
    def count(first_year):
        months = [
            f"{year}-{month:02}" for year in range(first_year, 2027) for month in range(1, 13)
        ]
        prices = [
            curve(f"{month}-01", f"{month}-22", {following: 30})
            for month, following in pairwise(months)
            if month <= "2026-07"
        ]
        days = (day("2026-07-22") - day(f"{first_year}-01-01")).days
        portal.publish(*prices, daily(f"{first_year}-01-01", [30] * days), adopt=True)
        with CaptureQueriesContext(connection) as queries:
            client.get(address)
        return len(queries)

    settings.CEGH_PUBLISH_INPUTS = True
    assert count(2025) == count(2022)
