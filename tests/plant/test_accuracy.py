"""A warning means that the answer may be off by over 5%, and silence that it is not. Simulation is the judge."""

import math

import pytest

import optdesign
from optdesign.equipment.durations import TimeDistribution
from optdesign.equipment.lifetimes import variation
from optdesign.plant.warnings import SIMULATE, plant_warnings
from tests.ageing_plants import grade, mode, weibull
from tests.whole_plants import whole_plant

YEAR = 8760


def load(*stages, **keys):
    return optdesign.load({"objective": "availability", "stages": list(stages)} | keys)


def steady(name, mtbf, mttr, parts=None, **keys):
    return {"name": name, "grades": [{"name": "a", "mtbf": mtbf, "mttr": mttr, "parts": parts}]} | keys


def worn(name, shape=3, overhaul=None, parts=None, **keys):
    wear = mode(weibull(shape, 2 * YEAR), {"exponential": {"mean": 200}})
    return {"name": name, "grades": [grade(wear, overhaul=overhaul, parts=parts)]} | keys


def tank(*sizes, catch_up=0.2):
    return {"name": "tank", "tank": {"sizes": sizes, "catch_up": catch_up}}


def doubts(result):
    return [warning for warning in result.warnings if SIMULATE in warning]


def error(plant, runs=2000):
    found = optdesign.simulate(plant, years=10, warm_up=0 if plant.ages else 5, runs=runs)
    return (1 - found.long_run_availability) / (1 - found.statistics["availability"].mean) - 1


SHORT_AND_LONG = {"name": "t", "arrangements": "2x50%", "train": [steady("a", 1500, 6), steady("b", 30_000, 400)]}


@pytest.mark.parametrize("stage", [steady("s", 3000, 10, restart=40), SHORT_AND_LONG], ids=["fixed", "mixed"])
def test_the_error_that_a_warning_gives_for_a_tank_is_near_the_simulated_one(stage):
    plant = load(stage, steady("other", 20_000, 150), tank(48))
    (warning,) = doubts(optdesign.evaluate(plant))
    stated, found = float(warning.partition("about ")[2].partition("%")[0]) / 100, error(plant)
    assert abs(found) > 0.1 and stated == pytest.approx(abs(found) / (1 + found), rel=0.3)


def test_the_same_stops_get_no_warning_where_they_are_a_small_part_of_the_loss():
    plant = load(steady("s", 9000, 10, restart=40), tank(48), steady("other", 1500, 160))
    assert not doubts(optdesign.evaluate(plant)) and abs(error(plant)) < 0.03


def test_a_worn_pair_is_named_only_where_its_loss_matters_but_always_among_the_offers():
    pair = worn("pair", arrangements=["1x100%", "2x100%"], standby="cold")
    assert "units that wear and have a spare (in pair)" in doubts(optdesign.solve(load(pair)))[0]
    assert not doubts(optdesign.evaluate(load(pair)))
    plant = load(pair, steady("other", 8000, 100))
    assert not doubts(optdesign.solve(plant))
    for warnings in (plant_warnings(plant), optdesign.solve(plant, top=2).warnings, optdesign.frontier(plant).warnings):
        assert any("units that wear and have a spare (in pair)" in each for each in warnings)


def test_a_small_gain_is_doubted_where_the_lost_output_is_not():
    pair = worn("pair", arrangements=["2x100%", "3x100%"], standby="hot")
    (warning,) = doubts(optdesign.solve(load(pair, steady("other", 8000, 100))))
    assert "the output that this design gains" in warning and "lost output" not in warning


def test_overhauls_beside_a_spare_train_are_doubted_however_little_the_tables_lose():
    inner = worn("s", overhaul={"every": YEAR, "duration": 200})
    plant = load({"name": "t", "arrangements": "2x100%", "train": [inner]}, steady("other", 8000, 100))
    assert "by any amount" in doubts(optdesign.evaluate(plant))[0] and error(plant, 500) < -0.2


@pytest.mark.parametrize(("shape", "units", "is_warned"), [(3, 2, False), (12, 2, True), (12, 1, False)])
def test_nearly_fixed_lives_are_doubted_unless_the_unit_is_alone(shape, units, is_warned):
    plant = load(worn("s", shape, arrangements=f"{units}x100%", standby="hot"), steady("other", 8000, 100))
    assert any("`modes` (in s)" in each for each in doubts(optdesign.evaluate(plant))) == is_warned


@pytest.mark.parametrize("shape", [0.7, 1, 3.5, 12])
def test_the_variation_of_a_weibull_life(shape):
    exact = math.sqrt(math.gamma(1 + 2 / shape) / math.gamma(1 + 1 / shape) ** 2 - 1)
    assert variation(TimeDistribution("weibull", 100.0, shape)) == pytest.approx(exact, abs=0.005)


@pytest.mark.parametrize("stock", [0, 1])
def test_a_plant_that_wears_starts_with_nothing_on_order(stock):
    """Taken as settled, the store would make this loss 5% to 7% too high."""
    stages = [steady(f"s{index}", 8 * YEAR, 8, {"p": 1}) for index in range(3)]
    plant = load(*stages, worn("w", 1.5), spare_parts=[{"name": "p", "lead_time": 1.5 * YEAR, "stock": stock}])
    assert abs(error(plant, 20_000)) < 0.025


def test_long_waits_do_not_hide_the_short_stops_that_a_tank_covers():
    short = [steady(f"s{hours}", 2000, hours) for hours in (4, 8, 16, 32, 64)]
    long = [steady(f"l{years}", 40 * years * YEAR, years * YEAR / 2) for years in (0.25, 0.5, 1, 2)]
    assert abs(error(load(*short, *long, tank(16, catch_up=0.1)), 8000)) < 0.025


def test_a_whole_plant_is_silent_and_right():
    plant = optdesign.load(whole_plant(12))
    found = optdesign.simulate(plant, years=plant.economics.life, runs=600).statistics["availability"].mean
    result = optdesign.evaluate(plant)
    assert not doubts(result) and 1 - result.availability == pytest.approx(1 - found, rel=0.03)
