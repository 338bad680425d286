"""Choosing tanks with spares, against trying every design; and tanks in every study."""

import sys

import numpy as np
import pyomo.environ as pyo
import pytest

import optdesign
from optdesign.model.designs import read_design
from optdesign.model.evaluator import measures
from optdesign.model.tabulate import tabulate
from optdesign.optimize.search import Search
from optdesign.storage import branching, search
from optdesign.storage.fit import fitted_search
from tests import tank_plants
from tests.plants import INSTANCES

EXAMPLE = INSTANCES / "tank-or-spare.yaml"
SPHERE = "stages.ethylene sphere"


@pytest.fixture
def searched(monkeypatch):
    """However few the designs."""
    monkeypatch.setattr(search, "FEW_DESIGNS", 0)
    monkeypatch.setattr(search, "_FEW_OF_DRAWS", 0)


def every_design(plant):
    return np.concatenate(list(plant.layout.designs_of(np.ones(plant.layout.options, bool))[1]))


def varied(seed):
    rng = np.random.default_rng(seed)
    objective = ("profit", "iroi", "npv", "roi", "availability", "capital")[seed % 6]
    data, limits = tank_plants.choices(seed, [(3, 1), (2, 1, 1), (3, 0), (2, 2)][seed % 4], objective=objective), {}
    if objective == "availability" or rng.random() < 0.4:
        limits["budget"] = rng.uniform(1e6, 6e6)
    if objective == "capital" or rng.random() < 0.3:
        limits[str(rng.choice(["min_availability", "min_demand_met"]))] = rng.uniform(0.96, 0.995)
    if seed % 5 == 0:
        data["demand"] = [{"rate": 1}, {"rate": 0.7}]
    if seed % 3 == 0:
        data["stages"][:2] = [{"name": "trains", "arrangements": ["1x100%", "2x50%"], "train": data["stages"][:2]}]
    if seed == 8:
        data["economics"]["variable_cost"] = 120e6  # more output loses money
    return optdesign.load(data | {"constraints": limits})


@pytest.mark.parametrize("seed", range(12))
def test_the_search_proves_what_enumeration_finds(seed, searched):
    plant = varied(seed)
    ours, every = (optdesign.solve(plant, method=method, top=2) for method in ("auto", "enumerate"))
    assert ours.status == every.status in ("optimal", "infeasible")
    assert [each.value for each in (ours, *ours.alternatives)] == pytest.approx(
        [each.value for each in (every, *every.alternatives)], rel=1e-6
    )


@pytest.mark.parametrize("method", ["milp", "minlp"])
def test_the_other_solvers_give_the_bounds(method, searched):
    plant = optdesign.load(tank_plants.choices(2, (1, 1), sizes=(0, 24)))
    result = optdesign.solve(plant, method=method)
    assert (result.status, result.design) == ("optimal", optdesign.solve(plant, method="enumerate").design)


def test_without_a_proof_it_says_so_with_a_true_gap_and_exits_0(cli, tmp_path, searched, monkeypatch):
    monkeypatch.setattr(branching, "MOST_WORK", 0)
    plant = optdesign.load(tank_plants.choices(0, (3, 1)), {"stages.tank 0.tank": {"sizes": [0, 48], "cost": 1e4}})
    optdesign.save(plant, tmp_path / "plant.yaml")
    ran, best = cli("solve", "plant.yaml", "--json"), optdesign.solve(plant, method="enumerate")
    assert (ran.status, ran.json["status"], ran.json["stopped"]) == (0, "feasible", None)
    assert ran.json["value"] <= best.value * (1 + 1e-9) < ran.json["bound"]
    assert any("not proven optimal: tanks" in warning for warning in ran.json["warnings"])
    assert optdesign.frontier(plant, points=3).status == "feasible"


