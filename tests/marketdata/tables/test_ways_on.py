"""What a person can say about a table that is not read, and what no answer changes."""

import pytest
from django.core.management import CommandError
from django.utils import timezone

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
