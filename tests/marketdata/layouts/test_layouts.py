"""What CEGH and EEX deliver. The figures are made up."""

import json

import pytest

from marketdata import facts
from marketdata.errors import Refusal
from tests.market import AUGUST, AUGUST_CORRECTED
from tests.marketdata.eex import settlement, spot, statistic

DAY_AHEAD = """\
Trading Day;Contract;Open;High;Low;Close;Volume acc.;Trades;CEGHEDI;VWAP;CEGHIX
27.08.2026;CEGH VTP DA 2026-08-28;1;1;1;1;1.200;5;30,5;77;30,125
28.08.2026;CEGH VTP WE 2026-08-29/31;1;1;1;1;1.200;5;-;77;31,250
28.08.2026;CEGH VTP SAT 2026-08-29;1;1;1;1;1.200;5;-;77;99,000
30.08.2026;CEGH VTP DA 2026-08-31;1;1;1;1;1.200;5;-;77;88,000
30.10.2026;CEGH VTP WE 2026-10-31/01;1;1;1;1;1.200;5;-;77;32,000
01.11.2026;CEGH VTP DA 2026-11-02;-;-;-;-;-;-;-;-;-
"""
END_OF_DAY = """\
# Prices and volumes
# Data type(ST);Trading Date;Creation Time
# Data type(PR);Product;Long Name;Maturity;Delivery Start;Delivery End;\
Traded Volume;Settlement Price
# Data type(OT);Product;Lots
# Data type(AL);Number of Lines
ST;2026-07-14;2026-07-14T19:00:00
PR;G8BM;EEX CEGH VTP Natural Gas Month Future;2026-08;2026-08-01;2026-08-31;74400;34,296
PR;G8BS;EEX CEGH VTP Natural Gas Season Future;2026-10;2026-10-01;2027-03-31;;36,1
PR;G8FM;EEX CEGH VTP Financial Month Future;2026-08;2026-08-01;2026-08-31;744;99
PR;XYZ;EEX EU ETS2 Future;2028-12;2028-12-19;2028-12-19;1000;64,5
OT;G8BM;5
AL;12
"""


def stored(portal, kind, width):
    return [" ".join(map(str, row[:width])) for row in portal.facts(kind)]


def test_day_ahead_export_takes_delivery_days_from_the_contract(portal):
    portal.clock("2026-11-02 12:00")
    report = portal.load(DAY_AHEAD)
    assert stored(portal, facts.OfficialValue, 3) == [
        "2026-08-28 ceghedi 30.5",
        "2026-08-28 ceghix 30.125",
        "2026-08-29 ceghix 31.25",
        "2026-08-30 ceghix 31.25",
        "2026-08-31 ceghix 31.25",
        "2026-10-31 ceghix 32",
        "2026-11-01 ceghix 32",
    ]
    assert report.skipped == {"SAT rows": 1, "rows without a value": 1}


def test_the_day_ahead_export_alone_makes_a_history_when_adopted(portal):
    portal.clock("2026-11-02 12:00")
    portal.publish(DAY_AHEAD, adopt=True)
    assert list(portal.bases("ceghix").values()) == ["official"] * 6


def test_the_header_of_2021_and_the_czech_market(portal):
    export = (
        "TradingDay,Contract,OpenPrice,HighPrice,LowPrice,ClosePrice,VolumeAcc,TradesNumber,"
        "Ceghedi,Ceghix\n14.07.2021,CZ VTP DA 2021-07-15,1,1,1,1,1.000,2,-,30.125\n"
    )
    with pytest.raises(Refusal, match="another market, CZ VTP"):
        portal.load(export)
    portal.load(export.replace("CZ VTP", "CEGH VTP"))
    assert stored(portal, facts.OfficialValue, 3) == ["2021-07-15 ceghix 30.125"]


def test_futures_export(portal):
    portal.load(
        "Trading Day;Contract;Settlement Price;Last Price;Volume acc.\n"
        "14.07.2026;August 2026;31.111;77.000;123 456\n14.07.2026;Q4 2026;32.222;-;-\n"
    )
    assert stored(portal, facts.Settlement, 4) == [
        "2026-07-14 2026-08 31.111 123456",
        "2026-07-14 2026-Q4 32.222 0",
    ]


def test_end_of_day_file_is_mapped_by_its_own_declarations(portal):
    report = portal.load(END_OF_DAY)
    assert stored(portal, facts.Settlement, 4) == [
        "2026-07-14 2026-08 34.296 74400",
        "2026-07-14 2026-WIN 36.1 0",
        "2026-07-14 ETS2-2028-12 64.5 1000",
    ]
    assert report.skipped == {"rows of another market or product, G8FM": 1, "OT rows": 1}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("AL;12\n", "", "cut off"), ("PR;G8BM", "PR.;G8BM", "Row 7 does not start with a line type")],
)
def test_a_damaged_end_of_day_file_is_refused(portal, old, new, cause):
    with pytest.raises(Refusal, match=cause):
        portal.load(END_OF_DAY.replace(old, new))


def test_eex_trades_use_megawatt_hours_utc_and_gas_days(portal):
    friday = {"on": "2026-07-17", "days": 2}
    rows = [
        spot(1, 30.0, 48, **friday),
        spot(2, 31.0, 144, time="16:00:00.000", **friday),
        spot(3, 99.0, time="16:00:00.001", **friday),
        spot(4, 99.0, ShortCode="TTFWE", **friday),
    ]
    portal.publish(json.dumps(rows))
    assert portal.values("ceghix") == {"2026-07-18": "30.750", "2026-07-19": "30.750"}


