import pytest
from django.test.testcases import LiveServerThread
from playwright.sync_api import expect

from tests.browser.conftest import faults_of
from tests.market import FACTOR, SPRING
from tests.portal import PASSWORD


@pytest.fixture
def site(committing_db):
    """Unlike `live_server`, it leaves static files to the portal."""
    server = LiveServerThread("127.0.0.1", static_handler=lambda application: application)
    server.start()
    server.is_ready.wait()
    yield f"http://127.0.0.1:{server.port}"
    server.terminate()


@pytest.mark.one_database
def test_a_new_factor_becomes_a_public_correction(site, portal, operator, browse):
    portal.clock("2027-03-23 12:00")
    portal.publish(SPRING)
    page = browse(site)
    page.goto("/admin/")
    page.get_by_label("Username").fill("operator")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()
    expect(page.locator("#ets2-fq22")).to_contain_text("waiting for an emission factor")

    page.get_by_role("link", name="Upload market data").click()
    page.get_by_label("Files").set_input_files(portal.file(FACTOR))
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import now").click()
    page.get_by_role("link", name="Publication board").last.click()
    expect(page.locator("#ets2-fq22")).to_contain_text("143.728 %")

    page.get_by_role("link", name="Enter an emission factor").last.click()
    page.get_by_label("Published on").fill("2026-12-15")
    page.get_by_label("Standard factor").fill("55,0")
    page.get_by_label("Net-to-gross ratio").fill("0,9")
    page.get_by_label("Source").fill("Zollamt Österreich")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#preview")).to_contain_text("2027-Q2: 143.728 → 143.485")
    assert faults_of(page) == []
    page.get_by_role("button", name="Save").click()

    page.get_by_role("link", name="Approve or reject").click()
    page.get_by_label("Reason").fill("A newer factor had been overlooked.")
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
