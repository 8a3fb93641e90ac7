"""Means and euros: on the pages, in the files and in the API."""

import html
import io
import json
import re

import pytest
from django.core.management import CommandError
from python_calamine import CalamineWorkbook

from indices.decisions import Amendment
from tests.indices.web.days import daily
from tests.indices.web.reading import cells, figure, text
from tests.market import AUGUST, OFFICIAL, curve, day

pytestmark = pytest.mark.one_database
API = "/api/v1/indices/"


@pytest.fixture
def june(portal):
    """From Monday 1 June to Saturday 4 July, each day's value is its number. On 25 July,
    Saturday 6 June is corrected to 36, which lifts June's sum from 465 to 495."""
    portal.publish(daily("2026-06-01", range(1, 35)), adopt=True)
    portal.clock("2026-07-25 10:00")
    portal.publish(daily("2026-06-06", [36]), adopt=True)
    portal.approve("A slip of the pen.")


@pytest.fixture
def rebased(portal):
    """August is 200 % of 19.223. An amendment doubles the reference; its correction waits."""
    portal.publish(AUGUST, OFFICIAL + "fm22,2026-07,100\n", adopt=True)
    parameters = json.dumps({"reference_price": "38.446", "last_day": 22})
    portal.enter(Amendment(day("2026-07-01"), "fm22", "Rebased", parameters, "A new base."))
    portal.tick("2026-07-24 08:00")


def test_the_view_in_euros_waits_for_approval_too(rebased, client):
    for address in ("/indices/fm22/?view=eur", "/compare/", "/indices/fm22.csv?view=eur"):
        page = client.get(address).text
        assert ("38.446" in page, "76.892" in page) == (True, False)


def test_each_version_is_turned_into_euros_by_its_own_reference(portal, rebased, client):
    portal.approve()
    answer = client.get("/indices/fm22.csv?view=eur&versions=all&from=2026-08")
    assert cells(answer, "value", "unit", "version") == ["38.446 EUR/MWh 1", "38.446 EUR/MWh 2"]


def test_the_chart_marks_a_new_methodology_where_the_versions_change_over(portal, rebased, client):
    def marks():
        shapes = figure(client.get("/indices/fm22/"))["layout"].get("shapes", [])
        return [(shape["x0"], shape["label"]["text"]) for shape in shapes]

    assert marks() == []
    portal.clock("2026-08-24 08:00")
    portal.publish(curve("2026-08-01", "2026-08-22", {"2026-09": 30}))
    assert marks() == [("2026-09-01", "Rebased")]
    portal.approve()
    assert marks() == [("2026-08-01", "Rebased")]


def test_a_mean_has_the_columns_of_a_value(june, client):
    assert client.get("/indices/ceghix.csv?view=month").text.splitlines()[1:] == [
        "ceghix,2026-06,2026-06-01,2026-06-30,16.500,EUR/MWh,2,2026-07-25T10:00:00+02:00,mean"
    ]


def test_csv_workbook_api_and_command_select_the_same_means(portal, june, client):
    for query, rows in {
        "view=month&as_of=2026-07-24": ["2026-06 15.500 1"],
        "view=month&as_of=2026-07-22": [],
        "view=month&versions=all": ["2026-06 15.500 1", "2026-06 16.500 2"],
        "view=month&from=2026-06-02": [],
        # A mean that starts in the range is whole, though its days reach beyond it.
        "view=week&from=2026-06-02&to=2026-06-08": ["2026-W24 11.000 1"],
        "view=week&changed_since=2026-07-24": ["2026-W23 8.286 2"],
        "view=weekend&last=2": ["2026-W25-WE 20.500 1", "2026-W26-WE 27.500 1"],
    }.items():
        file = client.get(f"/indices/ceghix.csv?{query}")
        assert cells(file, "period", "value", "version") == rows
        results = client.get(f"{API}ceghix/values/?{query}").json()["results"]
        assert ["{period} {value} {version}".format(**row) for row in results] == rows
        book = io.BytesIO(client.get(f"/indices/ceghix.xlsx?{query}").content)
        sheet = CalamineWorkbook.from_filelike(book).get_sheet_by_index(0).to_python()
        assert [f"{row[1]} {row[4]:.3f} {row[6]:.0f}" for row in sheet[1:]] == rows
        flags = [f"--{pair.replace('_', '-')}" for pair in query.split("&")]
        assert portal.command("export_index", "ceghix", *flags) == file.text


