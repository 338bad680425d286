"""The robust choice by enumeration: every design of the Reference in every case.

`python -m tests.robust_reference FIRST LAST` checks the random plants of those seeds, far more than the suite does.
"""

import collections
import contextlib
import math
import random
import sys
from unittest import mock

import numpy as np
import pytest

import optdesign
from optdesign.analysis.uncertainty import candidates, chooser
from optdesign.analysis.uncertainty.cases import Draws
from optdesign.analysis.uncertainty.proof import branching, exact
from tests.nested_plants import uncertain_nested_plant
from tests.nested_reference import NOT_BUILT, NestedReference, every_block
from tests.plants import uncertain_plant, with_values
from tests.reference import Reference

CRITERIA = ("mean", "cvar", "regret", "hurdle")
CASES, TAIL = 10, 0.25
HANDICAPS = {
    "none": (),
    "no local search": ((candidates, "_ROUNDS", 0),),
    "term by term": ((chooser, "_ROUNDS", (0, 0, 300)),),
    "branch to the end": ((candidates, "_ROUNDS", 0), (branching, "LISTED_CELLS", 0), (chooser, "_ROUNDS", ())),
    "cut short": ((candidates, "_ROUNDS", 1), (exact, "EFFORT", 1), (chooser, "_ROUNDS", (1,))),
    "not separable": ((candidates, "_ROUNDS", 1), (chooser, "is_separable", lambda _: False), (chooser, "_ROUNDS", ())),
}
"""No plant here is too large to enumerate, so the proofs are made to run, some of them with less help than usual."""


def tail_mean(values):
    worst = np.sort(values, axis=0)
    return (worst[0] + worst[1] + worst[2] / 2) / 2.5


