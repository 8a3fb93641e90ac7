import fcntl
import os
import re
import shutil
import sqlite3
from contextlib import closing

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


def serve_demo(installation, base):
    """The first worker fills the demo, which takes long. The others start from a copy."""
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    filled, own = shared / "demo.sqlite3", installation.folder / "data/demo/portal.sqlite3"
    with (shared / "demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not filled.exists():
            server = installation.serve("--demo")
            with closing(sqlite3.connect(own)) as source, closing(sqlite3.connect(filled)) as copy:
                source.backup(copy)
            return server
    own.parent.mkdir(parents=True)
    shutil.copy(filled, own)
    return installation.serve("--demo")


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    services.program(*CHROMIUM)  # Skips before the demo is built.
    installation = Installation(tmp_path_factory.mktemp("demo"))
    try:
        server = serve_demo(installation, tmp_path_factory.getbasetemp())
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
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append(f"{page.url} is too wide")
    return found
