"""`robust` under IROI where costs are uncertain, against every design in every sample of the Reference."""

import functools
import json
import math
import random
import re

import numpy as np
import pytest
from scipy.optimize import brentq

import optdesign
from optdesign.analysis.uncertainty import chooser
from optdesign.analysis.uncertainty.cases import Draws
from optdesign.analysis.uncertainty.text import mean_cost_and_gain, robust_keeps_base
from tests.nested_plants import uncertain_nested_plant
from tests.nested_reference import NestedReference, every_block
from tests.plants import ROOT, uncertain_plant, with_values
from tests.reference import Reference

SAMPLES, TAIL, SEEDS = 20, 0.125, range(8)
NESTED = range(6, 1000)  # the seeds whose plants have trains and branches
OVERLAP = ROOT / "tests/data/robust-overlap.yaml"


def references(data, plant, seed, stream=0):
    kind = NestedReference if seed in NESTED else Reference
    return [kind(with_values(data, row)) for row in Draws.of(plant, SAMPLES, seed, fresh=bool(stream)).inputs()]


@functools.cache
def costed(seed):
    """A plant with add-ons whose costs overlap the base's, its nominal Reference, and one for each sample."""
    for attempt in range(100 * seed, 100 * seed + 100):
        data, nominal = (
            uncertain_nested_plant(attempt, 30) if seed in NESTED else uncertain_plant(attempt, 40, seed % 2)
        )
        if len(nominal.ranked("iroi")) > 2:
            break
    data["objective"] = "iroi"
    for grade in (grade for block in every_block(data["stages"]) for grade in block.get("grades", ())):
        if isinstance(cost := grade.get("cost"), float):
            grade["cost"] = {"triangular": [0.1 * cost, 0.6 * cost, 2.3 * cost]}
    plant = optdesign.load(data)
    return data, plant, nominal, references(data, plant, seed)


def column(samples, name, index):
    return np.array([sample.designs[index][name] for sample in samples])


def cvar(values):
    worst = np.sort(values)
    return (worst[0] + worst[1] + worst[2] / 2) / 2.5


def pooled_return(criterion, samples, index):
    gain, capital = column(samples, "delta_anp", index), column(samples, "delta_tci", index)
    if capital.mean() <= 0:
        return math.inf if column(samples, "profit", index).mean() >= 0 else -math.inf
    mean = gain.mean() / capital.mean()
    if criterion != "cvar":
        return mean
    rates = mean - np.concatenate([[0], np.geomspace(1e-6, 1e4, 2000)]) * (1 + abs(mean))
    low = next((rate for rate in rates if cvar(gain - rate * capital) >= 0), -math.inf)
    return low if low in (mean, -math.inf) else brentq(lambda rate: cvar(gain - rate * capital), low, mean, xtol=1e-15)


def expected_scores(criterion, nominal, samples):
    add_ons = [index for index, design in enumerate(nominal.designs) if design["is_add_on"]]
    allowed = [index for index in add_ons if nominal.holds(nominal.designs[index])]
    if criterion == "hurdle":
        return {index: (column(samples, "profit", index) >= 0).mean() for index in allowed}
    if criterion != "regret":
        return {index: pooled_return(criterion, samples, index) for index in allowed}
    returns = {
        index: column(samples, "profit", index) / column(samples, "delta_tci", index).mean() for index in add_ons
    }
    best = [
        max((returns[index][at] for index in add_ons if sample.holds(sample.designs[index])), default=-math.inf)
        for at, sample in enumerate(samples)
    ]
    return {index: -max(0, *(best - returns[index])) for index in allowed}


def index_of(design, nominal):
    return nominal.designs.index(nominal.find(design))


def check_words(result):
    """Every IROI that is printed lies on the side of the hurdle that its sentence says, and the verdict follows."""
    said = re.findall(r"IROI of (-?[\d,.]+)%.*?, which (clears|misses)", mean_cost_and_gain(result))
    for figure, verb in said:
        assert (float(figure.replace(",", "")) - 100 * result.hurdle) * (1 if verb == "clears" else -1) >= -0.05
    if said and result.base.feasible and result.score is not None:
        assert robust_keeps_base(result) == (said[-1][1] == "misses")


@pytest.mark.parametrize("criterion", ["mean", "cvar", "regret", "hurdle"])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_criterion_equals_brute_force(seed, criterion):
    data, plant, nominal, samples = costed(seed)
    result = optdesign.robust(plant, samples=SAMPLES, seed=seed, criterion=criterion, tail=TAIL)
    scores, chosen = expected_scores(criterion, nominal, samples), index_of(result.design, nominal)
    best = max(scores.values())
    assert (result.status, scores[chosen]) == ("optimal", pytest.approx(best, rel=1e-6, abs=1e-9))
    shown = -best if criterion == "regret" else best
    assert result.score == (pytest.approx(shown, rel=1e-6, abs=1e-9) if math.isfinite(best) else None)
    assert result.statistics["iroi"].mean == pytest.approx(pooled_return("mean", samples, chosen))
    check_words(result)
    if criterion in ("mean", "cvar") and (compared := result.comparisons[0]).measure == "iroi":
        fresh, rival = references(data, plant, seed, stream=1), index_of(result.nominal_design, nominal)
        expected = [pooled_return(criterion, fresh, index) for index in (chosen, rival)]
        assert [compared.recommended, compared.other] == pytest.approx(expected, rel=1e-6)


