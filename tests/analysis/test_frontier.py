import pytest

import optdesign
from optdesign.optimize import trade_offs
from scripts.benchmarks.plants import generated
from tests.analysis.test_sweep import hull_slopes
from tests.plants import INSTANCES, random_plant


def efficient(designs, spend, gain):
    front = []
    for design in sorted(designs, key=spend):
        if not front or gain(design) > gain(front[-1]) + 1e-11 * abs(gain(front[-1])):
            if front and spend(design) - spend(front[-1]) < 1e-11 * abs(spend(design)):
                front.pop()
            front.append(design)
    return front


@pytest.mark.parametrize("by_solving", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_the_pareto_set_equals_brute_force(monkeypatch, seed, by_solving):
    if by_solving:
        monkeypatch.setattr(trade_offs, "MOST_STATES", 0)
    data, reference = random_plant(seed, most_designs=400, constrained=seed % 2)
    result = optdesign.frontier(optdesign.load(data))
    front = efficient(reference.ranked("profit"), lambda design: design["delta_tci"], lambda design: -design["lost"])
    assert (result.status, result.pareto_complete) == ("optimal" if front else "infeasible", True)
    assert [point.delta_tci for point in result.pareto] == pytest.approx([design["delta_tci"] for design in front])
    assert [point.availability for point in result.pareto] == pytest.approx(
        [d["availability"] for d in front], abs=1e-12
    )


@pytest.mark.parametrize("seed", range(30, 50))
def test_profit_against_a_resource_equals_brute_force(seed):
    data, reference = random_plant(seed, most_designs=400, constrained=seed % 2)
    result = optdesign.frontier(optdesign.load(data), resource="area")
    front = efficient(reference.ranked("profit"), lambda design: design["area"], lambda design: design["profit"])
    assert [point.resource for point in result.pareto] == pytest.approx([design["area"] for design in front])
    assert [point.profit for point in result.pareto] == pytest.approx([design["profit"] for design in front])


@pytest.mark.parametrize("seed", range(50, 80))
def test_the_ladder_equals_brute_force(seed):
    data, reference = random_plant(seed, most_designs=400, constrained=False)
    money, base = data["economics"], reference.measures(reference.base)
    result = optdesign.frontier(optdesign.load(data))
    designs = [base, *reference.ranked("iroi")]
    shield = (
        money["tax_rate"] * money.get("fixed_capital_share", 0.85) * (1 - money.get("salvage_share", 0)) / money["life"]
    )
    slopes = [slope for slope in hull_slopes(designs) if slope > min(shield, result.hurdle) + 1e-9]
    assert [step.marginal_iroi for step in result.ladder[1:]][: len(slopes)] == pytest.approx(slopes, rel=1e-6)
    stop = result.ladder[result.stop_at]
    assert stop.delta_anp - result.hurdle * stop.delta_tci == pytest.approx(max(design["profit"] for design in designs))


def test_the_ethylene_ladder_runs_from_the_best_iroi_to_the_best_profit(ethylene):
    result = optdesign.frontier(ethylene)
    assert result.ladder[1].marginal_iroi == pytest.approx(6.263360, abs=6e-7)
    assert result.ladder[result.stop_at].delta_tci == pytest.approx(110.319525e6, abs=0.6)


def test_a_base_that_breaks_a_constraint_forces_the_first_step(ethylene):
    result = optdesign.frontier(
        optdesign.load(ethylene, {"constraints.min_availability": 0.99, "economics.hurdle": 0.9})
    )
    assert (result.stop_at, result.ladder[1].availability >= 0.99) == (1, True)


@pytest.mark.parametrize("by_solving", [False, True])
def test_a_stated_number_of_points_are_each_exact(monkeypatch, by_solving):
    plant = optdesign.load(generated(5, seed=1))
    whole = {point.changes for point in optdesign.frontier(plant).pareto}
    if by_solving:
        monkeypatch.setattr(trade_offs, "MOST_STATES", 0)
    some = optdesign.frontier(plant, points=7)
    assert (len(some.pareto), some.pareto_complete) == (7, False)
    assert {point.changes for point in some.pareto} < whole


def test_fyffes_optima_lie_on_the_front_of_weight():
    plant = optdesign.load(INSTANCES / "fyffe.yaml", {"constraints.min_availability": 0.985})
    result = optdesign.frontier(plant, resource="weight", points=4)
    assert (result.ladder, result.pareto[-1].availability) == ((), pytest.approx(0.9868110178, abs=1e-7))
