"""Hazard in the decision, against designs tried one by one."""

import functools
import json
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest

import optdesign
from optdesign.core.distributions import nominal
from optdesign.plant.warnings import plant_warnings
from tests.plants import INSTANCES, one_stage, random_plant, with_values
from tests.reference import SIZES, Reference

FEI = {"material_factor": 24, "general_penalties": 0.5, "special_penalties": 1.5}


def fedi(flow, volume=50):
    return {
        "group": "physical",
        "flow": flow if isinstance(flow, dict) else f"{flow} kg/s",
        "heat_of_combustion": "50 MJ/kg",
        "pressure": "20 bar",
        "vapour_pressure": "5 bar",
        "volume": f"{volume} m3",
        "temperature": "100 degC",
        "penalties": 1,
    }


def index_of(given, size):
    if not isinstance(given, dict):
        return given
    flow, volume = (size * float(str(given["fedi"][key]).split()[0]) for key in ("flow", "volume"))
    return 4.76 * (0.1 * flow * 50_000 / 3.148 + 1.304e-3 * 2000 * volume + 1e-3 * 1500**2 * volume / 373) ** (1 / 3)


def with_hazards(design, data):
    indices = []
    for (arrangement, names, _), stage in zip(design["key"], data["stages"], strict=True):
        grades = {grade["name"]: grade for grade in stage["grades"]}
        for grade in map(grades.get, names):
            given = grade.get("hazard", grades[grade.get("like", grade["name"])].get("hazard", 0))
            indices.append(index_of(given, float(SIZES[arrangement.rstrip("%").split("x")[1]])))
    return design | {"max_unit_hazard": max(indices), "max_total_hazard": sum(indices)}


CAPS = ("max_unit_hazard", "max_total_hazard")


@functools.cache
def hazardous_plant(seed, most_designs=150):
    """The mapping, its Reference, and every design with its hazards."""
    rng = random.Random(seed)
    data = json.loads(json.dumps(random_plant(seed, most_designs, constrained=seed % 4 == 0)[0]))
    for index, stage in enumerate(data["stages"]):
        for grade in stage["grades"] if index == 0 or rng.random() < 0.8 else ():
            if "like" not in grade or rng.random() < 0.5:
                computed = {"fedi": fedi(rng.uniform(1, 30), rng.uniform(1, 500))}
                grade["hazard"] = rng.choice([rng.randint(0, 150), rng.uniform(20, 200), computed])
    reference = Reference(data)
    designs = [with_hazards(design, data) for design in reference.designs]
    for cap in rng.choice([CAPS[:1], CAPS[1:], CAPS]):
        data.setdefault("constraints", {})[cap] = rng.choice(designs)[cap] * rng.choice([1 + 1e-9, 1 - 1e-6, 1.05])
    return data, reference, designs


def meets(design, limits):
    return all(design[cap] <= limits[cap] for cap in CAPS if cap in limits)


def allowed(reference, designs, limits, objective):
    fit = (design for design in designs if reference.holds(design) and meets(design, limits))
    return [design for design in fit if design["is_add_on"] or objective != "iroi"]


def near(value, data):
    return pytest.approx(value, rel=2e-6, abs=1e-11 * data["economics"]["total_capital"])


def check_optimum(seed, method):
    data, reference, designs = hazardous_plant(seed)
    limits, objective = data["constraints"], data["objective"]
    result = optdesign.solve(optdesign.load(data), method=method)
    fit = allowed(reference, designs, limits, objective)
    assert result.status == ("optimal" if fit else "infeasible")
    if not fit:
        return
    found = with_hazards(reference.find(result.design), data)
    assert found in fit
    assert reference.score(found) == pytest.approx(max(map(reference.score, fit)), rel=1e-6, abs=1e-14)
    assert result.resources["hazard"] == pytest.approx(found["max_total_hazard"])
    assert all(result.constraints[cap].value == pytest.approx(found[cap]) for cap in CAPS if cap in limits)
    free, capped = (max(d["profit"] for d in allowed(reference, designs, caps, "profit")) for caps in ({}, limits))
    assert result.hazard_cap_cost == near(free - capped, data)


@pytest.mark.parametrize("seed", range(36))
def test_capped_optimum_and_its_cost(seed):
    check_optimum(seed, "auto")


@pytest.mark.parametrize("method", ["enumerate", "milp", "minlp"])
@pytest.mark.parametrize("seed", range(6))
def test_every_method_honours_the_caps(seed, method):
    check_optimum(seed, method)


