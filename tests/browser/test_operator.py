import pytest
from django.test.testcases import LiveServerThread
from playwright.sync_api import expect

from marketdata import facts
from tests.browser.conftest import faults_of
from tests.market import AUGUST, FACTOR, SPRING, curve
from tests.portal import PASSWORD

pytestmark = pytest.mark.one_database
PHONE = {"viewport": {"width": 390, "height": 844}}


@pytest.fixture
def site(committing_db):
    """Unlike `live_server`, it leaves static files to the portal."""
    server = LiveServerThread("127.0.0.1", static_handler=lambda application: application)
    server.start()
    server.is_ready.wait()
    yield f"http://127.0.0.1:{server.port}"
    server.terminate()


@pytest.fixture
def log_in(site, browse):
    def open_desk(user, **options):
        page = browse(site, **options)
        page.goto("/admin/")
        page.locator("[name=username]").fill(user.username)
        page.locator("[name=password]").fill(PASSWORD)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        return page

    return open_desk


def paste(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")


def preview_and_save_by_keyboard(page, expected):
    page.keyboard.press("Enter")
    expect(page.locator("#preview")).to_be_focused()
    expect(page.locator("#preview")).to_contain_text(expected)
    page.keyboard.press("Enter")
    expect(page.locator(".messagelist .success")).to_be_visible()


def test_a_first_import_is_previewed_and_published(portal, operator, log_in):
    page = log_in(operator)
    expect(page.locator("#fm22")).to_contain_text("No market data for it has been imported yet")
    page.get_by_role("link", name="Upload market data").click()
    page.get_by_label("Files").set_input_files(portal.file(AUGUST))
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("row", name="2026-07-10 2026-08")).to_contain_text("38.446")
    assert faults_of(page) == []
    page.get_by_role("button", name="Import now").click()
    page.get_by_role("link", name="Publication board").last.click()
    expect(page.locator("#fm22")).to_contain_text("200.000 %, August 2026")


def test_a_days_prices_take_one_click_and_a_block_is_pasted(portal, clerk, log_in):
    portal.clock("2026-07-06 19:00")
    contracts = ["2026-08", "2026-Q4", "2027-Q1", "2027-Q2", "2027-Q3", "2026-WIN", "2027-SUM"]
    portal.publish(curve("2026-07-01", "2026-07-01", dict.fromkeys(contracts, 30)))
    page = log_in(clerk)
    page.get_by_role("link", name="Enter prices").click()
    expect(page.locator("[name=price_2026-07-02_2026-08]")).to_be_focused()
    assert faults_of(page) == []
    paste(page, "\t".join(["31,5"] * 7) + "\r\n")
    # With its own days, a block finds its rows, and a Saturday has none.
    paste(page, "04.07.2026\t99\r\n03.07.2026\t" + "\t".join(["32.25"] * 7) + "\r\n")
    expect(page.locator("#left-out")).to_contain_text("04.07.2026")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    for _contract in contracts:
        page.keyboard.type("33")
        page.keyboard.press("Tab")
    preview_and_save_by_keyboard(page, "21 new")
    stored = {(row.trading_day.day, str(row.price)) for row in portal.facts(facts.Settlement)}
    assert stored == {(1, "30"), (2, "31.5"), (3, "32.25"), (6, "33")}


def test_whole_rows_are_pasted_from_the_first_column_wherever_the_cursor_is(portal, clerk, log_in):
    portal.clock("2026-07-06 19:00")
    page = log_in(clerk)
    page.get_by_role("link", name="Enter prices").click()
    page.locator("[name=price_2026-07-01_2026-Q4]").focus()
    paste(page, "02.07.2026\t31\t32\t33\t34\t35\t36\t37")
    expect(page.locator("[name=price_2026-07-02_2026-08]")).to_have_value("31")
    paste(page, "03.07.2026\t42\t43")
    expect(page.locator("[name=price_2026-07-03_2026-Q4]")).to_have_value("42")


def test_a_hole_is_found_and_filled_before_the_due_day(portal, operator, log_in):
    portal.clock("2026-07-14 09:00")
    prices = curve("2026-07-01", "2026-07-13", {"2026-08": "38.446"})
    portal.publish(prices.replace("2026-07-08,2026-08,38.446,720\n", ""))
    page = log_in(operator, locale="de-AT", **PHONE)
    expect(page.locator("#fm22 .item")).to_contain_text("2026-08 vom 08.07.2026")
    assert faults_of(page) == []
    page.goto("/admin/prices/")
    expect(page.locator("[name=price_2026-07-14_2026-08]")).to_be_focused()
    page.go_back()
    page.locator("#fm22 .item .button").click()
    expect(page.locator("[name=price_2026-07-08_2026-08]")).to_be_focused()
    page.keyboard.type("38,446")
    preview_and_save_by_keyboard(page, "200,000")
    expect(page.locator("#fm22 .item")).to_have_count(0)
    expect(page.locator("#fm22")).to_contain_text("≈ 200,000 %")


