"""For every number in every bundled plant, a sweep point and a scenario equal `solve --set`, in any order.

To stay quick, it takes one of a plant's paths for each key, such as one stage's `mttr`, and shortens the life of a
plant that wears. It leaves out the gas plant, each of whose solves takes a second. Set ALL_PATHS=1 to take all.
"""

import os
import random
import re

import pytest
import yaml

import optdesign
from optdesign.analysis.trade_offs.sweep import _solve_points
from optdesign.analysis.uncertainty.cases import Settings, shape_of
from optdesign.analysis.uncertainty.optima import Optima, optima
from optdesign.analysis.uncertainty.scenarios import read_scenarios
from optdesign.core.paths import path_of, value_at
from optdesign.plant.build import changed
from tests.plants import INSTANCES

FILES = [path for path in sorted(INSTANCES.glob("*.yaml")) if "stages" in yaml.safe_load(path.read_text("utf-8"))]
FILES = [path for path in FILES if os.environ.get("ALL_PATHS") or path.stem != "gas-plant"]
FIGURES = ("value", "availability", "anp", "delta_tci", "npv")
UNSTATED = {
    "hours_per_year": 7000,
    "min_rate": 0.7,
    "economics.discount_rate": 0.04,
    "economics.hurdle": 0.3,
    "economics.salvage_share": 0.2,
    "economics.fixed_capital_share": 0.6,
    "economics.availability_cost": 0.9,
    "constraints.budget": 5e5,
}


def locations(data, at=()):
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            if key not in ("name", "section", "format", "like", "arrangements", "base"):
                yield from locations(value, (*at, key))
    elif not isinstance(data, bool) and re.match(r"[\d.]", str(data)):
        yield at


def others(value):
    """Nearby values, written as the file writes this one. The first that the plant accepts is used."""
    if isinstance(value, str):
        number = re.match(r"[\d.,]+", value)[0]
        return [f"{other:g}{value.removeprefix(number)}" for other in others(float(number.replace(",", "")))]
    return [0.8 * value or 0.1, 1.2 * value, value + 1, 0.999 * value, 2 * value]


def changes(plant):
    """Each path with another value, and the plant that has it."""
    data = plant.to_dict()
    stated = {path_of(data, at): value_at(data, at) for at in locations(data)}
    if not os.environ.get("ALL_PATHS"):
        shuffled = random.Random(0).sample(list(stated), len(stated))
        kept = {re.sub(r"(\.\d+)+$", "", path).rpartition(".")[2]: path for path in shuffled}.values()
        stated = {path: value for path, value in stated.items() if path in kept or path.startswith("constraints.")}
    unstated = [path for path in UNSTATED if path not in stated and (plant.economics or "." not in path)]
    for path, value in (stated | dict.fromkeys(unstated)).items():
        for other in [UNSTATED[path]] if value is None else others(value):
            try:
                yield path, other, optdesign.load(plant, {path: other})
                break
            except optdesign.InstanceError:
                continue  # a few, such as `penalties: 1`, take no other number


def check(row, result, setting):
    assert row["status"] == result.status, setting
    for name in FIGURES:
        expected = getattr(result, name)
        assert row[name] == (None if expected is None else pytest.approx(expected, rel=1e-6, abs=1e-9)), (setting, name)


@pytest.mark.parametrize("file", FILES, ids=lambda path: path.stem)
def test_a_sweep_point_and_a_scenario_equal_solve(file):
    plant = optdesign.load(file)
    if plant.ages and plant.economics and not os.environ.get("ALL_PATHS"):  # each year of wear has tables of its own
        plant = optdesign.load(plant, {"economics.life": 4})
    cases = [({path: other}, optdesign.solve(own)) for path, other, own in changes(plant)]
    assert len(cases) > 3
    assert len({(solved.availability, solved.npv) for _, solved in cases}) > 1
    # A point may reuse the tables of the one before it, so the paths come in the file's order and shuffled.
    points = _solve_points(Settings(plant, [setting for setting, _ in cases]))
    for point, (setting, solved) in zip(points, cases, strict=True):
        check(point.row, solved, setting)
    cases = [case for case in cases if shape_of(changed(plant, case[0])) == shape_of(plant)]  # as a scenario must
    random.Random(0).shuffle(cases)
    batches = read_scenarios(plant, [setting for setting, _ in cases]).batches()
    own = Optima.joined([optima(tables, plant.objective) for tables in batches])
    scenarios = own.rows(plant.objective, [""] * len(cases))
    for row, (setting, solved) in zip(scenarios, cases, strict=True):
        check(row, solved, setting)
    # Those are the engines of the two studies, which spend most of their time on other things. A few go the whole way.
    whole = optdesign.robust(plant, scenarios=[setting for setting, _ in cases[:2]]).to_frame()
    assert list(whole["availability"]) == pytest.approx([solved.availability for _, solved in cases[:2]])
    for setting, solved in cases[:2]:
        (point,) = optdesign.sweep(plant, {path: [value] for path, value in setting.items()}).points
        check(point, solved, setting)
