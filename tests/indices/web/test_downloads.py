import io
from datetime import date, datetime
from xml.etree import ElementTree

import icalendar
import pytest
from python_calamine import CalamineWorkbook

from indices.http import caching
from tests.market import AUGUST, OFFICIAL, at

HEADER = "index,period,period_start,period_end,value,unit,version,published_at,basis\r\n"
JULY = "fm22,2026-07,2026-07-01,2026-07-31,190.000,%,1,2026-07-23T08:00:00+02:00,official\r\n"
FIRST = "fm22,2026-08,2026-08-01,2026-08-31,200.000,%,1,2026-07-23T08:00:00+02:00,calculated\r\n"
SECOND = "fm22,2026-08,2026-08-01,2026-08-31,205.202,%,2,2026-07-25T10:00:00+02:00,calculated\r\n"


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("", [JULY, SECOND]),
        ("versions=all", [JULY, FIRST, SECOND]),
        ("from=2026-08-01", [SECOND]),
        ("from=2026-08-02", []),
        ("to=2026-08-01", [JULY, SECOND]),
        ("to=2026-07-31", [JULY]),
        ("as_of=2026-07-22", []),
        ("as_of=2026-07-24", [JULY, FIRST]),
        ("as_of=2026-07-25", [JULY, SECOND]),
        ("as_of=2026-07-25T07:59:59Z", [JULY, FIRST]),
        ("as_of=2026-07-25T10:00:00+02:00", [JULY, SECOND]),
        ("changed_since=2026-07-23T08:00:00%2B02:00", [SECOND]),
        ("changed_since=2026-07-23", [JULY, SECOND]),
    ],
)
def test_csv_and_api_select_the_same_rows(corrected, client, query, rows):
    assert client.get(f"/indices/fm22.csv?{query}").text == HEADER + "".join(rows)
    results = client.get(f"/api/v1/indices/fm22/values/?{query}").json()["results"]
    assert [",".join(map(str, row.values())) + "\r\n" for row in results] == rows


@pytest.mark.parametrize("address", ["/indices/fm22.csv", "/api/v1/indices/fm22/values/"])
@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("asof=2026-07-24", "asof"),
        ("as_of=yesterday", "as_of"),
        ("as_of=", "as_of"),
        ("from=2026-02-30", "from"),
        ("from=2026-08-01&to=2026-07-01", "from"),
        ("to=2026-08-01&to=2026-09-01", "to"),
        ("versions=every", "versions"),
    ],
)
def test_a_mistyped_parameter_is_refused_by_name(db, client, address, query, name):
    answer = client.get(f"{address}?{query}")
    assert answer.status_code == 400
    assert f"“{name}”" in answer.text


def test_the_plain_csv_is_the_same_in_german_and_from_the_command(portal, corrected, client):
    german = client.get("/indices/fm22.csv", headers={"Accept-Language": "de-AT"})
    assert german.text == portal.command("export_index", "fm22") == HEADER + JULY + SECOND
    assert portal.command("export_index", "fm22", "--as-of", "2026-07-24") == HEADER + JULY + FIRST


def test_the_excel_dialect(corrected, client):
    content = client.get("/indices/fm22.csv?dialect=excel").content
    assert content.startswith(b"\xef\xbb\xbfindex;period;")
    assert b";2026-08-31;205,202;%;2;" in content


def test_a_withdrawn_period_shows_only_among_all_versions_and_to_a_poller(everything, client):
    assert "2026-06" not in client.get("/indices/fm22.csv").text
    for query in ("versions=all", "changed_since=2027-03-23"):
        assert "2026-06-30,,%,2," in client.get(f"/indices/fm22.csv?{query}").text


def test_the_workbook_has_real_dates_and_numbers_and_its_terms(corrected, client, settings):
    settings.CEGH_TERMS = "=Use freely."
    book = CalamineWorkbook.from_filelike(io.BytesIO(client.get("/indices/fm22.xlsx").content))
    values, notes = (book.get_sheet_by_index(number).to_python() for number in (0, 1))
    assert values[2][2:5] == [date(2026, 8, 1), date(2026, 8, 31), 205.202]
    assert values[2][7] == datetime.fromisoformat("2026-07-25 10:00")
    assert ["Terms", "=Use freely."] in notes


def test_a_new_version_shows_at_once_and_an_unchanged_file_is_not_sent_again(portal, client):
    portal.clock("2026-07-23 07:59")
    portal.publish(AUGUST)
    empty = client.get("/indices/fm22.csv")
    again = {"headers": {"If-None-Match": empty["ETag"]}}
    assert (empty.text, client.get("/indices/fm22.csv", **again).status_code) == (HEADER, 304)
    portal.tick("2026-07-23 08:00")
    assert client.get("/indices/fm22.csv", **again).text == HEADER + FIRST


def test_query_strings_cannot_grow_the_cache_without_bound(corrected, client, monkeypatch):
    monkeypatch.setattr(caching, "MOST_BYTES", 100_000)
    for second in range(60):
        client.get(f"/indices/fm22.csv?as_of=2026-07-24T10:00:{second:02}")
    assert 0 < caching.store.weight <= 100_000


def test_inputs_are_for_staff_unless_the_operator_publishes_them(
    everything, client, settings, clerk
):
    address = "/indices/ceghix/2027-03-19/inputs.csv"
    assert client.get(address).status_code == 403
    settings.CEGH_PUBLISH_INPUTS = True
    public = client.get(address).text
    assert "'=1+1,2027-03-18T17:00:00+01:00,DA,2027-03-19,2027-03-19,30.125,24," in public
    settings.CEGH_PUBLISH_INPUTS = False
    client.force_login(clerk)
    assert client.get(address).text == public


@pytest.mark.parametrize(
    "address", ["/indices/fm22.csv", "/indices/fm22.xlsx", "/calculator.csv", "/calendar.ics"]
)
def test_the_demo_says_in_every_downloads_name_that_it_is_made_up(
    corrected, client, settings, address
):
    settings.CEGH_DEMO = True
    assert 'filename="made-up-demo-' in client.get(address)["Content-Disposition"]


def test_the_feed_carries_publications_and_corrections(portal, corrected, client):
    portal.publish(OFFICIAL + "wsi,2026-06,38\n", adopt=True)
    feed = ElementTree.fromstring(client.get("/feed.atom?index=fm22").content)
    assert [entry.findtext("{*}title") for entry in feed.findall("{*}entry")] == [
        "Correction: FM 22 2026-08: 205.202 %",
        "FM 22 2026-08: 200.000 %",
        "FM 22 2026-07: 190.000 %",
    ]
    assert "&lt;b&gt;corrected" in feed.findtext("{*}entry/{*}summary")


def test_the_calendar_file_keeps_vienna_time_across_the_clock_change(portal, client):
    events = icalendar.Calendar.from_ical(client.get("/calendar.ics").content).events
    due = {str(event["summary"]): event.start for event in events}
    assert due["FM 22 2026-11"] == at("2026-10-23 08:00")
    assert due["FM 22 2026-12"] == at("2026-11-23 08:00")
    assert due["CEGHIX 2026-08-29 to 2026-09-01"] == at("2026-08-28 18:00")


@pytest.mark.parametrize("address", ["/feed.atom", "/calendar.ics"])
def test_a_subscriber_is_told_when_nothing_has_changed(portal, corrected, client, address):
    known = {"If-None-Match": client.get(address)["ETag"]}
    portal.clock("2026-07-25 11:07")
    assert client.get(address, headers=known).status_code == 304
