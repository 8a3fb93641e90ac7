from random import Random

import pytest

from indices.decisions import Amendment
from indices.ledger.rulebook import Rulebook
from indices.methodology import INDICES
from indices.methodology.futures import FuturesIndex
from indices.models import Version
from indices.projections import prices
from marketdata.snapshot import Snapshot
from tests.indices.web.reading import text
from tests.market import (
    AUGUST,
    FACTOR,
    OFFICIAL,
    SETTLEMENTS,
    SPRING,
    SPRING_PRICES,
    curve,
    day,
    weekdays,
)

ESTIMATE = "/api/v1/indices/fm22/estimate/"
# Three days at 38.446, and the fourth at 54.446, at which twelve more would settle.
STARTED = curve("2026-07-01", "2026-07-03", {"2026-08": "38.446"}) + "2026-07-06,2026-08,54.446,1\n"


@pytest.fixture
def open_inputs(settings):
    settings.CEGH_PUBLISH_INPUTS = True


@pytest.mark.usefixtures("open_inputs")
class TestEstimate:
    def fields(self, client, *names):
        answer = client.get(ESTIMATE).json()
        return [answer[name] for name in names]

    def test_the_remaining_days_settle_at_the_latest_prices(self, portal, client):
        portal.clock("2026-07-07 12:00")
        portal.publish(STARTED)
        # (3 × 38.446 + 13 × 54.446) ÷ 16 = 51.446; ÷ 19.223 = 267.627 %.
        names = "period", "value", "days_fixed", "days_total", "prices_on"
        assert self.fields(client, *names) == ["2026-08", "267.627", 4, 16, "2026-07-06"]
        for address in ("/", "/indices/fm22/"):
            assert "≈ 267.627 Not a published value. 4 of 16 days" in text(client.get(address))
        assert not Version.objects.exists()

    def test_it_tells_how_far_past_estimates_missed(self, portal, client):
        # June stood at 19.223 for four days, and at 38.446 for twelve: 175 %, not 100 %.
        june = [
            curve("2026-06-01", "2026-06-04", {"2026-07": "19.223"}),
            curve("2026-06-05", "2026-06-22", {"2026-07": "38.446"}),
        ]
        portal.clock("2026-07-07 12:00")
        portal.publish(STARTED, *june)
        missed = {"periods": 1, "median_miss": "75.000", "largest_miss": "75.000"}
        assert self.fields(client, "accuracy") == [missed]

    @pytest.mark.parametrize(
        ("now", "hole", "obstacle"),
        [
            ("2026-07-08 12:00", "", "stale: they are from 2026-07-06"),
            ("2026-07-07 12:00", "2026-07-02,2026-08,38.446,720\n", "2026-08 on 2026-07-02"),
        ],
    )
    def test_it_does_not_guess(self, portal, client, now, hole, obstacle):
        portal.clock(now)
        portal.publish(STARTED.replace(hole, ""))
        value, cause = self.fields(client, "value", "obstacle")
        assert (value, obstacle in cause) == (None, True)

    def test_it_moves_on_once_the_last_days_prices_are_in(self, portal, client):
        portal.clock("2026-07-22 19:00")
        portal.publish(AUGUST, SETTLEMENTS + "2026-07-22,2026-09,19.223,1\n")
        assert self.fields(client, "period", "value", "days_fixed") == ["2026-09", "100.000", 0]

    def test_it_is_for_staff_while_inputs_are_closed(self, portal, client, admin_client, settings):
        settings.CEGH_PUBLISH_INPUTS = False
        portal.clock("2026-07-07 12:00")
        portal.publish(STARTED)
        refused = client.get(ESTIMATE)
        assert (refused.status_code, "CEGH_PUBLISH_INPUTS" in refused.text) == (403, True)
        assert "267.627" not in client.get("/").text
        assert "267.627" in admin_client.get("/").text


@pytest.mark.parametrize("seed", range(4))
def test_with_every_day_fixed_the_estimate_equals_the_published_value(portal, seed):
    chance = Random(seed)
    rows = [
        f"{on},{contract},{30 + chance.randrange(9999) / 1000},{chance.choice([0, 1, 1, ''])}\n"
        for on in weekdays("2027-01-04", "2027-03-22")
        for contract in [*SPRING_PRICES, "2027-03", "2027-04", "2027-WIN", "2028-SUM"]
    ]
    portal.clock("2027-03-23 08:00")
    portal.publish(SETTLEMENTS + "".join(rows), FACTOR)
    versions = Version.objects.all()
    futures = {slug for slug, index in INDICES.items() if isinstance(index, FuturesIndex)}
    assert {version.index for version in versions} == futures
    for version in versions:
        rulebook = Rulebook(version.definition, Snapshot())
        inputs = prices.Projected(Snapshot(), prices.window_days(rulebook, version.period)[-1])
        assert prices.calculate(rulebook, version.period, inputs).value == version.value


