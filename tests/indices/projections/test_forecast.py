"""The forecast page, its file, and the band from past misses."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest

from indices.projections import band
from tests.indices.web.reading import cells, figure, text
from tests.market import AUGUST, FACTOR, SETTLEMENTS, SPRING_PRICES, curve, weekdays

pytestmark = pytest.mark.one_database
PAGE, FILE = "/indices/fm22/forecast/", "/indices/fm22/forecast.csv"
# Three days at 38.446, and the fourth at 54.446, at which twelve more would settle.
STARTED = (
    curve("2026-07-01", "2026-07-03", {"2026-08": "38.446"})
    + "2026-07-06,2026-08,54.446,1\n2026-07-06,2026-09,57.669,1\n"
)


@pytest.fixture(autouse=True)
def _open_inputs(settings):
    settings.CEGH_PUBLISH_INPUTS = True


def percents(*numbers):
    return [Fraction(number, 100) for number in numbers]


def test_there_is_no_band_with_fewer_than_ten_misses():
    assert band.around(Decimal(200), percents(*range(9))) == band.Band(9)


def test_the_band_leaves_out_a_tenth_at_each_end_of_the_last_36():
    first = band.around(Decimal(200), percents(-50, -4, 0, 0, 0, 0, 0, 0, 5, 90))
    assert first == band.Band(10, Decimal(192), Decimal(210), checked=0, held=0)
    # Of 5 to 40, the three at either end go.
    later = band.around(Decimal(100), percents(*range(1, 41)))
    assert (later.estimates, later.low, later.high) == (36, 108, 137)


def test_each_past_band_is_drawn_from_earlier_periods_only():
    # The eleventh lies in −4 to 5. The twelfth does not, whatever comes after it.
    misses = percents(-50, -4, 0, 0, 0, 0, 0, 0, 5, 90, 5, 6, 80)
    found = band.around(Decimal(100), misses)
    assert (found.checked, found.held) == (3, 1)


def test_the_page_has_the_working_the_path_a_shift_and_the_following_periods(portal, client):
    portal.clock("2026-07-07 12:00")
    portal.publish(STARTED)
    answer = client.get(f"{PAGE}?shift=-50")
    page = text(answer)
    assert "Estimate for August 2026 not published ≈ 267.627 %" in page
    assert "2026-08 169.784 12 × 54.446" in page
    assert "823.136 ÷ 16 = 51.446000 EUR/MWh" in page
    assert "it takes ten earlier estimates, and this index has 0" in page
    # Only the open days move: (169.784 + 12 × 27.223) ÷ 16 ÷ 19.223 = 161.415 %.
    assert "August 2026 267.627 161.415" in page
    assert "September 2026 300.000 150.000" in page
    assert "October 2026" not in page
    assert sorted(set(figure(answer)["data"][0]["y"]) - {None}) == [200, 267.627]
    assert "Estimate for September 2026" in text(client.get(f"{PAGE}?period=2026-09"))

    file = client.get(f"{FILE}?shift=-50")
    assert cells(file, "period", "estimate", "shifted_estimate", "days_fixed", "status") == [
        "2026-08 267.627 161.415 4 estimate, not published",
        "2026-09 300.000 150.000 0 estimate, not published",
    ]
    assert [client.get(f"{each}?shift=-100").status_code for each in (PAGE, FILE)] == [400, 400]


def test_the_working_leaves_out_a_fixed_day_without_trades(portal, client):
    portal.clock("2026-07-07 12:00")
    portal.publish(STARTED.replace("07-02,2026-08,38.446,720", "07-02,2026-08,38.446,0"))
    page = text(client.get(PAGE))
    assert "2026-08 131.338 12 × 54.446" in page
    assert "784.690 ÷ 15" in page


def test_a_shift_leaves_carbon_alone(portal, client):
    portal.clock("2026-12-29 12:00")
    portal.publish(curve("2026-12-28", "2026-12-28", SPRING_PRICES), FACTOR)
    # (3 × 33 + 51.054) ÷ 4 ÷ 24.013
    file = client.get("/indices/ets2-fq22/forecast.csv?shift=10")
    assert cells(file, "period", "estimate", "shifted_estimate") == ["2027-Q2 143.728 156.222"]


def test_past_estimates_have_as_many_days_open_not_as_many_fixed(portal, client):
    """Each window's last day alone is dearer, by a tenth of the window's sum."""
    rows = []
    months = [f"{2025 + number // 12}-{number % 12 + 1:02}" for number in range(7, 19)]
    for month, following in pairwise(months):
        days = weekdays(f"{month}-01", f"{month}-22")
        count = len([on for on in days if str(on)[5:] not in ("01-01", "04-03", "04-06", "05-01")])
        rows += [f"{on},{following},19.223,1\n" for on in days[:-1]]
        rows.append(f"{days[-1]},{following},{Decimal('1.9223') * (10 + count)},1\n")
    portal.clock("2026-07-22 12:00")
    portal.publish(
        SETTLEMENTS + "".join(rows), curve("2026-07-01", "2026-07-21", {"2026-08": "38.446"})
    )
    page = text(client.get(PAGE))
    assert "Band from past misses 220.000 to 220.000 From the misses of 11 earlier" in page
    assert ("Band, upper end" in page, "Band, lower end" in page) == (True, True)
    assert "inside 1 of 1 bands" in page


def test_a_complete_figure_stays_until_it_is_due_and_only_there(portal, client):
    portal.clock("2026-07-23 07:59")
    portal.publish(AUGUST)
    page = text(client.get(PAGE))
    assert "Complete figure for August 2026 not published 200.000 %" in page
    assert cells(client.get(FILE), "estimate", "status")[0] == "200.000 complete, not published"
    assert "200.000" not in client.get("/").text
    portal.tick("2026-07-23 08:00")
    assert "August 2026" not in text(client.get(PAGE))


def test_it_does_not_guess_from_stale_prices(portal, client):
    portal.clock("2026-07-09 12:00")
    portal.publish(STARTED)
    page = text(client.get(PAGE))
    assert ("stale: they are from 2026-07-06" in page, "267.627" in page) == (True, False)


def test_it_is_for_those_who_may_see_estimates(portal, client, admin_client, settings):
    settings.CEGH_PUBLISH_INPUTS = False
    portal.clock("2026-07-07 12:00")
    portal.publish(STARTED)
    for address in (PAGE, FILE):
        assert "267.627" in admin_client.get(address).text
        refused = client.get(address)
        assert (refused.status_code, "267.627" in refused.text) == (403, False)
    assert "forecast/" not in client.get("/indices/fm22/").text
    assert admin_client.get("/indices/ceghix/forecast/").status_code == 404
