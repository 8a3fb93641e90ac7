"""A real bill on the page, in the CSV and in the API."""

import html
import re

import pytest
from django.http import QueryDict

from tests.defining import define
from tests.indices.web.reading import cells, text
from tests.market import AUGUST, OFFICIAL, SETTLEMENTS, curve
from tests.services import shared
from tests.tariffs import FLOATING, FM22_VALUES

pytestmark = pytest.mark.one_database
API, PAGE = "/api/v1/clause/", "/calculator/"
# 310 kWh at 6.0 ct and 280 at 6.2 ct make a mean of 6.094915. March is 6.5.
LINES = FLOATING | {
    "line1_from": "2026-01-01",
    "line1_to": "2026-02-28",
    "line1_kwh": "590",
    "line1_price": "7",
    "line2_from": "2026-03-01",
    "line2_to": "2026-03-15",
    "line2_kwh": "100",
    "line2_price": "6.5",
}


@pytest.fixture
def values(portal):
    portal.publish(FM22_VALUES, adopt=True)


def held(page):
    """What the form would send, but for its buttons."""
    inputs = re.findall(r'<input type="\w+" name="(\w+)"(?: value="([^"]*)")?', page.text)
    chosen = re.findall(
        r'(?s)<select name="(\w+)"(?:(?!</select>).)*?value="([^"]*)" selected', page.text
    )
    return {name: html.unescape(value) for name, value in inputs + chosen}


def test_the_answer_comes_first_and_names_the_line(values, client):
    page = text(client.get(PAGE, LINES | {"billed": "57.36", "consumption": "10.000"}))
    answer = (
        "January to February was billed at 7.000 ct; the clause gives 6.095. That is 6.41 EUR too "
        "much. By this clause the bill comes to 50.95 EUR. You were billed 6.41 EUR more. "
        "870.00 EUR a year for 10 000 kWh at the price for May 2026"
    )
    assert page.index(answer) < page.index("Which of these is your contract?")
    assert "1 Mar 2026 to 15 Mar 2026 100 6.500 6.500 ±0.00" in page
    right = text(client.get(PAGE, LINES | {"line1_price": "6.095"}))
    assert "Every line was billed at the price that the clause gives." in right
    assert "690 kWh" in text(client.get(PAGE, LINES | {"line1_kwh": "589.5", "line2_kwh": "100.5"}))

    assert client.get(API, LINES).json()["bill"]["lines"][0] == {
        "from": "2026-01-01",
        "to": "2026-02-28",
        "kwh": "590",
        "expected_price": "6.095",
        "billed_price": "7.000",
        "difference": "6.41",
    }
    # (42.46 × 1.06 − 5) × 1.2
    file = client.get("/calculator.csv", LINES | {"levy_percent": "6", "discount": "5"})
    assert cells(file, "levy_eur", "discount_eur", "expected_eur")[0] == "2.55 5.00 48.01"


def test_terms_that_do_not_fit_together_are_named(values, client):
    blend = {"index2": "fm22", "share2": "60"}
    for terms, field, cause in [
        ({"line2_from": "2026-03-02"}, "line2_from", "gap after the line before"),
        ({"line2_from": "2026-02-28"}, "line2_from", "should begin on 1 Mar 2026"),
        ({"line4_price": "5"}, "line4_from", "this is needed too"),
        ({"bill_kwh": "690"}, "bill_kwh", "lines take the place of this"),
        ({"line1_from": "2025-12-01"}, "line1_from", "prices from 1 Jan 2026 on"),
        ({"index3": "fm22"}, "share3", "Give this index's share"),
        (blend | {"fixed_share": "41"}, "share2", "add up to 101 per cent"),
        (blend | {"threshold": "5"}, "threshold_unit", "threshold is in per cent"),
        (blend | {"clause": "direct"}, "clause", "cannot be the index ÷ 10"),
        (blend | {"lag_months2": "1"}, "base_period", "FM 22: Its mean lacks 2025-12"),
        (blend | {"index2": "wsi"}, "index2", "no published values yet"),
        ({"standing_index": "fq22"}, "standing_index", "follows a monthly index"),
        ({"as_of": "2026-07-01"}, "index", "no published values yet"),
        ({"line25_kwh": "1"}, "line25_kwh", "is unknown"),
    ]:
        answer = client.get(API, LINES | terms).json()
        assert (answer["parameter"], cause in answer["detail"]) == (field, True), answer
    page = client.get(PAGE, LINES | {"line4_price": "5", "share3": "5"})
    assert "Please look at: Index 3: Index Line 4: First day" in text(page)


