"""Nested plants with owned units and catalogue sizes, against every joint state of every design."""

import pytest
from pytest import approx

import optdesign
from tests.revamp_plants import revamp_plant


@pytest.mark.parametrize("seed", range(30, 55))
def test_the_best_designs_and_their_figures(seed):
    data, joint = revamp_plant(seed)
    result, objective = optdesign.solve(optdesign.load(data), top=3), data["objective"]
    found = [joint.find(each.design) for each in (result, *result.alternatives) if each.design]
    assert [each[objective] for each in found] == approx([each[objective] for each in joint.ranked()[:3]])
    for best in found[:1]:
        for name in ("availability", "demand_met", "stops_per_year", "delta_tci", "delta_anp", "npv"):
            assert getattr(result, name) == approx(best[name], rel=1e-6, abs=1e-9), name
        for level in result.output_levels:
            assert level.share == approx(best["outputs"][round(level.rate, 8)], abs=1e-12)


def test_each_copy_in_series_has_its_own_tie_in_and_parallel_trains_share_one():
    pump = {"name": "pump", "arrangements": ["1x100%", "2x100%"], "tie_in_cost": 1000, "in_series": 2}
    pump["grades"] = [{"name": "standard", "availability": 0.9, "cost": 1}]
    trains = {"name": "trains", "arrangements": ["2x100%"], "in_series": 3, "train": [pump]}
    result = optdesign.solve(optdesign.load({"objective": "availability", "stages": [trains]}))
    assert result.delta_tci == approx(3 * 2 * 1000 + 3 * 2 * 2)
