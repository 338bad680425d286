"""The page as a user meets it. Its figures are checked against the command line's."""

import contextlib
import re
import shlex

import pytest

import optdesign
from optdesign.view import words
from tests.app.serving import serving
from tests.plants import INSTANCES

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)

HOSTILE = "<img src=x onerror=alert(1)> {{ 7*7 }}"
LIST = f"""Tag;Sparing;Time between stops;Fix;Price
pump;1x100% 2x100%;1,5;5;60000
{HOSTILE};1x100% 2x100%;2;3;45000
"""
ECONOMICS = {"Revenue": "8 million", "Total capital": "40 million", "Life": "15", "Tax rate": "25%", "Lang factor": "4"}


@contextlib.contextmanager
def visiting(browser, *arguments):
    """Fails on any request to another host, and on any complaint of the browser or the server."""
    with serving(*arguments) as server:
        tab = browser.new_page(
            viewport={"width": 1366, "height": 768}, permissions=["clipboard-read", "clipboard-write"]
        )
        tab.set_default_timeout(60_000)
        requests, complaints = [], []
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("pageerror", lambda error: complaints.append(str(error)))
        tab.on("dialog", lambda dialog: complaints.append(dialog.message))
        tab.goto(server.address)
        yield tab
        tab.close()
    origin = server.address.split("/?")[0]
    assert [url for url in requests if not url.startswith((origin, f"blob:{origin}", "data:"))] == []
    assert complaints == []
    assert "Traceback" not in server.complaints


def cell(tab, row, header):
    column = tab.locator(".ag-header-cell:visible", has=tab.get_by_text(header, exact=True)).get_attribute("col-id")
    return tab.locator(f'.ag-row[row-index="{row}"] .ag-cell[col-id="{column}"]:visible')


def type_in(tab, row, header, text):
    cell(tab, row, header).click()
    tab.keyboard.press("Enter")
    tab.locator(".ag-cell-inline-editing input").fill(text)
    tab.keyboard.press("Enter")


def choose(tab, label, option):
    tab.get_by_label(label, exact=True).click()
    tab.get_by_role("option", name=option, exact=True).click()


def paste(tab, text):
    tab.evaluate("text => navigator.clipboard.writeText(text)", text)
    tab.keyboard.press("ControlOrMeta+v")


def downloaded(tab, item, folder):
    tab.get_by_role("button", name="Take away").click()
    with tab.expect_download() as waiting:
        tab.get_by_text(item).click()
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def expect_answer(tab, result):
    shown = tab.get_by_role("region", name="Recommendation")
    for figure in (words.availability(result.availability), words.money(result.delta_anp), words.money(result.npv)):
        expect(shown).to_contain_text(figure)
    expect(tab.locator(".outdated:visible")).to_have_count(0)


