"""Where features meet, a figure can be right for the model and wrong for the planner."""

import pytest

import optdesign

ECONOMICS = {"revenue": 3e7, "total_capital": 5e7, "life": 10, "tax_rate": 0.25}
UNPRICED = {"name": "x", "mtbf": 4000, "mttr": 100}


def plant_of(*stages, **keys):
    return optdesign.load({"economics": ECONOMICS, "objective": "npv", "existing": True, "stages": list(stages)} | keys)


def stage(*grades, name="a", **keys):
    return {"name": name, "standby": "hot", "grades": list(grades)} | keys


def trains(*stages, arrangements=("1x100%", "2x100%"), **keys):
    return {"name": "trains", "arrangements": list(arrangements), "train": list(stages)} | keys


def with_branch(inner, optional):
    grid = {"name": "grid", "stages": [stage(UNPRICED, name="line")]}
    return {"name": "power", "branches": [grid, {"name": "own", "optional": optional, "stages": [inner]}]}


def wearing(**keys):
    life, repair = {"weibull": {"shape": 3, "scale": "4 yr"}}, {"fixed": "20 d"}
    modes = [{"name": "wear", "time_to_failure": life, "time_to_repair": repair}]
    return {"name": "x", "cost": 3e5, "repair_cost": 1e5, "renewal": "minimal", "modes": modes} | keys


MIXED = {"arrangements": ["2x100%"], "mix_grades": True}
PRICED = UNPRICED | {"name": "y", "cost": 1e5}


@pytest.mark.parametrize(
    ("block", "is_free"),
    [
        (trains(stage(UNPRICED)), True),
        (trains(stage(UNPRICED), arrangements=["2x100%"]), False),
        (with_branch(stage(UNPRICED), optional=True), True),
        (with_branch(stage(UNPRICED), optional=False), False),
        (with_branch(trains(stage(UNPRICED), arrangements=["2x50%"]), optional=True), True),
        (stage(UNPRICED | {"repair_cost": 100}, arrangements=["1x100%", "2x100%"]), True),
        (stage(UNPRICED | {"annual_cost": 100}, arrangements=["1x100%", "2x100%"]), False),
        (stage(UNPRICED, PRICED, **MIXED, base={"grades": ["x", "y"]}), True),
        (stage(UNPRICED, PRICED, **MIXED), False),
    ],
)
def test_a_unit_that_can_be_had_for_nothing_is_named(block, is_free):
    named = [warning.split(":")[0] for warning in optdesign.solve(plant_of(block)).warnings if "as free" in warning]
    assert named == ["stages.a.grades.x"] * is_free


def test_a_budget_needs_costs_under_any_objective():
    plant = plant_of(trains(stage(UNPRICED)), objective="availability", constraints={"budget": 1})
    assert any("as free" in warning for warning in optdesign.solve(plant).warnings)


@pytest.mark.parametrize("age", [0, "3 yr"])
@pytest.mark.parametrize(
    "block",
    [
        lambda grade: stage(grade, arrangements=["1x100%", "2x100%"]),
        lambda grade: trains(stage(grade)),
        lambda grade: with_branch(trains(stage(grade), arrangements=["2x50%"]), optional=True),
    ],
)
def test_buying_a_unit_that_has_an_age_is_warned_of(block, age):
    plant = plant_of(block(wearing(age=age, cost=1e3, repair_cost=0)))
    for result in (optdesign.solve(plant), optdesign.frontier(plant)):
        assert sum("a unit that is bought" in warning for warning in result.warnings) == bool(age)
    assert not any("a unit that is bought" in warning for warning in optdesign.evaluate(plant).warnings)


@pytest.mark.parametrize(("standby", "least", "most"), [("hot", 0.95, 1.05), ("cold", 10, 15)])
def test_wear_inside_trains_against_the_simulation(standby, least, most):
    other = stage({"name": "y", "mtbf": 9000, "mttr": 50, "cost": 1e4}, name="b")
    plant = plant_of(trains(stage(wearing()), other, standby=standby))
    design = [{"stage": "trains", "arrangement": "2x100%"}]
    result = optdesign.evaluate(plant, design)
    run, base = (optdesign.simulate(plant, design=each, years=10, runs=3000) for each in (design, None))
    assert least < (1 - result.availability) / (1 - run.statistics["availability"].mean) < most
    gain = run.statistics["anp"].mean - base.statistics["anp"].mean
    assert result.delta_anp / gain == pytest.approx(1 if standby == "hot" else 0.95, abs=0.02)
    assert any("an idle train counts as worn" in warning for warning in result.warnings) == (standby == "cold")


@pytest.mark.parametrize(
    ("life", "expected"), [(5, ["step 1 clears the hurdle, but lowers the NPV by 289,733"]), (25, [])]
)
def test_the_ladder_names_a_step_that_loses_money(life, expected):
    grade = {"name": "x", "mtbf": "1 yr", "mttr": "6 d", "cost": 250e3}
    money = ECONOMICS | {"revenue": 1e7 if life == 5 else 2e7, "life": life, "lang_factor": 4}
    plant = plant_of(stage(grade, arrangements=["1x100%", "2x100%"], standby="cold"), economics=money)
    result = optdesign.frontier(plant)
    assert (result.stop_at, list(result.warnings)) == (1, expected)
