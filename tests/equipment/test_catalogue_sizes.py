import itertools
import math
import random

import numpy as np
import pytest

import optdesign
from optdesign.core.values import NOMINAL, Values
from optdesign.model.tabulate import tabulate
from tests.equipment.unit_states import Unit, UnitStates
from tests.plants import INSTANCES, one_stage

BOILERS = [
    {"name": "small", "size": "30%", "mtbf": 3000, "mttr": 50, "cost": 40},
    {"name": "large", "size": "85%", "mtbf": 2000, "mttr": 90, "cost": 100},
]


def boilers(grades=BOILERS, **keys):
    return optdesign.load(one_stage(grades=grades, **{"max_units": 4, "mix_grades": True} | keys))


def random_stage(rng, name="s", most=4):
    sizes = [rng.choice([0.6, 0.85, 1.0]), *rng.choices([0.15, 0.3, 0.4, 0.5, 0.6, 1.2], k=rng.randint(1, 2))]
    grades = [
        {"name": f"g{index}", "size": f"{100 * size:g}%", "mtbf": rng.choice([900, rng.uniform(500, 5000)])}
        | {key: rng.uniform(10, 200) for key in ("mttr", "cost", "annual_cost", "repair_cost")}
        | {"resources": {"area": rng.randint(1, 9)}, "hazard": rng.randint(1, 9)}
        for index, size in enumerate(sizes)
    ]
    rules = {"crews": rng.randint(1, 2), "switch_success": 0.85, "common_cause": 0.15}
    stage = {key: value for key, value in rules.items() if rng.random() < 0.4}
    stage |= {"name": name, "max_units": most, "standby": rng.sample(["cold", "warm", "hot"], 2), "warm_factor": 0.3}
    mixes = rng.random() < 0.8 or min(sizes) * most < 1
    return stage | {"mix_grades": mixes, "grades": grades}


def every_option(stage):
    """By (sorted grade names, standby): the chain and the grades of its units."""
    found = {}
    for count in range(1, stage["max_units"] + 1):
        for units in itertools.combinations_with_replacement(stage["grades"], count):
            sizes = [round(float(grade["size"][:-1])) for grade in units]
            if sum(sizes) < 100 or (units[0] is not units[-1] and not stage["mix_grades"]):
                continue
            units = sorted(units, key=lambda grade: -grade["mtbf"])
            for mode in stage["standby"] if sum(sizes) - min(sizes) >= 100 else [None]:
                chain = UnitStates(
                    [Unit(g["name"], float(g["size"][:-1]) / 100, 8760 / g["mtbf"], 8760 / g["mttr"]) for g in units],
                    {"cold": 0, "warm": 0.3}.get(mode, 1),
                    stage.get("crews"),
                    1 if mode == "hot" else stage.get("switch_success", 1),
                    stage.get("common_cause", 0),
                )
                found[tuple(sorted(grade["name"] for grade in units)), mode] = chain, units
    return found


def yearly_cost(chain, units):
    return sum(grade["annual_cost"] + grade["repair_cost"] * n for grade, n in zip(units, chain.repairs, strict=True))


@pytest.mark.parametrize("seed", range(25))
def test_every_figure_of_every_option_matches_a_chain_of_single_units(seed):
    written = random_stage(random.Random(seed))
    plant = optdesign.load({"objective": "availability", "stages": [written]})
    stage, expected = plant.stages[0], every_option(written)
    table = next(iter(plant.kinds.groups)).table(plant.conditions, NOMINAL)
    assert stage.option_count == len(expected)
    reachable = {round(level, 9) for chain, _ in expected.values() for level in chain.capacity.tolist() if level}
    assert plant.levels == pytest.approx(sorted(reachable))
    for option in range(stage.option_count):
        choice = stage.choice(option)
        chain, units = expected.pop((tuple(sorted(choice.grades)), choice.standby))
        assert -np.expm1(table.log_survival[0, :, option]) == pytest.approx(list(map(chain.below, plant.levels)), 1e-8)
        assert table.stop_rate[0, :, option] == pytest.approx(list(map(chain.stop_rate, plant.levels)), 1e-8)
        assert table.capital[0, option] == pytest.approx(sum(grade["cost"] for grade in units))
        assert table.operating[0, option] == pytest.approx(yearly_cost(chain, units))
        assert table.resources["area"][0, option] == sum(grade["resources"]["area"] for grade in units)
        assert table.unit_hazard[0, option] == max(grade["hazard"] for grade in units)
        assert stage.find(choice._asdict()) == option


