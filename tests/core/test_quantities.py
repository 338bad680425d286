from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optdesign.core.distributions import read_distribution
from optdesign.core.quantities import AVAILABILITY, DURATION, MONEY, RATE, RETURN, SHARE
from optdesign.equipment.arrangements import read_arrangement

KINDS = (DURATION, MONEY, RATE, RETURN, SHARE)


@pytest.mark.parametrize(
    ("kind", "written", "value"),
    [
        (DURATION, 5, 5),
        (DURATION, "3 d", 72),
        (DURATION, "2 weeks", 336),
        (DURATION, "1.5 yr", 12000),
        (DURATION, "90min", 1.5),
        (RATE, "0.85 /yr", 0.85),
        (RATE, "2 per year", 2),
        (RATE, "84.5 /1e6 h", 84.5e-6 * 8000),
        (RATE, "200 FIT", 200e-9 * 8000),
        (SHARE, "30%", 0.3),
        (SHARE, 0.3, 0.3),
        (RETURN, "150 %", 1.5),
        (MONEY, "871e6", 871e6),
        (MONEY, "5k", 5e3),
        (MONEY, "2 MM", 2e6),
        (MONEY, "1.2 billion", 1.2e9),
        (MONEY, "1,200,000", 1.2e6),
    ],
)
def test_reads(kind, written, value):
    assert kind.read(written, 8000) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("kind", "written", "hint"),
    [
        (RATE, 0.85, "'0.85 /yr'"),
        (SHARE, 30, "0.3 or 30%"),
        (SHARE, "130%", "at most 100%"),
        (MONEY, "5 M", "'5 thousand' or '5 million'"),
        (MONEY, "5 milion", "did you mean 'million'"),
        (MONEY, "1,200", "ambiguous"),
        (MONEY, -1, "negative"),
        (MONEY, float("nan"), "finite"),
        (MONEY, "1e999", "finite"),
        (MONEY, True, "number"),
        (DURATION, 0, "above zero"),
        (DURATION, "3 fortnights", "not a unit of time"),
    ],
)
def test_refuses_with_the_hint(kind, written, hint):
    with pytest.raises(ValueError, match=hint):
        kind.read(written)


@given(st.sampled_from(KINDS), st.floats(1e-6, 1))
def test_a_written_value_reads_back(kind, value):
    assert kind.read(kind.written(value), 7000) == value


@pytest.mark.parametrize(
    ("written", "size", "running"),
    [
        ("3x33%", Fraction(1, 3), 3),
        ("7x17%", Fraction(1, 6), 6),
        ("2 × 60 %", Fraction(3, 5), 2),
        ("3x34%", Fraction(17, 50), 3),
    ],
)
def test_arrangements(written, size, running):
    arrangement = read_arrangement(written)
    assert (arrangement.size, arrangement.running) == (size, running)


@pytest.mark.parametrize(
    ("written", "mean", "sd"),
    [
        ({"triangular": [1, 2, 6], "unit": "d"}, 72, 24 * (21 / 18) ** 0.5),
        ({"pert": [10, 20, 60]}, 25, (15 * 35 / 7) ** 0.5),
        ({"uniform": ["1 d", "2 d"]}, 36, 24 / 12**0.5),
        ({"normal": {"mean": 100, "sd": 5}}, 100, 5),
        ({"lognormal": {"mean": 10, "sd": 3, "shift": 2}}, 12, 3),
        ({"gamma": {"shape": 4, "rate": 2}, "unit": "d"}, 48, 24),
        ({"triangular": [5, 5, 5]}, 5, 0),
    ],
)
def test_distributions_have_their_closed_form_moments(written, mean, sd):
    distribution = read_distribution(written, DURATION, 8760)
    draws = distribution.quantile((np.arange(20_000) + 0.5) / 20_000)
    assert distribution.mean == pytest.approx(mean)
    assert (draws.mean(), draws.std()) == pytest.approx((mean, sd), rel=2e-3)


def test_draws_stay_in_the_domain_without_piling_up_at_its_edge():
    distribution = read_distribution({"normal": {"mean": 0.98, "sd": 0.05}}, AVAILABILITY, 8760)
    draws = distribution.quantile(np.linspace(0, 1, 1001))
    assert 0 < draws.min() < draws.max() <= 1
    assert len(set(draws)) == len(draws)


@pytest.mark.parametrize(
    ("written", "hint"),
    [
        ({"triangle": [1, 2, 3]}, "did you mean 'triangular'"),
        ({"triangular": [3, 2, 1]}, "in order"),
        ({"triangular": [1, 2]}, r"takes \[min, mode, max\]"),
        ({"uniform": [-1, 5]}, "negative"),
        ({"normal": {"mean": 5, "std": 1}}, "did you mean 'sd'"),
    ],
)
def test_bad_distributions(written, hint):
    with pytest.raises(ValueError, match=hint):
        read_distribution(written, DURATION, 8760)
