"""A time limit that falls while the designs inside trains and branches are being combined."""

import itertools
import random

import pytest

import optdesign
from optdesign.core.clock import Clock
from optdesign.optimize.nested import combinations, solving
from tests.revamp_plants import revamp_plant


def stop_after(monkeypatch, looks):
    """Time is up once the clock has been looked at so often, which no machine's speed changes."""
    count = itertools.count()
    monkeypatch.setattr(Clock, "is_up", property(lambda _: next(count) >= looks))


def trains_in_trains(seed):
    """Some 2e13 designs, with many capacity levels."""
    rng, sparing = random.Random(seed), {"arrangements": ["1x100%", "2x100%", "2x50%", "3x50%"]}

    def grade(name):
        return {"name": name, "mtbf": rng.uniform(2e3, 2e4), "mttr": rng.uniform(10, 200), "cost": rng.uniform(1, 10)}

    def skid(name):
        stages = [{"name": f"{name}{index}", "grades": list(map(grade, "ab"))} | sparing for index in range(4)]
        return {"name": name, "train": stages} | sparing

    economics = {"revenue": 1000, "total_capital": 5000, "life": 15, "tax_rate": 0.25}
    stages = [{"name": "line", "train": list(map(skid, "xyz"))} | sparing]
    return optdesign.load({"objective": "profit", "economics": economics, "stages": stages})


def test_trains_in_trains_are_proven_or_finished_with_few_designs_once_time_is_up(monkeypatch):
    plant, joined, sizes = trains_in_trains(0), combinations._joined, []

    def counted(part, position, first, second):
        sizes.append(len(first.logs))
        return joined(part, position, first, second)

    monkeypatch.setattr(combinations, "_joined", counted)
    whole = optdesign.solve(plant)
    assert whole.status == "optimal" and max(sizes) > 500
    sizes.clear()
    stop_after(monkeypatch, 1)
    stopped = optdesign.solve(plant, time_limit=60)
    assert (stopped.status, stopped.stopped) == ("feasible", "time_limit") and max(sizes) < 500
    assert stopped.value <= whole.value * (1 + 1e-12) <= stopped.bound


@pytest.mark.parametrize("seed", [seed for seed in range(20) if seed % 5 < 4])
def test_a_search_that_is_stopped_claims_only_what_is_true(seed, monkeypatch):
    data, joint = revamp_plant(seed)
    monkeypatch.setattr(solving, "FEW_DESIGNS", 0)
    monkeypatch.setattr(combinations, "_LATE_WIDTH", 1)
    best = [design[data["objective"]] for design in joint.ranked()[:1]]
    for looks in (2, 5, 20):
        stop_after(monkeypatch, looks)
        result = optdesign.solve(optdesign.load(data), time_limit=60)
        if result.status in ("optimal", "infeasible"):
            assert [result.value] * bool(result.design) == pytest.approx(best)
        elif best and result.bound is not None:
            assert result.bound >= best[0] - 1e-7 * abs(best[0])
