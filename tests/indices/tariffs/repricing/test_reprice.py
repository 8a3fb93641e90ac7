"""The command that reprices a table of contracts."""

import csv
import io
import json

import pytest
import xlsxwriter
from django.core.management import CommandError, call_command
from python_calamine import CalamineWorkbook

from indices.tariffs.repricing import contract_table
from tests.market import AUGUST, SETTLEMENTS, curve
from tests.tariffs import FM22_VALUES, add_tariff, add_terms

pytestmark = pytest.mark.one_database
HEADER = "contract,month,old_net,new_net,change_percent,yearly_eur,basis,error"


@pytest.fixture
def tariff(portal):
    portal.publish(FM22_VALUES, adopt=True)
    return add_tariff()


def reprice(portal, content, *options, month="2026-04"):
    """The lines after the header, and what it was refused with."""
    out, refusal = io.StringIO(), ""
    try:
        call_command("reprice", str(portal.file(content)), "--month", month, *options, stdout=out)
    except CommandError as error:
        refusal = str(error)
    lines = out.getvalue().splitlines()
    assert lines[:1] in ([HEADER], [])
    return lines[1:], refusal


def test_each_row_by_hand_and_in_order(portal, tariff):
    add_terms(add_tariff("dearer"), "2026-04", markup="2")
    table = (
        "contract,tariff,consumption,index,base_price,base_period,markup,every,threshold\n"
        "007,float,15.000,,,,,,\n"
        "1e5,Float,10000,,10,,0,,\n"
        "\n"
        "=SUM(A1),,1000,fm22,5,2026-01,,3.0,\n"
        "new,,1000,fm22,5,2026-04,,,\n"
        "held,float,0,,,,,,15\n"
        "terms,dearer,,,,,,,\n"
    )
    assert reprice(portal, table) == (
        [
            "007,2026-04,6.500,7.000,7.69,90.00,published,",
            "1e5,2026-04,11.000,12.000,9.09,120.00,published,",
            "'=SUM(A1),2026-04,5.000,6.000,20.00,12.00,published,",
            "new,2026-04,,5.000,,,published,",
            "held,2026-04,6.000,7.000,16.67,0.00,published,",
            "terms,2026-04,6.500,8.000,23.08,,published,",
        ],
        "",
    )


def test_it_agrees_with_the_api(portal, tariff, client):
    base = {"index": "fm22", "base_price": "5.123", "base_period": "2026-02"}
    contracts = [
        base | {"chain": "true", "change_places": "0", "places": "2"},
        base | {"mean_months": "2", "threshold": "6", "threshold_unit": "percent", "cap": "5.7"},
        base | {"index2": "fm22", "share2": "30", "lag_months2": "1", "fixed_share": "10"},
        base | {"guarantee_months": "3", "markup_percent": "4"},
        {"index": "fm22", "clause": "direct", "markup": "1.2"},
    ]
    table = json.dumps([{"contract": "c"} | each for each in contracts])
    for terms, line in zip(contracts, reprice(portal, table, month="2026-05")[0], strict=True):
        steps = client.get("/api/v1/clause/", terms).json()["steps"]
        assert line.split(",")[2:4] == [step["net"] for step in steps[-2:]]


def test_a_bad_row_has_its_cause_and_stops_no_other(portal, tariff):
    rows = {
        "a;gone;;;": "There is no tariff “gone”.",
        "b;float;cheap;;": "base_price: “cheap” is not a number.",
        "c;;5;;": "index: Give the index.",
        ";float;;;": "Row 5 has no contract id.",
        "e;float;;2026-05;": "Its prices begin only in 2026-05.",
        "f;float;;;1.200": "could be thousands or decimals",
        "g;float;4;5;;6": "more cells than the header",
        "h;float;5,5;;": "",
    }
    table = "Contract;Tariff;Base price;base_period;standing_charge\n" + "\n".join(rows) + "\ni;flo"
    lines, refusal = reprice(portal, table)
    errors = [row[-1] for row in csv.reader(lines)]
    for error, cause in zip(errors, [*rows.values(), "breaks off"], strict=True):
        assert cause in error
    assert lines[-2] == "h,2026-04,7.050,7.600,7.80,,published,"
    assert "8 of 9 contracts could not be priced" in refusal
    lines, _refusal = reprice(portal, "contract,tariff\na,float\n", month="2026-06")
    assert lines == ["a,2026-06,,,,,,FM 22 has no published value for 2026-06."]


