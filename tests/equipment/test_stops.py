"""The tables under stop rules, against closed forms, the plain chains, enumeration and the simulation."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

import optdesign
from optdesign.core.values import Values
from optdesign.equipment.stops.cycles import long_run_rates
from optdesign.markov.transient import occupancy
from optdesign.model.downtime import CAUSES
from optdesign.model.tabulate import tabulate
from tests import stop_reference
from tests.ageing_plants import worn_stage
from tests.plants import random_plant
from tests.stop_plants import stop_plant, worn

YEAR = 8760
UNIT = {"name": "a", "mtbf": 400, "mttr": 30}


def plant_of(grade=UNIT, top=None, **stage):
    return optdesign.load(
        {"objective": "availability", "stages": [{"name": "s", "grades": [grade], **stage}], **(top or {})}
    )


def weibull(shape, scale, repair, **keys):
    life = {"weibull": {"shape": shape, "scale": scale}}
    return {"name": "a", "modes": [{"name": "m", "time_to_failure": life, "time_to_repair": {"fixed": repair}}], **keys}


def test_a_single_unit_yields_if_it_has_been_up_for_the_whole_restart():
    result, up = optdesign.evaluate(plant_of(restart=100, trip_cost=7)), 400 / 430
    assert result.availability == pytest.approx(up * math.exp(-100 / 400), rel=1e-12)
    assert result.stops_per_year == pytest.approx(result.availability * YEAR / 400, rel=1e-12)
    split = result.downtime
    assert (split.repair, split.restart) == pytest.approx((1 - up, up - result.availability), rel=1e-12)
    assert (split.trips_per_year, split.trip_cost) == pytest.approx((YEAR / 430, 7 * YEAR / 430), rel=1e-12)


@pytest.mark.parametrize(("changeover", "restart"), [(0.01, 0), (5, 0), (5, 60), (300, 900)])
def test_a_cold_pair_equals_its_semi_markov_model(changeover, restart):
    result = optdesign.evaluate(plant_of(arrangements="2x100%", changeover=changeover, restart=restart))
    up, trips = stop_reference.cold_pair(1 / 400, 1 / 30, changeover, restart)
    assert (1 - result.availability, result.downtime.trips_per_year) == pytest.approx((1 - up, trips * YEAR), rel=1e-8)


def test_a_pair_loses_in_an_overhaul_what_its_other_unit_loses_from_being_up():
    plan, lam, mu = {"every": 1000, "duration": 50}, 1 / 4e6, 1 / 30
    split = optdesign.evaluate(plant_of(UNIT | {"mtbf": 1 / lam, "overhaul": plan}, arrangements="2x100%")).downtime
    hours = lam / mu * (50 - (1 - math.exp(-mu * 50)) / mu)
    assert split.overhaul == pytest.approx(split.overhauls_per_year / YEAR * hours, rel=1e-4)
    assert split.overhauls_per_year == pytest.approx((83 + 4) / 10, rel=1e-3)  # the spare runs 83 × 50 h


def test_age_replacement_is_best_where_the_textbook_says():
    wear = plant_of(weibull(2.5, 1000, 1)).stages[0].equipment[0].ageing.unit

    def cost(every):
        failures, overhauls = long_run_rates(wear, every)
        return 5 * failures.sum() + overhauls

    best = minimize_scalar(cost, bounds=(100, 2000))
    assert (best.x, best.fun) == (pytest.approx(493.05, abs=0.01), pytest.approx(0.003462, abs=5e-7))


def test_the_tables_choose_that_interval_and_settle_at_its_cost():
    plan = {"every": ["never", 300, 450, 493.05, 540, 800], "duration": 0, "cost": 1}
    money = {"total_capital": 1, "life": 20, "tax_rate": 0, "revenue": 1}
    plant = plant_of(weibull(2.5, 1000, 1e-6, repair_cost=5, overhaul=plan), {"economics": money})
    assert optdesign.solve(plant, objective="profit").design[0].overhaul_every == 493.05
    assert tabulate(plant, periods=plant.periods[10:]).operating[0, 3] / YEAR == pytest.approx(0.003462, rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_overhauling_a_unit_that_does_not_wear_never_pays(seed):
    rng = np.random.default_rng(seed)
    plan = {"every": ["never", 2000, 30000], "duration": rng.uniform(0, 100), "cost": 1000}
    grade = [UNIT, weibull(1, 4000, 50), weibull(1, 4000, 50, renewal="minimal")][seed % 3]
    top = {
        "economics": {"total_capital": 1e7, "life": 10, "tax_rate": 0, "revenue": 1e7},
        "restart": 5,
        "trip_cost": 1e3,
    }
    plant = plant_of(
        grade | {"cost": 1, "overhaul": plan}, top, arrangements=["1x100%", "2x50%", "3x50%"], standby=["cold", "hot"]
    )
    tables = tabulate(plant)
    profit = (1e7 * tables.steps.availability @ np.exp(tables.log_survival[0]) - tables.operating).reshape(-1, 3)
    assert (profit[:, :1] > profit[:, 1:]).all()


def test_an_interval_that_never_falls_due_changes_nothing():
    grade = worn(np.random.default_rng(1), every=["never", "30 yr"], age=0)
    logs = tabulate(plant_of(grade, arrangements=["1x100%", "2x100%"], standby=["cold", "hot"])).log_survival
    plain = tabulate(plant_of(grade | {"overhaul": None}, arrangements=["1x100%", "2x100%"], standby=["cold", "hot"]))
    assert (logs[..., ::2] == logs[..., 1::2]).all()
    assert logs[..., ::2] == pytest.approx(plain.log_survival, rel=1e-9)


def plain_plants():
    timed = (
        data
        for seed in range(60)
        if "'availability':" not in str((data := random_plant(seed, constrained=False)[0])["stages"])
    )
    yield from timed
    for seed in range(3):
        yield worn_stage(seed)
        sized = stop_plant("mixed grades and catalogue sizes", seed)
        sized["stages"][0] |= {"changeover": None, "restart": None, "trip_cost": None, "crews": 1, "common_cause": 0.1}
        yield sized


def test_rules_that_take_no_time_leave_the_plain_chains_figures():
    for data in plain_plants():
        plain, ruled = (tabulate(optdesign.load(data | keys)) for keys in ({}, {"trip_cost": 1e-100, "restart": 1e-30}))
        for name in ("log_survival", "stop_rate", "operating"):
            np.testing.assert_allclose(getattr(ruled, name), getattr(plain, name), rtol=1e-8, atol=1e-30)


@pytest.mark.parametrize("seed", range(8))
def test_optima_equal_enumeration(seed):
    data = stop_reference.random_plant(seed)
    expected = stop_reference.surpluses(data)
    result = optdesign.solve(optdesign.load(data), method=("auto", "milp", "minlp", "enumerate")[seed % 4])
    assert result.status == "optimal"
    assert tuple((each.arrangement, each.overhaul_every) for each in result.design) == max(expected, key=expected.get)
    assert result.value == pytest.approx(max(expected.values()), rel=2e-3)


def test_a_draw_gives_what_the_same_plain_number_does():
    def plant(changeover, restart, trip_cost, cost, mttr):
        grade = UNIT | {"mttr": mttr, "overhaul": {"every": ["never", 3000], "duration": 40, "cost": cost}}
        top = {"restart": restart, "trip_cost": trip_cost}
        return plant_of(grade, top, arrangements=["1x100%", "3x50%"], changeover=changeover)

    uncertain, numbers = plant(*[{"uniform": [0, 60]}] * 4, {"uniform": [20, 40]}), (0, 50, 7, 11, 30)
    named = dict(zip(("changeover", "restart", "trip_cost", "cost", "mttr"), numbers, strict=True))
    draws = np.array([[25.0] * 5, [named[path.rpartition(".")[2]] for path in uncertain.uncertain]])
    drawn, plain = tabulate(uncertain, Values(uncertain.uncertain, draws)), tabulate(plant(*numbers))
    for name in ("log_survival", "operating"):
        np.testing.assert_allclose(getattr(drawn, name)[1], getattr(plain, name)[0], rtol=1e-7)


def test_the_nearest_default_counts_and_each_train_pays_for_its_own_trips():
    inside = [
        {"name": name, "grades": [UNIT], **keys} for name, keys in (("x", {}), ("y", {"restart": 0, "trip_cost": 1}))
    ]
    block = {"name": "t", "arrangements": "2x50%", "train": inside, "restart": 20}
    result = optdesign.evaluate(
        optdesign.load({"objective": "availability", "restart": 90, "trip_cost": 10, "stages": [block]})
    )
    assert result.availability == pytest.approx((400 / 430) ** 2 * math.exp(-20 / 400), rel=1e-12)
    assert [each.trip_cost * 430 / YEAR for each in result.downtime.stages] == pytest.approx([22, 20, 2])
    assert [each.restart > 0 for each in result.downtime.stages] == [True, True, False]
    assert result.downtime.lost == pytest.approx(1 - result.availability)


@pytest.mark.parametrize(
    ("min_rate", "impact", "trips"), [(0, 1, 2 * 30 / 430), (0.6, 1, 2 * 400 / 430), (0.6, 0.5, 2 * 30 / 430)]
)
def test_a_stage_trips_when_it_takes_the_plant_under_min_rate(min_rate, impact, trips):
    plant = plant_of(top={"min_rate": min_rate}, arrangements="2x50%", trip_cost=1, impact=impact)
    assert tabulate(plant).operating[0, 0] == pytest.approx(trips * YEAR / 430)


@pytest.mark.parametrize(("lost", "min_rate", "stops"), [(1, 0, True), (0.4, 0, False), (0.4, 0.7, True)])
def test_a_disruption_restarts_only_if_it_leaves_no_output(lost, min_rate, stops):
    event = {
        "frequency": "2 /yr",
        "duration": 10,
        "output_lost": lost,
        "absorption": 0.5,
        "adaptation": 0.5,
        "restoration": 0.5,
    }
    plain, ruled = (
        optdesign.evaluate(plant_of({"name": "a"}, {"min_rate": min_rate} | keys, disruption=event))
        for keys in ({}, {"restart": 24, "trip_cost": 1})
    )
    assert ruled.downtime.trip_cost == pytest.approx(plain.stops_per_year if stops else 0)
    assert ruled.downtime.restart == pytest.approx(stops * plain.stops_per_year * 24 / YEAR, rel=0.01)
    assert ruled.downtime.repair == pytest.approx(1 - plain.availability)


def test_occupancy_equals_the_matrix_exponential():
    rng = np.random.default_rng(0)
    rates = rng.random((4, 4, 30)) * 10.0 ** rng.integers(-3, 3, (4, 4, 30)) * (1 - np.eye(4))[..., None]
    start, exits, span = rng.random((4, 30)), rates.sum(axis=1) + rng.random((4, 30)), 3 * rng.random(30)
    for case, (time, end) in enumerate(np.transpose(occupancy(start, rates, exits, span), (2, 0, 1))):
        generator = rates[..., case] - np.diag(exits[:, case])
        whole = expm(np.block([[generator, np.eye(4)], [np.zeros((4, 8))]]) * span[case])
        np.testing.assert_allclose(np.append(end, time), start[:, case] @ whole[:4], rtol=1e-8)


@pytest.mark.parametrize(
    "family",
    [
        "restart, with frequent stops",
        "k of n, crews, common cause, failed starts",
        "mixed grades and catalogue sizes",
        "overhaul at a constant failure rate",
        "wear, one unit",
        "wear, a cold or warm pair with a change-over",
    ],
)
def test_the_simulation_agrees(family):
    plant = optdesign.load(stop_plant(family, 0))
    run, split = optdesign.simulate(plant, years=10, runs=1500), optdesign.evaluate(plant).downtime
    assert split.lost == pytest.approx(1 - run.statistics["availability"].mean, rel=0.05)
    (counted,) = run.stage_stops
    assert (split.trips_per_year, split.overhaul_cost) == pytest.approx(
        (counted.trips, counted.overhaul_cost), rel=0.05
    )
    simulated = {each.cause: each.share for each in run.loss_by_cause}
    for cause in ("changeover", "restart"):
        assert getattr(split, cause) / split.lost == pytest.approx(simulated.get(cause, 0), abs=0.04)


@pytest.mark.parametrize("seed", range(4))
def test_extreme_inputs_give_probabilities(seed):
    rng = np.random.default_rng(seed)

    def hours():
        return float(10 ** rng.uniform(-2, 6))

    grade = weibull(rng.choice([0.5, 1, 3, 30]), 100 * hours(), hours(), renewal=str(rng.choice(["unit", "minimal"])))
    grade |= {"age": rng.choice([0, hours()]) * (grade["renewal"] == "unit")}
    grade["overhaul"] = {"every": [1 + hours(), YEAR, 10 * YEAR], "duration": rng.choice([0, hours()]), "cost": 1}
    keys = {"changeover": hours(), "restart": hours(), "trip_cost": 1, "warm_factor": 0.5, "crews": 1}
    try:
        plant = plant_of(grade, arrangements=["1x100%", "2x100%", "3x50%"], standby=["cold", "warm", "hot"], **keys)
        tables = tabulate(plant)
    except optdesign.InstanceError as error:
        assert "fail almost continuously" in str(error)
        return
    assert np.isfinite(tables.log_survival).all() and (tables.log_survival <= 0).all()
    assert (tables.operating >= 0).all() and np.isfinite(tables.stop_rate).all()
    by_level = tables.log_survival[0].reshape(10, 2, -1)
    assert (by_level[:, 1] <= by_level[:, 0] + 1e-12).all()
    split = optdesign.evaluate(plant).downtime
    assert min(getattr(split, cause) for cause in CAUSES) >= 0


def test_what_small_branches_lose_with_nothing_down_is_no_repair():
    branches = [{"name": "p", "size": 0.6, "stages": [{"name": "x", "grades": [UNIT]}]}]
    stages = [{"name": "b", "branches": branches}]
    split = optdesign.evaluate(optdesign.load({"objective": "availability", "trip_cost": 1, "stages": stages})).downtime
    assert (split.undersized, split.repair) == pytest.approx((0.4, 0.6 * 30 / 430))
