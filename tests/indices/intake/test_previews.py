import pytest

from indices.intake import rows
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, TRADES, curve, trade

pytestmark = pytest.mark.one_database


@pytest.fixture
def preview(portal):
    return lambda content: list(rows.as_lines(portal.load(content, dry_run=True).rows))


def test_a_dry_run_shows_the_row_the_flag_and_the_published_value(portal):
    portal.publish(AUGUST)
    output = portal.command("import_marketdata", portal.file(AUGUST_CORRECTED), "--dry-run")
    assert "2026-07-10 2026-08: 38.446 → 54.446 (+41.62 %) ! +41.62 % against the stored" in output
    assert "FM 22 2026-08: 200.000 → 205.202 (+2.60 %)" in output
    assert "1 figure moves by 15 % or more" in portal.warnings


@pytest.mark.parametrize("day", ["2026-07-10", "2026-07-13"], ids=["stored", "the day before"])
@pytest.mark.parametrize(
    ("price", "is_flagged"), [("45.999", False), ("46", True), ("34.001", False), ("34", True)]
)
def test_a_move_is_flagged_from_15_per_cent(portal, preview, day, price, is_flagged):
    portal.load(SETTLEMENTS + "2026-07-10,2026-08,40,\n")
    (line,) = preview(SETTLEMENTS + f"{day},2026-08,{price},\n")
    assert ("!" in line) == is_flagged


def test_a_long_file_cannot_hide_a_flagged_row(preview):
    prices = curve("2026-05-04", "2026-07-10", {"2026-08": 40}) + "2026-07-13,2026-08,50.4,\n"
    lines = preview(prices)
    assert lines[0].endswith(
        "2026-07-13 2026-08: 50.400 ! +26.00 % against the day before (40.000)"
    )
    assert lines[-1] == "… and 30 more."


def test_a_trade_is_shown_as_understood_and_compared_with_the_day_before(portal, preview):
    portal.load(TRADES + trade("2026-07-13", "2026-07-14", 30))
    assert preview(TRADES + trade("2026-07-14", "2026-07-15", 36)) == [
        "spot trade 2026-07-15 1 DA: 36.000; last delivery day 2026-07-15, traded at 2026-07-14 "
        "17:00:00, volume (MWh) 24 ! +20.00 % against the day before (30.000)",
        "complete spot day 2026-07-14",
    ]


def test_it_shows_what_happens_to_the_coming_values_estimate(portal):
    portal.clock("2026-07-13 19:00")
    portal.publish(curve("2026-07-01", "2026-07-10", {"2026-08": "38.446"}))
    # Eight of sixteen days are still to come, so 2 more lift the mean by 1.
    report = portal.load(SETTLEMENTS + "2026-07-13,2026-08,40.446,\n", dry_run=True)
    assert report.effects[-1] == "Estimate for FM 22 2026-08: 200.000 → 205.202 (+2.60 %)"


def test_on_a_friday_it_estimates_all_three_days(portal):
    portal.clock("2026-07-24 17:30")
    trades = trade("2026-07-24", "2026-07-25", 30, product="WE") + trade(
        "2026-07-24", "2026-07-27", 32
    )
    assert portal.load(TRADES + trades, dry_run=True).effects[1:] == [
        "Estimate for CEGHIX 2026-07-25: none → 30.000",
        "Estimate for CEGHIX 2026-07-26: none → 30.000",
        "Estimate for CEGHIX 2026-07-27: none → 32.000",
    ]
