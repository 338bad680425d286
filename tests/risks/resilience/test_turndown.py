"""A disruption that takes part of the output, beside `min_rate`, part-size units and demand."""

import itertools
import math

import numpy as np
import pytest

import optdesign

COLD_SNAP = {"frequency": "6 /yr", "duration": "48 h", "absorption": 0.5, "adaptation": 0.5, "restoration": 0.5}
DEGRADED = 6 * (1 - 0.5**48) * (1 / 0.075 + 1 / 0.125) / 8760  # per year of running
HALVES = {"name": "pumps", "arrangements": "2x50%", "grades": [{"name": "a", "mtbf": 900, "mttr": 100}]}
PATH = "stages.cold snap.disruption.output_lost"


def snap(lost, name="cold snap", **keys):
    return {"name": name, "disruption": COLD_SNAP | {"output_lost": lost}, "grades": [{"name": "as it is"}], **keys}


def plant(*stages, **keys):
    return optdesign.load({"objective": "availability", "stages": list(stages), **keys})


def enumerated(losses, min_rate=0, demand=1, impact=1):
    """The availability of disruptions in series with HALVES, over every state."""
    states = [[(1, 0.81), (0.5, 0.18), (0, 0.01)]]
    for lost in losses:
        share = DEGRADED / (1 + DEGRADED * (lost if 1 - impact * lost >= min_rate - 1e-12 else 1))
        states.append([(1, 1 - share), (1 - impact * lost, share)])
    total = 0
    for state in itertools.product(*states):
        capacities, odds = zip(*state, strict=True)
        total += math.prod(odds) * min(*capacities, demand) * (min(capacities) >= min_rate - 1e-12)
    return total / demand


def test_half_output_under_min_rate_is_a_stop_and_pays_for_the_shelter():
    shelter = {"name": "shelter", "cost": 3e6, "protection": {"frequency_factor": 0.2}}
    economics = {"revenue": 87.6e6, "total_capital": 150e6, "life": 15, "tax_rate": 0.25, "lang_factor": 1}
    stage = snap("50%", grades=[{"name": "as it is"}, shelter])
    bound, free = (
        optdesign.solve(plant(stage, objective="profit", economics=economics, min_rate=rate)) for rate in (0.6, 0.5)
    )
    assert (round(bound.base.availability, 4), round(bound.iroi, 3)) == (0.9856, 0.266)
    assert (bound.design[0].grades, free.design[0].grades) == (("shelter",), ("as it is",))
    assert free.availability == pytest.approx(1 / (1 + DEGRADED / 2), rel=1e-12)


@pytest.mark.parametrize("losses", [(0,), (0.3,), (0.5,), (0.8,), (1,), (0.3, 0.6)])
@pytest.mark.parametrize(
    ("min_rate", "demand", "impact"), [(0, 1, 1), (0.5, 1, 1), (0.6, 1, 1), (0, 0.6, 1), (0.7, 1, 0.5)]
)
def test_the_tables_agree_with_enumeration(losses, min_rate, demand, impact):
    stages = (snap(lost, f"snap {index}", impact=impact) for index, lost in enumerate(losses))
    found = optdesign.evaluate(plant(*stages, HALVES, min_rate=min_rate, demand=[{"rate": demand}]))
    assert found.availability == pytest.approx(enumerated(losses, min_rate, demand, impact), rel=1e-12)


@pytest.mark.parametrize(("lost", "min_rate"), [(0.5, 0.6), (0.5, 0), (0.3, 0.6)])
def test_the_simulation_stops_only_under_min_rate(lost, min_rate):
    result = optdesign.simulate(plant(snap(lost), min_rate=min_rate), years=20, runs=400)
    is_stop = 1 - lost < min_rate
    expected = 1 / (1 + DEGRADED * (1 if is_stop else lost))
    found = result.statistics["availability"]
    assert abs(found.mean - expected) < 4 * found.standard_error < 0.0005
    assert result.statistics["stops"].mean == pytest.approx(120 * expected * is_stop, rel=0.03)


def test_the_simulation_takes_the_lowest_capacity_not_the_product():
    slow = HALVES | {"grades": [{"name": "a", "mtbf": 100, "mttr": 100}]}
    both = plant(snap(0.5, disruption=COLD_SNAP | {"frequency": "100 /yr", "output_lost": 0.5}), slow)
    found = optdesign.simulate(both, years=5, runs=200, warm_up=1).statistics["availability"]
    assert abs(found.mean - optdesign.evaluate(both).availability) < 4 * found.standard_error < 0.005


@pytest.mark.parametrize(("min_rate", "impact"), [(0, 1), (0.45, 1), (0.63, 0.5)])
def test_each_draw_and_scenario_has_its_own_loss(min_rate, impact):
    drawn = plant(snap({"uniform": [0.1, 0.9]}, impact=impact), HALVES, min_rate=min_rate)
    fixed = plant(snap(0.5, impact=impact), HALVES, min_rate=min_rate)
    frames = [optdesign.robust(drawn, samples=50).to_frame()]
    for count in (5, 120):
        frames.append(optdesign.robust(fixed, scenarios=[{PATH: x} for x in np.linspace(0, 1, count)]).to_frame())
    frames.append(optdesign.sweep(fixed, {PATH: "0:1:6"}).to_frame())
    for frame in frames:
        expected = [enumerated([lost], min_rate, impact=impact) for lost in frame[PATH]]
        assert list(frame["availability"]) == pytest.approx(expected, rel=1e-10)
