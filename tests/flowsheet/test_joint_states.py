"""Nested plants with owned units and catalogue sizes, against every joint state of every design."""

import pytest
from pytest import approx

import optdesign
from optdesign.optimize.nested import dominance, solving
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


@pytest.mark.parametrize("cost", [1206793.8780375286, *(1e6 * 1.07**power for power in range(12))])
def test_owned_units_regrouped_at_no_cost_are_no_add_on(cost):
    """Three trains of two 30% units become two trains of three, and the costs cancel but for rounding."""
    pump = {"name": "pump", "arrangements": ["2x60%", "3x50%"], "standby": "cold"}
    pump["grades"] = [{"name": "standard", "mtbf": 7000, "mttr": 340, "cost": cost}]
    economics = {"revenue": 1e8, "total_capital": 5e8, "life": 15, "tax_rate": 0.25, "lang_factor": 3}
    stages = [{"name": "trains", "arrangements": ["3x50%", "2x60%"], "train": [pump]}]
    plant = optdesign.load({"existing": True, "economics": economics | {"resale_share": 0.3}, "stages": stages})
    result = optdesign.solve(plant, top=3)
    assert all(each.delta_tci > 1000 for each in (result, *result.alternatives))
    design = [{"stage": "trains", "arrangement": "2x60%"}, {"stage": "pump", "arrangement": "3x50%"}]
    regrouped = optdesign.evaluate(plant, design)
    assert (regrouped.delta_tci, regrouped.iroi) == (0, None)


def test_scip_keeps_the_optimum_through_its_presolve(monkeypatch):
    monkeypatch.setattr(solving, "FEW_DESIGNS", 0)
    monkeypatch.setattr(dominance, "_ALL_PAIRS", 0)
    data, joint = revamp_plant(412)
    assert optdesign.solve(optdesign.load(data), method="minlp").value == approx(joint.ranked()[0]["npv"])
