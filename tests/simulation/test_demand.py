"""`demand`, `impact` and `in_series`, on runs worked out by hand and against the tables."""

import json
import math
import random

import numpy as np
import pytest
from pytest import approx

import optdesign
from tests.ageing_plants import errors_off, grade, mode, plant, stage
from tests.simulation.test_event_rules import means, one_year
from tests.simulation.test_simulate import hard_plant

SEASONS = [{"rate": 1, "share": 0.6}, {"rate": 0.4, "share": 0.4}]


def halves():
    """At half capacity from 700 to 800, and stopped from 750 to 760."""
    grades = grade(mode(700, 100)), grade(mode(750, 10), name="b")
    return stage(*grades, arrangements="2x50%", mix_grades=True, base={"grade": ["a", "b"]})


def levels(result):
    return {round(level.rate, 9): approx(level.share, abs=1e-6) for level in result.output_levels}


def test_output_is_the_lesser_of_capacity_and_demand():
    result = one_year(halves(), demand=SEASONS, constraints={"min_demand_met": 0.93})
    served = 0.9 * 0.76 + 0.09 * (0.6 * 0.5 + 0.4 * 0.4)
    assert means(result, "availability", "demand_met", "downtime") == [served / 0.76, 0.9 + 0.09 * 0.4, 10]
    assert levels(result) == {1: 0.9 * 0.6, 0.5: 0.09 * 0.6, 0.4: 0.99 * 0.4, 0: 0.01}
    assert (result.demand_met_target, result.demand_met_odds) == (0.93, 1)


def test_no_demand_is_met_even_in_a_turnaround():
    keys = {"demand": [{"rate": 0}, {"rate": 0.5}], "turnarounds": [{"start": 100, "duration": 200}]}
    result = one_year(stage(grade(mode(5000, 1))), **keys)
    assert means(result, "availability", "demand_met") == [0.8, 0.9]
    assert levels(result) == {0.5: 0.4, 0: 0.6}


def test_a_stage_with_an_impact_stops_the_plant_only_through_the_turndown_limit():
    cooler = stage(grade(mode(700, 100)), impact=0.3)
    result = one_year(cooler)
    assert means(result, "availability", "demand_met", "stops") == [0.97, 0.9, 0]
    assert result.criticality.units[0].birnbaum == 0
    result = one_year(cooler, min_rate=0.75)
    assert means(result, "availability", "stops") == [0.9, 1]
    assert result.criticality.units[0].birnbaum == 1


def test_copies_in_series_are_independent_and_pooled():
    result = optdesign.simulate(plant(stage({"name": "a", "mtbf": 900, "mttr": 100}, in_series=3)), warm_up=1)
    assert abs(errors_off(result, "availability", 0.9**3)) < 4
    assert abs(errors_off(result, "failures", 3 * 10)) < 4
    (pooled,) = result.criticality.units
    assert (pooled.loss_share, pooled.failures) == approx((1, result.statistics["failures"].mean))
    assert (pooled.reliability, pooled.birnbaum) == approx((math.exp(-10 / 9), math.exp(-20 / 9)))


def test_a_phase_names_its_copy():
    phases = [{"stage": "s", "in_copy": copy, "start": 100, "duration": 50} for copy in (2, 3)]
    result = one_year(stage(grade(mode(700, 10)), in_series=2), phases=phases)  # they fail at 700 and 750
    assert means(result, "stops", "downtime") == [2, 70]
    assert "phases.1: has no effect on this design, which lacks that unit" in result.warnings


def test_a_turnaround_renews_every_copy():
    turnarounds = [{"start": 500, "duration": 10, "renews": ["s"]}]
    assert means(one_year(stage(grade(mode(700, 10)), in_series=3), turnarounds=turnarounds), "failures") == [0]


def test_too_many_copies_are_refused():
    with pytest.raises(optdesign.InstanceError, match=r"stages\.s: brings the copies of all stages to 200,000"):
        one_year(stage(grade(mode(700, 10)), in_series=200_000))


def test_a_design_that_meets_demand_only_in_the_tables_is_named():
    offered = stage(
        {"name": "a", "mtbf": 990, "mttr": 10, "cost": 1}, arrangements=["1x100%", "2x100%"], standby="cold"
    )
    keys = {"objective": "capital", "constraints": {"min_demand_met": 0.98}}
    result = optdesign.simulate(plant(offered, turnarounds=[{"every": 1000, "duration": 18}], **keys), top=2)
    assert result.warnings == ("constraints.min_demand_met: missed in simulation by the design of rank 1",)


def test_matches_the_tables_on_random_plants():
    scores = []
    for seed in range(40):
        rng, (loaded, design) = random.Random(seed), hard_plant(seed)
        data = loaded.to_dict() | {"demand": [{"rate": rng.choice([0.3, 0.5, 0.8, 1])} for _ in range(3)]}
        for each in data["stages"]:
            each |= {"impact": rng.choice([1, 0.8, 0.75]), "in_series": rng.choice([1, 2, 3])}
        data["demand"].append({"rate": 1})
        loaded = optdesign.load(data)
        exact = optdesign.evaluate(loaded, design)
        result = optdesign.simulate(loaded, design, years=30, runs=200, warm_up=2, seed=seed)
        scores.append([errors_off(result, key, getattr(exact, key)) for key in ("availability", "demand_met", "anp")])
        mean_output = sum(level.rate * level.share for level in result.output_levels)
        assert mean_output == approx(result.statistics["availability"].mean * loaded.demand_curve.mean)
    assert np.abs(scores).max() < 4
    assert np.abs(np.mean(scores, axis=0)).max() < 3.3 / math.sqrt(len(scores))


def test_the_command_shows_demand_met_and_the_output_levels(cli, write):
    file = write(json.dumps(plant(halves(), demand=SEASONS).to_dict()), "plant.json")
    text = cli("simulate", file, "--years", 1).out
    assert "Demand met in full" in text
    assert ["40%", "39.60%"] in [line.split() for line in text.splitlines()]
