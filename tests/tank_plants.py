"""Seeded random plants with tanks. Their figures are invented."""

import numpy as np

ARRANGEMENTS = ("1x100%", "1x100%", "1x100%", "2x50%", "2x50%", "3x33.3333333333%", "3x50%", "2x100%")
CATCH_UPS = (0, 0.02, 0.05, 0.1, 0.15, 0.25)
ECONOMICS = {"revenue": 100e6, "total_capital": 300e6, "life": 20, "tax_rate": 0.2, "hurdle": 0.15, "lang_factor": 3}


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def stage(rng, name, arrangements, grades=1):
    first = {"name": "g0", "mtbf": between(rng, 1500, 15000), "mttr": between(rng, 8, 160)}
    first["cost"] = between(rng, 1e5, 2e6)
    better = [
        {"name": f"g{index}", "like": "g0", "failure_factor": rng.uniform(0.4, 0.95), "cost_factor": rng.uniform(1, 2)}
        for index in range(1, grades)
    ]
    return {"name": name, "arrangements": list(arrangements), "standby": "cold", "grades": [first, *better]}


def tank(rng, name, sizes):
    keys = {"sizes": list(sizes), "catch_up": float(rng.choice(CATCH_UPS)), "cost": between(rng, 1e5, 1e6)}
    return {"name": name, "tank": keys | {"fill_cost": 5e4}}


def line(seed, tanks):
    """One design: sections of one to six stages, and tanks of 8 hours to a week."""
    rng, stages = np.random.default_rng([seed, tanks]), []
    for section in range(tanks + 1):
        for index in range(rng.integers(1, 7)):
            stages.append(stage(rng, f"s{section}.{index}", [str(rng.choice(ARRANGEMENTS))]))
        stages += [tank(rng, f"tank {section}", [between(rng, 8, 168)])] * (section < tanks)
    return {"name": f"line {seed}", "objective": "availability", "stages": stages}


def choices(seed, sections=(2, 1), arrangements=("1x100%", "2x50%", "2x100%"), grades=1, sizes=(0, 12, 48), **keys):
    """A plant to solve, with so many stages in each section."""
    rng, stages = np.random.default_rng([seed, 7]), []
    for section, count in enumerate(sections):
        stages += [stage(rng, f"s{section}.{index}", arrangements, grades) for index in range(count)]
        stages += [tank(rng, f"tank {section}", sizes)] * (section < len(sections) - 1)
    return {"name": f"plant {seed}", "objective": "profit", "economics": dict(ECONOMICS), "stages": stages} | keys


def uncertain(data):
    """With a range on each stage's times."""
    for grade in (each["grades"][0] for each in data["stages"] if "grades" in each):
        grade |= {key: {"triangular": [0.6 * grade[key], grade[key], 1.6 * grade[key]]} for key in ("mtbf", "mttr")}
    return data
