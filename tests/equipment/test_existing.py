import functools
import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import optdesign
from optdesign.core.values import NOMINAL, Values
from optdesign.model.block import Placement
from optdesign.plant.ownership import PRICED_AS_NEW
from tests.plants import INSTANCES

ECONOMICS = {"revenue": 3e7, "total_capital": 5e7, "life": 15, "tax_rate": 0.25, "lang_factor": 4}


def pump(top=(), economics=(), premium=(), **keys):
    grades = [
        {"name": "standard", "mtbf": 4000, "mttr": 100, "cost": 100_000},
        {"name": "premium", "mtbf": 9000, "mttr": 100, "cost": 120_000, **dict(premium)},
    ]
    stage = {"name": "pump", "arrangements": ["1x100%", "2x100%", "3x50%"], "standby": "cold", "grades": grades} | keys
    return optdesign.load({"economics": ECONOMICS | dict(economics), "stages": [stage], **dict(top)})


def change(plant, arrangement, *grades, **keys):
    return optdesign.evaluate(plant, [{"stage": "pump", "arrangement": arrangement, "grades": list(grades), **keys}])


@pytest.mark.parametrize("plant", [pump({"existing": True}), pump(existing=True)])
@pytest.mark.parametrize(
    ("arrangement", "grade", "added"),
    [
        *[("2x100%", "standard", 400_000), ("1x100%", "premium", 480_000)],
        *[("2x100%", "premium", 960_000), ("3x50%", "standard", 791_705)],
    ],
)
def test_an_owned_unit_earns_no_credit(plant, arrangement, grade, added):
    result = change(plant, arrangement, grade)
    assert result.delta_tci == pytest.approx(added, abs=0.5)
    assert result.warnings == ()


def test_a_stage_overrides_the_plant_and_pays_its_tie_in_even_when_new():
    assert change(pump({"existing": True}, existing=False, tie_in_cost=5), "1x100%", "premium").delta_tci == 80_005


def test_a_change_of_standby_alone_needs_no_tie_in():
    plant = pump(existing=True, tie_in_cost=5, standby=["hot", "cold"], base={"arrangement": "2x100%"})
    result = change(plant, "2x100%", "standard", standby="cold")
    assert result.design[0].changed and result.delta_tci == 0


def random_stage(rng, name):
    grades = [
        {"name": f"g{n}", "mtbf": rng.uniform(2e3, 9e3), "mttr": 90, "cost": rng.uniform(2e4, 1e5)} for n in range(3)
    ]
    for grade in grades:
        if rng.random() < 0.25:
            grade["cost"] = {"a": 1e4, "b": rng.uniform(100, 900), "n": 0.8, "size": 200}
        if rng.random() < 0.7:
            grade["upgrade_cost"] = rng.uniform(0, 7e4)
    stage = {"name": name, "mix_grades": True, "standby": "hot", "grades": grades, "tie_in_cost": rng.choice([0, 9e3])}
    if rng.random() < 0.5:
        arrangements = ["1x100%", "2x100%", "2x50%", "3x50%"]
        base = rng.choice(arrangements)
        names = [f"g{rng.randrange(3)}" for _ in range(int(base[0]))]
        return stage | {"arrangements": arrangements, "base": {"arrangement": base, "grades": names}}
    for grade in grades:
        grade["size"] = rng.choice([0.5, 0.5, 1.0])
    return stage | {"max_units": 3, "base": {"grades": [f"g{rng.randrange(3)}" for _ in range(rng.randint(2, 3))]}}


def units_in(stage, choice, placement=(1, 1.0)):
    """Each unit as (grade, size, price, the cost of converting to it)."""
    units = []
    for name in choice.grades:
        grade = next(grade for grade in stage["grades"] if grade["name"] == name)
        size = (grade.get("size") or float(choice.arrangement[2:-1]) / 100) * placement[1]
        scale, cost = (size / grade.get("size", 1)) ** 0.6, grade["cost"]
        price = cost["a"] + cost["b"] * (200 * size) ** 0.8 if isinstance(cost, dict) else cost * scale
        units.append((name, size, price, grade.get("upgrade_cost", np.inf) * scale))
    return units * placement[0]


