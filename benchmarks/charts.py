"""How long after its text a page's chart shows, in Chromium on a slow link with an empty cache."""

import shutil
import sys

from playwright.sync_api import Browser, sync_playwright

from benchmarks.harness import heading, row

PAGES = {"CEGHIX page": "/indices/ceghix/", "Calculator": "/calculator/?shape=exchange"}
BYTES_A_SECOND, LATENCY_MS = 1_600_000 // 8, 150
# A browser runs no frame while it waits for a style sheet, so a frame means that it paints.
WATCH = """
window.seen = { shift: 0 };
const parts = { text: "h1", chart: "#chart path.steps, #chart .js-line", live: "#chart .js-line" };
(function look() {
  for (const [name, selector] of Object.entries(parts)) {
    if (document.querySelector(selector)?.getBoundingClientRect().width) {
      seen[name] ??= performance.now();
    }
  }
  if (!seen.live) requestAnimationFrame(look);
})();
new PerformanceObserver((list) => {
  for (const shift of list.getEntries()) seen.shift += shift.value;
}).observe({ type: "layout-shift" });
"""


def _visit(browser: Browser, url: str) -> dict[str, float]:
    with browser.new_context(viewport={"width": 390, "height": 1600}) as context:
        # The server's cache is warm, and the browser's cold.
        context.request.get(url)
        page = context.new_page()
        page.add_init_script(WATCH)
        link = context.new_cdp_session(page)
        link.send("Network.enable")
        speeds = dict.fromkeys(("downloadThroughput", "uploadThroughput"), BYTES_A_SECOND)
        link.send(
            "Network.emulateNetworkConditions", {"offline": False, "latency": LATENCY_MS, **speeds}
        )
        page.goto(url, wait_until="commit")
        page.wait_for_selector("#chart .js-line", state="attached", timeout=60_000)
        page.wait_for_timeout(500)
        return dict(page.evaluate("seen"))


def run(url: str) -> None:
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (path := next(filter(None, programs), None)):
        sys.exit("Install Chromium first.")
    heading("1.6 Mbit/s, 150 ms", "Text, s", "Chart, s", "÷ text", "Plotly, s", "Layout shift")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        for name, address in PAGES.items():
            seen = _visit(browser, url + address)
            text, chart, live = (seen[part] / 1000 for part in ("text", "chart", "live"))
            figures = (f"{each:.2f}" for each in (text, chart, chart / text, live))
            row(name, *figures, f"{seen['shift']:.3f}")
