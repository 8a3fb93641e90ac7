"""Explaining a file once, in the desk."""

from django.core.files.uploadedfile import SimpleUploadedFile

from marketdata.models.answers import Answer, Profile
from tests.indices.desk.imports.test_uploads import upload
from tests.indices.web.reading import text
from tests.marketdata.saving import xlsx
from tests.marketdata.tables.test_meaning import AUGUST, DEAL, DEALS, PRICES, SERIES, sheet, stored

DAILY = "Listino del 01.07.2026\n\nScadenza;Quotazione;Esito\nAug 26;31,5;buono\nSep 26;9,9;prova\n"


def explain(client, address, **changes):
    """Sends the form as it is shown, but for the fields with these labels."""
    form = client.get(f"{address}?explain").context["form"]
    data = {field.name: changes.pop(str(field.label), field.value()) for field in form}
    assert not changes
    return client.post(
        address, {name: value for name, value in data.items() if value} | {"check": ""}
    )


def test_a_file_is_explained_once_and_tomorrows_takes_a_confirmation(
    portal, desk, client, operator
):
    address = upload(client, DAILY, "Listino 2026-07-01.csv")
    page = text(client.get(address))
    assert "3 Scadenza Quotazione Esito 4 Aug 26 31,5 buono" in page
    explain(client, address, **{"Esito: “prova”": "skip", "Esito: “buono”": "keep"})
    preview = text(client.get(address))
    assert "will be saved as the source Listino" in preview
    assert preview.index("“Listino del 01.07.2026”") < preview.index("Import now")
    assert not Profile.objects.exists()
    client.post(address)
    assert stored(portal) == AUGUST

    address = upload(client, DAILY.replace("01.07", "02.07"))
    preview = text(client.get(address))
    assert "Read with the source Listino" in preview
    assert "Not read" not in preview
    client.post(address)
    assert stored(portal) == f"{AUGUST}; 2026-07-02 2026-08 31.5"

    page = f"/admin/marketdata/profile/{Profile.objects.get().pk}/"
    assert "Listino" in text(client.get("/admin/marketdata/profile/"))
    assert "“Quotazione”? price or value 23 Jul 2026, 08:00, operator" in text(
        client.get(page + "change/")
    )
    assert '"column:Quotazione" = "price"' in client.get(page + "export/").text
    client.post(page + "change/", {"revoke": Answer.objects.get(value="price").pk})
    assert Answer.objects.get(revoked_by=operator).subject == "Quotazione"


def test_days_beside_months_are_suggested_as_prices(portal, desk, client):
    address = upload(client, "Sitzung;Monat;Preis\n01.07.2026;Aug 26;31,5\n")
    explain(client, address)
    client.post(address)
    assert stored(portal) == AUGUST


def test_a_title_can_be_called_a_remark(portal, desk, client):
    address = upload(client, f"Preisliste PSV Wien\n{PRICES}")
    question = "Is the line “Preisliste PSV Wien” about this table's figures?"
    explain(client, address, **{question: "remark"})
    client.post(address)
    assert stored(portal) == AUGUST


def test_trades_without_id_and_delivery_day_can_be_explained(portal, desk, client):
    address = upload(client, "Zeit;Produkt;Preis;Menge\n01.07.2026 15:30;DA;31,5;24\n")
    changes = {"Instead of a trade ID": "time", "Instead of a delivery day": "product"}
    explain(client, address, **changes, Menge="volume_mwh")
    client.post(address)
    assert stored(portal) == "2026-07-01T13:30:00+00:00 13:30Z 31.5"


def test_the_contract_of_a_wide_tables_column_can_be_named(portal, desk, client):
    address = upload(client, "Giorno;Agosto 26;Sep 26\n01.07.2026;31,5;32,5\n")
    changes = {"What does the table hold?": "prices", "Giorno": "trading_day", "Agosto 26": "side"}
    explain(client, address, **changes)
    explain(client, address, **{"or read it as": "2026-08"})
    client.post(address)
    assert stored(portal) == f"{AUGUST}; 2026-07-01 2026-09 32.5"


def test_a_source_that_names_an_index_is_only_offered(portal, desk, client):
    address = upload(client, SERIES, "Reihe.csv")
    form = client.get(address).context["form"]
    index = next(field.name for field in form if field.label == "Index" and field.name != "index")
    client.post(address, {index: "ceghix", "name": "Reihe", "check": ""})
    client.post(address)
    address = upload(client, SERIES.replace("02.07", "03.07"))
    assert "come from the source “Reihe” before" in text(client.get(address))
    assert "There is a source of this name" in text(
        client.post(address, {"name": "reihe", "check": ""})
    )
    client.post(address, {"source": "Reihe", "use": ""})
    client.post(address)
    assert stored(portal) == "2026-07-02 ceghix 31.5; 2026-07-03 ceghix 31.5"


def test_a_file_that_was_misunderstood_can_be_corrected(portal, desk, client):
    address = upload(client, f"{DEALS};Netto\n{DEAL};30,5\n")
    changes = {"Preis": "ignore", "Netto": "price", "Time zone": "UTC", "Save as source": ""}
    explain(client, address, **changes)
    client.post(address)
    assert (stored(portal), Profile.objects.count()) == ("7 15:30Z 30.5", 0)


def test_a_sheet_that_was_left_out_stays_out_until_it_is_explained(portal, desk, client):
    other = [["Giorno", "Scadenza", "Quotazione"], ["02.07.2026", "Aug 26", 32.5]]
    chosen = SimpleUploadedFile("a.xlsx", xlsx({"Preise": sheet(31.5), "Altro": other}))
    address = client.post("/admin/marketdata/import/add/", {"chosen": chosen}).url
    explain(client, address)
    assert "1 new" in text(client.get(address))
    explain(client, address, Giorno="trading_day", Scadenza="contract", Quotazione="price")
    client.post(address)
    assert stored(portal) == f"{AUGUST}; 2026-07-02 2026-08 32.5"


def test_whoever_accepts_held_data_is_shown_the_unread_text(portal, desk, client):
    portal.load(f"x<b>Atlantis</b> prices\n{DEALS}\n{DEAL}\n", feed=True)
    assert "“x<b>Atlantis</b> prices”" in text(client.get("/admin/suspects/"))
    page = f"/admin/marketdata/profile/{Profile.objects.get().pk}/change/"
    assert "stays held" in text(client.post(page, {"dismiss": ""}, follow=True))
    assert not Answer.objects.exists()
