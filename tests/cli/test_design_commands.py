import csv
import subprocess
import sys
from pathlib import Path

import highspy
import pytest

from optdesign.io import output
from tests.plants import INSTANCES

ETHYLENE, STARTER = INSTANCES / "ethylene.yaml", INSTANCES / "starter.yaml"


def test_solve_gives_the_decision_first_and_the_profit_design_beneath(cli):
    ran = cli("solve", ETHYLENE)
    words = ("proven optimal", "Decision", "947,442", "clears the 15%", "Base against", "still lose", "25.35 million")
    places = [ran.out.index(word) for word in words]
    assert (ran.status, places) == (0, sorted(places))
    assert "tiny investment" in ran.err and "warning" not in ran.out


def test_a_stored_result_evaluates_to_the_same_figures(cli, write):
    solved = cli("solve", ETHYLENE, "--objective", "npv", "--json")
    again = cli("evaluate", ETHYLENE, "--design", write(solved.out, "result.json"), "--json").json
    assert all(again[key] == solved.json[key] for key in ("design", "availability", "anp", "iroi", "npv", "base"))


def test_a_design_that_does_not_fit_names_its_line(cli, write):
    ran = cli(
        "evaluate", ETHYLENE, "--design", write('{"design": [\n{"stage": "stage 1", "grades": ["gold"]}]}', "r.json")
    )
    assert (ran.status, ran.out) == (2, "")
    assert "r.json:2: design.stage 1: the stage has no grade 'gold'" in ran.err


def test_a_return_under_the_hurdle_says_to_keep_the_base(cli):
    ran = cli("solve", STARTER, "--set", "economics.hurdle=40%")
    assert "Decision: Keep the base design" in ran.out and "misses the 40%" in " ".join(ran.out.split())


def test_it_never_says_to_keep_a_base_that_breaks_a_constraint(cli):
    ran = cli("solve", STARTER, "--set", "economics.hurdle=40%", "--set", "constraints.min_availability=0.99")
    assert "Keep the base" not in ran.out


def test_infeasible_names_a_nearest_value_that_then_solves(cli):
    ran = cli("solve", ETHYLENE, "--set", "constraints.min_availability=99.9%")
    nearest = ran.out.split()[-1]
    assert (ran.status, nearest, "min_availability" in ran.out) == (3, "0.9980332", True)
    assert cli("solve", ETHYLENE, "--set", f"constraints.min_availability={nearest}").status == 0


def test_no_time_gives_status_4(cli):
    ran = cli("solve", ETHYLENE, "--method", "milp", "--time-limit", "0", "--json")
    assert (ran.status, ran.json["status"], ran.json["design"]) == (4, "unknown", [])


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["solve", "absent.yaml"], "no such file"),
        (["solve", ETHYLENE, "--method", "mlip"], "did you mean 'milp'"),
        (["solve", ETHYLENE, "--objective", "proft"], "did you mean 'profit'"),
        (["solve", ETHYLENE, "--set", "economics.hurdel=1"], "did you mean 'hurdle'"),
        (["solve", ETHYLENE, "--set", "economics.hurdle"], "PATH=VALUE"),
        (["solve", ETHYLENE, "--time-limit", "-1"], "negative"),
        (["solve", INSTANCES / "fyffe.yaml", "--method", "enumerate"], "limit"),
        (["solve", INSTANCES / "safety-example.yaml"], "run `optdesign safety`"),
        (["supply", ETHYLENE], "is a plant file"),
        (["safety", INSTANCES / "resilience-separator.yaml"], "run `optdesign resilience`"),
        (["resilience", INSTANCES / "supply-propylene.yaml"], "run `optdesign supply`"),
        (["example", "ethylen"], "did you mean 'ethylene'"),
        (["export", ETHYLENE, "-o", "absent/model.lp"], "does not exist"),
    ],
)
def test_bad_input_exits_2(cli, arguments, hint):
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert hint in ran.err


def test_a_missing_extra_names_its_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    ran = cli("solve", ETHYLENE, "--method", "minlp")
    assert (ran.status, 'pip install ".[scip]"' in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        ("stages.feed pump.grades.standard.mtbf=1.5", "longer than running time"),
        ("economics.revenue=1 million", "margin is negative"),
        ("stages.feed pump.grades.standard.cost=null", "counts as free"),
        ("stages.feed pump.grades.standard.mttr={normal: {mean: 5, sd: 5}}", "outside the values allowed"),
    ],
)
def test_check_warns_of_likely_slips(cli, setting, warning):
    assert cli("check", STARTER).err == ""
    ran = cli("check", STARTER, "--set", setting)
    assert (ran.status, warning in ran.err) == (0, True)


def test_names_are_not_read_as_markup(cli, write):
    ran = cli("solve", write(STARTER.read_text().replace("name: feed pump", "name: '[bold]P[/x] :smile:'")))
    assert "[bold]P[/x] :smile:" in ran.out


def test_example_never_overwrites_a_changed_file(cli):
    assert "starter" in cli("example").out
    assert cli("example", "starter").status == cli("example", "starter").status == 0
    Path("starter.yaml").write_text("mine")
    assert (cli("example", "starter").status, Path("starter.yaml").read_text()) == (2, "mine")


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("objective", ["profit", "availability", "capital", "iroi"])
def test_an_exported_model_has_the_true_optimum(cli, ending, objective):
    common = (ETHYLENE, "--objective", objective, "--set", "constraints.min_availability=0.93")
    assert cli("export", *common, "--output", f"model.{ending}").status == 0
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(f"model.{ending}")
    highs.run()
    expected = (
        pytest.approx(0, abs=1) if objective == "iroi" else pytest.approx(cli("solve", *common, "--json").json["value"])
    )
    assert highs.getObjectiveValue() == expected


def test_exported_tables_keep_names_as_text(cli, write):
    plant = write(STARTER.read_text().replace("name: feed pump", "name: =SUM(é)"))
    cli("export", plant, "-o", "tables.csv")
    rows = list(csv.DictReader(Path("tables.csv").read_text("utf-8-sig").splitlines()))
    assert (len(rows), rows[0]["stage"]) == (8, "'=SUM(é)")


def test_an_input_is_never_overwritten(cli, write):
    plant = write(STARTER.read_text(), "plant.lp")
    assert (cli("export", plant, "-o", "plant.lp").status, plant.read_text()) == (2, STARTER.read_text())


def test_a_failed_write_leaves_the_old_file_whole(cli, write, monkeypatch, tmp_path):
    old = write("old", "tables.csv")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(output.os, "fsync", disk_full)
    assert cli("export", STARTER, "-o", old).status == 2
    assert (old.read_text(), list(tmp_path.iterdir())) == ("old", [old])


def test_a_plain_solve_imports_nothing_heavy():
    code = (
        "import sys; from optdesign.cli.app import run; run(['solve', sys.argv[1]]);"
        "print({'pyomo', 'pandas', 'scipy', 'matplotlib', 'openpyxl'} & set(sys.modules))"
    )
    ran = subprocess.run([sys.executable, "-c", code, ETHYLENE], capture_output=True, text=True, check=True)
    assert ran.stdout.endswith("set()\n")