class RobustReference:
    def __init__(self, seed):
        rng, is_nested = random.Random(seed), seed % 5 == 4
        self.data, self.nominal = uncertain_nested_plant(seed, 24) if is_nested else uncertain_plant(seed, 80)
        data, self.objective = self.data, self.data["objective"]
        limits = data.get("constraints")
        while limits and not self.nominal.ranked() and rng.random() < 0.9:  # so that most plants have a design
            del self.nominal.data["constraints"][limits.popitem()[0]]
        grades = [grade for block in every_block(data["stages"]) for grade in block.get("grades", ())]
        spread = rng.choice([0, 0, 0.2, 0.9])
        for values, key in [*((grade, "cost") for grade in grades), (data["economics"], "total_capital")]:
            if spread and isinstance(cost := values.get(key), float):
                own = spread if key == "cost" else 0.2
                values[key] = {"uniform": [(1 - own) * cost, (1 + own) * cost]}
        self.plant = optdesign.load(data)
        rows = list(Draws.of(self.plant, CASES, seed).inputs())
        self.cases = {"samples": CASES, "seed": seed}
        if rng.random() < 0.4:  # scenarios, in which all repairs are slow or quick together
            for row in rows:
                factor = math.exp(rng.uniform(-1.5, 1.5))
                row |= {path: value * factor for path, value in row.items() if path.endswith("mttr")}
            self.cases = {"scenarios": rows}
        self.samples = [(NestedReference if is_nested else Reference)(with_values(data, row)) for row in rows]

    def table(self, figure):
        """(cases, designs)"""
        return np.array([[figure(sample, design) for design in sample.designs] for sample in self.samples], float)

    def column(self, name):
        return self.table(lambda _, design: design[name])

    def allowed(self, objective, criterion, confidence):
        designs, limits = self.nominal.designs, self.data.get("constraints", {})
        allowed = np.array([self.nominal.holds(design) or confidence is not None for design in designs])
        each = [{key: limits[key]} for key in limits if key != "resources"]
        each += [{"resources": {name: limit}} for name, limit in limits.get("resources", {}).items()]
        for one in each if confidence else ():
            allowed &= self.table(lambda sample, design, one=one: sample.holds(design, one)).mean(axis=0) >= confidence
        if objective == "iroi":
            allowed &= [design["is_add_on"] for design in designs]
        if criterion == "hurdle":
            base = self.nominal.measures(self.nominal.base)["key"]  # it names a choice even where nothing is built
            allowed &= [
                any(own not in (was, NOT_BUILT) for own, was in zip(each["key"], base, strict=True)) for each in designs
            ]
        return allowed

    def scores(self, objective, criterion):
        """Of every design; more is better."""
        if criterion == "hurdle":
            return (self.column("profit") >= 0).mean(axis=0)
        holds = self.table(lambda sample, design: sample.holds(design)) > 0
        if objective == "iroi":
            return self._returns(criterion, holds)
        values = self.table(lambda sample, design: sample.score(design, objective))
        if criterion == "regret":
            return _least_regret(values, holds)
        return values.mean(axis=0) if criterion == "mean" else tail_mean(values)

    def _returns(self, criterion, holds):
        gain, capital, surplus = map(self.column, ("delta_anp", "delta_tci", "profit"))
        is_paid = capital.mean(axis=0) > 0
        spent, if_free = np.where(is_paid, capital.mean(axis=0), 1), np.where(surplus.mean(axis=0) >= 0, 1, -1) * np.inf
        if criterion == "regret":
            competes = is_paid & [design["is_add_on"] for design in self.nominal.designs]
            return np.where(is_paid, _least_regret(surplus / spent, holds & competes), np.minimum(if_free, 0))
        rates = gain.mean(axis=0) / spent
        if criterion == "cvar":
            rates = [_highest_rate(*each) for each in zip(gain.T, capital.T, rates, strict=True)]
        return np.where(is_paid, rates, if_free)

    def evpi(self, confidence):
        objective = "npv" if self.objective == "npv" else "profit"
        values, holds = self.column(objective), self.table(lambda sample, design: sample.holds(design)) > 0
        single = values[:, np.where(self.allowed(objective, "mean", confidence), values.mean(axis=0), -np.inf).argmax()]
        evpi = np.where(holds.any(axis=1), np.where(holds, values, -np.inf).max(axis=1) - single, 0).mean()
        money = self.data["economics"]
        annuity = sum((1 + money.get("discount_rate", 0.1)) ** -year for year in range(1, money["life"] + 1))
        return evpi / (annuity if objective == "npv" else 1), np.abs(single).max()

    def check(self, criterion, confidence, handicap):
        with contextlib.ExitStack() as stack:
            for patch in ((chooser, "EXHAUSTIVE_DESIGNS", 0), *HANDICAPS[handicap]):
                stack.enter_context(mock.patch.object(*patch))
            result = optdesign.robust(self.plant, **self.cases, criterion=criterion, tail=TAIL, confidence=confidence)
        allowed, must_prove = self.allowed(self.objective, criterion, confidence), list(HANDICAPS).index(handicap) < 4
        if not result.design:
            assert (result.status == "infeasible" and not allowed.any()) or (
                result.status == "unknown" and not must_prove
            )
            return result
        scores = self.scores(self.objective, criterion)
        best, chosen = scores[allowed].max(), self.nominal.designs.index(self.nominal.find(result.design))
        noise = 1e-9 * np.abs(scores[np.isfinite(scores)]).max(initial=0) + 1e-14
        sign = -1 if criterion == "regret" or (self.objective == "capital" and criterion != "hurdle") else 1
        offset = self.objective == "availability" and criterion in ("mean", "cvar")
        assert allowed[chosen] and (result.status == "optimal" or not must_prove)
        profit, money = np.abs(self.column("profit")), np.abs(self.column("anp")).max()
        if criterion == "hurdle" and ((profit > 0) & (profit < 1e-14 * money)).any():
            return result  # some design is the base by another name, and clears the hurdle or not by rounding
        if criterion == "regret" and self.objective in ("profit", "npv"):
            noise += 1e-13 * money  # no regret at all is a difference of two large sums
        if np.isfinite(scores[chosen]):
            assert sign * result.score - offset == pytest.approx(scores[chosen], rel=1e-6, abs=noise)
        if result.status == "optimal":
            assert scores[chosen] == pytest.approx(best, rel=1e-6, abs=noise)
        elif result.bound is not None:
            assert sign * result.bound - offset >= best - 1e-6 * abs(best) - noise
        else:  # only an add-on that costs nothing on average leaves the IROI without a bound
            assert self.objective == "iroi"
        if result.evpi_exact:
            evpi, size = self.evpi(confidence)
            assert result.evpi == pytest.approx(evpi, rel=1e-6, abs=1e-6 * size + 1e-13 * money)
        assert result.evpi_exact or not must_prove
        return result


def _least_regret(values, competes):
    return -np.maximum(np.where(competes, values, -np.inf).max(axis=1, keepdims=True) - values, 0).max(axis=0)


def _highest_rate(gain, capital, mean):
    """At which the worst cases still pay their way, by a scan and then bisection."""
    rates = mean - np.append(0, np.geomspace(1e-9, 1e6, 3000)) * (1 + abs(mean))
    pays = tail_mean(gain[:, None] - capital[:, None] * rates) >= 0
    if not pays.any():
        return -np.inf
    low, high = rates[pays.argmax()], rates[max(0, pays.argmax() - 1)]
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if tail_mean(gain - capital * middle) >= 0 else (low, middle)
    return low


def trials(seed, count):
    rng = random.Random(-seed)
    return [
        (criterion, rng.choice([None, None, 0.7, 1]), rng.choice(list(HANDICAPS)))
        for criterion in rng.sample(CRITERIA, count)
    ]


if __name__ == "__main__":
    seen = collections.Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        reference = RobustReference(seed)
        for trial in trials(seed, 2):
            try:
                seen[reference.check(*trial).status] += 1
            except Exception as error:
                seen["wrong"] += 1
                print(seed, reference.objective, trial, repr(error)[:300], flush=True)
        if seed % 100 == 99:
            print(seed, dict(seen), flush=True)
    sys.exit(seen["wrong"] > 0)
