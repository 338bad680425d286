"""Seeded plants that have a tank, trains, shared spare parts and wear at once. Their figures are invented."""

import numpy as np

from tests import spared_plants, tank_plants
from tests.tank_plants import between

PAIRS = ["1x100%", "2x100%"]


def gas_plant(seed, objective="profit", *, linked=False):
    """An existing plant of over 30 items and 1e7 designs. If `linked`, the parts tie seven stages into one cluster."""
    rng = np.random.default_rng([seed, 11])

    def item(name, years, hours, cost, arrangements=("1x100%",), *, upgrade=False, **keys):
        years, hours, cost = (each * between(rng, 0.6, 1.6) for each in (years, hours, cost))
        grade = {"name": "standard", "mtbf": round(years * 8760), "mttr": round(hours), "cost": round(cost * 1e6, -3)}
        grades = [grade | {"repair_cost": round(cost * 4e4, -2)} | keys]
        better = {"failure_factor": round(rng.uniform(0.4, 0.7), 2), "cost_factor": round(rng.uniform(1.2, 1.6), 2)}
        better["upgrade_cost"] = round(cost * rng.uniform(1e5, 4e5), -3)
        grades += [{"name": "upgraded", "like": "standard"} | better] * upgrade
        return {"name": name, "arrangements": list(arrangements), "standby": "cold", "grades": grades}

    def wearing(name, years, days, cost, parts):
        life = {"weibull": {"shape": 2.5, "scale": round(years * between(rng, 0.8, 1.25), 1)}, "unit": "yr"}
        wear = {"name": "wear", "time_to_failure": life, "time_to_repair": {"exponential": {"mean": 24 * days}}}
        overhaul = {"every": ["5 yr", "4 yr", "3 yr"], "duration": "4 d", "cost": 8e4 * cost}
        grade = {"name": "standard", "cost": 1e6 * cost, "repair_cost": 1e5 * cost, "parts": parts}
        return {"name": name, "grades": [grade | {"overhaul": overhaul, "modes": [wear]}]}

    def fixed(*names):
        return [item(name, 12, 40, 0.8) for name in names]

    def part(name, months, cost):
        cost = round(1e6 * cost * between(rng, 0.7, 1.4), -3)
        stock = [1, 0, 2, 3] if rng.random() < 0.6 else [0, 1, 2]
        return {"name": name, "lead_time": 730 * months, "stock": stock, "cost": cost, "annual_cost": cost / 50}

    seal, motor, rotor = {"seal": 0.3}, {"motor": 0.1}, {"rotor": 0.15}
    train = [
        *fixed("suction scrubber"),
        item("driver", 1.5, 50, 3, upgrade=True),
        item("inlet compressor", 2, 90, 4, upgrade=True, parts=rotor),
        item("lube oil pump", 2, 16, 0.08, PAIRS),
        item("aftercooler", 5, 30, 0.4, upgrade=True),
    ]
    tank = {"sizes": [0, "12 h", "1 d", "3 d"], "catch_up": float(rng.choice([0.05, 0.1, 0.15]))}
    tank = {"name": "product storage", "tank": tank | {"cost": round(between(rng, 5e5, 2.5e6), -3), "fill_cost": 2e5}}
    export = [
        item("export pump", 2, 30, 0.3, [*PAIRS, "3x50%"], parts=seal),
        item("metering", 4, 12, 0.1, PAIRS),
        *fixed("export valve"),
    ]
    stages = [
        *fixed("slug catcher", "inlet separator"),
        item("inlet filter", 2, 10, 0.1, PAIRS),
        {"name": "compression", "arrangements": ["2x50%", "3x50%"], "train": train},
        *fixed("amine contactor", "amine regenerator", "flash drum"),
        item("amine pump", 1.5, 30, 0.35, PAIRS, upgrade=True, parts=seal | (motor if linked else {})),
        item("amine reboiler", 5, 70, 0.7, upgrade=True),
        item("lean cooler", 4, 24, 0.3, PAIRS),
        *fixed("molecular sieves", "dust filter"),
        item("regeneration heater", 3, 40, 0.6, PAIRS, upgrade=True),
        item("regeneration blower", 2.5, 36, 0.4, PAIRS, parts=motor),
        *fixed("cold box", "cold separator"),
        wearing("turboexpander", 5, 8, 3, {}),
        item("propane compressor", 3, 80, 2, PAIRS, upgrade=True, parts=motor | (rotor if linked else {})),
        *fixed("demethaniser", "side reboiler"),
        item("reflux pump", 2, 24, 0.2, PAIRS, upgrade=True, parts=seal),
        wearing("residue compressor", 6, 10, 5, rotor),
        item("instrument air", 3, 8, 0.15, PAIRS),
        *([*export, tank] if seed % 3 == 2 else [tank, *export]),
    ]
    money = {"revenue": round(between(rng, 1.8e8, 3.5e8), -6), "variable_cost": 1.3e8, "total_capital": 4e8}
    money |= {"lang_factor": 2.5, "life": int(rng.integers(15, 21)), "tax_rate": 0.25, "hurdle": 0.15}
    return {
        "name": f"gas plant {seed}",
        "objective": objective,
        "existing": True,
        "economics": money | {"discount_rate": 0.1},
        "spare_parts": [part("rotor", 9, 1.0), part("motor", 5, 0.3), part("seal", 2, 0.05)],
        "stages": stages,
    }


def uncertain(data):
    """With ranges on the revenue, the lead times, and the MTBF of each top-level stage that offers a choice."""

    def spread(keys, key, low, high):
        keys[key] = {"triangular": [round(factor * keys[key], 1) for factor in (low, 1, high)]}

    spread(data["economics"], "revenue", 0.9, 1.15)
    for part in data["spare_parts"]:
        spread(part, "lead_time", 0.7, 1.6)
    for stage in (each for each in data["stages"] if len(each.get("arrangements", ())) > 1 and "grades" in each):
        spread(stage["grades"][0], "mtbf", 0.6, 1.5)
    return data


def small_plant(seed, *, with_parts=True):
    """One of `spared_plants`, with one or two tanks put in."""
    rng, data = np.random.default_rng([seed, 13]), spared_plants.spared_plant(seed, 3)
    stages = data["stages"]
    if not any("train" in stage for stage in stages) and len(stages) > 1 and rng.random() < 0.3:
        stages[:2] = [{"name": "trains", "arrangements": ["2x50%", "3x50%"], "train": stages[:2]}]
    if not with_parts:
        del data["spare_parts"]
        for grade in (grade for top in stages for stage in top.get("train", [top]) for grade in stage["grades"]):
            del grade["parts"]
    rng.shuffle(stages)
    for index in range(rng.choice([1, 1, 2])):
        sizes = rng.choice([0, 8, 24, 72, 400], rng.integers(2 - index, 4), replace=False).tolist()
        stages.insert(rng.integers(1, len(stages) + 1), tank_plants.tank(rng, f"tank {index}", sizes))
    return data | ({"demand": [{"rate": 1}, {"rate": 0.7}]} if rng.random() < 0.25 else {})
