"""Tanks, on runs worked out by hand and against closed forms."""

import json
import math

import numpy as np
import openpyxl
import pytest
from pytest import approx

import optdesign
from tests.ageing_plants import errors_off, grade, mode, plant, stage


def tank(size, catch_up=0.0, name="tank"):
    return {"name": name, "tank": {"sizes": size if isinstance(size, list) else [size], "catch_up": catch_up}}


def machine(name, mtbf, mttr, **more):
    return stage({"name": "a", "mtbf": mtbf, "mttr": mttr}, name=name, **more)


def long_run(*stages, **keys):
    return optdesign.simulate(plant(*stages, **keys), years=200, runs=200, warm_up=20)


@pytest.mark.parametrize("size", [5, 40, 400])
def test_two_like_machines_with_a_buffer(size):
    # Balancing the fluid queue: the level is uniform between the limits, and each machine fails even while idle.
    fail, repair = 1 / 200, 1 / 30
    up, both = repair / (fail + repair), fail + repair
    starved = (1 - up) * up / (1 + size * both / 2)
    result = long_run(machine("first", 200, 30), tank(size), machine("last", 200, 30))
    assert abs(errors_off(result, "availability", up - starved)) < 4


def test_a_last_tank_that_is_refilled():
    # The deficit grows at 1 while the machine is down, and falls at c while it is up. Its density is exponential.
    fail, repair, c, size = 1 / 500, 1 / 40, 0.2, 60
    decay = math.exp(-(repair - fail / c) * size)
    down, load = fail / (fail + repair), fail / (c * repair)
    result = long_run(machine("first", 500, 40), tank(size, c))
    assert abs(errors_off(result, "availability", 1 - down * (1 - load) * decay / (1 - load * decay))) < 4


def test_a_size_of_zero_is_no_tank():
    first, last = machine("first", 200, 30, arrangements="2x50%"), machine("last", 300, 20)
    without, empty = (plant(first, last, *more) for more in ([], [tank(0, 0.3)]))
    assert optdesign.simulate(without).statistics == optdesign.simulate(empty).statistics


def test_a_huge_tank_leaves_the_weaker_sections_mean():
    result = long_run(machine("first", 100, 30), tank(1500), machine("last", 300, 20))
    assert abs(errors_off(result, "availability", 100 / 130)) < 4
    result = long_run(machine("first", 100, 30), tank(1e5, 0.5), machine("last", 300, 20))
    assert abs(errors_off(result, "availability", 300 / 320)) < 4


def test_a_tank_empties_and_refills():
    result = optdesign.simulate(plant(stage(grade(mode(600, 100))), tank(40, 0.2)), years=1, runs=2)
    assert [result.statistics[name].mean for name in ("availability", "stops", "downtime")] == approx([0.94, 1, 60])
    assert result.tanks[0][1:] == approx((40, 32.8, 0.06, 1, 0.7, 1))
    assert result.tank_levels == approx(
        np.array([[0, 40], [0.6, 40], [0.64, 0], [0.7, 0], [0.9, 40], [1, 40]]), abs=1e-5
    )
    assert dict(result.output_levels) == approx({1: 0.94, 0: 0.06})
    assert result.criticality.modes[0][4:6] == approx((1, 1))


def test_a_turnaround_holds_the_level():
    turnarounds = [{"start": 610, "duration": 70}]
    result = optdesign.simulate(plant(stage(grade(mode(600, 100))), tank(40), turnarounds=turnarounds), years=1, runs=2)
    assert (result.statistics["downtime"].mean, result.planned_loss_share) == approx((70, 1))
    assert result.tank_levels[-1] == approx([1, 10], abs=1e-4)


def test_a_tank_hides_a_section_that_is_too_small_until_it_is_empty():
    branches = [{"name": "a", "size": 0.8, "stages": [stage(grade(mode(900, 50)))]}]
    branches.append({"name": "b", "size": 0.2, "optional": True, "stages": [machine("m", 100, 1)]})
    result = optdesign.simulate(plant({"name": "power", "branches": branches}, tank(40)), years=1, runs=2)
    assert {each.cause: each.hours for each in result.loss_by_cause if each.hours} == approx(
        {"repair": 40, "undersized": 160}
    )


