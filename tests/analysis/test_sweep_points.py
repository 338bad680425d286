"""Each point of a sweep, and each scenario, is what `solve` gives there."""

import re

import pytest

import optdesign
from tests.plants import INSTANCES

WEARING = """
objective: npv
economics: {revenue: 20 million, total_capital: 50 million, life: 5, tax_rate: 25%, lang_factor: 4}
stages:
  - name: compressor
    arrangements: [1x100%, 2x100%]
    grades:
      - name: standard
        cost: 500 thousand
        renewal: minimal
        modes:
          - {name: wear, time_to_failure: {weibull: {shape: 2.5, scale: 5 yr}}, time_to_repair: {fixed: 10 d}}
"""


@pytest.mark.parametrize("lives", [(5, 15, 25), (25, 5, 15)])
def test_wear_is_taken_over_each_points_own_life(write, lives):
    plant = optdesign.load(write(WEARING))
    solved = [optdesign.solve(optdesign.load(plant, {"economics.life": life})) for life in lives]
    assert len({result.design[0].arrangement for result in solved}) == 2
    swept = optdesign.sweep(plant, {"economics.life": lives}).to_frame()
    scenarios = optdesign.robust(plant, scenarios=[{"economics.life": life} for life in lives]).to_frame()
    for name in ("value", "availability", "delta_tci"):
        expected = pytest.approx([getattr(result, name) for result in solved], rel=1e-9)
        assert (list(swept[name]), list(scenarios[name])) == (expected, expected)


@pytest.mark.parametrize(
    ("path", "values"),
    [
        ("crews", [1, 2, 4]),
        ("stages.stage 4.grades.standard.mttr", ["24 h", "30 yr"]),
        ("stages.stage 4.grades.standard.cost", [100, 5e6]),
        ("economics.life", [2, 20]),
    ],
)
def test_a_sweep_gives_the_warnings_of_its_points(ethylene, path, values):
    solved = [optdesign.solve(optdesign.load(ethylene, {path: value})) for value in values]
    unshown = ("cold standby", "the design for the most profit")  # of the profit design, which a sweep does not give
    by_point = [tuple(each for each in result.warnings if not each.startswith(unshown)) for result in solved]
    expected = {
        warning: [own for own, at in zip(values, by_point, strict=True) if warning in at]
        for warning in sum(by_point, ())
    }
    assert expected or path == "economics.life"
    assert sorted(optdesign.sweep(ethylene, {path: values}).warnings) == sorted(
        warning if where == values else f"{warning} (at {path}={where[0]})" for warning, where in expected.items()
    )


def test_warnings_that_differ_only_in_their_figures_are_counted(cli):
    ran = cli("sweep", INSTANCES / "ethylene.yaml", "--vary", "stages.stage 4.grades.standard.mttr=30 yr:40 yr:20")
    assert ran.err.count("is longer than running time") < 20 and "15 more like that" in ran.err


@pytest.mark.parametrize(
    ("vary", "warned"),
    [
        ("constraints.budget=500.000,600000", ["500"]),
        ("constraints.budget=100.000:500.000:3", ["100", "500"]),
        ("constraints.budget=100:500:3", []),
        ("economics.lang_factor=1.250,2.500", []),
    ],
)
def test_a_point_that_may_mark_thousands_is_warned_of(cli, vary, warned):
    ran = cli("sweep", INSTANCES / "ethylene.yaml", "--vary", vary)
    assert re.findall(r"is read as (\d+); if the point marks thousands", ran.err) == warned
