"""Protective measures: priced alone, and as the grades of a plant's stage."""

import math

import numpy as np
import pytest

import optdesign
from optdesign.core.values import Values
from optdesign.equipment.tables import grade_rates
from optdesign.io.yaml import parse_yaml
from tests.plants import INSTANCES
from tests.risks.resilience.cases import FIT

TERMS = {"life": 10, "tax_rate": "30%", "lang_factor": 3}
UNIT = {
    "hours_per_year": 8000,
    "attributes": FIT,
    "disruption": {"frequency": "3 /yr", "duration": "6 h", "output_lost": "80%"},
    "economics": {"hour_value": 10_000, **TERMS},
    "measures": [
        {"name": "shelter", "cost": 20_000, "annual_cost": 500, "set": {"attributes.absorption": 0.99}},
        {"name": "crew", "annual_cost": 900_000, "set": {"transitions.restoration_high": 0.5}},
        {"name": "move", "cost": 1e6, "set": {"disruption.frequency": "1 /yr", "disruption.duration": 2.5}},
        {"name": "bypass", "cost": 1e4, "set": {"disruption.output_lost": 0.5}},
    ],
}


@pytest.fixture(scope="module")
def winter():
    return optdesign.resilience(INSTANCES / "resilience-winter.yaml")


def plant_with(stage, **keys):
    return optdesign.load({"objective": "availability", "stages": [stage], **keys})


def test_a_gain_by_hand():
    def availability(degrade):
        hours = 3 * (1 - (1 - degrade) ** 6) * (1 / 0.135 + 1 / 0.2375) * 0.8
        return 1 / (1 + hours / 8000)

    written_off = 60_000 * 0.85 / 10
    gain = ((availability(0.059) - availability(0.122)) * 8000 * 10_000 - 500 - written_off) * 0.7 + written_off
    result = optdesign.resilience(UNIT)
    assert [row.name for row in result.measures] == ["bypass", "shelter", "move", "crew"]
    shelter = result.measures[1]
    assert (shelter.delta_anp, shelter.delta_tci, shelter.iroi) == pytest.approx((gain, 60_000, gain / 60_000))
    assert result.base.hours_lost == pytest.approx(8000 * (1 - availability(0.122)))
    assert [row.clears_hurdle for row in result.measures] == [True, True, False, False]
    assert result.measures[3].iroi is None


def test_each_change_reaches_the_stage():
    result = optdesign.resilience(UNIT)
    for measure in UNIT["measures"]:
        alone = optdesign.resilience(UNIT, overrides=measure["set"]).base
        row = next(row for row in result.measures if row.name == measure["name"])
        assert (row.stops, row.hours_per_stop) == pytest.approx((alone.stops, alone.hours_per_stop))


@pytest.mark.parametrize(("step", "duration"), [(1, 6), (1, 0.25), (0.5, 7.3), (2, 40)])
def test_the_hours_priced_are_the_whole_area_of_one_dip(step, duration):
    changes = {"step": step, "horizon": 1000 * step, "degradation": 0, "disruption.duration": duration}
    result = optdesign.resilience(UNIT, overrides=changes | {"disruption.output_lost": 1, "measures": None})
    assert result.base.stops * result.base.hours_per_stop == pytest.approx(3 * result.area_lost)


def test_the_horizon_and_evidence_do_not_move_the_money(winter):
    changes = {"horizon": 20, "evidence": [{"node": "learning", "state": "low"}]}
    assert optdesign.resilience(INSTANCES / "resilience-winter.yaml", overrides=changes).measures == winter.measures


def test_solve_gives_the_same_gain_for_the_pasted_stage(winter):
    stage = parse_yaml("stages:\n" + winter.stage_text)[0]["stages"][0]
    economics = {"revenue": 9000 * 8760, "total_capital": 5e7, "life": 15, "tax_rate": 0.25, "lang_factor": 2}
    for row in winter.measures:
        offered = stage | {"grades": [grade for grade in stage["grades"] if grade["name"] in ("as it is", row.name)]}
        solved = optdesign.solve(plant_with(offered, economics=economics))
        assert solved.design[0].grades == (row.name,)
        names = ["availability", "delta_anp", "delta_tci", "npv", *["iroi"] * (row.iroi is not None)]
        assert [getattr(solved, name) for name in names] == pytest.approx([getattr(row, name) for name in names], 1e-9)
        assert solved.clears_hurdle == row.clears_hurdle
    best = optdesign.solve(plant_with(stage, economics=economics, objective="iroi"))
    assert best.design[0].grades == (next(row.name for row in winter.measures if row.iroi is not None),)


