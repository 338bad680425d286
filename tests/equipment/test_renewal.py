"""Expected failures from today's age, against closed forms, sampling and the simulation."""

import math
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import optdesign
from optdesign.equipment.durations import TimeDistribution
from optdesign.equipment.renewal import renewal_function
from optdesign.model.finance import measures_over
from tests.ageing_plants import grade, mode, plant, stage, weibull, worn_stage

TIMES = np.linspace(0, 10, 1025)


def failures(life, age=0.0):
    return renewal_function([life], [age], 10, 1024)[0]


@pytest.mark.parametrize("mean", [1e-5, 0.01, 3, 1e9])
def test_an_exponential_life_fails_steadily_at_any_age(mean):
    assert failures(TimeDistribution("weibull", mean, 1), 2 * mean) == approx(TIMES / mean, rel=1e-4)


def test_normal_lives_add_up_to_normal_lives():
    exact = sum(stats.norm.cdf(TIMES, 1.3 * n, 0.2 * math.sqrt(n)) for n in range(1, 30))
    assert failures(TimeDistribution("normal", 1.3, 0.2)) == approx(exact, abs=1e-3)


def test_a_fixed_life_fails_on_its_dates_and_never_before():
    found = np.interp(range(11), TIMES, failures(TimeDistribution("normal", 3, 3e-9), 0.5))
    assert found == approx([0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3], abs=1e-9)
    assert not found[:3].any()


@pytest.mark.parametrize("shape", [0.5, 3, 50])
def test_a_part_that_renews_thousands_of_times_keeps_its_long_run_rate(shape):
    found = failures(TimeDistribution("weibull", 1e-3, shape))
    assert found[-1] - found[512] == approx(5 / (1e-3 * math.gamma(1 + 1 / shape)), rel=1e-5)


def test_a_rare_failure_keeps_its_digits():
    assert failures(TimeDistribution("weibull", 1000, 5))[100:] == approx((TIMES[100:] / 1000) ** 5, rel=1e-6, abs=0)


def test_competing_worn_modes_against_sampling():
    shapes, scales, ages = np.array([[0.6, 3.5], [6.0, 2.5], [0.3, 2.0]])
    rng, runs = np.random.default_rng(0), 200_000
    now, worn, counts = np.zeros(runs), ages, np.zeros((2, 2))
    while now.min() < 10:
        lives = scales * ((worn / scales) ** shapes + rng.exponential(size=(runs, 2))) ** (1 / shapes) - worn
        now, worn = now + lives.min(axis=1), 0
        counts += np.column_stack([np.bincount(lives.argmin(axis=1)[now < end], minlength=2) for end in (1.25, 10)])
    lives = [TimeDistribution("weibull", *each) for each in zip(scales, shapes, strict=True)]
    assert renewal_function(lives, ages, 10, 1024)[:, [128, -1]] == approx(counts / runs, rel=0.01)


def test_minimal_repair_follows_the_power_law_in_running_time():
    result = optdesign.evaluate(plant(stage(grade(mode(weibull(2, 1000), 20), renewal="minimal", age=5000))))
    # Running time and repairs fill the ten years: t + 20 × (((5,000 + t)/1,000)² - 25) = 10,000.
    assert result.availability == approx(max(np.roots([2e-5, 1.2, -10_000])) / 10_000, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_each_year_and_each_spare_against_the_simulation(seed):
    machine = optdesign.load(worn_stage(seed))
    base = optdesign.simulate(machine, years=20, runs=3000)
    found = base.statistics["availability"]
    assert base.long_run_availability == optdesign.evaluate(machine).availability
    assert 1 - base.long_run_availability == approx(
        1 - found.mean, abs=0.02 * (1 - found.mean) + 3 * found.standard_error
    )
    spare = [
        {"stage": "s", "arrangement": ("2x100%", "3x50%")[seed % 2], "standby": ("cold", "warm", "hot")[seed // 2]}
    ]
    run, result = optdesign.simulate(machine, spare, years=20, runs=3000), optdesign.evaluate(machine, spare)
    found = run.statistics["availability"]
    assert 1 - result.availability == approx(1 - found.mean, abs=0.1 * (1 - found.mean) + 3 * found.standard_error)
    for row, before, after in zip(result.cash_flows[1:], base.by_year, run.by_year, strict=True):
        noise = 15e6 * (4 * before.standard_error + 0.05 * (1 - before.availability))
        assert row.cash_flow - row.capital == approx(after.anp - before.anp, abs=noise), row.year


@pytest.mark.parametrize("grades", [["a", "a"], ["a", "b"], ["b", "steady"]])
def test_a_cold_spare_stays_young(grades):
    """Were it as worn as the running unit, the loss would be ten times as large or more."""
    old = grade(mode(weibull(2.5, 2000), {"exponential": {"mean": 40}}), renewal="minimal")
    steady = {"name": "steady", "mtbf": 400, "mttr": 40}
    offer = stage(
        old, {"name": "b", "like": "a", "failure_factor": 2}, steady, arrangements=["2x100%"], mix_grades=True
    )
    run = optdesign.simulate(plant(offer), [{"stage": "s", "grades": grades}], runs=20_000)
    assert 1 - run.long_run_availability == approx(1 - run.statistics["availability"].mean, rel=0.25)


def test_the_repair_time_follows_the_mode_that_fails_in_that_year():
    machine = plant(stage(grade(mode(1500, 100, "slow", age=1000), mode(1400, 10, "quick"))))
    lost = [1 - measures_over(machine, machine.layout.base, [year])["availability"][0] for year in machine.periods[:2]]
    assert lost == approx([0.1, 0.01])


def test_the_markov_figure_is_for_the_years_simulated():
    machine = plant(stage(grade(mode(weibull(3, 2000), 5), renewal="minimal")))
    for span in ({"years": 4}, {"years": 2.5, "warm_up": 12}):
        run = optdesign.simulate(machine, runs=4000, **span)
        assert 1 - run.long_run_availability == approx(1 - run.statistics["availability"].mean, rel=0.02)


def test_a_part_past_any_likely_life_counts_as_worn_out():
    result = optdesign.evaluate(plant(stage(grade(mode(20_000, 100), age=50_000))))
    assert result.availability == approx(0.99)
    assert "modes.wear: almost never lasts to its age" in result.warnings[0]


def test_exponential_modes_do_not_age():
    steady = plant(stage(grade(mode({"exponential": {"mean": 90}}, 10), age=5000)))
    result = optdesign.evaluate(steady)
    assert (len(steady.periods), result.availability, result.warnings) == (1, approx(0.9), ())


def test_weibull_wear_needs_no_scipy():
    data = {"objective": "availability", "stages": [stage(grade(mode(weibull(2, 900), 10)))]}
    code = f"import sys, optdesign as o; o.evaluate(o.load({data})); sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
