"""The three guarantees: harmless text refuses nothing, unread text holds a feed, and is quoted."""

from random import Random

import pytest
from django.core.management import CommandError
from django.db import transaction
from django.utils import timezone

from marketdata import facts
from marketdata.columns import notes
from marketdata.columns.unread import masked
from marketdata.errors import Refusal
from marketdata.importing import profiles, suspects
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.models.answers import Profile
from marketdata.snapshot import Snapshot
from marketdata.tables import sections
from tests.market import FACTOR
from tests.marketdata.saving import xlsx
from tests.marketdata.tables.test_meaning import (
    AUGUST,
    DEAL,
    DEALS,
    HEAD,
    PRICES,
    ROW,
    SERIES,
    TRADES,
    beside,
    sheet,
    stored,
)

pytestmark = pytest.mark.one_database

HARMLESS = """
Preisliste Huber
Preisliste Ron Huber
Musterstadt Strom Gas Wärme GmbH
Huber Energie GmbH, Hauptstraße 1, 80331 München, Deutschland
1010 Wien, Wallnerstraße 8
Deutsche Börse
Power Trading
Huber GmbH | Strom | Gas
Stromberg
Dieser Bericht ist weder Empfehlung noch Prognose.
Kein Angebot, keine Prognose, keine Beratung
Der Anstieg folgt auf Meldungen aus der Ukraine.
Der Markt folgte den TTF Futures.
Die Strompreise folgen in einer eigenen Mappe.
Siehe TTF Preise
Ohne TTF Preise
TTF: 31,07
Unser Aufschlag von 0,4 ct/kWh kommt hinzu
Prices in ct/kWh are on the next sheet
Stammkapital 35.000 EUR
Tel. +43 1 2345678
09.06.2026
Öffnungszeiten 09:00 bis 17:00 UTC
Cancelled orders are not listed
Outlook for Month+1 and Quarter+2 on request
Moyenne;Aug 26;31,5
Minimum;;31,5
Kontakt;Frau Huber
Ceny rozliczeniowe gazu
THE PRICE LIST
Preise und Prognosen
Wechselkurs EUR/USD
Subscription price (USD)
PEG Handels GmbH Preisliste
ETF Market Huber
THE Huber Price Report
Für Haushalte (Preise in ct/kWh) gilt ein anderes Blatt
天然气价格
""".strip().splitlines()


def is_all_held(portal):
    kinds = facts.Settlement, facts.Trade, facts.OfficialValue
    return {row.held for kind in kinds for row in portal.facts(kind)} == {True}


def test_no_harmless_line_states_anything():
    for line in HARMLESS:
        for is_title in (True, False):
            said = notes.statements(line, is_title=is_title)
            assert [each for each in said if each.value not in ("gas", "EUR")] == [], line


@pytest.mark.parametrize("place", ["above", "below", "on another sheet"])
def test_harmless_lines_are_quoted_and_leave_the_table_readable(portal, place):
    lines = "".join(f"{line}\n" for line in HARMLESS)
    content = {
        "above": lines + PRICES,
        "below": PRICES + lines,
        "on another sheet": xlsx({"Daten": sheet(31.5), "Notizen": [[each] for each in HARMLESS]}),
    }[place]
    portal.command("import_marketdata", portal.file(content))
    assert stored(portal) == AUGUST
    shown = portal.warnings.replace("; ", ";").replace(";;", ";")
    assert [line for line in HARMLESS if f"“{line.replace(';;', ';')}”" not in shown] == []


def test_a_sentence_with_one_unknown_word_never_makes_a_table_unreadable():
    chance = Random(0)
    known = ["TTF", "Strom", "Prognose", "Deutschland", "ct/kWh", "Preise", "Bid", "USD", "in"]
    for _ in range(300):
        words = [*chance.sample(known, 4), "".join(chance.choices("bdklmaiou", k=7))]
        line = " ".join(chance.sample(words, 5))
        assert notes.statements(line, is_title=chance.random() < 0.5) == (), line


