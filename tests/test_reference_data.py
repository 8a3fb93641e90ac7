"""The portal against a second calculator's results, and against real files."""

import csv
from decimal import Decimal

import pytest
from django.core.management import CommandError

from indices.ledger import history
from marketdata import facts
from tests.market import day
from tests.services import shared


def published():
    rows = (entry.row for entry in history.histories().entries())
    return sorted([row[name] for name in ("index", "period", "value", "basis")] for row in rows)


def expected(name):
    return sorted(list(csv.reader(shared(name).read_text().splitlines()))[1:])


@pytest.fixture(autouse=True)
def _after_all_of_the_data(portal):
    portal.clock("2028-04-02 14:00")


def test_the_cases_give_exactly_the_expected_values(portal):
    names = "settlements", "trades", "official-values", "emission-factors"
    portal.command("import_marketdata", *(shared(f"cases/{name}.csv") for name in names))
    portal.command("publish_due")
    assert published() == expected("cases/expected.csv")
    assert "439 versions verified" in portal.command("verify_ledger")


def test_the_prices_of_2020_give_six_values_and_july_waits(portal):
    portal.command("import_marketdata", shared("data/cegh-futures-2020.csv"))
    output = portal.command("publish_due")
    assert published() == expected("data/cegh-futures-2020.expected.csv")
    assert "fm22 2020-07: waiting for the settlement price of 2020-07 on 2020-06-22" in output


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cegh-futures-2020-rolling.csv", "rolling columns"),
        ("cegh-export-day-ahead-cz-2021.csv", "another market, CZ VTP"),
        ("ceghix-2026.csv", "--index"),
    ],
)
def test_a_file_is_refused_for_its_true_cause(portal, name, cause):
    with pytest.raises(CommandError, match=cause):
        portal.command("import_marketdata", shared(f"data/{name}"))


def test_the_czech_export_made_austrian(portal):
    export = shared("data/cegh-export-day-ahead-cz-2021.csv").read_text()
    portal.publish(export.replace("CZ VTP", "CEGH VTP"), adopt=True)
    values = portal.values("ceghix")
    assert [values[on] for on in ("2021-08-01", "2021-05-31", "2021-06-20")] == [
        "39.462",
        "25.544",
        "29.318",
    ]


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [("ceghix-2016-2023.csv", 2217, "18.08"), ("ceghix-2026.csv", 38, "58.287")],
)
def test_bare_series(portal, name, count, first):
    portal.command("import_marketdata", "--index", "ceghix", shared(f"data/{name}"))
    stored = portal.facts(facts.OfficialValue)
    assert (len(stored), stored[0].value) == (count, Decimal(first))


def test_ceghs_month_tables(portal):
    portal.command("import_marketdata", shared("data/cegh-month-tables.tsv"))
    stored = [row[:4] for row in portal.facts(facts.Settlement)]
    assert len(stored) == 33
    assert (day("2025-11-03"), "2025-12", Decimal("34.296"), 569160) in stored


def test_copies_of_fm_22_and_fq_22_give_the_expected_values(portal):
    for template in ("fm22", "fq22"):
        portal.command("define_index", "--template", template)
    portal.command("import_marketdata", shared("cases/settlements.csv"))
    portal.command("publish_due")
    for slug in ("fm22", "fq22"):
        rows = [row for row in expected("cases/expected.csv") if row[0] == slug]
        assert portal.values(f"{slug}-copy") == {row[1]: row[2] for row in rows} != {}


def test_the_oegpi_of_2020_is_what_the_energy_agency_published(portal):
    portal.command("import_marketdata", shared("data/cegh-futures-2020.csv"))
    portal.command("define_index", "--template", "oegpi-month")
    portal.command("publish_due")
    assert portal.values("oegpi-month") == {"2020-04": "9.85", "2020-05": "7.95", "2020-06": "6.37"}


def test_the_consumer_price_index_on_three_bases(portal):
    for year in (2010, 2015, 2020):
        portal.command("define_index", "--template", f"vpi{year}")
    portal.command("import_marketdata", shared("data/vpi.csv"))
    portal.command("publish_due")
    assert published() == [[*row, "official"] for row in expected("data/vpi.csv")]
