"""What must hold between the studies of one plant. Each check takes a `Case`."""

import functools
import itertools
import random
import tempfile
from pathlib import Path

import numpy as np
import pytest

import optdesign
from optdesign.core.paths import path_of, value_at
from optdesign.model.designs import choices_of
from optdesign.model.evaluator import measures
from optdesign.model.tabulate import tabulate
from optdesign.spares.search import boxes, solving
from tests.analysis.test_every_path import locations
from tests.seams.mixed_plants import UNCERTAIN, as_written, mixed_plant, with_constraints, with_spread
from tests.storage.test_proof import lower_the_limits

WOBBLE = 1e-4  # of the lost output, which the tank model need not keep in order
FIGURES = ("availability", "demand_met", "anp", "delta_anp", "delta_tci", "npv", "stops_per_year")


def close(value, rel=1e-6, abs=1e-9):
    return value if value is None else pytest.approx(value, rel=rel, abs=abs)


def every_design(plant):
    """(designs, decisions)"""
    return np.concatenate(list(plant.layout.designs_of(np.ones(plant.layout.options, bool))[1]))


class Case:
    def __init__(self, seed):
        self.seed, self.rng = seed, random.Random(seed)
        data = mixed_plant(seed)
        self.free = optdesign.load(data)
        self.designs = [choices_of(self.free, design) for design in every_design(self.free)]
        self.some = [optdesign.evaluate(self.free, self.rng.choice(self.designs)) for _ in range(2)]
        self.data = with_constraints(data, seed, self.some)
        self.plant = optdesign.load(self.data)

    @functools.cached_property
    def best(self):
        return optdesign.solve(self.plant, top=2)

    @functools.cached_property
    def figures(self):
        """Each measure of every design, and whether it meets the constraints, worked out apart from the searches."""
        tables, designs = tabulate(self.free), every_design(self.free)
        found = measures(tables, designs)
        used = {name: table[0][designs].sum(axis=1) for name, table in tables.resources.items()}
        holds = np.ones(len(designs), bool)
        for key, limit in self.data["constraints"].items():
            if key == "pinned":
                written = ([as_written(entry) for entry in design] for design in self.designs)
                unstated = dict.fromkeys(("standby", "stock", "size", "overhaul_every")) | {"grades": []}
                holds &= [unstated | limit[0] in design for design in written]
            elif key == "max_unit_hazard":
                holds &= tables.unit_hazard[0][designs].max(axis=1) <= limit
            elif key in ("resources", "max_total_hazard"):
                holds &= used["area"] <= limit["area"] if key == "resources" else used["hazard"] <= limit
            elif key in ("budget", "min_investment"):
                holds &= found["delta_tci"] <= limit if key == "budget" else found["delta_tci"] >= limit
            else:
                holds &= found[key.removeprefix("min_")] >= limit
        return found, holds

    def best_of(self, measure):
        found, holds = self.figures
        return float(found[measure][holds].max()) if holds.any() else None

    def is_the_best(self, result):
        assert (result.status, result.value) == (self.best.status, close(self.best.value))

    def paths(self, count):
        """Some figures that may be uncertain, by path."""
        found = [at for at in locations(self.data) if at[-1] in UNCERTAIN and value_at(self.data, at) not in (0, 1)]
        return {path_of(self.data, at): value_at(self.data, at) for at in self.rng.sample(found, count)}


def ranked(result):
    return [result.value or 0, *(other.value for other in result.alternatives)]


def the_optimum_is_that_of_a_plain_list(case):
    assert case.best.status in ("optimal", "infeasible")
    objective = case.plant.objective
    if objective == "iroi":
        assert (case.best.profit_design and case.best.profit_design.value) == close(case.best_of("profit"), abs=1e-6)
    elif objective == "capital":
        found, holds = case.figures
        assert case.best.value == close(min(found["delta_tci"][holds], default=None))
    else:
        assert case.best.value == close(case.best_of(objective))


def the_methods_agree(case):
    for method in ("enumerate", "milp", *["minlp"] * (case.seed % 10 == 9)):
        other = optdesign.solve(case.plant, method=method, top=2)
        assert (other.status, ranked(other)) == (case.best.status, close(ranked(case.best))), method


