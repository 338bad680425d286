"""Each rule on a run that is worked out by hand, or against a closed form."""

import math

import pytest
from pytest import approx

import optdesign
from tests.ageing_plants import errors_off, grade, mode, plant, stage, weibull


def one_year(*stages, years=1, **keys):
    return optdesign.simulate(plant(*stages, **keys), years=years, runs=2)


def means(result, *names):
    return approx([result.statistics[name].mean for name in names], abs=1e-4)


def by_unit(result, figure):
    return approx({(item.stage, item.unit): getattr(item, figure) for item in result.criticality.units}, abs=1e-4)


def test_other_modes_stand_still_during_a_repair():
    # Running time reaches 300, 500, 600 and 900 at the hours 300, 510, 660 and 970; a last part-year follows.
    result = one_year(stage(grade(mode(300, 10, "seal"), mode(500, 50, "bearing"))), years=1.1)
    assert [(year.stops, year.downtime) for year in result.by_year] == [approx((4, 80)), approx((1, 20), abs=1e-4)]
    assert [year.availability for year in result.by_year] == approx([0.92, 0.8])
    assert [(item.mode, item.downing_index, item.loss_share) for item in result.criticality.modes] == [
        ("seal", approx(0.6), approx(0.3)),
        ("bearing", approx(0.4), approx(0.7)),
    ]


def test_renewing_the_unit_keeps_the_longer_life_from_ever_ending():
    result = one_year(stage(grade(mode(300, 10, "seal"), mode(500, 50, "bearing"), renewal="unit")))
    assert means(result, "stops", "downtime") == [3, 30]


def test_a_mode_starts_at_its_own_age_or_else_its_grades():
    modes = mode(900, 10, "seal"), mode(1100, 70, "bearing", age=0)
    assert means(one_year(stage(grade(*modes, age=850))), "stops", "downtime") == [2, 20]


def test_factors_scale_the_times():
    heir = {"name": "b", "like": "a", "failure_factor": 2, "repair_factor": 3}
    result = one_year(stage(grade(mode(600, 10)), heir, base={"grade": "b"}))
    assert means(result, "stops", "downtime") == [3, 90]


@pytest.mark.parametrize(("standby", "spare_failures"), [("cold", 0), ("warm", 1), ("hot", 2)])
def test_a_spare_ages_by_its_standby_mode(standby, spare_failures):
    result = one_year(stage(grade(mode(400, 10)), arrangements="2x100%", standby=standby, warm_factor=0.5))
    assert by_unit(result, "failures") == {("s", 1): 2, ("s", 2): spare_failures}


def test_a_cut_in_output_is_a_stop_only_under_the_turndown_limit():
    halves = stage(grade(mode(700, 100)), grade(mode(5000, 1), name="b"), arrangements="2x50%", mix_grades=True)
    halves["base"] = {"grade": ["a", "b"]}
    assert means(one_year(halves), "availability", "stops", "downtime") == [0.95, 0, 0]
    assert means(one_year(halves, min_rate=0.6), "availability", "stops", "downtime") == [0.9, 1, 100]


def test_a_better_grade_takes_the_crew_and_the_other_repair_resumes():
    # b fails at 700. a fails at 750 and is back at 780, so b's 100 hours of work end at 830.
    grades = grade(mode(750, 30)), grade(mode(700, 100), name="b")
    pair = stage(*grades, arrangements="2x50%", mix_grades=True, crews=1, base={"grade": ["a", "b"]})
    assert by_unit(one_year(pair), "hours_failed") == {("s", 1): 30, ("s", 2): 130}


def test_within_a_grade_a_repair_is_finished_first():
    # Unit 1 loses 20 hours of wear to a phase, so it fails at 720, while unit 2 is under repair until 800.
    pair = stage(grade(mode(700, 100)), arrangements="2x50%", crews=1)
    result = one_year(pair, phases=[{"stage": "s", "start": 100, "duration": 20}])
    assert by_unit(result, "hours_failed") == {("s", 1): 180, ("s", 2): 100}


def test_a_shared_crew_finishes_its_repair_then_goes_where_output_is_least():
    stages = (
        stage(grade(mode(600, 100)), name="first"),
        stage(grade(mode(610, 10)), name="spared", arrangements="2x100%"),
        stage(grade(mode(630, 10)), name="late"),
        stage(grade(mode(620, 10)), name="early"),
    )
    result = one_year(*stages, crews=1)
    waits = {("first", 1): 100, ("early", 1): 90, ("late", 1): 90, ("spared", 1): 120, ("spared", 2): 0}
    assert by_unit(result, "hours_failed") == waits
    assert means(result, "stops", "downtime") == [1, 120]
    assert by_unit(result, "downing_index") == dict.fromkeys(waits, 0) | {("first", 1): 1}


