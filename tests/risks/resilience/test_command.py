import csv
import pickle
import sys
import warnings
from pathlib import Path

import openpyxl
import pyagrum
import pytest

import optdesign
from tests.plants import INSTANCES

SEPARATOR, WINTER, COUPLINGS = (INSTANCES / f"resilience-{name}.yaml" for name in ("separator", "winter", "couplings"))
TREE = "bowtie: {events: {a: 0.1, b: 0.2}, gates: {t: {and: [a, b]}}, top: t}\n"


def test_the_separator(cli):
    assert cli("example", "resilience-separator").status == 0
    assert "are fitted" in Path("resilience-separator.yaml").read_text().split("\n")[0]
    ran = cli("resilience", "resilience-separator.yaml", "--json", "--csv", "curve.csv")
    found = ran.json
    assert (ran.status, ran.err) == (0, "")
    assert (round(found["minimum"], 5), found["minimum_time"]) == (0.46306, 9)
    assert (round(found["final_value"], 5), found["horizon"]) == (0.98859, 100)
    assert found["curve"][100]["resilience"] == found["final_value"]
    with Path("curve.csv").open(encoding="utf-8-sig") as file:
        assert float(list(csv.DictReader(file))[2]["variants.low absorption"]) == pytest.approx(0.0025)
    text = cli("resilience", "resilience-separator.yaml", "--set", "attributes.absorption=0").out
    assert "falls to 0.25% at 2 h" in text
    assert text.isascii()


def test_the_printed_stage_pastes_into_a_plant(cli, write):
    name = "a name: with #signs, " + "and words " * 14 + "to spare"
    ran = cli("resilience", WINTER, "--set", f"measures.winter drills.name={name}", "--xlsx", "all.xlsx")
    pasted = ran.out.split("under a plant's `stages`\n")[1]
    plant = optdesign.load(write((INSTANCES / "starter.yaml").read_text() + pasted))
    assert name in [grade.name for grade in plant.stages[2].grades]
    assert {"measures", "causes", "bowtie.importance"} <= set(openpyxl.load_workbook("all.xlsx").sheetnames)


def test_check_counts_and_runs_the_evidence(cli):
    found = cli("check", WINTER, "--json").json
    assert (found["kind"], found["counts"]["nodes"], found["counts"]["measures"]) == ("resilience", 6, 6)
    seen = "evidence=[{node: power lost, state: yes}, {node: alarm, state: holds}]"
    for command in ("check", "resilience"):
        ran = cli(command, WINTER, "--set", seen)
        assert (ran.status, ran.out) == (2, "")
        assert "impossible evidence at 0 h: power lost = yes and alarm = holds" in ran.err


def test_all_but_the_network_runs_without_pyagrum(cli, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyagrum", None)
    assert cli("resilience", SEPARATOR).status == 0
    assert "Critical couplings: 2 of 27" in cli("resilience", COUPLINGS, "--samples", 2000).out
    tree = write(TREE + "variants: [{name: better, set: {bowtie.events.a: 0.01}}]")
    assert "0.002000" in cli("resilience", tree, "--csv", "events.csv").out
    assert Path("events.csv").read_text("utf-8-sig").startswith("event,probability,criticality")
    assert cli("solve", INSTANCES / "resilience-plant.yaml").status == 0
    refused, checked = cli("resilience", WINTER), cli("check", WINTER)
    assert (refused.status, checked.status) == (2, 0)
    assert "needs the extra 'pyagrum'" in refused.err
    assert "not checked" in checked.err


def test_an_output_cannot_replace_the_genie_file(cli, write):
    network = (Path(__file__).parents[2] / "data" / "resilience" / "unit.xdsl").read_text()
    kept = write(network, "unit.xdsl")
    unit = write("network: {file: unit.xdsl}\nattributes: {restoration: 0.9}")
    assert cli("resilience", unit, "--csv", kept).status == 2
    assert kept.read_text() == network


def test_the_library_is_silent_and_its_result_pickles(capfd):
    before = pyagrum.getNumberOfThreads(), list(warnings.filters)
    result = optdesign.resilience(WINTER)
    assert capfd.readouterr() == ("", "")
    assert (pyagrum.getNumberOfThreads(), list(warnings.filters)) == before
    assert pickle.loads(pickle.dumps(result)) == result
    assert len(result.to_frame()) == 73


def test_the_plot_has_a_panel_a_part(cli):
    rule = {"threshold": 2, "timing": "on time", "precision": "precise"}
    result = optdesign.resilience(WINTER, overrides={"couplings": [{"name": "$c$"}], "screening": rule}, samples=100)
    ax = result.plot()
    assert len(ax.figure.axes) == 5
    assert list(ax.lines[0].get_ydata()) == [point.resilience for point in result.curve]
    assert [bar.get_width() for bar in ax.figure.axes[2].patches] == [row.delta_anp for row in result.measures]
    assert cli("resilience", SEPARATOR, "--plot", "curve.svg").status == 0
    assert "<svg" in Path("curve.svg").read_text("utf-8")