def test_a_tank_after_a_supply_stage_is_one_after_its_equivalent_machine():
    supply = {"duration_basis": "1000 mile-years", "segments": [{"name": "line", "system": "ngl", "length": "9000 km"}]}
    feed = {"name": "feed", "supply": supply, "grades": [{"name": "a", "supply": {"storage": "1 d"}}]}
    alone = optdesign.evaluate(plant(feed))
    hours_down = (1 - alone.availability) * 1000 / alone.stops_per_year
    like = machine("feed", hours_down * alone.availability / (1 - alone.availability), hours_down)
    found, expected = (optdesign.simulate(plant(first, tank(30, 0.2))) for first in (feed, like))
    assert found.tanks[0].times_emptied > 0 and any("exponential lengths" in each for each in found.warnings)
    assert found.sampled["availability"] == approx(expected.sampled["availability"])


def test_a_larger_tank_loses_no_more_in_any_run_and_pays_its_annual_cost():
    sizes = {"name": "tank", "tank": {"sizes": [24, 96], "catch_up": 0.1, "annual_cost": 1000}, "cost_exponent": 0.5}
    economics = {"revenue": 1e6, "total_capital": 1e6, "tax_rate": 0, "life": 10}
    loaded = plant(machine("first", 200, 30, restart=5), sizes, machine("last", 300, 20), economics=economics)
    small, large = (optdesign.simulate(loaded, [{"stage": "tank", "size": size}]).sampled for size in (24, 96))
    gain = large["availability"] - small["availability"]
    assert (small["failures"] == large["failures"]).all() and gain.min() > 0
    assert large["anp"] - small["anp"] == approx(1e6 * gain - 1000)


def test_warns_where_the_first_filling_flatters_the_run():
    loaded = plant(machine("first", 2000, 30), tank(100))
    assert any("the tanks start full" in warning for warning in optdesign.simulate(loaded).warnings)
    assert not any("the tanks start full" in warning for warning in optdesign.simulate(loaded, warm_up=40).warnings)


def test_the_command_shows_tanks_parts_and_trips(cli, tmp_path):
    first = stage({"name": "a", "mtbf": 2000, "mttr": 50, "parts": {"rotor": 0.5}}, restart=5)
    parts = [{"name": "rotor", "lead_time": 500, "stock": [1]}]
    file = tmp_path / "plant.json"
    file.write_text(json.dumps({"objective": "availability", "stages": [first, tank(48, 0.1)], "spare_parts": parts}))
    ran = cli("simulate", file, "--runs", 100, "--plot", tmp_path / "life.svg", "--xlsx", tmp_path / "life.xlsx")
    for words in ("Waiting for parts", "Trips and overhauls", "Out of stock", "Time empty", "It leaves out tanks"):
        assert words in ran.out
    sheets = openpyxl.load_workbook(tmp_path / "life.xlsx").sheetnames
    assert {"loss_by_cause", "stage_stops", "spare_parts", "tanks"} <= set(sheets)
    assert "Tank levels" in (tmp_path / "life.svg").read_text()


def test_a_plant_that_the_markov_model_refuses_is_still_simulated(monkeypatch):
    def refuse(*arguments):
        raise optdesign.InstanceError("too many states; use `simulate`")

    sizes = {"name": "tank", "tank": {"sizes": [0, 24], "cost": 5000}}
    economics = {"revenue": 1e6, "total_capital": 1e6, "tax_rate": 0.3, "life": 10}
    loaded, design = plant(machine("first", 200, 30), sizes, economics=economics), [{"stage": "tank", "size": 24}]
    usual = optdesign.simulate(loaded, design, runs=50)
    monkeypatch.setattr(optdesign.Plant, "with_tanks", refuse)
    result = optdesign.simulate(loaded, design, runs=50)
    assert (result.to_dict()["long_run_availability"], result.statistics) == (None, usual.statistics)
    assert result.warnings[0] == "the Markov model gives no figure to compare with: too many states"
