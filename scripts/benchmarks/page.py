"""From a key in the page to the painted answer, beside the command line on the same plant. It needs Chromium."""

from __future__ import annotations

import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

import optdesign
from scripts.benchmarks.harness import ROOT, Row, compared, seconds, timed
from scripts.benchmarks.plants import generated

_EDITS = 15
# Milliseconds from the next Enter or arrow key until a frame shows a new recommendation and nothing outdated.
_WATCH = """() => { window.took = new Promise(resolve => {
    let pressed;
    const cards = document.querySelector('[aria-label=Recommendation]'), before = cards.innerText;
    const look = () => pressed && cards.innerText != before && !document.querySelector('.pane:not(.hidden) .outdated')
        ? requestAnimationFrame(() => resolve(performance.now() - pressed)) : requestAnimationFrame(look);
    addEventListener('keydown', event => { pressed = event.timeStamp; look(); }, {once: true, capture: true});
}); }"""


def _times(tab: Any, prepare: Callable[[int], object], key: str) -> list[float]:
    took = []
    for edit in range(_EDITS):
        prepare(edit)
        tab.wait_for_timeout(300)
        tab.evaluate(_WATCH)
        tab.keyboard.press(key)
        took.append(tab.evaluate("window.took") / 1000)
    return took


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        optdesign.save(optdesign.load(generated(100, 0, "profit")), file := Path(folder) / "plant.yaml")
        command = [sys.executable, "-m", "optdesign"]
        whole = timed(lambda: subprocess.run([*command, "solve", file], cwd=ROOT, capture_output=True, check=True), 3)[
            0
        ]
        arguments = [*command, "app", str(file), "--no-browser"]
        with subprocess.Popen(
            arguments, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                assert server.stdout is not None
                flags = ["--disable-background-networking", "--disable-component-update"]
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
                tab = browser.new_page(viewport={"width": 1920, "height": 1080})
                tab.goto(server.stdout.readline())
                tab.locator(".ladder svg").wait_for()
                tab.wait_for_timeout(3000)  # the time that a user takes to read the first answer

                def retype(edit: int) -> None:
                    tab.locator('.ag-row[row-index="0"] .ag-cell[col-id="c4"]:visible').dblclick()
                    tab.locator(".ag-cell-inline-editing input").fill(str(300 + 20 * edit))

                slider = tab.get_by_role("slider", name="Price")
                for work, took in (
                    ("a step of a slider", _times(tab, lambda _: slider.focus(), "ArrowRight")),
                    ("an edited cell", _times(tab, retype, "Enter")),
                ):
                    row = compared(
                        f"The page, 100 stages of 24 options: {work}",
                        statistics.median(took),
                        "`optdesign solve`",
                        whole,
                    )
                    yield row._replace(worst=f"slowest of {_EDITS}: {seconds(max(took))}")
            finally:
                server.terminate()
