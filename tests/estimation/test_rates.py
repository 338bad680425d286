import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from optdesign.equipment.records import JEFFREYS, Gamma, prior_predictive_tail
from optdesign.estimation import exposure, rates


def covers(gamma, rate):
    low, high = rates.percentiles(gamma)
    return low < rate < high


def test_the_posterior_covers_a_rate_drawn_from_the_prior():
    random, prior = np.random.default_rng(0), Gamma(0.5, 0.125)
    truths = random.gamma(prior.shape, 1 / prior.rate, 4000)
    covered = [covers(prior.updated(random.poisson(2 * rate), 2), rate) for rate in truths]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.015)


def test_jeffreys_interval_covers_on_average_over_rates():
    random = np.random.default_rng(0)
    covered = [covers(JEFFREYS.updated(random.poisson(rate), 1), rate) for rate in random.uniform(0.5, 30, 4000)]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.015)


@pytest.mark.parametrize("failures", [0, 1, 12, 80])
def test_conflict_is_a_tail_of_the_negative_binomial(failures):
    count = stats.nbinom(3, 2 / (2 + 10))
    assert prior_predictive_tail(Gamma(3, 2), failures, 10) == pytest.approx(
        min(count.cdf(failures), count.sf(failures - 1))
    )


@pytest.mark.parametrize(("assets", "expected"), [(2, 5), (8, 3), (200, 0.1)])
def test_like_assets_are_called_different_one_time_in_twenty(assets, expected):
    random = np.random.default_rng(3)
    exposures = random.uniform(0.2, 1.8, assets)
    found = [
        rates.homogeneity_p_value(counts, exposures) for counts in random.poisson(expected * exposures, (2000, assets))
    ]
    assert np.mean([p < 0.05 for p in found if p is not None]) == pytest.approx(0.05, abs=0.02)


def test_a_constant_rate_shows_a_trend_one_time_in_twenty():
    histories = np.random.default_rng(4).uniform(0, 48_000, (2000, 8))
    found = [exposure.laplace_test(times, 0, 48_000).p_value < 0.05 for times in histories]
    assert np.mean(found) == pytest.approx(0.05, abs=0.015)


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 60)), min_size=1, max_size=12))
def test_downtime_is_the_count_of_hours_that_some_order_covers(orders):
    starts, hours = np.array(sorted(orders), dtype=float).T
    down = {hour for start, length in orders for hour in range(start, start + length)}
    assert exposure.hours_down(starts, hours, 48, 240) == len(down & set(range(48, 240)))
    began, downtimes = exposure.group_failures(starts, hours)
    assert downtimes.sum() == len(down)
    assert len(set(began // 24)) == len(began)