@pytest.mark.parametrize("seed", range(8))
def test_the_least_cost_for_an_availability_is_that_of_brute_force(seed):
    rng = random.Random(seed)
    stages = [random_stage(rng, name, 3) for name in "ab"]
    steps = np.arange(5, 101, 5) / 100
    options = [
        [(sum(g["cost"] for g in units), 1 - np.array(list(map(chain.below, steps)))) for chain, units in each.values()]
        for each in map(every_option, stages)
    ]
    designs = [(a[0] + b[0], (a[1] * b[1]).mean()) for a, b in itertools.product(*options)]
    target = float(np.quantile([available for _, available in designs], 0.8)) - 1e-11
    base = sum(s["grades"][0]["cost"] * math.ceil(100 / float(s["grades"][0]["size"][:-1])) for s in stages)
    plant = optdesign.load({"objective": "capital", "constraints": {"min_availability": target}, "stages": stages})
    for method in ("auto", "enumerate"):
        result = optdesign.solve(plant, method=method)
        assert result.status == "optimal"
        assert base + result.delta_tci == pytest.approx(min(cost for cost, a in designs if a >= target))


def test_each_sample_has_the_table_of_its_own_values():
    def plant_at(mttr):
        return boilers([BOILERS[0], BOILERS[1] | {"mttr": mttr, "repair_cost": 3}], standby=["cold", "hot"])

    plant = plant_at({"uniform": [20, 200]})
    drawn = tabulate(plant, Values(plant.uncertain, np.array([[30.0], [170.0]])))
    for sample, mttr in enumerate((30, 170)):
        for name in ("log_survival", "operating"):
            np.testing.assert_allclose(getattr(drawn, name)[sample], getattr(tabulate(plant_at(mttr)), name)[0])


@pytest.mark.parametrize(
    ("mixes", "target", "cost"),
    [
        *[(False, 0.975, 16.450), (False, 0.98, 16.520), (False, 0.99, 17.050)],
        *[(True, 0.975, 12.855), (True, 0.98, 14.770), (True, 0.99, 15.870)],
    ],
)
def test_the_power_station_has_its_known_least_costs(mixes, target, cost):
    settings = {f"stages.subsystem {number}.mix_grades": mixes for number in range(1, 6)}
    plant = optdesign.load(INSTANCES / "power-station.yaml", settings | {"constraints.min_demand_met": target})
    result = optdesign.solve(plant)
    assert result.status == "optimal" and result.demand_met >= target
    assert sum(stage.grades[0].cost for stage in plant.stages) + result.delta_tci == pytest.approx(cost, abs=1e-9)


def test_two_sets_of_40_mw_and_one_of_30_against_a_load_of_70():
    grades = [{"name": f"{mw} MW", "size": mw / 70, "availability": 0.97} for mw in (40, 30)]
    result = optdesign.evaluate(boilers(grades, standby="hot", base={"grades": ["40 MW", "30 MW", "40 MW"]}))
    assert (result.availability, result.demand_met) == pytest.approx((0.99873, 0.99735), abs=5e-6)
    assert result.demand_met == pytest.approx(0.97**3 + 3 * 0.97**2 * 0.03)


@pytest.mark.parametrize(
    ("base", "label"),
    [
        (None, "4x30% small"),
        ({"grade": "large"}, "2x85% large"),
        ({"grade": "large", "arrangement": "3x85%"}, "3x85% large, cold standby"),
        ({"arrangement": "2x85%"}, "2x85% large"),
        ({"grades": ["large", "small", "large"]}, "2x85% + 1x30% (2 large + 1 small), cold standby"),
    ],
)
def test_the_base_is_named_or_the_fewest_of_the_first_grade(base, label):
    assert optdesign.evaluate(boilers(base=base)).design[0].label == label


