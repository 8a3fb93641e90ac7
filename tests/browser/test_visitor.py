"""A visitor's ways through the demo, as `serve --demo` runs it."""

import functools
import http.server
import re
import threading

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import faults_of

expect.set_options(timeout=30_000)

LINE = "#chart .cartesianlayer .trace path.js-line"
PAGES = [
    "/",
    "/indices/ceghix/",
    "/indices/ets2-fq22/?view=split",
    "/indices/fm22/years/",
    "/indices/ets2-fq22/forecast/?shift=10",
    "/indices/ets2-fq22/methodology/",
    "/indices/wsi/methodology/",
    "/indices/ceghix/2024-07-13/",
    "/indices/ceghix/2024-07/",
    "/indices/ets2-fq22/2024-Q3/",
    "/indices/fm22/embed/",
    "/compare/",
    "/outlook/",
    "/calculator/",
    "/calendar/",
    "/corrections/",
    "/emission-factors/",
    "/about/",
    "/api/v1/docs/",
]
# Words of a heading that break across two lines, and numbers of a working that leave the window.
CUT = r"""() => [...document.querySelectorAll("h1, h2, .steps td, .sum")].flatMap((element) => {
    const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), cut = [];
    while (texts.nextNode()) {
        for (const word of texts.currentNode.data.matchAll(/[\p{L}\d.,]+/gu)) {
            const range = new Range();
            range.setStart(texts.currentNode, word.index);
            range.setEnd(texts.currentNode, word.index + word[0].length);
            const boxes = [...range.getClientRects()];
            if (boxes.length > 1 || boxes[0]?.right > innerWidth) cut.push(word[0]);
        }
    }
    return cut;
})"""


def hover(page, share):
    area = page.locator("#chart .nsewdrag")
    area.hover(position={"x": area.bounding_box()["width"] * share, "y": 100}, force=True)
    return page.locator("#chart .hovertext")


@pytest.mark.parametrize(
    ("locale", "width", "scheme"), [("en-GB", 1280, "light"), ("de-AT", 360, "dark")]
)
def test_every_page_fits_is_accessible_and_sets_no_cookie(demo, browse, locale, width, scheme):
    window = {"width": width, "height": 800}
    page, faults = browse(demo.url, locale=locale, viewport=window, color_scheme=scheme), []
    for address in PAGES:
        page.goto(address)
        if page.locator("#chart, #viewer").count():
            page.locator("#chart .trace, #viewer .opblock").first.wait_for(state="attached")
        assert page.locator("html").get_attribute("lang")[:2] == locale[:2]
        faults += faults_of(page)
        faults += [f"{address}: {each} is cut" for each in page.evaluate(CUT)]
    assert (faults, page.context.cookies()) == ([], [])


@pytest.mark.parametrize("zone", ["Pacific/Honolulu", "Pacific/Auckland"])
def test_the_drawn_chart_shows_the_same_dates_in_every_time_zone(demo, browse, zone):
    page = browse(demo.url, timezone_id=zone)
    page.goto("/indices/ceghix/?from=2024-03-29&to=2024-04-02")
    expect(page.locator(LINE).first).to_have_attribute("d", re.compile("H"))
    value = page.get_by_role("row", name="Tue 2 Apr 2024").locator("b").inner_text()
    expect(hover(page, 0.81)).to_contain_text(f"{value} EUR/MWhTue 2 Apr 2024")


@pytest.mark.parametrize(
    ("address", "share", "periods"),
    [
        ("/indices/ceghix/?from=2024-04-01&to=2024-04-02", 0.48, ["Mon 1 Apr 2024"]),
        ("/indices/fm22/?from=2024-01-01&to=2024-02-29", 0.5, ["January 2024"]),
        ("/indices/fq22/?from=2024-01-01&to=2024-06-30", 0.75, ["Q2 2024"]),
    ],
)
def test_hovering_names_the_period_under_the_pointer(demo, browse, address, share, periods):
    page = browse(demo.url)
    page.goto(address)
    labels = hover(page, share)
    for period in periods:
        expect(labels.filter(has_text=period)).to_have_count(1)


def test_from_the_overview_to_a_values_working_and_a_download(demo, browse):
    page = browse(demo.url)
    page.goto("/")
    page.get_by_role("heading", name="FM 22").get_by_role("link").click()
    page.get_by_role("link", name="1 year").click()
    page.wait_for_url(re.compile("from="))
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV", exact=True).click()
    first = re.search(r"from=([\d-]+)", page.url)[1]
    assert download.value.suggested_filename == f"made-up-demo-fm22-from-{first}.csv"
    assert len(download.value.path().read_text().splitlines()) == 1 + 12
    page.locator("#table tbody a").first.click()
    expect(page.locator(".sum").last).to_contain_text("÷ 19.223 × 100")


