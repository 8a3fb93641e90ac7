import re
from decimal import Decimal

import pytest

from marketdata import facts
from marketdata.models import Import
from tests.indices.desk.entry.test_entries import HOLE
from tests.indices.web.reading import text
from tests.market import AUGUST, AUGUST_CORRECTED, TRADES, trade

pytestmark = pytest.mark.one_database
TENTH, VOLUME = "price_2026-07-10_2026-08", "volume_2026-07-10_2026-08"


@pytest.fixture(autouse=True)
def _before_august_is_due(portal):
    portal.clock("2026-07-22 20:00")


def opened(desk, query=""):
    """All that a browser would send back."""
    page = desk.client.get(f"/admin/prices/{query}").text
    return dict(re.findall(r'name="(layout|price_\S+|volume_\S+)" value="([^"]*)"', page))


def test_it_has_the_contracts_of_the_coming_values_with_holes_and_stored_prices(portal, desk):
    portal.publish(HOLE)
    form = desk.client.get("/admin/prices/").context["form"]
    quarters = ["2026-Q4", "2027-Q1", "2027-Q2", "2027-Q3"]
    assert form.contracts == ["2026-08", *quarters, "2026-WIN", "2027-SUM"]
    first = {str(day): cells[0] for day, cells in form.rows}
    assert (first["2026-07-09"].text, first["2026-07-10"].state) == ("38.446", "hole")


@pytest.mark.parametrize("typed", ["54.446", "54,446"])
def test_only_what_was_typed_is_saved_in_either_decimal_mark(portal, desk, typed):
    portal.publish(HOLE)
    preview = desk.save("prices/", **opened(desk) | {TENTH: typed})
    assert "Estimate for FM 22 2026-08: none → 205.202" in preview
    assert "1 new, 0 changed, 0 unchanged" in preview
    portal.tick("2026-07-23 08:00")
    assert portal.values("fm22") == {"2026-08": "205.202"}


def test_a_volume_of_zero_leaves_the_day_out(portal, desk):
    portal.publish(AUGUST)
    portal.publish(AUGUST_CORRECTED)
    assert "205.202 → 200.000" in desk.save("prices/", **opened(desk) | {VOLUME: "0"})


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({TENTH: "3844,6"}, "the decimal mark has probably slipped"),
        ({TENTH: "<b>"}, "“&lt;b&gt;” is not a number"),
        ({VOLUME: "5"}, "A volume needs its price"),
        ({"price_2026-07-09_2026-08": ""}, "This was 38.446"),
    ],
)
def test_a_bad_cell_gets_its_cause_and_the_others_stay(portal, desk, cells, cause):
    portal.publish(HOLE)
    page = desk.preview("prices/", **opened(desk) | cells | {"price_2026-07-22_2026-Q4": "31,5"})
    assert re.search(f'-error">[^<]*{cause}', page.text)
    assert ('value="31,5"' in page.text, Import.objects.count()) == (True, 1)


def test_a_grid_that_lay_open_neither_undoes_a_newer_price_nor_loses_a_cell(portal, desk):
    portal.publish(AUGUST)
    cells = opened(desk) | {"price_2026-07-13_2026-08": "39"}
    portal.publish(AUGUST_CORRECTED)
    portal.tick("2026-07-23 08:00")
    desk.log_in()
    desk.save("prices/", **cells)
    prices = {row.trading_day.day: row.price for row in portal.facts(facts.Settlement)}
    assert (prices[10], prices[13]) == (Decimal("54.446"), 39)


def test_a_value_that_waits_has_a_grid_of_its_own(portal, desk):
    assert len(opened(desk, "?index=wsi&period=2026-06")) == 1 + 22 * 2
    assert "has come yet" in text(desk.client.get("/admin/prices/?month=2027-01"))


@pytest.mark.parametrize(("language", "price"), [("en", ",54.446,"), ("de", ";54,446;")])
def test_a_template_has_what_is_lacking_and_reads_back(portal, desk, client, language, price):
    portal.publish(HOLE)
    file = client.get("/admin/templates/settlements.csv", headers={"accept-language": language})
    header, row = file.content.decode().splitlines()
    assert row.replace(";", ",") == "2026-07-10,2026-08,,"
    portal.load(f"{header}\n{row[:-2]}{price}\n")
    portal.tick("2026-07-23 08:00")
    assert portal.values("fm22") == {"2026-08": "205.202"}


def test_the_other_layouts_have_templates_too(portal, desk, client):
    def rows(layout):
        return client.get(f"/admin/templates/{layout}.csv").text.splitlines()

    portal.clock("2026-07-20 12:00")
    portal.publish(TRADES + trade("2026-07-16", "2026-07-17", 30))
    assert rows("trades")[1:] == [
        ",,WE,2026-07-18,2026-07-19,,,",
        ",,DA,2026-07-20,2026-07-20,,,",
        ",,DA,2026-07-21,2026-07-21,,,",
    ]
    assert rows("official-values")[1:] == [f"ceghix,2026-07-{day}," for day in (18, 19, 20)]
    assert rows("emission-factors") == ["published_on,t_co2_per_tj,net_to_gross,source"]


@pytest.mark.parametrize("has_ticked", [True, False])
def test_it_has_the_column_of_a_value_that_is_overdue(portal, desk, has_ticked):
    portal.publish(HOLE)
    portal.clock("2026-07-24 12:00")
    if has_ticked:
        portal.tick()
    desk.log_in()
    desk.save("prices/", **opened(desk) | {TENTH: "38.446"})
    assert portal.values("fm22") == {"2026-08": "200.000"}
    assert TENTH not in opened(desk)


def test_a_day_of_the_month_changes_by_no_percentage(portal, desk):
    fields = {"effective_date": "2026-09-01", "name": "Shorter", "note": "A shorter window."}
    fields |= {"index": "fm22", "reference_price": "19.223", "last_day": "15"}
    preview = text(desk.preview("indices/amendment/add/?index=fm22", **fields))
    assert ("22 → 15" in preview, "31.82" in preview, "⚠" in preview) == (True, False, False)
