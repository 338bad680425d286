"""Change-over, restart, overhaul and spare parts, on runs worked out by hand and against closed forms."""

import math

import pytest
from pytest import approx
from scipy import integrate, stats

import optdesign
from tests.ageing_plants import errors_off, grade, mode, plant, stage, weibull

ECONOMICS = {"revenue": 1e6, "total_capital": 1e6, "tax_rate": 0, "life": 10}


def one_year(*stages, **keys):
    return optdesign.simulate(plant(*stages, **keys), years=1, runs=2)


def means(result, *names):
    return approx([result.statistics[name].mean for name in names], abs=1e-4)


def long_run(*stages, **keys):
    return optdesign.simulate(plant(*stages, **keys), years=200, runs=200, warm_up=10)


def constant(mtbf, mttr, **more):
    return {"name": "a", "mtbf": mtbf, "mttr": mttr, **more}


def rotor(lead_time, stock):
    return [{"name": "rotor", "lead_time": lead_time, "stock": [stock]}]


@pytest.mark.parametrize(
    ("keys", "stops", "downtime"),
    [
        ({"changeover": 5}, 1, 5),
        ({"changeover": 5, "restart": 20}, 1, 25),
        ({"changeover": 80}, 1, 50),  # the repaired unit is back first
        ({"restart": 20}, 0, 0),
        ({"changeover": 5, "standby": "warm", "warm_factor": 0.1}, 1, 5),
    ],
)
def test_a_pair_changes_over(keys, stops, downtime):
    result = one_year(stage(grade(mode(700, 50)), arrangements="2x100%", **keys))
    assert means(result, "stops", "downtime") == [stops, downtime]


def test_a_spare_train_changes_over_and_a_restarting_train_is_down():
    inner = stage(grade(mode(700, 50)), restart=100)
    trains = {"name": "t", "train": [inner], "arrangements": "2x100%", "standby": "cold"}
    assert means(one_year(trains | {"changeover": 5}), "stops", "downtime") == [1, 5]
    assert means(one_year(trains | {"changeover": 200}), "stops", "downtime") == [1, 150]


def test_the_nearest_restart_counts():
    def downtime(own, of_block):
        trains = {"name": "t", "train": [stage(grade(mode(700, 50)), **own)], **of_block}
        return means(one_year(trains, restart=1), "downtime")

    assert downtime({}, {}) == [51]
    assert downtime({}, {"restart": 2}) == [52]
    assert downtime({"restart": 0}, {"restart": 2}) == [50]


def test_an_overhaul_hands_over_with_no_loss():
    worn = grade(mode(700, 50), overhaul={"every": 300, "duration": 40})
    pair = stage(worn, arrangements="2x100%", changeover=5, restart=10, switch_success=0.1)
    assert means(one_year(pair), "failures", "downtime") == [0, 0]


def test_a_fixed_restart_needs_that_long_without_a_failure():
    result = long_run(stage(constant(500, 20), restart=100))
    assert abs(errors_off(result, "availability", 500 / 520 * math.exp(-100 / 500))) < 4


def test_one_unit_with_no_stock():
    result = long_run(stage(constant(2000, 50, parts={"rotor": 0.3})), spare_parts=rotor(600, 0))
    assert abs(errors_off(result, "availability", 2000 / (2000 + 50 + 0.3 * 600))) < 4


def test_age_replacement_costs_what_the_renewal_reward_theorem_says():
    life = stats.weibull_min(2.5, scale=1000)
    overhaul = {"every": 493.05, "duration": 0, "cost": 1000}
    worn = grade(mode(weibull(2.5, 1000), 1e-6), overhaul=overhaul, repair_cost=5000)
    result = long_run(stage(worn), economics=ECONOMICS)
    hourly = (life.sf(493.05) + 5 * life.cdf(493.05)) / integrate.quad(life.sf, 0, 493.05)[0]
    assert hourly == approx(0.003462, abs=1e-6)
    free = one_year(stage(grade(mode(1e6, 1))), economics=ECONOMICS).statistics["anp"].mean
    assert abs(errors_off(result, "anp", free - 1e6 * hourly)) < 4