def test_a_country_is_a_market_only_without_a_letterhead_around_it(portal):
    with pytest.raises(Refusal, match="another market, Deutschland"):
        portal.load(f"Deutschland\n{PRICES}")
    portal.load(f"Huber GmbH\n80331 München\nDeutschland\n\n{PRICES}")
    assert stored(portal) == AUGUST


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ICE Endex TTF Futures", "another market, TTF"),
        ("Vorläufige Abrechnungspreise", "is not the kind"),
        ("Bid and ask prices", "is not the kind"),
        ("Broker Huber - PSV", "another market, PSV"),
        ("Alle Preise in ct/kWh, ohne Gewähr", "is in ct/kWh"),
        ("Preisliste Huber (ct/kWh)", "is in ct/kWh"),
    ],
)
def test_a_plain_statement_counts_beside_a_name(portal, line, cause):
    with pytest.raises(Refusal, match=cause):
        portal.load(f"{line}\n{PRICES}")


# The file, and the text in it that is unread.
UNREAD = {
    "a hub in Italian": (f"Punto di Scambio Virtuale settlement prices\n{PRICES}", "Punto di"),
    "an acronym": (f"QXV\n{PRICES}", "QXV"),
    "a labelled name": (f"Marktgebiet;Nordland\n{PRICES}", "Nordland"),
    "a factor": (f"CEGH VTP prices * 10\n{PRICES}", "* 10"),
    "a sign": (f"CEGH VTP, ¢\n{PRICES}", "¢"),
    "a unit in a note": (f"{PRICES}All prices in doubloons\n", "doubloons"),
    "a comment": (f"{PRICES}# halved\n", "# halved"),
    "a subheading": (f"CEGH\n{PRICES}Lemurien\n02.07.2026;Aug 26;32\n", "Lemurien"),
    "a heading with nothing below": (f"{TRADES}\nCancelled trades\n", "Cancelled trades"),
    "a city's time": (f"{TRADES}All times New York\n", "New York"),
    "a bracket after the price": (PRICES.replace("Preis", "Preis (Atlantis)"), "Preis (Atlantis)"),
    "a bracket after the volume": (TRADES.replace("Menge", "Menge (Kontrakte)"), "(Kontrakte)"),
    "a bracket after the day": (PRICES.replace("Handelstag", "Handelstag (T-1)"), "(T-1)"),
    "a number after the day": (PRICES.replace("Handelstag", "Handelstag +1"), "+1"),
    "a sign after an index": (SERIES.replace("Wert", "CEGHIX ¢"), "¢"),
    "a legend": (
        xlsx({"Preise": sheet(31.5), "Legende": [["TTF", "Title Transfer Facility"]]}),
        "TTF; Title Transfer Facility",
    ),
    "a word after the price": (PRICES.replace("Preis", "Preis Vortag"), "Preis Vortag"),
    "other letters in a heading": (PRICES.replace("Preis", "Preis цена"), "цена"),
    "a word beside a contract": (PRICES.replace("Aug 26", "Aug 26 weekend"), "Aug 26 weekend"),
    "a further column": (beside("Hoch", "32,1"), "Hoch"),
    "a column without heading": (beside("", "Atlantis"), "Atlantis"),
    "a hub under any heading": (beside("Wo", "TTF"), "“TTF” in column “Wo”"),
    "peak load": (beside("Profil", "Peak"), "“Peak” in column “Profil”"),
    "a flag": (f"{DEALS};Include\n{DEAL};0\n", "“0” in column “Include”"),
    "a vague market": (beside("Region", "Europe"), "“Europe” in column “Region”"),
    "a word among figures": (beside("Last Price", "geschätzt"), "geschätzt"),
    "a header without rows": (f"{PRICES}Datum;Wert\n", "Datum; Wert"),
    "a title in quotation marks": (f'"Huber" Preisliste\n{PRICES}', '"Huber" Preisliste'),
    "an unclosed quotation mark": (f'"Preisliste Huber\n{PRICES}', '"Preisliste Huber'),
    "one above quoted cells": (
        f'"Huber, Wien\n"Handelstag";"Kontrakt";"Preis"\n{ROW}\n',
        '"Huber, Wien',
    ),
    "one in a footnote": (f'{PRICES}"ohne Gewähr\n', '"ohne Gewähr'),
    "prices that are to follow": (xlsx({"Preise": sheet(31.5), "Morgen": sheet("folgt")}), "folgt"),
    "a sheet's name": (xlsx({"Atlantis": sheet(31.5)}), "Atlantis"),
    "a hidden sheet": (xlsx({"Preise": sheet(31.5), "(alt)": sheet(99)}), "(alt)"),
    "a series on another sheet": (
        xlsx({"Preise": sheet(31.5), "Wetter": [["Datum", "Grad"], ["01.07.2026", 25]]}),
        "Datum; Grad",
    ),
}


