"""Trains, branches and catalogue sizes: runs worked out by hand, and closed forms."""

import itertools
import json

import numpy as np
import pytest
from pytest import approx

import optdesign
from tests.ageing_plants import errors_off, grade, mode, plant, stage
from tests.risks.resilience.test_turndown import snap
from tests.simulation.test_demand import levels
from tests.simulation.test_event_rules import by_unit, means, one_year


def fixed(name, life, repair, **keys):
    return stage(grade(mode(life, repair)), name=name, **keys)


def steady(name, mtbf, mttr, **keys):
    return stage({"name": "a", "mtbf": mtbf, "mttr": mttr}, name=name, **keys)


def trains(*stages, name="trains", arrangements="2x100%", **keys):
    return {"name": name, "arrangements": arrangements, "train": list(stages), **keys}


def branch(name, size, *stages, **keys):
    return {"name": name, "size": size, "stages": list(stages), **keys}


def branches(*listed, name="paths", **keys):
    return {"name": name, "branches": list(listed), **keys}


def out(name, start, duration, copy=1):
    return {"stage": name, "start": start, "duration": duration, "in_copy": copy}


@pytest.mark.parametrize(("standby", "failures"), [("cold", 2), ("warm", 3), ("hot", 4)])
def test_an_idle_train_ages_by_its_standby_mode(standby, failures):
    result = one_year(trains(fixed("s", 400, 10), standby=standby, warm_factor=0.5))
    assert means(result, "failures") == [failures]


def test_a_spare_in_an_idle_train_ages_by_both_factors():
    # The four units age at 1, 0.5, 0.5 and 0.25, and so fail 4, 2, 2 and 1 times.
    pair = fixed("s", 230, 0.001, arrangements="2x100%", standby="warm", warm_factor=0.5)
    result = one_year(trains(pair, standby="warm", warm_factor=0.5))
    assert by_unit(result, "failures") == {("s", 1): 4 + 2, ("s", 2): 2 + 1}


def test_a_stopped_train_ages_on_and_returns_to_duty_at_once():
    # Train 1 is down from 600 to 900, and for y from 950 to 970. Train 2 runs for 320 hours, too few to fail.
    result = one_year(trains(fixed("x", 600, 300), fixed("y", 950, 20), standby="cold"))
    assert by_unit(result, "hours_failed") == {("x", 1): 300, ("y", 1): 20}
    assert means(result, "availability") == [1]


def test_a_train_that_fails_to_start_is_down_in_the_same_stage():
    result = one_year(trains(fixed("x", 600, 30), fixed("y", 5000, 1), standby="cold", switch_success=0))
    assert means(result, "stops", "downtime", "failures") == [1, 30, 2]
    first = result.criticality.modes[0]
    assert (first.block, first.stage, first.mode, first.downing_index) == ("trains", "x", "(failed start)", 1)


def test_a_train_that_relieves_a_planned_stop_always_starts():
    block = trains(fixed("x", 5000, 30), standby="cold", switch_success=0, common_cause=1)
    assert means(one_year(block, phases=[out("x", 100, 200)]), "availability", "failures") == [1, 0]


def test_a_train_waits_for_the_crew_of_the_trains():
    # Train 2 loses 20 hours of wear, so it fails at 720, and waits until train 1 is back at 800.
    block = trains(fixed("x", 700, 100), arrangements="2x50%", crews=1)
    result = one_year(block, phases=[out("x", 100, 20, copy=2)])
    assert by_unit(result, "hours_failed") == {("x", 1): 100 + 180}
    assert levels(result) == {1: 0.78, 0.5: 0.14, 0: 0.08}


def test_a_waiting_train_gives_up_the_plants_crew():
    # Train 2's first pump is under repair from 600, when train 1 stops at 650 and takes the trains' crew. Train 2
    # stops at 660, so its repair pauses. Had it kept the plant's only crew, neither train would ever run again.
    block = trains(fixed("pumps", 600, 100, arrangements="2x100%"), fixed("x", 650, 10), crews=1)
    result = one_year(block, crews=1, phases=[out("pumps", 0, 500), out("x", 10, 10, copy=2)])
    assert means(result, "stops", "downtime") == [1, 10]
    assert by_unit(result, "hours_failed") == {("pumps", 1): 100 + 20, ("pumps", 2): 0, ("x", 1): 20 + 20}


