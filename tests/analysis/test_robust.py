import functools

import numpy as np
import pandas as pd
import pytest

import optdesign
from optdesign.analysis.uncertainty import chooser
from optdesign.analysis.uncertainty.cases import Draws
from optdesign.analysis.uncertainty.outcomes import keeping_outcomes, outcomes
from optdesign.core.parallel import Workers
from scripts.benchmarks.plants import generated
from tests.plants import INSTANCES, uncertain_plant, with_values
from tests.reference import Reference

SAMPLES = 20


@functools.cache
def brute_force(seed):
    """The plant, its nominal Reference, and one for each sample that `robust` draws."""
    data, nominal = uncertain_plant(seed)
    plant = optdesign.load(data)
    rows = optdesign.robust(plant, samples=SAMPLES, seed=seed).to_frame().to_dict("records")
    return (
        plant,
        nominal,
        rows,
        [Reference(with_values(data, {path: row[path] for path in plant.uncertain})) for row in rows],
    )


@pytest.mark.parametrize("seed", range(24))
def test_each_sample_has_its_own_optimum(seed):
    plant, _, rows, samples = brute_force(seed)
    measure = {"capital": "delta_tci"}.get(plant.objective, plant.objective)
    for row, sample in zip(rows, samples, strict=True):
        ranked = sample.ranked()
        assert row["status"] == ("optimal" if ranked else "infeasible")
        if ranked:
            assert row["value"] == pytest.approx(ranked[0][measure], rel=1e-7, abs=1e-13)
    result = optdesign.robust(plant, samples=SAMPLES, seed=seed)
    assert result.infeasible_samples == sum(not sample.ranked() for sample in samples)
    assert sum(winner.wins for winner in result.winners) + result.infeasible_samples == SAMPLES


def expected_score(criterion, index, samples, objective):
    """More is better."""
    scores = np.array([sample.score(sample.designs[index], objective) for sample in samples])
    if criterion == "regret":
        best = [
            sample.score(ranked[0], objective) if (ranked := sample.ranked(objective)) else -np.inf
            for sample in samples
        ]
        return -max(0, *(best - scores))
    if criterion == "hurdle":
        return np.mean([sample.designs[index]["profit"] >= 0 for sample in samples])
    worst = np.sort(scores)
    return scores.mean() if criterion == "mean" else (worst[0] + worst[1] + worst[2] / 2) / 2.5


def holds_often(index, nominal, samples, confidence):
    limits = nominal.data["constraints"]
    each = [{key: limits[key]} for key in limits if key != "resources"]
    each += [{"resources": {name: limit}} for name, limit in limits.get("resources", {}).items()]
    return all(np.mean([sample.holds(sample.designs[index], one) for sample in samples]) >= confidence for one in each)


@pytest.mark.parametrize("confidence", [None, 0.8])
@pytest.mark.parametrize("criterion", ["mean", "cvar", "regret", "hurdle"])
@pytest.mark.parametrize("seed", range(12))
def test_each_criterion_equals_brute_force(seed, criterion, confidence):
    plant, nominal, _, samples = brute_force(seed)
    result = optdesign.robust(plant, samples=SAMPLES, seed=seed, criterion=criterion, tail=0.125, confidence=confidence)
    base = nominal.measures(nominal.base)["key"]
    scores = {
        design["key"]: expected_score(criterion, index, samples, plant.objective)
        for index, design in enumerate(nominal.designs)
        if (nominal.holds(design) if confidence is None else holds_often(index, nominal, samples, confidence))
        and (design["is_add_on"] or plant.objective != "iroi")
        and (design["key"] != base or criterion != "hurdle")
    }
    assert result.status == ("optimal" if scores else "infeasible")
    if scores:
        best = max(scores.values())
        assert scores[nominal.find(result.design)["key"]] == pytest.approx(best, rel=1e-7, abs=1e-13)
        shown = {"availability": 1 + best, "capital": -best}.get(plant.objective, best)
        assert result.score == pytest.approx(
            {"regret": -best, "hurdle": best}.get(criterion, shown), rel=1e-6, abs=1e-12
        )
        assert all(probability >= (confidence or 0) for probability in result.constraint_odds.values())


@pytest.mark.parametrize("objective", ["profit", "iroi"])
def test_value_of_information_equals_its_definition(objective):
    plant = optdesign.load(INSTANCES / "robust-choice.yaml")
    result = optdesign.robust(plant, samples=300, objective=objective)
    clairvoyant = optdesign.robust(plant, samples=300)
    assert result.evpi == pytest.approx(clairvoyant.to_frame()["value"].mean() - clairvoyant.statistics["profit"].mean)
    assert result.evpi > 0


