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


def drag(page, end, x):
    handle = page.locator(f".rangeslider-grabarea-{end}")
    handle.hover(force=True)
    page.mouse.down()
    page.mouse.move(x, handle.bounding_box()["y"] + 5, steps=3)
    with page.expect_response(re.compile(r"/\?.*from=")):
        page.mouse.up()
    expect(page.locator(".chart.moving")).to_have_count(0)


def test_the_left_handle_leaves_the_end_open_and_the_citation_can_be_copied(demo, browse):
    page = browse(demo.url, permissions=["clipboard-read", "clipboard-write"])
    page.goto("/indices/fq22/")
    drag(page, "min", 400)
    first = re.fullmatch(r".*\?from=([\d-]+)", page.url)[1]
    expect(page.locator("#embed-code")).to_contain_text(f'embed/?from={first}&amp;lang=en"')
    page.get_by_role("button", name="Copy the citation").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()").endswith(f"&from={first}&lang=en")


def test_both_handles_in_one_quarter_give_german_dates_and_a_chart_that_prints(demo, browse):
    page = browse(demo.url, locale="de-AT")
    page.goto("/indices/fq22/")
    page.locator(".chart.live").wait_for()
    with page.expect_response(re.compile("from=2024-10-16&to=2024-10-20")):
        page.evaluate("Plotly.relayout('chart', {'xaxis.range': ['2024-10-16', '2024-10-20']})")
    expect(page.locator("#table tbody tr")).to_have_count(1)
    expect(page.locator("#chart .xtick", has_text="18. Okt")).to_have_count(1)
    assert "null" not in page.locator("main").inner_text()
    page.emulate_media(media="print")
    expect(page.locator(PLAIN)).to_have_attribute("d", re.compile(r"M0 \d+h5$"))


def test_one_tooltip_has_every_line_that_has_a_value_on_the_day(demo, browse):
    page = browse(demo.url)
    # The demo's FM 22 begins later than its WSI.
    page.goto("/compare/?index=fm22&index=wsi&scale=own&from=2019-01-01&to=2020-12-31")
    area, tooltip = page.locator("#chart .nsewdrag").first, page.locator("#chart .hoverlayer")
    width = area.bounding_box()["width"]
    area.hover(position={"x": width * 0.99, "y": 50}, force=True)
    expect(tooltip).to_contain_text(re.compile("FM 22.*December 2020.*Season.*December 2020"))
    expect(tooltip.locator(".legend")).to_have_count(1)
    area.hover(position={"x": 3, "y": 50}, force=True)
    expect(tooltip).to_contain_text("Season")
    expect(tooltip).not_to_contain_text("FM 22")

    page = browse(demo.url, locale="de-AT", viewport={"width": 360, "height": 800})
    page.goto("/compare/?from=2024&to=2024")
    page.locator("#chart .nsewdrag").first.hover(force=True)
    box = page.locator("#chart .hoverlayer .legend").bounding_box()
    chart = page.locator("#chart").bounding_box()
    assert chart["x"] <= box["x"] < box["x"] + box["width"] <= chart["x"] + chart["width"]
    # The lines for hovering would cover the equal lines' order.
    expect(page.locator("#chart .trace[class*=tracetwin]:visible")).to_have_count(0)
