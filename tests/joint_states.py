"""Nested plants by brute force, with no code from the package or the other references.

Every copy of every stage is an axis of one array of joint states, and capital is counted unit by unit.
It covers hot trains, branches, catalogue sizes and existing plants.
"""

import functools
import itertools
import math
import operator
from collections import Counter

import numpy as np

TINY = 1e-9
UNBUILT = ("not built", (), None)


def inside(block):
    return block.get("train") or block.get("branches") or block.get("stages") or []


def every(blocks):
    return [each for block in blocks for each in (block, *every(inside(block)))]


def count_and_size(arrangement):
    count, percent = arrangement[:-1].split("x")
    return int(count), int(percent) / 100


@functools.cache
def chain(units, idle, crews):
    """From each unit's (size, mtbf, mttr): capacities, their shares, the flows between them, and repairs an hour."""
    states = list(itertools.product((1, 0), repeat=len(units)))
    rates = np.zeros((len(states), len(states)))
    repairs = np.zeros((len(states), len(units)))
    for at, state in enumerate(states):
        covered, busy = 0, 0
        for unit, (size, mtbf, mttr) in enumerate(units):
            to = states.index((*state[:unit], 1 - state[unit], *state[unit + 1 :]))
            if state[unit]:
                rates[at, to] = (1 if covered < 1 - TINY else idle) / mtbf
                covered += size
            elif (busy := busy + 1) <= crews:
                rates[at, to] = repairs[at, unit] = 1 / mttr
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    shares = np.linalg.solve(balance, np.eye(len(states))[0])
    levels, level = np.unique(np.minimum(1, np.dot(states, [u[0] for u in units])).round(9), return_inverse=True)
    lump = np.eye(len(levels))[level]
    return levels, shares @ lump, lump.T @ (shares[:, None] * rates) @ lump, shares @ repairs


