"""Files that look regular, and would give a wrong value if they were read at face value."""

import io

import pytest
import xlsxwriter

from marketdata import facts
from marketdata.errors import Refusal
from tests.market import FACTORS, OFFICIAL, SETTLEMENTS, TRADES, trade

pytestmark = pytest.mark.one_database

HEADER = "trade_id,traded_at,product,delivery_start,price,volume_mwh"


def workbook(rows, number_format="General", sheet=None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        page, style = book.add_worksheet(sheet), book.add_format({"num_format": number_format})
        for number, row in enumerate(rows, 2):
            page.write_row(number, 1, row, style)
    return content.getvalue()


@pytest.mark.parametrize(
    "end", ["2026-07-06 06:00", "2026-07-06T04:00:00Z", "2026-07-06 05:59", "2026-07-05T00:00:00Z"]
)
def test_a_weekend_that_ends_on_monday_morning_does_not_price_monday(portal, end):
    weekend = trade("2026-07-03", "2026-07-04", 20, product="WE", end=end)
    portal.publish(TRADES + weekend + trade("2026-07-03", "2026-07-06", 30))
    assert list(portal.values("ceghix").values()) == ["20.000", "20.000", "30.000"]


@pytest.mark.parametrize(
    ("column", "yes", "no"),
    [
        ("Status", "Cancelled", "Active"),
        ("Status", "storniert", "nicht storniert"),
        ("UpdtAct", "Delete", "New"),
        ("Gelöscht", "ja", "nein"),
        ("Stornokennzeichen", "X", ""),
        ("Cancelled flag", "1", "0"),
    ],
)
def test_a_cancellation_is_heeded_whatever_its_column_is_called(portal, column, yes, no):
    row = "{},2026-07-01 16:45,DA,2026-07-02,{},10,{}\n".format
    portal.publish(f"{HEADER},{column}\n" + row(1, 50, yes) + row(2, 30, no))
    assert portal.values("ceghix") == {"2026-07-02": "30.000"}


@pytest.mark.parametrize("column", ["Not cancelled", "nicht storniert", "Not in-house"])
def test_a_column_that_says_the_opposite_is_not_taken_for_the_flag(portal, column):
    report = portal.load(f"{HEADER},{column}\n1,2026-07-01 16:45,DA,2026-07-02,30,10,yes\n")
    (stored,) = portal.facts(facts.Trade)
    assert (stored.cancelled, stored.in_house) == (None, None)
    assert f"columns not read: {column}" in report.summary()


def test_the_report_names_the_columns_that_were_not_read(portal):
    report = portal.load(f"{HEADER},Broker\n1,2026-07-01 16:45,DA,2026-07-02,30,10,x\n")
    assert "columns not read: Broker" in report.summary()


@pytest.mark.parametrize(
    ("title", "unit", "zone", "hour_in_utc"),
    [
        ("", "(UTC)", "", 16),
        ("", "(UTC+1)", "", 15),
        ("", "(CEST = UTC+2)", "", 14),
        ("", "(London time)", "", 15),
        ("", "", "UTC", 16),
        ("All times in UTC", "", "", 16),
        ("Exported 2026-07-02 10:00 UTC", "", "", 14),
    ],
)
def test_a_time_zone_counts_wherever_the_file_names_it(portal, title, unit, zone, hour_in_utc):
    header = HEADER.replace("traded_at", f"traded_at {unit}")
    portal.load(f"{title}\n{header},timezone\n1,2026-07-01 16:00,DA,2026-07-02,30,10,{zone}\n")
    assert portal.facts(facts.Trade)[0].traded_at.hour == hour_in_utc


@pytest.mark.parametrize(
    ("stored", "number_format"), [(2.05202, "0.000%"), (2.05202, "0.00%"), (205.202, '0.000"%"')]
)
def test_a_workbooks_percentage_is_read_as_it_is_shown(portal, stored, number_format):
    portal.load(workbook([("Monat", "FM 22"), ("2026-08", stored)], number_format), index="fm22")
    assert str(portal.facts(facts.OfficialValue)[0].value) == "205.202"


def test_a_ratio_may_be_a_percentage(portal):
    portal.load(FACTORS + "2025-12-15,55.6,90.2 %,Zollamt\n")
    assert str(portal.facts(facts.EmissionFactor)[0].net_to_gross) == "0.902"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Preise in ct/kWh\nDatum;Preis\n2026-07-01;3,51\n", "Prices must be in EUR/MWh"),
        ("# ct/kWh\n2026-07-01;3,51\n", "Prices must be in EUR/MWh"),
        ("date,price,unit\n2026-07-01,3.51,ct/kWh\n", "Prices must be in EUR/MWh"),
        ("date,price\n########,35.1\n2026-07-02,35.2\n", "Row 2, column date"),
        (workbook([("date", "price"), ("2026-07-01", 35.1)], sheet="TTF"), "another market"),
    ],
    ids=["title", "comment", "column", "narrow column", "sheet"],
)
def test_what_stands_around_the_figures_can_rule_them_out(portal, content, cause):
    with pytest.raises(Refusal, match=cause):
        portal.load(content, index="ceghix")


@pytest.mark.parametrize(
    "content",
    [
        "# EUR/MWh ÷ 10 gives ct/kWh\n2026-07-01;35,1\n",
        "Datum;Preis;ct/kWh\n2026-07-01;35,1;3,51\n",
    ],
)
def test_a_conversion_beside_the_price_is_not_its_unit(portal, content):
    portal.load(content, index="ceghix")
    assert len(portal.facts(facts.OfficialValue)) == 1


def test_a_contract_without_a_settlement_is_skipped_and_counted(portal):
    report = portal.load(SETTLEMENTS + "2026-07-01,2026-08,35,1\n2026-07-01,2026-09,-,-\n")
    assert report.skipped == {"rows without a value": 1}


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (TRADES + trade("2026-07-02", "2026-03-07", 30), "not traded in the week before"),
        (TRADES + trade("2026-07-02", "2026-08-07", 30), "not traded in the week before"),
        (TRADES + trade("2026-07-02", "2026-07-03", 30, end="2026-07-04"), "do not fit"),
        (TRADES + trade("2026-07-03", "2026-07-04", 30, product="WE", end="2026-07-06"), "not fit"),
        (OFFICIAL + "ceghix,2062-07-01,35\n", "more than a year ahead"),
        (OFFICIAL + "ceghix,2026-07-01,35.1\nceghix,2026-07-02,351\n", "from 35.1 to 351"),
    ],
    ids=["after", "long before", "two days", "open Monday", "year", "decimal mark"],
)
def test_what_is_possible_but_unlikely_gets_a_warning(portal, content, warning):
    assert warning in portal.load(content).warnings[0]
