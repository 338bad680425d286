"""Trains, branches, impact and demand written a second time, with no code from the package.

A capacity is a dict from exact fractions to probabilities, and a design a dict from names to choices.
"""

import functools
import itertools
import math
from collections import defaultdict
from fractions import Fraction

from tests.reference import SIZES, Reference, stage_options, unit_chain

NOT_BUILT = ("not built", (), None)


@functools.cache
def exact(share):
    return Fraction(share[:-1]) / 100 if isinstance(share, str) else Fraction(str(share))


def combined(join, capacities):
    def pair(first, second):
        both = defaultdict(float)
        for (a, p), (b, q) in itertools.product(first.items(), second.items()):
            both[join(a, b)] += p * q
        return both

    return functools.reduce(pair, capacities)


def mapped(function, capacity):
    changed = defaultdict(float)
    for level, p in capacity.items():
        changed[function(level)] += p
    return changed


def inside(block):
    return block.get("train") or block.get("branches") or block.get("stages") or []


def every_block(blocks):
    return [each for block in blocks for each in (block, *every_block(inside(block)))]


@functools.cache
def trains_of(arrangement):
    count, percent = arrangement.rstrip("%").split("x")
    return int(count), SIZES[percent], math.ceil(1 / SIZES[percent])


class NestedReference(Reference):
    def __init__(self, data):
        self.data, self.money, self._known = data, data.get("economics", {}), {}
        self._walked = {}
        self.blocks = {block["name"]: block for block in every_block(data["stages"])}
        self._names_in = {name: [each["name"] for each in every_block([block])] for name, block in self.blocks.items()}
        self.base = {name: self._base_of(block) for name, block in self.blocks.items()}
        self.demand = [(exact(each["rate"]), each["share"]) for each in data.get("demand", [{"rate": 1, "share": 1}])]
        self.mean_demand = sum(rate * share for rate, share in self.demand)

    def _options(self, stage, copies=1, size=1.0, running=1):
        """By key, with the costs of all copies."""
        if (key := (stage["name"], copies, size, running)) not in self._known:
            shrink, grades = size ** stage.get("cost_exponent", 0.6), []
            for grade in stage["grades"]:
                grade, cost = dict(grade), grade.get("cost")
                if isinstance(cost, dict):
                    grade["cost"] = cost | {"size": cost["size"] * size, "factor": cost["factor"] * copies}
                for name, factor in (("cost", copies), ("annual_cost", copies), ("repair_cost", running)):
                    if isinstance(grade.get(name), float):
                        grade[name] *= shrink * factor
                grade["resources"] = {name: x * shrink * copies for name, x in grade.get("resources", {}).items()}
                grades.append(grade)
            hours = self.data.get("hours_per_year", 8760)
            options = stage_options(stage | {"grades": grades}, hours, self.money.get("availability_cost"))
            self._known[key] = {option.key: option for option in options}
        return self._known[key]

    def choices(self, block):
        if "train" in block:
            return [
                (arrangement, (), mode)
                for arrangement in block["arrangements"]
                for mode in (
                    block.get("standby", ["hot"]) if trains_of(arrangement)[0] > trains_of(arrangement)[2] else [None]
                )
            ]
        if "branches" in block:
            return [("branches", (), None)]
        if "stages" in block:
            return [NOT_BUILT] * block.get("optional", False) + [("built", (), None)]
        return list(self._options(block))

    def _base_of(self, block):
        if "grades" in block:
            return self._base(block, list(self._options(block).values())).key
        wanted = block.get("base", {}).get("arrangement")
        return next(choice for choice in self.choices(block) if wanted in (None, choice[0]))

    def _designs_of(self, blocks):
        each = [
            [
                {block["name"]: choice} | rest
                for choice in self.choices(block)
                for rest in ([{}] if choice == NOT_BUILT else self._designs_of(inside(block)))
            ]
            for block in blocks
        ]
        return [{name: choice for part in parts for name, choice in part.items()} for parts in itertools.product(*each)]

    def count(self):
        return math.prod(len(self.choices(block)) for block in self.blocks.values())

    def walk(self, block, design, bought, copies=1, size=1.0, running=1):
        """The block's capacity. Each stage's option is added to `bought`."""
        key = (block["name"], copies, size, running, *map(design.get, self._names_in[block["name"]]))
        if key not in self._walked:  # many designs are alike within any one block
            self._walked[key] = self._walk(block, design, own := [], copies, size, running), own
        capacity, own = self._walked[key]
        bought += own
        return capacity

    def _walk(self, block, design, bought, copies, size, running):
        choice, repeats = design.get(block["name"], self.base[block["name"]]), block.get("in_series", 1)
        copies, running = copies * repeats, running * repeats
        if choice == NOT_BUILT:
            return {0: 1.0}
        if "grades" in block:
            bought.append(option := self._options(block, copies, size, running)[choice])
            own = mapped(lambda up: min(1, up * option.size), dict(enumerate(option.probabilities)))
        elif "train" in block:
            count, share, needed = trains_of(choice[0])
            idle = {"cold": 0, "warm": block.get("warm_factor")}.get(choice[2], 1)
            placed = (copies * count, size * float(share), running * (needed + (count - needed) * idle))
            one = combined(min, [self.walk(each, design, bought, *placed) for each in block["train"]])
            if choice[2] in ("cold", "warm") or "crews" in block or "common_cause" in block:
                start = block.get("switch_success", 1) if choice[2] != "hot" else 1
                units = [("train", one.get(0, 0.0), one.get(1, 0.0))] * count
                up = unit_chain(units, needed, idle, block.get("crews"), start, block.get("common_cause", 0))[0]
                own = mapped(lambda up: min(1, up * share), dict(enumerate(up)))
            else:
                own = mapped(lambda total: min(1, share * total), combined(lambda a, b: a + b, [one] * count))
        elif "branches" in block:
            paths = [
                mapped(
                    lambda own, path=path: exact(path["size"]) * own,
                    self.walk(path, design, bought, copies, size, running),
                )
                for path in block["branches"]
            ]
            own = mapped(lambda total: min(1, total), combined(lambda a, b: a + b, paths))
        else:
            own = combined(min, [self.walk(each, design, bought, copies, size, running) for each in block["stages"]])
        return combined(min, [mapped(lambda each: 1 - exact(block.get("impact", 1)) * (1 - each), own)] * repeats)

    def physical(self, design):
        bought = []
        capacity = combined(min, [self.walk(block, design, bought) for block in self.data["stages"]])
        least = exact(self.data.get("min_rate", 0))
        capacity = mapped(lambda each: each if each >= least else 0, capacity)
        cases = [(level, rate, p * share) for level, p in capacity.items() for rate, share in self.demand]
        outputs = defaultdict(float)
        for level, rate, share in cases:
            outputs[float(min(level, rate))] += share
        return {
            "lost": sum(float(rate - level) * share for level, rate, share in cases if level < rate) / self.mean_demand,
            "missed": sum(share for level, rate, share in cases if level < rate),
            "outputs": outputs,
            "cost": math.fsum(option.cost for option in bought),
            "operating": math.fsum(option.operating for option in bought),
            **{name: sum(option.resources[name] for option in bought) for name in ("area", "weight")},
        }

    def _added(self, design, base):
        cost, before = self.physical(design)["cost"], self.physical(base)["cost"]
        return 0.0 if math.isclose(cost, before, rel_tol=1e-14) else cost - before

    @functools.cached_property
    def add_ons(self):
        """The changes that by themselves cost more, with the branches around them built."""
        found = set()
        for name, block in self.blocks.items():
            around = [
                other for other in self.blocks.values() if any(each is block for each in every_block(inside(other)))
            ]
            built = {other["name"]: ("built", (), None) for other in around if "stages" in other}
            found |= {
                (name, choice) for choice in self.choices(block) if self._added(built | {name: choice}, built) > 0
            }
        return found

    @functools.cached_property
    def today(self):
        return self.physical({})

    def measures(self, design):
        own, today = self.physical(design), self.today
        changes = {(name, choice) for name, choice in design.items() if choice != self.base[name]}
        added = 0.0 if math.isclose(own["cost"], today["cost"], rel_tol=1e-14) else own["cost"] - today["cost"]
        found = own | {
            "key": tuple(design.get(name, NOT_BUILT) for name in self.blocks),
            "availability": 1 - own["lost"],
            "demand_met": 1 - own["missed"],
            "delta_tci": self.money.get("lang_factor", 1) * added,
            "is_add_on": bool(changes) and changes <= self.add_ons and added > 0,
        }
        return found | self.finances(found, today["lost"], own["operating"], today["operating"], self.mean_demand)

    @functools.cached_property
    def designs(self):
        return [self.measures(design) for design in self._designs_of(self.data["stages"])]

    def holds(self, design, constraints=None):
        limits = self.data.get("constraints", {}) if constraints is None else constraints
        return super().holds(design, constraints) and design["demand_met"] + 1e-15 >= limits.get("min_demand_met", -1)
