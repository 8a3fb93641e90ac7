"""What a person can say about a table that is not read, and what no answer changes."""

import pytest
from django.core.management import CommandError
from django.utils import timezone

from marketdata import facts
from marketdata.columns.questions import Given
from marketdata.errors import Refusal
from marketdata.importing import profiles
from marketdata.importing.files import NothingOfOurs
from marketdata.importing.rights import Author
from marketdata.models import Import
from tests.marketdata.saving import xlsx
from tests.marketdata.tables.test_meaning import AUGUST, PRICES, beside, sheet, stored
from tests.marketdata.tables.test_unread import is_all_held

pytestmark = pytest.mark.one_database


def run(portal, content, *answers):
    options = [f"--answer={answer}" for answer in answers]
    portal.command("import_marketdata", portal.file(content), *options)


@pytest.mark.parametrize("line", ["Preisliste PSV Wien", "Preise für Strom (auf Anfrage)"])
def test_a_line_that_names_a_market_by_chance_can_be_called_a_remark(portal, line):
    with pytest.raises(CommandError) as refusal:
        run(portal, f"{line}\n{PRICES}")
    assert f"--answer 'line:{line}=statement|remark'" in str(refusal.value)
    run(portal, f"{line}\n{PRICES}", f"line:{line}=remark")
    assert stored(portal) == AUGUST
    assert f"“{line}”" in portal.warnings


def test_a_remark_outlasts_its_date_and_still_holds_a_feed(portal):
    content = f"Preisliste PSV Wien 01.07.2026\n{PRICES}"
    with pytest.raises(Refusal) as refusal:
        portal.load(content, feed=True, source="Club")
    assert not isinstance(refusal.value, NothingOfOurs)
    answer = Given("line", "Preisliste PSV Wien #", "remark")
    profiles.set_up("Club", [answer], Author(Import.Origin.MANUAL, timezone.now()))
    portal.load(content, feed=True, source="Club")
    assert is_all_held(portal)


@pytest.mark.parametrize(
    "line", ["TTF Preise", "Strompreise", "TTF Preise, ohne Gewähr", "Preisliste Huber (ct/kWh)"]
)
def test_a_known_market_or_unit_is_no_remark(portal, line):
    with pytest.raises(CommandError, match="No row could be used") as refusal:
        run(portal, f"{line}\n{PRICES}", f"line:{line}=remark")
    assert "--answer" not in str(refusal.value)


def test_a_remark_between_the_rows_does_not_end_another_markets_table(portal):
    content = f"TTF\n{PRICES}Preisliste PSV Wien\n02.07.2026;Aug 26;32\n"
    with pytest.raises(CommandError, match="another market, TTF"):
        run(portal, content, "line:Preisliste PSV Wien=remark")


def test_a_word_for_a_price_is_asked_about_where_no_other_sheet_is_read(portal):
    with pytest.raises(CommandError, match="cell:folgt="):
        run(portal, xlsx({"Morgen": sheet("folgt")}))


@pytest.mark.parametrize(
    ("heading", "ours", "unknown", "topic"),
    [("Hub", "CEGH VTP", "Atlantis", "market"), ("Status", "final", "bozza", "status")],
)
def test_an_unknown_word_drops_its_row_only_once_a_script_says_so(
    portal, heading, ours, unknown, topic
):
    content = beside(heading, ours, unknown)
    with pytest.raises(CommandError, match=f"--answer '{topic}:{unknown}="):
        run(portal, content)
    assert stored(portal) == ""
    run(portal, content, f"{topic}:{unknown}=other")
    assert stored(portal) == AUGUST
    run(portal, content.replace("01.07", "02.07"))
    assert stored(portal) == f"{AUGUST}; 2026-07-02 2026-08 31.5"


def test_unknown_headings_of_a_wide_table_are_asked_about(portal):
    content = "Handelstag;Agosto 26;Quarto trimestre 26\n01.07.2026;31,5;33\n"
    with pytest.raises(CommandError, match="--answer 'cell:Agosto 26="):
        run(portal, content)
    run(portal, content, "cell:Agosto 26=2026-08", "cell:Quarto trimestre 26=2026-Q4")
    assert stored(portal) == f"{AUGUST}; 2026-07-01 2026-Q4 33"


BARE_TRADES = "Zeit;Produkt;Preis;Menge\n02.04.2026 15:30;DA;31,5;24\n"
BY_TIME_AND_PRODUCT = "trade-id=time", "delivery-day=product"


def test_a_trade_is_known_by_its_time_and_delivered_by_its_product(portal):
    content = BARE_TRADES + (
        "02.04.2026 15:30;WE;30;96\n08.04.2026 09:00;DA;32;24\n08.04.2026 10:00;WE;33;48\n"
        "08.04.2026 11:00;WD;99;24\n09.04.2026 01:00;DA;99;24\n"
    )
    with pytest.raises(CommandError, match=r"(?s)trade-id=time.*delivery-day=product"):
        run(portal, content)
    run(portal, content, *BY_TIME_AND_PRODUCT)
    run(portal, content.replace("31,5", "31,6"), *BY_TIME_AND_PRODUCT)
    # 3 April is Good Friday, and 6 April is Easter Monday.
    assert sorted(f"{row[0]} {row[3]} {row.price}" for row in portal.facts(facts.Trade)) == [
        "2026-04-03 2026-04-06 30",
        "2026-04-07 2026-04-07 31.6",
        "2026-04-09 2026-04-09 32",
        "2026-04-11 2026-04-12 33",
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("02.04.2026 15:30;DA;31,5;24", "they need IDs"),
        ("02.04.2026 15:31;BH;31,5;24", "needs a column with its delivery day"),
    ],
)
def test_what_does_not_follow_from_time_and_product_is_refused(portal, row, cause):
    with pytest.raises(CommandError, match=cause):
        run(portal, f"{BARE_TRADES}{row}\n", *BY_TIME_AND_PRODUCT)
