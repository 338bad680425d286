"""The manual's mathematics written a second time, plainly and with no code from the package.

The chain here follows each unit by itself, and designs are tried one by one. It reads the plain numbers
that `tests.plants.random_plant` writes.
"""

import functools
import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np


def unit_chain(units, running, idle=0.0, crews=None, start=1.0, common=0.0):
    """`units` is (grade, failure rate, repair rate) in running order. Gives P(n units up), and repairs by unit."""
    count = len(units)
    states = list(itertools.product((True, False), repeat=count))
    rates = np.zeros((len(states), len(states)))
    repairs = np.zeros((len(states), count))

    def replace(source, up, spares, vacancies, rate):
        if not vacancies or not spares:
            rates[source, states.index(tuple(up))] += rate
            return
        replace(source, up, spares[1:], vacancies - 1, rate * start)
        missed = [works and unit != spares[0] for unit, works in enumerate(up)]
        replace(source, missed, spares[1:], vacancies, rate * (1 - start))

    for source, up in enumerate(states):
        working = [unit for unit in range(count) if up[unit]]
        active, spares = working[:running], working[running:]
        for unit in working:
            after = [works and other != unit for other, works in enumerate(up)]
            rate = (1 - common) * units[unit][1]
            if unit in active:
                replace(source, after, spares, 1, rate)
            else:
                replace(source, after, [], 0, idle * rate)
        for grade, rate in {units[unit][:2] for unit in active}:
            after = [works and units[unit][0] != grade for unit, works in enumerate(up)]
            lost = sum(units[unit][0] == grade for unit in active)
            replace(source, after, [unit for unit in spares if after[unit]], lost, common * rate)
        for unit in [unit for unit in range(count) if not up[unit]][:crews]:
            repaired = tuple(works or other == unit for other, works in enumerate(up))
            rates[source, states.index(repaired)] += units[unit][2]
            repairs[source, unit] = units[unit][2]
    generator = rates - np.diag(rates.sum(axis=1))
    probabilities = np.concatenate([[1.0], np.linalg.solve(generator[1:, 1:].T, -generator[0, 1:])])
    probabilities /= probabilities.sum()
    return [probabilities[[sum(up) == n for up in states]].sum() for n in range(count + 1)], probabilities @ repairs


class Option(NamedTuple):
    key: tuple  # arrangement, sorted grades, standby
    size: Fraction
    probabilities: list  # by units up
    cost: float
    operating: float
    resources: dict


SIZES = {"100": 1, "60": Fraction(3, 5), "50": Fraction(1, 2), "33": Fraction(1, 3), "120": Fraction(6, 5)}


def _resolved(stage, hours):
    grades = {}
    for written in stage["grades"]:
        grade = dict(grades[written["like"]]) if "like" in written else {"resources": {}}
        grade |= {key: value for key, value in written.items() if key != "resources"}
        grade["resources"] = grade["resources"] | written.get("resources", {})
        if "like" in written:
            grade["lam"] *= written.get("failure_factor", 1)
            grade["mu"] /= written.get("repair_factor", 1)
            grade["scale"] = grade.get("scale", 1) * written.get("cost_factor", 1)
        elif "availability" in written:
            grade["lam"], grade["mu"] = 1 - written["availability"], written["availability"]
        else:
            per_year = written.get("failure_rate")
            grade["lam"] = float(per_year.split()[0]) if per_year else hours / written["mtbf"]
            grade["mu"] = hours / written["mttr"]
        grades[written["name"]] = grade
    return list(grades.values())


def stage_options(stage, hours, availability_cost=None):
    grades = _resolved(stage, hours)
    offered = [grade.get("arrangements", stage.get("arrangements", ["1x100%"])) for grade in grades]
    exponent = stage.get("cost_exponent", 0.6)
    for arrangement in dict.fromkeys(itertools.chain(*offered)):
        count, percent = arrangement.rstrip("%").split("x")
        count, size = int(count), SIZES[percent]
        running = math.ceil(1 / size)
        sized = [grade for grade, its in zip(grades, offered, strict=True) if arrangement in its]
        for units in itertools.combinations_with_replacement(sized, count):
            if units[0] is not units[-1] and not stage.get("mix_grades"):
                continue
            units = sorted(units, key=lambda grade: grade["lam"])
            for mode in stage.get("standby", ["cold"]) if count > running else [None]:
                probabilities, repairs = unit_chain(
                    [(grade["name"], grade["lam"], grade["mu"]) for grade in units],
                    running,
                    {"cold": 0, "warm": stage.get("warm_factor")}.get(mode, 1),
                    stage.get("crews"),
                    1 if mode == "hot" else stage.get("switch_success", 1),
                    stage.get("common_cause", 0),
                )
                shrink = float(size) ** exponent
                yearly = (
                    g.get("annual_cost", 0) + g.get("repair_cost", 0) * n for g, n in zip(units, repairs, strict=True)
                )
                yield Option(
                    (arrangement, tuple(sorted(grade["name"] for grade in units)), mode),
                    size,
                    probabilities,
                    sum(_unit_cost(grade, float(size), exponent, availability_cost) for grade in units),
                    shrink * sum(yearly),
                    {name: shrink * sum(g["resources"].get(name, 0) for g in units) for name in ("area", "weight")},
                )


def _unit_cost(grade, size, exponent, availability_cost):
    cost = grade.get("cost", 0)
    if isinstance(cost, dict):
        cost = cost["factor"] * (cost["a"] + cost["b"] * (cost["size"] * size) ** cost["n"])
    else:
        cost *= size**exponent
    if availability_cost:
        cost *= math.exp(grade["mu"] / (grade["mu"] + grade["lam"]) / availability_cost - 1)
    return cost * grade.get("scale", 1)