@pytest.mark.parametrize(("slug", "view"), [("fm22", "month"), ("wsi", "eur"), ("fq22", "year")])
def test_a_view_that_the_index_lacks_is_refused(portal, client, slug, view):
    for address in (f"/indices/{slug}.csv", f"/indices/{slug}.xlsx", f"{API}{slug}/values/"):
        answer = client.get(f"{address}?view={view}")
        assert (answer.status_code, "“view”" in answer.text) == (400, True)
    with pytest.raises(CommandError, match=r"^--view "):
        portal.command("export_index", slug, "--view", view)


@pytest.mark.parametrize(
    "address",
    [
        "ceghix/?view=week&from=2026-06-08&as_of=2026-07-24&colour=red",
        "ceghix/?last=3&to=2026-06",
        "fm22/?view=eur",
    ],
)
def test_the_download_link_gives_what_is_on_the_screen(portal, june, client, address):
    portal.publish(AUGUST)
    page = client.get(f"/indices/{address}").text
    link = html.unescape(re.search(r'href="([^"]+)">CSV<', page)[1])
    shown = re.findall(r'<td class="n"><b>([\d.]+)</b>', page)
    assert shown
    assert cells(client.get(link), "value") == shown[::-1]


def test_a_mean_has_a_page_with_its_days_and_its_versions(june, client):
    assert 'href="/indices/ceghix/2026-W23-WE/"' in client.get("/indices/ceghix/?view=weekend").text
    now, before = (
        text(client.get(f"/indices/ceghix/2026-W23-WE/{query}")) for query in ("", "?version=1")
    )
    assert "43.000 ÷ 2 = 21.500 EUR/MWh" in now
    assert "Sat 6 Jun 2026 official corrected 36.000" in now
    assert "Version 2 21.500 25 Jul 2026, 10:00 A slip of the pen." in now
    assert "13.000 ÷ 2 = 6.500" in before
    assert ("superseded" in now, "superseded" in before) == (False, True)


def test_a_mean_in_the_api_has_its_days_as_they_stood(june, client):
    mean = client.get(f"{API}ceghix/values/2026-W23-WE/?as_of=2026-07-24").json()
    assert [row["value"] for row in (mean, *mean["days"])] == ["6.500", "6.000", "7.000"]
    assert len(mean["versions"]) == 1


def test_an_incomplete_mean_has_no_value_and_shows_what_it_waits_for(june, client):
    page = client.get("/indices/ceghix/2026-W27-WE/")
    assert page.status_code == 404
    assert "Days published: 1 of 2." in text(page)
    assert "Sun 5 Jul 2026 no value" in text(page)
    assert "by then" in text(client.get("/indices/ceghix/2026-06/?as_of=2026-07-01"))


def test_a_withdrawn_day_takes_its_mean_along_and_a_poller_hears_of_it(portal, client):
    portal.publish(daily("2026-06-06", [30]), adopt=True)
    sunday = portal.publish(daily("2026-06-07", [32]), adopt=True)
    portal.clock("2026-07-25 10:00")
    portal.retract(sunday.import_)
    portal.tick()
    portal.approve()
    address = "/indices/ceghix.csv?view=weekend"
    assert cells(client.get(address), "basis") == []
    assert cells(client.get(f"{address}&changed_since=2026-07-24"), "basis") == ["withdrawn"]
    assert "withdrawn with one of its days" in text(client.get("/indices/ceghix/2026-W23-WE/"))


def test_the_ceghix_page_shows_last_months_mean_and_this_months_so_far(portal, june, client):
    page = text(client.get("/indices/ceghix/"))
    assert "Mean of June 2026 16.500" in page
    assert "July 2026 so far 32.500 Days published: 4 of 31." in page
    portal.clock("2026-08-01 12:00")
    assert "Mean of July 2026 not complete" in text(client.get("/indices/ceghix/"))


def test_only_the_methodology_of_ceghix_explains_the_means(db, client):
    pages = [text(client.get(f"/indices/{slug}/methodology/")) for slug in ("ceghix", "fm22")]
    assert ["Weekend, Week and Month EGSI" in page for page in pages] == [True, False]


def test_an_embed_carries_the_notices_of_its_page(portal, june, client):
    portal.publish(AUGUST)
    for slug, query, notice in [
        ("ceghix", "view=month", "Arithmetic means"),
        ("fm22", "view=eur", "× the reference price"),
        ("ceghix", "as_of=2026-07-24", "Newer values have been published"),
        ("ceghix", "from=2027", "There are no values in this range. The history runs from 1 Jun"),
    ]:
        for part in ("", "embed/"):
            assert notice in text(client.get(f"/indices/{slug}/{part}?{query}"))
            assert notice not in text(client.get(f"/indices/{slug}/{part}?as_of=2026-07-25"))
