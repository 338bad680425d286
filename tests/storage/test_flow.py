"""The tank model against closed forms, an exact fluid queue on the whole joint chain, and simulation."""

import itertools
import math

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import optdesign
from optdesign.core.compiled.kernel import UncompiledFirst
from optdesign.core.values import Values
from optdesign.model.evaluator import measures
from optdesign.model.tabulate import tabulate
from optdesign.storage import kernel
from tests import tank_plants


def unit(name, mtbf, mttr, arrangement="1x100%", **keys):
    return {"name": name, "arrangements": [arrangement], "grades": [{"name": "-", "mtbf": mtbf, "mttr": mttr}]} | keys


def tank(size, catch_up=0.0, name="tank"):
    return {"name": name, "tank": {"sizes": size, "catch_up": catch_up}}


def evaluated(*stages, **keys):
    return optdesign.evaluate(optdesign.load({"objective": "availability", "stages": list(stages)} | keys))


def exact_output(before, after, size, catch_up):
    """Each stage is (units, mtbf, mttr), with no spare. No state may have a drift of zero unless both are stopped."""
    stages = [*before, *after]
    states = list(itertools.product(*(range(units + 1) for units, _, _ in stages)))
    rates = np.zeros((len(states), len(states)))
    for (source, state), (at, (units, mtbf, mttr)) in itertools.product(enumerate(states), enumerate(stages)):
        for step, rate in ((-1, state[at] / mtbf), (1, (units - state[at]) / mttr)):
            if rate:
                rates[source, states.index((*state[:at], state[at] + step, *state[at + 1 :]))] = rate
    rates -= np.diag(rates.sum(axis=1))
    share = scipy.linalg.null_space(rates.T)[:, 0]
    share /= share.sum()
    capacity = np.array(states) / [units for units, _, _ in stages]
    draw = capacity[:, len(before) :].min(axis=1, initial=1.0)
    drift = (1 + catch_up) * capacity[:, : len(before)].min(axis=1) - draw
    moves = drift != 0
    through = rates[moves][:, ~moves] @ np.linalg.solve(rates[~moves][:, ~moves], rates[~moves][:, moves])
    exponents, vectors = scipy.linalg.eig(((rates[moves][:, moves] - through) / drift[moves]).T)
    empty, full = (vectors * np.exp(exponents * (x - size * (exponents.real > 0))) for x in (0, size))
    fills = drift[moves] > 0
    weights = np.linalg.solve(np.where(fills[:, None], empty, full), np.where(fills, 0, share[moves]))
    return float(share @ draw + (empty @ weights).real @ drift[moves])


@pytest.mark.parametrize("size", [1, 30, 500])
def test_two_like_machines_have_the_closed_form(size):
    """The level is uniform inside, and the starved time falls as 1 / (1 + size × (λ + μ) / 2)."""
    failure, repair = 1 / 2000, 1 / 50
    up = repair / (failure + repair)
    starved = up * (1 - up) / (1 + size * (failure + repair) / 2)
    result = evaluated(unit("a", 2000, 50), tank(size), unit("b", 2000, 50))
    assert up - result.availability == pytest.approx(starved, rel=1e-7)
    assert result.demand_met == pytest.approx(result.availability, rel=1e-12)


@pytest.mark.parametrize(
    ("before", "after", "size", "catch_up", "error"),
    [
        ([(1, 2000, 50)], [(1, 5000, 10)], 24, 0.1, 1e-7),
        ([(1, 2000, 50)], [], 100, 0.02, 1e-7),
        ([(2, 1500, 160)], [], 100, 0.25, 1e-7),  # back through half capacity
        ([(1, 1500, 8), (1, 15000, 160)], [], 48, 0.1, 0.01),  # unlike repairs
        ([(2, 1500, 160), (1, 1500, 8), (2, 3000, 40)], [], 168, 0.25, 0.03),
        ([(2, 2000, 60), (3, 4000, 20)], [(2, 3000, 100), (1, 9000, 12)], 36, 0.05, 0.02),
    ],
)
def test_one_tank_matches_the_whole_joint_chain(before, after, size, catch_up, error):
    def stages(name, listed):
        return [unit(f"{name}{at}", *times, f"{n}x{100 / n:.12g}%") for at, (n, *times) in enumerate(listed)]

    result = evaluated(*stages("a", before), tank(size, catch_up), *stages("b", after))
    assert 1 - result.availability == pytest.approx(1 - exact_output(before, after, size, catch_up), rel=error)


def resized(data, size):
    stages = [each | {"tank": each["tank"] | {"sizes": size}} if "tank" in each else each for each in data["stages"]]
    return data | {"stages": stages}


@pytest.mark.parametrize("tanks", [1, 2, 3])
def test_a_size_of_zero_is_the_plant_without_tanks(tanks):
    data = tank_plants.line(3, tanks) | {"demand": [{"rate": 1}, {"rate": 0.6}, {"rate": 0}], "min_rate": 0.4}
    ours = optdesign.evaluate(optdesign.load(resized(data, [0, 24])))
    plain = optdesign.evaluate(optdesign.load(data | {"stages": [each for each in data["stages"] if "grades" in each]}))
    for name in ("availability", "demand_met", "stops_per_year"):
        assert getattr(ours, name) == pytest.approx(getattr(plain, name), rel=1e-10)
    assert np.array(ours.output_levels) == pytest.approx(np.array(plain.output_levels), rel=1e-8)
    shares = [[each.loss_share for each in result.design if each.size is None] for result in (ours, plain)]
    assert shares[0] == pytest.approx(shares[1], rel=1e-8)


