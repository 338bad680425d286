from tests.analysis.pages import CASES, page

A4_TEXT_WIDTH = 680  # pixels

OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
SMALLEST_CHART_TEXT = """Math.min(99, ...[...document.querySelectorAll('.chart text')]
    .filter(text => text.getBoundingClientRect().width)
    .map(text => parseFloat(getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a))"""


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