def test_the_bundled_robust_choice_differs_from_the_nominal_one():
    plant = optdesign.load(INSTANCES / "robust-choice.yaml")
    result, nominal = optdesign.robust(plant, samples=4000), optdesign.solve(plant)
    assert (nominal.design[0].arrangement, result.design[0].arrangement) == ("1x100%", "2x100%")
    against_nominal = result.comparisons[0]
    assert against_nominal.distinguishable and against_nominal.difference > 0
    assert against_nominal.recommended != result.statistics["profit"].mean  # the check drew afresh


def test_designs_too_close_to_call_are_said_to_be_so(cli):
    ran = cli("robust", INSTANCES / "robust-choice.yaml", "--samples", 12, "--seed", 1)
    assert "cannot be told apart" in " ".join(ran.out.split())


@pytest.mark.parametrize("criterion", ["mean", "cvar", "regret"])
@pytest.mark.parametrize("objective", ["profit", "iroi"])
def test_the_search_among_many_designs_proves_what_enumeration_finds(monkeypatch, objective, criterion):
    data = generated(3, seed=2, objective=objective, uncertain=True)
    for stage in data["stages"]:
        del stage["grades"][2:]
    plant = optdesign.load(data)
    proven = optdesign.robust(plant, samples=100, criterion=criterion)
    monkeypatch.setattr(chooser, "EXHAUSTIVE_DESIGNS", 0)
    searched = optdesign.robust(plant, samples=100, criterion=criterion)
    assert (proven.status, searched.status) == ("optimal", "optimal")
    assert searched.design == proven.design
    assert searched.designs_tried < proven.designs_tried


def test_a_confidence_is_met_among_many_designs():
    plant = optdesign.load(generated(12, 1, "capital", uncertain=True), {"constraints.min_availability": 0.97})
    loose, sure = (optdesign.robust(plant, samples=100, confidence=confidence) for confidence in (None, "95%"))
    assert loose.constraint_odds["min_availability"] < 0.8 < 0.95 <= sure.constraint_odds["min_availability"]
    assert loose.delta_tci < sure.delta_tci


def test_the_robust_design_may_win_no_scenario():
    grades = [
        {"name": "a", "availability": 0.99},
        {"name": "b", "availability": 0.5},
        {"name": "steady", "availability": 0.9},
    ]
    plant = optdesign.load({"objective": "availability", "stages": [{"name": "s", "grades": grades}]})
    table = pd.DataFrame(
        {"stages.s.grades.a.availability": [None, 0.5], "stages.s.grades.b.availability": [None, "99%"]}
    )
    result = optdesign.robust(plant, scenarios=table)
    assert (result.design[0].grades, result.win_share, result.score) == (("steady",), 0, pytest.approx(0.9))
    assert result.statistics["availability"].standard_error is None


@pytest.mark.parametrize(("confidence", "grade"), [(None, "twin trains"), (0.7, "both")])
def test_scenarios_may_bring_their_own_constraints(pdh, confidence, grade):
    cases = [
        {},
        {"constraints.budget": "5 million"},
        {"constraints.min_availability": 0.99},
        {"constraints.min_roi": 0.1},
    ]
    cases += [{"constraints.budget": 4.5e6, "constraints.min_investment": 1}]
    result = optdesign.robust(pdh, scenarios=cases, objective="profit", confidence=confidence)
    alone = [optdesign.solve(optdesign.load(pdh, case), objective="profit").value for case in cases]
    assert [row["value"] for row in result._rows()] == pytest.approx(alone)
    assert (result.infeasible_samples, result.design[7].grades) == (1, (grade,))
    assert result.constraint_odds["budget"] == (1 if confidence else 0.6)


def test_kept_outcomes_serve_only_the_same_design_on_the_same_draws():
    plant = optdesign.load(INSTANCES / "robust-choice.yaml")
    base = plant.layout.base[None]
    other = plant.layout.with_options(plant.layout.base, np.flatnonzero(plant.layout.is_change)[:1])

    def found(designs=base, samples=20, seed=0, fresh=False):
        return outcomes(Draws.of(plant, samples, seed, fresh=fresh), designs, Workers())

    with keeping_outcomes():
        first = found()
        assert found() is first
        assert all(
            found(**each) is not first for each in ({"designs": other}, {"samples": 21}, {"seed": 1}, {"fresh": True})
        )
    assert found() is not first
