"""Changes against earlier values, and why a value moved."""

import pytest

from indices.projections import changes
from tests.defining import define
from tests.indices.web.days import daily
from tests.indices.web.reading import text
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    FACTOR,
    OFFICIAL,
    SETTLEMENTS,
    SPRING,
    amendment,
    curve,
    day,
)

pytestmark = pytest.mark.one_database
# July is 100 %. At the same time, August's contract stood at 150 %. AUGUST makes it 200 %.
JULY = curve("2026-06-01", "2026-06-22", {"2026-07": "19.223"})
AUGUST_IN_JUNE = curve("2026-06-01", "2026-06-22", {"2026-08": "28.8345"})


def change(client, slug, period, query=""):
    answer = client.get(f"/api/v1/indices/{slug}/values/{period}/{query}").json()["change"]
    assert list(answer) == ["previous", "year_before", "roll", "carbon", "market"]
    return list(answer.values())


def test_a_move_is_split_into_contracts_and_market_by_the_records_of_the_time(portal, client):
    portal.publish(JULY, AUGUST_IN_JUNE, AUGUST, OFFICIAL + "fm22,2025-08,120\n", adopt=True)
    expected = ["100.000", "80.000", "50.000", "0.000", "50.000"]
    assert change(client, "fm22", "2026-08") == expected
    page = text(client.get("/indices/fm22/2026-08/"))
    assert "FM 22 rose by 100.000 points against July 2026: +50.000 came from market" in page
    assert "July 2026 100.000 Market prices +50.000 Change of contracts +50.000 August" in page
    assert "+80.000 points (+66.7 %) against August 2025" in page
    assert "March 2019 = 100; 3.84 ct/kWh" in page
    assert "28.83" not in page

    portal.clock("2026-07-25 10:00")
    portal.publish(SETTLEMENTS + "2026-06-10,2026-08,30,720\n")
    assert change(client, "fm22", "2026-08") == expected


def test_a_superseded_version_is_compared_with_what_was_published_beside_it(portal, client):
    portal.publish(JULY, AUGUST_IN_JUNE, AUGUST)
    portal.clock("2026-07-25 10:00")
    # 16 more on one day lift either month by 5.202 points.
    portal.publish(AUGUST_CORRECTED + "2026-06-10,2026-07,35.223,720\n")
    portal.approve()
    assert change(client, "fm22", "2026-08") == ["100.000", None, "44.798", "0.000", "55.202"]
    for query in ("?version=1", "?as_of=2026-07-24"):
        assert change(client, "fm22", "2026-08", query)[2:] == ["50.000", "0.000", "50.000"]


def test_carbon_is_a_part_of_its_own_and_needs_no_prices_in_the_earlier_window(portal, client):
    year = dict.fromkeys(["2027-Q1", "2027-Q2", "2027-Q3", "2027-Q4"], "24.013")
    portal.clock("2027-03-23 08:00")
    portal.publish(curve("2026-10-01", "2026-12-22", year | {"2028-Q1": "48.026"}), SPRING, FACTOR)
    # From 100 %. The new contracts stood at (3 × 100 + 200) ÷ 4 = 125 %.
    assert change(client, "fq22", "2027-Q2") == ["24.932", None, "25.000", "0.000", "-0.068"]
    assert change(client, "ets2-fq22", "2027-Q2") == ["43.728", None, "25.000", "18.796", "-0.068"]
    assert "+18.796 from carbon" in text(client.get("/indices/ets2-fq22/2027-Q2/"))


def test_a_defined_index_rolls_with_this_periods_own_weights(portal, client):
    contracts = [{"term": "month", "ahead": 0}, {"term": "month", "ahead": 1}]
    fields = {"kind": "futures", "frequency": "month", "weights": "hours", "places": 2}
    define(slug="two", name="Two", contracts=contracts, **fields)
    portal.publish(
        curve("2026-06-01", "2026-06-22", {"2026-07": 30, "2026-08": 30, "2026-09": 36}),
        curve("2026-07-01", "2026-07-22", {"2026-08": 40, "2026-09": 40}),
    )
    # (744 × 30 + 720 × 36) ÷ 1464 = 32.95. July's equal weights would give 33.
    assert change(client, "two", "2026-08") == ["10.00", None, "2.95", "0.00", "7.05"]


@pytest.mark.parametrize(
    ("files", "previous", "why"),
    [
        ([], None, "The period before has no published value"),
        ([JULY], "100.000", "prices of this period's contracts are missing"),
        ([AUGUST_IN_JUNE, OFFICIAL + "fm22,2026-07,190\n"], "10.000", "was adopted"),
    ],
)
def test_without_parts_the_page_says_why(portal, client, files, previous, why):
    portal.publish(AUGUST, *files, adopt=True)
    assert change(client, "fm22", "2026-08") == [previous, None, None, None, None]
    assert why in text(client.get("/indices/fm22/2026-08/"))


def test_a_move_across_a_new_base_is_not_split_and_names_its_own_base(portal, client):
    portal.enter(amendment("2026-07-01", "38.446"))
    portal.publish(JULY, AUGUST_IN_JUNE, AUGUST)
    assert change(client, "fm22", "2026-08") == ["0.000", None, None, None, None]
    page = text(client.get("/indices/fm22/2026-08/"))
    assert "different parameters" in page
    assert "38.446 EUR/MWh = 100; 3.84 ct/kWh" in page


def test_a_day_is_compared_with_the_same_date_and_a_leap_day_with_the_28th(portal, client):
    portal.publish(daily("2023-02-28", [10, 20]), daily("2024-02-28", [30, 34]), adopt=True)
    assert change(client, "ceghix", "2024-02-29") == ["4.000", "24.000", None, None, None]
    assert changes.a_year_before(day("2025-03-01")) == day("2024-03-01")
    assert "reads no futures" in text(client.get("/indices/ceghix/2024-02-29/"))


def test_a_corrected_value_names_the_changed_inputs_as_far_as_allowed(corrected, client, settings):
    page = text(client.get("/indices/fm22/2026-08/"))
    assert "The value was 200.000, and is 205.202 in this version." in page
    assert ("(2026-07-10): changed" in page, "54.446" in page) == (True, False)
    settings.CEGH_PUBLISH_INPUTS = True
    assert "38.446 → 54.446" in text(client.get("/indices/fm22/2026-08/"))
    assert "What was corrected" not in text(client.get("/indices/fm22/2026-08/?version=1"))
