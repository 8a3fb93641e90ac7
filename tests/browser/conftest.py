import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests import services
from tests.installation import Installation

CHROMIUM = "chromium", "chromium-browser", "google-chrome"


@pytest.fixture(scope="module")
def chromium():
    path = services.program(*CHROMIUM)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    services.program(*CHROMIUM)  # Skips before the demo is built.
    installation = Installation(tmp_path_factory.mktemp("demo"))
    try:
        server = installation.serve("--demo")
        server.password = re.search(r"Password: +(\S+)", server.output)[1]
        yield server
    finally:
        installation.stop()


@pytest.fixture
def browse(chromium):
    """Opens a page. An error on its console or a request to another site fails the test."""
    contexts, problems = [], []

    def open_page(site, **options):
        def check_request(request):
            if not request.url.startswith((site, "blob:", "data:")):
                problems.append(request.url)

        contexts.append(chromium.new_context(base_url=site, **{"locale": "en-GB"} | options))
        page = contexts[-1].new_page()
        page.on("request", check_request)
        page.on("pageerror", problems.append)
        page.on("console", lambda message: message.type == "error" and problems.append(message))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert list(map(str, problems)) == []


def faults_of(page):
    """Serious findings of axe-core, and a page that is wider than its window."""
    found = [
        f"{page.url}: {violation['id']} at {violation['nodes'][0]['target']}"
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ]
    is_too_wide = page.evaluate("document.documentElement.scrollWidth > innerWidth")
    return found + [f"{page.url} is too wide"] * is_too_wide