def cheapest(owned, wanted, lang, resale, tie_in):
    """Keep what fits, then try every way to fill the other places."""
    owned, places = list(owned), []
    for place in wanted:
        owned.remove(place) if place in owned else places.append(place)

    @functools.cache
    def fill(places, owned):
        if not places:
            return -resale * sum(unit[2] for unit in owned)
        (_, size, price, upgrade), rest = places[0], places[1:]
        others = (owned[:n] + owned[n + 1 :] for n, unit in enumerate(owned) if unit[1] == size)
        return min([lang * price + fill(rest, owned), *(lang * upgrade + fill(rest, left) for left in others)])

    return fill(tuple(places), tuple(owned)) + (tie_in if places or owned else 0)


def random_plant(seed, names="a"):
    rng = random.Random(seed)
    money = ECONOMICS | {"lang_factor": rng.choice([1, 4]), "resale_share": rng.choice([0, 0.3, 1])}
    data = {"existing": True, "economics": money, "stages": [random_stage(rng, name) for name in names]}
    return data, optdesign.load(data), (money["lang_factor"], money["resale_share"])


@pytest.mark.parametrize("seed", range(20))
def test_capital_is_that_of_the_cheapest_assignment_in_any_placement(seed):
    data, plant, rules = random_plant(seed, "ab")
    group = next(iter(plant.kinds.groups))
    trains = [(1, 1.0), (2, 0.5), (2, 1.0), (0, 1.0)]
    for before, now in [
        (trains[0], trains[0]),
        *random.Random(seed).sample(list(itertools.product(trains, trains)), 4),
    ]:
        at_base = replace(plant.conditions, placement=Placement(*before), base_placement=Placement(*before))
        base = group.table(at_base, NOMINAL).capital[0, plant.layout.base]
        found = group.table(replace(at_base, placement=Placement(*now)), NOMINAL).capital[0]
        expected = [
            own + cheapest(owned, units_in(written, stage.choice(option), now), *rules, written["tie_in_cost"])
            for written, stage, own in zip(data["stages"], plant.stages, base, strict=True)
            for owned in [units_in(written, stage.choice(stage.base_option), before)]
            for option in range(stage.option_count)
        ]
        assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_returns_are_those_of_brute_force_where_resale_frees_capital(seed):
    data, plant, rules = random_plant(seed, "ab")
    options = []
    for written, stage in zip(data["stages"], plant.stages, strict=True):
        owned, found = units_in(written, stage.choice(stage.base_option)), []
        up = {grade["name"]: grade["mtbf"] / (grade["mtbf"] + 90) for grade in written["grades"]}
        for option in range(stage.option_count):
            units, survival = units_in(written, stage.choice(option)), np.zeros(2)
            for works in itertools.product((0, 1), repeat=len(units)):
                share = np.prod([up[u[0]] if w else 1 - up[u[0]] for u, w in zip(units, works, strict=True)])
                survival += share * (np.dot(works, [unit[1] for unit in units]) >= np.array([0.5, 1]))
            found.append(
                (cheapest(owned, units, *rules, written["tie_in_cost"]), survival, option == stage.base_option)
            )
        options.append(found)
    designs = []
    for a, b in itertools.product(*options):
        tci = 5e7 + a[0] + b[0]
        anp = 0.75 * 3e7 * (a[1] * b[1]).mean() + 0.25 * 0.85 * tci / 15
        designs.append((anp, tci, a[2] and b[2], all(is_base or added > 1e-6 for added, _, is_base in (a, b))))
    today = next(anp for anp, _, is_base, _ in designs if is_base)
    best = {
        "roi": max(anp / tci for anp, tci, _, _ in designs),
        "iroi": max((anp - today) / (tci - 5e7) for anp, tci, is_base, adds in designs if adds and not is_base),
        "capital": min(tci for _, tci, _, _ in designs) - 5e7,
    }
    for objective, value in best.items():
        result = optdesign.solve(plant, objective=objective)
        assert (result.status, result.value) == ("optimal", pytest.approx(value, rel=1e-7, abs=1e-6 * (value == 0)))


def test_each_sample_converts_or_buys_by_its_own_costs():
    plant = pump(existing=True, tie_in_cost={"uniform": [0, 9]}, premium={"upgrade_cost": {"uniform": [0, 2e5]}})
    assert [path.rpartition(".")[2] for path in plant.uncertain] == ["tie_in_cost", "upgrade_cost"]
    values = Values(plant.uncertain, np.array([[1, 3e4], [2, 1.5e5]]))
    capital = next(iter(plant.kinds.groups)).table(plant.conditions, values).capital
    premium = plant.stages[0].find({"grades": ["premium"]})
    assert (capital[:, premium] - capital[:, 0]).tolist() == [120_001, 480_002]