class JointStates:
    def __init__(self, data):
        self.data, self.money = data, data["economics"]
        self.blocks = {block["name"]: block for block in every(data["stages"])}
        self.options = {name: self._options(block) for name, block in self.blocks.items()}
        self.base = {name: options[0] for name, options in self.options.items()}

    def _options(self, block):
        """Keys of (arrangement, grades, standby), the base first. A catalogue stage's arrangement is None."""
        if "branches" in block:
            return [("branches", (), None)]
        if "stages" in block:
            return [UNBUILT] * block["optional"] + [("built", (), None)]
        names = [grade["name"] for grade in block.get("grades", ())]
        if "train" in block:
            sets = [(each, ()) for each in block["arrangements"]]
        elif "max_units" in block:
            sets = [(None, g) for n in range(1, block["max_units"] + 1) for g in _multisets(names, n)]
            sets.sort(key=lambda each: set(each[1]) != {names[0]})
        else:
            sets = [(each, g) for each in block["arrangements"] for g in _multisets(names, count_and_size(each)[0])]
        keys = []
        for arrangement, grades in sets:
            sizes = self._sizes(block, arrangement, grades)
            if sum(sizes) > 1 - TINY and (block.get("mix_grades") or len(set(grades)) < 2):
                keys.append((arrangement, grades, block["standby"] if sum(sizes) - min(sizes) > 1 - TINY else None))
        return keys

    def _sizes(self, block, arrangement, grades):
        if arrangement is None:
            return [_grade(block, name)["size"] for name in grades]
        count, size = count_and_size(arrangement)
        return [size] * count

    def _designs(self, blocks):
        designs = [{}]
        for block in blocks:
            name, within = block["name"], self._designs(inside(block))
            own = [{name: key} | rest for key in self.options[name] for rest in ([{}] if key == UNBUILT else within)]
            designs = [design | each for design in designs for each in own]
        return designs

    def _walk(self, block, design, axes, units, size=1.0):
        """A function from joint states to capacity. Each copy of a stage joins `axes`, and its units `units`."""
        if (key := design.get(block["name"], self.base[block["name"]])) == UNBUILT:
            return lambda state: 0.0
        copies = [self._copy(block, key, design, axes, units, size) for _ in range(block.get("in_series", 1))]
        return lambda state: 1 - block.get("impact", 1) * (1 - _least(copies, state))

    def _copy(self, block, key, design, axes, units, size):
        def walked(size):
            return [self._walk(each, design, axes, units, size) for each in inside(block)]

        if "train" in block:
            count, share = count_and_size(key[0])
            trains = [walked(size * share) for _ in range(count)]
            return lambda state: np.minimum(1, share * sum(_least(train, state) for train in trains))
        if "branches" in block:
            paths = list(zip(block["branches"], walked(size), strict=True))
            return lambda state: np.minimum(1, sum(branch["size"] * path(state) for branch, path in paths))
        if "stages" in block:
            return functools.partial(_least, walked(size))
        own = zip(self._sizes(block, *key[:2]), (_grade(block, name) for name in key[1]), strict=True)
        own = sorted(own, key=lambda unit: -unit[1]["mtbf"])
        idle = {"cold": 0, "warm": block.get("warm_factor")}.get(key[2], 1)
        *axis, repairs = chain(tuple((s, g["mtbf"], g["mttr"]) for s, g in own), idle, block.get("crews", 99))
        for (share, grade), rate in zip(own, repairs, strict=True):
            scale = (size * share / grade.get("size", 1)) ** 0.6
            units.append((block["name"], grade["name"], round(size * share, 9), scale, 8760 * rate))
        axes.append(axis)
        return operator.itemgetter(len(axes) - 1)

    def laid_out(self, design):
        axes, units = [], []
        return [self._walk(block, design, axes, units) for block in self.data["stages"]], axes, units

    def physical(self, design):
        series, axes, units = self.laid_out(design)
        shares = np.ix_(*(axis[1] for axis in axes))
        joint = functools.reduce(np.multiply, shares)
        capacity = np.broadcast_to(_least(series, np.ix_(*(axis[0] for axis in axes))), joint.shape)
        capacity = capacity * (capacity > self.data.get("min_rate", 0) - TINY)
        stops = 0.0
        for at, (levels, _, flows) in enumerate(axes):
            runs = np.moveaxis(capacity > TINY, at, 0).reshape(len(levels), -1)
            stops += (flows * ((runs * joint.sum(axis=at).ravel()) @ ~runs.T)).sum()
        levels, level = np.unique(capacity.round(10), return_inverse=True)
        outputs, met, wanted = Counter(), 0.0, 0.0
        for each in self.data.get("demand", [{"rate": 1, "share": 1}]):
            wanted += each["rate"] * each["share"]
            for value, share in zip(levels, np.bincount(level.ravel(), joint.ravel()), strict=True):
                outputs[round(min(value, each["rate"]), 8)] += share * each["share"]
                met += share * each["share"] * (value > each["rate"] - TINY)
        output = sum(rate * share for rate, share in outputs.items())
        costs = [(_grade(self.blocks[stage], name), scale, repairs) for stage, name, _, scale, repairs in units]
        running = sum(
            scale * (grade["annual_cost"] + repairs * grade["repair_cost"]) for grade, scale, repairs in costs
        )
        return {
            "availability": output / wanted,
            "demand_met": met,
            "stops_per_year": 8760 * stops,
            "outputs": outputs,
            "earnings": output * self.money["revenue"] - running,
        }

    def capital(self, design):
        now, before = (Counter(unit[:4] for unit in self.laid_out(each)[2]) for each in (design, {}))
        now, before = (Counter({(*u[:3], round(u[3], 12)): n for u, n in each.items()}) for each in (now, before))
        total = 0.0
        for name, stage in self.blocks.items():
            bought, removed = ([u for u in each.elements() if u[0] == name] for each in (now - before, before - now))
            around = [block for block in self.blocks.values() if any(each is stage for each in every([block]))]
            if bought or removed:
                total += stage.get("tie_in_cost", 0) * math.prod(block.get("in_series", 1) for block in around)
                is_owned = [each["existing"] for each in (self.data, *around) if "existing" in each][-1]
                total += self._cheapest(stage, bought, removed, is_owned)
        return 0.0 if abs(total) < 1e-4 else total

    def _cheapest(self, stage, bought, removed, is_owned):
        lang = self.money["lang_factor"]

        @functools.cache
        def cost(at, left):
            if at == len(bought):
                credit = self.money["resale_share"] if is_owned else lang
                return -credit * sum(_grade(stage, name)["cost"] * scale for _, name, _, scale in left)
            _, name, size, scale = bought[at]
            grade = _grade(stage, name)
            ways = [lang * grade["cost"] * scale + cost(at + 1, left)]
            for index, old in enumerate(left if is_owned and "upgrade_cost" in grade else ()):
                if old[2] == size:
                    ways.append(lang * grade["upgrade_cost"] * scale + cost(at + 1, left[:index] + left[index + 1 :]))
            return min(ways)

        return cost(0, tuple(removed))

    @functools.cached_property
    def add_ons(self):
        found = set()
        for name, block in self.blocks.items():
            branches = (each for each in self.blocks.values() if "stages" in each)
            built = {each["name"]: ("built", (), None) for each in branches if block in every(inside(each))}
            before = self.capital(built)
            found |= {(name, key) for key in self.options[name] if self.capital(built | {name: key}) > before + 1e-4}
        return found

    @functools.cached_property
    def designs(self):
        money, today, found = self.money, self.physical({}), {}
        tax, life = money["tax_rate"], money["life"]
        for design in self._designs(self.data["stages"]):
            own, added = self.physical(design), self.capital(design)
            gain = (own["earnings"] - today["earnings"]) * (1 - tax) + tax * 0.85 * added / life
            changes = {(name, key) for name, key in design.items() if key != self.base[name]}
            found[tuple(design.get(name, UNBUILT) for name in self.blocks)] = own | {
                "delta_tci": added,
                "delta_anp": gain,
                "capital": -added,
                "profit": gain - money["hurdle"] * added,
                "npv": gain * (1 - 1.1**-life) / 0.1 - added + 0.15 * added * 1.1**-life,
                "iroi": gain / added if added > 0 and changes <= self.add_ons else None,
            }
        return found

    def ranked(self, objective=None):
        objective, limits = objective or self.data["objective"], self.data.get("constraints", {})
        allowed = (
            design
            for design in self.designs.values()
            if design[objective] is not None
            and limits.get("min_investment", -math.inf) <= design["delta_tci"] <= limits.get("budget", math.inf)
            and design["demand_met"] >= limits.get("min_demand_met", 0)
            and design["availability"] >= limits.get("min_availability", 0)
        )
        return sorted(allowed, key=lambda design: -design[objective])

    def find(self, design):
        def key(entry):
            is_sized = "max_units" in self.blocks[entry.stage] and entry.grades
            return None if is_sized else entry.arrangement, tuple(sorted(entry.grades)), entry.standby

        return self.designs[tuple(map(key, design))]


def _multisets(names, count):
    return itertools.combinations_with_replacement(names, count)


def _grade(stage, name):
    return next(grade for grade in stage["grades"] if grade["name"] == name)


def _least(capacities, state):
    return functools.reduce(np.minimum, (each(state) for each in capacities))