@pytest.mark.parametrize("case", UNREAD)
def test_unread_text_is_quoted_and_holds_a_feed(portal, case):
    content, text = UNREAD[case]
    report = portal.load(content, feed=True)
    assert text in "\n".join(report.warning_lines())
    assert is_all_held(portal)


@pytest.mark.parametrize(
    "content",
    [
        f"CEGH VTP Futures\n{PRICES}Alle Preise in EUR/MWh\n",
        f"{HEAD} (EUR/MWh);Hub;Status\n{ROW};CEGH VTP;final\n",
        "Handelstag: 01.07.2026\nKontrakt;Preis\nMonth Aug-26;31,5\n",
        xlsx({"Tabelle1": sheet(31.5)}),
    ],
    ids=["title and note", "side columns", "day in title", "sheet"],
)
def test_what_is_wholly_understood_counts_from_a_feed(portal, content):
    assert portal.load(content, feed=True).warning_lines() == suspects.held(Snapshot()) == []
    assert stored(portal) == AUGUST


def test_a_cancellation_beside_unread_text_waits_too(portal):
    deals = f"{DEALS};Storno\n" + "".join(
        f"{number};01.07.2026 {time};DA;02.07.2026;{price};24;nein\n"
        for number, time, price in [(1, "09:00", 30), (2, "12:30", 36), (3, "17:00", 30)]
    )
    portal.publish(deals, feed=True)
    portal.publish("Testlauf\n" + deals.replace("36;24;nein", "36;24;ja"), feed=True)
    assert (portal.values("ceghix"), portal.proposals()) == ({"2026-07-02": "32.000"}, {})
    portal.accept()
    portal.tick()
    assert portal.proposals() == {"ceghix 2026-07-02": "30.000"}


def test_unread_text_keeps_a_repeated_file_from_completing_its_day(portal):
    deals = (
        f"{DEALS}\n1;01.07.2026 09:00;DA;02.07.2026;30;24\n2;01.07.2026 17:00;DA;02.07.2026;32;24\n"
    )
    portal.clock("2026-07-01 17:30")
    portal.load(deals, feed=True)
    portal.clock("2026-07-01 18:30")
    portal.publish(f"Teilexport\n{deals}", feed=True)
    assert portal.values("ceghix") == {}
    portal.publish(f"{deals}\n", feed=True)
    assert portal.values("ceghix") == {"2026-07-02": "31.000"}


def test_a_feeds_factor_beside_unread_text_gets_in_once_that_is_confirmed(portal):
    with pytest.raises(Refusal, match="“Entwurf”"):
        portal.load(f"Entwurf\n{FACTOR}", feed=True)
    author = Author(Import.Origin.MANUAL, timezone.now())
    profiles.confirm(Profile.objects.get(), ["Entwurf"], author)
    assert portal.load(f"Entwurf\n{FACTOR}", feed=True).has_news


# The file, and the answer that the command prints.
ASKED = {
    "a venue": (beside("Börse", "EEX", "ICE"), "market:ICE="),
    "a hub beside ours": (beside("Wo", "CEGH VTP", "Atlantis"), "market:Atlantis="),
    "a kind": (beside("Typ", "Settlement", "Mittag"), "kind:Mittag="),
    "a status": (f"{DEALS};Clearing status\n{DEAL};OK\n8{DEAL[1:]};Held\n", "status:Held="),
    "a merged hub": (f"Hub;{HEAD}\nTTF;{ROW}\n;01.07.2026;Okt 26;99\n", "market:Hub: –="),
    "a remark": (f"{DEALS};Info\n{DEAL};vom Händler storniert\n", "status:vom Händler storniert="),
    "a contract": (PRICES.replace("Aug 26", "Agosto 26"), "cell:Agosto 26="),
    "a day beside months": ("Sitzung;Monat;Preis\n01.07.2026;Aug 26;31,5\n", "column:Sitzung="),
    "a day of printing": ("Datum: 01.07.2026\nKontrakt;Preis\nAug 26;31,5\n", "trading-day="),
}


@pytest.mark.parametrize("case", ASKED)
def test_an_unknown_word_that_decides_a_row_is_asked_about(portal, case):
    content, answer = ASKED[case]
    with pytest.raises(CommandError, match=f"--answer '{answer}"):
        portal.command("import_marketdata", portal.file(content))