@pytest.mark.parametrize(("catch_up", "expected"), [(0.0, 0.9), (0.02, 0.918), (0.25, 0.95)])
def test_a_huge_tank_gives_the_weaker_sections_mean(catch_up, expected):
    result = evaluated(unit("a", 900, 100, "2x50%"), tank(1e6, catch_up), unit("b", 950, 50))
    assert result.availability == pytest.approx(expected, abs=1e-9)


_STAGE = st.tuples(st.floats(0, 7), st.floats(-1, 4), st.sampled_from(["1x100%", "2x50%", "3x100%", "5x25%"]))
_TANK = st.tuples(st.floats(-2, 5), st.sampled_from([0, 1e-9, 0.1, "300%"]))


@settings(max_examples=60)
@given(st.lists(st.tuples(st.lists(_STAGE, min_size=1, max_size=3), _TANK), min_size=1, max_size=3), st.floats(0.2, 1))
def test_extreme_lines_keep_within_the_limits_and_their_figures_agree(sections, demand):
    stages = []
    for at, (listed, (size, catch_up)) in enumerate(sections):
        stages += [unit(f"s{at}.{k}", 10**mtbf, 10**mttr, each) for k, (mtbf, mttr, each) in enumerate(listed)]
        stages.append(tank(10**size, catch_up, f"t{at}"))
    stages.append(unit("last", 5000, 20, "2x50%"))
    keys = {"demand": [{"rate": demand}]}
    result, plain = evaluated(*stages, **keys), evaluated(*(each for each in stages if "grades" in each), **keys)
    assert plain.availability - 1e-12 <= result.availability <= evaluated(stages[-1], **keys).availability + 1e-12
    rates, shares = np.array(result.output_levels).T
    assert (shares.sum(), rates @ shares / demand) == pytest.approx((1, result.availability), abs=1e-9)
    assert result.demand_met <= result.availability + 1e-12 and 0 <= result.stops_per_year < math.inf


@pytest.mark.parametrize(("tanks", "error"), [(1, 0.05), (2, 0.1), (3, 0.1)])
def test_lines_of_the_family_match_simulation(tanks, error):
    for seed in range(2):
        plant = optdesign.load(tank_plants.line(seed, tanks))
        run, model = optdesign.simulate(plant, years=500, runs=8, warm_up=5).statistics, optdesign.evaluate(plant)
        assert 1 - model.availability == pytest.approx(1 - run["availability"].mean, rel=error)
        assert 1 - model.demand_met == pytest.approx(1 - run["demand_met"].mean, rel=2 * error)
        assert model.stops_per_year == pytest.approx(run["stops"].mean / 500, rel=0.25)


def test_compiled_and_uncompiled_code_agree(monkeypatch):
    found = []
    for seconds in (math.inf, 0):
        monkeypatch.setattr("optdesign.core.compiled.kernel.UNCOMPILED_SECONDS", seconds)
        monkeypatch.setattr(kernel, "KERNEL", UncompiledFirst(kernel.KERNEL.dispatcher))
        result = optdesign.evaluate(optdesign.load(tank_plants.line(5, 3)))
        assert (kernel.KERNEL.machine_code is None) == (seconds > 0)
        found.append((1 - result.availability, 1 - result.demand_met, result.stops_per_year))
    assert found[0] == pytest.approx(found[1], rel=1e-9)


def test_a_draw_gives_what_the_plant_with_those_values_gives():
    def plant(mttr, catch_up):
        trains = {"name": "trains", "arrangements": ["2x50%"], "train": [unit("a", 3000, mttr), unit("b", 2000, 9)]}
        stages = [trains, unit("c", 4000, mttr, restart=6), tank([24, 0], catch_up), unit("d", 5000, 30, impact=0.4)]
        return optdesign.load({"objective": "availability", "demand": [{"rate": 1}, {"rate": 0.8}], "stages": stages})

    drawn = plant({"uniform": [10, 90]}, {"uniform": [0, 0.2]})
    cases = [(15.0, 0.01), (80.0, 0.15)]
    draws = np.array([[case["catch_up" in path] for path in drawn.uncertain] for case in cases])
    found = measures(tabulate(drawn, Values(drawn.uncertain, draws)), drawn.layout.base)
    for index, case in enumerate(cases):
        result = optdesign.evaluate(plant(*case))
        assert (found["availability"][index], found["demand_met"][index]) == pytest.approx(
            (result.availability, result.demand_met), rel=1e-9
        )


def test_the_causes_of_downtime_sum_to_the_loss_behind_the_tank():
    result = evaluated(unit("a", 2000, 30, restart=8), tank(48, 0.1), unit("b", 9000, 10))
    assert result.downtime.lost == pytest.approx(1 - result.availability, rel=1e-9)


def test_a_fast_section_refills_its_tank_only_while_stock_lasts():
    """Without that, this line's loss is over a third too low. It is one of those that the rule was fitted to."""
    data = tank_plants.line(368, 2)
    plant = optdesign.load(
        data | {"stages": [each | {"standby": "hot"} if "grades" in each else each for each in data["stages"]]}
    )
    run = optdesign.simulate(plant, years=1000, runs=8, warm_up=5).statistics
    assert 1 - optdesign.evaluate(plant).availability == pytest.approx(1 - run["availability"].mean, rel=0.15)
