"""The engine against a second simulator, on random plants whose times are all fixed."""

import copy
import math
import random
from collections import Counter

import pytest
from pytest import approx

import optdesign
from tests.ageing_plants import grade, mode, plant, stage
from tests.simulation import plain_simulator as plain

YEARS, HOURS = 6, 6000


def sometimes(rng, low, high):
    return rng.uniform(low, high) * (rng.random() < 0.6)


def random_stage(rng, name, stores):
    """As a file states it, and as the plain simulator takes it."""
    count, needed = rng.choice([(1, 1), (2, 1), (2, 1), (2, 2), (3, 1), (3, 2), (4, 2)])
    standby = rng.choice(["cold", "warm", "hot"])
    every = sometimes(rng, 200, 900)
    grades, units = [], []
    for index in range(count):
        life, repair, age = 700 * 0.7**index * rng.uniform(0.95, 1), rng.uniform(20, 250), rng.uniform(0, 200)
        store, renews = rng.choice([None, *stores]), rng.random() < 0.5
        duration = rng.uniform(5, 80)  # if units shared one, rounding would decide which is due first
        modes = [mode(life, repair), *([] if renews else [mode(1e8, 1, "never")])]
        keys = {"parts": {store.name: 1}} if store else {}
        keys |= {"overhaul": {"every": every, "duration": duration}} if every else {}
        grades.append(grade(*modes, name=f"g{index}", age=age, **keys))
        units.append(plain.Unit(life, repair, duration, store, renews, age, age))
    times = {"changeover": sometimes(rng, 1, 150) * (standby != "hot"), "restart": sometimes(rng, 1, 100)}
    keys = {"crews": rng.choice([1, count]), "impact": rng.choice([1, 1, 0.6]), **times}
    written = stage(*grades, name=name, arrangements=f"{count}x{100 // needed}%", mix_grades=True, trip_cost=1, **keys)
    written |= {"base": {"grades": [each["name"] for each in grades]}, "standby": standby, "warm_factor": 0.3}
    idle_factor = {"cold": 0.0, "warm": 0.3, "hot": 1.0}[standby]
    return written, plain.Stage(name, units, needed, idle_factor, every=every or math.inf, **keys)


def random_line(rng, stores):
    for index in range(rng.randint(1, 3)):
        yield random_stage(rng, f"s{index}", stores)
        for place in range(rng.choice([0, 0, 1, 1, 2])):
            name, size, catch_up = f"t{index}{place}", sometimes(rng, 5, 200), sometimes(rng, 0, 0.5)
            written = {"name": name, "tank": {"sizes": [size], "catch_up": catch_up}}
            yield written, plain.Tank(name, size, catch_up, size)


def totals_of(result, mean_demand):
    found = {
        "output": result.statistics["availability"].mean * mean_demand * HOURS,
        "met": result.statistics["demand_met"].mean * HOURS,
        "failures": result.statistics["failures"].mean,
    }
    for each in result.stage_stops:
        found |= {(each.stage, "trips"): each.trips * YEARS, (each.stage, "overhauls"): each.overhauls * YEARS}
    for each in result.tanks:
        hours = {"level": each.mean_level, "empty": each.empty_share, "full": each.full_share}
        found |= {(each.tank, key): share * HOURS for key, share in hours.items()}
        found[each.tank, "becomes empty"] = each.times_emptied * YEARS
        found[each.tank, "becomes full"] = each.times_filled * YEARS
    return found | {(each.part, "out"): each.out_of_stock_share * HOURS for each in result.spare_parts}


@pytest.mark.parametrize("seed", range(16))
def test_every_total_agrees(seed):
    rng = random.Random(seed)
    stores = [plain.Store(f"p{index}", rng.uniform(50, 700), rng.randint(0, 3)) for index in range(rng.randint(0, 2))]
    written, line = zip(*random_line(rng, stores), strict=True)
    min_rate, seasons = rng.choice([0, 0, 0.55]), rng.choice([{1.0: 1.0}, {1.0: 0.3, 0.65: 0.7}])
    parts = [{"name": each.name, "lead_time": each.lead_time, "stock": [each.on_shelf]} for each in stores]
    demand = [{"rate": rate, "share": share} for rate, share in seasons.items()]
    result = optdesign.simulate(
        plant(*written, spare_parts=parts, min_rate=min_rate, demand=demand), years=YEARS, runs=2
    )
    expected = Counter()
    for rate, share in seasons.items():
        totals = plain.run(*copy.deepcopy((line, stores)), min_rate, rate, HOURS)
        expected.update({key: share * total for key, total in totals.items()})
    found = totals_of(result, sum(rate * share for rate, share in seasons.items()))
    assert found == approx({key: expected[key] for key in found.keys() | expected.keys()}, rel=1e-6, abs=1e-3)
    lost = (1 - result.statistics["availability"].mean) * HOURS / YEARS
    assert sum(each.hours for each in result.loss_by_cause) == approx(lost, abs=1e-6)
    assert sum(item.stops for item in result.criticality.modes) == approx(result.statistics["stops"].mean)
