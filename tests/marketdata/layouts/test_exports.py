"""What exchanges, vendors and Excel users put around their figures."""

import io

import pytest
import xlsxwriter

from marketdata.columns.questions import Given
from marketdata.errors import Refusal
from marketdata.readers.percentages import sign_of
from tests.marketdata.saving import zipped
from tests.marketdata.tables.test_meaning import (
    AUGUST,
    CEGHIX,
    DEAL,
    DEALS,
    HEAD,
    PRICES,
    SERIES,
    TRADES,
    beside,
    stored,
)

pytestmark = pytest.mark.one_database

OCTOBER = "01.07.2026;01.10.2026;31,5"
QUARTER = "2026-07-01 2026-Q4 31.5"
STANDS = "7 13:30Z 31.5"
LATER = f"{HEAD}\n02.07.2026;Aug 26;99\n"

# The file, what is stored, and the index to name.
READ = {
    "a count of cancellations": (f"{TRADES}Cancelled trades: 0\n", STANDS),
    "cancellations below the trades": (
        f"{TRADES}Cancelled trades\n8{DEAL[1:]}\n",
        f"{STANDS}; 8 13:30Z cancelled",
    ),
    "a remark on another trade": (f"{DEALS};Note\n{DEAL};replaces cancelled trade 3\n", STANDS),
    "terms as subheadings": (
        f"{HEAD}\nMonate\n{OCTOBER}\nQuartale\n{OCTOBER}\n",
        f"2026-07-01 2026-10 31.5; {QUARTER}",
    ),
    "a last day under any heading": (f"{HEAD};Ablauf\n{OCTOBER};31.12.2026\n", QUARTER),
    "a name beside a first day": (f"{HEAD};Was\n{OCTOBER};Q4 26\n", QUARTER),
    "a count of months": (f"{HEAD};Monate\n{OCTOBER};3\n", QUARTER),
    "a month's quarter": (beside("Quartal", "Q3 2026"), AUGUST),
    "a zone under any heading": (f"{DEALS};Uhr\n{DEAL};UTC\n", "7 15:30Z 31.5"),
    "an offset by row": (f"{DEALS};UTC offset\n{DEAL};+01:00\n", "7 14:30Z 31.5"),
    "the zone of another time": (f"{DEALS};Export\n{DEAL};02.07.2026 06:00 UTC\n", STANDS),
    "an archive by markets": (zipped({"at.csv": PRICES, "ttf.csv": LATER}), AUGUST),
    "another figure with its unit": (beside("Öl", "70,5 USD/bbl"), AUGUST),
    "a wider region": (beside("Region", "CEE"), AUGUST),
    "a price per MWh": (PRICES.replace("Preis", "Preis pro MWh"), AUGUST),
    "our market in the heading": (PRICES.replace("Preis", "Abrechnungspreis CEGH"), AUGUST),
    "a price that is not given": (f"{PRICES}01.07.2026;Sep 26;k.A.\n", AUGUST),
    "a series with a day of record": (
        "Date;Value;Updated\n02.07.2026;31,5;03.07.2026\n",
        CEGHIX,
        "ceghix",
    ),
}

# The file, what its refusal says, and the index to name.
REFUSED = {
    "a note on one trade": (f"{TRADES}Trade 7 cancelled\n", "Trade 7 cancelled"),
    "a sentence on its own row": (f"{DEALS};Note\n{DEAL};trade was voided by EEX\n", "voided"),
    "a day of reversal": (f"{DEALS};Reversed on\n{DEAL};02.07.2026\n", "Reversed on"),
    "a market between two tables": (f"{PRICES}TTF\n\n{TRADES}", "TTF"),
    "a unit beside its currency": (beside("Currency;Unit", "EUR;GJ"), "GJ"),
    "a unit in a preamble": (f"Currency;EUR\nUnit;MMBtu\n{PRICES}", "MMBtu"),
    "a known heading with a suffix": (beside("Market area code", "NL"), "NL"),
    "a known heading turned round": (f"{DEALS};Einheit Menge\n{DEAL};MW\n", "MW"),
    "a product's description": (beside("Description", "ICE TTF Gas Base Futures"), "TTF"),
    "a market after a source": (f"Source: EEX German gas futures\n{PRICES}", "German"),
    "prices from abroad": (f"Prices from Hungary\n{PRICES}", "Hungary"),
    "allowances": (f"Emissionszertifikate\n{PRICES}", "Emissionszertifikate"),
    "a unit after a label's number": (f"Preise Q3 ct/kWh\n{PRICES}", "ct/kWh"),
    "a unit after the currency": (f"Preise in EUR (ct/kWh)\n{PRICES}", "ct/kWh"),
    "prices with tax": (f"{PRICES}Preise inkl. 20 % USt.\n", "USt"),
    "a month under quarters": (f"Quarters\n{HEAD}\n01.07.2026;2026-10;31,5\n", "also “Quarters”"),
    "a series of volumes": (SERIES.replace("Wert", "Volumen"), "Volumen", "ceghix"),
    "a series with later days": ("Datum;Wert;für\n01.07.2026;31,5;02.07.2026\n", "für", "ceghix"),
    "a series with contracts": ("Datum;Wert;Was\n01.07.2026;31,5;Aug 26\n", "Aug 26", "ceghix"),
}


@pytest.mark.parametrize("case", READ)
def test_an_export_is_read_as_its_author_meant_it(portal, case):
    content, expected, *index = READ[case]
    portal.load(content, index="".join(index))
    assert stored(portal) == expected


@pytest.mark.parametrize("case", REFUSED)
def test_an_export_that_may_mean_something_else_is_refused(portal, case):
    content, cause, *index = REFUSED[case]
    with pytest.raises(Refusal, match=cause):
        portal.load(content, index="".join(index))


@pytest.mark.parametrize(("role", "day"), [("delivery_start", "02"), ("ignore", "01")])
def test_a_person_says_whether_the_later_days_are_those_of_delivery(portal, role, day):
    answers = [Given("column", "für", role)]
    portal.load(REFUSED["a series with later days"][0], index="ceghix", answers=answers)
    assert stored(portal) == f"2026-07-{day} ceghix 31.5"


@pytest.mark.parametrize(
    ("number_format", "sign"),
    [
        ('0.000 "ct/kWh"', "ct/kWh"),
        ("[$$-409]#,##0.00", "$"),
        ("#,##0.00\\ [$CHF-807]", "CHF"),
        ("#,##0.000\\ [$€-C07];[Red]-0", ""),
        ('0.000 "EUR/MWh"', ""),
        ('"Nr. "0', ""),
        ("0.00E+00", ""),
    ],
)
def test_only_a_foreign_unit_is_taken_from_a_number_format(number_format, sign):
    assert sign_of(number_format) == sign


def test_a_price_that_a_workbook_shows_in_cents_is_refused(portal):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEAD.split(";"))
        sheet.write_row(1, 0, ["01.07.2026", "Aug 26"])
        sheet.write(1, 2, 3.15, book.add_format({"num_format": '0.00 "ct/kWh"'}))
    with pytest.raises(Refusal, match="ct/kWh"):
        portal.load(content.getvalue())
