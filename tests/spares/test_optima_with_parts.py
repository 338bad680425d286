"""The search over clusters, against enumeration, and its bounds against the designs that they must hold."""

import math

import numpy as np
import pytest

import optdesign
from optdesign.core.intervals import Interval
from optdesign.model.tabulate import tabulate
from optdesign.optimize.nested.flattening import designs_of_block
from optdesign.optimize.search import Search
from optdesign.spares.search import boxes, one_sample, solving
from optdesign.spares.search.cluster import Valuation
from optdesign.spares.search.prospects import Prospects
from optdesign.spares.search.ruling_out import BoxBounds
from optdesign.spares.search.survivors import Pruning
from tests.spared_plants import spared_plant, with_limits

PATHS = [(0, 1), (0, 4), (0, 100), (solving.FEW_CELLS, 100)]


def values(result):
    return [each for each in (result.value, *(other.value for other in result.alternatives)) if each is not None]


def limited(seed, most_designs=5000):
    data = spared_plant(seed)
    plant = optdesign.load(data)
    if math.prod(plant.layout.counts.tolist()) > most_designs:
        return limited(seed + 100_000, most_designs)
    return with_limits(data, seed, optdesign.solve(plant, objective="availability", method="enumerate"))


def check(seed, monkeypatch):
    few_cells, small_box = PATHS[seed % len(PATHS)]
    monkeypatch.setattr(solving, "FEW_CELLS", few_cells)
    monkeypatch.setattr(boxes, "SMALL_BOX", small_box)
    plant, top = optdesign.load(limited(seed)), 3 if seed % 5 == 0 else 1
    expected = optdesign.solve(plant, method="enumerate", top=top)
    found = optdesign.solve(plant, method="milp" if seed % 11 == 0 else "auto", top=top)
    assert found.status == expected.status
    assert values(found) == pytest.approx(values(expected), rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("seed", range(32))
def test_the_optimum_equals_enumeration(seed, monkeypatch):
    check(seed, monkeypatch)


@pytest.mark.parametrize("seed", range(40))
def test_a_box_holds_its_designs_and_their_swaps(seed):
    plants = (optdesign.load(spared_plant(each)) for each in range(seed, 10**6, 10_000))
    rng, tables = np.random.default_rng(seed), tabulate(next(plant for plant in plants if plant.part_users))
    search = Search.of(tables, "profit")
    problem = search.problem(search.formulation.goal("profit").gain)
    nested = {nest.blocks.start: designs_of_block(problem, nest.blocks, math.inf) for nest in problem.nests}
    for cluster in Pruning(problem, tables.coupling.tables, 0, nested).clusters:
        allowed = rng.random((1, len(cluster.decision))) < rng.random()
        allowed[0, cluster.first + rng.integers(np.bincount(cluster.decision))] = True
        weight = rng.normal(size=cluster.logs.shape[1])
        valuation = Valuation(cluster, np.zeros(allowed.size), 1e-6 * rng.normal(size=cluster.vectors.shape[1]))
        prospects = Prospects(Interval(weight, weight), -np.inf, weight, 0.0)
        bounds = BoxBounds(valuation, allowed, prospects)
        rows = np.column_stack(
            [rng.choice(np.flatnonzero(bounds.run == run), 100) for run in range(len(cluster.first))]
        )
        designs = valuation.of(bounds.choice[rows])
        assert (bounds.logs.low - 1e-12 <= designs.logs).all()
        assert (designs.logs <= bounds.logs.high + 1e-12).all()
        assert (designs.scores(prospects) <= bounds.relaxed.scores(prospects)[rows].sum(axis=1) + 1e-12).all()
        for decision, gains in enumerate(bounds._gains_of_swaps()[rows].T):
            swapped = designs.designs.copy()
            swapped[:, decision] = bounds.centres[0, decision]
            assert (valuation.of(swapped).scores(prospects) - designs.scores(prospects) >= gains - 1e-12).all()


def test_trains_too_large_to_list_get_a_good_design_but_no_claim(monkeypatch):
    data = next(each for each in map(spared_plant, range(99)) if "train" in each["stages"][-1] and each["stages"][1:])
    plant = optdesign.load(data | {"objective": "profit"})
    expected = optdesign.solve(plant)
    monkeypatch.setattr(solving, "FEW_CELLS", 0)
    monkeypatch.setattr(one_sample, "NEST_CELLS", 0)
    found = optdesign.solve(plant)
    assert (expected.status, found.status, found.gap) == ("optimal", "feasible", None)
    assert found.value == pytest.approx(expected.value)