def test_the_slider_moves_the_address_the_table_and_the_downloads(demo, browse):
    page = browse(demo.url)
    page.goto("/indices/fm22/")
    handle = page.locator(".rangeslider-grabarea-max")
    handle.hover(force=True)
    page.mouse.down()
    page.mouse.move(600, handle.bounding_box()["y"] + 5, steps=5)
    page.mouse.up()
    page.wait_for_url(re.compile("to=20"))
    last = re.search(r"to=([\d-]+)", page.url)[1]
    expect(page.get_by_role("link", name="XLSX")).to_have_attribute("href", re.compile(last))
    expect(page.locator("#table tbody a").first).to_have_attribute("href", re.compile(last[:7]))
    page.get_by_role("button", name="Deutsch").click()
    expect(page.get_by_label("Bis", exact=True)).to_have_value(last)


@pytest.mark.parametrize(("button", "start"), [("PNG", b"\x89PNG"), ("SVG", b"<svg")])
def test_the_chart_is_saved_under_the_real_content_security_policy(demo, browse, button, start):
    page = browse(demo.url)
    # The server draws the first, and Plotly the second.
    for address, stem in [("/indices/fq22/", "fq22"), ("/indices/fq22/years/", "fq22-years")]:
        page.goto(address)
        with page.expect_download() as download:
            page.get_by_role("button", name=button).click()
        assert download.value.suggested_filename == f"made-up-demo-{stem}.{button.lower()}"
        assert download.value.path().read_bytes().startswith(start)


def test_by_keyboard_and_without_javascript(demo, browse):
    page = browse(demo.url, java_script_enabled=False)
    page.goto("/calculator/")
    # Past the skip link, the types of contract, the tariffs and the index, to the base price.
    choices = page.locator("#terms").get_by_role("link").count()
    for key in ("Tab", "Enter", *["Tab"] * (choices + 2)):
        page.keyboard.press(key)
    page.keyboard.type("7,5\n")
    page.wait_for_url(re.compile("base_price=7%2C5"))
    expect(page.locator("tbody tr").first).to_contain_text("7.500 ×")
    page.get_by_role("button", name="Deutsch").press("Enter")
    expect(page.locator("tbody tr").first).to_contain_text("7,500 ×")


def test_trying_a_carbon_price_in_the_outlook(demo, browse):
    page = browse(demo.url, locale="de-AT")
    page.goto("/outlook/")
    page.locator("#id_carbon_price").fill("100")
    page.locator("#id_factor").fill("0,2")
    page.locator("#id_factor").press("Enter")
    expect(page.locator(".number")).to_have_text("+2,000 ct/kWh")


def test_the_api_viewer_asks_the_api(demo, browse):
    page = browse(demo.url)
    page.goto("/api/v1/docs/")
    for operation, answer in [("list_indices", '"slug": "ceghix"'), ("get_latest", '"basis"')]:
        block = page.locator(f"#operations-indices-{operation}")
        block.locator(".opblock-summary").click()
        block.get_by_role("button", name="Execute").click()
        expect(block.locator(".live-responses-table")).to_contain_text(answer)


def test_the_printed_login_opens_a_board_on_which_a_correction_waits(demo, browse):
    page = browse(demo.url, locale="de-AT", viewport={"width": 390, "height": 800})
    page.goto("/admin/")
    page.locator("#id_username").fill("admin")
    page.locator("#id_password").fill(demo.password)
    page.locator("#id_password").press("Enter")
    expect(page.locator("#ceghix .badge", has_text="Freizugeben")).to_be_visible()
    assert faults_of(page) == []


@pytest.fixture
def other_site(tmp_path):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_another_site_reads_files_and_the_api_but_not_the_desk(demo, chromium, other_site):
    script = """([url, headers]) => fetch(url, {headers}).then(
        (answer) => [answer.status, answer.headers.get("ETag")], () => ["closed", null])"""

    def fetch(address, **headers):
        return page.evaluate(script, [demo.url + address, headers])

    with chromium.new_page() as page:
        page.goto(other_site)
        # The last has no closing slash, and is redirected.
        for address in ("/indices/fm22.csv", "/feed.atom", "/api/v1/ledger/", "/api/v1/ledger"):
            status, tag = fetch(address)
            assert (status, fetch(address, **{"If-None-Match": tag})[0]) == (200, 304), address
        assert fetch("/indices/fm22.csv", Range="bytes=-9")[0] == 206
        errors = "/indices/fm22.csv?x=1", "/indices/ttf.csv", "/api/v1/nope/"
        assert [fetch(each, **{"If-None-Match": tag})[0] for each in errors] == [400, 404, 404]
        assert {fetch(each)[0] for each in ("/admin/", "/admin/login/", "/")} == {"closed"}