@pytest.mark.parametrize("order", ["together", "later", "earlier"])
def test_a_cancellation_is_matched_by_id_whenever_it_arrives(portal, order):
    trades = [spot(1, 30.0), spot(2, 40.0)]
    deletion = [spot(2, 40.0, UpdtAct="Delete", TrdVersion="2", Tm="2026-07-15T09:00:00Z")]
    files = {"together": [deletion + trades], "later": [trades, deletion, trades]}
    for rows in files.get(order, [deletion, trades]):
        portal.load(json.dumps(rows))
    portal.tick()
    assert portal.values("ceghix") == {"2026-07-15": "30.000"}


def test_eex_prices_and_volumes_meet_in_one_record_and_a_change_wins(portal):
    change = settlement(31.5, UpdtAct="Change", Tm="2026-07-14T19:00:00Z")
    others = [
        settlement(32.0, code="G8BQ", maturity=202610),
        settlement(33.0, code="G8BS", maturity=202704),
        settlement(34.0, code="G8BY", maturity=202701.0),
        settlement(99.0, code="G8FM"),
    ]
    portal.load(json.dumps([change, settlement(30.0), *others]), json.dumps([statistic(744.0)]))
    portal.load(json.dumps([settlement(30.0)]))
    assert stored(portal, facts.Settlement, 4) == [
        "2026-07-14 2026-08 31.5 744",
        "2026-07-14 2026-Q4 32 None",
        "2026-07-14 2027-CAL 34 None",
        "2026-07-14 2027-SUM 33 None",
    ]


def test_an_answer_of_60000_rows_is_refused_as_truncated(portal):
    with pytest.raises(Refusal, match="cut it off"):
        portal.load(json.dumps([{"Px": 1}] * 60_000))


@pytest.mark.parametrize(
    "series",
    [
        "Date,Weighted Price EUR/MWh\n2026-07-18,58.287\n",
        "# CEGHIX, EUR/MWh\n\n2026-07-18;58,287\n",
        "CEGHIX, in EUR/MWh\nDatum;Preis\n2026-07-18;58,287\n",
        "date,value\n-,-\n2026-07-18,58.287\n",
        "Preis\tLiefertag\n58,287\t18.07.2026\n",
    ],
)
def test_a_bare_series_needs_its_index(portal, series):
    with pytest.raises(Refusal, match="--index"):
        portal.load(series)
    portal.load(series, index="ceghix")
    assert stored(portal, facts.OfficialValue, 3) == ["2026-07-18 ceghix 58.287"]


@pytest.mark.parametrize("address", [".csv", ".csv?dialect=excel", ".csv?versions=all", ".xlsx"])
def test_our_downloads_read_back_but_only_with_their_index(portal, client, address):
    portal.publish(AUGUST)
    portal.publish(AUGUST_CORRECTED)
    portal.approve()
    download = client.get(f"/indices/fm22{address}", headers={"Accept-Language": "de"}).content
    for index in ("", "wsi"):
        with pytest.raises(Refusal, match="--index"):
            portal.load(download, index=index)
    portal.load(download, index="fm22")
    assert stored(portal, facts.OfficialValue, 3) == ["2026-08-01 fm22 205.202"]


def test_in_a_download_only_a_withdrawal_may_lack_its_value(portal):
    download = (
        "index,period,value,version,published_at,basis\n"
        "fm22,2026-06,180.000,1,2026-07-23T08:00:00+02:00,official\n"
        "fm22,2026-06,,2,2026-07-23T09:00:00+02:00,withdrawn\n"
        "fm22,2026-07,190.000,1,2026-07-23T08:00:00+02:00,official\n"
    )
    with pytest.raises(Refusal, match="Row 4, column value"):
        portal.load(download.replace("190.000", ""), index="fm22")
    portal.load(download, index="fm22")
    assert stored(portal, facts.OfficialValue, 3) == ["2026-07-01 fm22 190"]


def test_a_currency_sign_in_a_header_is_a_unit(portal):
    with pytest.raises(Refusal, match="is in usd"):
        portal.load("Date,Price ($)\n2026-07-18,58.287\n", index="ceghix")


@pytest.mark.parametrize(("signs", "volume"), [({}, None), ({"LastPx": None, "TotTrdSz": 0}, 0)])
def test_a_volume_that_eex_leaves_out_is_zero_only_without_a_sign_of_trading(portal, signs, volume):
    other = statistic(24, maturity=202609)
    portal.load(json.dumps([settlement(30)]), json.dumps([statistic(None) | signs, other]))
    assert portal.facts(facts.Settlement)[0].volume == volume


@pytest.mark.parametrize(
    ("weekend", "monday"), [("2026-08-29/31", ["31.25"]), ("2026-08-29/30", ["33"]), ("", [])]
)
def test_a_bank_holidays_own_row_counts_only_beside_its_weekends(portal, weekend, monday):
    rows = [
        DAY_AHEAD.splitlines()[0],
        "31.08.2026;CEGH VTP DA 2026-09-01;1;1;1;1;1.200;5;-;77;32,000",
        "30.08.2026;CEGH VTP DA 2026-08-31;1;1;1;1;1.200;5;-;77;33,000",
    ]
    if weekend:
        rows.append(f"28.08.2026;CEGH VTP WE {weekend};1;1;1;1;1.200;5;-;77;31,250")
    portal.clock("2026-09-29 19:00")
    portal.load("\n".join(rows) + "\n")
    values = portal.facts(facts.OfficialValue)
    assert [str(each.value) for each in values if each.period_start.day == 31] == monday
