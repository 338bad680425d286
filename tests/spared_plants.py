"""Random small plants whose stages share spare parts."""

import random

OBJECTIVES = ("profit", "iroi", "npv", "roi", "availability", "capital")


def between(rng, low, high):
    return low * (high / low) ** rng.random()


def grade(rng, name, parts, wears):
    mtbf, mttr = between(rng, 3000, 60_000), between(rng, 8, 300)
    failures = {"mtbf": mtbf, "mttr": mttr}
    if wears and rng.random() < 0.6:
        life = {"weibull": {"shape": rng.choice([0.8, 2, 3]), "scale": mtbf}}
        failures = {
            "modes": [{"name": "wear", "time_to_failure": life, "time_to_repair": {"exponential": {"mean": mttr}}}]
        }
    shares = {part: rng.random() / len(parts) for part in parts if rng.random() < 0.9}
    costs = {"cost": between(rng, 1e5, 5e6), "resources": {"area": rng.randint(1, 9)}}
    costs |= {"repair_cost": between(rng, 1e4, 3e6)} if rng.random() < 0.5 else {}
    return {"name": name, "parts": shares} | failures | costs


def stage(rng, name, parts, wears, grades):
    taken = rng.sample(parts, min(len(parts), rng.choice([0, 1, 1, 1, 2, 3])))
    keys = rng.choice([{}, {}, {"crews": 1}, {"impact": 0.4}, {"in_series": 2}, {"common_cause": 0.05}])
    return keys | {
        "name": name,
        "arrangements": rng.sample(["1x100%", "2x100%", "2x50%", "3x50%"], rng.randint(1, 3)),
        "standby": rng.choice(["cold", "hot"]),
        "mix_grades": grades == 2 and rng.random() < 0.15,
        "grades": [grade(rng, f"grade {index}", taken, wears) for index in range(grades)],
    }


def spared_plant(seed, most_stages=4):
    rng = random.Random(seed)
    names, wears = [f"part {index}" for index in range(rng.randint(1, 3))], rng.random() < 0.25
    parts = [
        {
            "name": name,
            "lead_time": between(rng, 200, 12_000),
            "stock": rng.sample(range(4), rng.randint(1, 3)),
            "cost": between(rng, 2e4, 3e6),
            "annual_cost": between(rng, 1e3, 1e5),
        }
        for name in names
    ]
    stages = [
        stage(rng, f"stage {index}", names, wears, rng.randint(1, 3)) for index in range(rng.randint(1, most_stages))
    ]
    if rng.random() < 0.25:
        inner = [stage(rng, f"inner {index}", names, wears, 1 + index) for index in range(2)]
        stages[-1] = {"name": "trains", "arrangements": ["1x100%", "2x50%"], "train": inner}
    margin = between(rng, 5e6, 3e8) * (-1 if rng.random() < 0.05 else 1)
    money = {"revenue": max(margin, 0), "variable_cost": max(-margin, 0), "total_capital": 5e8, "lang_factor": 2}
    return {
        "objective": rng.choice(OBJECTIVES),
        "existing": rng.random() < 0.3,
        "economics": money | {"life": rng.randint(2, 4), "tax_rate": 0.25, "hurdle": 0.15, "discount_rate": 0.1},
        "spare_parts": parts,
        "stages": stages,
    }


def with_limits(data, seed, richest):
    """Limits near the figures of the `richest` design, so that they often bind and sometimes cannot be met."""
    rng = random.Random(seed)
    limits = {
        "budget": richest.delta_tci * rng.uniform(-0.1, 0.8),
        "min_availability": max(0, 1 - (1 - richest.availability) * between(rng, 0.9, 10)),
        "min_investment": richest.delta_tci * rng.uniform(0, 1),
        "resources": {"area": richest.resources["area"] * rng.uniform(0.5, 1)},
    }
    return data | {"constraints": dict(rng.sample(sorted(limits.items()), rng.choice([0, 0, 1, 1, 2])))}
