"""Closed forms, a joint Markov chain, and mistakes in files, for trains, branches, impact and demand."""

import itertools
import math
import random

import highspy
import numpy as np
import pytest
from pytest import approx

import optdesign
from optdesign.analysis.nominal.export import option_rows
from tests.nested_plants import nested_plant


def unit(name, mtbf=1000, mttr=50, **keys):
    return {"name": name, "grades": [{"name": "a", "mtbf": mtbf, "mttr": mttr, "cost": 100}], **keys}


def branch(name, size, *stages, **keys):
    return {"name": name, "size": size, "stages": list(stages), **keys}


def plant(*stages, **keys):
    return optdesign.load({"objective": "availability", "stages": list(stages), **keys})


def evaluated(*stages, **keys):
    return optdesign.evaluate(plant(*stages, **keys))


def test_two_sets_of_40_mw_and_one_of_30_against_70():
    sets = [branch(f"path {n}", mw / 70, unit(f"set {n}", 97, 3)) for n, mw in enumerate((40, 40, 30))]
    result = evaluated({"name": "power", "branches": sets})
    assert (result.availability, result.demand_met) == approx((0.99873, 0.99735), abs=5e-6)
    assert [level.rate for level in result.output_levels] == approx([1, 4 / 7, 3 / 7, 0])
    assert result.stops_per_year == approx(0.03**3 * 3 * 8760 / 3)


def test_demand_caps_the_output_and_the_profit():
    economics = {"revenue": 1000, "total_capital": 1, "life": 10, "tax_rate": 0}
    demand = [{"rate": "100%", "share": "60%"}, {"rate": "40%", "share": "40%"}]
    result = evaluated(unit("s", 9, 1, arrangements="2x50%"), demand=demand, economics=economics)
    output = 0.6 * 0.9 + 0.4 * 0.4 * 0.99
    assert (result.availability, result.anp) == approx((output / 0.76, 1000 * output))
    assert result.demand_met == approx(0.6 * 0.81 + 0.4 * 0.99)


@pytest.mark.parametrize("arrangement", ["2x100%", "3x50%", "4x33%", "4x100%"])
@pytest.mark.parametrize(
    "keys",
    [
        {"standby": "hot"},
        {"standby": "cold", "switch_success": 0.8},
        {"standby": "warm", "warm_factor": 0.3, "crews": 1, "common_cause": 0.2},
        {"standby": "hot", "common_cause": 0.1, "in_series": 2},
    ],
)
def test_trains_of_one_unit_are_a_stage(arrangement, keys):
    trains = evaluated({"name": "t", "arrangements": arrangement, "train": [unit("s")], **keys})
    stage = evaluated(unit("s", arrangements=arrangement, **keys))
    for name in ("availability", "demand_met", "stops_per_year"):
        assert getattr(trains, name) == approx(getattr(stage, name), rel=1e-10), name


@pytest.mark.parametrize("min_rate", [0, 0.45, 0.75])
@pytest.mark.parametrize("seed", range(3))
def test_stops_equal_those_of_the_joint_chain(seed, min_rate):
    rng = random.Random(seed)
    times = {name: (rng.uniform(300, 3000), rng.uniform(10, 200)) for name in "abcde"}
    trains = {
        "name": "t",
        "arrangements": "2x60%",
        "train": [unit("a", *times["a"]), unit("b", *times["b"], impact=0.5)],
    }
    paths = [branch("p", 0.7, trains), branch("q", 0.4, unit("c", *times["c"], in_series=2))]
    blocks = {"name": "both", "branches": paths}, unit("d", *times["d"], impact=0.3), unit("e", *times["e"])
    names = "ababccde"

    def output(up):
        of_trains = min(1, 0.6 * sum(min(up[n], 0.5 + 0.5 * up[n + 1]) for n in (0, 2)))
        capacity = min(0.7 * of_trains + 0.4 * min(up[4:6]), 0.7 + 0.3 * up[6], up[7])
        return capacity * (capacity >= min_rate)

    mean = stops = 0.0
    for up in itertools.product((0, 1), repeat=len(names)):
        share = math.prod(times[name][1 - works] / sum(times[name]) for name, works in zip(names, up, strict=True))
        mean += share * output(up)
        for index in (index for index, works in enumerate(up) if works and output(up)):
            stops += share * 8760 / times[names[index]][0] * (not output((*up[:index], 0, *up[index + 1 :])))
    result = evaluated(*blocks, min_rate=min_rate)
    assert (result.availability, result.stops_per_year) == approx((mean, stops), rel=1e-10)


