import itertools

import numpy as np
import openpyxl
import pytest
from pytest import approx

import optdesign
from optdesign.analysis.uncertainty.cases import Draws
from optdesign.model.evaluator import measures
from optdesign.model.tabulate import tabulate
from tests.plants import INSTANCES
from tests.spared_plants import spared_plant


def small_plant(seed, **keys):
    """The first from this seed on that takes a part, and has few designs."""
    drawn = (spared_plant(each, 2) | {"objective": "profit"} | keys for each in itertools.count(100 * seed))
    return next(
        plant for plant in map(optdesign.load, drawn) if plant.part_users and 8 < plant.layout.counts.prod() < 300
    )


def designs_of(plant):
    return np.concatenate(list(plant.layout.designs_of(np.ones(plant.layout.options, bool))[1]))


@pytest.mark.parametrize("seed", range(4))
def test_a_sweep_of_a_lead_time_equals_solving_each_point(seed):
    plant = small_plant(seed)
    path, hours = f"spare_parts.{plant.part_users.spare_parts(plant)[0].name}.lead_time", [0, 500, 20_000]
    rows = optdesign.sweep(plant, {path: hours}).to_frame()
    each = [optdesign.solve(optdesign.load(plant, {path: value})) for value in hours]
    assert list(rows["availability"]) == approx([result.availability for result in each])
    assert each[0].base.availability > each[2].base.availability


@pytest.mark.parametrize("seed", range(4))
def test_the_robust_design_has_the_best_mean_of_all(seed):
    plant = small_plant(seed)
    path = f"spare_parts.{plant.part_users.spare_parts(plant)[0].name}"
    cases = [{f"{path}.lead_time": hours, f"{path}.cost": cost} for hours, cost in ((300, 2e6), (4e3, 1e5), (2e4, 1e6))]
    each = [measures(tabulate(optdesign.load(plant, case)), designs_of(plant))["profit"] for case in cases]
    assert optdesign.robust(plant, scenarios=cases).score == approx(np.mean(each, axis=0).max(), abs=1e-3)

    plant = optdesign.load(plant, {f"{path}.lead_time": {"uniform": [100, 20_000]}})
    drawn = (optdesign.load(plant, case) for case in Draws.of(plant, 8, 0).inputs())
    each = [measures(tabulate(case), designs_of(plant)) for case in drawn]
    result = optdesign.robust(plant, samples=8)
    assert result.score == approx(np.mean([found["profit"] for found in each], axis=0).max(), abs=1e-3)
    assert optdesign.evaluate(plant, result, samples=8).statistics["profit"].mean == approx(result.score, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_frontier_and_a_portfolio_equal_enumeration(seed):
    plants = [small_plant(seed, name="a"), small_plant(seed + 10, name="b")]
    a, b = (measures(tabulate(plant), designs_of(plant)) for plant in plants)
    front = optdesign.frontier(plants[0]).to_frame()
    for capital, available in zip(a["delta_tci"], a["availability"], strict=True):
        assert front["availability"][front["delta_tci"] <= capital + 1e-3].max() >= available - 1e-9
    assert all(np.isclose(a["availability"], value, rtol=1e-12).any() for value in front["availability"])
    capital, gain = (np.add.outer(a[name], b[name]) for name in ("delta_tci", "profit"))
    budget = max(0.5 * capital.ravel()[gain.argmax()], 0.0)
    assert optdesign.portfolio(plants, budget=budget, objective="profit").value == approx(
        gain[capital <= budget].max(), abs=1e-3
    )


@pytest.mark.parametrize("seed", range(3))
def test_an_exported_model_has_the_same_optimum(seed, cli, tmp_path):
    highspy = pytest.importorskip("highspy")
    optdesign.save(plant := small_plant(seed), tmp_path / "plant.json")
    assert "no repair waiting" in cli("export", "plant.json", "-o", "options.csv").err
    assert cli("export", "plant.json", "-o", "model.lp").status == 0
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    assert solver.getObjectiveValue() == approx(optdesign.solve(plant).value, rel=1e-5, abs=1)


@pytest.mark.parametrize("seed", range(4))
def test_a_workbook_holds_parts_on_a_sheet_of_their_own(seed, tmp_path):
    plant = small_plant(seed) if seed else optdesign.load(INSTANCES / "compressor.yaml")
    optdesign.save(plant, tmp_path / "plant.xlsx")
    assert openpyxl.load_workbook(tmp_path / "plant.xlsx")["spare_parts"].max_row == 1 + len(plant.spare_parts)
    back = optdesign.load(tmp_path / "plant.xlsx")
    assert (back.spare_parts, back.stages) == (plant.spare_parts, plant.stages)


def listed(tmp_path, parts):
    (tmp_path / "list.csv").write_text("stage,mtbf,mttr,cost,parts.rotor,parts.seal\nK-1,8000,100,1e6,20%,50%\n")
    (tmp_path / "parts.csv").write_text(parts)
    tables = {"stages": str(tmp_path / "list.csv"), "spare_parts": str(tmp_path / "parts.csv")}
    return optdesign.load({"objective": "availability"} | tables)


def test_parts_come_from_a_table(tmp_path):
    plant = listed(
        tmp_path,
        "Part,Lead time (weeks),Stock,Cost (k$),Holding cost ($/yr),Supplier\n"
        'rotor,40,"0, 1, 2",2000,500,A\nseal,"{uniform: [1, 3]}",3,15,,B\nTotal,,,2015,,\n',
    )
    rotor, seal = plant.spare_parts
    assert (rotor.lead_time, rotor.stock, rotor.cost, rotor.annual_cost) == (6720, (0, 1, 2), 2e6, 500)
    assert (seal.lead_time.mean, seal.stock, seal.cost) == (336, (3,), 15e3)
    assert dict(plant.stages[0].grades[0].parts) == {"rotor": 0.2, "seal": 0.5}
    assert any("Supplier" in warning for warning in optdesign.evaluate(plant).warnings)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("part,stock\nrotor,1\n", "lead time"),
        ("part,lead time,stock\nrotor,soon,1\nseal,1 d,1\n", r"parts\.csv.*row 2"),
        ("part,lead time,stock\nrotor,1 d,1\nseal,1 d,1.5\n", r"row 3.*whole number"),
        ("part,lead time\nrotor,1 d\nseel,1 d\n", "no such spare part"),
    ],
)
def test_a_mistake_in_the_table_is_located(table, message, tmp_path):
    with pytest.raises(optdesign.InstanceError, match=message):
        listed(tmp_path, table)
