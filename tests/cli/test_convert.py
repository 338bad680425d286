from pathlib import Path

import pytest

from tests.plants import INSTANCES

ETHYLENE = INSTANCES / "ethylene.yaml"


def test_commands_take_each_converted_file(cli):
    expected = cli("solve", ETHYLENE, "--json").json
    for source, target in [(ETHYLENE, "a.xlsx"), ("a.xlsx", "b.json"), ("b.json", "c.YML")]:
        assert cli("convert", source, target) == (0, f"Wrote {target}\n", "")
        found = cli("solve", target, "--json").json
        assert (found["design"], found["value"]) == (expected["design"], expected["value"])
    assert "valid plant file (stages: 4" in cli("check", "a.xlsx").out
    assert cli("evaluate", "a.xlsx", "--set", "stages.stage 1.grades.standard.mttr=1 d").status == 0


def test_a_result_saved_by_powershell(cli, write):
    solved = cli("solve", ETHYLENE, "--json")
    stored = write(solved.out.replace("\n", "\r\n").encode("utf-16"), "result.json")
    assert cli("evaluate", ETHYLENE, "--design", stored, "--json").json["anp"] == solved.json["anp"]


def test_a_spreadsheet_is_neither_a_design_nor_another_kind_of_file(cli):
    cli("convert", ETHYLENE, "a.xlsx")
    assert "a.xlsx: is a spreadsheet" in cli("evaluate", ETHYLENE, "--design", "a.xlsx").err
    assert "is a plant file, not a supply file" in cli("supply", "a.xlsx").err


def test_a_list_alone_becomes_a_plant(cli, write):
    write("stage,mtbf,mttr,vendor\nfan,900,100,Acme\n", "list.csv")
    ran = cli("convert", "list.csv", "plant.xlsx", "--set", "objective=availability")
    assert (ran.status, ran.err) == (0, "warning: list.csv: ignored the column 'vendor'\n")
    assert cli("evaluate", "plant.xlsx", "--json").json["availability"] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("target", "message"),
    [("plant.yaml", "is an input"), ("list.xlsx", "is an input"), ("a.ods", "must end in"), ("no/a.json", "folder")],
)
def test_bad_targets(cli, write, target, message):
    cli("convert", ETHYLENE, "list.xlsx")
    write("objective: availability\nstages: list.xlsx\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    ran = cli("convert", "plant.yaml", target)
    assert (ran.status, message in ran.err) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
