"""The proofs of the robust choice, against enumeration."""

import itertools

import numpy as np
import pytest

import optdesign
from optdesign.analysis.uncertainty import chooser
from optdesign.analysis.uncertainty.cases import Draws
from optdesign.analysis.uncertainty.moments import Anchor, Moments, Pooled
from optdesign.analysis.uncertainty.proof import exact
from optdesign.analysis.uncertainty.proof.regions import Linearisation, Region
from optdesign.core import parallel
from optdesign.model.evaluator import form_values, measures
from optdesign.model.formulation import Formulation
from optdesign.model.tabulate import tabulate
from scripts.benchmarks.plants import generated
from tests import ageing_plants
from tests.nested_plants import uncertain_nested_plant
from tests.robust_reference import CRITERIA, RobustReference, trials


@pytest.mark.parametrize("seed", range(15))
def test_a_proof_or_a_bound_agrees_with_the_reference(seed):
    reference = RobustReference(seed)
    for trial in trials(seed, 2):
        reference.check(*trial)


def small(stages, objective, **more):
    data = generated(stages, 3, objective, uncertain=True, **more)
    for stage in data["stages"]:
        stage["arrangements"], stage["grades"] = ["1x100%", "2x100%", "3x50%"], stage["grades"][:2]
    return data


def every_design(layout):
    return np.concatenate(list(layout.designs_of(~(layout.is_absent & layout.is_change))[1]))


@pytest.mark.parametrize(("objective", "variable_cost"), [("profit", 0), ("profit", 400e6), ("roi", 0)])
def test_the_pooled_form_brackets_the_mean_of_every_design(objective, variable_cost):
    data = small(3, objective)
    data["economics"] |= {
        "revenue": {"uniform": [200e6, 600e6]},
        "variable_cost": variable_cost,  # the margin then has either sign
        "total_capital": {"uniform": [200e6, 900e6]},
    }
    plant = optdesign.load(data)
    tables, tci = Draws.of(plant, 5, 0).tables(), Formulation(tabulate(plant)).tci
    designs = every_design(plant.layout)
    anchor = Anchor(designs[100], objective, tci if objective == "roi" else None)
    pooled = Pooled.of(Moments.of(Formulation(tables), anchor), plant.layout, anchor.design)
    true = np.array([measures(tables, design)[objective].mean() for design in designs])
    true *= tci.at(designs) if objective == "roi" else 1
    error = true - pooled.gain.at(designs, pooled.log_survival[0].T[designs].sum(axis=1))
    above, below = (spread[designs].sum(axis=1) ** 2 for spread in (pooled.above, pooled.below))
    assert (error <= above + 1e-4).all() and (error >= -below - 1e-4).all()
    assert np.abs(error).max() > 100 and abs(error[100]) < 1e-4


@pytest.mark.parametrize("seed", range(12))
def test_a_linear_bound_holds_for_every_design_with_trains_and_branches(seed):
    plant = optdesign.load(uncertain_nested_plant(seed, 200)[0])
    tables, layout = Draws.of(plant, 4, seed).tables(), plant.layout
    region, designs = Region(layout, ~(layout.is_absent & layout.is_change)), every_design(layout)
    leaders = region.leaders(np.random.default_rng(seed).random(len(region.options)))
    form = Formulation(tables).goal("profit").gain * np.array([1, 1, -1, -1])
    bound = Linearisation(tables, region, leaders).of(form)
    rows = np.searchsorted(region.options, designs)
    true = np.concatenate([value(form) for _, value in form_values(tables, designs)])
    excess = (bound.constant + bound.table[rows].sum(axis=1) - true) / np.abs(form.weight).max()
    assert excess.min() > -1e-12
    assert np.abs(excess[(rows == np.sort(region.design(leaders))).all(axis=1)]).max() < 1e-12


@pytest.mark.parametrize(("criterion", "objective"), list(zip(CRITERIA, ("npv", "iroi", "roi", "profit"), strict=True)))
def test_a_plant_that_wears_gets_the_design_that_enumeration_finds(monkeypatch, criterion, objective):
    data = small(3, objective, budget=True)
    data["economics"] |= {"life": 3, "revenue": {"uniform": [200e6, 600e6]}}
    worn = ageing_plants.grade(ageing_plants.mode(ageing_plants.weibull(2.5, 15_000), 200), cost=2e5)
    data["stages"].append(ageing_plants.stage(worn, arrangements=["1x100%", "2x100%"], standby="hot"))
    plant = optdesign.load(data)
    assert len(plant.periods) > 1
    listed = optdesign.robust(plant, samples=30, criterion=criterion)
    monkeypatch.setattr(chooser, "EXHAUSTIVE_DESIGNS", 0)
    proven = optdesign.robust(plant, samples=30, criterion=criterion)
    assert (proven.status, proven.gap, proven.design) == ("optimal", 0, listed.design)
    assert (proven.score, proven.evpi) == pytest.approx((listed.score, listed.evpi))


@pytest.mark.parametrize("criterion", ["mean", "cvar"])
def test_sixteen_stages_are_proven(criterion):
    result = optdesign.robust(optdesign.load(generated(16, 1, uncertain=True)), samples=300, criterion=criterion)
    assert (result.status, result.bound, result.evpi_exact) == ("optimal", result.score, True)


def test_a_proof_that_is_cut_short_says_how_far_off_it_may_be(monkeypatch, cli, tmp_path):
    plant = optdesign.load(generated(8, 1, uncertain=True))
    best = optdesign.robust(plant, samples=50, criterion="regret").score
    monkeypatch.setattr(exact, "EFFORT", 0)
    result = optdesign.robust(plant, samples=50, criterion="regret")
    assert result.status == "feasible" and 0 < result.bound < best <= result.score
    assert result.gap == pytest.approx(1 - result.bound / result.score)
    optdesign.save(plant, tmp_path / "plant.yaml")
    assert "no design does better than" in " ".join(
        cli("robust", "plant.yaml", "--samples", 50, "--criterion", "regret").out.split()
    )


def test_ctrl_c_at_any_step_keeps_what_was_found():
    plant, kept = optdesign.load(generated(5, 1, uncertain=True)), []
    for stop in itertools.count():
        steps = itertools.count()

        def interrupt(label, done, total, steps=steps, stop=stop):
            if done == 0 and next(steps) == stop:
                raise KeyboardInterrupt

        token = parallel.PROGRESS.set(interrupt)
        try:
            result = optdesign.robust(plant, samples=30, criterion="cvar")
        finally:
            parallel.PROGRESS.reset(token)
        if not result.stopped:
            break
        kept.append((result.samples, result.status, bool(result.comparisons)))
        assert result.status == "unknown" or result.score <= result.bound
    assert list(dict.fromkeys(kept)) == [
        (0, "unknown", False),
        (30, "unknown", False),
        (30, "feasible", False),
        (30, "optimal", False),
        (30, "optimal", True),
    ]
