"""The server's drawing, Plotly's taking over, and the calculator on paper."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import faults_of

PLAIN, PLOTLY = "#plain-chart .steps", "#chart .cartesianlayer .js-line"
OUTLINE = """(path) => {
  const { x, y, width, height } = path.getBBox();
  const ends = [new DOMPoint(x, y), new DOMPoint(x + width, y + height)];
  return ends.map((end) => end.matrixTransform(path.getScreenCTM())).flatMap(({ x, y }) => [x, y]);
}"""


def test_plotly_takes_over_without_moving_the_line_or_the_page(demo, browse):
    page, waiting = browse(demo.url, viewport={"width": 390, "height": 800}), []
    page.route("**/plotly.min.js*", lambda route: waiting.append(route))
    with page.expect_request("**/plotly.min.js*"):
        page.goto("/indices/fm22/", wait_until="commit")
    expect(page.locator(PLAIN)).to_be_visible()
    line, footer = page.locator(PLAIN).evaluate(OUTLINE), page.locator("footer").bounding_box()
    waiting[0].continue_()
    expect(page.locator(PLAIN)).to_be_hidden(timeout=30_000)
    assert page.locator(PLOTLY).first.evaluate(OUTLINE) == pytest.approx(line, abs=1)
    assert page.locator("footer").bounding_box() == footer

    page.get_by_role("button", name="FM 22").click()
    expect(page.locator(PLOTLY)).to_have_count(0)


def test_a_householder_checks_a_bill_without_javascript_and_prints_it(demo, browse):
    page = browse(demo.url, java_script_enabled=False)
    page.goto("/calculator/")
    page.get_by_role("link", name="It is adjusted once a year").click()
    entries = {
        "Base period": "2024-01",
        "The bill's first day": "2024-01-01",
        "The bill's last day": "2024-12-31",
        "Gas used": "10.000",
        "Amount billed": "750",
    }
    for label, text in entries.items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Calculate").click()
    # The first year costs the base price of 6 ct.
    answer = "By this clause the bill comes to 720.00 EUR. You were billed 30.00 EUR more."
    expect(page.locator(".answer")).to_have_text(answer)
    expect(page.locator(PLAIN).first).to_be_visible()

    address, page = page.url, browse(demo.url)
    page.goto(address)
    expect(page.locator(PLAIN).first).to_be_hidden(timeout=30_000)
    assert faults_of(page) == []
    page.emulate_media(media="print")
    expect(page.locator(PLAIN).first).to_be_visible()
    expect(page.locator("#terms")).to_be_hidden()
    expect(page.locator(".entered")).to_contain_text("Base price (ct/kWh)6")
    sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert sheets == [(b"594", b"841")] * 2