def test_a_cell_that_could_mean_two_things_is_read_as_the_rest_of_the_file(portal, tariff):
    def column(position, table):
        return [row[position] for row in csv.reader(reprice(portal, table)[0])]

    # The price rises by 0.5 ct, so a kWh more costs 0.006 EUR with VAT.
    header = "contract;tariff;consumption;markup\n"
    for rows, yearly in {
        "a;float;834,512;1,2\nb;float;15.000;\n": ["5.01", "90.00"],
        "a;float;834,512 kWh;\n": ["5.01"],
        "a;float;15,000;1.2\nb;float;15.000;\n": ["90.00", "90.00"],
        "a;float;834.512;\nb;float;1000.25;\n": ["5.01", "6.00"],
    }.items():
        assert column(5, header + rows) == yearly, rows
    source = io.BytesIO()
    with xlsxwriter.Workbook(source) as book:
        sheet = book.add_worksheet()
        for line, kwh in enumerate(["consumption", "15.000", 1000.25]):
            sheet.write_row(line, 0, ["a", "float", kwh] if line else ["contract", "tariff", kwh])
    assert column(5, source.getvalue()) == ["90.00", "6.00"]

    # April's price is 5 × 120 ÷ the base period's value + 1. That is 100, 104 or 110.
    header = "contract,tariff,base_period\n"
    for rows, prices in {
        "a,float,03/01/2026\n": ["6.455"],
        "a,float,03/01/2026\nb,float,15/02/2026\n": ["7.000", "6.769"],
        "a,float,03/02/2026\nb,float,02/15/2026\n": ["6.455", "6.769"],
    }.items():
        assert column(3, header + rows) == prices, rows


def test_a_threshold_may_name_its_unit_and_an_index_go_by_its_name(portal, tariff):
    # From 110 to 120 are 10 points, but only 9.09 per cent.
    table = (
        "contract,tariff,index,threshold,threshold_unit\n"
        "a,float,FM 22,9.5 %,\nb,float,,9.5,\nc,float,,9.5 %,points\nd,flaot,,,\n"
    )
    rows = list(csv.reader(reprice(portal, table)[0]))
    assert [row[3] for row in rows] == ["6.500", "7.000", "", ""]
    assert "is in another unit" in rows[2][-1]
    assert "“float” may be meant" in rows[3][-1]


def test_a_bad_file_is_refused_whole(portal, tariff, monkeypatch):
    monkeypatch.setattr(contract_table, "MOST_ROWS", 2)
    for table, cause in {
        "id,tariff\n1,float\n": "There is no column “contract”",
        "contract,base_prize\n1,5\n": "“base_price” may be meant",
        "contract,markup,Markup\n1,1,2\n": "“markup” is there twice",
        "contract,tariff\n" + "1,float\n" * 3: "limit of 2 rows",
        'contract,tariff\n1,float\n"2,float\n': "stray quotation mark",
        "": "The file is empty",
    }.items():
        lines, refusal = reprice(portal, table)
        assert (lines, cause in refusal) == ([], True), refusal
    assert "not like 2027-01" in reprice(portal, "contract\n", month="April")[1]


def test_from_a_workbook_to_a_workbook_ids_stay_text(portal, tariff, tmp_path):
    source = io.BytesIO()
    with xlsxwriter.Workbook(source, {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "Our customers")
        rows = [
            ["contract", "tariff", "base_price"],
            ["007", "float", 5.125],
            ["=1+1", "float"],
            [12, "float"],
        ]
        for line, row in enumerate(rows, 2):
            sheet.write_row(line, 0, row)
    target = tmp_path / "prices.xlsx"
    assert reprice(portal, source.getvalue(), "--output", str(target)) == ([], "")
    found = CalamineWorkbook.from_path(str(target)).get_sheet_by_index(0).to_python()
    assert [row[0] for row in found] == ["contract", "007", "=1+1", "12"]
    assert found[1][1:4] == ["2026-04", 6.638, 7.15]


def test_the_estimate_stands_in_only_where_it_is_needed(portal):
    portal.clock("2026-08-05 20:00")
    september = curve("2026-08-03", "2026-08-05", {"2026-09": "57.669"})
    portal.publish(AUGUST + september.removeprefix(SETTLEMENTS))
    portal.accept()
    table = "contract,index,base_price,base_period,every\na,fm22,5,2026-08,\nb,fm22,5,2026-08,3\n"
    assert reprice(portal, table, "--estimate", month="2026-09")[0] == [
        "a,2026-09,5.000,7.500,50.00,,estimate,",
        "b,2026-09,5.000,5.000,0.00,,published,",
    ]
    assert "no published value for 2026-09" in reprice(portal, table, month="2026-09")[1]
    portal.clock("2026-08-12 20:00")
    assert "prices are stale" in reprice(portal, table, "--estimate", month="2026-09")[1]
