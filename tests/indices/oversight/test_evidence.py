import csv
import hashlib
import io
import json
import zipfile
from decimal import Decimal

import formulas
import pytest
from django.core.management import CommandError
from python_calamine import CalamineWorkbook

from indices.ledger import catalogue
from indices.methodology import workings
from indices.models import Version
from indices.oversight.evidence import workbook
from marketdata.storage import guards
from tests.defining import define
from tests.indices.web.reading import text
from tests.market import AUGUST, AUGUST_CORRECTED, OFFICIAL, TRADES, curve, quiet

pytestmark = pytest.mark.one_database


def pack(portal, slug, period, *flags):
    path = portal.folder / "pack.zip"
    portal.command("evidence", slug, period, path, *flags)
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def recalculated(portal, content, changes=None):
    """By an engine that is not ours. `changes` overwrite cells, as a reader might."""
    path = portal.folder / "working.xlsx"
    path.write_bytes(content)
    model = formulas.ExcelModel().loads(str(path)).finish()
    inputs = {
        f"'[working.xlsx]{sheet}'!{cell}": new for (sheet, cell), new in (changes or {}).items()
    }
    result = model.calculate(inputs=inputs)["'[working.xlsx]'!VALUE"].value[0, 0]
    return Decimal(f"{result:.9f}")