def the_searches_of_large_plants_agree(case):
    if not (case.plant.has_tanks or case.plant.part_users):
        return
    with pytest.MonkeyPatch.context() as patch:
        lower_the_limits(patch, case.seed)
        patch.setattr(solving, "FEW_CELLS", 0)
        patch.setattr(boxes, "SMALL_BOX", 4)
        other = optdesign.solve(case.plant, top=2)
    assert (other.status, ranked(other)) == (case.best.status, close(ranked(case.best)))


def evaluate_agrees(case):
    found = case.figures[0]
    for result in case.some:  # tabulated for that design alone
        index = case.designs.index(tuple(entry.choice for entry in result.design))
        assert [getattr(result, name) for name in FIGURES[:-1]] == close([found[name][index] for name in FIGURES[:-1]])
    if case.best.design:
        again = optdesign.evaluate(case.plant, case.best.to_dict())
        for name in FIGURES:
            assert getattr(again, name) == close(getattr(case.best, name)), name
        assert all(limit.holds for limit in again.constraints.values())


def sweep_and_scenarios_agree(case):
    paths = case.paths(3)
    path, value = next(iter(paths.items()))
    changed = optdesign.solve(optdesign.load(case.plant, {path: 0.7 * value}))
    points = optdesign.sweep(case.plant, {path: [0.7 * value, value], "name": ["swept"]}).points
    for point, solved in zip(points, (changed, case.best), strict=True):
        assert (point["status"], point["value"]) == (solved.status, close(solved.value)), path
    scenarios = [{path: value * case.rng.uniform(0.5, 1.3) for path, value in paths.items()} for _ in range(2)]
    plants = [optdesign.load(case.plant, scenario) for scenario in scenarios]
    scenarios *= 3 if case.seed % 2 else 1  # enough to be tabulated together
    result = optdesign.robust(case.plant, scenarios=scenarios, objective="profit")
    for row, plant in zip(result.to_frame().itertuples(), plants, strict=False):
        solved = optdesign.solve(plant, objective="profit")
        assert row.status == solved.status, scenarios
        assert solved.value is None or row.value == close(solved.value, abs=1e-6), scenarios
    designs, holds = every_design(case.free), case.figures[1]
    mean = np.mean([measures(tabulate(plant), designs)["profit"] for plant in plants], axis=0)
    assert result.score == close(max(mean[holds], default=None), abs=1e-6), scenarios


def robust_with_no_spread_agrees(case):
    data = with_spread(case.data, case.seed, 1e-11)
    plant = optdesign.load(data)
    if plant.uncertain and "records" not in str(data):
        result = optdesign.robust(plant, samples=3)
        assert result.status == case.best.status
        if plant.objective != "iroi" or case.best.clears_hurdle:
            assert result.value == close(case.best.value, abs=1e-3 * (plant.objective in ("profit", "npv", "capital")))


def each_sample_is_solved_as_a_plant(case):
    plant = optdesign.load(with_spread(case.data | {"objective": "npv"}, case.seed, 0.3))
    if not plant.uncertain or "records" in str(case.data):
        return
    assert optdesign.solve(plant).value == close(case.best_of("npv"), abs=1e-5)
    rows = optdesign.robust(plant, samples=3, seed=case.seed).to_frame().to_dict("records")
    # Nominal figures set the running order, the dates of overhauls and the capacity levels.
    if not any(key in str(plant.to_dict()) for key in ("'mix_grades': True", "overhaul'", "'output_lost': {")):
        for row in rows[1:]:
            solved = optdesign.solve(optdesign.load(plant, {path: row[path] for path in plant.uncertain}))
            if plant.has_tanks and row["status"] == "feasible":  # from a local search
                assert row["value"] <= solved.value + 1e-6 * abs(solved.value) + 1e-5
                continue
            assert row["status"] == solved.status
            assert solved.value is None or row["value"] == close(solved.value, abs=1e-5)


def the_frontier_is_that_of_a_plain_list(case):
    (found, holds), result = case.figures, optdesign.frontier(case.plant)
    capital, available = found["delta_tci"][holds], found["availability"][holds]
    assert result.status == ("optimal" if holds.any() else "infeasible")
    for point in result.pareto:
        assert point.availability == close(available[capital <= point.delta_tci + 1e-6].max())
    for spent, reached in zip(capital, available, strict=True) if result.pareto_complete else ():
        assert any(p.delta_tci <= spent + 1e-6 and p.availability >= reached - 1e-9 for p in result.pareto)
    for step in result.ladder[1:]:
        index = case.designs.index(step.design)
        assert holds[index]
        assert (step.delta_anp, step.npv) == close((found["delta_anp"][index], found["npv"][index]), abs=1e-6)


