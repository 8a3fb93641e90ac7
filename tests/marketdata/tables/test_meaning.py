"""What a file says about itself decides what its figures mean."""

import pytest

from marketdata import facts
from marketdata.errors import Refusal
from marketdata.importing.files import NothingOfOurs
from tests.marketdata.saving import xlsx

pytestmark = pytest.mark.one_database

HEAD = "Handelstag;Kontrakt;Preis"
ROW = "01.07.2026;Aug 26;31,5"
PRICES = f"{HEAD}\n{ROW}\n"
AUGUST = "2026-07-01 2026-08 31.5"
DEALS = "id;Zeit;Produkt;Liefertag;Preis;Menge"
DEAL = "7;01.07.2026 15:30;DA;02.07.2026;31,5;24"
TRADES = f"{DEALS}\n{DEAL}\n"
SERIES = "Datum;Wert\n02.07.2026;31,5\n"
SPANS = "Lieferbeginn;Lieferende;Wert\n"
CEGHIX = "2026-07-02 ceghix 31.5"


def stored(portal):
    rows = [
        row[:3] for kind in (facts.Settlement, facts.OfficialValue) for row in portal.facts(kind)
    ]
    rows += [
        (row.trade_id, f"{row.traded_at:%H:%M}Z", "cancelled" if row.cancelled else row.price)
        for row in portal.facts(facts.Trade)
    ]
    return "; ".join(" ".join(map(str, row)) for row in rows)


def beside(heading, *cells):
    """The August price, and September's, with one more column."""
    rows = zip([ROW, "01.07.2026;Sep 26;99"], cells, strict=False)
    return f"{HEAD};{heading}\n" + "".join(f"{row};{cell}\n" for row, cell in rows)


