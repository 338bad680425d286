import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from optdesign import InstanceError
from optdesign.estimation import life
from optdesign.estimation.life_data import LifeData, plotting_positions
from scripts import estimate_coverage as coverage
from tests.plants import ROOT

NIST = json.loads((ROOT / "tests/data/weibull_censored.json").read_text())  # NIST/SEMATECH e-Handbook
TIMES = np.array(NIST["failures"] + NIST["censored"], dtype=float)
CENSORED = np.arange(20) >= 10
IN_SCIPY = {
    "exponential": lambda mean: stats.expon(scale=mean),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda sigma, median: stats.lognorm(sigma, scale=median),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "normal": lambda sd, mean: stats.norm(mean, sd),
}


def log_likelihood(distribution):
    return distribution.logpdf(TIMES[~CENSORED]).sum() + distribution.logsf(TIMES[CENSORED]).sum()


def test_the_handbooks_censored_weibull():
    (fit,) = life.fit_lives(TIMES, CENSORED, ["weibull"])
    assert fit.parameters["shape"] == pytest.approx(NIST["shape"], abs=5e-6)
    assert fit.parameters["scale"] == pytest.approx(NIST["scale"], abs=5e-4)
    assert fit.log_likelihood == pytest.approx(NIST["loglik"], abs=5e-4)


@pytest.mark.parametrize("family", life.FAMILIES)
def test_each_family_agrees_with_scipys_own_fit(family):
    (fit,) = life.fit_lives(TIMES, CENSORED, [family])
    distribution = IN_SCIPY[family](**fit.parameters)
    data = stats.CensoredData.right_censored(TIMES, CENSORED)
    theirs = distribution.dist(*distribution.dist.fit(data, **({} if family == "normal" else {"floc": 0})))
    assert fit.aic == pytest.approx(2 * len(fit.parameters) - 2 * log_likelihood(distribution))
    assert fit.log_likelihood >= log_likelihood(theirs) - 1e-9
    assert (fit.mean, fit.sd) == pytest.approx((theirs.mean(), theirs.std()), rel=1e-4)
    assert fit.failed_by([100, 900]) == pytest.approx(distribution.cdf([100, 900]))


@settings(max_examples=8)
@given(seed=st.integers(0, 99), shape=st.sampled_from([0.3, 1, 4, 60]), unit=st.sampled_from([1e-7, 1 / 8760, 3.6e9]))
def test_the_fit_does_not_depend_on_the_unit(seed, shape, unit):
    lives = np.random.default_rng(seed).weibull(shape, 15)
    limit = np.quantile(lives, 0.7)
    times, censored = np.minimum(lives, limit), lives > limit
    for one, other in zip(life.fit_lives(times, censored), life.fit_lives(times * unit, censored), strict=True):
        assert one.family == other.family
        assert (other.mean, other.sd) == pytest.approx((one.mean * unit, one.sd * unit), rel=1e-4)


def test_the_normal_means_interval_is_students():
    times = np.array([96.0, 104, 99, 110, 93, 101])
    (fit,) = life.fit_lives(times, families=["normal"])
    exact = stats.t.interval(0.9, 5, times.mean(), stats.sem(times))
    assert life.intervals(fit, times)["mean"] == pytest.approx(exact)


@pytest.mark.parametrize(
    ("family", "truth", "count", "share_failed"),
    [
        ("exponential", {"mean": 3.0}, 6, 1.0),
        ("weibull", {"shape": 1.8, "scale": 3.0}, 20, 0.6),
        ("lognormal", {"sigma": 0.8, "median": 3.0}, 8, 1.0),
        ("gamma", {"shape": 2.5, "scale": 3.0}, 10, 1.0),
    ],
)
def test_intervals_cover_nine_times_in_ten(family, truth, count, share_failed):
    distribution, runs, covered = IN_SCIPY[family](**truth), 100, []
    truth, limit = truth | {"mean": distribution.mean()}, distribution.ppf(share_failed)
    for lives in distribution.rvs((runs, count), random_state=np.random.default_rng(1)):
        sample = np.minimum(lives, limit), lives > limit
        found = life.intervals(life.fit_lives(*sample, [family])[0], *sample)
        covered.append([found[name][0] < value < found[name][1] for name, value in truth.items()])
    assert np.mean(covered, axis=0) == pytest.approx(0.9, abs=2.5 * (0.09 / runs) ** 0.5)


@pytest.mark.parametrize("count", [5, 15, 50])
@pytest.mark.parametrize(
    ("distribution", "least", "most"),
    [(stats.expon(), 0.89, 0.98), (stats.lognorm(1.0), 0.89, 0.97), (stats.lognorm(1.25), 0.85, 0.95)],
)
def test_the_range_of_an_average_downtime_covers_as_documented(distribution, least, most, count):
    assert least < coverage.of_mttr(distribution, count, trials=1000).inside < most


def test_the_true_rate_seldom_lies_above_the_grades_p95():
    """Few trials, for speed; scripts/estimate_coverage.py runs many."""
    found = coverage.of_rate(stats.weibull_min(2, scale=1000), 30, 800, trials=50)
    assert found.above <= 0.08
    assert found.inside >= 0.88


def test_plotting_positions_follow_kaplan_meier():
    times, censored = np.array([3.0, 1, 2, 2, 5, 4, 2]), np.array([1, 0, 0, 1, 0, 0, 0], bool)
    at, shares = plotting_positions(LifeData.of(times, censored))
    curve = stats.ecdf(stats.CensoredData.right_censored(times, censored)).cdf
    assert shares == pytest.approx((curve.evaluate(at) + curve.evaluate(at - 1e-9)) / 2)


def test_equal_times_leave_only_the_exponential():
    assert [fit.family for fit in life.fit_lives([4, 4, 4])] == ["exponential"]


@pytest.mark.parametrize("sample", [([], None), ([1, 0], None), ([1, np.nan], None), ([1, 2], [1, 1]), ([1, 2], [0])])
def test_times_that_cannot_be_fitted_are_refused(sample):
    with pytest.raises(InstanceError):
        life.fit_lives(*sample)