def cells(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return [row for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python()]


def both_give(portal, slug, period, expected):
    for flags in [], ["--public"]:
        content = pack(portal, slug, period, *flags)["working.xlsx"]
        assert recalculated(portal, content) == Decimal(expected), (slug, period, flags)
        # What a preview shows, which does not calculate.
        shown = next(row[1] for row in cells(content) if str(row[0]).startswith("Value ("))
        assert shown == float(expected)


def test_another_engine_gets_the_published_value_for_every_index_and_basis(portal, everything):
    for slug, period, expected in [
        ("fm22", "2026-08", "205.202"),
        ("fm22", "2026-07", "190"),
        ("ets2-fq22", "2027-Q2", "143.728"),
        ("wsi", "2027-02", "38"),
        ("ceghix", "2027-03-20", "20"),
    ]:
        both_give(portal, slug, period, expected)
    public = pack(portal, "fq22", "2027-Q2", "--public")
    assert recalculated(portal, public["working.xlsx"]) == Decimal("124.932")

    portal.tick("2027-03-23 22:00")
    both_give(portal, "ceghix", "2027-03-23", "40")
    fallback = json.loads(pack(portal, "ceghix", "2027-03-23")["ledger.json"])["entries"]
    periods = [json.loads(entry["hashed"])["period_start"] for entry in fallback]
    assert periods == ["2027-03-22", "2027-03-23"]

    withdrawn = pack(portal, "fm22", "2026-06")
    assert "The value was withdrawn, because it now lacks" in withdrawn["summary.html"].decode()
    assert recalculated(portal, withdrawn["working-v1.xlsx"]) == 180
    assert not [cell for row in cells(withdrawn["working.xlsx"]) for cell in row if cell == 180]


def test_the_formulas_choose_the_trades_and_round_a_half_up(portal):
    rows = [
        "a,2026-07-14 07:45:00,DA,2026-07-15,,1.002,1,",
        "=b,2026-07-14 18:00:00,DA,2026-07-15,,1.003,1,",
        "late,2026-07-14 18:00:00.001,DA,2026-07-15,,1.9,1,",
        "void,2026-07-14 12:00:00,DA,2026-07-15,,1.8,2,true",
    ]
    portal.publish(TRADES + "\n".join(rows))
    # 2.005 ÷ 2 is 1.0025, which floating point holds as 1.00249999…
    both_give(portal, "ceghix", "2026-07-15", "1.003")
    content = pack(portal, "ceghix", "2026-07-15")["working.xlsx"]
    assert "=b" in [row[0] for row in cells(content)]
    # If it were not cancelled: (2.005 + 3.6) ÷ 4.
    assert recalculated(portal, content, {("TRADES", "F9"): 0}) == Decimal("1.401")


def test_ceghedi_and_both_kinds_of_defined_index(portal):
    define(template="vpi2020")
    strip = {"kind": "futures", "frequency": "month", "traded_days_only": True, "places": 2}
    contracts = [{"term": "month", "ahead": 0, "weight": 3}, {"term": "month", "ahead": 1}]
    define(slug="days", name="Days", contracts=contracts, window_months=2, **strip)
    monthly = {"window_months": 2, "average": "months", "reference_price": 20}
    define(slug="months", name="Months", contracts=contracts, **monthly, **strip)
    june = curve("2026-06-01", "2026-06-30", {"2026-08": 30, "2026-09": 40})
    july = curve("2026-07-01", "2026-07-22", {"2026-08": 34, "2026-09": 40})
    july = july.replace("2026-07-10,2026-08,34,720", "2026-07-10,2026-08,44,0")
    portal.publish(june, july, OFFICIAL + "vpi2020,2026-06,128.4\n")
    # 22 days at 30 and 15 at 34 are 31.621622. (3 × that + 40) ÷ 4 = 33.716.
    both_give(portal, "days", "2026-08", "33.72")
    # (3 × 32 + 40) ÷ 4 ÷ 20 = 170 %.
    both_give(portal, "months", "2026-08", "170")
    both_give(portal, "vpi2020", "2026-06", "128.4")

    portal.publish(TRADES + quiet("2022-06-14"), OFFICIAL + "ceghedi,2022-06-15,91.2345\n")
    both_give(portal, "ceghix", "2022-06-15", "91.235")


def test_every_kind_of_working_has_a_workbook(db):
    define(template="oegpi-month")
    kinds = {kind for index in catalogue.all_indices().values() for kind in index.working_types}
    assert kinds | {workings.AdoptedWorking} == set(workbook.STEPS)


@pytest.fixture
def complaint(portal, clerk, approver):
    portal.publish(AUGUST.replace("2026-07-01,2026-08,38.446", "2026-07-01,2026-08,38.447"))
    portal.clock("2026-07-25 10:00")
    portal.publish(AUGUST_CORRECTED, user=clerk)
    portal.approve("EEX <b>corrected</b> it.", user=approver)


def test_the_pack_shows_the_changed_price_its_file_and_its_people(portal, complaint):
    files = pack(portal, "FM22", "2026-08")
    summary = " ".join(files["summary.html"].decode().split())
    assert "2026-07-10, contract 2026-08: settlement price 38.446 → 54.446" in summary
    assert "Approved by approver." in summary
    assert "· clerk" in summary
    assert "EEX &lt;b&gt;corrected&lt;/b&gt; it." in summary
    assert "reference price, 19.223 EUR/MWh" in summary
    assert "each version matches its hash" in summary
    versions = list(csv.DictReader(io.StringIO(files["versions.csv"].decode())))
    assert [(row["value"], row["approved_by"]) for row in versions] == [
        ("200.000", ""),
        ("205.202", "approver"),
    ]
    sources = [content for name, content in files.items() if name.startswith("sources/")]
    assert len(sources) == 2
    assert sources[1] == AUGUST_CORRECTED.encode()
    assert b"2026-07-10,2026-08,38.446" in files["inputs-v1.csv"]
    for entry in json.loads(files["ledger.json"])["entries"]:
        assert hashlib.sha256(entry["hashed"].encode()).hexdigest() == entry["hash"]
    listed = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert listed == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    # The formulas are live: with 10 July's old price, they give version 1.
    assert recalculated(portal, files["working.xlsx"], {("PRICES", "C11"): 38.446}) == 200


def test_the_public_pack_has_no_price_and_no_name(portal, complaint, client, settings):
    settings.CEGH_PUBLISH_INPUTS = True
    address = "/indices/fm22/2026-08/evidence.zip"
    assert f'href="{address}"' in client.get("/indices/fm22/2026-08/").text
    with zipfile.ZipFile(io.BytesIO(client.get(address).content)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert files.keys() == pack(portal, "fm22", "2026-08", "--public").keys()
    everything = " ".join(
        str(cells(content)) if name.endswith(".xlsx") else content.decode()
        for name, content in files.items()
    )
    assert "1 settlement price (2026-07-10): changed" in everything
    for secret in "54.446", "38.447", "clerk", "approver", "file2":
        assert secret not in everything
    assert client.get("/indices/fm22/2026-09/evidence.zip").status_code == 404
    # A German page leads to a German pack, whatever the browser asks for.
    assert f'href="{address}?lang=de"' in client.get("/indices/fm22/2026-08/?lang=de").text
    with zipfile.ZipFile(io.BytesIO(client.get(f"{address}?lang=de").content)) as archive:
        assert "Abrechnungspreis (10.07.2026): geändert" in archive.read("summary.html").decode()


def test_the_desk_gives_the_full_pack_to_staff_only(portal, complaint, client, clerk):
    address = "/admin/evidence/?index=fm22&period=08/2026"
    assert client.get(address).status_code == 302
    client.force_login(clerk)
    assert "inputs-v2.csv" in zipfile.ZipFile(io.BytesIO(client.get(address).getvalue())).namelist()
    assert "Download the full pack" in text(client.get("/indices/fm22/2026-08/"))
    refused = text(client.get("/admin/evidence/?index=fm22&period=2026-09"))
    assert "No value of FM 22 has been published for 2026-09." in refused
    clerk.groups.clear()
    assert client.get(address).status_code == 403


def test_a_pack_does_not_vouch_for_an_altered_version(portal):
    portal.publish(AUGUST)
    guards.remove("default")
    Version.objects.update(value=201)
    summary = pack(portal, "fm22", "2026-08")["summary.html"].decode()
    assert "altered: it does not match its hash" in summary
    assert "each version matches its hash" not in summary
    assert "stored 201.000, replayed 200.000" in portal.warnings


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fm23", "2026-08", "a.zip"], "There is no index 'fm23'"),
        (["fm22", "2026-Q3", "a.zip"], "is not a month"),
        (["fm22", "2026-09", "a.zip"], "No value of FM 22"),
        (["fm22", "2026-08", "portal.sqlite3"], "ends in .zip"),
        (["fm22", "2026-08", "absent/a.zip"], "There is no folder"),
    ],
)
def test_the_command_refuses_with_the_cause_and_writes_nothing(portal, arguments, cause):
    portal.publish(AUGUST)
    target = portal.folder / arguments[2]
    with pytest.raises(CommandError, match=cause):
        portal.command("evidence", *arguments[:2], target)
    assert not target.exists()