def test_stops_need_a_time_scale():
    untimed = {"name": "s", "grades": [{"name": "a", "availability": 0.9}]}
    assert evaluated({"name": "t", "arrangements": "2x50%", "train": [untimed]}).stops_per_year is None
    paths = [branch("p", 1, unit("u")), branch("q", 1, untimed, optional=True)]
    assert evaluated({"name": "b", "branches": paths}).stops_per_year == approx(8760 / 1050)


def test_a_fleet_against_an_hourly_load():
    rng = np.random.default_rng(0)
    sizes, ups, load = rng.integers(12, 200, 32), rng.uniform(0.88, 0.99, 32), rng.uniform(0.4, 1, 2000)
    peak, megawatts = int(0.85 * sizes.sum()), np.ones(1)
    for size, up in zip(sizes, ups, strict=True):
        megawatts = np.convolve(megawatts, [1 - up, *[0] * (size - 1), up])
    paths = [branch(f"p{n}", sizes[n] / peak, unit(f"g{n}", ups[n], 1 - ups[n])) for n in range(32)]
    result = evaluated({"name": "fleet", "branches": paths}, demand=[{"rate": rate} for rate in load])
    unserved = np.maximum(load[:, None] - np.arange(len(megawatts)) / peak, 0)
    assert 1 - result.availability == approx((unserved @ megawatts).sum() / load.sum(), rel=1e-9)
    assert 1 - result.demand_met == approx(((unserved > 1e-9) @ megawatts).mean(), rel=1e-9)


OPTIONAL = {
    "name": "power",
    "branches": [
        branch("grid", 1, unit("line")),
        branch("turbine", 0.6, unit("set", arrangements=["1x100%", "2x100%"]), optional=True),
    ],
}


def test_a_design_names_every_decision_in_the_order_of_the_file():
    result = optdesign.solve(plant(OPTIONAL, unit("last")))
    assert [(each.stage, each.within, each.arrangement, each.delta_tci) for each in result.design] == [
        ("power", None, "branches", 0),
        ("grid", "power", "built", 0),
        ("line", "grid", "1x100%", 0),
        ("turbine", "power", "built", 100),
        ("set", "turbine", "2x100%", 100),
        ("last", None, "1x100%", 0),
    ]
    assert [each.arrangement for each in result.base.design[3:5]] == ["not built"] * 2
    shares = {each.stage: each.loss_share for each in result.design}
    assert (shares["power"] + shares["last"], shares["grid"] + shares["turbine"]) == approx((1, shares["power"]))


def test_a_choice_inside_an_unbuilt_branch_is_refused():
    with pytest.raises(optdesign.InstanceError, match="does not build"):
        optdesign.evaluate(plant(OPTIONAL), [{"stage": "set", "arrangement": "2x100%"}])


def test_a_limit_on_the_whole_plant_names_the_block_that_adds_most():
    deep = unit("s")
    for depth in range(5):
        deep = {"name": f"t{depth}", "arrangements": [f"{n}x100%" for n in range(1, 17)], "train": [deep]}
    with pytest.raises(optdesign.InstanceError, match=r"1,000,000 options .* 't4' alone"):
        plant(unit("first"), deep)
    fine = {"name": "b", "branches": [branch(f"p{n}", 0.01 * math.sqrt(n + 2.5), unit(f"s{n}")) for n in range(16)]}
    with pytest.raises(optdesign.InstanceError, match=r"round the sizes .* levels, and 'b' has"):
        plant(*(unit(f"u{n}") for n in range(600)), fine)


def test_a_path_reaches_an_inner_stage_by_its_name_alone():
    short, whole = "stages.line.grades.a.mttr", "stages.power.branches.grid.stages.line.grades.a.mttr"
    for path in (short, whole):
        assert optdesign.evaluate(optdesign.load(plant(OPTIONAL), {path: 250})).availability == approx(0.8)


def nested(depth):
    return unit("s") if not depth else {"name": f"t{depth}", "train": [nested(depth - 1)]}


