import os
import shutil

import pytest

from tests.analysis.pages import CASES, page

# Without these Chromium itself calls home.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
A4_TEXT_WIDTH = 680  # pixels

OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
SMALLEST_CHART_TEXT = """Math.min(99, ...[...document.querySelectorAll('.chart text')]
    .filter(text => text.getBoundingClientRect().width)
    .map(text => parseFloat(getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a))"""


@pytest.fixture(scope="module")
def browser():
    missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        missing("there is no Chromium on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("Playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


def test_every_page_is_offline_quiet_and_fits(browser, tmp_path):
    tab = browser.new_page()
    requests, complaints = [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", lambda error: complaints.append(str(error)))
    for number, case in enumerate(CASES):
        path = tmp_path / f"{number}.html"
        path.write_text(page(case).html, "utf-8")
        requests.clear()
        tab.goto(path.as_uri())
        tab.evaluate("document.querySelectorAll('details').forEach(list => list.open = true)")
        for media, width in (("screen", 1280), ("screen", 768), ("screen", 340), ("print", A4_TEXT_WIDTH)):
            tab.emulate_media(media=media)
            tab.set_viewport_size({"width": width, "height": 800})
            assert tab.evaluate(OVERFLOW) == 0, (case, media, width)
            assert tab.evaluate(SMALLEST_CHART_TEXT) >= 8, (case, media, width)
            assert tab.locator(".chart svg:visible").count() == tab.locator(".chart").count(), (case, media, width)
        assert (requests, complaints) == ([path.as_uri()], []), case
