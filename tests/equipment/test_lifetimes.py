"""Each family against SciPy's, and the mean rates against long simulations."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, special, stats

import optdesign
from optdesign.equipment import cumulative_hazard as hazards
from optdesign.equipment import lifetimes
from optdesign.equipment.renewal import renewal_function
from tests.ageing_plants import errors_off, grade, mode, plant, stage, weibull

FAMILIES = [
    ({"exponential": {"rate": 4, "shift": 0.02}, "unit": "yr"}, stats.expon(20, 250)),
    ({"exponential": {"mean": "10 d"}}, stats.expon(0, 240)),
    (weibull(0.7, 300, shift=15), stats.weibull_min(0.7, 15, 300)),
    ({"normal": {"mean": 200, "sd": 250}}, stats.norm(200, 250)),
    ({"lognormal": {"mu": 2, "sigma": 0.8}, "unit": "d"}, stats.lognorm(0.8, 0, 24 * math.exp(2))),
    ({"lognormal": {"mean": 300, "sd": 300, "shift": 9}}, stats.lognorm(math.log(2) ** 0.5, 9, 300 / 2**0.5)),
    ({"gumbel_min": {"mu": 0.3, "sigma": 0.2}, "unit": "yr"}, stats.gumbel_l(300, 200)),
    ({"loglogistic": {"mu": 5, "sigma": 0.3}, "unit": "h"}, stats.fisk(1 / 0.3, 0, math.exp(5))),
]


def read(written):
    return plant(stage(grade(mode(written, 1)))).stages[0].grades[0].modes[0].time_to_failure


@pytest.mark.parametrize(("written", "reference"), FAMILIES)
def test_hazard_inverse_and_mean(written, reference):
    life = read(written)
    for time in (25.0, 200.0, 900.0):
        assert lifetimes.hazard(life, time) == approx(-reference.logsf(time), rel=1e-10)
        assert hazards.time_at(*lifetimes.parameters(life), lifetimes.hazard(life, time)) == approx(time, rel=1e-7)
    assert lifetimes.mean(life) == approx(reference.expect(lb=0, conditional=True), rel=1e-6)


@pytest.mark.parametrize(("written", "reference"), FAMILIES)
def test_the_engine_draws_positive_lives_and_repairs(written, reference):
    def positive(times):
        return 1 - reference.sf(times) / reference.sf(0)

    # One failure a run: the hours up are the life, or the hours down the repair.
    lives = optdesign.simulate(plant(stage(grade(mode(written, 1e9)))), years=100, runs=4000)
    assert stats.kstest(1e5 - lives.sampled["downtime"], positive).pvalue > 1e-3
    repairs = optdesign.simulate(plant(stage(grade(mode(1e6, written), age=1e6 - 1))), years=100, runs=4000)
    assert stats.kstest(repairs.sampled["downtime"], positive).pvalue > 1e-3


@given(st.floats(-30, 6.5))
def test_normal_score_far_into_both_tails(logarithm):
    hazard = math.exp(logarithm)
    assert hazards.normal_score(hazard) == approx(-special.ndtri_exp(-hazard), abs=1e-7)


def test_competing_modes_against_quadrature():
    chosen = [FAMILIES[index] for index in (2, 3, 4, 6, 7)]
    references = [reference for _, reference in chosen]

    def survival(time):
        return math.prod(reference.sf(time) / reference.sf(0) for reference in references)

    def integral(function):
        return sum(integrate.fixed_quad(function, *ends, n=2000)[0] for ends in ((0, 15), (15, 16), (16, 1200)))

    life = integral(survival)
    first = np.array([integral(lambda t, r=r: survival(t) * r.pdf(t) / r.sf(t)) for r in references])
    failures = renewal_function([read(written) for written, _ in chosen], [0] * 5, 8000, 1024)
    rates = (failures[:, -1] - failures[:, 512]) / 4000
    assert rates == approx(first / life, rel=2e-4)


@pytest.mark.parametrize("renewal", ["mode", "unit"])
def test_equivalent_rates_give_the_long_run(renewal):
    modes = [mode(life, 10 + 15 * index, f"m{index}") for index, (life, _) in enumerate(FAMILIES[2:5])]
    modes.append(mode(150, weibull(2, 40), "fixed"))
    result = optdesign.simulate(plant(stage(grade(*modes, renewal=renewal))), years=50, runs=1000, warm_up=10)
    assert abs(errors_off(result, "availability", result.long_run_availability)) < 4


@pytest.mark.parametrize(("written", "_"), FAMILIES)
def test_the_hazards_of_an_array_are_those_of_each_time(written, _):
    times = np.array([0, 1, 14.9, 15.1, 80, 200, 1500])
    life = read(written)
    assert lifetimes.hazards_at(life, times) == approx([lifetimes.hazard(life, time) for time in times], rel=1e-5)
