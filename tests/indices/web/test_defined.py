"""A defined index is a full one on every page, in every file, and in the desk."""

import html
import io
import re
import zipfile
from xml.etree import ElementTree

import icalendar
import pytest

from marketdata.models import Import
from tests.defining import define
from tests.indices.web.reading import cells, text
from tests.market import OFFICIAL, SETTLEMENTS, curve

pytestmark = pytest.mark.one_database
NAME = '=1+1 <i>"x"</i> %(a)s %{y} & {{ b }}'
TEXTS = {"name": NAME, "purpose": f"Purpose {NAME}", "source": f"Source {NAME}"}
PERIODS = {"season": "2026-WIN", "strip": "2026", "vpi2020": "1975-05", "rate": "2026-Q1"}


@pytest.fixture
def defined(portal):
    """On 24 September 2026, with a correction waiting for each of two of them."""
    portal.clock("2026-09-24 12:00")
    define("oegpi-season", slug="season", window_months=1, **TEXTS)
    define(
        "fq22",
        slug="strip",
        frequency="year",
        contracts=[{"term": "month", "ahead": 2}, {"term": "year", "ahead": 1}],
        weights="hours",
        window_months=2,
        last_period="2026",
        **TEXTS,
    )
    define("vpi2020", **TEXTS)
    define("vpi2020", slug="rate", unit="%", frequency="quarter", **TEXTS)
    define("oegpi-year")
    portal.publish(
        curve("2026-09-01", "2026-09-23", {"2026-WIN": "40.125", "2027-SUM": 30, "2026-10": 35}),
        curve("2025-11-03", "2025-12-22", {"2026-03": 30, "2027-CAL": 20}),
        OFFICIAL + "vpi2020,1975-05,30\nvpi2020,2026-07,130\nvpi2020,2026-08,131\nrate,2026-Q1,2\n",
    )
    portal.publish(
        OFFICIAL + "vpi2020,2026-07,130.1\nvpi2020,2026-08,131.2\n",
        SETTLEMENTS + "2026-09-10,2026-WIN,41,720\n",
    )


def assert_stays_text(answer, address):
    kind = answer["Content-Type"]
    if "html" in kind:
        assert '<i>"x"' not in answer.text, address
        assert "&amp;lt;i" not in re.sub(r"(?s)<script.*?</script>", "", answer.text), address
    elif "xml" in kind and "sheet" not in kind:
        assert not ElementTree.fromstring(answer.content).findall(".//{*}i"), address
    elif "csv" in kind:
        assert not re.search(r'(?m)(^|[,;])"?=1\+1', answer.text), address
    elif "sheet" in kind:
        with zipfile.ZipFile(io.BytesIO(answer.content)) as book:
            for name in book.namelist():
                ElementTree.fromstring(book.read(name))
                assert b"<f>1+1" not in book.read(name), address


def test_every_link_from_its_pages_works_and_its_texts_stay_text(defined, client, settings):
    settings.CEGH_PUBLISH_INPUTS = True
    slugs = "|".join([*PERIODS, "oegpi-year"])
    starts = [
        *("/", "/calendar/", "/calendar.ics", "/corrections/", "/feed.atom", "/sitemap.xml"),
        *(
            f"/compare/?index={','.join(PERIODS)},fm22&scale={each}"
            for each in ("eur", "own", "100")
        ),
        *("/compare/", "/api/v1/indices/", "/indices/oegpi-year/"),
        *(f"/indices/{slug}/{period}/" for slug, period in PERIODS.items()),
        *(f"/indices/{slug}/methodology/?lang=de" for slug in PERIODS),
    ]
    waiting, seen = starts[::-1], set(starts)
    while waiting:
        answer = client.get(address := waiting.pop())
        assert answer.status_code == 200, address
        assert_stays_text(answer, address)
        if "html" in answer["Content-Type"] and "lang=" not in address:
            for link in map(html.unescape, re.findall(r'href="(/[^"#]*)', answer.text)):
                is_new = link.partition("?")[0] not in seen
                if is_new and re.search(rf"(indices/|index=)({slugs})\b", link):
                    seen.add(link.partition("?")[0])
                    waiting.append(link)
    assert len(seen) > 50


