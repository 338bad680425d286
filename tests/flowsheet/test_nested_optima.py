"""Plants with trains and branches, against designs tried one by one."""

import numpy as np
import pyomo.environ as pyo
import pytest

import optdesign
from optdesign.model.designs import read_design
from optdesign.optimize.nested import clusters, combinations, dominance, flattening, solving
from tests.nested_plants import nested_plant, uncertain_nested_plant
from tests.nested_reference import NestedReference
from tests.optimize.test_against_brute_force import MEASURES, same_score
from tests.plants import with_values

PATHS = {
    "listed": [],
    "pruned": [(solving, "FEW_DESIGNS", 0)],
    "by leaders": [(solving, "FEW_DESIGNS", 0), (dominance, "_ALL_PAIRS", 0)],
    "by the duality gap": [(solving, "FEW_DESIGNS", 0), (flattening, "WIDTHS", (1, 2, 5000))],
    "in pieces": [
        (solving, "FEW_DESIGNS", 0),
        (flattening, "WIDTHS", (1, 5000)),
        (combinations, "PIECE_BITS", 1),
        (clusters, "_FEW_NODES", 1),
    ],
}


@pytest.fixture
def path(seed, monkeypatch):
    """Small plants would all be listed whole, so the other paths are forced in turn."""
    for patch in list(PATHS.values())[seed // 6 % len(PATHS)]:
        monkeypatch.setattr(*patch)


def check(seed, method="auto", top=1, **sizes):
    data, reference = nested_plant(seed, **sizes)
    result = optdesign.solve(optdesign.load(data), method=method, top=top)
    ranked = reference.ranked()[:top]
    assert (result.status, result.stopped) == ("optimal" if ranked else "infeasible", None)
    listed = [reference.find(other.design) for other in (result, *result.alternatives) if other.design]
    assert len({design["key"] for design in listed}) == len(listed) == len(ranked)
    for found, best in zip(listed, ranked, strict=True):
        assert reference.holds(found) and same_score(reference, found, best)
    for found in listed[:1]:
        assert result.gap <= 1e-6
        for name in (*MEASURES, "demand_met"):
            size = 1e-11 * (found["tci"] if name not in ("availability", "demand_met", "roi", "iroi") else 1)
            assert getattr(result, name) == (
                found[name] if found[name] is None else pytest.approx(found[name], rel=1e-7, abs=size)
            ), name
        outputs = {round(rate, 9): share for rate, share in found["outputs"].items() if share > 1e-14}
        shown = {round(level.rate, 9): level.share for level in result.output_levels}
        assert {rate: shown[rate] for rate in outputs} == pytest.approx(outputs, rel=1e-6, abs=1e-14)
        assert sum(shown.values()) == pytest.approx(1)
        assert sum(stage.delta_tci for stage in result.design) == pytest.approx(
            result.delta_tci, abs=1e-12 * result.tci
        )
        assert optdesign.evaluate(optdesign.load(data), result.to_dict()).design == result.design
    if data["objective"] == "iroi" and (richest := reference.ranked("profit")):
        assert same_score(reference, reference.find(result.profit_design.design), richest[0], "profit")


@pytest.mark.parametrize("seed", range(90))
def test_default_method_finds_the_optimum(seed, path):
    check(seed, most_designs=300)


@pytest.mark.parametrize("seed", range(120, 150))
def test_top_designs_are_the_best_in_order(seed, path):
    check(seed, top=4, most_designs=200)


@pytest.mark.parametrize("method", ["enumerate", "milp", "minlp"])
@pytest.mark.parametrize("seed", range(156, 180, 3))
def test_every_method_finds_the_optimum(seed, method, path):
    check(seed, method, most_designs=100)


def check_samples(seed):
    data, nominal = uncertain_nested_plant(seed)
    data["objective"] = nominal.data["objective"] = ("profit", "availability", "npv")[seed % 3]
    plant = optdesign.load(data)
    result = optdesign.robust(plant, samples=4)
    scores = []
    for row in result.to_frame().to_dict("records"):
        reference = NestedReference(with_values(data, {path: row[path] for path in plant.uncertain}))
        best = [design[data["objective"]] for design in reference.ranked()[:1]]
        size = 1e-11 * (1 if data["objective"] == "availability" else data["economics"]["total_capital"])
        assert [row["value"]] * (row["status"] == "optimal") == pytest.approx(best, rel=1e-6, abs=size)
        scores.append([design[data["objective"]] for design in reference.designs])
    means = {design["key"]: mean for design, mean in zip(nominal.designs, np.mean(scores, axis=0), strict=True)}
    if allowed := [means[design["key"]] for design in nominal.ranked()]:
        assert means[nominal.find(result.design)["key"]] == pytest.approx(max(allowed), rel=1e-7, abs=size)
    assert result.status == ("optimal" if allowed else "infeasible")


@pytest.mark.parametrize("seed", range(12))
def test_each_sample_and_the_robust_choice(seed, path):
    check_samples(seed)


def check_frontier(seed):
    data, reference = nested_plant(seed, 200, constrained=seed % 2)
    front = []
    for design in sorted(
        reference.ranked("profit"), key=lambda design: (float(f"{design['delta_tci']:.10g}"), design["lost"])
    ):
        if not front or design["lost"] < front[-1]["lost"] * (1 - 1e-9):
            front.append(design)
    result = optdesign.frontier(optdesign.load(data))
    for design in front:
        within = design["delta_tci"] + 1e-11 * design["tci"]
        best = max(point.availability for point in result.pareto if point.delta_tci <= within)
        assert 1 - best == pytest.approx(design["lost"], rel=1e-6, abs=1e-14)
    assert bool(result.pareto) == bool(front)


@pytest.mark.parametrize("seed", range(12))
def test_the_pareto_set(seed, path):
    check_frontier(seed)


def check_model(seed):
    """Every variable follows from the binaries, in the order of the constraints."""
    data, reference = nested_plant(seed, 200, constrained=False)
    plant = optdesign.load(data | {"objective": "profit"})
    result, model = optdesign.solve(plant), optdesign.build_model(plant)
    for stage in result.design:
        model.add_component(
            f"pin {stage.stage}", pyo.Constraint(expr=model.uses(stage.stage, arrangement=stage.arrangement) == 1)
        )
    assert optdesign.solve(model).value == pytest.approx(result.value)
    chosen = set(read_design(plant, result).tolist())
    for option, binary in enumerate(model.choose.values()):
        binary.value = int(option in chosen)
    for constraint in (*model.definitions.values(), *model.terms.values(), model.series):
        variable, expression = constraint.expr.args
        variable.set_value(pyo.value(expression), skip_validation=True)
    assert pyo.value(model.unavailability) == pytest.approx(reference.find(result.design)["lost"], abs=1e-12)
    assert all(pyo.value(link.body) == 0 for link in model.inside.values())
    assert optdesign.evaluate(plant, model.chosen_design()).design == result.design


@pytest.mark.parametrize("seed", range(18))
def test_the_pyomo_model_states_the_same_plant(seed):
    check_model(seed)


@pytest.mark.parametrize("seed", range(8))
def test_two_plants_in_one_pyomo_model_share_a_budget(seed, path):
    cases = [nested_plant(seed + 50 * index, 60, constrained=False) for index in range(2)]
    scales = [data["economics"]["total_capital"] for data, _ in cases]
    model = pyo.ConcreteModel()
    model.a, model.b = (optdesign.build_model(optdesign.load(data | {"objective": "profit"})) for data, _ in cases)
    model.budget = pyo.Constraint(expr=model.a.delta_tci / scales[0] + model.b.delta_tci / scales[1] <= 0.01)
    model.goal = pyo.Objective(expr=model.a.npv / scales[0] + model.b.npv / scales[1], sense=pyo.maximize)
    best = max(
        a["npv"] / scales[0] + b["npv"] / scales[1]
        for a in cases[0][1].designs
        for b in cases[1][1].designs
        if a["delta_tci"] / scales[0] + b["delta_tci"] / scales[1] <= 0.01
    )
    assert optdesign.solve(model).value == pytest.approx(best, rel=1e-6, abs=1e-12)