@pytest.mark.parametrize("cap", CAPS)
def test_an_unreachable_cap_names_the_nearest(cap):
    found, expected = [], []
    for data, reference, designs in map(hazardous_plant, range(24)):
        nearest = min((design[cap] for design in allowed(reference, designs, {}, data["objective"])), default=0)
        if nearest:  # where some design has no hazard, every cap can be met
            others = {key: limit for key, limit in data["constraints"].items() if key not in CAPS}
            result = optdesign.solve(optdesign.load(data | {"constraints": others | {cap: 0.9 * nearest}}))
            assert result.status == "infeasible"
            found += [each.nearest for each in result.conflicts if each.constraint == cap]
            expected.append(nearest)
    assert len(expected) >= 10 and found == pytest.approx(expected)


@pytest.mark.parametrize("resource", ["hazard", "weight"])
@pytest.mark.parametrize("seed", range(12))
def test_frontier_trades_profit_against_a_resource(seed, resource):
    data, reference, designs = hazardous_plant(seed)
    key = {"hazard": "max_total_hazard"}.get(resource, resource)
    front = []
    fit = allowed(reference, designs, data["constraints"], "profit")
    for design in sorted(fit, key=lambda design: (round(design[key], 8), -design["profit"])):
        if not front or design["profit"] > front[-1]["profit"] + 1e-13 * design["tci"]:
            front.append(design)
    result = optdesign.frontier(optdesign.load(data), resource=resource)
    assert [point.resource for point in result.pareto] == pytest.approx([design[key] for design in front])
    assert [point.profit for point in result.pareto] == near([design["profit"] for design in front], data)
    assert all(
        meets(with_hazards(reference.find(step.design), data), data["constraints"]) for step in result.ladder[1:]
    )


@pytest.mark.parametrize("confidence", [None, 0.7])
@pytest.mark.parametrize("seed", range(1, 9))
def test_robust_with_uncertain_hazards(seed, confidence):
    data, reference, designs = hazardous_plant(seed)
    limits, uncertain = data["constraints"], json.loads(json.dumps(data))
    for grade in (grade for stage in uncertain["stages"] for grade in stage["grades"] if "hazard" in grade):
        if isinstance(given := grade["hazard"], dict):
            flow = float(given["fedi"]["flow"].split()[0])
            given["fedi"]["flow"] = {"uniform": [1.8 * flow, 5.4 * flow], "unit": "t/h"}
        else:
            grade["hazard"] = {"triangular": [0.7 * given, given, 1.3 * given]}
    plant = optdesign.load(uncertain)
    result = optdesign.robust(plant, samples=10, objective="profit", confidence=confidence)
    holds = []
    for row in result.to_frame().to_dict("records"):
        drawn = with_values(data, {path: row[path] for path in plant.uncertain})
        sample = [with_hazards(design, drawn) for design in designs]
        best = max((design["profit"] for design in allowed(reference, sample, limits, "profit")), default=None)
        assert row["status"] == "infeasible" if best is None else row["value"] == near(best, data)
        holds.append([[design[cap] <= limits.get(cap, np.inf) for cap in CAPS] for design in sample])
    probabilities = np.mean(holds, axis=0)
    fit = {
        design["key"]: (design["profit"], each)
        for design, each in zip(designs, probabilities, strict=True)
        if reference.holds(design) and (meets(design, limits) if confidence is None else min(each) >= confidence)
    }
    assert result.status == ("optimal" if fit else "infeasible")
    if fit:
        profit, each = fit[reference.find(result.design)["key"]]
        assert profit == near(max(profit for profit, _ in fit.values()), data)
        assert [result.constraint_odds.get(cap, 1) for cap in CAPS] == pytest.approx(each)


def test_a_cap_changes_the_bundled_plants_optimum(cli):
    path = INSTANCES / "hazard-cap.yaml"
    capped = cli("solve", path, "--json").json
    free = cli("solve", path, "--json", "--set", "constraints=null").json
    assert [stage["arrangement"] for stage in free["design"]] == ["2x100%"] * 3
    assert [stage["arrangement"] for stage in capped["design"]] == ["2x100%", "2x100%", "1x100%"]
    assert capped["hazard_cap_cost"] == pytest.approx(free["value"] - capped["value"])
    assert free["hazard_cap_cost"] is None
    assert cli("solve", path, "--json", "--method", "enumerate").json["design"] == capped["design"]
    assert "forgoes 344,658 USD" in cli("solve", path).out
    traded = cli("frontier", path, "--resource", "co2", "--json").json["pareto"]
    assert traded[-1]["profit"] == pytest.approx(capped["value"])


