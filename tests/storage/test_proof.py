"""The bound on plants with tanks, trains, shared parts and wear, against every design.

`python -m tests.storage.test_proof 0 300` checks so many random plants.
"""

import sys
from dataclasses import replace

import numpy as np
import pytest

import optdesign
from optdesign.analysis.uncertainty import chooser
from optdesign.model.evaluator import measures
from optdesign.model.tabulate import tabulate
from optdesign.optimize.search import Search
from optdesign.storage import branching, relaxation, search
from tests import coupled_plants, tank_plants

MOST_DESIGNS = 1200


def small_plant(seed):
    """Its tables and objective. Three in four keep their parts, and most get limits."""
    for attempt in range(100):
        data = coupled_plants.small_plant(100 * seed + attempt, with_parts=seed % 4 != 3)
        plant = optdesign.load(data | {"objective": "profit"})
        if 30 < plant.layout.designs_of(np.ones(plant.layout.options, bool))[0] <= MOST_DESIGNS:
            break
    tables, rng = tabulate(plant), np.random.default_rng(seed)
    designs = every_design(Search.of(tables, "profit").problem(None))
    some = designs[rng.integers(len(designs), size=3)]
    found = measures(tables, some)
    limits = {
        "budget": found["delta_tci"].max(),
        "min_investment": found["delta_tci"].min(),
        "min_availability": found["availability"].max(),
        "min_demand_met": found["demand_met"][0],
        "resources.area": tables.resources["area"][0, some[1]].sum(),
    }
    names = rng.choice(list(limits), rng.integers(data["objective"] in ("capital", "availability"), 4), replace=False)
    limits = {str(name): np.array([limits[name] * rng.uniform(0.999, 1)]) for name in names}
    return replace(tables, limits=limits), data["objective"]


def lower_the_limits(monkeypatch, seed):
    """So that the bound does the work."""
    monkeypatch.setattr(search, "FEW_DESIGNS", 0)
    monkeypatch.setattr(search, "MOST_SIZINGS", 256 * (seed % 3 > 0))
    monkeypatch.setattr(search, "_ROUNDS", seed % 2)
    monkeypatch.setattr(branching, "FEW_LEFT", 24)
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


def check_bounds(tables, seed):
    own = Search.of(tables, "profit")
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


def check_optimum(tables, objective):
    values = []
    for method in ("auto", "enumerate"):
        own = Search.of(tables, objective, method)
        best = own.best_for(objective)
        ranked = [best, *own.next_best(objective, best, int(best.found[0]))]
        assert all(each.proven[0] for each in ranked)
        values.append([each.value[0] for each in ranked])
    assert values[0] == pytest.approx(values[1], rel=1e-6)


def check_gap(tables, monkeypatch):
    monkeypatch.setattr(search, "_ROUNDS", 0)
    monkeypatch.setattr(branching, "MOST_WORK", 400)
    ours, every = (Search.of(tables, "profit", method).best_for("profit") for method in ("auto", "enumerate"))
    rounding = 1e-6 * (1 + abs(every.value[0])) if every.found[0] else 0
    assert ours.value[0] - rounding <= every.value[0] <= ours.bound[0] + rounding


def check(seed, monkeypatch):
    tables, objective = small_plant(seed)
    check_bounds(tables, seed)
    lower_the_limits(monkeypatch, seed)
    check_optimum(tables, objective)
    if tables.layout.tiers:
        monkeypatch.setattr(relaxation, "MOST_NESTED", 0)
        check_bounds(tables, seed)
    check_gap(tables, monkeypatch)


@pytest.mark.parametrize("seed", range(8))
def test_no_design_beats_its_bound_and_the_search_proves_what_enumeration_finds(seed, monkeypatch):
    check(seed, monkeypatch)


def test_a_gas_plant_of_a_billion_designs_is_proven():
    data = coupled_plants.gas_plant(0, "iroi", linked=True)
    data["economics"]["life"] = 4
    result = optdesign.solve(optdesign.load(data))
    assert (result.status, result.profit_design.status) == ("optimal", "optimal")


@pytest.mark.parametrize(
    ("objective", "criterion"), [("profit", "mean"), ("profit", "cvar"), ("iroi", "cvar"), ("profit", "hurdle")]
)
def test_samples_searched_in_a_mean_year_are_scored_in_every_year_and_prove_nothing(monkeypatch, objective, criterion):
    data = tank_plants.uncertain(tank_plants.choices(4, (1, 1), sizes=(0, 24)))
    life, repair = {"weibull": {"shape": 3, "scale": 20_000}}, {"exponential": {"mean": 200}}
    grade = {"name": "-", "cost": 1e6, "modes": [{"name": "wear", "time_to_failure": life, "time_to_repair": repair}]}
    data["stages"].insert(0, {"name": "worn", "arrangements": ["1x100%", "2x100%"], "grades": [grade]})
    plant = optdesign.load(data, {"economics.life": 3})
    asked = {"samples": 8, "objective": objective, "criterion": criterion, "tail": 0.3}
    every = optdesign.robust(plant, **asked)
    monkeypatch.setattr(chooser, "MOST_YEARS_SEARCHED", 0)
    monkeypatch.setattr(chooser, "EXHAUSTIVE_CELLS", 0)
    rough = optdesign.robust(plant, **asked)
    no_bound = 1.0 if criterion == "hurdle" else None  # a probability
    assert (every.status, rough.status, rough.bound, rough.evpi_exact) == ("optimal", "feasible", no_bound, False)
    assert rough.design == every.design and rough.score == pytest.approx(every.score, rel=1e-10)
    assert [any("mean wear" in each for each in found.warnings) for found in (every, rough)] == [False, True]


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        print(seed, end=" ", flush=True)
        with pytest.MonkeyPatch.context() as patch:
            check(seed, patch)
    print("agree")
