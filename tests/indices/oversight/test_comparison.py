import csv
import io

import pytest

from indices.oversight import comparison
from marketdata.snapshot import Snapshot
from tests.indices.web.reading import text
from tests.market import AUGUST, FACTOR, OFFICIAL, SPRING, TENTH, TRADES, curve, quiet, trade

pytestmark = pytest.mark.one_database
HIGH_TENTH = AUGUST.replace(TENTH, "2026-07-10,2026-08,54.446,720\n")
IDLE_TENTH = AUGUST.replace(TENTH, "2026-07-10,2026-08,54.446,0\n")
SPOT = (
    TRADES.replace("\n", ",in_house\n")
    + "1,2026-07-14 07:50,DA,2026-07-15,,27,24,,false\n"
    + "2,2026-07-14 12:00,DA,2026-07-15,,31,24,,true\n"
    + "3,2026-07-14 18:00,DA,2026-07-15,,38,24,,false\n"
)


def compared(portal, data, official):
    portal.publish(*data, OFFICIAL + official)
    (row,) = comparison.comparisons(Snapshot())
    return row.verdict, comparison.Explainer(Snapshot()).explain(row)


@pytest.mark.parametrize(
    ("data", "official", "verdict", "explanation"),
    [
        (HIGH_TENTH, "205.202", "same", None),
        (HIGH_TENTH, "205.203", "rounding", None),
        (HIGH_TENTH, "205.20", "rounding", None),
        (HIGH_TENTH, "205", "differs", None),
        (HIGH_TENTH, "200", "differs", "2026-07-10 is left out."),
        (AUGUST.replace(TENTH, ""), "200", "not_published", "2026-07-10 is left out."),
        # A 17th day that is 17 higher lifts the mean by 1.
        (AUGUST + "2026-07-11,2026-08,55.446,1\n", "205.202", "differs", "a closed day, counts"),
        (AUGUST + "2026-07-23,2026-08,55.446,1\n", "205.202", "differs", "takes in 2026-07-23"),
        (IDLE_TENTH, "205.202", "differs", "Days without trades count"),
        (IDLE_TENTH, "187.5", "differs", "stay in the divisor"),
    ],
)
def test_fm22(portal, data, official, verdict, explanation):
    found, lines = compared(portal, [data], f"fm22,2026-08,{official}\n")
    assert found == verdict
    assert [explanation in line for line in lines] == ([True] if explanation else [])


@pytest.mark.parametrize(
    ("official", "explanation"),
    [
        ("34.5", "The window opens at 08:00."),
        ("32.5", "In-house deals are left out."),
        ("29", "A trade at the very moment that the window closes does not count."),
        ("38", "The methodology version “PEGAS” applies."),
    ],
)
def test_ceghix(portal, official, explanation):
    assert compared(portal, [SPOT], f"ceghix,2026-07-15,{official}\n") == ("differs", [explanation])


def test_a_monday_that_falls_back_on_sunday(portal):
    weekend = trade("2026-07-10", "2026-07-11", 25, product="WE", end="2026-07-12")
    data = TRADES + trade("2026-07-09", "2026-07-10", 30) + weekend + quiet("2026-07-10")
    _verdict, (line,) = compared(portal, [data], "ceghix,2026-07-13,25\n")
    assert "previous calendar day" in line


@pytest.mark.parametrize(
    ("official", "explanation"),
    [
        ("fq22,2027-Q2,124.9", "The ratio is rounded"),
        # With 0.18: (3 × 30 + 48) ÷ 4 ÷ 24.013.
        ("ets2-fq22,2027-Q2,143.672", "The emission factor is rounded to 2 decimals"),
        # March has 21 Exchange Days, the last five at 51 for one contract: its mean is 35.
        # (11 × 30 + 35) ÷ 12 ÷ 24.013.
        ("fq22,2027-Q2,126.667", "ends on Exchange Day 22"),
    ],
)
def test_quarters(portal, official, explanation):
    portal.clock("2027-04-02 12:00")
    others = dict.fromkeys(["2027-Q3", "2027-Q4", "2028-Q1"], 30)
    rest = curve("2027-03-23", "2027-03-31", others | {"2027-Q2": 51})
    _verdict, (line,) = compared(portal, [SPRING, FACTOR, rest], f"{official}\n")
    assert explanation in line


def test_september_with_this_years_winter(portal):
    portal.clock("2026-10-02 12:00")
    ours = curve("2026-09-01", "2026-09-30", {"2027-WIN": 40, "2028-SUM": 32, "2027-SUM": 36})
    expiring = curve("2026-09-01", "2026-09-25", {"2026-WIN": 44})
    _verdict, (line,) = compared(portal, [ours, expiring], "wsi,2026-09,42\n")
    assert "this year's winter" in line


def test_the_page_takes_notes_and_exports_them(portal, client, clerk):
    portal.publish(HIGH_TENTH, SPOT, OFFICIAL + "fm22,2026-08,200\nceghix,2026-07-15,32.001\n")
    client.force_login(clerk)
    note = {"row": "fm22 2026-08", "note": "=Asked <CEGH>."}
    page = text(client.post("/admin/official/?result=differs", note, follow=True))
    assert "Differs (1) Differs by rounding (1)" in page
    assert "Compared: 2. Differing by more than rounding: 1." in page
    link = 'href="/admin/evidence/?index=fm22&amp;period=2026-08"'
    assert link in client.get("/admin/official/").text
    assert "FM 22 2026-08 205.202 200.000 +5.202 differs" in page
    assert "=Asked <CEGH>. clerk" in page
    assert "CEGHIX 2026-07-15" not in page
    assert "plain text" in text(client.post("/admin/official/", note | {"note": " "}))

    rows = list(csv.reader(io.StringIO(client.get("/admin/official.csv").text)))
    assert rows[1:] == [
        ["ceghix", "2026-07-15", "EUR/MWh", "32.000", "32.001", "-0.001", "rounding", "", ""],
        [
            *("fm22", "2026-08", "%", "205.202", "200.000", "5.202", "differs"),
            *("2026-07-10 is left out.", "2026-07-23 clerk: =Asked <CEGH>."),
        ],
    ]
    assert client.get("/admin/official.xlsx?index=fm22").content[:2] == b"PK"