def test_the_example_has_a_break_even_between_tank_and_spare():
    plant = optdesign.load(EXAMPLE)
    without = optdesign.load(EXAMPLE, {f"{SPHERE}.tank.sizes": 0})
    assert [each.label for each in optdesign.solve(plant).design[1:3]] == ["1x100% standard", "2 d tank"]
    spare = optdesign.solve(without)
    assert spare.design[1].arrangement == "2x100%"
    (even,) = optdesign.sweep(plant, {f"{SPHERE}.tank.cost": "2 MM:3 MM:2"}).break_evens
    at_even = optdesign.load(EXAMPLE, {f"{SPHERE}.tank.cost": even.value})
    assert optdesign.evaluate(at_even, optdesign.solve(plant)).value == pytest.approx(spare.value, rel=1e-5)


def test_a_sweep_of_prices_and_limits_gives_what_each_plant_gives_alone():
    vary = {"economics.hurdle": [0.05, 0.6], "constraints.budget": [1e6, 1e8]}
    points = optdesign.sweep(optdesign.load(EXAMPLE), vary).points
    alone = [optdesign.solve(optdesign.load(EXAMPLE, {path: point[path] for path in vary})) for point in points]
    assert [point["value"] for point in points] == pytest.approx([each.value for each in alone], rel=1e-9)
    assert len({point["design"] for point in points}) > 1


def test_a_large_plants_break_even_is_as_close_as_its_warning_says(monkeypatch):
    def swept():
        return optdesign.sweep(optdesign.load(EXAMPLE), {f"{SPHERE}.tank.cost": "2 MM:3 MM:2"})

    exact = swept()
    monkeypatch.setattr(sys.modules["optdesign.analysis.trade_offs.sweep"], "SLOW_DESIGNS", 0)
    rough = swept()
    assert 0 < abs(rough.break_evens[0].value - exact.break_evens[0].value) < 0.01 * 1e6
    assert [any("1% of the step" in each for each in found.warnings) for found in (exact, rough)] == [False, True]


def test_a_result_gives_each_size_and_the_saving():
    plant = optdesign.load(EXAMPLE)
    result = optdesign.solve(plant)
    (tank,) = result.tanks
    for each in tank.sizes:
        design = [entry._asdict() | ({"size": each.size} if entry.size else {}) for entry in result.design]
        assert each.lost_output == pytest.approx(1 - optdesign.evaluate(plant, design).availability, rel=1e-9)
    assert tank.saves == pytest.approx(tank.sizes[0].lost_output - (1 - result.availability), rel=1e-9)
    assert tank.saves_per_year == pytest.approx(300e6 * tank.saves)


@pytest.mark.parametrize(("existing", "credit"), [(False, 3 * 1e6), (True, 0.1 * 1e6)])
def test_the_capital_of_a_larger_tank(existing, credit):
    keys = {f"{SPHERE}.tank.sizes": ["1 d", "3 d"], f"{SPHERE}.tie_in_cost": 5e4, "economics.resale_share": 0.1}
    plant = optdesign.load(EXAMPLE, keys | {"existing": existing})
    result = optdesign.evaluate(plant, [{"stage": "ethylene sphere", "size": "3 d"}])
    assert result.delta_tci == pytest.approx(3 * 1e6 * 3**0.6 + 2 * 1.2e6 + 5e4 - credit)


def test_the_frontier_and_a_portfolio_agree_with_every_design():
    plants = [optdesign.load(tank_plants.choices(seed)) for seed in (0, 1)]
    first, second = (measures(tabulate(plant), every_design(plant)) for plant in plants)
    for point in optdesign.frontier(plants[0]).pareto:
        affordable = first["availability"][first["delta_tci"] <= point.delta_tci + 1e-3]
        assert point.availability == pytest.approx(affordable.max(), rel=1e-12)
    spend, value = (np.add.outer(first[name], second[name]) for name in ("delta_tci", "npv"))
    result = optdesign.portfolio(plants, 4e6)
    assert (result.status, result.value) == ("optimal", pytest.approx(value[spend <= 4e6].max(), rel=1e-6))