# The file, what is stored, and the index to name.
READ = {
    "our market in a title": (f"CEGH VTP Erdgas, Österreich\n{PRICES}", AUGUST),
    "a harmless title": (
        f"Monthly report for the board\nSource: Müller AG, Germany\n{PRICES}",
        AUGUST,
    ),
    "our own full name": (f"Central European Gas Hub AG\nHandelsdaten KW 27\n{PRICES}", AUGUST),
    "the side of a trade": (f"{DEALS};Aggressor\n{DEAL};BID\n", "7 13:30Z 31.5"),
    "a title in capitals": (f"PRICES FOR THE JULY REPORT\n{PRICES}", AUGUST),
    "a footnote with commas": (
        "date,contract,price\n2026-07-01,2026-08,31.5\nIn EUR/MWh, no warranty\n",
        AUGUST,
    ),
    "a department's name": (f"Einkauf Strom & Gas\n{PRICES}", AUGUST),
    "a price headed Kurs": (PRICES.replace("Preis", "Kurs"), AUGUST),
    "a zone that is a market's": (beside("Zone", "Ost", "PEG Nord"), AUGUST),
    "a zone that is a clock's": (f"{DEALS};Zone\n{DEAL};UTC\n", "7 15:30Z 31.5"),
    "a week's mean among days": (
        f"{SPANS}02.07.2026;02.07.2026;31,5\n06.07.2026;12.07.2026;99\n",
        CEGHIX,
        "ceghix",
    ),
    "a day that ends on the next": (f"{SPANS}02.07.2026;03.07.2026;31,5\n", CEGHIX, "ceghix"),
    "a weekend that ends on Monday": (
        f"{SPANS}04.07.2026;06.07.2026;31,5\n",
        "2026-07-04 ceghix 31.5; 2026-07-05 ceghix 31.5",
        "ceghix",
    ),
    "a quarter among an index's months": (
        f"{SPANS}01.06.2026;30.06.2026;150\n01.07.2026;30.09.2026;99\n",
        "2026-06-01 fm22 150",
        "fm22",
    ),
    "a denied market": (f"Settlement prices, not TTF\n{PRICES}", AUGUST),
    "an amount is no unit": (f"{PRICES}Our margin of 0,4 ct/kWh comes on top\n", AUGUST),
    "a remark on another hub": (beside("Notiz", "über TTF"), AUGUST),
    "a column for comparison": (beside("Referenzhub", "TTF"), AUGUST),
    "a segment under market": (beside("Market", "Futures"), AUGUST),
    "a known hub among ours": (beside("Hub", "CEGH VTP", "PSV"), AUGUST),
    "a legend above a column": ("CEGH VTP\nTTF\n" + beside("Hub", "CEGH", "TTF"), AUGUST),
    "a hub in a contract's name": (f"{PRICES}01.07.2026;NBP Sep 26;99\n", AUGUST),
    "a price that is not final": (beside("Status", "final", "vorläufig"), AUGUST),
    "a flag for that": (beside("Preliminary", "no"), AUGUST),
    "units by row": (beside("Einheit", "€/MWh", "p/th"), AUGUST),
    "an empty price": (f"{PRICES}01.07.2026;Sep 26;\n", AUGUST),
    "ours of two prices": (
        "Datum;Kontrakt;Preis TTF;Preis CEGH\n01.07.2026;Aug 26;99;31,5\n",
        AUGUST,
    ),
    "a second table": (f"Österreich\n{PRICES}\nItalien\n{HEAD}\n02.07.2026;Aug 26;99\n", AUGUST),
    "a subheading": (f"{HEAD}\nCEGH\n{ROW}\nZeebrugge\n02.07.2026;Aug 26;99\n", AUGUST),
    "a header on each page": (f"{HEAD}\n{PRICES}{HEAD}\n", AUGUST),
    "a second layout": (f"{PRICES}\n{TRADES}", f"{AUGUST}; 7 13:30Z 31.5"),
    "wide": ("Datum;Aug 26;Cal 27;TTF Aug 26;Sep 26 Bid\n01.07.2026;31,5;;99;99\n", AUGUST),
    "a product that is a contract": (
        "Date,Instrument,Price\n2026-07-01,Aug-26,31.5\n",
        AUGUST,
        "ceghix",
    ),
    "first and last day": (
        "Date,From,To,Price\n2026-07-01,2027-01-01,2027-12-31,31.5\n",
        "2026-07-01 2027-CAL 31.5",
    ),
    "a week among terms": (
        "Datum;Lieferbeginn;Lieferende;Preis\n01.07.2026;01.08.2026;01.09.2026;31,5\n"
        "01.07.2026;06.07.2026;12.07.2026;99\n",
        AUGUST,
    ),
    "a start and a term": (
        f"{HEAD};Laufzeit\n01.07.2026;01.10.2026;31,5;Saison\n",
        "2026-07-01 2026-WIN 31.5",
    ),
    "a term in a title": (
        f"Quarter futures\n{HEAD}\n01.07.2026;01.10.2026;31,5\n",
        "2026-07-01 2026-Q4 31.5",
    ),
    "carbon by name": (
        "EU ETS2 futures\nDate,Contract,Price (EUR/t)\n2026-07-01,Dec 28,70\n",
        "2026-07-01 ETS2-2028-12 70",
    ),
    "date and time apart": (
        "Nr;Datum;Uhrzeit (UTC);Produkt;Gastag;Preis;Menge\n"
        "7;01.07.2026;15:30;DA;02.07.2026;31,5;24\n",
        "7 15:30Z 31.5",
    ),
    "a zone in a footnote": (f"{TRADES}Alle Zeitangaben in GMT\n", "7 15:30Z 31.5"),
    "a zone by row": (
        f"{DEALS};Zeitzone\n{DEAL};UTC\n8{DEAL[1:]};MESZ\n",
        "7 15:30Z 31.5; 8 13:30Z 31.5",
    ),
    "an offset needs no zone": (
        TRADES.replace("15:30", "15:30Z") + "Times in EST\n",
        "7 15:30Z 31.5",
    ),
    "an id with a hash": (f"{DEALS}\n#{DEAL}\n# a comment\n", "#7 13:30Z 31.5"),
    "a cancellation in words": (
        f"{DEALS};Status\n{DEAL};Geschäft storniert\n",
        "7 13:30Z cancelled",
    ),
    "a validity flag": (f"{DEALS};Gültig\n{DEAL};nein\n", "7 13:30Z cancelled"),
    "a table of cancellations": (f"Cancelled trades\n{TRADES}", "7 13:30Z cancelled"),
    "the delivery day of a series": (
        "Date,Gas day,Price\n2026-07-01,2026-07-02,31.5\n",
        CEGHIX,
        "ceghix",
    ),
    "a series by UTC": (
        "Timestamp,Price\n2026-07-01 22:00,31.5\nTime zone: UTC\n",
        CEGHIX,
        "ceghix",
    ),
    "a preamble": ("Ticker;ABCDEF1\nStand;03.07.2026\n\n02.07.2026;31,5\n", CEGHIX, "ceghix"),
    "products in a series": (
        "Datum;Produkt;Preis\n02.07.2026;DA;31,5\n02.07.2026;WD;99\n",
        CEGHIX,
        "ceghix",
    ),
}

