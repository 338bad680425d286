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


def hours_by_cause(result):
    return approx({each.cause: each.hours for each in result.loss_by_cause if each.hours > 1e-4}, abs=1e-4)


def test_each_lost_hour_has_its_cause_and_each_stop_its_cost():
    # Fails at 200, has its part at 300, is repaired at 350 and yields at 360. The other is overhauled at 700.
    worn = grade(mode(700, 50), age=500, parts={"rotor": 1}, overhaul={"every": 800, "duration": 30, "cost": 7000})
    sound = grade(mode(1e6, 1), name="b", age=100, overhaul={"every": 800, "duration": 30, "cost": 7000})
    stages = stage(worn, restart=10, trip_cost=500), stage(sound, name="t", restart=5, trip_cost=500)
    result = one_year(*stages, spare_parts=rotor(100, 0), economics=ECONOMICS)
    assert hours_by_cause(result) == {"parts": 100, "repair": 50, "restart": 15, "overhaul": 30}
    assert result.stage_stops == (("s", 1, 500, 0, 0), ("t", 0, 0, 1, 7000))
    assert means(result, "stops") == [1]
    losses = {(item.stage, item.mode): 195 * item.loss_share for item in result.criticality.modes if item.loss_share}
    assert losses == approx({("s", "wear"): 160, ("t", "(overhaul)"): 35})
    free = one_year(stage(grade(mode(1e6, 1))), economics=ECONOMICS).statistics["anp"].mean
    assert free - result.statistics["anp"].mean == approx(0.195e6 + 7500)


def test_a_changeover_is_the_cause_among_units_and_among_trains():
    keys = {"arrangements": "2x100%", "standby": "cold", "changeover": 5}
    assert hours_by_cause(one_year(stage(grade(mode(700, 50)), **keys))) == {"changeover": 5}
    assert hours_by_cause(one_year({"name": "t", "train": [stage(grade(mode(700, 50)))], **keys})) == {"changeover": 5}


def test_a_train_of_one_unit_changes_over_as_that_unit_does():
    unit = constant(300, 60, parts={"rotor": 0.5})
    keys = {"arrangements": "3x50%", "standby": "warm", "warm_factor": 0.3, "changeover": 25, "switch_success": 0.9}
    units = long_run(stage(unit, **keys), spare_parts=rotor(200, 1)).statistics["availability"]
    trains = long_run({"name": "t", "train": [stage(unit)], **keys}, spare_parts=rotor(200, 1))
    assert abs(errors_off(trains, "availability", units.mean)) < 4 * math.sqrt(2)


def test_a_unit_that_waits_for_a_part_holds_no_crew():
    waits, other = stage(grade(mode(600, 50), parts={"rotor": 1})), stage(grade(mode(650, 100)), name="other")
    result = one_year(waits, other, crews=1, spare_parts=rotor(100, 0))
    assert {item.stage: item.hours_failed for item in result.criticality.stages} == approx({"s": 200, "other": 100})


def test_a_turnaround_stops_the_overhaul_clock_and_a_renewal_resets_it():
    def overhauls(renews):
        worn = stage(grade(mode(1e6, 1), overhaul={"every": 450, "duration": 10}))
        return one_year(worn, turnarounds=[{"start": 300, "duration": 260, "renews": renews}]).stage_stops[0].overhauls

    assert (overhauls(False), overhauls(True)) == (1, 0)


@pytest.mark.parametrize("stock", [1, 3])
def test_orders_from_many_copies_are_a_poisson_pipeline(stock):
    # A spare covers nearly every wait, so the 200 running units order 2 parts in a lead time, whatever the store holds.
    inner = stage(constant(20_000, 1, parts={"rotor": 0.5}), arrangements="2x100%", in_series=50)
    trains = {"name": "t", "train": [inner], "arrangements": "2x50%"}
    other = stage(constant(20_000, 1, parts={"rotor": 0.5}), arrangements="2x100%", in_series=100, name="other")
    (use,) = optdesign.simulate(plant(trains, other, spare_parts=rotor(400, stock)), years=100, runs=200).spare_parts
    orders = stats.poisson(2)
    backorders = orders.expect(lambda count: (count - stock) * (count > stock))
    assert (use.used, use.out_of_stock_share) == approx((5, orders.sf(stock - 1)), rel=0.025)
    assert (use.wait_share, use.mean_wait) == approx((orders.sf(stock - 1), backorders * 200), rel=0.04)


def test_every_kind_of_failure_draws_for_itself_and_takes_at_most_one_part():
    unit = constant(300, 10, parts={"rotor": 0.3, "seal": 0.5})
    parts = [*rotor(50, 0), {"name": "seal", "lead_time": 5}]
    result = long_run(stage(unit, arrangements="2x100%", common_cause=0.5, switch_success=0.5), spare_parts=parts)
    failures = result.statistics["failures"].mean / 200
    assert [use.used / failures for use in result.spare_parts] == approx([0.3, 0.5], rel=0.015)


def test_designs_meet_the_same_failures():
    worn = grade(mode(weibull(1.3, 600), 30), parts={"rotor": 0.5}, overhaul={"every": [900, "never"], "duration": 1})
    loaded = plant(stage(worn, restart=5), spare_parts=[{"name": "rotor", "lead_time": 100, "stock": [1, 2]}])
    base = optdesign.simulate(loaded).sampled["availability"]
    for change in ({"stage": "rotor", "stock": 2}, {"stage": "s", "overhaul_every": None}):
        changed = optdesign.simulate(loaded, [change]).sampled["availability"]
        assert 0 < (changed - base).std() < 0.6 * base.std()


def test_warns_of_a_run_that_is_short_beside_the_lead_time():
    loaded = plant(stage(constant(2000, 50, parts={"rotor": 0.3})), spare_parts=rotor(1000, 1))
    assert any("--warm-up 2" in warning for warning in optdesign.simulate(loaded).warnings)
    assert not any("--warm-up" in warning for warning in optdesign.simulate(loaded, warm_up=2).warnings)


def test_a_doubt_about_the_markov_model_is_not_one_about_the_simulation():
    inner = [stage(constant(300, 5)), stage(constant(300, 50), name="slow")]
    found = one_year({"name": "t", "train": inner, "arrangements": "2x100%", "crews": 1}).warnings
    assert any(warning.endswith("(in the Markov model only)") for warning in found)
    assert not any("optdesign simulate" in warning for warning in found)
