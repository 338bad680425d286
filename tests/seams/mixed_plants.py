"""Seeded small plants that mix every kind of block and key. Their figures are invented.

A plant starts as a few plain stages and takes random features one by one. It keeps each that `load` accepts.
"""

import copy
import random

import numpy as np

import optdesign
from tests.nested_plants import OF_TRAINS, WHOLE
from tests.plants import ARRANGEMENTS, OBJECTIVES, _economics

MONEY = 1e5
UNCERTAIN = {"mtbf", "mttr", "cost", "price", "lead_time", "restart", "changeover", "trip_cost", "tie_in_cost"}
UNCERTAIN |= {"catch_up", "fill_cost", "repair_cost", "annual_cost", "upgrade_cost", "output_lost", "hazard"}


def mappings(node):
    if isinstance(node, dict):
        yield node
    for item in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from mappings(item)


def design_count(plant):
    return plant.layout.designs_of(np.ones(plant.layout.options, bool))[0]


class _Features:
    """Each `add_` method changes `data`. It raises IndexError where the plant has no place for it."""

    def __init__(self, rng):
        self.rng, self.names, self.data = rng, 0, {}

    def name(self, kind):
        self.names += 1
        return f"{kind} {self.names}"

    def between(self, low, high):
        return float(f"{low * (high / low) ** self.rng.random():.3g}")

    def money(self, low=0.3, high=5):
        return self.between(low * MONEY, high * MONEY)

    def some(self, choices, most=2):
        return self.rng.sample(choices, self.rng.randint(1, most))

    def one_of(self, target, **keys):
        key = self.rng.choice(list(keys))
        target[key] = keys[key]

    def having(self, *keys):
        blocks = mappings(self.data["stages"])
        return self.rng.choice([block for block in blocks if "name" in block and block.keys() & set(keys)])

    def stage(self):
        blocks = mappings(self.data["stages"])
        return self.rng.choice([each for each in blocks if each.get("name", "").startswith("stage")])

    def grade(self):
        return self.stage()["grades"][0]

    def series(self):
        found = mappings(self.data)
        return self.rng.choice([block[key] for block in found for key in ("stages", "train") if key in block])

    def insert(self, series, block, first=0):
        series.insert(self.rng.randint(first, len(series)), block)

    def new_grade(self, name):
        times = {"mtbf": self.between(1500, 15000), "mttr": self.between(8, 160)}
        return {"name": name, **times, "cost": self.money(), "resources": {"area": self.rng.randint(1, 9)}}

    def new_stage(self):
        offered = self.rng.choice([["1x100%"], ["1x100%", "2x100%"], self.some(ARRANGEMENTS)])
        return {"name": self.name("stage"), "arrangements": offered, "standby": "cold", "grades": [self.new_grade("a")]}

    def add_grade(self):
        stage = self.stage()
        heir = {"name": "b", "like": "a", "failure_factor": self.between(0.4, 1), "cost_factor": self.between(0.9, 2)}
        stage["grades"].append(self.rng.choice([heir, heir | {"repair_factor": 0.7}, self.new_grade("b")]))
        stage["mix_grades"] = self.rng.random() < 0.4
        if self.rng.random() < 0.5:
            stage["grades"][-1]["upgrade_cost"] = self.money(0.1, 1)

    def add_catalogue(self):
        grades = [
            self.new_grade("a") | {"size": self.rng.choice([0.6, 0.85, 1.1])},
            self.new_grade("b") | {"size": 0.5},
        ]
        stage = {"name": self.name("stage"), "max_units": self.rng.randint(2, 3), "standby": "cold", "grades": grades}
        self.insert(self.series(), stage | {"mix_grades": self.rng.random() < 0.6})

    def add_standby(self):
        block = self.having("arrangements")
        block |= {"standby": self.some(["cold", "warm", "hot"]), "warm_factor": 0.3}

    def add_dependence(self):
        self.one_of(self.having("arrangements", "max_units"), crews=1, common_cause=0.1, switch_success=0.9)

    def add_trains(self):
        series = self.series()
        at = self.rng.randrange(len(series))
        keys = {"arrangements": self.some(self.rng.choice([OF_TRAINS, WHOLE])), "train": series[at : at + 2]}
        series[at : at + 2] = [{"name": self.name("trains"), "standby": self.rng.choice(["hot", "cold"])} | keys]

    def add_branches(self):
        series = self.series()
        at = self.rng.randrange(len(series))
        first = {"name": self.name("branch"), "size": self.rng.choice([0.6, 1]), "stages": [series[at]]}
        second = {"name": self.name("branch"), "size": self.rng.choice([0.3, 0.5, 1]), "stages": [self.new_stage()]}
        series[at] = {"name": self.name("paths"), "branches": [first, second | {"optional": self.rng.random() < 0.6}]}

    def add_impact_or_copies(self):
        self.one_of(self.having("grades", "train", "branches", "stages"), impact=self.between(0.2, 0.7), in_series=2)

    def add_demand(self):
        rates = [self.rng.choice([1, 1, 0.9]), self.rng.choice([0, 0.45, 0.5, 0.7])]
        self.data["demand"] = [{"rate": rates[0], "share": 0.7}, {"rate": rates[1], "share": 0.3}]

    def add_plant_key(self):
        self.one_of(self.data, min_rate=self.rng.choice([0.5, 0.7]), hours_per_year=8000)

    def add_existing(self):
        self.rng.choice([self.data, self.data, self.having("grades", "train", "tank", "stages")])["existing"] = True
        self.data["economics"]["resale_share"] = self.rng.choice([0, 0.3])

    def add_tie_in(self):
        self.having("grades", "train", "tank", "optional")["tie_in_cost"] = self.money(0.1, 2)

    def add_base(self):
        block = self.having("arrangements")
        block["base"] = {"arrangement": block["arrangements"][-1]}

    def add_running_costs(self):
        self.one_of(self.grade(), repair_cost=self.money(0.01, 0.3), annual_cost=self.money(0.01, 0.2))

    def add_stops(self):
        owner = self.rng.choice([self.data, self.stage(), self.having("grades", "train", "branches")])
        self.one_of(owner, restart=self.between(4, 48), trip_cost=self.money(0.02, 0.5))

    def add_changeover(self):
        self.stage()["changeover"] = self.between(1, 12)

    def add_wear(self):
        grade = self.grade()
        mtbf, mttr = (grade.pop(key, 5000 if key == "mtbf" else 50) for key in ("mtbf", "mttr"))
        life = {"weibull": {"shape": self.between(1.5, 3), "scale": 2 * mtbf}}
        grade["modes"] = [{"name": "wear", "time_to_failure": life, "time_to_repair": {"exponential": {"mean": mttr}}}]
        grade |= {"age": self.rng.choice([0, mtbf]), "renewal": self.rng.choice(["mode", "unit", "minimal"])}

    def add_overhaul(self):
        every = self.some(["never", "1 yr", "7 months"])
        self.grade()["overhaul"] = {"every": every, "duration": self.between(12, 96), "cost": self.money(0.02, 0.3)}

    def add_records(self):
        grade = self.grade()
        grade["records"] = {"failures": 4, "exposure": 4 * grade.pop("mtbf", 5000), "prior_mean": "1 /yr"}

    def add_part(self):
        part = {"name": self.name("part"), "lead_time": self.between(200, 2500), "cost": self.money(0.1, 2)}
        part |= {"stock": self.rng.sample(range(3), 2), "annual_cost": self.money(0.001, 0.05)}
        self.data.setdefault("spare_parts", []).append(part)
        for _ in range(self.rng.randint(1, 3)):
            self.grade().setdefault("parts", {})[part["name"]] = self.between(0.1, 0.5)

    def add_tank(self):
        tank = {"sizes": self.rng.sample([0, 8, 24, 96], 2), "catch_up": self.rng.choice([0, 0.05, 0.2])}
        tank |= {"cost": self.money(0.1, 2), "fill_cost": self.money(0.01, 0.3), "resources": {"area": 3}}
        self.insert(self.data["stages"], {"name": self.name("tank"), "tank": tank}, first=1)

    def add_supply(self):
        segment = {"length": "500 miles", "rate": "2 /1000 mile-years", "duration": f"{self.between(1, 6)} d"}
        guard = {"name": "b", "cost": self.money(), "supply": self.rng.choice([{"lines": 2}, {"storage": "2 d"}])}
        feed = {"name": self.name("feed"), "supply": {"duration_basis": "incident", "segments": [segment]}}
        self.insert(self.series(), feed | {"grades": [{"name": "a", "cost": 0}, guard]})

    def add_disruption(self):
        storm = {"frequency": "4 /yr", "duration": 12, "absorption": 0.6, "adaptation": 0.3, "restoration": 0.4}
        storm["output_lost"] = self.rng.choice([1, 0.6, 0.25])
        protection = self.rng.choice([{"frequency_factor": 0.3}, {"restoration": 0.9}, {"output_lost": 0.2}])
        grades = [{"name": "a", "cost": 0}, {"name": "b", "cost": self.money(0.1, 1), "protection": protection}]
        self.insert(self.series(), {"name": self.name("storm"), "disruption": storm, "grades": grades})

    def add_hazard(self):
        for stage in mappings(self.data["stages"]):
            for grade in stage.get("grades", ()):
                grade["hazard"] = self.rng.randint(20, 150)