def test_the_bundled_plant_agrees_with_the_reference():
    plant = optdesign.load(INSTANCES / "hazard-cap.yaml")
    data = plant.to_dict()  # the reference reads plain numbers only
    data["economics"] = {key: getattr(plant.economics, key) for key in data["economics"]} | {"life": 15}
    for stage, read in zip(data["stages"], plant.stages, strict=True):
        for grade, values in zip(stage["grades"], read.grades, strict=True):
            grade |= {key: nominal(getattr(values, key)) for key in ("mtbf", "mttr", "cost") if key in grade}
    # With a heat of combustion of 46 MJ/kg at 70 degC, and 20 bar over a vapour pressure of 8.
    compressor = 4.76 * (0.1 * 10 * 46_000 / 3.148 + 1.304e-3 * 2000 * 6 + 1e-3 * 1200**2 * 6 / 343) ** (1 / 3)
    flow = (compressor / 4.76) ** 3 * 3.148 / 5000
    data["stages"][1]["grades"][0]["hazard"] = {"fedi": fedi(flow, 0)}  # the same index at every size
    reference = Reference(data)
    designs = [with_hazards(design, data) for design in reference.designs]
    capped, free = (
        max(allowed(reference, designs, caps, "profit"), key=reference.score) for caps in (data["constraints"], {})
    )
    result = optdesign.solve(plant)
    assert reference.find(result.design)["key"] == capped["key"] != free["key"]
    expected = (capped["profit"], free["profit"] - capped["profit"], capped["max_total_hazard"])
    assert (result.value, result.hazard_cap_cost, result.resources["hazard"]) == pytest.approx(expected)


def test_a_sweep_varies_a_physical_input_and_a_cap():
    plant = optdesign.load(INSTANCES / "hazard-cap.yaml")
    flow = "stages.compressor.grades.standard.hazard.fedi.flow"
    rows = optdesign.sweep(plant, {flow: "36 t/h:72 t/h:3", "constraints.max_unit_hazard": [125, 200]}).to_frame()
    assert sorted(set(rows[flow])) == pytest.approx([10, 15, 20])
    for row in rows.to_dict("records"):
        changes = {flow: f"{row[flow]} kg/s", "constraints.max_unit_hazard": row["constraints.max_unit_hazard"]}
        alone = optdesign.solve(optdesign.load(plant, changes))
        assert (row["status"], row["value"]) == (alone.status, pytest.approx(alone.value or np.nan, nan_ok=True))


@pytest.mark.parametrize(
    ("given", "arrangement", "total"),
    [(70, "2x50%", 140), ({"fei": FEI}, "3x50%", 270), ({"fedi": fedi(10)}, "2x50%", 2 * 120.7268 / 2 ** (1 / 3))],
)
def test_only_the_fedi_depends_on_size(given, arrangement, total):
    plant = optdesign.load(one_stage({"availability": 0.9, "hazard": given}, arrangements=[arrangement]))
    assert optdesign.evaluate(pickle.loads(pickle.dumps(plant))).resources["hazard"] == pytest.approx(total)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (-1, "must not be negative"),
        ({}, "give a number, or one of"),
        ({"fei": FEI, "fedi": fedi(1)}, "give a number, or one of"),
        ({"fie": FEI}, "did you mean 'fei'"),
        ({"fedi": fedi(1) | {"pressure": 20}}, "hazard.fedi.pressure: found 20: a pressure needs its unit"),
    ],
)
def test_a_bad_hazard_is_named(given, message):
    with pytest.raises(optdesign.InstanceError, match=message):
        optdesign.load(one_stage({"availability": 0.9, "hazard": given}))


@pytest.mark.parametrize(("second", "message"), [({"fedi": fedi(1)}, "scales differ"), (None, "would pass any cap")])
def test_hazards_that_cannot_be_compared_are_found(second, message):
    data = one_stage({"availability": 0.9, "hazard": {"fei": FEI}})
    optdesign.load(data)
    data["stages"][0]["grades"].append({"name": "b", "availability": 0.9, "hazard": second})
    with pytest.raises(optdesign.InstanceError, match=message) as caught:
        optdesign.load(data)
    assert [problem.location[:4] for problem in caught.value.problems] == [("stages", 0, "grades", 1)]


def test_a_grades_second_hand_defaults_are_named():
    (warning,) = plant_warnings(optdesign.load(one_stage({"availability": 0.9, "hazard": {"fedi": fedi(1)}})))
    assert warning.endswith("stand for k, pressure_energy (in stages.s.grades.a)")
    assert not plant_warnings(optdesign.load(INSTANCES / "hazard-cap.yaml"))


def test_plain_hazards_do_not_import_pint():
    plant = one_stage({"availability": 0.9, "hazard": 5})
    code = f"import optdesign, sys; optdesign.solve(optdesign.load({plant})); sys.exit('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