@pytest.mark.parametrize(
    ("block", "path", "message"),
    [
        ({"name": "t", "train": [unit("t")]}, "stages.t.train.t.name", "already in use"),
        ({"name": "t", "train": [unit("s", mttr="x")]}, "stages.t.train.s.grades.a.mttr", ""),
        ({"name": "t", "train": []}, "stages.t.train", "at least one"),
        ({"name": "t", "train": [unit("s")], "grades": []}, "stages.t.grades", "unknown key"),
        ({"name": "t", "train": [unit("s")], "branches": []}, "stages.t.branches", "does not go with"),
        ({"name": "b", "branches": [{"name": "p"}]}, "stages.b.branches.p.stages", "missing"),
        ({"name": "t", "train": [unit("s")], "base": {"arrangement": "2x50%"}}, "stages.t.base", "add 2x50%"),
        (
            {"name": "t", "arrangements": "2x100%", "standby": "cold", "train": [unit("s", arrangements="2x50%")]},
            "stages.t.standby",
            "all or nothing, but 's'",
        ),
        (nested(6), "stages.t6.train.t5.train.t4.train.t3.train.t2.train.t1.train", "limit of 5"),
        (
            {"name": "b", "branches": [branch(f"p{n}", 0.001 * math.sqrt(n + 2.5), unit(f"s{n}")) for n in range(40)]},
            "stages.b",
            "limit of 100,000 different values",
        ),
    ],
)
def test_a_mistake_is_named_where_it_stands(block, path, message):
    with pytest.raises(optdesign.InstanceError, match=message or None) as caught:
        plant(block)
    assert [problem.path for problem in caught.value.problems] == [path]


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ([{"rate": 1, "share": 0.6}], "total 60%"),
        ([{"rate": 1, "share": 1}, {"rate": 0.5}], "only some"),
        ([{"rate": 0}], "always zero"),
    ],
)
def test_a_bad_demand(demand, message):
    with pytest.raises(optdesign.InstanceError, match=message):
        plant(unit("s"), demand=demand)


@pytest.mark.parametrize("seed", [1, 7, 13])
def test_the_exported_milp_has_the_optimum_in_the_tables_own_names(seed, cli):
    data, reference = nested_plant(seed, 200, constrained=False)
    loaded = optdesign.load(data)
    optdesign.save(loaded, "plant.json")
    assert cli("export", "plant.json", "-o", "model.lp").status == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("model.lp")
    highs.run()
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    design = [
        row | {"grades": row["grades"].split(", ") * bool(row["grades"])}
        for row in option_rows(loaded)
        if values[row["variable"]] > 0.5
    ]
    assert reference.find(optdesign.evaluate(loaded, design).design)["profit"] == approx(
        reference.ranked()[0]["profit"]
    )


def test_scenarios_may_change_how_blocks_combine():
    loaded = plant(OPTIONAL, unit("last", arrangements=["1x100%", "3x50%"]))
    cases = [{"stages.turbine.size": 0.3}, {"min_rate": 0.7}, {}, {"stages.set.impact": 0.4, "stages.last.impact": 0.2}]
    expected = [optdesign.solve(optdesign.load(loaded, case)).value for case in cases]
    result = optdesign.robust(loaded, scenarios=cases)
    assert list(result.to_frame()["value"]) == approx(expected) and len(set(expected)) == 4
    each = [optdesign.evaluate(optdesign.load(loaded, case), result).availability for case in cases]
    assert result.statistics["availability"].mean == approx(np.mean(each))


@pytest.mark.parametrize(
    ("keys", "inside", "doubt"),
    [
        ({"crews": 1}, [unit("a"), unit("b")], "three times as large"),
        ({"standby": "cold"}, [unit("a", arrangements="2x100%", standby="hot")], "overstate its loss"),
        ({"standby": "cold"}, [unit("a"), unit("b")], None),
        ({"crews": 1}, [unit("a")], None),
        ({"switch_success": 0.9}, [unit("a")], "has no effect"),
    ],
)
def test_where_a_train_is_a_poor_unit_the_result_says_so(keys, inside, doubt):
    warnings = evaluated({"name": "t", "arrangements": "2x100%", "train": inside, **keys}).warnings
    assert [doubt in warning for warning in warnings] == [True] * bool(doubt)