def test_one_shared_crew_is_the_machine_repairman_queue():
    stages = [stage({"name": "a", "mtbf": 500, "mttr": 50}, name=f"s{index}") for index in range(4)]
    idle = 1 / sum(math.perm(4, failed) * 0.1**failed for failed in range(5))
    result = optdesign.simulate(plant(*stages, crews=1), years=50, runs=1000, warm_up=2)
    assert abs(errors_off(result, "availability", idle)) < 4
    assert errors_off(result, "availability", result.long_run_availability) < -30


def test_a_unit_carries_its_age_across_phases_that_overlap():
    phases = [{"stage": "s", "start": 100, "duration": 200}, {"stage": "s", "start": 250, "duration": 150}]
    result = one_year(stage(grade(mode(650, 100))), phases=phases)  # fails at 950
    assert means(result, "stops", "downtime") == [1, 350]
    assert result.planned_loss_share == approx(300 / 350)


@pytest.mark.parametrize(("renews", "failures"), [(False, 1), (["other"], 1), (["s"], 0), (True, 0)])
def test_turnarounds_stop_all_ageing_and_may_renew(renews, failures):
    stages = stage(grade(mode(450, 10))), stage(grade(mode(1e6, 1)), name="other")
    result = one_year(*stages, turnarounds=[{"every": 400, "duration": 60, "renews": renews}])
    assert means(result, "failures", "downtime") == [failures, 120 + 10 * failures]


def test_a_repair_goes_on_through_a_turnaround():
    result = one_year(stage(grade(mode(800, 100))), turnarounds=[{"start": 850, "duration": 100}])
    assert means(result, "stops", "downtime") == [1, 150]


def test_a_warm_up_ages_the_plant_and_counts_nothing():
    result = optdesign.simulate(plant(stage(grade(mode(900, 200)))), years=0.5, runs=2, warm_up=1)
    assert means(result, "failures", "stops", "downtime") == [0, 0, 100]
    assert by_unit(result, "hours_failed") == {("s", 1): 100}


@pytest.mark.parametrize(("age", "factor"), [(0, 1), (3000, 1), (3000, 0.4)])
def test_minimal_repair_is_the_power_law_process(age, factor):
    worn = grade(mode(weibull(2.5, 1500), 1e-6), renewal="minimal", age=age)
    machine = plant(stage(worn, {"name": "b", "like": "a", "failure_factor": factor}, base={"grade": "b"}))
    result = optdesign.simulate(machine, years=4, runs=5000)
    expected = factor * (((age + 4000) / 1500) ** 2.5 - (age / 1500) ** 2.5)
    assert abs(errors_off(result, "failures", expected)) < 4
    assert result.statistics["failures"].sd ** 2 == approx(expected, rel=0.1)  # a Poisson count


def test_an_overhaul_restarts_the_power_law_process():
    worn = stage(grade(mode(weibull(3, 500), 1e-6), renewal="minimal", age=500))
    turnarounds = [{"every": 1000, "duration": 100, "renews": True}]
    result = optdesign.simulate(plant(worn, turnarounds=turnarounds), years=3, runs=5000)
    assert abs(errors_off(result, "failures", 3**3 - 1 + 2 * 1.8**3)) < 4


def test_a_common_cause_leaves_a_running_units_mean_rate_as_it_is():
    modes = mode(weibull(3, 400), 1e-3, "x"), mode(weibull(2, 900), 5e-3, "y")
    result = optdesign.simulate(plant(stage(grade(*modes), arrangements="2x50%", common_cause=0.4)), warm_up=10)
    rates = [1 / (400 * math.gamma(4 / 3)), 1 / (900 * math.gamma(1.5))]
    assert abs(errors_off(result, "failures", 2 * 10_000 * sum(rates))) < 4
    shocks = [item for item in result.criticality.modes if item.mode == "(common cause)"]
    assert sum(item.failures for item in shocks) == approx(0.4 * result.statistics["failures"].mean, rel=0.03)
    assert sum(item.hours_failed for item in shocks) == approx(8000 * (rates[0] * 1e-3 + rates[1] * 5e-3), rel=0.04)


def test_a_worn_part_has_its_conditional_survival_probability():
    machine = plant(stage(grade(mode(weibull(3, 2000), 1e5), age=1500)))
    result = optdesign.simulate(machine, years=1, runs=20000)
    survives = math.exp(0.75**3 - 1.25**3)
    assert abs(errors_off(result, "failures", 1 - survives)) < 4
    assert result.criticality.units[0].reliability == approx(survives)


def test_a_first_year_follows_the_transient_of_the_two_state_chain():
    result = optdesign.simulate(plant(stage({"name": "a", "mtbf": 2000, "mttr": 1000})), years=3, runs=20000)
    for start, year in enumerate(result.by_year):
        exact = 2 / 3 + (math.exp(-1.5 * start) - math.exp(-1.5 * (start + 1))) / 3 / 1.5
        assert year.availability == approx(exact, abs=4 * year.standard_error)
