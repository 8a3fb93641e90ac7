"""The public tariffs and their notices."""

import html
import re

import pytest
from django.utils import timezone

from indices.tariffs.book import changes, effects, entries
from marketdata.periods import Period
from tests.indices.web.calculator.test_bill_check import held
from tests.indices.web.reading import text
from tests.market import OFFICIAL
from tests.tariffs import FLOATING, FM22_VALUES, add_tariff, add_terms


@pytest.fixture
def tariff(portal, settings):
    settings.CEGH_OPERATOR_NAME = "Stadtwerke"
    portal.clock("2026-04-25 12:00")
    portal.publish(FM22_VALUES, adopt=True)
    return add_tariff(name="Float <b>", standing_charge="50", consumption="10000")


def link(page, label):
    return html.unescape(re.search(rf'href="([^"#]+)[^"]*">{label}', page.text)[1])


def test_a_tariff_shows_its_prices_and_leads_to_the_bill_check(tariff, client):
    add_tariff("quarterly", "Quarterly", every="3")
    listed = text(client.get("/tariffs/"))
    # (10,000 kWh × 7 ct + 50) × 1.2
    assert "Float <b> The price for April 2026, with 20 % VAT 8.400 ct/kWh 900.00 EUR" in listed
    assert ("From May 2026: 8.700" in listed, "From July 2026: not yet known" in listed) == (
        True,
        True,
    )
    page = client.get("/tariffs/float/")
    assert "Next price, from May 2026 8.700 ct/kWh (+3.57 %)" in text(page)
    assert "March 2026 5.000 × 110.000 ÷ 100.000 + 1 6.500 7.800 +4.84" in text(page)

    bill = {"bill_from": "2026-01-01", "bill_to": "2026-01-31", "bill_kwh": "1000"}
    by_link = held(client.get(link(page, "Check a bill"))) | bill
    by_button = client.get(
        "/calculator/", held(client.get("/calculator/")) | bill | {"new_tariff": "float"}
    )
    for fields in (by_link, held(by_button)):
        # (60 + 50 × 31 ÷ 365) × 1.2
        assert "comes to 77.10 EUR" in text(client.get("/calculator/", fields, follow=True))


@pytest.mark.one_database
def test_another_tariff_keeps_the_visitors_charges_but_not_the_former_tariffs(tariff, client):
    add_tariff("indexed", standing_charge="60", standing_index="fm22", surcharge="1.5")
    former = held(client.get("/calculator/", {"new_tariff": "indexed"}))
    typed = former | {"levy_percent": "6", "new_tariff": "float"}
    fields = held(client.get("/calculator/", typed))
    names = ["standing_charge", "standing_index", "surcharge", "levy_percent"]
    assert [fields[name] for name in names] == ["50", "", "", "6"]


def test_a_notice_says_what_changes_why_and_what_it_costs(tariff, client):
    notice = text(client.get("/tariffs/float/2026-05/"))
    for sentence in (
        "Stadtwerke As of 25 Apr 2026",
        "In May 2026 your energy price rises from 8.400 to 8.700 ct/kWh",
        "FM 22 that counts went from 120.000 to 125.000 (+4.17 %)",
        "10 000 kWh costs 930.00 EUR. That is 30.00 EUR more than before",
    ):
        assert sentence in notice
    assert "This is the tariff's first month" in text(client.get("/tariffs/float/2026-01/"))
    assert "no published value for June 2026" in text(client.get("/tariffs/float/2026-06/"))
    add_tariff("sticky", threshold="5")
    within = text(client.get("/tariffs/sticky/2026-05/"))
    assert ("stays at 8.400" in within, "within the clause's threshold" in within) == (True, True)
    for address in (
        "float/2026-06/",
        "float/2025-12/",
        "float/May/",
        "none/",
        "float/2026-05/?as_of=2020-01-01",
    ):
        assert client.get(f"/tariffs/{address}").status_code == 404


