"""A household with a tariff, on a phone, and that tariff's notice on paper."""

import re

from playwright.sync_api import expect

from tests.browser.conftest import faults_of


def test_a_bill_line_by_line_on_a_phone_in_german(demo, browse):
    page = browse(demo.url, locale="de-AT", viewport={"width": 360, "height": 640})
    page.goto("/tariffs/demo-stabil/")
    assert faults_of(page) == []
    # The tariff's first year is guaranteed at 6.2 ct.
    year = re.search(r"Basisperiode\s*\w+ (\d{4})", page.locator(".tariff-terms").inner_text())[1]
    page.goto("/calculator/")
    page.locator("#id_bill_kwh").fill("834,512 kWh")
    page.get_by_role("link", name="Demo Stabil").click()
    expect(page.locator("#id_base_price")).to_be_hidden()
    page.get_by_role("button", name="Zeile für Zeile prüfen").click()
    for name, text in {"from": f"{year}-07-01", "to": f"{year}-09-30", "price": "7,2"}.items():
        page.locator(f"#id_line1_{name}").fill(text)
    page.keyboard.press("Enter")
    answer = page.locator(".answer").first
    expect(answer).to_have_text(
        "Für Juli bis September wurden 7,200 ct verrechnet; die Klausel ergibt 6,200. "
        "Das sind 10,01 EUR zu viel."
    )
    expect(answer).to_be_in_viewport(ratio=1)
    assert faults_of(page) == []


def test_a_notice_prints_on_one_page_in_either_language(demo, browse):
    page = browse(demo.url)
    page.goto("/tariffs/demo-stabil/")
    address = page.locator("tbody th a").first.get_attribute("href")
    for language in ("en", "de"):
        page.goto(f"{address}?lang={language}")
        expect(page.locator(".letterhead")).to_be_visible()
        sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
        assert sheets == [(b"594", b"841")]
    assert faults_of(page) == []