FEATURES = [name for name in vars(_Features) if name.startswith("add_")]
FEATURES += ["add_grade", "add_trains", "add_part", "add_tank", "add_stops"]


def mixed_plant(seed, most_designs=150):
    """A plant as a mapping, with no constraints and no distributions."""
    rng = random.Random(f"mixed {seed}")
    features = _Features(rng)
    economics = _economics(rng, MONEY) | {"life": rng.choice([3, 4, 5.5])}  # each year of wear has tables of its own
    economics.pop("availability_cost", None)
    data = {"name": f"mixed {seed}", "objective": rng.choice([*OBJECTIVES, "iroi", "profit"]), "economics": economics}
    data["stages"] = [features.new_stage() for _ in range(rng.randint(2, 3))]
    for feature in rng.sample(FEATURES, rng.randint(4, 14)):
        features.data = copy.deepcopy(data)
        try:
            getattr(features, feature)()
            if design_count(optdesign.load(features.data)) <= most_designs:
                data = features.data
        except (IndexError, optdesign.InstanceError):
            continue
    return data


def with_constraints(data, seed, results):
    """Limits near the figures of the given results, so that they bind and are sometimes out of reach."""
    rng = random.Random(f"limits {seed}")
    anchor = rng.choice(results)

    def near(value, side=1):
        return value + side * rng.choice([1e-7, 1e-7, 0.05, 0.3, -0.05]) * abs(value)

    pinned = rng.choice([entry for entry in anchor.design if not entry.within or entry.arrangement != "not built"])
    limits = {
        "budget": near(anchor.delta_tci),
        "min_investment": near(anchor.delta_tci, -1),
        "min_availability": max(0, 1 - near(1 - anchor.availability)),
        "min_demand_met": max(0, 1 - near(1 - anchor.demand_met)),
        "min_roi": max(-1, min(1, near(anchor.roi, -1))),
        "resources": {"area": near(anchor.resources["area"])},
        "pinned": [{key: value for key, value in as_written(pinned).items() if value not in (None, [])}],
    }
    if "hazard" in anchor.resources:
        limits |= {"max_total_hazard": near(anchor.resources["hazard"]), "max_unit_hazard": rng.randint(110, 150)}
    return data | {"constraints": {key: limits[key] for key in rng.sample(list(limits), rng.choice([0, 1, 1, 2, 3]))}}


def as_written(entry):
    keys = {key: getattr(entry, key) for key in ("stage", "arrangement", "standby", "stock", "size")}
    every = float(entry.overhaul_every) if entry.overhaul_every else "never" if entry.grades else None
    return keys | {"grades": list(entry.grades), "overhaul_every": every}


def with_spread(data, seed, spread):
    """Half of the figures that may be uncertain become ranges with the same means."""
    rng, data = random.Random(f"spread {seed}"), copy.deepcopy(data)
    for owner in list(mappings({key: value for key, value in data.items() if key != "constraints"})):
        for key in sorted(UNCERTAIN & owner.keys()):
            value = owner[key]
            if isinstance(value, int | float) and value and (key, value) != ("output_lost", 1) and rng.random() < 0.5:
                owner[key] = {"uniform": [value * (1 - spread), value * (1 + spread)]}
    return data