def test_the_pages_say_what_it_is_and_show_its_working(defined, client):
    season = text(client.get("/indices/season/methodology/"))
    assert "not a CEGH index" in season
    assert "CEGH's specification" not in season
    assert (
        "It opens on the 1st of the month before the period starts, and closes on day 22" in season
    )
    assert "642.000 ÷ 16 = 40.125000 EUR/MWh Round the result. 40.125000 = 40.13 EUR/MWh" in season
    # March has 743 hours, and 2027 has 8760: (22 290 + 175 200) ÷ 9503 ÷ 24.013.
    strip = text(client.get("/indices/strip/2026/"))
    assert "(743 × 30.000000 + 8 760 × 20.000000) ÷ 9 503 ÷ 24.013 × 100 = 86.544 %" in strip
    german = text(client.get("/indices/oegpi-year/methodology/", headers={"Accept-Language": "de"}))
    assert "unsere eigene Berechnung" in german
    assert "not the Agency's publication" in text(client.get("/indices/oegpi-year/"))
    revised = text(client.get("/indices/vpi2020/2026-08/"))
    assert "131.2 points" in revised
    assert "provisional" in revised
    assert "adopted" not in revised
    corrections = client.get("/corrections/", headers={"Accept-Language": "de"})
    assert "Die Quelle hat einen vorläufigen Wert revidiert." in corrections.text


def test_files_and_the_api(defined, client, settings):
    settings.CEGH_PUBLISH_INPUTS = True
    assert cells(client.get("/indices/season.csv?from=2026-WIN"), "period_end", "value") == [
        "2027-03-31 40.13"
    ]
    assert cells(client.get("/indices/strip.csv?view=eur"), "value", "unit") == ["20.782 EUR/MWh"]
    for address in ("/indices/vpi2020.csv", "/indices/rate/", "/api/v1/indices/rate/latest/"):
        assert client.get(address, {"view": "eur"}).status_code == 400
    assert client.get("/indices/vpi2020/1975-05/inputs.csv").status_code == 404
    assert client.get("/api/v1/indices/vpi2020/values/1975-05/").json()["inputs"] == []
    about = client.get("/indices/vpi2020.datapackage.json").json()["description"]
    assert f"Source {NAME}" in about
    assert "Official values are CEGH's" not in about
    listed = {each["slug"]: each for each in client.get("/api/v1/indices/").json()["results"]}
    assert list(listed)[4:7] == ["wsi", "season", "strip"]
    assert [listed[slug]["next_period"] for slug in PERIODS] == ["2027-SUM", None, None, None]
    assert (listed["vpi2020"]["provisional"], listed["vpi2020"]["awaited"]) == (["2026-08"], [])
    estimates = {slug: client.get(f"/api/v1/indices/{slug}/estimate/") for slug in PERIODS}
    assert [each.status_code for each in estimates.values()] == [200, 404, 404, 404]
    assert estimates["season"].json()["value"] == "30.00"
    schema = client.get("/api/v1/schema/?format=json").json()
    assert "vpi2020" in schema["components"]["schemas"]["IndexSlug"]["enum"]
    events = icalendar.Calendar.from_ical(client.get("/calendar.ics?index=season,rate").content)
    assert [str(each["summary"]) for each in events.walk("VEVENT")][:2] == [
        f"{NAME} 2026-WIN",
        f"{NAME} 2027-SUM",
    ]


def test_the_desk_has_a_place_for_each(defined, client, admin_user):
    client.force_login(admin_user)
    board = client.get("/admin/")
    for slug in ("season", "vpi2020"):
        assert f"/decide/?index={slug}" in board.text
    assert "2026-WIN" in client.get("/admin/prices/?index=season&period=2026-WIN").text
    # Only the index that has ended would read it.
    assert "2028-CAL" not in client.get("/admin/prices/").text
    for address in [
        *("", "prices/", "official/", "indices/definition/", "indices/proposal/decide/"),
        *(
            "indices/version/",
            "indices/event/",
            "marketdata/officialvalue/",
            f"marketdata/import/{Import.objects.get(revision=1).pk}/change/",
        ),
        *(f"indices/amendment/add/?index={slug}" for slug in PERIODS),
    ]:
        answer = client.get(f"/admin/{address}")
        assert answer.status_code == 200, address
        assert_stays_text(answer, address)
