"""The figures of designs whose repairs wait for parts, against closed forms and simulation."""

import math
import random

import pytest

import optdesign
from scripts.spare_parts_error import FAMILIES

MTBF, LEAD_TIME, INSTANT = 10_000, 6_000, 1e-6


def plant(stock, stages=1, share=1.0, mttr=INSTANT, lead_time=LEAD_TIME, **keys):
    grade = {"name": "unit", "mtbf": MTBF, "mttr": mttr, "parts": {"rotor": share}}
    return {
        "objective": "availability",
        "spare_parts": [{"name": "rotor", "lead_time": lead_time, "stock": stock}],
        "stages": [{"name": f"stage {index}", "grades": [grade], **keys} for index in range(stages)],
    }


def base(data):
    return optdesign.solve(optdesign.load(data)).base


def on_order(demands, stock):
    """The probability of each number of units waiting. `demands` has the load with 0, 1, ... of them waiting."""
    weights = [1.0]
    for orders, load in enumerate([demands[0]] * stock + demands, 1):
        weights.append(weights[-1] * load / orders)
    return [sum(weights[: stock + 1]) / sum(weights), *(each / sum(weights) for each in weights[stock + 1 :])]


def test_one_unit_with_no_stock_waits_the_whole_lead_time():
    found = base(plant(0, share=0.2, mttr=100))
    assert found.availability == pytest.approx(MTBF / (MTBF + 100 + 0.2 * LEAD_TIME), rel=1e-13)
    assert found.stops_per_year == pytest.approx(8760 / (MTBF + 100 + 0.2 * LEAD_TIME), rel=1e-13)


def test_several_parts_with_no_stock_add_their_waits():
    data = plant(0, mttr=100, arrangements="2x100%", standby="hot")
    data["spare_parts"] += [{"name": "seal", "lead_time": 500}, {"name": "motor", "lead_time": 2000}]
    data["stages"][0]["grades"][0]["parts"] = {"rotor": 0.2, "seal": 0.5, "motor": 0.1}
    down = 100 + 0.2 * LEAD_TIME + 0.5 * 500 + 0.1 * 2000
    assert 1 - base(data).availability == pytest.approx((down / (MTBF + down)) ** 2, rel=1e-12)


@pytest.mark.parametrize(("stock", "stages"), [(1, 1), (2, 1), (4, 1), (1, 5), (3, 5), (12, 20), (40, 60)])
def test_single_units_at_one_shelf_follow_the_parts_on_order(stock, stages):
    waiting = on_order([LEAD_TIME / MTBF * running for running in range(stages, 0, -1)], stock)
    found = base(plant(stock, stages))
    assert 1 - found.availability == pytest.approx(1 - waiting[0], rel=2e-3)
    assert found.stops_per_year == pytest.approx(waiting[0] * stages * 8760 / MTBF, rel=2e-3)


@pytest.mark.parametrize("stock", [0, 1, 2])
@pytest.mark.parametrize(("standby", "exposed"), [("cold", [1, 1]), ("hot", [2, 1])])
def test_a_pair_waits_at_one_empty_shelf(stock, standby, exposed):
    waiting = on_order([LEAD_TIME / MTBF * units for units in exposed], stock)
    assert 1 - base(plant(stock, arrangements="2x100%", standby=standby)).availability == pytest.approx(
        waiting[2], rel=2e-3
    )


def test_trains_and_copies_share_the_shelf_as_units_and_stages_do():
    units, inside = plant(2, mttr=50, arrangements="2x50%"), plant(2, mttr=50)
    trains = inside | {"stages": [{"name": "trains", "arrangements": "2x50%", "train": inside["stages"]}]}
    for first, second in ((units, trains), (plant(2, 3, mttr=50), plant(2, mttr=50, in_series=3))):
        assert base(first).availability == pytest.approx(base(second).availability, rel=1e-12)
        assert base(first).stops_per_year == pytest.approx(base(second).stops_per_year, rel=1e-9)


@pytest.mark.parametrize("sizes", [{"arrangements": "2x100%"}, {"arrangements": "2x100%", "common_cause": 1e-12}])
def test_a_unit_that_waits_holds_no_crew(sizes):
    wait, repair = 0.5 * 400 / MTBF, 300 / MTBF
    weights = [1, wait + repair, wait**2 / 2 + wait * repair + repair**2]
    found = base(plant(0, share=0.5, mttr=300, lead_time=400, crews=1, standby="cold", **sizes))
    assert 1 - found.availability == pytest.approx(weights[2] / sum(weights), rel=1e-8)


