"""Tanks, on runs worked out by hand and against closed forms."""

import math

import pytest
from pytest import approx

import optdesign
from tests.ageing_plants import errors_off, grade, mode, plant, stage


def tank(size, catch_up=0.0, name="tank"):
    return {"name": name, "tank": {"sizes": size if isinstance(size, list) else [size], "catch_up": catch_up}}


def machine(name, mtbf, mttr, **more):
    return stage({"name": "a", "mtbf": mtbf, "mttr": mttr}, name=name, **more)


def long_run(*stages, **keys):
    return optdesign.simulate(plant(*stages, **keys), years=200, runs=200, warm_up=20)


@pytest.mark.parametrize("size", [5, 40, 400])
def test_two_like_machines_with_a_buffer(size):
    # Balancing the fluid queue: the level is uniform between the limits, and each machine fails even while idle.
    fail, repair = 1 / 200, 1 / 30
    up, both = repair / (fail + repair), fail + repair
    starved = (1 - up) * up / (1 + size * both / 2)
    result = long_run(machine("first", 200, 30), tank(size), machine("last", 200, 30))
    assert abs(errors_off(result, "availability", up - starved)) < 4


def test_a_last_tank_that_is_refilled():
    # The deficit grows at 1 while the machine is down, and falls at c while it is up. Its density is exponential.
    fail, repair, c, size = 1 / 500, 1 / 40, 0.2, 60
    decay = math.exp(-(repair - fail / c) * size)
    down, load = fail / (fail + repair), fail / (c * repair)
    result = long_run(machine("first", 500, 40), tank(size, c))
    assert abs(errors_off(result, "availability", 1 - down * (1 - load) * decay / (1 - load * decay))) < 4


def test_a_size_of_zero_is_no_tank():
    first, last = machine("first", 200, 30, arrangements="2x50%"), machine("last", 300, 20)
    without, empty = (plant(first, last, *more) for more in ([], [tank(0, 0.3)]))
    assert optdesign.simulate(without).statistics == optdesign.simulate(empty).statistics


def test_a_huge_tank_leaves_the_weaker_sections_mean():
    result = long_run(machine("first", 100, 30), tank(1500), machine("last", 300, 20))
    assert abs(errors_off(result, "availability", 100 / 130)) < 4
    result = long_run(machine("first", 100, 30), tank(1e5, 0.5), machine("last", 300, 20))
    assert abs(errors_off(result, "availability", 300 / 320)) < 4


def test_a_tank_empties_and_refills():
    result = optdesign.simulate(plant(stage(grade(mode(600, 100))), tank(40, 0.2)), years=1, runs=2)
    assert [result.statistics[name].mean for name in ("availability", "stops", "downtime")] == approx([0.94, 1, 60])