def test_robust_by_local_search_finds_the_choice_that_enumeration_proves(monkeypatch):
    plant = optdesign.load(tank_plants.uncertain(tank_plants.choices(4)))
    every = optdesign.robust(plant, samples=20)
    monkeypatch.setattr(search, "_FEW_OF_DRAWS", 0)
    monkeypatch.setattr("optdesign.analysis.uncertainty.chooser.EXHAUSTIVE_DESIGNS", 0)
    ours = optdesign.robust(plant, samples=20)
    assert (every.status, ours.status, ours.stopped) == ("optimal", "feasible", None)
    assert ours.design == every.design and ours.bound >= every.score


def with_trains_and_parts():
    data = tank_plants.choices(1, (3, 1), ("1x100%", "2x100%"))
    data["spare_parts"] = [{"name": "rotor", "lead_time": 2000, "stock": [0, 1, 2], "cost": 1e5}]
    for stage in data["stages"][1:3]:
        stage["grades"][0] |= {"parts": {"rotor": 0.2}, "repair_cost": 5e4}
    data["stages"][:2] = [{"name": "trains", "arrangements": ["1x100%", "2x50%"], "train": data["stages"][:2]}]
    return optdesign.load(data)


@pytest.mark.parametrize("seed", [2, 6, None])
def test_the_fit_is_exact_at_every_single_change(seed):
    tables = tabulate(plant := varied(seed) if seed else with_trains_and_parts())
    centre = read_design(plant, optdesign.solve(plant))
    designs = plant.layout.with_options(centre, np.arange(plant.layout.options))
    designs = designs[(designs != centre).sum(axis=1) <= 1] if seed is None else designs
    forms = fitted_search(Search.of(tables, "npv"), centre).formulation
    assert (logs := forms.tables.logs(designs)) == pytest.approx(tables.logs(designs), abs=1e-14)
    assert forms.goal("npv").gain.at(designs, logs) == pytest.approx(measures(tables, designs)["npv"], abs=1e-3)


def test_the_pyomo_model_says_what_it_holds_and_solve_puts_the_tanks_back():
    model = optdesign.build_model(plant := optdesign.load(EXAMPLE))
    assert "holds a fit" in model.doc
    model.small = pyo.Constraint(
        expr=model.uses("ethylene sphere", size=0) + model.uses("ethylene sphere", size="12 h") == 1
    )
    small = optdesign.solve(optdesign.load(plant.to_dict(), {f"{SPHERE}.tank.sizes": [0, 12]}))
    assert optdesign.solve(model).value == pytest.approx(small.value, rel=1e-9)
    model.extra = pyo.Var(bounds=(0, 1))
    model.tied = pyo.Constraint(expr=model.extra >= model.uses("ethylene sphere", size=0))
    with pytest.raises(optdesign.InstanceError, match="`tank` takes constraints of your own, but no objective"):
        optdesign.solve(model)


@pytest.mark.parametrize("is_coupled", [False, True])
def test_the_exported_model_has_the_same_optimum(cli, tmp_path, is_coupled):
    import highspy

    optdesign.save(plant := with_trains_and_parts() if is_coupled else optdesign.load(EXAMPLE), tmp_path / "plant.yaml")
    ran, solver = cli("export", "plant.yaml", "--output", "model.lp"), highspy.Highs()
    assert ran.status == 0 and "holds a fit" in ran.err
    solver.setOptionValue("output_flag", False)
    solver.readModel("model.lp")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(optdesign.solve(plant).value, rel=1e-5)


def test_a_model_with_trains_and_parts_solves_as_its_plant():
    plant = with_trains_and_parts()
    assert optdesign.solve(optdesign.build_model(plant)).value == pytest.approx(optdesign.solve(plant).value)


