"""Seeded random plants with trains, branches, impact, copies in series and demand."""

import itertools
import json
import random

from tests.nested_reference import NestedReference, every_block
from tests.plants import OBJECTIVES, _constraints, _economics, _stage

WHOLE = ("1x100%", "2x100%", "3x100%")
OF_TRAINS = (*WHOLE, "2x50%", "3x50%", "2x60%", "3x33%", "4x33%", "1x120%")


class _Maker:
    def __init__(self, rng, money):
        self.rng, self.money, self.numbers = rng, money, itertools.count()
        self.reliability = rng.choice([1, 1, 1, 0.2, 100])

    def stage(self, is_whole):
        rng = self.rng
        stage = _stage(rng, f"s{next(self.numbers)}", self.money, self.reliability)
        stage.pop("mix_grades", None)
        if is_whole or rng.random() < 0.5:
            stage["arrangements"] = rng.sample(WHOLE, rng.randint(1, 2))
            stage.pop("base", None)
            for grade in stage["grades"]:
                grade.pop("arrangements", None)
        return stage

    def train(self, depth, is_whole):
        rng = self.rng
        train = {
            "name": f"t{next(self.numbers)}",
            "arrangements": rng.sample(WHOLE if is_whole else OF_TRAINS, rng.randint(1, 3)),
        }
        if is_coupled := rng.random() < 0.35:
            optional = {"crews": 1, "switch_success": 0.9, "common_cause": 0.1}
            train |= {key: value for key, value in optional.items() if rng.random() < 0.4}
            train |= {"standby": rng.sample(["cold", "warm", "hot"], rng.randint(1, 2)), "warm_factor": 0.3}
        if rng.random() < 0.2:
            train["base"] = {"arrangement": rng.choice(train["arrangements"])}
        return train | {"train": self.series(depth + 1, is_whole or is_coupled)}

    def branches(self, depth, is_whole):
        rng, branches = self.rng, []
        for index in range(rng.randint(2, 3)):
            size = 1 if is_whole else rng.choice([0.3, 0.5, 0.6, 1, "120%"])
            branch = {"name": f"p{next(self.numbers)}", "size": size, "optional": bool(index) and rng.random() < 0.5}
            branches.append(self.with_common_keys(branch, is_whole) | {"stages": self.series(depth + 1, is_whole, 2)})
        return {"name": f"b{next(self.numbers)}", "branches": branches}

    def with_common_keys(self, block, is_whole):
        optional = {"in_series": self.rng.randint(2, 3)} | ({} if is_whole else {"impact": self.rng.choice([0.3, 0.5])})
        return block | {key: value for key, value in optional.items() if self.rng.random() < 0.12}

    def series(self, depth, is_whole=False, most=3):
        blocks = []
        for _ in range(self.rng.randint(1, most)):
            is_nested = self.rng.random() < (0.7, 0.15, 0.05, 0)[depth]
            block = (
                self.rng.choice([self.train, self.train, self.branches])(depth, is_whole)
                if is_nested
                else self.stage(is_whole)
            )
            blocks.append(self.with_common_keys(block, is_whole))
        if "grades" in blocks[0] and self.rng.random() < 0.15:
            blocks.append(blocks[0] | {"name": f"twin {next(self.numbers)}"})
        return blocks


def nested_plant(seed, most_designs=600, constrained=True):
    """A plant as a mapping, and its NestedReference."""
    rng = random.Random(f"nested {seed}")
    money = 10.0 ** rng.randint(-3, 9)
    while True:
        stages = json.loads(json.dumps(_Maker(rng, money).series(0)))
        if not 1 + len(stages) <= len(every_block(stages)) <= 12:
            continue
        data = {"objective": OBJECTIVES[seed % 6], "economics": _economics(rng, money), "stages": stages}
        data |= rng.choice([{}, {}, {"hours_per_year": 8000}, {"min_rate": 0.5}, {"min_rate": 0.7}])
        if rng.random() < 0.4:
            rates = (1, rng.choice([0.5, 0.65, 0.9]), rng.choice([0, 0.3]))
            data["demand"] = [
                {"rate": rate, "share": share} for rate, share in zip(rates, (0.5, 0.3, 0.2), strict=True)
            ]
        reference = NestedReference(data)
        if most_designs / 20 <= reference.count() <= most_designs and reference.today["lost"] < 0.9:
            break
    if constrained:
        data["constraints"] = _constraints(rng, reference.designs)
        if rng.random() < 0.25:
            missed = rng.choice(reference.designs)["missed"] * rng.choice([1 + 1e-7, 0.9, 1.3])
            data["constraints"]["min_demand_met"] = max(0, 1 - missed - 1e-13)
    return data, reference


def uncertain_nested_plant(seed, most_designs=60):
    """Its times are distributions with the same means as those of the Reference."""
    data = nested_plant(seed, most_designs)[0]
    data["economics"].pop("availability_cost", None)
    reference = NestedReference(json.loads(json.dumps(data)))
    grades = (grade for block in every_block(data["stages"]) for grade in block.get("grades", ()))
    for values in (data["economics"]["products"]["p"], *grades):
        for key in {"price", "mttr"} & values.keys():
            values[key] = {"triangular": [0.3 * values[key], 0.7 * values[key], 2 * values[key]]}
    return data, reference