# The file, what its refusal says, and the index to name.
REFUSED = {
    "a plain date before its delivery ends": (
        "Datum;Lieferende;Wert\n01.07.2026;02.07.2026;31,5\n",
        "may be the delivery period",
        "ceghix",
    ),
    "a month for a day": (f"{SPANS}01.07.2026;31.07.2026;31\n", "other delivery periods", "ceghix"),
    "a month for a quarter": (f"{SPANS}01.07.2026;31.07.2026;150\n", "other delivery", "fq22"),
    "a difference of two markets": (f"CEGH VTP minus TTF\n{PRICES}", "another market, TTF"),
    "options": (f"Options on gas futures\n{PRICES}", "Options on gas futures"),
    "a country": (f"Gaspreise Ungarn\n{PRICES}", "another market, Ungarn"),
    "a part of our name": (f"CEGH Czech futures\n{PRICES}", "another market"),
    "power": (f"Austrian Power Futures\n{PRICES}", "Power"),
    "an unknown hub in each row": (beside("Hub", "Atlantis"), "Atlantis"),
    "title against column": (
        "PEG\n" + beside("Hub", "CEGH VTP"),
        "says “CEGH VTP”, but also “PEG”",
    ),
    "title against footnote": (
        f"CEGH VTP\n{PRICES}Preise für TTF\n",
        "“CEGH VTP”, but also “Preise für TTF”",
    ),
    "two markets above a wide table": (
        ";CEGH;TTF\nDatum;Aug 26;Sep 26\n01.07.2026;31;99\n",
        "another market, TTF",
    ),
    "a unit against a heading": (
        PRICES.replace("Preis", "Preis (EUR/MWh)") + "Preise in ct/kWh\n",
        "but also",
    ),
    "a row of units": (f"{HEAD}\n;;p/therm\n{ROW}\n", "p/therm"),
    "a currency": (beside("Währung", "HUF"), "HUF"),
    "tonnes in a cell": (PRICES.replace("31,5", "71 EUR/t"), "EUR/t"),
    "other allowances": (f"{HEAD}\n01.07.2026;EUA Dec 28;71\n", "EUA"),
    "carbon without its name": (f"ETS2 futures\n{PRICES}", "ETS2"),
    "an unknown kind": (beside("Preisart", "Mittag"), "Mittag"),
    "a forecast": (f"Preisübersicht (Prognose)\n{PRICES}", "Prognose"),
    "closing prices": (f"Closing prices\n{PRICES}", "“Closing prices” is not the kind"),
    "offers": (f"{PRICES}these are offer prices\n", "not the kind"),
    "asks in a heading": (PRICES.replace("Preis", "Ask price"), "Ask"),
    "a name against its days": (
        beside("Lieferbeginn;Lieferende", "01.08.2026;31.10.2026"),
        "“Aug 26”, but also",
    ),
    "a name against its term": (beside("Tenor", "Quarter"), "“Aug 26”, but also “Quarter”"),
    "volumes in a footnote": (f"{TRADES}Mengen in MW\n", "is in MW"),
    "two zones": (TRADES.replace("Zeit", "Zeit (UTC)") + "Times in CET\n", "both “Zeit .UTC.” and"),
    "an unknown status": (f"{DEALS};Status\n{DEAL};nicht bestätigt\n", "nicht bestätigt"),
    "a cancellation under any heading": (f"{DEALS};Info\n{DEAL};busted\n", "busted"),
    "a double negative": (f"{DEALS};nicht storniert\n{DEAL};0\n", "nicht storniert"),
    "status against flag": (f"{DEALS};Status;Storno\n{DEAL};Void;nein\n", "“Void”, but also"),
    "a series of another hub": ("Datum;NCG\n02.07.2026;31,5\n", "NCG", "ceghix"),
    "a series of another index": (f"CEGHEDI\n{SERIES}", "not the chosen index", "ceghix"),
    "a series of futures": (f"Front month futures\n{SERIES}", "futures", "ceghix"),
    "a series by trading day": ("Handelstag;Wert\n01.07.2026;31,5\n", "day of trading", "ceghix"),
    "euros for a percentage": (
        "index,period,value,unit\nfq22,2026-Q3,31.5,EUR/MWh\n",
        "must be in %",
    ),
    "a percentage for euros": (SERIES.replace("31,5", "31,5 %"), "must be in EUR/MWh", "ceghix"),
}


