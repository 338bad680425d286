import itertools

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

import optdesign
from tests.plants import INSTANCES, OBJECTIVES, random_plant


def units_in(design):
    return sum(len(grades) for _, grades, _ in design["key"])


@pytest.mark.parametrize("seed", range(24))
def test_a_users_constraint_gives_the_brute_force_optimum(seed):
    data, reference = random_plant(seed, most_designs=300)
    model = optdesign.build_model(optdesign.load(data))
    most = sorted(map(units_in, reference.designs))[len(reference.designs) // 2]
    count = sum(model.units(stage["name"]) for stage in data["stages"])
    method = ["auto", "milp", "enumerate", "auto"][seed // 6]
    if seed < 18:
        model.rule = pyo.Constraint(expr=count <= most)
    else:
        model.count = pyo.Var(bounds=(0, most), domain=pyo.Integers)
        model.rule = pyo.Constraint(expr=count == model.count)
    result = optdesign.solve(model, method=method)
    ranked = [design for design in reference.ranked() if units_in(design) <= most]
    assert result.status == ("optimal" if ranked else "infeasible")
    if ranked:
        assert reference.score(reference.find(result.design)) == pytest.approx(reference.score(ranked[0]), rel=2e-7)


def test_constraints_by_name(ethylene):
    model = optdesign.build_model(ethylene, objective="profit")
    model.no_premium = pyo.Constraint(expr=model.uses("stage 2", grade="premium") == 0)
    model.halves = pyo.Constraint(expr=model.uses("stage 4", arrangement="3 x 50%", standby="cold") == 1)
    design = optdesign.solve(model).design
    assert ("premium" not in design[1].grades, design[3].arrangement) == (True, "3x50%")
    assert all(variable.value is None for variable in model.choose.values())


def test_a_constraint_on_availability_is_exact(ethylene):
    model = optdesign.build_model(ethylene)
    model.floor = pyo.Constraint(expr=model.availability >= 0.95)
    assert optdesign.solve(model.clone(), method="milp").value == pytest.approx(0.266558, abs=6e-7)


def test_fixed_options_and_dropped_limits(ethylene):
    model = optdesign.build_model(optdesign.load(ethylene, {"constraints.budget": 0, "objective": "profit"}))
    model.limits["budget"].deactivate()
    model.choose["stage 1", 1].fix(1)
    first, *_, last = optdesign.solve(model).design
    assert (first.grades, last.arrangement) == (("standard", "standard"), "2x100%")


@pytest.mark.parametrize(
    ("names", "hint"),
    [
        ({"stage": "stage4"}, "stage 4"),
        ({"stage": "stage 1", "grade": "premum"}, "premium"),
        ({"stage": "stage 1", "arrangement": "2x50%"}, "offers"),
    ],
)
def test_an_unknown_name_is_an_error(ethylene, names, hint):
    with pytest.raises(optdesign.InstanceError, match=hint):
        optdesign.build_model(ethylene).uses(**names)


def test_a_nonlinear_constraint_is_refused(ethylene):
    model = optdesign.build_model(ethylene)
    model.rule = pyo.Constraint(expr=model.delta_anp / model.delta_tci >= 0.2)
    with pytest.raises(optdesign.InstanceError, match="rule: is not linear"):
        optdesign.solve(model)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_another_solver_can_take_the_model_as_it_is(objective):
    plant = optdesign.load(INSTANCES / "starter.yaml", {"objective": objective})
    model = optdesign.build_model(plant)
    ScipDirect().solve(model, time_limit=30)
    expected = optdesign.solve(plant).value
    assert optdesign.evaluate(plant, model.chosen_design()).value == pytest.approx(expected, rel=1e-4, abs=1e-6)
    assert pyo.value(model.objective) == pytest.approx(expected, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_plants_as_blocks_with_an_objective_of_the_users_own(seed):
    cases = [random_plant(seed + 50 * n, most_designs=40, constrained=False) for n in (1, 2)]
    sizes = [data["economics"]["total_capital"] for data, _ in cases]
    model = pyo.ConcreteModel()
    model.a, model.b = (optdesign.build_model(optdesign.load(data)) for data, _ in cases)
    model.spent = pyo.Var()
    model.spending = pyo.Constraint(expr=model.spent == model.a.delta_tci / sizes[0] + model.b.delta_tci / sizes[1])
    model.budget = pyo.Constraint(expr=model.spent <= 0.005)
    model.goal = pyo.Objective(expr=model.a.unavailability + 2 * model.b.unavailability)
    result = optdesign.solve(model)
    pairs = itertools.product(*(reference.designs for _, reference in cases))
    least = min(
        a["lost"] + 2 * b["lost"] for a, b in pairs if a["delta_tci"] / sizes[0] + b["delta_tci"] / sizes[1] <= 0.005
    )
    assert (result.status, result.value) == ("optimal", pytest.approx(least, rel=2e-7))
    spent = sum(result.plants[name].delta_tci / size for name, size in zip("ab", sizes, strict=True))
    assert result.variables["spent"] == pytest.approx(spent, abs=1e-8)
