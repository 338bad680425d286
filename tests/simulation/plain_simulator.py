"""The rules of stops, spare parts and tanks, written a second time, slowly and plainly.

Every time is fixed, so a run has one outcome. Each step finds the least of all countdowns and lowers them all by it.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field

TINY = 1e-9


@dataclass
class Store:
    name: str
    lead_time: float
    on_shelf: int
    orders: list = field(default_factory=list)  # hours to each delivery
    queue: list = field(default_factory=list)


@dataclass(eq=False)
class Unit:
    life: float
    repair: float
    overhaul: float
    store: Store | None
    renews: bool  # a second mode, which never fails, keeps a repair from resetting the clock
    age: float
    clock: float
    state: str = "up"  # or part, repair, overhaul
    left: float = 0.0  # of the repair or overhaul
    starting: float = 0.0  # of the change-over


@dataclass
class Stage:
    name: str
    units: list  # in running order
    needed: int
    idle_factor: float
    crews: int
    changeover: float
    restart: float
    every: float
    impact: float
    stopped: bool = False
    restarting: float = 0.0

    def running(self):
        return [unit for unit in self.units if unit.state == "up"][: self.needed]

    def pace(self, unit):
        return 1.0 if unit in self.running() else self.idle_factor * (unit.state == "up")

    def in_repair(self):
        return [unit for unit in self.units if unit.state == "repair"][: self.crews]

    def own(self):
        return sum(unit.starting <= TINY for unit in self.running()) / self.needed

    def after_impact(self, own, min_rate):
        capacity = 1 - self.impact * (1 - own)
        return capacity if capacity > min_rate - TINY else 0.0

    def capacity(self, min_rate):
        return self.after_impact(0.0 if self.restarting > TINY else self.own(), min_rate)


@dataclass
class Tank:
    name: str
    size: float
    catch_up: float
    level: float


def run(line, stores, min_rate, demand, hours):
    """Totals by name. `line` holds stages and tanks, and is used up."""
    stages, totals = [each for each in line if isinstance(each, Stage)], Counter()
    tanks = [each for each in line if isinstance(each, Tank) and each.size]
    while hours > TINY:
        for store in stores:
            _deliver(store)
        for stage in stages:
            _settle(stage, min_rate, totals)
        rates = _rates(line, tanks, min_rate, demand)
        nets = [inflow - outflow for inflow, outflow in itertools.pairwise(rates)]
        limits = [(t.size * (net > 0) - t.level) / net for t, net in zip(tanks, nets, strict=True) if abs(net) > TINY]
        step = min(hours, *limits, *_countdowns(stages, stores), math.inf)
        totals["output"] += rates[-1] * step
        totals["met"] += step * (rates[-1] > demand - TINY)
        _move_tanks(tanks, nets, step, totals)
        for store in stores:
            totals[store.name, "out"] += step * (not store.on_shelf)
            store.orders = [left - step for left in store.orders]
        for stage in stages:
            _age(stage, step)
        hours -= step
    return totals


def _deliver(store):
    store.on_shelf += sum(left <= TINY for left in store.orders)
    store.orders = [left for left in store.orders if left > TINY]
    while store.on_shelf and store.queue:
        store.on_shelf -= 1
        store.queue.pop(0).state = "repair"


def _settle(stage, min_rate, totals):
    before, has_failed = stage.running(), False
    for unit in stage.units:
        if unit.state == "up" and unit.age >= unit.life - TINY:
            _fail(unit)
            has_failed = True
            totals["failures"] += 1
        elif unit.state in ("repair", "overhaul") and unit.left <= TINY:
            unit.state = "up"
            starting = [other for other in stage.running() if other.starting > TINY]
            if starting and unit not in stage.running():
                starting[-1].starting = 0.0
    due = [unit for unit in stage.units if unit.clock >= stage.every - TINY]
    if due and all(unit.state == "up" for unit in stage.units):
        due[0].state, due[0].left, due[0].age, due[0].clock = "overhaul", due[0].overhaul, 0.0, 0.0
        totals[stage.name, "overhauls"] += 1
    for unit in stage.units:
        if unit not in stage.running():
            unit.starting = 0.0
        elif has_failed and unit not in before:
            unit.starting = stage.changeover
    stopped = not stage.own() or not stage.after_impact(stage.own(), min_rate)
    totals[stage.name, "trips"] += stopped and not stage.stopped and has_failed
    if stage.stopped and not stopped:
        stage.restarting = stage.restart
    stage.stopped = stopped


def _fail(unit):
    unit.state, unit.left, unit.age = "repair", unit.repair, 0.0
    unit.clock *= not unit.renews
    if unit.store:
        unit.state = "part"
        unit.store.orders.append(unit.store.lead_time)
        unit.store.queue.append(unit)
        _deliver(unit.store)


def _rates(line, tanks, min_rate, demand):
    """Start each section at its fastest, and slow it down until no tank overflows or is overdrawn."""
    rates = [1.0]
    for each in line:
        if isinstance(each, Stage):
            rates[-1] = min(rates[-1], each.capacity(min_rate))
        elif each.size:
            rates[-1:] = rates[-1] * (1 + each.catch_up), 1.0
    rates[-1] = min(rates[-1], demand)
    for _ in rates:
        for index, tank in enumerate(tanks):
            if tank.level <= TINY:
                rates[index + 1] = min(rates[index : index + 2])
            if tank.level >= tank.size - TINY:
                rates[index] = min(rates[index : index + 2])
    return rates


def _move_tanks(tanks, nets, step, totals):
    for tank, net in zip(tanks, nets, strict=True):
        before, tank.level = tank.level, tank.level + net * step
        totals[tank.name, "level"] += step * (before + tank.level) / 2
        for limit, level in (("empty", 0.0), ("full", tank.size)):
            if abs(tank.level - level) <= TINY:
                was_there = abs(before - level) <= TINY
                totals[tank.name, limit] += step * was_there
                totals[tank.name, f"becomes {limit}"] += not was_there


def _countdowns(stages, stores):
    found = [left for store in stores for left in store.orders]
    for stage in stages:
        found += [stage.restarting, *(unit.left for unit in stage.in_repair())]
        for unit in stage.units:
            found += [unit.starting, unit.left * (unit.state == "overhaul")]
            if pace := stage.pace(unit):
                found += [(unit.life - unit.age) / pace, (stage.every - unit.clock) / pace]
    return [left for left in found if left > TINY]


def _age(stage, step):
    stage.restarting -= step
    for unit in stage.units:
        unit.age += step * stage.pace(unit)
        unit.clock += step * stage.pace(unit)
        unit.starting -= step
        unit.left -= step * (unit.state == "overhaul" or unit in stage.in_repair())
