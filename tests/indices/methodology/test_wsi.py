import pytest

from indices.methodology import WSI
from tests.indices.methodology.inputs import calculate, needs, prices, value

NOVEMBER = [
    *prices("2026-11-01", "2026-11-30", 40, "2027-WIN", volume=0),
    *prices("2026-11-01", "2026-11-30", 32, "2028-SUM"),
]


def test_the_specifications_example_november_2026():
    result = calculate(WSI, "2026-11", NOVEMBER)
    assert (str(result.value), len(result.working["exchange_days"])) == ("38.000", 21)


def test_every_day_of_the_month_counts():
    # 21 more on one of 21 days lift the winter's mean by 1.
    dearer = prices("2026-11-30", "2026-11-30", 61, "2027-WIN")
    assert value(WSI, "2026-11", NOVEMBER + dearer) == "38.750"


@pytest.mark.parametrize(
    ("month", "seasons"),
    [
        ("2026-08", {"2026-WIN", "2027-SUM"}),
        ("2026-09", {"2027-WIN", "2028-SUM"}),
        ("2026-12", {"2027-WIN", "2028-SUM"}),
        ("2027-01", {"2027-WIN", "2028-SUM"}),
    ],
)
def test_the_winter_is_the_first_to_start_after_publication(month, seasons):
    assert {need.split()[-1] for need in needs(WSI, month, [])} == seasons


def test_a_missing_price_is_named():
    assert needs(WSI, "2026-11", NOVEMBER[:-1]) == ["price 2026-11-30 2028-SUM"]