def test_a_workbook_and_a_list_hold_tanks(cli, write):
    assert cli("convert", EXAMPLE, "plant.xlsx").status == 0
    assert optdesign.solve(optdesign.load("plant.xlsx")).tanks == optdesign.solve(optdesign.load(EXAMPLE)).tanks
    write("stage,mtbf,mttr,tank.sizes,tank.catch_up\na,2000,50,,\nt,,,0; 12 h; 1 d,10%\nb,5000,10,,\n", "list.csv")
    plant = optdesign.load(write("objective: availability\nstages: {file: list.csv}\n"))
    assert (plant.stages[1].tank.sizes, plant.stages[1].tank.catch_up) == ((0, 12, 24), 0.1)


def test_the_report_draws_the_tank_and_its_sizes(cli, tmp_path):
    assert cli("report", EXAMPLE, "--output", "page.html", "--samples", 0, "--runs", 0).status == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert all(text in page for text in ('class="tank runs"', "chosen: 2 d", "The 2 d tank saves"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stages: stages[2:], "nothing stands before this tank"),
        (lambda stages: [{"name": "trains", "train": stages}], "cannot stand inside a train"),
        (lambda stages: [*stages[:2], stages[2] | {"impact": 0.5}], "does not apply to a tank"),
        (lambda stages: [*stages, {"name": "x", "grades": [{"name": "-", "availability": 0.9}]}], "stages.x.*how long"),
    ],
)
def test_what_cannot_work_is_refused_by_name(change, message):
    data = tank_plants.choices(0)
    with pytest.raises(optdesign.InstanceError, match=message):
        optdesign.solve(optdesign.load(data | {"stages": change(data["stages"])}))


def test_a_plant_outside_the_range_checked_is_warned_of():
    def warnings(**keys):
        return [each for each in optdesign.evaluate(optdesign.load(EXAMPLE, keys)).warnings if "tank model" in each]

    assert not warnings()
    assert "outside 4 to 360 h" in warnings(**{f"{SPHERE}.tank.sizes": "20 d"})[0]
    assert "repairs outside" in warnings(**{"stages.reactor.grades.standard.mttr": 1400})[0]


@pytest.mark.parametrize(
    ("keys", "words", "is_warned"),
    [
        ({"tank.cost": None}, "sphere.tank: has no cost", True),
        ({"tank.cost": None, "tank.sizes": "1 d"}, "has no cost", False),
        ({"tank.sizes": ["12 h", "2 d"]}, "priced as a new design", True),
        ({"tank.sizes": ["12 h", "2 d"], "existing": False}, "priced as a new design", False),
        ({"tank.sizes": [0]}, "sphere: `catch_up`, `cost`", True),
        ({"tank.sizes": [0, "2 d"]}, "its only size is 0", False),
        ({"tank.sizes": [0, "2 d"]}, "priced as a new design", False),
        ({"tank.sizes": ["12 h", "2 d"], "existing": True}, "resale_share: not used", False),
    ],
)
def test_a_tanks_costs_are_warned_of_like_a_stages(keys, words, is_warned):
    overrides = {f"{SPHERE}.{key}": value for key, value in keys.items()} | {"economics.resale_share": 0.1}
    assert any(words in each for each in optdesign.solve(optdesign.load(EXAMPLE, overrides)).warnings) == is_warned


@pytest.mark.parametrize(("place", "is_warned"), [(0, True), (4, False)])
def test_a_tank_after_a_supply_stage_is_warned_of(place, is_warned):
    data, line = (
        tank_plants.choices(0),
        {"duration_basis": "incident", "segments": [{"system": "gas", "length": "9 km"}]},
    )
    data["stages"].insert(place, {"name": "feed", "supply": line, "grades": [{"name": "one line"}]})
    assert any("overstated twofold" in each for each in optdesign.evaluate(optdesign.load(data)).warnings) == is_warned


def test_a_proof_of_infeasibility_is_not_called_unproven():
    data = tank_plants.choices(3, (4, 4, 4), grades=2, constraints={"budget": 3e6, "min_availability": 0.995})
    result = optdesign.solve(optdesign.load(data))
    assert result.status == "infeasible" and not any("not proven" in each for each in result.warnings)