def test_from_a_list_to_a_file_that_solves_alike(browser, tmp_path, cli):
    with visiting(browser) as tab:
        tab.locator("input[type=file]").set_input_files(
            {"name": "site.csv", "mimeType": "text/csv", "buffer": LIST.encode()}
        )
        tab.get_by_role("button", name="Read the list").click()
        expect(tab.get_by_role("dialog").get_by_role("alert").last).to_contain_text("has no column 'mtbf'")
        for header, key, unit in (("Time between stops", "mtbf", "yr"), ("Fix", "mttr", "d")):
            choose(tab, f"Read {header} as", key)
            tab.get_by_label(f"Unit of {header}").fill(unit)
        tab.get_by_role("button", name="Read the list").click()
        expect(cell(tab, 0, "stage")).to_have_text("pump")  # until then the empty grid's columns stand
        expect(cell(tab, 0, "mtbf")).to_have_text("1.5 yr")

        tab.get_by_role("tab", name="Economics").click()
        for label, text in ECONOMICS.items():
            tab.get_by_label(label, exact=True).fill(text)
        choose(tab, "Objective", words.OBJECTIVE_NAMES["profit"])
        tab.get_by_role("tab", name="Equipment").click()
        stages = [
            {"name": name, "arrangements": ["1x100%", "2x100%"], "grades": [{"name": "standard"} | grade]}
            for name, grade in (
                ("pump", {"mtbf": "1.5 yr", "mttr": "5 d", "cost": 60000}),
                (HOSTILE, {"mtbf": "2 yr", "mttr": "3 d", "cost": 45000}),
            )
        ]
        economics = {label.lower().replace(" ", "_"): text for label, text in ECONOMICS.items()}
        plant = optdesign.load({"objective": "profit", "economics": economics, "stages": stages})
        expect_answer(tab, optdesign.solve(plant))
        expect(tab.locator(".diagram")).to_contain_text(HOSTILE)

        type_in(tab, 0, "mttr", "-4 d")
        expect(cell(tab, 0, "mttr")).to_have_class(re.compile("mistaken"))
        expect(tab.locator(".stale-banner")).to_contain_text("stale")
        expect(tab.locator(".outdated .card:visible")).to_contain_text(words.money(optdesign.solve(plant).npv))
        tab.get_by_role("slider", name="Hurdle").press("ArrowRight")
        expect(tab.locator(".sliders")).to_contain_text("16%")
        for _ in range(2):
            tab.keyboard.press("ControlOrMeta+z")
        expect(tab.locator(".sliders")).to_contain_text("15%")
        expect(cell(tab, 0, "mttr")).to_have_text("5 d")
        expect(cell(tab, 0, "mttr")).not_to_have_class(re.compile("mistaken"))

        cell(tab, 0, "mttr").click()
        tab.keyboard.press("Enter")
        tab.locator(".ag-cell-inline-editing input").fill("9 d")
        tab.keyboard.press("ArrowDown")  # which ends the entry, as in a spreadsheet
        tab.keyboard.press("Enter")  # several cells are pasted as such, even into an open one
        paste(tab, "6,5 d\t40.000\r\n")
        expect(cell(tab, 1, "cost")).to_have_text("40000")
        tab.get_by_role("slider", name="Hurdle").focus()
        for _ in range(3):
            tab.keyboard.press("ArrowRight")
        expect(tab.locator(".card:visible")).to_contain_text("the 18% hurdle")
        plant = optdesign.load(plant, {"economics.hurdle": 0.18, "stages.pump.grades.standard.mttr": "9 d"})
        plant = optdesign.load(
            plant, {f"stages.{HOSTILE}.grades.standard.{k}": v for k, v in (("mttr", "6.5 d"), ("cost", 40000))}
        )
        assert [stage.changed for stage in optdesign.solve(plant).design] == [True, True]

        tab.reload()
        expect_answer(tab, optdesign.solve(plant))
        for item in ("The plant as YAML", "The plant as a workbook"):
            solved = cli("solve", downloaded(tab, item, tmp_path), "--json").json
            assert (solved["npv"], solved["hurdle"]) == (optdesign.solve(plant).npv, 0.18)


def test_pins_cases_studies_and_save(browser, tmp_path, cli):
    file = tmp_path / "own.yaml"
    file.write_bytes(before := (INSTANCES / "starter.yaml").read_bytes())
    plant = optdesign.load(file)
    with visiting(browser, file) as tab:
        expect_answer(tab, optdesign.solve(plant))
        tab.get_by_role("tab", name="Compare").click()
        tab.get_by_role("button", name="Keep this case").click()
        tab.get_by_role("tab", name="Answer").click()
        tab.locator(".diagram").get_by_text("feed pump").click()
        tab.get_by_role("button", name="Pin 2x100% standard").click()
        pin = {"stage": "feed pump", "arrangement": "2x100%", "grades": "standard"}
        pinned = optdesign.solve(optdesign.load(plant, {"constraints.pinned": [pin]}))
        expect_answer(tab, pinned)
        cost = words.difference("iroi", optdesign.solve(plant).iroi - pinned.iroi)
        expect(tab.get_by_text(f"the pins cost {cost}")).to_be_visible()
        tab.get_by_role("tab", name="Compare").click()
        expect(tab.get_by_role("row", name="pin on feed pump")).to_be_visible()

        tab.get_by_role("tab", name="Studies").click()
        tab.get_by_label("Samples").fill("1000000")
        tab.get_by_role("button", name="Run robust").click()
        expect(tab.get_by_role("progressbar")).to_be_visible()
        type_in(tab, 0, "mttr", "6 d")  # the page stays alive meanwhile
        tab.get_by_role("button", name="Cancel").click()
        expect(tab.get_by_text("Cancelled.")).to_be_visible()

        tab.get_by_role("button", name="Run sweep").click()
        expect(tab.get_by_alt_text("A plot")).to_be_visible()
        downloaded(tab, "The plant as YAML", tmp_path)
        printed = cli(*shlex.split(tab.locator(".command:visible").inner_text())[1:]).out
        figures = tab.locator(".parts:visible td.n").all_inner_texts()
        assert figures and all(figure in printed for figure in figures)

        assert file.read_bytes() == before
        tab.get_by_role("button", name="Save").click()
        expect(tab.get_by_text("Saved own.yaml")).to_be_visible()
    assert (tmp_path / "own.backup-1.yaml").read_bytes() == before
    assert optdesign.load(file).stages[0].grades[0].mttr == 6 * 24
