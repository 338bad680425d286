"""Scenarios that are tabulated together equal those built one by one."""

import random

import pytest

import optdesign
from optdesign.analysis.uncertainty import scenarios
from optdesign.analysis.uncertainty.cases import Figures, Settings
from scripts.benchmarks.plants import generated, with_trains

GRADE = "stages.stage 1.grades.grade 1."


def rows(count=7):
    rng = random.Random(0)
    full = [
        {
            GRADE + "mttr": f"{rng.uniform(1, 9)} d",
            GRADE + "cost": rng.uniform(1e6, 5e6),
            "stages.stage 0.grades.grade 0.mtbf": rng.randint(3000, 9000),
            "economics.revenue": f"{rng.randint(200, 600)} million",
            "economics.hurdle": f"{rng.randint(5, 30)}%",
            "constraints.budget": rng.uniform(1e6, 3e7),
        }
        for _ in range(count)
    ]
    unstated = [
        {GRADE + "repair_cost": rng.uniform(0, 1e6), "constraints.min_availability": rng.uniform(0.9, 0.97)}
        for _ in full
    ]
    return [dict(rng.sample(list(row.items()), 5)) | more for row, more in zip(full, unstated, strict=True)]


@pytest.mark.parametrize("data", [generated(3, 1, budget=True, uncertain=True), with_trains(1, 2, 1, budget=True)])
def test_plain_figures_give_the_same_either_way(monkeypatch, data):
    plant = optdesign.load(data)
    assert isinstance(scenarios.read_scenarios(plant, rows()), Figures)
    together = optdesign.robust(plant, scenarios=rows())
    monkeypatch.setattr(scenarios, "_FEWEST_ROWS", 100)
    singly = optdesign.robust(plant, scenarios=rows())
    assert (together.design, together.constraint_odds) == (singly.design, singly.constraint_odds)
    assert (together.score, together.evpi) == pytest.approx((singly.score, singly.evpi), rel=1e-9)
    for mine, theirs in zip(together._rows(), singly._rows(), strict=True):
        assert mine == pytest.approx(theirs)


@pytest.mark.parametrize("setting", [{"economics.availability_cost": 0.95}, {"stages.stage 1.mix_grades": True}])
def test_a_figure_whose_nominal_value_sets_something_else_is_built_row_by_row(setting):
    plant = optdesign.load(generated(2, 1, budget=True), setting)
    assert isinstance(scenarios.read_scenarios(plant, rows()), Settings)


@pytest.mark.parametrize("cell", [-1.0, float("nan"), "soon", True])
def test_a_mistake_in_a_middle_row_is_located(cell):
    cases = [{GRADE + "mttr": each} for each in (10.0, 20.0, cell, 30.0, 40.0, 50.0)]
    with pytest.raises(optdesign.InstanceError, match="scenario 3"):
        optdesign.robust(optdesign.load(generated(2, 1)), scenarios=cases)