def test_the_example_from_its_bowtie_to_its_attributes_by_hand(winter):
    power, circuits = 0.08 * 0.15, 3 * 0.12**2 - 2 * 0.12**3
    top = 1 - (1 - power) * (1 - circuits) * 0.97 * math.exp(-((8 / 25) ** 2.5))
    blind = (power + (top - power) * 0.06) / top
    adaptation = (1 - blind) * (0.6 * 0.95 + 0.4 * 0.65) + blind * (0.6 * 0.55 + 0.4 * 0.25)
    assert (winter.bowtie.top_probability, winter.attributes["adaptation"]) == pytest.approx((top, adaptation))
    assert winter.base.stops == pytest.approx(12 * top * (1 - (1 - 0.95 + 0.9 * 0.9315) ** 12))
    assert winter.warnings == ()


def test_measures_and_spares_share_one_budget(winter):
    plant = optdesign.load(INSTANCES / "resilience-plant.yaml")
    assert plant.to_dict()["stages"][-1] == winter.stage

    def bought(budget):
        result = optdesign.solve(optdesign.load(plant, {"constraints.budget": budget}))
        return result.design[0].arrangement, result.design[-1].grades[0]

    assert bought(125_000) == ("1x100%", "renew the cable")
    assert bought(145_000) == ("2x100%", "winter drills")
    assert bought(320_000) == ("2x100%", "cable and spares")


def test_draws_reach_the_rates_and_are_shared_between_measures():
    disruption = FIT | {"frequency": {"uniform": [1, 3], "unit": "/yr"}, "duration": {"uniform": [2, 9]}}
    halved = {"frequency_factor": 0.5, "restoration": {"uniform": [0.5, 1]}}
    grades = [{"name": "none"}, {"name": "half", "protection": halved}, {"name": "heir", "like": "half"}]
    plant = plant_with({"name": "cold", "disruption": disruption, "grades": grades})
    frequency, duration, restoration = draws = np.array([[1.0, 2.5], [3.0, 8.0], [0.6, 0.9]])
    rates = grade_rates(plant, Values(plant.uncertain, draws.T))
    stops = frequency * (1 - 0.878**duration)
    assert rates.failure == pytest.approx(np.outer(stops, [1, 0.5, 0.5]))
    assert 8760 / rates.repair[:, 2] == pytest.approx(1 / 0.135 + 4 / restoration)
    assert optdesign.evaluate(plant, samples=50).statistics["availability"].sd > 0


def test_a_unit_that_never_recovers_has_no_price():
    disruption = FIT | {"frequency": "1 /yr", "duration": 5}
    stuck = [{"name": "none"}, {"name": "bad", "protection": {"restoration": 0}}]
    with pytest.raises(optdesign.InstanceError, match=r"grades\.bad\.protection: with restoration at 0 .* never"):
        plant_with({"name": "cold", "disruption": disruption, "grades": stuck})
    with pytest.raises(optdesign.InstanceError, match=r"disruption\.adaptation: with adaptation at 0"):
        plant_with({"name": "cold", "disruption": disruption | {"adaptation": 0}, "grades": stuck[:1]})
    with pytest.raises(optdesign.InstanceError, match=r"measures\.crew\.set: with this, attributes\.adaptation"):
        optdesign.resilience(UNIT, overrides={"measures.crew.set": {"attributes.adaptation": 0}})


def test_measures_that_do_no_good_are_pointed_out_and_one_may_end_the_trigger():
    measures = [
        {"name": "cure", "cost": 1, "set": {"bowtie.events.a": 0}},
        {"name": "idle", "cost": 1, "set": {"degradation": 0}},
        {"name": "harm", "cost": 1, "set": {"attributes.adaptation": 0.5}},
    ]
    unit = UNIT | {"bowtie": {"events": {"a": 0.5}, "top": "a"}, "measures": measures}
    result = optdesign.resilience(unit, overrides={"disruption.trigger": "a"})
    assert (result.measures[0].name, result.measures[0].availability) == ("cure", 1)
    assert "idle: changes neither" in result.warnings[0]
    assert "harm: loses more output" in result.warnings[1]
