"""Warnings about rough losses: for an answer, only where they can move its lost output or its gain."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from optdesign.core.arrays import Ints
from optdesign.equipment.lifetimes import is_memoryless
from optdesign.flowsheet.schema import Train
from optdesign.model.design_result import Describer, DesignResult
from optdesign.model.designs import read_design
from optdesign.model.downtime import Downtime
from optdesign.plant.accuracy.kinds_of_stop import KindsOfStop
from optdesign.plant.accuracy.rough_losses import rough_losses
from optdesign.plant.schema import Plant
from optdesign.storage.breakdown import LineBreakdown
from optdesign.storage.checked_range import range_warnings
from optdesign.storage.stop_lengths import first_fill, overstated
from optdesign.view.words import counted

NOTABLE = 0.04  # of a figure: with the error that nothing here foresees, more can pass the 5% stated
_UNSURE = 0.2  # of each of the two opposed estimates for stops behind tanks, so that they never quite cancel
_ANY = 10  # times a figure
_BEHIND_A_TANK = "stops of fixed or very unlike lengths beside a tank"


class Doubts(NamedTuple):
    """About one design's lost output, as shares of demand."""

    lost: float
    bounds: dict[tuple[str, str], float]  # by what is rough and its stage
    too_much: float = 0.0  # this and the next are estimates, for tanks
    too_little: float = 0.0

    def sizes(self) -> dict[tuple[str, str], float]:
        of_tanks = abs(self.too_much - self.too_little) + _UNSURE * min(abs(self.too_much), abs(self.too_little))
        return self.bounds | {(_BEHIND_A_TANK, ""): of_tanks}


def rough_offers(plant: Plant) -> Iterator[str]:
    """For `check`, and for studies that show many designs."""
    found = [(each.what, plant.decisions[each.decision].name) for each in rough_losses(plant)]
    found += [(_BEHIND_A_TANK, name) for name in _unlike_stops(plant)] if plant.has_tanks else []
    if found:
        yield f"the tables are rough for {_listed(found)}; `evaluate` says whether that matters to a design"


def rough_answer(plant: Plant, describer: Describer, *results: DesignResult | None) -> Iterator[str]:
    """The first is the answer, and the others are shown beside it."""
    if not (any(rough_offers(plant)) or (plant.ages and plant.has_tanks)):
        return
    today = doubts_of(plant, describer, describer.tables.base, describer.base.downtime)
    figures = [("today's lost output", today)]
    for result in (result for result in results if result and any(stage.changed for stage in result.design)):
        own = doubts_of(plant, describer, read_design(plant, result.design), result.downtime)
        whose = "this design" if result is results[0] else "the design beside it"
        changed = {stage.stage for stage in result.design if stage.changed}
        figures += [(f"the lost output of {whose}", own), (f"the output that {whose} gains", gain(today, own, changed))]
    errors, reasons = [], []
    for subject, doubts in figures:
        sizes, lost = doubts.sizes(), max(abs(doubts.lost), 1e-12)
        if (share := sum(sizes.values()) / lost) > NOTABLE:
            errors.append(f"{subject} by {f'about {share:,.0%}' if share < _ANY else 'any amount'}")
            reasons += [key for key, size in sizes.items() if size >= min(NOTABLE / 4 * lost, max(sizes.values()))]
    if errors:
        yield f"the tables are rough for {_listed(reasons)}, which can move {_and(errors)}"


def doubts_of(plant: Plant, describer: Describer, design: Ints, downtime: Downtime | None) -> Doubts:
    breakdown, bounds = describer.breakdown, {}
    lost, rough = breakdown.lost_output(design), list(rough_losses(plant, design))
    stages = breakdown.stages(design) if rough and downtime is None else ()  # then every loss is of repairs
    for decision, what, causes, error in rough:
        if downtime:
            part = sum(getattr(downtime.stages[decision], cause) for cause in causes)
        else:
            part = lost * stages[decision].loss_share * ("repair" in causes)
        bounds[what, plant.decisions[decision].name] = error * part if error < math.inf else error
    if not isinstance(breakdown, LineBreakdown) or range_warnings(plant):  # which says that nothing is known
        return Doubts(lost, bounds)
    too_much, too_little = overstated(breakdown, design, KindsOfStop(plant, design, downtime).by_block())
    if plant.ages:  # it is followed from today, with its tanks full
        drawn = first_fill(breakdown, design) / (plant.conditions.life * plant.hours_per_year)
        if drawn > abs(too_much) + abs(too_little):
            return Doubts(lost, bounds | {("tanks that start full", ""): drawn}, too_much, too_little)
        too_much += drawn
    return Doubts(lost, bounds, too_much, too_little)


def gain(today: Doubts, design: Doubts, changed: set[str]) -> Doubts:
    """A stage that stays as it is errs the same way in both designs."""

    def bound(key: tuple[str, str]) -> float:
        low, high = sorted(each.bounds.get(key, 0.0) for each in (today, design))
        return high if key[1] in changed or high == math.inf else high - low

    bounds = {key: bound(key) for key in today.bounds | design.bounds}
    return Doubts(
        today.lost - design.lost, bounds, today.too_much - design.too_much, today.too_little - design.too_little
    )


def _unlike_stops(plant: Plant) -> Iterator[str]:
    for block, conditions in zip(plant.decisions, plant.conditions_by_decision, strict=True):
        modes = [grade.modes for grade in getattr(block, "equipment", ()) if grade.modes]
        is_mixed = any(own[1:] or not is_memoryless(own[0].time_to_repair) for own in modes)
        if is_mixed or isinstance(block, Train) or block.has_stop_rules(conditions):
            yield block.name


def _listed(found: Iterable[tuple[str, str]]) -> str:
    names: dict[str, list[str]] = {}
    for what, name in found:
        names.setdefault(what, []).extend(filter(None, [name]))
    return _and([f"{what} ({in_stages(own)})" if own else what for what, own in names.items()])


def _and(phrases: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(phrases[:-1]), phrases[-1])))


def in_stages(stages: list[str]) -> str:
    names = list(dict.fromkeys(stages))
    return "in " + ", ".join(names[:3]) + (f" and {counted(len(names) - 3, 'more stage')}" if len(names) > 3 else "")
