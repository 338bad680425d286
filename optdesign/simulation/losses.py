"""Count lost output, and charge it to a unit and a cause. Compiled by `engine`; the records are in `layout`."""

from __future__ import annotations

from typing import Any

from optdesign.simulation.diagram import limiting_unit
from optdesign.simulation.layout import CHANGEOVER, NONE, PLANNED_WORK, SimulationState


def record_loss(sim: SimulationState, extras: Any, now: float) -> None:
    """For a plant without tanks, whose output has been constant since the last event."""
    plant = sim.plant[0]
    hours, plant.since = now - plant.since, now
    index = 0 if plant.halts else plant.level
    level = sim.levels[index]
    sim.hours_at_level[index] += hours * plant.counting
    plant.loss += hours * level.loss
    plant.unmet += hours * level.unmet
    plant.downtime += 0.0 if index else hours
    if index < plant.full_level:
        # What the design loses with nothing failed is charged to no unit.
        loss = hours * (level.loss - sim.levels[plant.full_level].loss) * plant.counting
        if extras is not None:
            charge(sim, extras, 0, loss)
        else:
            account = len(sim.accounts) - 1
            if not plant.halts:
                unit = limiting_unit(sim)
                account = unit.cause if unit.failed else account
            sim.accounts[account].loss += loss


def charge(sim: SimulationState, extras: Any, section: int, loss: float) -> None:
    account, cause = len(sim.accounts) - 1, PLANNED_WORK
    if not sim.plant[0].halts:
        index, awaits_train = limiting_stage(sim, section)
        stage = sim.stages[index]
        account, cause = stage.account, CHANGEOVER if awaits_train else stage.cause
    sim.accounts[account].loss += loss
    extras.loss_by_cause[cause] += loss


def limiting_stage(sim: SimulationState, section: int) -> tuple[int, bool]:
    """The stage that holds a section back, and whether a spare train around it is in change-over."""
    node, awaits_train = sim.nodes[section], False
    while node.end_child:
        awaits_train |= node.group != NONE and sim.groups[node.group].is_changing_over == 1
        node = sim.nodes[node.limiting]
    return node.first_stage, awaits_train


def close_period(plant: Any, totals: Any, years: Any, now: float) -> None:
    """The first period is the warm-up, whose totals are discarded. The others are years."""
    if plant.counting:
        year = years[plant.year]
        share = plant.loss / (now - plant.opened)
        year.loss += share
        year.loss_squared += share * share
        year.on_target += 1 - share >= plant.target
        year.downtime += plant.downtime
        year.stops += plant.stops
        year.cost += plant.cost
        totals.loss += plant.loss
        totals.unmet += plant.unmet
        totals.downtime += plant.downtime
        totals.stops += plant.stops
        totals.failures += plant.failures
        totals.cost += plant.cost
    plant.loss = plant.unmet = plant.downtime = plant.stops = plant.failures = plant.cost = 0.0
    plant.year, plant.counting, plant.opened = plant.year + 1, 1.0, now
