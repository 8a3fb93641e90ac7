"""Pasting into the grid of 10 November 2026, whose columns start with 2026-12 and 2027-Q1."""

import pytest
from django.core import signing

pytestmark = pytest.mark.one_database
DAYS = ["2026-11-02", "2026-11-03", "2026-11-04", "2026-02-11"]
CONTRACTS = ["2026-12", "2027-Q1", "2027-Q2", "ETS2-2028-12"]
BOTH = {"price 02 2026-12": "31,1", "price 02 2027-Q1": "33,2"}
WITH_VOLUME = {"price 02 2026-12": "31,10", "volume 02 2026-12": "744"}


@pytest.fixture
def paste(desk):
    def paste(block, cursor="price_2026-11-02_2026-12", days=DAYS[:3], **answers):
        layout = signing.Signer(salt="price grid").sign_object([days, CONTRACTS, {}])
        fields = {"text": block.replace("|", "\t"), "cursor": cursor, "layout": layout}
        answer = desk.client.post("/admin/prices/paste/", fields | answers).json()
        if "question" in answer:
            return answer["question"]["choices"]
        paste.notes = " ".join(answer["notes"])
        return {
            name.replace("_2026-11-", " ").replace("_", " "): figure
            for name, figure in answer["cells"].items()
        }

    return paste


def test_each_figure_goes_under_its_contract_however_the_block_says_it(paste):
    for block in [
        "Datum|Q1 2027|Dez 26\n02.11.2026|33,2|31,1",
        "Q1-27|DEC26\n33,2|31,1",
        "|Q127|202612\nMo 02.11.26|33,2|31,1",
        "CEGH VTP Abrechnungspreise\nTag|Q1/27 (EUR/MWh)|Preis Dezember 2026\n2 Nov 2026|33,2|31,1",
        "Date|Q1 2027|01.12.2026\n|EUR/MWh|EUR/MWh\n46328|33,2|31,1",
        "Q1 2027|Dez 26|Datum\n33,2|31,1|02/11/2026",
        "Datum;Q1 2027;Dez 26\r\n02.11.2026;33,2;31,1\r\n",
        "Q1 2027|33,2\nDez 26|31,1",
        "Kontrakt|02.11.2026\nQ1 2027|33,2\nDez 26|31,1",
        "Datum|Kontrakt|Preis\n02.11.2026|Q1 2027|33,2\n02.11.2026|Dez 26|31,1",
        "Montag|11/02/2026|31,1|33,2",
    ]:
        assert (paste(block), paste.notes) == (BOTH, ""), block


def test_a_day_in_the_title_outweighs_the_cursor(paste):
    block = "Settlement 02.11.2026\nQ1 2027|33,2\nDez 26|31,1"
    assert paste(block, cursor="price_2026-11-04_2027-Q2") == BOTH


def test_a_volume_is_known_by_its_heading(paste):
    for headings in [
        "Trading day|2026-12|Volume (MWh) 2026-12",
        'Handelstag|2026-12|"Volumen (MWh)\n2026-12"',
        "Datum|Dez 26|Menge",
        "Datum|Dez 26|\n|Preis|MWh",
    ]:
        assert paste(f"{headings}\n02.11.2026|31,10|744") == WITH_VOLUME, headings
    cells = paste("Datum|Dez 26|Volumen\n02.11.2026|31,10|1.488\n03.11.2026|31,20|-")
    assert (cells["volume 02 2026-12"], cells["volume 03 2026-12"]) == ("1488", "-")


def test_without_headings_it_asks_whether_a_figure_is_a_volume(paste):
    assert paste("02.11.2026|31,10|744") == {
        "volumes": "31,10: price of 2026-12; 744: volume of 2026-12",
        "prices": "31,10: price of 2026-12; 744: price of 2027-Q1",
    }
    assert paste("02.11.2026|31,10|744", figures="volumes") == WITH_VOLUME
    assert paste("31,10|744", figures="prices")["price 02 2027-Q1"] == "744"
    for volume in ("0", "24", "22.320", "-", "569 160"):
        assert "volumes" in paste(f"31,10|{volume}"), volume
    assert paste("31,10|33,2|30,5|75,5|744").items() >= WITH_VOLUME.items()


