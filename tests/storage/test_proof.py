"""The bound on plants with tanks, trains, shared parts and wear, against every design.

`python -m tests.storage.test_proof 0 300` checks so many random plants.
"""

import sys

import numpy as np
import pytest

import optdesign
from optdesign.model.tabulate import tabulate
from optdesign.optimize.search import Search
from optdesign.storage import branching, relaxation, search
from tests import coupled_plants, spared_plants

MOST_DESIGNS = 3000


def small_plant(seed):
    """Three in four keep their parts, and most get limits."""
    for attempt in range(100):
        data = coupled_plants.small_plant(100 * seed + attempt, with_parts=seed % 4 != 3)
        layout = optdesign.load(data | {"objective": "profit"}).layout
        if 30 < layout.designs_of(np.ones(layout.options, bool))[0] <= MOST_DESIGNS:
            break
    richest = optdesign.solve(optdesign.load(data), objective="availability", method="enumerate")
    data = spared_plants.with_limits(data, seed, richest)
    if seed % 7 == 0 or data["objective"] == "capital":
        data["constraints"]["min_demand_met"] = max(0, 1 - 2 * (1 - richest.demand_met))
    return optdesign.load(data)


def lower_the_limits(monkeypatch, seed):
    """So that the bound does the work."""
    monkeypatch.setattr(search, "FEW_DESIGNS", 0)
    monkeypatch.setattr(search, "MOST_SIZINGS", 256 * (seed % 3 > 0))
    monkeypatch.setattr(search, "_ROUNDS", seed % 2)
    monkeypatch.setattr(branching, "FEW_LEFT", 8)
    monkeypatch.setattr(branching, "MOST_JOINED", 40)


def some_boxes(relaxed, rng):
    """The whole, and then ever smaller ones."""
    box, line = relaxed.whole, relaxed.line
    yield box
    every = search.sizings(line, relaxed.problem.ever_active)[0]
    yield (box := relaxed.sized(every[rng.integers(len(every))]))
    stocked = list(box)
    for place in (place for cluster in line.clusters for place in relaxed.places_of(box, cluster.parts)):
        stocked[place] = box[place].only(rng.integers(len(box[place].designs), size=1))
    yield relaxed.waiting_alone(stocked) or stocked
    for cluster in () if relaxed.unlisted else line.clusters:
        designs = relaxed.designs(box, every_design(relaxed.series(box)))
        designs = np.unique(np.where(np.isin(np.arange(designs.shape[1]), cluster.decisions), designs, -1), axis=0)
        yield (box := relaxed.joined(box, cluster, designs))
    for _ in range(3):
        yield (box := [group.only(rng.permutation(len(group.designs))[::2]) for group in box])


def every_design(problem):
    return np.concatenate(list(problem.layout.designs_of(problem.ever_active)[1]))


def check_bounds(plant, seed):
    own = Search.of(tabulate(plant), "profit")
    problem, line = search._for_searching(own.problem(own.formulation.goal(("profit", "npv")[seed % 2]).gain))
    relaxed = relaxation.Relaxation(problem, line)
    for box in some_boxes(relaxed, np.random.default_rng(seed)):
        series = relaxed.series(box)
        picks = every_design(series)
        designs = relaxed.designs(box, picks)
        is_itself = (designs == np.concatenate([group.designs for group in box])[picks].max(axis=1)).all(axis=1)
        for exact, bound in zip(problem.forms, series.forms, strict=True):
            values, bounds = exact.at(designs, problem.logs(designs)), bound.at(picks, series.logs(picks))
            rounding = 1e-12 * (np.abs(values).max() + np.abs(exact.weight).sum())
            assert (bounds >= values - rounding)[is_itself].all()


def check_optimum(plant):
    ours, every = (optdesign.solve(plant, method=method, top=2) for method in ("auto", "enumerate"))
    assert ours.status == every.status in ("optimal", "infeasible")
    found, wanted = ([one.value or 0 for one in (each, *each.alternatives)] for each in (ours, every))
    assert found == pytest.approx(wanted, rel=1e-6, abs=1e-6)


def check_gap(plant, monkeypatch):
    monkeypatch.setattr(search, "_ROUNDS", 0)
    monkeypatch.setattr(branching, "MOST_WORK", 400)
    ours, every = (optdesign.solve(plant, objective="profit", method=method) for method in ("auto", "enumerate"))
    if ours.value is not None:
        rounding = 1e-6 * (1 + abs(every.value))
        assert ours.value - rounding <= every.value <= ours.bound + rounding
    assert ours.status != "infeasible" or every.status == "infeasible"


def check(seed, monkeypatch):
    plant = small_plant(seed)
    check_bounds(plant, seed)
    lower_the_limits(monkeypatch, seed)
    check_optimum(plant)
    if plant.layout.tiers:
        monkeypatch.setattr(relaxation, "MOST_NESTED", 0)
        check_bounds(plant, seed)
    check_gap(plant, monkeypatch)


@pytest.mark.parametrize("seed", range(8))
def test_no_design_beats_its_bound_and_the_search_proves_what_enumeration_finds(seed, monkeypatch):
    check(seed, monkeypatch)


@pytest.mark.parametrize("linked", [False])
def test_a_gas_plant_of_a_billion_designs_is_proven(linked):
    data = coupled_plants.gas_plant(0, "iroi", linked=linked)
    data["economics"]["life"] = 4
    result = optdesign.solve(optdesign.load(data))
    assert (result.status, result.profit_design.status) == ("optimal", "optimal")


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        print(seed, end=" ", flush=True)
        with pytest.MonkeyPatch.context() as patch:
            check(seed, patch)
    print("agree")
