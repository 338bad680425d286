"""Follow the level of each tank exactly. Compiled by `engine`; the records are defined in `layout`.

Units fail whether or not anything flows, so the flows only follow the sections' capacities, and never act back. Each
rate of demand is a season with levels of its own, and all seasons see the same failures. Section i is node i, and
tank i comes after it. A level is in hours of full output.
"""

from __future__ import annotations

import math
from typing import Any

from optdesign.model.demand import MET_WITHIN
from optdesign.simulation.diagram import is_short, level_of
from optdesign.simulation.layout import SimulationState
from optdesign.simulation.losses import charge, limiting_stage
from optdesign.simulation.specs import SAME_CAPACITY


def start_tanks(extras: Any) -> None:
    for season in range(len(extras.seasons)):
        extras.seasons[season].is_stopped = 0
        for index in range(len(extras.tanks)):
            extras.contents[season, index] = extras.tanks[index].size


def record_flows(sim: SimulationState, extras: Any, now: float) -> None:
    """Bring every season up to `now`, in steps that end where a tank runs empty or fills."""
    plant = sim.plant[0]
    for season in range(len(extras.seasons)):
        left = now - plant.since
        while left > 0:
            supply, section = set_flows(sim, extras, season)
            hours = left
            for index in range(len(extras.tanks)):
                hours = min(hours, extras.tanks[index].hours_to_limit)
            record_output(sim, extras, extras.seasons[season], supply, section, hours)
            if plant.counting and season == len(extras.seasons) - 1:
                trace_levels(plant, extras, season, now - left)
            move_levels(extras, season, extras.seasons[season].share * plant.counting, hours)
            left -= hours
    plant.since = now


def set_flows(sim: SimulationState, extras: Any, season: int) -> tuple[float, int]:
    """Set each tank's net inflow. Returns what the last section could deliver, and the section that limits it."""
    tanks, supply, section = extras.tanks, math.inf, 0
    for index in range(len(tanks) + 1):  # an empty tank starves what comes after it
        own = 0.0 if sim.plant[0].halts else sim.nodes[index].capacity
        own *= 1 + tanks[index].catch_up if index < len(tanks) else 1.0
        if own <= supply or extras.contents[season, index - 1] > 0:
            supply, section = own, index
        if index < len(tanks):
            tanks[index].supply = supply
    outflow = min(supply, extras.seasons[season].rate)
    for index in range(len(tanks) - 1, -1, -1):  # a full tank blocks what comes before it
        tank, level = tanks[index], extras.contents[season, index]
        inflow = min(tank.supply, outflow) if level == tank.size else tank.supply
        tank.net = inflow - outflow if abs(inflow - outflow) > SAME_CAPACITY else 0.0
        tank.hours_to_limit = ((tank.size if tank.net > 0 else 0.0) - level) / tank.net if tank.net else math.inf
        outflow = inflow
    return supply, section


def move_levels(extras: Any, season: int, weight: float, hours: float) -> None:
    for index in range(len(extras.tanks)):
        tank, counts, before = extras.tanks[index], extras.tank_counts[index], extras.contents[season, index]
        after = min(max(before + tank.net * hours, 0.0), tank.size)
        if tank.hours_to_limit <= hours:
            after = tank.size if tank.net > 0 else 0.0
        extras.contents[season, index] = after
        counts.level_hours += weight * hours * (before + after) / 2
        counts.drawn_down += weight * (before - after)
        if after == 0:
            counts.times_empty += weight * (before > 0)
            counts.hours_empty += weight * hours * (before == 0)
        elif after == tank.size:
            counts.times_full += weight * (before < tank.size)
            counts.hours_full += weight * hours * (before == tank.size)


def record_output(sim: SimulationState, extras: Any, season: Any, supply: float, section: int, hours: float) -> None:
    plant, hours = sim.plant[0], hours * season.share
    shortfall = season.rate - supply if season.rate - supply > SAME_CAPACITY else 0.0
    sim.hours_at_level[level_of(sim, min(supply, season.rate))] += hours * plant.counting
    plant.loss += hours * shortfall / plant.mean_demand
    plant.unmet += hours * (shortfall > MET_WITHIN)
    if shortfall > season.undersized + SAME_CAPACITY:
        charge(sim, extras, section, hours * (shortfall - season.undersized) / plant.mean_demand * plant.counting)
    if supply == 0:
        plant.downtime += hours
        if not season.is_stopped and not plant.halts and is_short(sim.nodes[section]):
            stage = sim.stages[limiting_stage(sim, section)[0]]
            plant.stops += season.share * stage.is_unplanned
            sim.accounts[stage.account].stops += season.share * stage.is_unplanned * plant.counting
    season.is_stopped = supply == 0


def trace_levels(plant: Any, extras: Any, season: int, now: float) -> None:
    """Add a row to the trace where a level changes its slope, for as long as there is room."""
    if plant.traced < len(extras.trace):
        has_turned = plant.traced == 0
        extras.trace[plant.traced, 0] = now
        for index in range(len(extras.tanks)):
            tank = extras.tanks[index]
            has_turned |= tank.net != tank.traced_net
            extras.trace[plant.traced, 1 + index], tank.traced_net = extras.contents[season, index], tank.net
        plant.traced += has_turned