def test_an_old_notice_can_be_had_again_after_a_correction_and_new_terms(portal, tariff, client):
    address = "/tariffs/float/2026-05/"
    kept = link(client.get(address), "http")
    portal.clock("2026-04-26 12:00")
    portal.publish(OFFICIAL + "fm22,2026-05,130\n", adopt=True)
    portal.approve()
    corrected = text(client.get(address))
    assert ("to 9.000 ct/kWh" in corrected, "125.000 → 130.000" in corrected) == (True, True)

    portal.clock("2026-04-27 12:00")
    add_terms(tariff, "2026-05", markup="2")
    restated = client.get(address)
    assert "rises from 8.400 to 10.200" in text(restated)
    assert "new terms from this month on. Dearer storage." in text(restated)
    assert "to 9.000 ct/kWh" in text(client.get(address + link(restated, "The earlier notice")))
    assert "from 8.400 to 8.700 ct/kWh" in text(client.get(kept))

    # The tariff's page links to today's terms, which do not fit every bill.
    bill = {"bill_from": "2026-04-01", "bill_to": "2026-05-31", "bill_kwh": "1"}
    fields = held(client.get(link(restated, "Check a bill"))) | bill
    assert "got new terms in May 2026" in text(client.get("/calculator/", fields, follow=True))
    assert held(client.get("/calculator/", fields | {"new_tariff": "float"}))["markup"] == "1"
    # The terms of the bill's own time draw no warning, however they are spelt.
    april = fields | {"bill_to": "2026-04-30", "markup": "1,00", "standing_charge": "50"}
    page = text(client.get("/calculator/", april, follow=True))
    assert ("the bill comes to" in page, "got new terms" in page) == (True, False)


@pytest.mark.one_database
def test_other_vat_or_charges_are_a_change_and_restate_a_notice(portal, tariff, client):
    def restated(**fields):
        fields = FLOATING | {"standing_charge": "50"} | fields
        terms = changes.draft("Float", Period.parse("2026-05"), fields)
        return effects.of_new_terms(entries.find("float"), terms, timezone.now())

    assert restated() == []
    assert restated(vat="10") == ["May 2026: 8.700 → 7.975 ct/kWh with VAT"]
    assert restated(standing_charge="60") == ["May 2026: standing charge 50.00 → 60.00 EUR a year"]
    assert restated(levy_percent="6") == ["May 2026: another surcharge or levy"]

    # The net price rises from 7 to 7.25, but the price with VAT falls.
    address = "/tariffs/float/2026-05/"
    portal.clock("2026-04-26 12:00")
    add_terms(tariff, "2026-05", vat="10", standing_charge="50")
    notice = client.get(address)
    assert "falls from 8.400 to 7.975 ct/kWh" in text(notice)
    assert "7.975 ct/kWh (−5.06 %)" in text(client.get("/tariffs/float/"))
    assert "8.400 to 8.700" in text(client.get(address + link(notice, "The earlier notice")))

    # May's notice also shows April's price.
    portal.clock("2026-04-27 12:00")
    add_terms(tariff, "2026-04", markup="2")
    notice = client.get(address)
    assert "The terms were changed on 27 Apr 2026" in text(notice)
    assert "8.400 to 7.975" in text(client.get(address + link(notice, "The earlier notice")))


def test_a_tariff_that_is_not_public_is_for_staff_alone_at_once(tariff, client, clerk):
    addresses = ["/tariffs/float/", "/tariffs/float/2026-05/"]
    assert [client.get(each).status_code for each in addresses] == [200, 200]
    changes.set_public(tariff, is_public=False, user=None)
    assert [client.get(each).status_code for each in addresses] == [404, 404]
    assert "No tariff is public" in text(client.get("/tariffs/"))
    assert "Float" not in client.get("/calculator/", {"new_tariff": "float"}).text
    client.force_login(clerk)
    assert "Only staff see this page" in text(client.get(addresses[0]))
