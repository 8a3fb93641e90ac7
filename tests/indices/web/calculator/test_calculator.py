"""The calculator's page, its CSV and its API."""

import csv
import re

import pytest

from marketdata import vienna
from tests.indices.web.reading import text
from tests.market import OFFICIAL, day
from tests.services import shared

API = "/api/v1/clause/"


class TestCalculator:
    TERMS = {"index": "fm22", "base_price": "5,00", "base_period": "2026-01", "markup": "1"}

    @pytest.fixture(autouse=True)
    def _history(self, portal):
        values = enumerate([100, 104, 110, 120, 125], 1)
        rows = "".join(f"fm22,2026-{month:02},{value}\n" for month, value in values)
        portal.publish(OFFICIAL + rows + "wsi,2026-01,38.555\nwsi,2026-03,40\n", adopt=True)

    def column(self, client, name, **terms):
        lines = client.get("/calculator.csv", self.TERMS | terms).text.splitlines()
        return " ".join(row[name] or "-" for row in csv.DictReader(lines))

    @pytest.mark.parametrize(
        ("terms", "net"),
        [
            ({}, "6.000 6.200 6.500 7.000 7.250"),
            ({"every": "3"}, "6.000 6.000 6.000 7.000 7.000"),
            ({"base_value": "125"}, "5.000 5.160 5.400 5.800 6.000"),
            ({"places": "1"}, "6.0 6.2 6.5 7.0 7.3"),
            # 104 is within 5 points of 100, and 125 of 120, which has become the base.
            ({"threshold": "5"}, "6.000 6.000 6.500 7.000 7.000"),
            # 110 is within 10 % of 100.
            ({"threshold": "10", "threshold_unit": "percent"}, "6.000 6.000 6.000 7.000 7.000"),
            # 100 % are 19.223 EUR/MWh, and 104 % are 19.992.
            ({"clause": "direct"}, "2.922 2.999 3.115 3.307 3.403"),
            # A missing month has no price.
            ({"index": "wsi", "clause": "direct"}, "4.856 - 5.000"),
        ],
    )
    def test_cases_worked_out_by_hand(self, client, terms, net):
        assert self.column(client, "net_ct_kwh", **terms) == net

    def test_vat_and_the_yearly_cost(self, client):
        terms = {"vat": "20", "consumption": "15.000", "every": "12"}
        assert self.column(client, "gross_ct_kwh", **terms).startswith("7.200")
        assert self.column(client, "yearly_cost_eur", **terms).startswith("1080.00")
        # 151 of 365 days at 1,080 a year.
        assert "(days: 151) 446.79 EUR" in text(client.get("/calculator/", self.TERMS | terms))

    def test_each_price_shows_its_arithmetic_and_links_its_version(self, client):
        page = client.get("/calculator/", self.TERMS)
        assert "March 2026 5.000 × 110.000 ÷ 100.000 + 1 6.500 7.800" in text(page)
        assert 'href="/indices/fm22/2026-03/?version=1"' in page.text

    def test_it_starts_with_an_example(self, client):
        assert "The price for May 2026" in text(client.get("/calculator/"))

    @pytest.mark.parametrize(
        ("terms", "cause"),
        [
            ({"base_period": "2019-01"}, "Values run from 2026-01 to 2026-05"),
            ({"base_price": "<b>"}, "“<b>” is not a number"),
            ({"base_price": ""}, "Give the base price"),
            ({"base_period": "", "base_value": "9", "threshold": "5"}, "when the contract began"),
            ({"index": "fq22"}, "no published values yet"),
        ],
    )
    def test_a_bad_entry_is_named(self, client, terms, cause):
        answer = client.get("/calculator/", self.TERMS | terms)
        assert (answer.status_code, cause in text(answer)) == (400, True)

    # 310 kWh at 6.000 ct and 280 at 6.200 ct make 35.96 EUR, and 43.152 with VAT.
    BILL = TERMS | {"bill_from": "1.1.2026", "bill_to": "2026-02-28", "bill_kwh": "590"}

    @pytest.mark.parametrize(
        ("billed", "verdict"),
        [("50", "6.85 EUR more."), ("40,15 €", "3.00 EUR less."), ("43.15", "exactly that.")],
    )
    def test_it_answers_a_bill_in_one_sentence(self, client, billed, verdict):
        page = text(client.get("/calculator/", self.BILL | {"billed": billed}))
        assert f"By this clause the bill comes to 43.15 EUR. You were billed {verdict}" in page
        assert "February 2026 5.000 × 104.000 ÷ 100.000 + 1 6.200 280.0 17.36" in page

    def test_the_file_and_the_api_have_the_bill_too(self, client):
        terms = self.BILL | {"billed": "1.050"}
        assert self.column(client, "bill_net_eur", **terms) == "18.60 17.36 - - -"
        assert self.column(client, "difference_eur", **terms) == "1006.85 1006.85 - - -"
        bill = {"expected": "43.15", "billed": "1050.00", "difference": "1006.85"}
        assert client.get(API, terms).json()["bill"] == bill
        assert client.get(API, self.TERMS).json()["bill"] is None

    def test_an_address_without_the_new_fields_keeps_its_columns(self, client):
        assert client.get("/calculator.csv", self.TERMS).text.splitlines()[:2] == [
            "period,index,index_period,index_version,index_value,base_price_ct_kwh,base_value,"
            "markup_ct_kwh,net_ct_kwh,gross_ct_kwh,yearly_cost_eur",
            "2026-01,fm22,2026-01,1,100.000,5,100.000,1,6.000,7.200,0.00",
        ]

    @pytest.mark.parametrize(
        ("terms", "net"),
        [
            # The base is the mean of January and February, 102. Then 107, 115 and 122.5.
            (
                {"base_period": "2026-03", "mean_months": "2", "lag_months": "1"},
                "6.000 6.245 6.637 7.005",
            ),
            (
                {"base_period": "2026-04", "mean_months": "2", "index_places": "0"},
                "6.000 6.348",
            ),
            # +4 %, +6 %, +9 % and +4 %, each on the price before it.
            ({"chain": "true", "change_places": "0"}, "6.000 6.200 6.512 7.008 7.248"),
            ({"chain": "0", "change_places": "0"}, "6.000 6.200 6.500 7.000 7.250"),
            ({"floor": "6,1", "cap": "7"}, "6.100 6.200 6.500 7.000 7.000"),
            ({"markup_percent": "10"}, "6.500 6.720 7.050 7.600 7.875"),
        ],
    )
    def test_the_file_and_the_api_take_the_same_fields(self, client, terms, net):
        assert self.column(client, "net_ct_kwh", **terms) == net
        steps = client.get(API, self.TERMS | terms).json()["steps"]
        assert [step["net"] for step in steps] == net.split()

    def test_a_mean_links_each_of_its_months(self, client):
        page = client.get("/calculator/", self.TERMS | {"base_period": "2026-02", "mean_months": 2})
        assert "Apr 2026: 120.000 + May 2026: 125.000 = 245.000; ÷ 2 = 122.500" in text(page)
        assert 'href="/indices/fm22/2026-04/?version=1"' in page.text

    def test_a_missing_month_is_named(self, client):
        terms = self.BILL | {"index": "wsi", "clause": "direct", "mean_months": "1", "billed": "9"}
        cause = "cannot be worked out. Weighted Season Index has no published value for February"
        assert cause in text(client.get("/calculator/", terms))
        assert self.column(client, "missing", **terms) == "- 2026-02 -"
        answer = client.get(API, terms).json()
        assert (answer["missing"], answer["steps"][1]["net"]) == (["2026-02"], None)
        assert answer["bill"] == {"expected": None, "billed": "9.00", "difference": None}

    @pytest.mark.parametrize(
        ("terms", "field", "cause"),
        [
            ({"mean_months": "37"}, "mean_months", "is not between 1 and 36"),
            ({"mean_months": "2"}, "base_period", "Its mean lacks 2025-12"),
            ({"lag_months": "2"}, "mean_months", "A delay needs a mean"),
            ({"chain": "perhaps"}, "chain", "is not one of true, false"),
            ({"floor": "8", "cap": "7"}, "cap", "below the lowest"),
            ({"bill_kwh": ""}, "bill_kwh", "this is needed too"),
            ({"bill_to": "2025-12-31"}, "bill_to", "before the first"),
            ({"bill_to": "2026-02-30"}, "bill_to", "2026-02-30"),
            ({"bill_from": "2025-12-31"}, "bill_from", "prices from 1 Jan 2026 on"),
        ],
    )
    def test_a_cause_stands_beside_its_field(self, client, terms, field, cause):
        page, answer = (client.get(path, self.BILL | terms) for path in ("/calculator/", API))
        assert cause in re.search(rf'id="id_{field}_error">(.*?)</ul>', page.text)[1]
        assert (page.status_code, answer.status_code) == (400, 400)
        assert (answer.json()["parameter"], cause in answer.json()["detail"]) == (field, True)

    def test_the_api_refuses_a_field_that_it_does_not_know(self, client):
        assert client.get(API, self.TERMS | {"mean": "3"}).json()["parameter"] == "mean"

    def fields(self, client, **query):
        page = client.get("/calculator/", query).text
        return set(re.findall(r'<label for="id_(\w+)"', page))

    def test_a_shape_shows_only_the_fields_that_it_needs(self, client):
        assert self.fields(client, shape="yearly") >= {"threshold", "mean_months", "bill_kwh"}
        assert not self.fields(client, shape="monthly") & {"threshold", "mean_months", "every"}

    def test_no_term_of_an_address_acts_unseen(self, client):
        assert "threshold" in self.fields(client, shape="monthly", threshold="5", **self.TERMS)

    def test_the_form_starts_with_the_mean_and_with_heating(self, client):
        page = client.get("/calculator/").text
        assert 'name="mean_months" value="1"' in page
        assert '<option value="heating" selected>' in page
        assert '<option value="even" selected>' in client.get("/calculator/", self.TERMS).text