def test_a_dropped_unit_is_said_to_be_priced_as_new_unless_the_file_says_which(tmp_path):
    plant = pump()
    assert change(plant, "2x100%", "standard").warnings == ()
    assert change(plant, "3x50%", "standard").warnings == (PRICED_AS_NEW,)
    assert PRICED_AS_NEW in optdesign.solve(plant).warnings
    uncertain = pump(premium={"mttr": {"uniform": [90, 110]}})
    assert PRICED_AS_NEW in optdesign.robust(uncertain, samples=20).warnings
    optdesign.write_report(plant, tmp_path / "page.html")
    assert "as a new design" in (tmp_path / "page.html").read_text("utf-8")
    for stated in (pump({"existing": False}), pump(existing=False)):
        assert PRICED_AS_NEW not in optdesign.solve(stated).warnings


@pytest.mark.parametrize(
    ("plant", "warning"),
    [
        (pump(economics={"resale_share": 0.2}), "resale_share: not used"),
        (pump(premium={"upgrade_cost": 1}), "upgrade_cost: not used, as no unit is owned"),
        (pump(existing=True, premium={"upgrade_cost": 1, "arrangements": "2x50%"}), "has its size"),
    ],
)
def test_a_key_without_effect_is_warned_of(plant, warning):
    assert [each for each in optdesign.evaluate(plant).warnings if warning in each]


def test_an_upgrade_needs_the_price_of_a_new_unit():
    with pytest.raises(optdesign.InstanceError, match="no `cost`"):
        pump(premium={"upgrade_cost": 1, "cost": None})


def test_the_tutorials_duplex_reboiler_returns_4_percent_and_not_17():
    returns = [
        optdesign.evaluate(
            optdesign.load(INSTANCES / "tutorial.yaml", own), [{"stage": "reboiler", "grades": "duplex"}]
        )
        for own in ({}, {"existing": False})
    ]
    assert [(result.delta_tci, round(result.iroi, 3)) for result in returns] == [(1e6, 0.04), (160_000, 0.173)]


def test_inside_trains_the_units_of_all_trains_count_at_their_absolute_size():
    def trains(**keys):
        inner = pump(premium={"upgrade_cost": 10_000}).to_dict()["stages"]
        block = {"name": "line", "arrangements": ["1x100%", "2x100%", "2x50%"], "train": inner, **keys}
        return optdesign.load({"economics": ECONOMICS, "stages": [block]})

    def evaluated(plant, arrangement, *inner):
        return optdesign.evaluate(plant, [{"stage": "line", "arrangement": arrangement}, *inner])

    owned = trains(existing=True)
    assert evaluated(owned, "2x100%").delta_tci == 400_000
    assert evaluated(owned, "2x50%").delta_tci == pytest.approx(800_000 * 0.5**0.6)
    converted = evaluated(owned, "2x100%", {"stage": "pump", "grades": ["premium"]})
    assert (converted.delta_tci, converted.warnings) == (520_000, ())
    assert [PRICED_AS_NEW in evaluated(trains(), each).warnings for each in ("2x100%", "2x50%")] == [False, True]


@pytest.mark.parametrize("existing", [None, True])
def test_a_branch_not_yet_built_owns_nothing(existing):
    (stage,) = pump(tie_in_cost=7).to_dict()["stages"]
    branches = [
        {"name": "old", "stages": [stage | {"name": "old pump"}]},
        {"name": "new", "optional": True, "stages": [stage]},
    ]
    plant = optdesign.load(
        {"existing": existing, "economics": ECONOMICS, "stages": [{"name": "b", "branches": branches}]}
    )
    result = optdesign.evaluate(
        plant, [{"stage": "new", "arrangement": "built"}, {"stage": "pump", "grades": "premium"}]
    )
    assert (result.delta_tci, result.warnings) == (480_007, ())
    assert optdesign.solve(plant).status == "optimal"


@pytest.mark.parametrize("name", ["supply-plant", "resilience-plant"])
def test_a_guard_against_an_outside_cause_is_owned_like_one_unit(name):
    stage = next(stage for stage in optdesign.load(INSTANCES / f"{name}.yaml").stages if not stage.is_equipment)
    first, second = (f"stages.{stage.name}.grades.{grade.name}.cost" for grade in stage.grades[:2])
    settings = {first: 100, second: 300, "existing": True, "economics.resale_share": 0.5, "economics.lang_factor": 2}
    plant = optdesign.load(INSTANCES / f"{name}.yaml", settings | {"economics.availability_cost": None})
    assert optdesign.evaluate(plant, [{"stage": stage.name, "grades": stage.grades[1].name}]).delta_tci == 550