def test_it_asks_for_a_contract_that_the_heading_leaves_open(paste):
    block = "Datum|Preis|Volumen\n02.11.2026|31,10|744"
    assert list(paste(block)) == CONTRACTS
    assert paste(block, **{"contract-1": "2026-12"}) == WITH_VOLUME


def test_it_asks_if_a_date_fits_in_both_orders(paste):
    assert paste("02/11/2026|31,1", days=DAYS) == {"dmy": "2 Nov 2026", "mdy": "11 Feb 2026"}
    assert paste("02/11/2026|31,1", days=DAYS, order="dmy") == {"price 02 2026-12": "31,1"}


def test_what_has_no_sure_place_is_named_and_moves_nothing_else(paste):
    for heading in ["TTF Q1 27", "Q1 27 Bid", "Q1 27 ct/kWh", "M+1", "Huber", "01.01.2027", ""]:
        cells = paste(f"Datum|{heading}|Dez 26\n02.11.2026|33,2|31,1")
        assert (cells, "Not pasted" in paste.notes) == ({"price 02 2026-12": "31,1"}, True), heading
    for block, cause in [
        ("TTF\nDatum|Dez 26\n02.11.2026|31,1", "TTF"),
        ("02.11.2026|TTF|31,1", "TTF"),
        ("Datum|Dez 26|Dec-26\n02.11.2026|31,1|31,2", "the same cell"),
        ("Datum|Dez 28\n02.11.2026|75", "no column for the price of 2028-12"),
        ("31.11.2026|31,1", "31.11.2026"),
        ("07.11.2026|31,1", "no row for “07.11.2026”"),
        ("Datum|Dez 26\n02.11.2026|88,5 p/therm", "p/therm"),
    ]:
        assert (paste(block), cause in paste.notes) == ({}, True), block


def test_a_price_does_not_spill_into_the_volumes_or_below_the_last_day(paste):
    cells = paste("75,5|76,5\n77,5|78,5", cursor="price_2026-11-04_ETS2-2028-12")
    assert cells == {"price 04 ETS2-2028-12": "75,5"}
    assert ("“76,5” has no column" in paste.notes, "below the last" in paste.notes) == (True, True)
    assert paste("ETS2 Dez 28 (EUR/t)\n75,5") == {"price 02 ETS2-2028-12": "75,5"}


def test_it_takes_the_right_to_enter_prices(client, approver):
    client.force_login(approver)
    assert client.post("/admin/prices/paste/").status_code == 403


def test_a_figure_is_compared_with_the_price_in_its_own_row(paste):
    assert paste("07.11.2026|99\n02.11.2026|31,1|33,2") == BOTH


def test_a_title_says_what_the_figures_under_it_are(paste):
    for block, cells in [
        ("Volumen\nDatum|Dez 26\n02.11.2026|744", {"volume 02 2026-12": "744"}),
        ("Umsatz in MWh|Dez 26\n02.11.2026|744", {"volume 02 2026-12": "744"}),
        ("ETS2\nDatum|Dez 28\n02.11.2026|75", {"price 02 ETS2-2028-12": "75"}),
        ("ETS2\nDatum|Dez 26\n02.11.2026|75", {}),
        ("Preise in EUR/t\nDatum|Dez 26\n02.11.2026|75", {}),
        ("Monat|Preis\nDez 26|31,1\nQ1 27|33,2", BOTH),
        ("Datum|Markt|Dez 26\n02.11.2026|ETS2|75", {}),
        ("Settlement 3. November 2026\nDez 26|31,1", {"price 03 2026-12": "31,1"}),
        ("Preise und Volumen\nDatum|Dez 26|Volumen\n02.11.2026|31,10|744", WITH_VOLUME),
        ("Gas und ETS2\nDatum|Dez 26|Q1 27\n02.11.2026|31,1|33,2", BOTH),
    ]:
        assert (paste(block), bool(paste.notes)) == (cells, not cells), block
    paste("Quarter futures\nDatum|Jan 27\n02.11.2026|31,1")
    assert "two different delivery periods" in paste.notes