def a_portfolio_of_one_agrees(case):
    (found, holds), budget = case.figures, case.some[0].delta_tci + 1
    result = optdesign.portfolio([case.plant], budget)
    best = max(found["npv"][holds & (found["delta_tci"] <= budget)], default=None)
    assert (result.status, result.value) == ("infeasible" if best is None else "optimal", close(best, abs=1e-6))


def the_pyomo_model_agrees(case):
    case.is_the_best(optdesign.solve(optdesign.build_model(case.plant)))


def a_workbook_holds_the_plant(case):
    plant = optdesign.load(with_spread(case.data, case.seed, 0.3))
    with tempfile.TemporaryDirectory() as folder:
        optdesign.save(plant, Path(folder, "plant.xlsx"))
        again = optdesign.load(Path(folder, "plant.xlsx"))
    case.is_the_best(optdesign.solve(again))
    assert again.uncertain == plant.uncertain


def side_figures_add_up(case):
    for result in (*case.some, *[case.best] * bool(case.best.design)):
        lost, levels = 1 - result.availability, result.output_levels
        demand = sum(level["rate"] * level["share"] for level in case.data.get("demand", ())) or 1
        assert sum(level.share for level in levels) == close(1)
        assert min(level.share for level in levels) >= 0
        assert sum(level.rate * level.share for level in levels) == close(demand * result.availability)
        assert 0 <= result.demand_met <= 1
        assert result.stops_per_year >= 0
        assert sum(entry.loss_share for entry in result.design if not entry.within) == close(1) or lost < 1e-12
        assert min(entry.loss_share for entry in result.design) >= 0
        assert sum(entry.delta_tci for entry in result.design) == close(result.delta_tci, abs=1e-6)
        assert sum(year.present_value for year in result.cash_flows) == close(result.npv, abs=1e-5)
        if result.downtime:
            assert result.downtime.lost == close(lost)
            for each in (result.downtime, *result.downtime.stages):
                assert min(value for value in vars(each).values() if isinstance(value, float)) >= -1e-12, each
        for tank in result.tanks:
            assert next(size for size in tank.sizes if size.size == tank.size).lost_output == close(lost)
        for part in result.spare_parts:
            assert 0 <= part.out_of_stock_share <= 1
            assert 0 <= (part.wait_share or 0) <= 1


def more_stock_or_storage_loses_no_output(case):
    lost = dict(zip(case.designs, case.figures[0]["unavailability"], strict=True))
    for design, (at, key) in itertools.product(lost, itertools.product(range(len(case.designs[0])), ("stock", "size"))):
        held = getattr(design[at], key)
        # A first size brings its own `catch_up`, which replaces a later tank's for the section before it.
        if held is not None and (held or key == "stock" or not any(entry.size for entry in design[at:])):
            for more in {other[at] for other in lost if getattr(other[at], key) > held}:
                larger = (*design[:at], more, *design[at + 1 :])
                assert lost[larger] <= lost[design] * (1 + WOBBLE) + 1e-12, (more, lost[larger], lost[design])


def simulation_agrees_or_a_warning_says_so(case):
    result = case.some[0]
    wears = case.free.ages or "overhaul" in str(case.data)
    span = {"years": case.free.economics.life, "runs": 1500} if wears else {"years": 100, "runs": 60, "warm_up": 10}
    simulated = optdesign.simulate(case.free, result, **span).statistics["availability"]
    lost, simulated_loss = 1 - result.availability, 1 - simulated.mean
    error = 0.1 if wears or case.free.part_users or case.free.has_tanks else 0.03
    is_close = lost == close(simulated_loss, abs=4 * simulated.standard_error + error * simulated_loss + 1e-6)
    assert is_close or any("simulate" in warning for warning in result.warnings), (lost, simulated_loss)


CHECKS = (
    the_optimum_is_that_of_a_plain_list,
    the_methods_agree,
    the_searches_of_large_plants_agree,
    evaluate_agrees,
    sweep_and_scenarios_agree,
    robust_with_no_spread_agrees,
    each_sample_is_solved_as_a_plant,
    the_frontier_is_that_of_a_plain_list,
    a_portfolio_of_one_agrees,
    the_pyomo_model_agrees,
    a_workbook_holds_the_plant,
    side_figures_add_up,
    more_stock_or_storage_loses_no_output,
    simulation_agrees_or_a_warning_says_so,
)