def in_trains(inner=(), **keys):
    stage = {"name": "pump", "grades": [{"name": "standard", "mtbf": 4000, "mttr": 100, "cost": 100_000}]}
    trains = {"name": "trains", "arrangements": ["1x100%", "2x100%"], "train": [stage | dict(inner)]} | keys
    return {"existing": True, "economics": ECONOMICS, "stages": [trains]}


SECOND_TRAIN = [{"stage": "trains", "arrangement": "2x100%"}]


@pytest.mark.parametrize("copies", [1, 3])
def test_each_copy_in_series_of_a_block_pays_every_tie_in(copies):
    plant = optdesign.load(in_trains({"tie_in_cost": 7, "in_series": 2}, tie_in_cost=1000, in_series=copies))
    assert optdesign.evaluate(plant, SECOND_TRAIN).delta_tci == pytest.approx(copies * (2 * 400_007 + 1000), abs=1e-3)


def test_trains_pay_no_tie_in_for_a_change_of_standby_or_inside():
    inner, keys = {"arrangements": ["1x100%", "2x100%"]}, {"standby": ["hot", "cold"], "arrangements": ["2x100%"]}
    plant = optdesign.load(in_trains(inner, tie_in_cost=1000, **keys))
    design = [{"stage": "trains", "standby": "cold"}, {"stage": "pump", "arrangement": "2x100%"}]
    result = optdesign.evaluate(plant, design)
    assert result.delta_tci == pytest.approx(800_000)
    assert any(warning.startswith("stages.trains.tie_in_cost: not used") for warning in result.warnings)


def test_a_branch_pays_its_drawn_tie_in_once_built(tmp_path):
    def branch(name, **keys):
        grade = {"name": "standard", "mtbf": 4000, "mttr": 100, "cost": 100_000}
        return {"name": name, "stages": [{"name": f"{name} unit", "grades": [grade]}]} | keys

    branches = [branch("grid", tie_in_cost=5), branch("turbine", optional=True, tie_in_cost={"uniform": [0, 2000]})]
    plant = optdesign.load({"economics": ECONOMICS, "stages": [{"name": "power", "branches": branches}]})
    optdesign.save(plant, tmp_path / "plant.xlsx")  # refused unless it reads back
    result = optdesign.evaluate(plant, [{"stage": "turbine", "arrangement": "built"}], samples=200)
    assert result.delta_tci == pytest.approx(401_000)
    assert result.statistics["delta_tci"].p95 == pytest.approx(401_900, abs=15)
    assert [warning.split(":")[0] for warning in result.warnings] == ["stages.grid.tie_in_cost"]


@pytest.mark.parametrize(("trains", "is_used"), [(["1x100%", "2x100%"], False), (["2x50%"], True)])
def test_a_catalogue_stage_uses_its_cost_exponent_only_in_smaller_trains(trains, is_used):
    plant = optdesign.load(in_trains({"max_units": 2, "cost_exponent": 0.8}, arrangements=trains))
    assert any("cost_exponent: not used" in warning for warning in optdesign.evaluate(plant).warnings) != is_used


@pytest.mark.parametrize("existing", [None, False])
@pytest.mark.parametrize(
    "study",
    [
        optdesign.frontier,
        lambda plant: optdesign.simulate(plant, design=[{"stage": "pump", "grades": ["premium"]}], runs=2),
        lambda plant: optdesign.robust(plant, scenarios=[{"economics.hurdle": 0.1}]),
        lambda plant: optdesign.sweep(plant, {"economics.hurdle": [0.1, 0.2]}),
        lambda plant: optdesign.portfolio([plant], 100_000),
    ],
)
def test_every_study_says_once_that_it_priced_a_new_design(study, existing):
    warnings = study(pump({"existing": existing})).warnings
    assert sum(PRICED_AS_NEW in warning for warning in warnings) == (existing is None)


@pytest.mark.parametrize(("other", "drops"), [("2x100%", False), ("3x50%", True)])
def test_a_frontier_sees_units_dropped_with_their_train(other, drops):
    plant = optdesign.load(in_trains(arrangements=["1x100%", other]) | {"existing": None})
    assert (PRICED_AS_NEW in optdesign.frontier(plant).warnings) == drops