def test_a_blend_with_the_consumer_price_index(portal, values, client):
    define(template="vpi2020")
    portal.publish(OFFICIAL + "vpi2020,2025-12,120\nvpi2020,2026-01,120\nvpi2020,2026-02,126\n")
    terms = FLOATING | {"index2": "vpi2020", "share2": "40", "lag_months2": "1"}
    # 5 × (0.6 × 1.1 + 0.4 × 1.05) + 1
    steps = client.get(API, terms).json()["steps"]
    assert [step["net"] for step in steps] == ["6.000", "6.120", "6.400", None, None]
    file = client.get("/calculator.csv", terms)
    assert cells(file, "index2", "index_value2", "base_value2")[2] == "vpi2020 126.000 120.000"
    page = text(client.get(PAGE, terms))
    assert "5.000 × (60 % × 110.000 ÷ 100.000 + 40 % × 126.0 ÷ 120.000) + 1" in page
    assert "for February 2026 is provisional" in page
    assert "Statistics Austria" in page
    assert held(client.get(PAGE, {"shape": "blend"}))["index2"] == "vpi2020"
    direct = client.get(API, {"index": "vpi2020", "clause": "direct"})
    assert "Only an index in EUR/MWh" in direct.json()["detail"]


def test_statistik_austrias_examples_on_the_real_index(portal, client):
    for year in (2010, 2015, 2020):
        define(template=f"vpi{year}")
    portal.publish(shared("data/vpi.csv").read_bytes())

    def prices(**terms):
        steps = client.get(API, terms | {"change_places": "1"}).json()["steps"]
        return {step["period"]: step["net"] for step in steps}

    assert prices(index="vpi2015", base_price="5", base_period="2016-01")["2022-12"] == "6.295"
    threshold = {"threshold": "5", "threshold_unit": "percent", "places": "4"}
    found = prices(index="vpi2010", base_price="10", base_period="2020-01", **threshold)
    months = ["2021-10", "2021-11", "2022-05", "2022-06"]
    assert [found[each] for each in months] == ["10.0000", "10.5500", "10.5500", "11.2252"]


def test_the_form_sends_what_it_understood_and_shows_it(values, client):
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "de"
    typed = {
        "line1_kwh": "834,512",
        "standing_charge": "1.200",
        "line2_from": "",
        "billed": "9,5 €",
    }
    sent = client.get(PAGE, held(client.get(PAGE, LINES)) | typed)
    address = QueryDict(sent.url.partition("?")[2]).dict()
    assert [address[name] for name in typed] == ["834.5120", "1200", "2026-03-01", "9.5"]
    shown = held(client.get(sent.url))
    assert [shown[name] for name in typed] == ["834,512", "1\u202f200", "2026-03-01", "9,50"]
    # An old address means what it always did, and the form shows that.
    old = held(client.get(PAGE, LINES | {"line1_kwh": "834,512", "standing_charge": "1.200"}))
    assert (old["line1_kwh"], old["standing_charge"]) == ("834\u202f512", "1,20")


def test_a_typed_threshold_has_the_unit_that_it_names(values, client):
    terms = FLOATING | {"threshold": "9.5 %", "threshold_unit": "points"}
    assert "threshold_unit=percent" in client.get(PAGE, terms | {"typed_in": "en"}).url
    assert held(client.get(PAGE, terms))["threshold_unit"] == "points"


def test_the_form_keeps_the_language_of_its_address(values, client):
    page = client.get(PAGE, LINES | {"lang": "de"})
    assert page.text.count('name="lang"') == 1
    answer = client.get(PAGE, held(page), follow=True)
    assert "Für Jänner bis Februar wurden 7,000 ct verrechnet" in text(answer)


def test_no_example_has_a_figure_that_a_contract_may_lack(values, client):
    for shape in ("monthly", "exchange", "quarterly", "yearly", "other"):
        fields = held(client.get(PAGE, {"shape": shape}))
        assert (fields["markup"], fields.get("threshold", "")) == ("", "")
    assert "without VAT and without any fixed mark-up" in text(client.get(PAGE))


def test_another_type_keeps_what_was_typed(values, client):
    typed = {"base_price": "5", "base_period": "2026-01", "bill_kwh": "no idea", "floor": "2"}
    quarterly = client.get(PAGE, held(client.get(PAGE)) | typed | {"new_shape": "quarterly"})
    assert held(quarterly).items() >= (typed | {"index": "fm22", "threshold": ""}).items()
    assert (quarterly.status_code, "errorlist" in quarterly.text) == (200, False)
    # With a monthly index too, the quarterly type adjusts each quarter.
    result = client.get(PAGE, held(quarterly) | {"bill_kwh": ""}, follow=True)
    assert "March 2026 Unchanged until the next adjustment · 100.000 5.000" in text(result)
    every = client.get(PAGE, held(quarterly) | {"new_shape": "other"})
    assert held(every).items() >= (typed | {"every": "3"}).items()

    untouched = held(client.get(PAGE)) | {"billed": "80", "new_shape": "exchange"}
    assert (
        held(client.get(PAGE, untouched)).items() >= {"index": "ceghix", "billed": "80.00"}.items()
    )
    lines = held(client.get(PAGE, held(every) | {"add_another": "line"}))
    assert (lines["line1_kwh"], lines["line2_kwh"], "bill_kwh" in lines) == ("no idea", "", False)


