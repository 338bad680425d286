"""Seeded existing plants that mix trains, pairs, stops, tanks, shared parts and overhauls. All are invented."""

import random

YEAR, MONTH = 8760, 730


def between(rng, low, high):
    return float(f"{low * (high / low) ** rng.random():.3g}")


def item(rng, name, parts, arrangements):
    """The more often it fails, the sooner it tends to be repaired. Only the seldom failing take parts."""
    mtbf = between(rng, 0.3, 20)
    mttr = between(rng, 4, min(500, 250 * mtbf))
    grade = {"name": "today", "mtbf": f"{mtbf:g} yr", "mttr": mttr, "cost": between(rng, 5e4, 3e6)}
    grade["repair_cost"] = round(grade["cost"] * between(rng, 0.01, 0.1))
    if rng.random() < 0.3:
        grade["parts"] = {rng.choice(parts): round(min(between(rng, 0.05, 0.5), 0.15 * mtbf), 2)}
    stage = {"name": name, "arrangements": list(arrangements), "grades": [grade]}
    if rng.random() < 0.2:
        factors = {"failure_factor": between(rng, 0.3, 0.8), "cost_factor": between(rng, 1.1, 1.6)}
        stage["grades"].append({"name": "better", "like": "today"} | factors)
    if rng.random() < 0.35:
        stage |= {"restart": between(rng, 2, 72), "trip_cost": between(rng, 1e4, 4e5)}
    if {"2x100%", "3x50%"} & set(arrangements):
        stage["standby"] = rng.choice(["cold", "cold", "cold", "hot"])
        if stage["standby"] == "cold" and rng.random() < 0.6:
            stage["changeover"] = between(rng, 0.25, 8)
        if rng.random() < 0.15:
            stage["common_cause"] = between(rng, 0.01, 0.1)
        elif stage["standby"] == "cold" and rng.random() < 0.15:
            stage["switch_success"] = 1 - between(rng, 0.01, 0.05)
    return stage


def wear_out(rng, stage, parts):
    """A machine with a Weibull mode, often a random one too, and a choice of overhaul intervals."""
    grade, scale = stage["grades"][0], between(rng, 2, 10)
    mtbf, mttr, repair = grade.pop("mtbf"), grade.pop("mttr"), between(rng, 72, 500)
    life = {"weibull": {"shape": between(rng, 1.5, 3.5), "scale": scale}, "unit": "yr"}
    repairs = [{"exponential": {"mean": repair}}, {"lognormal": {"mean": repair, "sd": round(0.4 * repair)}}]
    grade["modes"] = [{"name": "wear", "time_to_failure": life, "time_to_repair": rng.choice(repairs)}]
    if rng.random() < 0.7:
        upsets = {"exponential": {"mean": float(mtbf.split()[0])}, "unit": "yr"}
        grade["modes"] += [
            {"name": "upset", "time_to_failure": upsets, "time_to_repair": {"exponential": {"mean": mttr}}}
        ]
    years = sorted({max(1, round(scale * share)) for share in (0.4, 0.65, 1)}, reverse=True)
    grade["age"] = f"{rng.choice([0, round(rng.uniform(0, years[0]), 1)]):g} yr"
    grade["cost"] = between(rng, 1e6, 8e6)
    grade["overhaul"] = {"every": [f"{each} yr" for each in years], "duration": between(rng, 48, 400)}
    grade["overhaul"]["cost"] = round(grade["cost"] * between(rng, 0.03, 0.12))
    if "parts" in grade or rng.random() < 0.6:
        grade["parts"] = {rng.choice(parts): round(between(rng, 0.05, 0.3), 2)}


