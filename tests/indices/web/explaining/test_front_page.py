import re

import pytest

from tests.defining import define
from tests.indices.web.days import daily
from tests.indices.web.reading import figure, text
from tests.market import OFFICIAL

pytestmark = pytest.mark.one_database
DAYS = daily("2025-07-23", [50]), daily("2026-07-23", [40])
# 19.223, 38.446 and 28.835 EUR/MWh.
MONTHS = OFFICIAL + "fm22,2025-08,100\nfm22,2026-07,200\nfm22,2026-08,150\n"


def heading(response):
    return " ".join(re.sub("<.*?>", "", re.search("(?s)<h1.*?</h1>", response.text)[0]).split())


def test_it_answers_first_then_tells_next_month_and_a_households_year(portal, client):
    portal.publish(*DAYS, MONTHS, adopt=True)
    answer = client.get("/")
    assert heading(answer) == (
        "Gas costs 4.00 ct/kWh wholesale in Austria today. That is 20 % less than a year ago."
    )
    page = text(answer)
    assert "wholesale part of the price, not your bill" in page
    assert "Already fixed for August 2026 2.88 ct/kWh That is 25 % less than for July 2026" in page
    assert "15 000 kWh × −0.9611 ct/kWh = −144.17 EUR" in page
    assert "Against August 2025, it is +144 EUR a year." in page
    assert "March 2019 = 100; 3.84 ct/kWh" in page
    assert [trace["y"][-2] for trace in figure(answer)["data"]] == [4, 2.8835]
    # The value in force rose against nothing shown; the only arrow is the newest value's.
    assert re.findall(r"[▲▼] \S+", page) == ["▼ −50.000"]

    assert "−192 EUR a year" in text(client.get("/?consumption=20.000"))
    refused = client.get("/?consumption=much")
    assert (refused.status_code, "Gas costs" in heading(refused)) == (400, True)
    assert "“much”" in text(refused)


def test_before_next_month_is_fixed_it_says_when_it_will_be(portal, client):
    portal.clock("2026-07-10 12:00")
    portal.publish(OFFICIAL + "fm22,2026-06,100\nfm22,2026-07,200\n", adopt=True)
    answer = client.get("/")
    assert heading(answer) == "Gas for July 2026 costs 3.84 ct/kWh wholesale in Austria."
    assert "The price for August 2026 will be fixed on 23 Jul 2026." in text(answer)


def test_an_old_price_is_not_called_todays_and_has_a_warning(portal, client):
    portal.publish(daily("2023-03-03", [45]), adopt=True)
    assert heading(client.get("/")).startswith("Gas for Fri 3 Mar 2023 cost 4.50 ct/kWh")
    for address in ("/", "/indices/ceghix/"):
        warning = "CEGHIX is out of date: its newest value is for Fri 3 Mar 2023."
        assert text(client.get(address)).count(warning) == 1


def test_a_missing_or_withdrawn_value_in_force_is_told(portal, client):
    portal.publish(OFFICIAL + "fm22,2026-06,100\nfm22,2026-08,150\n", adopt=True)
    assert "FM 22 has no value for July 2026" in text(client.get("/indices/fm22/"))
    july = portal.publish(OFFICIAL + "fm22,2026-07,200\n", adopt=True)
    assert "in force now." not in text(client.get("/indices/fm22/"))
    portal.retract(july.import_)
    portal.tick()
    portal.approve()
    for address in ("/", "/indices/fm22/"):
        page = text(client.get(address))
        assert "FM 22 for July 2026 was withdrawn, so no value is in force now." in page
        assert "In force now" not in page


def test_an_index_in_points_is_no_gas_price_and_is_not_called_ceghs(portal, client):
    assert "Nothing is published yet" in text(client.get("/"))
    define(template="vpi2020", name="<b>VPI</b>")
    portal.publish(OFFICIAL + "vpi2020,2026-05,130.1\nvpi2020,2026-06,130.4\n")
    answer = client.get("/")
    assert heading(answer) == "Austrian gas price indices"
    assert "Other indices, not CEGH's <b>VPI</b>" in text(answer)
    assert "June 2026 provisional 130.4 points ▲ +0.3" in text(answer)
    assert "<b>VPI</b>: Data source: Statistics Austria" in text(answer)
    assert "out of date" not in text(answer)


def test_an_operators_name_stays_text_in_the_charts_tooltip(portal, client):
    define(slug="own", name="<i>%{y}", kind="imported", frequency="month", unit="EUR/MWh")
    portal.publish(OFFICIAL + "own,2026-07,40\n")
    (line,) = figure(client.get("/"))["data"]
    assert line["hovertemplate"].endswith("<extra>&lt;i>&#37;{y}</extra>")