class TestOutlook:
    GAS = dict.fromkeys(["2027-Q1", "2027-Q2", "2027-Q3", "2027-Q4", "2028-Q1", "2028-Q2"], 30)

    @pytest.fixture(autouse=True)
    def _december(self, portal):
        portal.clock("2026-12-21 12:00")
        loaded = curve("2026-10-01", "2026-12-18", self.GAS | {"ETS2-2028-12": 100})
        portal.publish(loaded, FACTOR, OFFICIAL + "fq22,2026-Q4,200\n", adopt=True)

    def test_at_the_latest_prices_as_far_as_the_curve_reaches(self, client, open_inputs):
        page = text(client.get("/outlook/"))
        # Each quarter with carbon adds 18.054 ÷ 4 = 4.5135 EUR/MWh, or 18.796 points.
        assert "Q1 2027 124.932 124.932 0.000 0.000 0.000 0 / 4" in page
        assert "Q2 2027 124.932 143.728 0.451 4.514 18.796 1 / 4" in page
        assert "Q3 2027 124.932 162.524 0.903 9.027 37.592 2 / 4" in page
        assert ("Q4 2027" in page, "These are not published values." in page) == (False, True)

    @pytest.mark.parametrize(
        ("query", "row"),
        [
            ("carbon_price=48,026&factor=0,2", "Q2 2027 124.932 134.932 0.240 2.401 10.000"),
            ("start_year=2029", "Q3 2027 124.932 124.932 0.000"),
            ("start_year=2027", "Q1 2027 124.932 Enter a carbon price above."),
            ("", "This is step 2 of 4"),
        ],
    )
    def test_the_visitor_tries_other_figures(self, client, open_inputs, query, row):
        assert row in text(client.get(f"/outlook/?{query}"))

    def test_it_gives_no_finished_value_away(self, portal, client, open_inputs):
        portal.clock("2026-12-22 19:00")
        portal.publish(curve("2026-12-21", "2026-12-22", self.GAS | {"ETS2-2028-12": 100}))
        page = text(client.get("/outlook/"))
        assert ("Q1 2027" in page, "Q2 2027" in page) == (False, True)

    def test_with_inputs_closed_it_starts_from_the_published_value(self, client):
        assert "Q2 2027 200.000 Enter a carbon price above." in text(client.get("/outlook/"))
        page = text(client.get("/outlook/?carbon_price=100"))
        assert "Q2 2027 200.000 218.796 0.451 4.514 18.796" in page
        assert "124.932" not in page

    def test_a_bad_entry_is_named(self, client):
        answer = client.get("/outlook/?factor=55.6")
        assert (answer.status_code, "is not between 0.01 and 0.5" in text(answer)) == (400, True)

    def test_it_turns_a_value_into_euros_by_that_versions_reference_price(self, portal, client):
        doubled = '{"reference_price": "48.026"}'
        for slug in ("fq22", "ets2-fq22"):
            portal.enter(Amendment(day("2026-01-01"), slug, "Rebased", doubled, ""))
        # The published 200 % still mean 48.026 EUR/MWh, which the coming quarters call 100 %.
        assert "Q2 2027 100.000 109.398" in text(client.get("/outlook/?carbon_price=100"))


class TestCarbonExample:
    PAGE = "/indices/ets2-fq22/methodology/"

    def test_it_works_with_the_factor_in_force(self, portal, client):
        portal.load(FACTOR.splitlines()[0] + "\n2026-01-15,50,0.9,Customs\n")
        page = text(client.get(self.PAGE))
        assert "An example, not a published value." in page
        assert "2028-Q1: 30 + 0.162 × 60 = 39.720 EUR/MWh" in page
        assert "389.160 ÷ 12 ÷ 24.013 × 100 = 135.052 %" in page

    def test_without_a_factor_it_says_whose_it_takes(self, portal, client):
        page = text(client.get(self.PAGE))
        assert "No emission factor has been entered here yet." in page
        assert "30 + 0.18054432 × 60 = 40.833 EUR/MWh" in page

    def test_it_gives_way_to_the_first_value_with_carbon(self, portal, client):
        portal.clock("2027-03-23 08:00")
        portal.publish(SPRING, FACTOR)
        page = text(client.get(self.PAGE))
        assert ("0.18054432 t/MWh" in page, "An example, not" in page) == (True, False)
