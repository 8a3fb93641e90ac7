"""The tariff book and repricing in the desk."""

import re
import sqlite3
from contextlib import closing

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction

from indices import tasks
from indices.models.tariffs import Repricing, Tariff, TariffTerms
from indices.tariffs.repricing import runs
from marketdata.errors import Refusal
from tests.indices.web.calculator.test_bill_check import held
from tests.indices.web.reading import cells, text
from tests.market import OFFICIAL
from tests.tariffs import FLOATING, FM22_VALUES, add_tariff, add_terms

BOOK = "/admin/indices/tariff/"
NEW = FLOATING | {"name": "Float", "slug": "Float", "valid_from": "Jänner 2026", "is_public": "on"}
TABLE = b"contract,tariff,consumption\n007,float,15000\n008,gone,\n"


@pytest.fixture
def values(portal):
    portal.publish(FM22_VALUES, adopt=True)


def upload(client, content=TABLE):
    file = SimpleUploadedFile("book.csv", content)
    return client.post(
        f"{BOOK}reprice/", {"file": file, "month": "2026-04", "result_format": "csv"}
    )


@pytest.mark.one_database
def test_a_preview_is_saved_though_it_shows_the_numbers_in_its_own_spelling(values, desk):
    preview = desk.preview("indices/tariff/add/", **NEW | {"base_price": "5,20 ct"})
    seal = re.search(r'name="save" value="(\w+)"', preview.text)[1]
    shown = {"base_price": held(preview)["base_price"]}
    assert shown == {"base_price": "5.2"}
    assert desk.preview("indices/tariff/add/", save=seal, **NEW | shown).status_code == 302


def test_a_tariff_is_previewed_saved_and_given_new_terms(values, desk):
    assert "There is no tariff yet" in text(desk.client.get(BOOK))
    preview = desk.preview("indices/tariff/add/", **NEW)
    assert ("May 2026 7.250 8.700" in text(preview), Tariff.objects.exists()) == (True, False)
    seal = re.search(r'name="save" value="(\w+)"', preview.text)[1]
    changed = desk.preview("indices/tariff/add/", save=seal, **NEW | {"markup": "3"})
    assert ("here is a new one" in text(changed), Tariff.objects.exists()) == (True, False)
    desk.save("indices/tariff/add/", **NEW)
    tariff = Tariff.objects.get(slug="float", is_public=True)

    address = f"indices/tariff/{tariff.pk}/terms/"
    assert 'name="base_price" value="5"' in desk.client.get(f"/admin/{address}").text
    preview = desk.save(address, **NEW | {"valid_from": "2026-05", "markup": "2"})
    assert "restate prices that are known already" in preview
    assert "May 2026: 7.250 → 8.250 ct/kWh" in preview
    page = text(desk.client.post(f"{BOOK}{tariff.pk}/change/", {"hide": ""}, follow=True))
    assert ("Terms from May 2026 in force" in page, "Terms from January 2026" in page) == (
        True,
        True,
    )
    assert "Float float no" in text(desk.client.get(BOOK))
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        TariffTerms.objects.update(name="Other")


def test_bad_terms_are_refused_by_their_field(values, desk):
    add_tariff("taken")
    for fields, name, cause in [
        ({"slug": "TAKEN"}, "slug", "in use"),
        ({"valid_from": "2025-12"}, "valid_from", "only from January 2026 on"),
        ({"base_period": "", "base_value": "100"}, "base_period", "A tariff needs the period"),
        ({"share4": "10"}, "index4", "Give the index"),
    ]:
        page = desk.preview("indices/tariff/add/", **NEW | fields)
        assert cause in re.search(rf'id="id_{name}_error">(.*?)</ul>', page.text)[1]


def test_only_an_approver_changes_the_book(values, client, clerk):
    tariff = add_tariff()
    with pytest.raises(Refusal, match="Only an approver"):
        add_tariff("other", user=clerk)
    with pytest.raises(Refusal, match="Only an approver"):
        add_terms(tariff, "2026-09", user=clerk)
    client.force_login(clerk)
    assert client.get(BOOK).status_code == 200
    assert client.post(f"{BOOK}{tariff.pk}/change/", {"hide": ""}).status_code == 403
    assert client.get(f"{BOOK}add/").status_code == 403


def test_a_correction_names_the_tariffs_and_months_that_it_would_move(portal, values, desk):
    add_tariff()
    add_tariff("quarterly", "Quarterly", every="3")
    add_tariff("yearly", "Yearly", every="12")
    april = OFFICIAL + "fm22,2026-04,122\n"
    moves = [
        "The tariff “Float” would move: April 2026: 7.000 → 7.100 ct/kWh",
        "The tariff “Quarterly” would move: April 2026, May 2026, June 2026: 7.000 → 7.100 ct/kWh",
    ]
    effects = portal.load(april, adopt=True, dry_run=True).effects
    assert [line for line in effects if "tariff" in line] == moves
    portal.publish(april, adopt=True)
    assert " ".join(moves) in text(desk.client.get("/admin/indices/proposal/decide/"))


def test_a_result_is_its_owners_and_is_gone_once_fetched(values, desk, clerk):
    add_tariff()
    client = desk.client
    address = upload(client).url
    page = text(client.get(address))
    assert "April 2026: 1 of 2 contracts are priced" in page
    assert "008 There is no tariff “gone”." in page
    client.force_login(clerk)
    assert client.post(address).status_code == 302
    desk.log_in()
    assert cells(client.post(address), "contract", "yearly_eur") == ["007 90.00", "008 "]
    assert not Repricing.objects.exists()
    assert "That result is gone" in text(client.get(address, follow=True))

    example = client.get(f"{BOOK}reprice/example.csv").content
    assert "3 of 3 contracts are priced" in text(client.get(upload(client, example).url))
    assert "There is no column “contract”" in text(client.get(upload(client, b"a,b\n1,2\n").url))
    assert not Repricing.objects.get(state="refused").content


def test_a_long_run_goes_to_the_worker_and_is_kept_for_a_day(portal, values, desk, monkeypatch):
    add_tariff()
    monkeypatch.setattr(runs, "INLINE_BYTES", 10)
    monkeypatch.setattr(tasks.work_on_repricing, "apply_async", lambda *args, **options: None)
    address = upload(desk.client).url
    assert "It is waiting for a worker" in text(desk.client.get(address))
    # The task was lost, so the next tick hands it out again.
    monkeypatch.setattr(tasks.work_on_repricing, "delay", tasks.work_on_repricing)
    tasks.tick()
    assert "1 of 2 contracts are priced" in text(desk.client.get(address))
    portal.clock("2026-07-24 08:00")
    tasks.tick()
    assert not Repricing.objects.exists()


@pytest.mark.one_database
def test_a_backup_has_the_tariffs_but_no_contracts(committing_db, values, desk, portal, tmp_path):
    add_tariff()
    upload(desk.client, b"contract,tariff\nSECRET-4711,float\n")
    portal.command("backup", tmp_path / "backup")
    with closing(sqlite3.connect(tmp_path / "backup")) as backup:
        assert backup.execute("SELECT slug FROM indices_tariff").fetchall() == [("float",)]
    assert b"SECRET-4711" not in (tmp_path / "backup").read_bytes()
    assert Repricing.objects.exists()
