import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect
from pyomo.repn import generate_standard_repn

import optdesign
from optdesign.model.designs import read_design
from optdesign.model.evaluator import measures
from optdesign.model.tabulate import tabulate
from tests.spared_plants import spared_plant


def small_plant(seed, **keys):
    """The first from this seed on in which some grade takes a part."""
    plants = (optdesign.load(spared_plant(each, 2) | keys) for each in itertools.count(100 * seed))
    return next(plant for plant in plants if plant.part_users)


def every_design(plant):
    designs = np.concatenate(list(plant.layout.designs_of(np.ones(plant.layout.options, bool))[1]))
    return designs, measures(tabulate(plant), designs)


def substitute(model):
    """With the binaries fixed, each equation in turn settles its unknowns. No solver's tolerance comes into it."""
    left = [row for row in model.component_data_objects(pyo.Constraint) if row.equality]
    for _ in range(20):
        for row in list(left):
            parts = generate_standard_repn(row.body - row.ub, quadratic=False)
            if parts.is_linear() and len(parts.linear_vars) == 1:
                parts.linear_vars[0].fix(-parts.constant / parts.linear_coefs[0], skip_validation=True)
            elif parts.is_linear() and not parts.constant and set(parts.linear_coefs) == {1}:
                for variable in parts.linear_vars:
                    variable.fix(0)
            elif parts.is_constant():
                assert parts.constant == pytest.approx(0, abs=1e-9), row.name
                left.remove(row)
        for variable in model.waiting.values():
            if variable.fixed:
                assert (variable.lb or 0) - 1e-9 <= variable.value <= (variable.ub or np.inf) + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_model_gives_a_fixed_design_its_own_figures(seed):
    plant = small_plant(seed, objective="profit")
    designs, found = every_design(plant)
    model, index = optdesign.build_model(plant), np.random.default_rng(seed).integers(len(designs))
    for option, binary in enumerate(model.choose.values()):
        binary.fix(int(option in designs[index]))
    substitute(model)
    assert pyo.value(model.unavailability) == pytest.approx(found["unavailability"][index], rel=1e-9)
    for name in ("anp", "npv", "profit"):
        assert pyo.value(model.component(name)) == pytest.approx(found[name][index], rel=1e-9, abs=1e-3)


@pytest.mark.parametrize("seed", [3, 6, 10, 24, 25])  # SCIP takes many seconds on some others
def test_another_solver_finds_the_same_optimum(seed):
    plant = small_plant(seed, objective=("profit", "npv")[seed % 2])
    model = optdesign.build_model(plant)
    ScipDirect().solve(model, time_limit=30)
    expected = optdesign.solve(plant).value
    assert optdesign.evaluate(plant, model.chosen_design()).value == pytest.approx(expected, rel=1e-4, abs=100)


@pytest.mark.parametrize("seed", range(8))
def test_constraints_and_an_objective_of_the_users_own(seed):
    plant = small_plant(seed, objective="profit")
    (designs, found), model = every_design(plant), optdesign.build_model(plant)
    levels = plant.layout.choices(designs)[:, -len(plant.spare_parts) :].T
    held = sum(np.take(part.stock, own) for part, own in zip(plant.spare_parts, levels, strict=True))
    most = float(np.median(held))
    floor = float(np.quantile(found["anp"][held <= most], 0.7)) - 1
    model.shelf_space = pyo.Constraint(expr=sum(model.units(part.name) for part in plant.spare_parts) <= most)
    model.floor = pyo.Constraint(expr=model.anp >= floor)
    allowed = (held <= most) & (found["anp"] >= floor)
    assert optdesign.solve(model).value == pytest.approx(found["profit"][allowed].max(), rel=1e-6, abs=1e-3)
    model.spent = pyo.Var()
    model.spending = pyo.Constraint(expr=model.spent >= model.delta_tci)
    model.goal = pyo.Objective(expr=model.npv - model.spent, sense=pyo.maximize)
    result, best = optdesign.solve(model), (found["npv"] - found["delta_tci"])[allowed].max()
    assert (result.status, result.value) == ("optimal", pytest.approx(best, rel=1e-6, abs=1e-3))
    (own,) = result.plants.values()
    assert allowed[(designs == read_design(plant, own)).all(axis=1)].all()


def test_uses_names_a_stock():
    plant = small_plant(0, objective="profit")
    part = plant.spare_parts[0]
    for stock in part.stock:
        model = optdesign.build_model(plant)
        model.rule = pyo.Constraint(expr=model.uses(part.name, stock=stock) == 1)
        assert optdesign.solve(model).design[-len(plant.spare_parts)].stock == stock
    for name, keys, message in (
        (part.name, {"stock": 9}, "on offer"),
        (part.name, {"grade": "a"}, "no grade"),
        (plant.stages[0].name, {"stock": 1}, "is no spare part"),
    ):
        with pytest.raises(optdesign.InstanceError, match=message):
            model.uses(name, **keys)


def test_several_plants_with_parts_are_refused_by_name():
    model = pyo.ConcreteModel()
    model.a, model.b = (optdesign.build_model(small_plant(seed, objective="profit")) for seed in range(2))
    model.goal = pyo.Objective(expr=model.a.profit + model.b.profit, sense=pyo.maximize)
    with pytest.raises(optdesign.InstanceError, match=r"a\.spare_parts.*portfolio"):
        optdesign.solve(model)
