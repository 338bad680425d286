"""Trains, branches and demand, as people read them. The figures are invented."""

import re
from pathlib import Path

import openpyxl
import pytest

import optdesign
from optdesign.analysis.nominal.output_levels import output_rows
from optdesign.analysis.report import diagram, losses
from optdesign.analysis.report.parts import Shown
from optdesign.model.breakdown import OutputLevel
from tests.analysis.pages import CASES, MARKUP, example, page
from tests.plants import INSTANCES


def stage(name, availability):
    return {"name": name, "grades": [{"name": "standard", "availability": availability}]}


def drawn(plant):
    result = optdesign.solve(plant)
    return diagram.diagrams(plant, [Shown("base", "Today", result.base), Shown("best", "New", result)])


@pytest.mark.parametrize("file", ["pdh-trains.yaml", "plant.xlsx"])
def test_the_pdh_example_runs_through_every_study(cli, file):
    assert cli("example", "pdh-trains").status == cli("convert", "pdh-trains.yaml", "plant.xlsx").status == 0
    solved = cli("solve", file)
    assert solved.out == cli("solve", "pdh-trains.yaml").out
    assert (solved.status, solved.err) == (0, "")
    assert re.search(r"\n  reaction +1x100% train +as today *\n    charge heater +1x100% standard", solved.out)
    assert re.search(r"\n  compression +1x100% train +2x100% trains, hot standby", solved.out)
    assert "product column (x2 in series)" in solved.out
    robust = cli("robust", file, "--samples", 30, "--plot", "robust.png", "--xlsx", "robust.xlsx")
    assert robust.status == 0 and re.search(r"best option varies\n(.*\n)*  compression.*\n    \w", robust.out)
    assert openpyxl.load_workbook("robust.xlsx")["design"].max_row == 1 + len(example("pdh-trains").decisions)
    assert cli("simulate", file, "--runs", 20, "--years", 2, "--plot", "simulated.png").status == 0
    assert cli("report", file, "--samples", 10, "--runs", 20, "--output", "page.html").status == 0
    assert all(text in Path("page.html").read_text("utf-8") for text in ("100% spare train", "from year to year"))


def test_a_new_branch_shows_what_is_in_it(cli):
    ran = cli("solve", INSTANCES / "utilities.yaml")
    assert (ran.status, ran.err) == (0, "")
    assert re.search(r"\n  power *\n    own generation \(60% branch\) +not built +built +8.300 million", ran.out)
    assert re.search(r"\n      gas turbine +not built +1x100% standard +included", ran.out)
    ladder = cli("frontier", INSTANCES / "utilities.yaml", "--plot", "ladder.png").out
    assert re.search(r"\n( +)own generation: built *\n\1  fuel gas booster: ", ladder)


def test_building_a_branch_drops_no_owned_unit():
    plant = example("utilities", {"existing": None, "stages.boilers.existing": True})
    assert optdesign.solve(plant).warnings == ()


def test_an_inner_option_wins_once_whatever_the_trains_around_it():
    result = optdesign.robust(example("pdh-trains", {"economics.hurdle": 0.33}), samples=30)
    assert sum(option.stage == "compression" for option in result.option_wins) > 1
    assert [option.share for option in result.option_wins if option.stage == "suction cooler"] == [1.0]


def test_a_blocks_loss_is_shared_out_among_its_stages():
    trains = {"name": "trains", "arrangements": ["2x100%"], "train": [stage("pump", 0.9), stage("fan", 0.7)]}
    result = optdesign.evaluate(optdesign.load({"objective": "availability", "stages": [stage("tank", 0.95), trains]}))
    bars = losses.by_item(result._outline(), [Shown("base", "Today", result)])
    assert ([name for name, _ in bars.rows], bars.depths) == (["trains", "fan", "pump", "tank"], [0, 1, 1, 0])
    assert [bar.length for _, (bar,) in bars.rows] == pytest.approx([1, 0.75, 0.25, 0.05 / (1 - 0.63) ** 2])


def test_many_output_levels_are_binned_and_all_or_nothing_needs_no_table():
    rows = output_rows([[OutputLevel(step / 1999, 1 / 2000) for step in range(2000)]])
    assert rows[:2] == [("100%", "0.050%"), ("90% to under 100%", "9.95%")]
    assert rows[-2:] == [("above 0%, under 10%", "9.95%"), ("0%", "0.050%")]
    assert sum(float(share[:-1]) for _, share in rows) == pytest.approx(100)
    assert output_rows([[OutputLevel(1.0, 0.9), OutputLevel(0.0, 0.1)]]) == []


def test_the_diagram_has_each_branch_size_and_bypass():
    today, new = drawn(example("utilities"))
    power, boilers, cooler = today.blocks
    assert [path.title for path in power.paths] == ["grid, 100% branch", "own generation, 60% branch, not built"]
    assert [block.look for block in new.blocks[0].paths[1].blocks] == ["changed", "changed"]
    assert [unit.text for unit in boilers.units] == ["70%", "30%"]
    assert cooler.paths[1].title == "70% bypass"


@pytest.mark.parametrize(
    ("mtbf", "units"),
    [
        (9000, "85% runs, 30% runs, 30% spare, 30% spare, 30% spare"),
        (1000, "30% runs, 30% runs, 30% runs, 30% runs, 85% spare"),
        (5000, "30% runs, 30% runs, 30% runs, 30% runs, 85% spare"),  # a tie goes as listed
    ],
)
def test_the_most_reliable_catalogue_units_are_drawn_running(mtbf, units):
    small = {"name": "small", "size": 0.3, "mtbf": 5000, "mttr": 50}
    boilers = {"name": "boilers", "max_units": 5, "mix_grades": True, "base": {"grades": ["large", *["small"] * 4]}}
    boilers |= {"standby": "cold", "grades": [small, small | {"name": "large", "size": 0.85, "mtbf": mtbf}]}
    today, _ = drawn(optdesign.load({"objective": "availability", "stages": [stage("tank", 0.95), boilers]}))
    assert ", ".join(f"{unit.text} {unit.kind}" for unit in today.blocks[1].units) == units


def test_an_unbuilt_branch_is_not_shown_as_losing_nothing():
    result = optdesign.solve(example("utilities"))
    designs = [Shown("base", "Today", result.base), Shown("best", "New", result)]
    today, new = dict(losses.by_item(result._outline(), designs).rows)["gas turbine"]
    assert today.text == "not built" and new.text.endswith("%")


def test_an_abridged_diagram_accounts_for_every_stage():
    def stages(block):
        if block.look == "gap":
            return int(block.name.split()[0])
        hidden = (int(count) for path in block.paths for count in re.findall(r"not drawn, (\d+) stage", path.title))
        inside = (stages(inner) for path in block.paths if "again" not in path.look for inner in path.blocks)
        return sum(hidden) + sum(inside) if block.paths else 1

    plant = CASES["large nests"]()[0]
    for each in drawn(plant):
        assert sum(map(stages, each.blocks)) == len(plant.with_grades) > 24
    assert f"b0 {MARKUP}" in page("large nests")["design"]
    assert not {tag for tag, _ in page("large nests").tags} & {"img", "script"}