def test_it_asks_about_a_line_that_it_does_not_understand(paste):
    table = "Datum|Q1 2027|Dez 26\n02.11.2026|33,2|31,1"
    for block in [f"Budgetannahmen Huber\n{table}", f"Waidhaus\n{table}", f"{table}\nzzgl. Marge"]:
        assert list(paste(block)) == ["yes"], block
        assert paste(block, lines="yes") == BOTH, block
    assert paste(f"{table}\nQuelle: EEX") == BOTH


def test_it_asks_which_of_two_days_in_the_title_is_the_trading_day(paste):
    block = "Settlement 03.11.2026, Stand 04.11.2026\nDez 26|31,1"
    assert paste(block) == {"2026-11-03": "3 Nov 2026", "2026-11-04": "4 Nov 2026"}
    assert paste(block, day="2026-11-03") == {"price 03 2026-12": "31,1"}


def test_a_footnote_counts_like_a_title(paste):
    for note in ["Preise in ct/kWh", "|* indicative"]:
        assert (paste(f"Datum|Dez 26\n02.11.2026|3,11\n{note}"), bool(paste.notes)) == ({}, True)


def test_a_second_table_does_not_go_under_the_headings_of_the_first(paste):
    for between in ["\nDatum|Q1 2027", "Q1 2027", "|Q127", "Volumen", "ETS2", "TTF"]:
        cells = paste(f"Datum|Dez 26\n02.11.2026|31,1\n{between}\n03.11.2026|33,2")
        assert (cells, "by itself" in paste.notes) == ({"price 02 2026-12": "31,1"}, True), between
    again = "Datum|Dez 26\n02.11.2026|31,1\nDatum|Dez 26\n03.11.2026|31,2"
    assert paste(again) == {"price 02 2026-12": "31,1", "price 03 2026-12": "31,2"}
    no_price = "Q2 2027|\nQ1 2027|33,2\nETS2 Dez 28|n/a\nDez 26|31,1"
    assert paste(no_price) == BOTH


def test_an_empty_first_cell_keeps_the_rest_on_their_days(paste):
    assert paste("\r\n31,2\r\n31,3\r\n") == {"price 03 2026-12": "31,2", "price 04 2026-12": "31,3"}
    assert paste("\n\nDatum|Q1 2027|Dez 26\n02.11.2026|33,2|31,1") == BOTH


def test_volumes_that_stand_before_their_prices_are_not_given_to_the_neighbour(paste):
    cells = paste("Datum|Volumen|Dez 26|Volumen|Q1 27\n02.11.2026|744|31,1|0|33,2")
    assert (cells, "which contract" in paste.notes) == (BOTH, True)


def test_the_cursor_does_not_stand_in_for_a_day_that_cannot_be_read(paste):
    for days in ("Tag|Dez 26\n3|31,1", "Datum|Dez 26\n03.11|31,1"):
        assert (paste(days), "holds no dates" in paste.notes) == ({}, True), days
    for title in ("Settlement 03.11.", "Settlement 3 Nov", "Settlement 31.11.2026"):
        assert paste(f"{title}\nDez 26|31,1") == {"yes": "Yes, paste them"}, title
    assert paste("Preise 03.11.\nDez 26|31,1", cursor_day="yes") == {"price 02 2026-12": "31,1"}
    assert paste("Dez 26|31,1\nHandelstag 03.11.2026") == {"price 03 2026-12": "31,1"}
