"""Plants for tests: the bundled ones, a minimal one, and seeded random ones that mix every feature."""

import json
import math
import random
from pathlib import Path

from tests.reference import Reference

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
OBJECTIVES = ("iroi", "profit", "npv", "roi", "availability", "capital")
ARRANGEMENTS = ("1x100%", "2x100%", "3x100%", "2x50%", "3x50%", "2x60%", "3x60%", "3x33%", "4x33%", "1x120%")


def one_stage(grade=None, **stage):
    grade = {"name": "a", "failure_rate": "0.85 /yr", "mttr": 309} if grade is None else {"name": "a", **grade}
    return {"objective": "availability", "hours_per_year": 7920, "stages": [{"name": "s", "grades": [grade], **stage}]}


def _grade(rng, name, money, by_availability, reliability):
    if by_availability:
        grade = {"availability": 1 - rng.uniform(0.002, 0.1) / reliability}
    else:
        rate = rng.uniform(0.2, 4) / reliability
        grade = rng.choice([{"failure_rate": f"{rate} /yr"}, {"mtbf": 8000 / rate}]) | {"mttr": rng.uniform(20, 400)}
        if rng.random() < 0.3:
            grade["repair_cost"] = money * rng.uniform(0, 0.05)
    grade["cost"] = money * rng.uniform(0.3, 3)
    if rng.random() < 0.15:
        grade["cost"] = {"a": money * 0.2, "b": money * rng.uniform(0.01, 0.1), "n": 0.7, "size": 100, "factor": 1.2}
    if rng.random() < 0.3:
        grade["annual_cost"] = money * rng.uniform(0, 0.1)
    return {"name": name, **grade, "resources": {"area": rng.randint(1, 9), "weight": rng.uniform(1, 9)}}


def _stage(rng, name, money, reliability):
    stage = {"name": name, "arrangements": rng.sample(ARRANGEMENTS, rng.randint(1, 3))}
    if rng.random() < 0.5:
        stage["arrangements"] = list(dict.fromkeys(["1x100%", *stage["arrangements"]]))[:3]
    optional = {
        "standby": rng.sample(["cold", "warm", "hot"], rng.randint(1, 2)),
        "crews": rng.randint(1, 2),
        "switch_success": rng.uniform(0.8, 1),
        "common_cause": rng.uniform(0, 0.2),
        "mix_grades": True,
        "cost_exponent": rng.choice([0.5, 0.8, 1]),
    }
    stage |= {key: value for key, value in optional.items() if rng.random() < 0.3} | {"warm_factor": 0.3}
    by_availability = "mix_grades" not in stage and rng.random() < 0.15
    stage["grades"] = grades = [
        _grade(rng, f"g{g}", money, by_availability, reliability) for g in range(rng.randint(1, 2))
    ]
    if rng.random() < 0.4:
        factors = {key: rng.uniform(0.5, 1.1) for key in ("failure_factor", "repair_factor")}
        grades.append({"name": "heir", "like": "g0", "cost_factor": rng.choice([1, rng.uniform(0.9, 1.5)]), **factors})
    if rng.random() < 0.2:
        grades[-1]["arrangements"] = rng.sample(ARRANGEMENTS, 2)
    if rng.random() < 0.3:
        grade = rng.choice([grade for grade in grades if "like" not in grade])
        stage["base"] = {
            "grade": grade["name"],
            "arrangement": rng.choice(grade.get("arrangements", stage["arrangements"])),
        }
    return stage


def _economics(rng, money):
    economics = {
        "products": {"p": {"rate": 1000, "price": money * rng.uniform(0.05, 0.5)}},
        "feeds": {"f": {"rate": 100, "price": money * rng.uniform(0, 0.2)}},
        "total_capital": money * rng.uniform(600, 1500),
        "life": rng.randint(5, 25),
        "tax_rate": rng.uniform(0, 0.4),
        "lang_factor": rng.uniform(1, 6),
    }
    optional = {
        "revenue": money * 20,
        "variable_cost": money * rng.choice([10, 10, 700]),  # the last makes the margin negative
        "fixed_cost": money * 15,
        "fixed_capital_share": 0.7,
        "salvage_share": 0.1,
        "hurdle": rng.uniform(0, 0.5),
        "discount_rate": rng.choice([0, 0.07]),
        "availability_cost": 0.95,
    }
    return economics | {key: value for key, value in optional.items() if rng.random() < 0.3}


def _constraints(rng, designs):
    """Limits near the figures of real designs, so that they bind and are sometimes out of reach."""

    def near(name):
        value = rng.choice(designs)[name]
        return value + rng.choice([1e-9, -1e-9, 0.02, -0.02, 0.3]) * abs(value)

    limits = {
        "budget": near("delta_tci"),
        "min_investment": near("delta_tci"),
        "min_availability": max(0, 1 - near("lost") - 1e-13),
        "min_roi": max(-1, min(1, near("roi"))),
        "resources": {name: near(name) for name in rng.sample(["area", "weight"], rng.randint(1, 2))},
    }
    return {key: limits[key] for key in rng.sample(list(limits), rng.choice([0, 1, 1, 1, 2, 2, 3, 5]))}


def random_plant(seed, most_designs=1500, constrained=True):
    """A plant as a mapping, and its Reference. Money runs from 1e-3 to 1e9; some plants repeat a stage, for ties."""
    rng = random.Random(seed)
    money = 10.0 ** rng.randint(-3, 9)
    while True:
        reliability = rng.choice([1, 1, 1, 0.2, 300])
        stages = [_stage(rng, f"s{index}", money, reliability) for index in range(rng.randint(1, 5))]
        if rng.random() < 0.25:
            stages += [stages[0] | {"name": f"twin {index}"} for index in range(rng.randint(1, 2))]
        data = {"objective": OBJECTIVES[seed % 6], "economics": _economics(rng, money), "stages": stages}
        data |= rng.choice([{}, {}, {"hours_per_year": 8000}, {"min_rate": 0.5}, {"min_rate": 0.7}])
        reference = Reference(data)
        if math.prod(map(len, reference.options)) <= most_designs:
            break
    if constrained:
        data["constraints"] = _constraints(rng, reference.designs)
    return data, reference


def uncertain_plant(seed, most_designs=60, constrained=True):
    """A random plant whose times and price are distributions with the same means, and its nominal Reference."""
    data = json.loads(json.dumps(random_plant(seed, most_designs, constrained)[0]))  # twins part their grades
    data["economics"].pop("availability_cost", None)  # it goes by nominal values, which a sample's Reference lacks
    reference = Reference(json.loads(json.dumps(data)))
    for values in (
        data["economics"]["products"]["p"],
        *(grade for stage in data["stages"] for grade in stage["grades"]),
    ):
        for key in {"price", "mttr"} & values.keys():
            values[key] = {"triangular": [0.3 * values[key], 0.7 * values[key], 2 * values[key]]}
    return data, reference


def with_values(data, values):
    """The mapping with each path set, by plain walking."""
    data = json.loads(json.dumps(data))
    for path, value in values.items():
        *steps, last = path.split(".")
        node = data
        for step in steps:
            node = next(item for item in node if item["name"] == step) if isinstance(node, list) else node[step]
        node[last] = value
    return data