@pytest.mark.parametrize("case", READ)
def test_what_is_ours_is_read_and_no_more(portal, case):
    content, expected, *index = READ[case]
    portal.load(content, index="".join(index))
    assert stored(portal) == expected


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_not_known_to_be_ours_is_refused_in_its_own_words(portal, case):
    content, cause, *index = REFUSED[case]
    with pytest.raises(Refusal, match=cause):
        portal.load(content, index="".join(index))


def sheet(price, day="01.07.2026"):
    return [HEAD.split(";"), [day, "Aug 26", price]]


@pytest.mark.parametrize("other", ["ZTP", "Italien", "Strom"])
def test_each_sheet_is_judged_by_its_own_name(portal, other):
    report = portal.load(xlsx({other: sheet(99, "02.07.2026"), "Österreich": sheet(31.5)}))
    assert stored(portal) == AUGUST
    assert other in report.warnings[0]


def test_an_info_sheet_speaks_for_sheets_that_are_silent(portal):
    info = [["Quelle", "EEX"], ["Einheit", "ct/kWh"]]
    with pytest.raises(Refusal, match="ct/kWh"):
        portal.load(xlsx({"Info": info, "Daten": sheet(3.15)}))
    portal.load(xlsx({"Info": info, "Daten": [["in EUR/MWh"], *sheet(31.5)]}))
    assert stored(portal) == AUGUST


def test_a_footnote_far_below_still_counts(portal):
    rows = "".join(f"{number}{DEAL[1:]}\n" for number in range(6000))
    with pytest.raises(Refusal, match="ct/kWh"):
        portal.load(f"{DEALS}\n{rows}Preise in ct/kWh\n")


def test_the_report_says_what_was_heeded_assumed_and_skipped(portal):
    report = portal.load("checked by the night shift\n" + beside("Hub;Hoch", "AT;1", "TTF;1"))
    assert report.summary()[2:] == [
        "skipped: 1 (“TTF” belongs to another market, TTF; only Austria's CEGH VTP is stored)",
        "columns not read: Hoch",
        "read from the file: “AT”",
        "assumed: EUR/MWh, settlement prices",
    ]


def test_only_what_is_surely_anothers_is_nothing_of_ours(portal):
    with pytest.raises(NothingOfOurs):
        portal.load(beside("Hub", "TTF"))
    with pytest.raises(Refusal) as caught:
        portal.load(beside("Hub", "Atlantis"))
    assert not isinstance(caught.value, NothingOfOurs)
