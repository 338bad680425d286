"""Random nested plants, under so heavy a load that an error in any rule shows, where the tables are exact."""

import itertools
import math
import random

import numpy as np
from pytest import approx

import optdesign
from optdesign.model.designs import choices_of
from tests.ageing_plants import errors_off, plant
from tests.simulation.test_simulate import ECONOMICS


class Generator:
    def __init__(self, seed):
        self.rng, self.numbers = random.Random(seed), itertools.count()

    def named(self, **keys):
        extras = {"impact": self.rng.choice([1, 1, 1, 0.6]), "in_series": self.rng.choice([1, 1, 1, 2])}
        return {"name": f"b{next(self.numbers)}"} | extras | keys

    def grade(self, name, **keys):
        rng = self.rng
        costs = {"cost": 1e4, "annual_cost": rng.uniform(0, 3e4), "repair_cost": rng.uniform(0, 2e4)}
        return {"name": name, "mtbf": rng.uniform(300, 1200), "mttr": rng.uniform(20, 120), **costs, **keys}

    def rules(self):
        return {
            "standby": self.rng.choice(["cold", "warm", "hot"]),
            "warm_factor": self.rng.uniform(0.1, 0.7),
            "crews": self.rng.choice([1, 2, 9]),
            "switch_success": self.rng.choice([1, 0.8, 0.5]),
            "common_cause": self.rng.choice([0, 0.15, 0.5]),
        }

    def stage(self):
        rng = self.rng
        if rng.random() < 0.35:
            grades = [self.grade("a", size=rng.choice([0.75, "125%"])), self.grade("b", size=rng.choice([0.25, 0.5]))]
            return self.named(grades=grades, max_units=3, mix_grades=True, **self.rules())
        arrangements = rng.sample(["1x100%", "2x100%", "2x50%", "3x50%"], 2)
        return self.named(grades=[self.grade("a")], arrangements=arrangements, **self.rules())

    def series(self, depth):
        return [self.block(depth) for _ in range(self.rng.choice([1, 2]))]

    def block(self, depth):
        rng = self.rng
        kind = rng.choice(["train", "branches"] + ["stage"] * 3 * (2 - depth)) if depth else "stage"
        if kind == "train":
            return self.named(arrangements=rng.sample(["2x100%", "2x50%", "3x50%"], 2), train=self.series(depth - 1))
        if kind == "branches":
            sizes = rng.choice([0.75, 1]), rng.choice([0.25, 0.5, "150%"])
            listed = [self.named(size=size, stages=self.series(depth - 1)) for size in sizes]
            listed[1]["optional"] = rng.random() < 0.4
            return self.named(branches=listed)
        return self.stage()

    def loaded(self, blocks, **keys):
        loaded = plant(*blocks, economics=ECONOMICS, **keys)
        choices = np.array([self.rng.randrange(each.option_count) for each in loaded.decisions])
        return loaded, choices_of(loaded, loaded.layout.design_of(choices))


def scores_of(loaded, design, seed, measures):
    exact = optdesign.evaluate(loaded, design)
    result = optdesign.simulate(loaded, design, years=30, runs=150, warm_up=2, seed=seed)
    expected = {name: 30 * exact.stops_per_year if name == "stops" else getattr(exact, name) for name in measures}
    if expected["stops"] < 1:  # too rare for a normal score
        del expected["stops"]
    varies = [name for name in expected if len(set(result.sampled[name].round(12))) > 30 or name == "stops"]
    for name in expected.keys() - varies:
        assert result.statistics[name].mean == approx(expected[name], abs=1e-4)
    shares = [{round(each.rate, 8): each.share for each in found.output_levels} for found in (result, exact)]
    assert shares[0].keys() <= shares[1].keys()
    assert {output: shares[0].get(output, 0) for output in shares[1]} == approx(shares[1], abs=0.01)
    return result, {name: errors_off(result, name, expected[name]) for name in varies}


def assert_standard_normal(scores):
    for name in scores[0].keys() | scores[1].keys():
        own = [each[name] for each in scores if name in each]
        assert np.abs(own).max() < 4.2, name
        assert abs(np.mean(own)) < 3.3 / math.sqrt(len(own)), name
        assert np.std(own) == approx(1, abs=0.4), name


def test_hot_trains_branches_and_catalogue_sizes():
    scores = []
    for seed in range(30):
        make = Generator(seed)
        demand = make.rng.choice([None, [{"rate": 1}, {"rate": 0.7}, {"rate": 0.25}]])
        loaded, design = make.loaded(make.series(2), demand=demand, min_rate=make.rng.choice([0, 0.45, 0.55]))
        result, found = scores_of(loaded, design, seed, ("availability", "demand_met", "anp", "stops"))
        scores.append(found)
        for items in (*result.criticality, result.criticality.blocks) if result.statistics["availability"].sd else ():
            assert sum(item.loss_share for item in items) + result.undersized_loss_share == approx(1)
    assert_standard_normal(scores)


def test_trains_of_one_unit_follow_every_rule_of_units():
    """Such a train is a unit, so the tables are exact for its standby, failed starts, crews and common cause."""
    scores = []
    for seed in range(30):
        make = Generator(seed)
        inner = {"name": "unit", "grades": [make.grade("a")]}
        for level in range(seed % 3):  # wrapped in blocks that change nothing
            wrapper = {"train": [inner]} if level else {"branches": [{"name": "path", "stages": [inner]}]}
            inner = {"name": f"wrapper {level}"} | wrapper
        arrangement = make.rng.choice(["2x100%", "3x100%", "3x50%", "4x50%", "2x50%", "4x40%"])
        block = make.named(arrangements=arrangement, train=[inner], **make.rules())
        if seed % 2:
            block = make.named(arrangements="2x50%", train=[block])
        scores.append(scores_of(*make.loaded([block]), seed, ("availability", "demand_met", "stops"))[1])
    assert_standard_normal(scores)


def test_cold_trains_within_cold_trains_are_one_longer_line_of_spares():
    """One unit runs at a time, and each has a crew: Erlang's loss formula with four servers."""
    unit = {"name": "unit", "grades": [{"name": "a", "mtbf": 100, "mttr": 150}]}
    inner = {"name": "inner", "arrangements": "2x100%", "standby": "cold", "train": [unit]}
    outer = inner | {"name": "outer", "train": [inner]}
    result = optdesign.simulate(plant(outer), years=50, runs=400, warm_up=2)
    weights = [1.5**failed / math.factorial(failed) for failed in range(5)]
    assert abs(errors_off(result, "availability", 1 - weights[-1] / sum(weights))) < 4