@pytest.mark.parametrize(
    "entry",
    [
        {"grades": ["small", "large", "large"]},
        {"arrangement": "1x30%+2x85%"},
        {"arrangement": "2x85% + 1x30%", "grades": ["small", "large"]},
    ],
)
def test_a_stored_design_names_its_units_or_its_sizes(entry):
    found = optdesign.evaluate(boilers(), [{"stage": "s", **entry}]).design[0]
    assert (found.arrangement, found.grades) == ("2x85% + 1x30%", ("large", "large", "small"))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"grades": ["small"] * 3}, "total 90%"),
        ({"grades": ["small"] * 5}, "`max_units` is 4"),
        ({"arrangement": "2x90%", "grades": ["large"] * 2}, "'large' is 85%"),
        ({"arrangement": "2x90%"}, "no grades have a size of 90%"),
    ],
)
def test_a_stored_design_that_is_not_on_offer_is_refused(entry, message):
    with pytest.raises(optdesign.InstanceError, match=message):
        optdesign.evaluate(boilers(), [{"stage": "s", **entry}])


def test_sizes_are_exact_but_rounding_does_not_count():
    labels = [boilers([BOILERS[0] | {"size": size}]).stages[0].choice(0).arrangement for size in ("33%", 1 / 3)]
    assert labels == ["4x33%", "3x33.3333333333%"]


def test_a_correlation_prices_the_units_own_size_and_an_heir_keeps_the_size():
    cost = {"a": 10, "b": 2, "n": 0.5, "size": 120}
    plant = boilers([BOILERS[0] | {"cost": cost}, {"name": "heir", "like": "small", "cost_factor": 2}])
    result = optdesign.evaluate(plant, [{"stage": "s", "grades": ["small"] * 3 + ["heir"]}])
    assert (result.design[0].arrangement, result.delta_tci) == ("4x30%", pytest.approx(10 + 2 * 6))


MANY = [BOILERS[0] | {"name": f"g{n}", "size": f"{n}%"} for n in range(20, 80)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"arrangements": "2x100%"}, "does not go with `max_units`"),
        ({"max_units": None}, "give the stage `max_units`"),
        ({"max_units": 3, "mix_grades": False}, "no set of up to 3"),
        ({"max_units": 3}, "it takes 4 of 'small'"),
        ({"max_units": 10**9}, "limit of 128 units"),
        ({"max_units": 128, "grades": MANY}, "limit of 20,000 options"),
        ({"max_units": 128}, "states, past the limit"),
        ({"max_units": 65}, "chain states, past the limit"),
        ({"base": {"grade": "small", "grades": ["small"]}}, "keep one of the two"),
        ({"grades": [{"name": "a", "size": 0.6, "availability": 0.9}, BOILERS[1]]}, "depend on the time scale"),
    ],
)
def test_mistakes_and_limits_name_the_stage(keys, message):
    with pytest.raises(optdesign.InstanceError, match=message) as raised:
        boilers(**keys)
    assert "stages.s" in str(raised.value)


def test_the_pyomo_model_counts_and_names_catalogue_units():
    import pyomo.environ as pyo

    model = optdesign.build_model(boilers())
    model.one_small = pyo.Constraint(expr=model.units("s", grade="small") == 1)
    model.not_the_most = pyo.Constraint(expr=model.uses("s", arrangement="1x30% + 3x85%") == 0)
    assert optdesign.solve(model).design[0].arrangement == "2x85% + 1x30%"


def test_an_heir_of_another_size_with_no_price_of_its_own_is_warned_of():
    plant = boilers([BOILERS[0], {"name": "heir", "like": "small", "size": "60%"}], standby="hot")
    assert optdesign.evaluate(plant).warnings == (
        "stages.s.grades.heir: inherits the whole `cost` of a unit of another size; give it its own",
    )