def test_a_saved_link_tells_of_a_correction_and_offers_the_earlier_state(portal, values, client):
    before = client.get(PAGE, LINES)
    kept = html.unescape(re.search(r'class="hash" href="([^"]+)"', before.text)[1])
    assert "were corrected" not in text(before)
    portal.clock("2026-07-25 10:00")
    portal.publish(OFFICIAL + "fm22,2026-03,130\nfm22,2026-05,126\n", adopt=True)
    portal.approve()

    after = client.get(PAGE, LINES)
    # March is 7.5 ct now: 1.20 EUR more. May is not on this bill.
    assert "comes to 52.15 EUR" in text(after)
    assert "FM 22, March 2026: 110.000 → 130.000 (25 Jul 2026)" in text(after)
    assert ("130.000 corrected" in text(after), "→ 126.000" in text(after)) == (True, False)
    earlier = html.unescape(re.search(r'href="([^"]+)#result">The result before', after.text)[1])
    for address in (PAGE + earlier, kept):
        assert "comes to 50.95 EUR" in text(client.get(address))
    (correction,) = client.get(API, LINES).json()["corrections"]
    then = client.get(API, LINES | {"as_of": correction["earlier_as_of"]}).json()
    assert (then["bill"]["expected"], then["corrections"]) == ("50.95", [])


def test_a_withdrawn_value_is_told_of_too(portal, values, client):
    june = portal.publish(OFFICIAL + "fm22,2026-06,130\n", adopt=True)
    portal.clock("2026-07-25 10:00")
    portal.retract(june.import_)
    portal.tick()
    portal.approve()
    bill = {"bill_from": "2026-06-01", "bill_to": "2026-06-30", "bill_kwh": "1"}
    assert "June 2026: 130.000 → withdrawn" in text(client.get(PAGE, FLOATING | bill))


def test_a_bill_for_unpublished_months_names_them_all(values, client):
    def said(first, last):
        return text(
            client.get(PAGE, FLOATING | {"bill_from": first, "bill_to": last, "bill_kwh": 1})
        )

    cause = "cannot be worked out. FM 22 has no published value for "
    assert cause + "June 2026, July 2026." in said("2026-05-01", "2026-07-31")
    assert cause + "October 2026, November 2026." in said("2026-10-01", "2026-11-30")
    assert cause + "January 2027 to December 2027." in said("2027-01-01", "2027-12-31")


def test_the_base_period_shows_the_base_price_and_daily_steps_draw_no_warning(
    portal, values, client
):
    page = text(client.get(PAGE, FLOATING | {"threshold": "5"}))
    assert "January 2026 The base price 5.000 + 1 6.000" in page
    assert "February 2026 Unchanged, within the threshold" in page
    portal.publish(OFFICIAL + "ceghix,2026-06-01,60\n", adopt=True)
    assert client.get(API, {"index": "ceghix", "clause": "direct"}).json()["notices"] == []


def test_an_estimate_is_marked_kept_from_the_public_and_never_billed(portal, client, clerk):
    portal.clock("2026-08-05 20:00")
    # September would be 57.669 ÷ 19.223 = 300 %, after 200 % in August.
    september = curve("2026-08-03", "2026-08-05", {"2026-09": "57.669"})
    portal.publish(AUGUST + september.removeprefix(SETTLEMENTS))
    portal.accept()
    terms = {"index": "fm22", "base_price": "5", "base_period": "2026-08", "estimate": "true"}
    assert {client.get(path, terms).status_code for path in (PAGE, API, "/calculator.csv")} == {403}

    client.force_login(clerk)
    assert client.get(API, terms).json()["steps"] == [
        {"period": "2026-08", "index_value": "200.000", "net": "5.000", "gross": "6.000"},
        {
            "period": "2026-09",
            "index_value": "300.000",
            "net": "7.500",
            "gross": "9.000",
            "estimate": True,
        },
    ]
    file = client.get("/calculator.csv", terms)
    assert (cells(file, "basis"), "private" in file["Cache-Control"]) == (
        ["published", "estimate"],
        True,
    )
    page = text(client.get(PAGE, terms))
    assert "The price for August 2026" in page
    assert "Estimate For September 2026 it would be 9.000 ct/kWh" in page
    bill = {"bill_from": "2026-08-01", "bill_to": "2026-09-30", "bill_kwh": "1"}
    answer = client.get(API, terms | bill).json()
    assert (answer["bill"]["expected"], answer["missing"]) == (None, ["2026-09"])