EXCHANGE = {"index": "ceghix", "clause": "direct", "markup": "1.2", "every": "1"}


def test_a_month_by_its_first_day_is_pointed_out(portal, client):
    days = vienna.days(day("2026-06-02"), day("2026-06-30"))
    rows = "ceghix,2026-06-01,60\n" + "".join(f"ceghix,{each},30\n" for each in days)
    portal.publish(OFFICIAL + rows, adopt=True)
    first_day = text(client.get("/calculator/", EXCHANGE))
    assert ("60.000 7.200" in first_day, "goes by its first day" in first_day) == (True, True)
    mean = client.get("/calculator/", EXCHANGE | {"mean_months": "1"})
    assert ("31.000 ÷ 10" in text(mean), "its first day" in mean.text) == (True, False)
    assert 'href="/indices/ceghix/2026-06/?version=1"' in mean.text


def test_a_bill_needs_no_base_period_however_old_it_is(portal, client):
    rows = "".join(f"wsi,{year}-01,{year - 2000}\n" for year in range(2022, 2027))
    portal.publish(OFFICIAL + rows, adopt=True)
    bill = {"bill_from": "2022-01-01", "bill_to": "2022-01-31", "bill_kwh": "1000"}
    answer = client.get(API, {"index": "wsi", "clause": "direct", "mean_months": "1"} | bill)
    assert answer.json()["bill"]["expected"] == "26.40"


@pytest.mark.one_database
def test_october_2022_on_the_real_prices(portal, client):
    portal.command(
        "import_marketdata", shared("data/ceghix-2016-2023.csv"), "--index", "ceghix", "--adopt"
    )
    portal.tick()
    steps = client.get(API, EXCHANGE | {"mean_months": "1", "lag_months": "0"}).json()["steps"]
    step = {"period": "2022-10", "index_value": "87.895", "net": "9.990", "gross": "11.988"}
    assert step in steps
    by_day = {each["period"]: each for each in client.get(API, EXCHANGE).json()["steps"]}
    assert by_day["2022-10-20"]["index_value"] == "163.170"