def stretch(rng, data, items):
    """Towards the ends of the checked ranges, and with the rarer keys."""
    for stage in items:
        grade = stage["grades"][0]
        if "mtbf" in grade:
            years = float(grade["mtbf"].split()[0]) * rng.choice([0.55, 1, 1, 5])
            grade |= {"mtbf": f"{years:.3g} yr", "mttr": grade["mttr"] * rng.choice([0.25, 1, 1, 2])}
        else:
            grade["renewal"] = rng.choice(["mode", "unit"])
        stage |= rng.choice([{}] * 7 + [{"crews": 1}, {"in_series": 2 if "mtbf" in grade else 1}])
    for block in data["stages"]:
        if "tank" in block:
            factor = rng.choice([0.5, 1, 2])
            block["tank"] |= {"sizes": [min(size * factor, 336 + size / 100) for size in block["tank"]["sizes"]]}
            block["tank"] |= rng.choice([{}, {}, {}, {"catch_up": 0}])
        elif "train" in block and rng.random() < 0.3:
            block["standby"] = "cold"
    return data | rng.choice([{}, {}, {"min_rate": 0.6}, {"demand": [{"rate": 1}, {"rate": 0.7}]}])


def whole_plant(seed, tanks=1, size=(10, 40), stretched=False):
    rng = random.Random(f"whole plant {seed} {tanks}")
    parts = [f"part {letter}" for letter in "abc"[: rng.randint(2, 3)]]
    count, stages, items = rng.randint(*size), [], []

    def add(*offers):
        items.append(item(rng, f"item {len(items) + 1}", parts, rng.choice(offers)))
        return items[-1]

    single, spared, pair = ["1x100%"], ["1x100%", "2x100%"], ["2x100%"]
    for number in range(rng.choice([0, 1, 1, 1, 2] if count > 15 else [0, 1, 1])):
        inner = [add(single, single, single, single, spared, pair) for _ in range(rng.randint(2, min(count, 6)))]
        offered = rng.choice([["2x50%"], ["2x50%", "3x50%"], ["2x50%", "3x50%"], ["3x50%"]])
        stages.append({"name": f"trains {number + 1}", "arrangements": offered, "standby": "hot", "train": inner})
    while len(items) < count:
        stages.append(add(single, single, single, spared, spared, pair, pair, ["2x50%", "3x50%"]))
        if rng.random() < 0.12:
            stages[-1] |= {"impact": round(rng.uniform(0.1, 0.6), 2)}
    for stage in rng.sample(items, rng.randint(1, 2)):
        wear_out(rng, stage, parts)
    rng.shuffle(stages)
    places = rng.sample(range(1, len(stages) + 1), min(tanks, len(stages)))
    if tanks and len(stages) not in places and rng.random() < 0.4:
        places[0] = len(stages)
    for number, place in reversed(list(enumerate(sorted(places), 1))):
        size = round(between(rng, 8, 120))
        sizes = rng.choice([[0, size, 2 * size], [size, 2 * size, 3 * size]])
        keys = {"sizes": sizes, "catch_up": rng.choice([0.02, 0.05, 0.1, 0.15, 0.25]), "cost": between(rng, 3e5, 3e6)}
        stages.insert(place, {"name": f"tank {number}", "tank": keys | {"fill_cost": 2e5}})
    taken = {name for each in items for name in each["grades"][0].get("parts", ())}
    store = [
        {"name": name, "lead_time": round(MONTH * between(rng, 2, 12)), "cost": between(rng, 5e4, 1.5e6)}
        | {"stock": rng.choice([[0, 1, 2, 3, 4], [1, 2, 3, 4]])}
        for name in parts
        if name in taken
    ]
    revenue = between(rng, 5e7, 5e8)
    economics = {"revenue": revenue, "variable_cost": 0.5 * revenue, "total_capital": 2 * revenue, "lang_factor": 3}
    economics |= {"life": rng.randint(10, 25), "tax_rate": 0.25, "hurdle": 0.15}
    head = {"name": f"plant {seed}", "objective": "profit", "existing": True, "economics": economics}
    data = head | ({"spare_parts": store} if store else {}) | {"stages": stages}
    return stretch(rng, data, items) if stretched else data
