"""Seeded random nested plants with owned units and catalogue sizes, small enough for `JointStates`."""

import itertools
import math
import random

from tests.joint_states import JointStates, count_and_size, inside

ARRANGEMENTS = ("1x100%", "1x100%", "2x100%", "2x50%", "3x50%", "2x60%")


def _some(rng, chance, **keys):
    return {key: value for key, value in keys.items() if rng.random() < chance}


def _stage(rng):
    grades = [
        {"name": name, "mtbf": rng.uniform(800, 9000), "mttr": rng.uniform(20, 400), "cost": rng.uniform(1e5, 2e6)}
        | {"annual_cost": rng.uniform(0, 3e4), "repair_cost": rng.uniform(0, 2e4)}
        | _some(rng, 0.4, upgrade_cost=rng.uniform(1e4, 1e6))
        for name in "ab"[: rng.randint(1, 2)]
    ]
    stage = {"grades": grades, "standby": rng.choice(["hot", "cold", "warm"]), "warm_factor": 0.3}
    stage |= _some(rng, 0.3, crews=1, mix_grades=True, tie_in_cost=rng.uniform(1e4, 5e5))
    if rng.random() < 0.6:
        return stage | {"arrangements": list(dict.fromkeys(rng.sample(ARRANGEMENTS, 2)))}
    for grade in grades:
        grade["size"] = rng.choice([0.35, 0.5, 0.5, 0.7, 1])
    return stage | {"max_units": 3, "mix_grades": rng.random() < 0.7}


def _series(rng, names, depth=0):
    def common():
        keys = _some(rng, 0.15, impact=rng.choice([0.3, 0.5]), in_series=2, existing=rng.random() < 0.5)
        return {"name": f"n{next(names)}"} | keys

    def branch(index):
        keys = {"size": rng.choice([0.4, 0.6, 1]), "optional": bool(index) and rng.random() < 0.6}
        return common() | keys | {"stages": _series(rng, names, depth + 1)}

    def block():
        if rng.random() > (0.7, 0.2, 0)[depth]:
            return _stage(rng)
        if rng.random() < 0.4:
            return {"branches": [branch(0), branch(1)]}
        arrangements = list(dict.fromkeys(rng.sample(ARRANGEMENTS, 2)))
        return {"arrangements": arrangements, "standby": "hot", "train": _series(rng, names, depth + 1)}

    return [common() | block() for _ in range(rng.randint(1, 2))]


def _states(block):
    """Roughly the joint states of its largest design."""
    most = max((count_and_size(each)[0] for each in block.get("arrangements", ())), default=1)
    of_a_stage = 5 if "max_units" in block else 3
    own = of_a_stage if "grades" in block else math.prod(map(_states, inside(block))) ** most
    return own ** block.get("in_series", 1)


def revamp_plant(seed, most_designs=100):
    """A plant as a mapping, and its JointStates."""
    rng = random.Random(f"revamp {seed}")
    money = {"revenue": rng.choice([2e7, 1e8]), "total_capital": 5e8, "life": 15, "tax_rate": 0.25, "hurdle": 0.12}
    money |= {"lang_factor": rng.choice([1, 3]), "resale_share": rng.choice([0, 0.3, 0.9])}
    data = {"objective": ("iroi", "profit", "npv", "availability", "capital")[seed % 5], "economics": money}
    data |= {"existing": rng.random() < 0.75} | _some(rng, 0.4, min_rate=rng.choice([0.5, 0.6, 0.75]))
    data |= _some(rng, 0.5, demand=[{"rate": rng.choice([1, 0.9]), "share": 0.6}, {"rate": 0.5, "share": 0.4}])
    while True:
        data["stages"] = _series(rng, itertools.count())
        if any(map(inside, data["stages"])) and math.prod(map(_states, data["stages"])) <= 20_000:
            joint = JointStates(data)
            count = math.prod(map(len, joint.options.values()))
            if 6 <= count <= most_designs and joint.physical({})["availability"] > 0.1:
                break
    one, other = (rng.choice(list(joint.designs.values())) for _ in range(2))
    floors = {"min_demand_met": one["demand_met"] * (1 - 1e-5), "min_availability": one["availability"] * (1 - 1e-5)}
    data["constraints"] = _some(
        rng, 0.3, budget=other["delta_tci"] + 99, min_investment=one["delta_tci"] - 99, **floors
    )
    return data, joint