def test_a_shared_crew_goes_first_to_the_block_with_least_output():
    paths = branches(branch("p", 1, fixed("covered", 610, 10)), branch("q", 1, fixed("other", 5000, 1)))
    result = one_year(fixed("first", 600, 100), paths, fixed("cooler", 620, 10, impact=0.2), crews=1)
    assert by_unit(result, "hours_failed") == {
        ("first", 1): 100,
        ("cooler", 1): 90,
        ("covered", 1): 110,
        ("other", 1): 0,
    }


def test_a_turnaround_renews_an_inner_stage_or_a_whole_block():
    block = trains(fixed("x", 700, 10), fixed("y", 800, 10), arrangements="2x50%")
    for renews, failures in ((False, 4), (["x"], 2), (["trains"], 0)):
        result = one_year(block, turnarounds=[{"start": 500, "duration": 10, "renews": renews}])
        assert means(result, "failures") == [failures]


def test_the_turndown_limit_applies_to_the_plant_and_not_to_a_branch():
    paths = branches(branch("p", 0.5, fixed("x", 600, 100, impact=0.6)), branch("q", 0.5, fixed("y", 650, 10)))
    result = one_year(paths, min_rate=0.6)
    assert levels(result) == {1: 0.9, 0.7: 0.09, 0: 0.01}
    stages, (block,) = result.criticality.stages, result.criticality.blocks
    assert [(item.block, item.stage, item.downing_index, item.loss_share) for item in stages] == [
        ("paths", "y", 1, approx(10 / 37)),
        ("paths", "x", 0, approx(27 / 37)),
    ]
    assert (block.stage, block.loss_share, block.failures) == ("paths", approx(1), 2)


def test_an_unbuilt_branch_neither_fails_nor_costs_and_its_absence_is_no_units_fault():
    paths = branches(branch("p", 0.8, fixed("x", 600, 100)), branch("q", 0.6, fixed("y", 300, 10), optional=True))
    result = one_year(paths, phases=[out("y", 100, 10)])
    assert means(result, "availability", "demand_met", "failures") == [0.72, 0, 1]
    assert (result.undersized_loss_share, result.criticality.stages[0].loss_share) == approx((200 / 280, 80 / 280))
    assert "phases.0: has no effect on this design, which lacks that unit" in result.warnings


def test_catalogue_units_run_until_the_duty_is_covered():
    # The large unit and one small one run. While the large one is down, from 700 to 800, all the small ones do.
    grades = grade(mode(700, 100), name="large", size=0.85), grade(mode(650, 20), name="small", size=0.3)
    boilers = stage(*grades, max_units=4, mix_grades=True, base={"grades": ["large", *["small"] * 3]})
    result = one_year(boilers)
    assert by_unit(result, "failures") == {("s", 1): 1, ("s", 2): 1, ("s", 3): 0, ("s", 4): 0}
    assert levels(result) == {1: 0.9, 0.9: 0.1}


def test_three_generators_against_a_load():
    sets = [branch(f"set {n}", mw / 70, steady(f"g{n}", 970, 30)) for n, mw in enumerate((40, 40, 30))]
    result = optdesign.simulate(plant(branches(*sets)), years=200, runs=500, warm_up=1)
    assert abs(errors_off(result, "availability", 0.99873)) < 4
    assert abs(errors_off(result, "demand_met", 0.97**3 + 3 * 0.97**2 * 0.03)) < 4


def test_one_crew_for_cold_trains_is_a_queue_with_general_service():
    """Gaver's two-unit cold standby. It leaves out only the quick failures in a stopped train, which add a little."""
    block = trains(steady("quick", 200, 1), steady("slow", 8000, 40), standby="cold", crews=1)
    result = optdesign.simulate(plant(block), years=1000, runs=1000, warm_up=1)
    rates, repairs = np.array([1 / 200, 1 / 8000]), np.array([1, 40])
    rate, shares = rates.sum(), rates / rates.sum()
    cycle = shares @ repairs + shares @ (1 / (1 + rate * repairs)) / rate  # the longer of a repair and a life
    loss = 1 - result.statistics["availability"].mean
    assert loss == approx(1 - 1 / rate / cycle, rel=0.05)
    assert 1 - result.long_run_availability < 0.2 * loss  # the tables miss that repair times differ


