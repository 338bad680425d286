"""A feed's supply as a stage of a plant."""

import math
import pickle

import pytest

import optdesign
from optdesign.equipment.tables import grade_rates
from tests.plants import INSTANCES

LINE = {"name": "main", "length": "1000 miles", "rate": "2 /1000 mile-years", "duration": "5 d"}
DOWN = 10 / 365
Q = DOWN / (1 + DOWN)


def plant_with(grade=None, segments=(LINE,), stage=None, basis="incident", **top):
    grades = [{"name": "today"}, {"name": "option"} | (grade or {})]
    supply = {"duration_basis": basis, "segments": list(segments)}
    feed = {"name": "feed", "supply": supply, "grades": grades, "base": {"grade": "option"}} | (stage or {})
    return optdesign.load({"objective": "availability", "stages": [feed]} | top)


@pytest.mark.parametrize("hours_per_year", [8760, 4000])
@pytest.mark.parametrize(
    ("grade", "lost", "hours"),
    [
        ({}, Q, 120),
        ({"supply": {"storage": "5 d"}}, Q / math.e, 120),
        ({"supply": {"lines": 2}}, Q**2, 60),
        ({"supply": {"lines": 3, "storage": "5 d"}}, (Q / math.e) ** 3, 40),
        ({"like": "today", "failure_factor": 0.5, "supply": {"lines": 2}}, (DOWN / (2 + DOWN)) ** 2, 60),
        ({"like": "today", "repair_factor": 0.5, "supply": {"storage": "5 d"}}, DOWN / (2 + DOWN) / math.e**2, 60),
    ],
)
def test_closed_forms_hold_whatever_the_scheduled_year(grade, lost, hours, hours_per_year):
    plant = plant_with(grade, hours_per_year=hours_per_year)
    assert 1 - optdesign.evaluate(plant).availability == pytest.approx(lost, rel=1e-4)
    assert hours_per_year / grade_rates(plant).repair[0, 1] == pytest.approx(hours, rel=1e-4)


def test_a_cause_common_to_all_lines_makes_a_second_one_useless():
    plant = plant_with({"supply": {"lines": 2}}, stage={"common_cause": 1})
    assert optdesign.evaluate(plant).availability == pytest.approx(1 - Q)


@pytest.mark.parametrize(
    ("grade", "change"),
    [
        ({"supply": {"storage": "6 d"}}, {"scatter": 0}),
        ({}, {"length": "0 km"}),
        ({"like": "today", "failure_factor": 0}, {}),
    ],
)
def test_a_supply_that_never_stops(grade, change):
    assert optdesign.evaluate(plant_with(grade, [LINE | change])).availability == 1


def test_the_us_figures_are_sampled_segment_by_segment():
    plant = pickle.loads(pickle.dumps(plant_with(segments=[{"system": "crude", "length": "250 miles"}] * 2)))
    assert len({id(each) for each in plant.uncertain.values()}) == 4
    result = optdesign.evaluate(plant, samples=2000)
    assert result.availability == pytest.approx(1 / 1.020925, abs=1e-6)
    variation = math.sqrt((1 + (5.61 / 14.548) ** 2) * (1 + (0.047 / 1.05) ** 2) - 1)
    assert result.statistics["availability"].sd == pytest.approx(0.020925 * variation / 2**0.5 / 1.021**2, rel=0.05)


def test_the_bundled_plant_chooses_storage_over_a_spare_that_also_pays():
    def changes(result):
        return [(stage.stage, stage.arrangement, stage.grades[0]) for stage in result.design if stage.changed]

    plant = optdesign.load(INSTANCES / "supply-plant.yaml")
    storage = [("ethane supply", "1x100%", "3 days of storage")]
    for method in ("auto", "enumerate"):
        result = optdesign.solve(plant, method=method)
        assert changes(result) == changes(result.profit_design) == storage
    assert changes(optdesign.robust(plant, samples=100)) == storage
    short = optdesign.solve(optdesign.load(plant, {"stages.ethane supply.supply.segments.trunk line.length": "90 km"}))
    assert changes(short) == [("quench water pump", "2x100%", "standard")] and short.clears_hurdle


def test_storage_that_may_not_refill_in_time_is_doubted():
    assert not list(plant_with({"supply": {"storage": "2 d"}}).stages[0].warnings())
    (warning,) = plant_with({"supply": {"storage": "60 d"}}).stages[0].warnings()
    assert warning.startswith("stages.feed.grades.option.supply.storage: shutdowns draw 2.7%")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"basis": None}, "supply.duration_basis: is missing"),
        ({"segments": [{"length": "5 km"}]}, "segments.0.rate: is missing"),
        ({"segments": [LINE, LINE]}, "already in use"),
        ({"segments": [LINE | {"system": "crud"}]}, "did you mean 'crude'"),
        ({"segments": [LINE | {"rate": "0 /1000 mile-years"}], "basis": "1000 mile-years"}, "must be above zero"),
        ({"grade": {"supply": {"storage": 7}}}, "write '7 d' or '7 h'"),
        ({"grade": {"supply": {"lines": 11}}}, "limit of 10 lines"),
    ],
)
def test_mistakes_are_named(arguments, words):
    with pytest.raises(optdesign.InstanceError, match=words):
        plant_with(**arguments)
