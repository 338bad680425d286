import csv
import json
import sys

import pytest

import optdesign
from tests.plants import INSTANCES
from tests.processes import mixture

EXAMPLE = INSTANCES / "safety-example.yaml"


def test_the_example_holds_the_worked_units_and_needs_no_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "chemicals", None)
    assert cli("example", "safety-example").status == 0
    assert "valid safety file (units: 4, streams: 5" in cli("check", "safety-example.yaml").out
    ran = cli("safety", "safety-example.yaml", "--json")
    first, second, *_ = ran.json["units"]
    assert (ran.status, first["fei"]["value"], first["fei"]["hazard_class"]) == (0, 90, "moderate")
    assert second["fedi"]["value"] == pytest.approx(120.727, abs=5e-4)
    assert [second["fedi"]["factors"][key] for key in ("f1", "f2", "f3")] == pytest.approx(
        [15883.1, 130.4, 301.61], abs=0.005
    )
    assert "invented" in first["note"] and "invented" in second["note"]
    assert "not a hazard study" in ran.json["scope"]
    assert "second-hand" in ran.err
    progress = (ran.json["pri"]["value"] - ran.json["variants"][0]["pri"]["value"]) / (ran.json["pri"]["value"] - 4)
    assert ran.json["weighted_return"][0]["weighted_return"] == pytest.approx(0.21 * (1 + 0.2 * progress + 0.02))


def test_text_and_files(cli, tmp_path):
    ran = cli("safety", EXAMPLE, "--samples", 100, "--csv", "a.csv", "--xlsx", "a.xlsx", "--plot", "a.svg")
    assert ran.status == 0
    assert ran.out.isascii()
    for words in ("not a hazard study", "quantity penalty", "Above nominal", "side by side", "Weighted return"):
        assert words in ran.out
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 3 * (3 + 5 + 5) + 2
    assert (tmp_path / "a.svg").stat().st_size and (tmp_path / "a.xlsx").stat().st_size


def test_the_plot_shows_each_variants_values():
    result = optdesign.safety(EXAMPLE)
    bars = [bar.get_width() for bar in result.plot().patches[:3]]
    assert bars == [case.fei.value for case in (result, *result.variants)]


def test_rounding_does_not_show_a_value_in_the_next_class(cli):
    fei = "{material_factor: 32, general_penalties: 0, special_penalties: 2.999}"
    assert "127.97" in cli("safety", EXAMPLE, "--set", f"units.methanol tank.fei={fei}").out


def test_looked_up_values_show_their_source(cli, write):
    out = cli("safety", write(json.dumps(mixture(components={})), "s.json")).out
    assert "methane, CAS 74-82-8" in out
    assert "IEC 60079-20-1" in out


@pytest.mark.parametrize("command", ["safety", "check"])
def test_mistakes_come_with_their_lines(cli, write, command):
    text = EXAMPLE.read_text().replace("pressure: 25 barg", "pressure: 25").replace("water: 0.2}", "water: 0.3}")
    lines = text.split("\n")
    ran = cli(command, write(text, "s.yaml"))
    assert (ran.status, ran.out) == (2, "")
    assert f"s.yaml:{lines.index('    pressure: 25') + 1}: streams.natural gas.pressure" in ran.err
    assert f"s.yaml:{lines.index('  - name: crude methanol') + 1}: streams.crude methanol" in ran.err


def test_stored_designs_are_weighed(cli, write):
    cli("example", "hazard-cap")
    solved = cli("solve", "hazard-cap.yaml", "--json")
    write(solved.out, "best.json")
    text = """
weighted_return:
  plant: hazard-cap.yaml
  indicators: {co2: {weight: 5%, target: 4200}}
  designs:
    best: {design: best.json}
    canned: {design: [{stage: feed pump, grades: canned}]}
"""
    path = write(text, "weigh.yaml")
    best, canned = cli("safety", path, "--json").json["weighted_return"]
    assert best["weighted_return"] == pytest.approx(solved.json["iroi"] * (1 + 0.05 * (5200 - 9500) / 1000))
    assert canned["factor"] == pytest.approx(1 - 0.05 * 80 / 1000)
    assert "Weighted return" in cli("safety", path, "--plot", "w.svg").out
    assert "is an input" in cli("safety", path, "--csv", "best.json").err