def test_designs_share_random_numbers_train_by_train():
    """A stage that both designs have fails alike in them, whatever else is built."""
    spare = branch("q", 1, steady("y", 300, 10), optional=True)
    inner = trains(steady("x", 300, 10), arrangements=["2x50%", "3x50%"])
    loaded = plant(branches(spare, branch("p", 1, inner, trains(steady("z", 300, 10), name="later"))))
    designs = None, [{"stage": "q", "arrangement": "built"}, {"stage": "trains", "arrangement": "3x50%"}]
    small, large = (
        {item.stage: item.hours_failed for item in optdesign.simulate(loaded, design, runs=20).criticality.stages}
        for design in designs
    )
    assert small["z"] == approx(large["z"], rel=1e-12)
    assert large["x"] == approx(1.5 * small["x"], rel=0.1)


@pytest.mark.parametrize("min_rate", [0, 0.45, 0.7])
def test_birnbaum_importance_by_enumeration(min_rate):
    inner = trains(steady("x", 2000, 1, arrangements="2x50%"), steady("y", 5000, 1, impact=0.5), arrangements="2x60%")
    paths = branches(
        branch("p", 0.8, inner), branch("q", 0.4, steady("z", 1500, 1), in_series=2), impact=0.9 if min_rate else 1
    )
    found = optdesign.simulate(plant(paths, steady("v", 9000, 1), min_rate=min_rate), runs=2).criticality
    survival = np.exp(-1000 / np.array([2000, 2000, 5000] * 2 + [1500] * 2 + [9000]))
    up = np.array(list(itertools.product((0, 1), repeat=9)))
    train = sum(np.minimum((up[:, n] + up[:, n + 1]) / 2, (1 + up[:, n + 2]) / 2) for n in (0, 3))
    summed = np.minimum(1, 0.8 * np.minimum(1, 0.6 * train) + 0.4 * up[:, 6] * up[:, 7])
    works = np.minimum(1 - paths["impact"] * (1 - summed), up[:, 8]) >= max(min_rate, 1e-9)

    def importance(*items):
        given = (np.where(np.isin(range(9), items), state, survival) for state in (1, 0))
        with_it, without = (np.where(up, each, 1 - each).prod(axis=1) @ works for each in given)
        return approx(with_it - without, abs=1e-12)

    birnbaum = {(item.stage, item.unit): item.birnbaum for items in (*found, found.blocks) for item in items}
    assert birnbaum == {
        ("paths", None): importance(*range(8)),
        ("x", None): importance(0, 1),
        ("x", 1): importance(0),
        ("x", 2): importance(1),
        **{(name, unit): importance(n) for name, n in (("y", 2), ("z", 6), ("v", 8)) for unit in (None, 1)},
    }
    assert birnbaum["v", None] == approx(next(item.reliability for item in found.blocks if item.stage == "paths"))


def test_the_command_indents_inner_stages(cli, write):
    loaded = plant(trains(steady("x", 300, 10), steady("y", 900, 10), arrangements="2x50%"), steady("v", 9e4, 1))
    ran = cli(
        "simulate", write(json.dumps(loaded.to_dict()), "plant.json"), "--plot", "life.svg", "--xlsx", "life.xlsx"
    )
    assert [line[:8].rstrip() for line in ran.out.splitlines()[-20:] if line.split()[:1] in (["trains"], ["x"])] == [
        "  trains",
        "    x",
    ]


def test_a_stage_with_no_impact_costs_no_output():
    idle = steady("x", 900, 100, impact=0)
    loaded = plant(idle | {"name": "top"}, trains(idle, steady("y", 900, 100)))
    result = optdesign.simulate(loaded, warm_up=1)
    assert result.long_run_availability == approx(0.99)
    assert abs(errors_off(result, "availability", 0.99)) < 4


@pytest.mark.parametrize("kind", ["one train", "two trains", "branches"])
def test_an_inner_disruption_meets_the_turndown_limit_only_as_part_of_the_plant(kind):
    block = {
        "one train": trains(snap(0.5), arrangements="1x100%"),
        "two trains": trains(snap(0.5), arrangements="2x50%"),
        "branches": branches(branch("p", 0.5, snap(0.5)), branch("q", 0.5, steady("y", 900, 10))),
    }[kind]
    result = optdesign.simulate(plant(block, steady("v", 9000, 1), min_rate=0.6), years=50, runs=400, warm_up=1)
    assert abs(errors_off(result, "availability", result.long_run_availability)) < 4
