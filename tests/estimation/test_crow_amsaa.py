"""The intervals and tests of the Crow-AMSAA fit, on histories drawn from a known process."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from optdesign.estimation import crow_amsaa

TRIALS = 200


@pytest.fixture(autouse=True)
def coarse(monkeypatch):
    monkeypatch.setattr(crow_amsaa, "_QUANTILES", 60)


def drawn(rng, beta, count):
    """Of a process with a scale of 1,000 hours."""
    return 1000 * rng.exponential(size=count).cumsum() ** (1 / beta)


def fit_groups(ends, counts, confidence):
    return crow_amsaa.fit_pooled([crow_amsaa.History("", ends, counts, ends[-1])], confidence)


def is_as_often_as(share, hits):
    return stats.binomtest(int(np.sum(hits)), len(hits), share).pvalue > 1e-3


@pytest.mark.parametrize("ending", ["failure", "time", "grouped", "pooled"])
def test_intervals_cover_the_truth(ending):
    rng, hits = np.random.default_rng(1), []
    for _ in range(TRIALS if ending in ("failure", "time") else TRIALS // 2):
        times = drawn(rng, 2, 80)
        if ending == "grouped":
            ends = np.linspace(0, 5000, 7)
            fit = fit_groups(ends[1:], np.histogram(times, ends)[0].astype(float), 0.7)
        elif ending == "pooled":
            machines = ((times, 3500.0), (drawn(rng, 2, 40), 2000.0), (drawn(rng, 2, 40), 3000.0))
            fit = crow_amsaa.fit_pooled([crow_amsaa.History("", t[t < end], None, end) for t, end in machines], 0.7)
        elif ending == "time":
            fit = crow_amsaa.fit_times(times[times < 4000], 4000.0, 0.7)
        else:
            fit = crow_amsaa.fit_times(times[:8], None, 0.7)
        truths = [
            (2, fit.beta_interval),
            (np.log(1e-6), crow_amsaa.interval(crow_amsaa.log_lambdas(fit), 0.7)),
            (1e6 / (2 * fit.end), crow_amsaa.interval(crow_amsaa.mtbfs(fit), 0.7)),
            (5000, crow_amsaa.interval(crow_amsaa.best_age(fit.end, fit.counts_by_end, fit.betas, 25), 0.7)),
            (times[np.searchsorted(times, fit.end, "right") + 2], crow_amsaa.prediction_interval(fit, 3, 0.7)),
        ]
        hits.append([low <= truth <= high for truth, (low, high) in truths])
    assert [is_as_often_as(0.7, column) for column in np.transpose(hits)] == [True] * 5


def test_p_values_are_uniform_at_a_constant_rate():
    rng = np.random.default_rng(2)
    fits = [crow_amsaa.fit_times(drawn(rng, 1, 10), None, 0.9) for _ in range(TRIALS)]
    assert stats.kstest([fit.trend_p for fit in fits], "uniform").pvalue > 1e-3
    assert stats.kstest([fit.fit_p for fit in fits], "uniform").pvalue > 1e-3
    assert np.mean([fit.unbiased_beta for fit in fits]) == approx(1, abs=0.09)


def test_an_overhaul_in_the_history_is_a_misfit():
    twice = np.concatenate([1000 * np.linspace(0.1, 1, 30) ** 0.2, 4000 + 1000 * np.linspace(0.1, 1, 30) ** 0.2])
    assert crow_amsaa.fit_times(twice, None, 0.9).fit_p < 0.01
    assert fit_groups(np.arange(1.0, 6), np.array([30.0, 2, 1, 3, 30]), 0.9).fit_p < 0.01


def test_the_best_age_is_the_minimum_of_the_cost_rate():
    fit = crow_amsaa.fit_times(drawn(np.random.default_rng(3), 2.5, 20), None, 0.9)
    found = optimize.minimize_scalar(lambda time: crow_amsaa.cost_rate(fit, time, 700, 9), bounds=(1, 1e5))
    assert crow_amsaa.best_age(fit.end, fit.failures, fit.beta, 700 / 9) == approx(found.x, rel=1e-6)
