"""The four-state chain against the values of Zinetullina (2020) and against closed forms."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import optdesign
from tests.risks.resilience.cases import FIT, curve_by_matrices

shares = st.floats(0, 1)


def assessed(attributes=FIT, **keys):
    return optdesign.resilience({"attributes": attributes, **keys})


def test_the_fitted_curve():
    result = assessed()
    expected = {1: 87.800, 5: 55.186, 9: 46.306, 20: 67.985, 33: 89.798, 34: 90.711, 60: 98.478, 100: 98.859}
    assert {hour: round(100 * result.curve[hour].resilience, 3) for hour in expected} == expected
    assert (result.minimum_time, result.recovery_time_to_level, result.recovery_time_of_loss) == (9, 34, 40)
    assert [round(100 * result.curve[hour].restored, 2) for hour in (60, 100)] == [97.65, 98.06]
    assert max(result.curve, key=lambda point: point.adapted).time == 12
    assert next(point.time for point in result.curve if point.degraded > point.normal) == 8


@pytest.mark.parametrize(
    ("attributes", "minimum", "time", "recovery"),
    [
        (FIT | {"absorption": 0}, 0.25, 2, 23),
        ({"absorption": 0, "adaptation": 1, "restoration": 1}, 0.25, 2, 21),
        (dict.fromkeys(FIT, 1), 69.30, 13, 43),
        ({"absorption": (0.95 - 0.088) / 0.9, "adaptation": 0.13 / 0.15, "restoration": 0.21 / 0.25}, 52.98, 11, 40),
    ],
)
def test_the_other_published_cases(attributes, minimum, time, recovery):
    result = assessed(attributes)
    assert (round(100 * result.minimum, 2), result.minimum_time) == (minimum, time)
    assert result.recovery_time_to_level == recovery


def test_final_values():
    assert round(100 * assessed(dict.fromkeys(FIT, 1)).final_value, 2) == 98.53
    improved = {"absorption_high": 0.088, "adaptation_high": 0.13, "restoration_high": 0.21}
    assert round(100 * assessed(dict.fromkeys(FIT, 1), transitions=improved, horizon=70).final_value, 2) == 98.24
    stays = [1 / 0.122, 1 / 0.135, 1 / 0.2375, 1 / 0.001]
    assert assessed(horizon=1000).final_value == pytest.approx((stays[0] + stays[3]) / sum(stays), abs=1e-12)


@given(shares, shares, shares)
def test_the_curve_is_a_product_of_matrices(a, b, c):
    result = assessed({"absorption": a, "adaptation": b, "restoration": c}, horizon=30)
    expected = curve_by_matrices([(a, b, c)] * 30)
    assert [point.resilience for point in result.curve] == pytest.approx(expected, abs=1e-13)
    assert result.area_lost == pytest.approx(30 - sum(expected) + (expected[0] + expected[-1]) / 2, abs=1e-11)


def test_a_longer_step_stretches_every_time():
    result = assessed(step="1 d")
    assert (result.horizon, result.minimum_time, result.recovery_time_to_level) == (2400, 9 * 24, 34 * 24)
    assert result.area_lost == pytest.approx(24 * assessed().area_lost)


def test_recovery_that_is_not_needed_or_not_reached():
    shallow = assessed(recovery_level="40%")
    assert shallow.recovery_time_to_level == 0
    assert shallow.recovery_time_of_loss == 20  # 46.3% + 0.4 x 53.7% = 67.8%
    short = assessed(horizon=5)
    assert (short.recovery_time_to_level, short.recovery_time_of_loss) == (None, None)
    assert "still falling" in short.warnings[0]
    unharmed = assessed(transitions={"absorption_high": 0, "absorption_low": 0})
    assert (unharmed.minimum, unharmed.recovery_time_of_loss, unharmed.area_lost) == (1, 0, 0)


def test_sensitivity_holds_one_attribute_and_learning_mixes_two_values():
    learnt = FIT | {"adaptation": {"with_learning": 0.95, "without_learning": 0.7}, "learning": 0.8}
    result = assessed(learnt)
    assert result.attributes == pytest.approx(FIT | {"learning": 0.8})
    held = {(name, word): {name: value} for name in FIT for word, value in (("low", 0), ("high", 1))}
    held |= {("learning", "low"): {"adaptation": 0.7}, ("learning", "high"): {"adaptation": 0.95}}
    assert [(row.attribute, row.held) for row in result.sensitivity] == list(held)
    for row in result.sensitivity:
        expected = curve_by_matrices([(FIT | held[row.attribute, row.held]).values()] * 100)
        assert (row.minimum, row.final_value) == pytest.approx((min(expected), expected[-1]))