def test_each_samples_own_optimum_is_among_the_nominal_add_ons():
    kinds = set()
    for seed in SEEDS:
        _, plant, nominal, samples = costed(seed)
        for row, sample in zip(optdesign.robust(plant, samples=SAMPLES, seed=seed)._rows(), samples, strict=True):
            pairs = zip(sample.designs, nominal.designs, strict=True)
            allowed = [design for design, at_nominal in pairs if at_nominal["is_add_on"] and sample.holds(design)]
            free = [design["profit"] for design in allowed if design["iroi"] is None]
            paid = [design["iroi"] for design in allowed if design["iroi"] is not None]
            assert row["status"] == ("optimal" if allowed else "infeasible")
            if free and (max(free) >= 0 or not paid):
                kinds.add("a free design wins")
                surplus = row["delta_anp"] - plant.economics.hurdle * row["delta_tci"]
                assert (row["value"], surplus) == (None, pytest.approx(max(free)))
            elif paid:
                kinds.add("a free design loses" if free else "none is free")
                assert row["value"] == pytest.approx(max(paid), rel=1e-6)
    assert len(kinds) == 3


@pytest.mark.parametrize("criterion", ["mean", "cvar", "regret", "hurdle"])
def test_an_upgrade_whose_cost_overlaps_the_bases_is_recommended(cli, criterion):
    ran = cli("robust", OVERLAP, "--criterion", criterion, "--samples", 400, "--json")
    assert (ran.json["status"], ran.json["design"][0]["grades"]) == ("optimal", ["premium"])
    assert ran.json["statistics"]["iroi"]["mean"] == pytest.approx(0.348, abs=0.001)
    assert ran.json["hurdle_odds"] == pytest.approx(0.99, abs=0.011)
    assert "Decision: Change 1 stage." in cli("robust", OVERLAP, "--criterion", criterion, "--samples", 400).out


def test_the_search_among_many_designs_and_the_report_keep_that_upgrade(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(chooser, "EXHAUSTIVE_DESIGNS", 0)
    assert cli("report", OVERLAP, "-o", "out.html", "--samples", 200, "--runs", 0).status == 0
    page = (tmp_path / "out.html").read_text("utf-8")
    assert "The robust choice agrees." in page and "mean gain over the mean capital" in page


def upgrade(cost, **economics):
    grades = [{"name": "a", "availability": 0.98, "cost": 100}, {"name": "b", "availability": 0.99, "cost": cost}]
    economics = {"revenue": 1400, "total_capital": 1e4, "life": 10, "tax_rate": 0, **economics}
    return optdesign.load({"economics": economics, "stages": [{"name": "s", "grades": grades}]})


@pytest.mark.parametrize("objective", ["iroi", "profit"])
def test_a_mean_of_ratios_over_the_hurdle_is_not_shown_beside_a_verdict_that_it_misses(objective):
    cases = [{"stages.s.grades.b.cost": cost} for cost in (150, 250)]  # 14 a year: 28% and 9.3%, but 14% in all
    result = optdesign.robust(upgrade(200), scenarios=cases, objective=objective, criterion="hurdle")
    assert re.search(r"IROI of 14\.0%.*which misses the 15% hurdle", mean_cost_and_gain(result))
    assert robust_keeps_base(result)


def test_scenarios_that_set_the_hurdle_are_judged_against_their_own():
    result = optdesign.robust(upgrade(200), scenarios=[{"economics.hurdle": each} for each in (0.08, 0.12)])
    assert "which clears the 10% hurdle" in mean_cost_and_gain(result) and not robust_keeps_base(result)


@pytest.mark.parametrize("criterion", ["mean", "cvar", "regret", "hurdle"])
def test_an_add_on_that_is_free_on_average_is_recommended_with_no_iroi(criterion):
    cases = [{"stages.s.grades.b.cost": cost} for cost in (60, 100, 110)]
    result = optdesign.robust(upgrade(200), scenarios=cases, criterion=criterion)
    assert (result.status, result.win_share, result.statistics["iroi"].mean) == ("optimal", 1, None)
    assert not robust_keeps_base(result) and "saves 10" in mean_cost_and_gain(result)
    json.dumps(result.to_dict(), allow_nan=False)


def test_the_standard_error_of_the_mean_iroi_is_that_of_repeated_random_samples():
    plant, rng = upgrade({"triangular": [120, 200, 400]}), random.Random(0)
    repeated = [14 / np.mean([rng.triangular(20, 300, 100) for _ in range(200)]) for _ in range(500)]
    error = optdesign.robust(plant, samples=200).statistics["iroi"].standard_error
    assert error == pytest.approx(np.std(repeated), rel=0.1)


@pytest.mark.parametrize("seed", SEEDS[1::2])
def test_evpi_equals_its_definition_where_constraints_vary_by_sample(seed):
    _, plant, nominal, samples = costed(seed)
    allowed = [index for index, design in enumerate(nominal.designs) if nominal.holds(design)]
    single = max((column(samples, "profit", index) for index in allowed), key=np.mean)
    own = [
        (sample.ranked("profit") or [{"profit": kept}])[0]["profit"]
        for sample, kept in zip(samples, single, strict=True)
    ]
    assert optdesign.robust(plant, samples=SAMPLES, seed=seed).evpi == pytest.approx(np.mean(own - single), rel=1e-9)


def test_evpi_counts_the_scenarios_in_which_the_single_design_breaks_a_limit():
    plant, cases = upgrade(140), [{}, {"constraints.budget": 10}]  # b gains 14 - 6 = 8 above the hurdle
    loose, sure = (optdesign.robust(plant, scenarios=cases, objective="profit", confidence=each) for each in (None, 1))
    assert (loose.evpi, sure.evpi) == pytest.approx((8 / 2 - 8, 8 / 2 - 0))
