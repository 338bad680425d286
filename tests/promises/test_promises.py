"""Programs written against a release keep working, and files stored with it keep opening."""

import json
import math

import pytest

import optdesign
from tests.promises.surface import FLOWSHEET, PLANT, RUNS, STORED, commands, recorded, surface


def test_nothing_public_has_gone_and_nothing_is_unrecorded():
    now, before = surface(), recorded()
    assert sorted(before - now) == [], "programs rely on these: bring them back"
    assert sorted(now - before) == [], "if these are meant for good, run python -m tests.promises.surface"


def test_every_command_has_an_example_and_its_json_is_recorded():
    for name, command in commands():
        assert f"Example: optdesign {name}" in " ".join(command.help.split())
        assert (name in RUNS) == any("--json" in flag.opts for flag in command.params), name


@pytest.mark.parametrize(("plant", "workbook"), [(PLANT, "workbook.xlsx"), (FLOWSHEET, "flowsheet.xlsx")])
def test_a_stored_workbook_holds_all_that_its_plant_did(plant, workbook):
    assert dict(optdesign.load(STORED / workbook)) == dict(optdesign.load(plant))


def test_a_stored_flowsheet_and_result_give_the_stored_figures(cli):
    stored = json.loads((STORED / "flowsheet-result.json").read_text("utf-8"))
    solved = cli("solve", FLOWSHEET, "--json").json
    evaluated = cli("evaluate", FLOWSHEET, "--design", STORED / "flowsheet-result.json", "--json").json
    for key in ("availability", "demand_met", "stops_per_year", "delta_tci", "delta_anp", "npv"):
        assert [solved[key], evaluated[key]] == pytest.approx([stored[key]] * 2, rel=1e-6)


@pytest.mark.parametrize("file", ["plant.yaml", "workbook.xlsx"])
def test_a_stored_plant_and_result_give_the_stored_figures(cli, file):
    """The stored result has one fault, since corrected: it charged the worn dryer its long-run rate in every year.

    With that constant rate put in, the figures are the stored ones. As the file stands, they differ slightly.
    """
    stored = json.loads((STORED / "result.json").read_text("utf-8"))
    life = f"{{exponential: {{mean: {3 * math.gamma(1.5)} yr}}}}"
    constant_rate = ["--set", f"stages.dryer.grades.rotary.modes.bearing.time_to_failure={life}"]
    for changes, tolerance in ((constant_rate, 1e-9), ([], 1e-3)):
        solved = cli("solve", STORED / file, *changes, "--json").json
        evaluated = cli("evaluate", STORED / file, *changes, "--design", STORED / "result.json", "--json").json
        for key in ("availability", "anp", "tci", "npv", "value"):
            assert solved[key] == evaluated[key] == pytest.approx(stored[key], rel=tolerance)


def test_a_stored_supply_file():
    means = [path.statistics["feed_disruption"].mean for path in optdesign.supply(STORED / "supply.yaml").pathways]
    assert means == pytest.approx([0.020925, 0.001352, 0.002009], rel=0.01)


@pytest.mark.parametrize(
    ("command", "file"), [("safety", "safety"), ("resilience", "resilience"), ("resilience", "couplings")]
)
def test_other_stored_files_give_the_stored_figures(cli, command, file):
    found = cli(command, STORED / f"{file}.yaml", "--json").json
    for path, value in json.loads((STORED / "figures.json").read_text("utf-8"))[file].items():
        node = found
        for step in path.split("."):
            node = node[int(step) if isinstance(node, list) else step]
        assert node == (pytest.approx(value, rel=1e-9) if isinstance(value, float) else value), path