class Reference:
    def __init__(self, data):
        self.data, self.money = data, data.get("economics", {})
        hours = data.get("hours_per_year", 8760)
        self.options = [
            list(stage_options(stage, hours, self.money.get("availability_cost"))) for stage in data["stages"]
        ]
        self.base = tuple(self._base(*pair) for pair in zip(data["stages"], self.options, strict=True))
        capacities = {
            min(1, up * o.size) for options in self.options for o in options for up in range(1, len(o.probabilities))
        }
        self.levels = sorted(level for level in capacities if level >= data.get("min_rate", 0))

    @staticmethod
    def _base(stage, options):
        if "base" not in stage:
            return options[0]
        wanted = stage["base"]
        return next(o for o in options if o.key[0] == wanted["arrangement"] and set(o.key[1]) == {wanted["grade"]})

    @functools.cached_property
    def _log_reached(self):
        """By each option's id: the log of the probability that it reaches each level."""
        return {
            id(o): [math.log1p(-sum(o.probabilities[: math.ceil(level / o.size)])) for level in self.levels]
            for options in self.options
            for o in options
        }

    @functools.cached_property
    def _steps(self):
        return [float(level - below) for below, level in itertools.pairwise([0, *self.levels])]

    def _lost(self, design):
        by_level = zip(*(self._log_reached[id(option)] for option in design), strict=True)
        return 0.0 - sum(step * math.expm1(sum(logs)) for step, logs in zip(self._steps, by_level, strict=True))

    @functools.cached_property
    def _base_lost(self):
        return self._lost(self.base)

    def measures(self, design):
        money, lost = self.money, self._lost(design)
        added = [
            0.0 if math.isclose(o.cost, base.cost, rel_tol=1e-13) else o.cost - base.cost
            for o, base in zip(design, self.base, strict=True)
        ]
        delta_tci = money.get("lang_factor", 1) * sum(added)
        changes = [cost for cost, o, base in zip(added, design, self.base, strict=True) if o is not base]
        found = {
            "key": tuple(option.key for option in design),
            "availability": 1 - lost,
            "lost": lost,
            "delta_tci": delta_tci,
            "is_add_on": bool(changes) and min(changes) > 0,
            **{name: sum(option.resources[name] for option in design) for name in ("area", "weight")},
        }
        operating, base_operating = (sum(option.operating for option in which) for which in (design, self.base))
        return found | self.finances(found, self._base_lost, operating, base_operating)

    def finances(self, found, base_lost, operating, base_operating, mean_demand=1):
        money, lost, delta_tci = self.money, found["lost"], found["delta_tci"]
        if not money:
            return {}
        flows = [sum(f["rate"] * f["price"] for f in money.get(kind, {}).values()) for kind in ("products", "feeds")]
        margin = (flows[0] - flows[1] + money.get("revenue", 0) - money.get("variable_cost", 0)) * mean_demand
        life, tax, rate = money["life"], money["tax_rate"], money.get("discount_rate", 0.1)
        depreciable = money.get("fixed_capital_share", 0.85) * (1 - money.get("salvage_share", 0))
        tci = money["total_capital"] + delta_tci
        written_off = tci * depreciable / life
        anp = ((1 - lost) * margin - money.get("fixed_cost", 0) - operating - written_off) * (1 - tax) + written_off
        gain = ((base_lost - lost) * margin - operating + base_operating) * (1 - tax)
        gain += tax * delta_tci * depreciable / life
        npv = sum(gain / (1 + rate) ** year for year in range(1, life + 1))
        npv += -delta_tci + delta_tci * (1 - depreciable) / (1 + rate) ** life
        return {
            "anp": anp,
            "tci": tci,
            "roi": anp / tci,
            "delta_anp": gain,
            "iroi": gain / delta_tci if delta_tci > 0 else None,
            "npv": npv,
            "profit": gain - money.get("hurdle", 0.15) * delta_tci,
        }

    @functools.cached_property
    def designs(self):
        return [self.measures(design) for design in itertools.product(*self.options)]

    def holds(self, design, constraints=None):
        limits = self.data.get("constraints", {}) if constraints is None else constraints
        at_most = [(design["delta_tci"], limits.get("budget"))]
        at_most += [(design[name], limit) for name, limit in limits.get("resources", {}).items()]
        floors = {"delta_tci": "min_investment", "availability": "min_availability", "roi": "min_roi"}
        at_most += [(-design[name], -limits[key]) for name, key in floors.items() if key in limits]
        return all(limit is None or value <= limit + 2e-15 * abs(limit) for value, limit in at_most)

    def score(self, design, objective=None):
        """Higher is better, and there is no large constant in it."""
        objective = objective or self.data.get("objective", "iroi")
        return {"availability": -design["lost"], "capital": -design["delta_tci"]}.get(objective, design.get(objective))

    def ranked(self, objective=None):
        objective = objective or self.data.get("objective", "iroi")
        allowed = (d for d in self.designs if self.holds(d) and (d["is_add_on"] or objective != "iroi"))
        return sorted(allowed, key=lambda design: -self.score(design, objective))

    def find(self, design):
        """The measures of a design as optdesign names it."""
        key = tuple((stage.arrangement, tuple(sorted(stage.grades)), stage.standby) for stage in design)
        return next(found for found in self.designs if found["key"] == key)
