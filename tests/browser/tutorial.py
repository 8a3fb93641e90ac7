"""The steps of docs/tutorial.md, as a person takes them. `make pictures` runs this module."""

import csv
import io
import re
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests import services
from tests.installation import Installation

PICTURES = services.ROOT / "docs" / "pictures"
WINDOW = {"width": 1200, "height": 820}


def walk(page, server, take_picture):
    """Calls `take_picture(name)` wherever the tutorial shows one."""
    page.goto("/admin/")
    page.locator("[name=username]").fill("admin")
    page.locator("[name=password]").fill(re.search(r"Password: +(\S+)", server.output)[1])
    page.keyboard.press("Enter")
    expect(page.locator("#first-steps")).to_be_visible(timeout=30_000)
    take_picture("empty-board")
    prices = download(page, page.get_by_role("link", name="made-up-prices.csv"))
    correction = download(page, page.get_by_role("link", name="made-up-correction.csv"))

    upload(page, prices, "FM 22: 6 values could then be published")
    take_picture("upload-preview")
    page.get_by_role("button", name="Import now").click()

    page.goto("/indices/fm22/2025-07/")
    expect(page.locator(".number")).to_have_text("201.040 %")
    expect(page.locator("main")).to_contain_text("579.69")
    take_picture("value")

    page.goto("/admin/")
    expect(page.locator("#first-steps")).to_have_count(0)
    page.get_by_role("link", name="Enter an emission factor").first.click()
    page.get_by_label("Published on").fill("2025-12-15")
    page.get_by_label("Standard factor").fill("55.6")
    page.get_by_label("Net-to-gross ratio").fill("0.902")
    page.get_by_label("Source").fill("Tutorial")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#preview")).to_contain_text("No published value would move")
    take_picture("emission-factor")
    page.get_by_role("button", name="Save").click()
    page.goto("/emission-factors/")
    expect(page.locator("main")).to_contain_text("0.18054432")

    upload(page, correction, "201.040 → 200.000")
    take_picture("correction-preview")
    page.get_by_role("button", name="Import now").click()
    page.goto("/indices/fm22/2025-07/")
    expect(page.locator(".number")).to_have_text("201.040 %")

    page.goto("/admin/")
    page.locator("#fm22").get_by_role("link", name="Approve or reject").click()
    page.get_by_role("textbox", name="Reason").fill("The price of 12 June was mistyped.")
    take_picture("approval")
    page.get_by_role("button", name="Approve and publish").click()
    page.goto("/indices/fm22/2025-07/")
    expect(page.locator(".number")).to_have_text("200.000 %")
    page.goto("/corrections/")
    expect(page.locator("main")).to_contain_text("The price of 12 June was mistyped.")

    page.goto("/indices/fm22/")
    take_picture("index")
    values = download(page, page.get_by_role("link", name="CSV", exact=True).first)
    assert july_in(values["buffer"].decode()) == [("2", "200.000")]
    every_version = server.get("/indices/fm22.csv?versions=all").text
    assert july_in(every_version) == [("1", "201.040"), ("2", "200.000")]


def download(page, link):
    with page.expect_download() as started:
        link.click()
    file = started.value
    return {
        "name": file.suggested_filename,
        "mimeType": "text/csv",
        "buffer": file.path().read_bytes(),
    }


def upload(page, file, expected):
    page.goto("/admin/")
    page.get_by_role("link", name="Upload market data").first.click()
    page.get_by_label("Files").set_input_files(file)
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#content")).to_contain_text(expected)


def july_in(text):
    rows = csv.DictReader(io.StringIO(text))
    return [(row["version"], row["value"]) for row in rows if row["period"] == "2025-07"]


def remake_pictures():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=services.program("chromium"))
        installation = Installation(Path(folder), EMAIL_URL="dummymail://")
        try:
            server = installation.serve()
            page = browser.new_page(base_url=server.url, viewport=WINDOW, locale="en-GB")
            walk(page, server, lambda name: page.screenshot(path=PICTURES / f"{name}.png"))
            server.kill()

            page.goto(installation.serve("--demo").url)
            page.screenshot(path=PICTURES / "front-page.png")
        finally:
            installation.stop()


if __name__ == "__main__":
    remake_pictures()