DAYS = "2026-07-01 2026-08 31.5; 2026-07-02 2026-08 32"
READ = {
    "a term in the name": (
        PRICES.replace("Aug 26", "Season Oct-26"),
        "2026-07-01 2026-WIN 31.5",
    ),
    "a term by EEX's code": (
        "Date;Code;Maturity;Price\n01.07.2026;G8BQ;202610;31,5\n01.07.2026;G3BQ;202701;9\n",
        "2026-07-01 2026-Q4 31.5",
    ),
    "a term under any heading": (
        f"{HEAD};Was\n01.07.2026;01.10.2026;31,5;Q4\n",
        "2026-07-01 2026-Q4 31.5",
    ),
    "a day above each block": (
        "Handelstag: 01.07.2026\nKontrakt;Preis\nAug 26;31,5\nHandelstag: 02.07.2026\nAug 26;32\n",
        DAYS,
    ),
    "a day above each table": (
        "Handelstag: 01.07.2026\n\nKontrakt;Preis\nAug 26;31,5\nHandelstag: 02.07.2026\n\n"
        "Kontrakt;Preis\nAug 26;32\n",
        DAYS,
    ),
    "days across": ("Kontrakt;01.07.2026;02.07.2026\nAug 26;31,5;32\n", DAYS),
    "dates of its own": (
        "Datum;Aug 26;Datum;Q4 26\n01.07.2026;31,5;30.06.2026;33\n;;01.07.2026;34\n",
        "2026-06-30 2026-Q4 33; 2026-07-01 2026-08 31.5; 2026-07-01 2026-Q4 34",
    ),
    "no price to be had": (f"{PRICES}02.07.2026;Aug 26;#NV\n", AUGUST),
    "a seat is no market": (beside("Firmensitz", "Deutschland"), AUGUST),
    "an index by its heading": ("Monat;FM 22 (%)\nJuli 2026;166,5\n", "2026-07-01 fm22 166.5"),
    "two indices": (
        "Datum;CEGHIX;CEGHEDI\n02.07.2026;31,5;32\n",
        "2026-07-02 ceghedi 32; 2026-07-02 ceghix 31.5",
    ),
    "an index by its sheet": (
        xlsx({"Preise": sheet(31.5), "CEGHIX": [["Datum", "Wert"], ["02.07.2026", 30]]}),
        f"{AUGUST}; 2026-07-02 ceghix 30",
    ),
}


@pytest.mark.parametrize("case", READ)
def test_a_table_is_read_in_whatever_way_it_is_laid_out(portal, case):
    content, expected = READ[case]
    portal.load(content)
    assert stored(portal) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SERIES.replace("Datum", "Monat"), "holds months"),
        (f"Verbraucherpreisindex\n{SERIES}", "not the chosen index"),
        (";".join(["x"] * 2001), "limit of 2,000 columns"),
    ],
    ids=["months", "another index", "too wide"],
)
def test_what_cannot_be_the_chosen_series_is_refused(portal, content, cause):
    with pytest.raises(Refusal, match=cause):
        portal.load(content, index="ceghix")


@pytest.mark.parametrize("day", ["Börsetag", "Sitzung"])
def test_prices_by_day_and_month_do_not_become_a_monthly_index(portal, day):
    with pytest.raises(Refusal, match=f"“{day}” is their trading day"):
        portal.load(f"{day};Monat;Preis\n01.07.2026;Aug 26;31,5\n", index="fm22")


def test_a_comma_in_a_note_does_not_change_the_separator(portal):
    portal.load("02.07.2026;31,5\nFrei Haus, ohne Gewähr\n", index="ceghix")
    assert stored(portal) == "2026-07-02 ceghix 31.5"


def test_a_new_date_is_no_news():
    lines = "Stand: 9. Juni 2026", "Stand: 10.07.2026 18:05", "Stand: Mittwoch, 1. Juli 2026"
    assert set(map(masked, lines)) == {"Stand: #"}


def test_a_long_table_is_presumed_whole_but_a_note_at_its_end_still_counts(portal, monkeypatch):
    monkeypatch.setattr(sections, "PRESUMED_FROM", 100)
    monkeypatch.setattr("marketdata.readers.delimited.BLOCK_CHARACTERS", 1000)
    rows = f"{DEALS}\n" + "".join(f"{number}{DEAL[1:]}\n" for number in range(200))
    for note, hour in [("", 13), ("Times in UTC\n", 15)]:
        with transaction.atomic():
            portal.load(rows + note)
            assert [trade.traded_at.hour for trade in portal.facts(facts.Trade)] == [hour] * 200
            transaction.set_rollback(True)