def test_a_correction_takes_four_eyes(portal, operator, approver, log_in, settings):
    portal.publish(AUGUST)
    settings.CEGH_FOUR_EYES = True
    page = log_in(operator)
    page.goto("/admin/prices/?index=fm22&period=2026-08")
    page.locator("[name=price_2026-07-10_2026-08]").fill("54.446")
    page.get_by_label("Remark").fill("EEX sent a new price.")
    preview_and_save_by_keyboard(page, "+41.62 % against the stored price")
    page.get_by_role("link", name="Approve or reject").click()
    expect(page.locator(".card")).to_contain_text("Rests on your own entry")
    expect(page.get_by_role("button", name="Approve and publish")).to_have_count(0)

    phone = log_in(approver, **PHONE)
    phone.get_by_role("link", name="Approve or reject").click()
    expect(phone.locator(".cause")).to_contain_text("operator, 23 Jul 2026, 08:00: “EEX sent a new")
    phone.get_by_role("textbox", name="Reason").fill("EEX corrected 10 July.")
    phone.reload()
    expect(phone.locator(".notice")).to_contain_text("205.202 %. Reason: EEX corrected 10 July.")
    assert faults_of(phone) == []
    phone.get_by_role("button", name="Approve and publish").click()
    expect(phone.locator("#fm22")).to_contain_text("205.202 %, August 2026")


def test_a_new_factor_becomes_a_public_correction(site, portal, operator, browse, log_in):
    portal.clock("2027-03-23 12:00")
    portal.publish(SPRING)
    page = log_in(operator)
    expect(page.locator("#ets2-fq22")).to_contain_text("waiting for an emission factor")

    page.get_by_role("link", name="Upload market data").click()
    page.get_by_label("Files").set_input_files(portal.file(FACTOR))
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import now").click()
    page.get_by_role("link", name="Publication board").last.click()
    expect(page.locator("#ets2-fq22")).to_contain_text("143.728 %")

    page.get_by_role("link", name="Enter an emission factor").first.click()
    page.get_by_label("Published on").fill("2026-12-15")
    page.get_by_label("Standard factor").fill("55,0")
    page.get_by_label("Net-to-gross ratio").fill("0,9")
    page.get_by_label("Source").fill("Zollamt Österreich")
    page.get_by_label("The Zollamt's document").set_input_files(portal.file(b"%PDF-1.7"))
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#preview")).to_contain_text("2027-Q2: 143.728 → 143.485")
    assert faults_of(page) == []
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("row", name="Q2 2027")).to_contain_text("143.485")
    assert faults_of(page) == []

    page.get_by_role("link", name="Approve or reject").click()
    page.get_by_role("textbox", name="Reason").fill("A newer factor had been overlooked.")
    assert faults_of(page) == []
    page.get_by_role("button", name="Approve and publish").click()
    expect(page.locator(".messagelist")).to_contain_text("Published: 1.")

    public = browse(site)
    public.goto("/corrections/")
    row = public.get_by_role("row", name="A newer factor had been overlooked.")
    expect(row).to_contain_text("143.728")
    row.get_by_role("link").click()
    expect(public.locator(".number")).to_have_text("143.485 %")
    expect(public.locator(".steps")).to_contain_text("15 Dec 2026 (Zollamt Österreich)")
    public.goto("/emission-factors/")
    with public.expect_download() as download:
        public.get_by_role("link", name="Download file").click()
    assert download.value.path().read_bytes() == b"%PDF-1.7"


def test_a_paste_goes_by_its_headings_and_asks_about_a_volume(portal, clerk, log_in):
    portal.clock("2026-07-06 19:00")
    page = log_in(clerk, **PHONE)
    page.get_by_role("link", name="Enter prices").click()
    paste(page, "01.07.2026\t31,10\t744")
    page.get_by_role("button", name="744: volume of 2026-08").click()
    expect(page.locator("[name=volume_2026-07-01_2026-08]")).to_have_value("744")
    # An Enter straight after the paste waits for it.
    paste(page, "Datum\tQ4 2026\tAug 26\n02/07/2026\t33\t32")
    preview_and_save_by_keyboard(page, "3 new")
    stored = {(row.contract, str(row.price)) for row in portal.facts(facts.Settlement)}
    assert stored == {("2026-08", "31.1"), ("2026-08", "32"), ("2026-Q4", "33")}


def test_an_approver_defines_a_variant_and_reads_it_back_while_typing(log_in, portal, approver):
    portal.publish(AUGUST)
    page = log_in(approver, **PHONE)
    page.goto("/admin/indices/definition/add/?template=fm22")
    page.locator("[name=last_day]").fill("15")
    page.locator("[name=term]").last.select_option("month")
    sentence = page.locator(".sentence")
    expect(sentence).to_contain_text(
        "for September 2026 and October 2026 from 1 Aug 2026 to 15 Aug"
    )
    expect(sentence).to_contain_text("No prices are stored for 2026-09, 2026-10.")
    page.locator("[name=term]").nth(1).select_option("")
    page.get_by_role("button", name="Show the back-test").click()
    expect(page.locator("#preview")).to_contain_text("Every value equals that of FM 22.")
    assert faults_of(page) == []
    page.get_by_role("button", name="Save and publish").click()
    expect(page.locator(".messagelist")).to_contain_text("1 value is published")