def test_costs_that_follow_failures_follow_the_stock():
    data = plant([0, 1], arrangements="2x100%", standby="cold", trip_cost=1e6) | {"objective": "profit"}
    data["stages"][0]["grades"][0]["repair_cost"] = 1e5
    data["spare_parts"][0] |= {"cost": 1e5, "annual_cost": 1000}
    data["economics"] = {"total_capital": 1e8, "life": 10, "tax_rate": 0, "hurdle": 0.1}

    def costs(stock):
        none, one, _ = on_order([LEAD_TIME / MTBF] * 2, stock)
        return 8760 / MTBF * (1e5 * (none + one) + 1e6 * one) + 1000 * stock

    assert optdesign.solve(optdesign.load(data)).delta_anp == pytest.approx(costs(0) - costs(1), rel=1e-3)


@pytest.mark.parametrize("keys", [{"lead_time": 0}, {"share": 0}])
def test_a_part_that_is_never_waited_for_changes_nothing(keys):
    assert base(plant(1, mttr=100, **keys)).availability == pytest.approx(MTBF / (MTBF + 100), rel=1e-13)


def test_a_tank_of_no_size_changes_nothing_and_a_real_one_covers_repairs_but_not_waits():
    def lost(size, **keys):
        data = plant(**{"stock": 1, "stages": 3, "share": 0.3, "mttr": 10} | keys)
        data["stages"] += [] if size is None else [{"name": "tank", "tank": {"sizes": [size], "catch_up": 0.2}}]
        return 1 - base(data).availability

    assert lost(0) == pytest.approx(lost(None), rel=1e-9)
    waits = lost(None) - lost(None, share=0)
    assert lost(100, share=0) < 1e-3 * waits
    assert 0.9 * waits < lost(100) < waits


@pytest.mark.parametrize(
    ("family", "number"),
    [
        ("2 to 5 stages share a part", 1),
        ("2 to 4 parts a grade, shared", 2),
        ("change-over and restart, shared", 1),
        ("hot trains", 0),
        ("a pair, one in stock, lead time near the repair time", 3),
        ("common cause 5%, a pair", 5),
        ("wear and overhauls, the same", 0),
        ("a tank", 12),
    ],
)
def test_the_tables_agree_with_simulation(family, number):
    loaded = optdesign.load(FAMILIES[family](random.Random(f"{family} {number}")) | {"objective": "availability"})
    span = {"years": 10, "runs": 3000} if loaded.ages else {"years": 100, "warm_up": 5, "runs": 1000}
    result = optdesign.simulate(loaded, **span)
    simulated = result.statistics["availability"]
    assert simulated.standard_error < 0.03 * (1 - simulated.mean)
    assert math.isclose(1 - result.long_run_availability, 1 - simulated.mean, rel_tol=0.08)


@pytest.mark.parametrize(
    ("keys", "word"),
    [
        ({"common_cause": 0.1}, "waits for parts where there is a spare (in stage 0)"),
        ({"switch_success": 0.9}, "waits for parts where there is a spare (in stage 0)"),
        ({"lead_time": 7 * MTBF}, "6 times the MTBF"),
    ],
)
def test_a_stage_outside_the_range_checked_is_named(keys, word):
    def doubts(**keys):
        warnings = optdesign.solve(optdesign.load(plant(1, arrangements="2x100%", standby="cold", **keys))).warnings
        return [each for each in warnings if "stage 0" in each]

    assert not doubts()
    assert word in doubts(**keys)[0]


@pytest.mark.parametrize(
    ("grade", "message"),
    [
        ({"parts": {"rotor": 0.7, "seal": "40%"}}, "add up to 110%"),
        ({"parts": {"rotr": 0.2}}, "no such spare part.*rotor"),
        ({"mtbf": None, "mttr": None, "availability": 0.99}, "needs the number of failures"),
    ],
)
def test_mistakes_in_parts_are_refused(grade, message):
    data = plant(0)
    data["spare_parts"] += [{"name": "seal", "lead_time": 10}]
    data["stages"][0]["grades"][0] |= grade
    with pytest.raises(optdesign.InstanceError, match=message):
        optdesign.load(data)
