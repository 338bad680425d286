"""Where a design loses output: block by block, by output level, and in stops."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.result import number
from optdesign.core.values import Values
from optdesign.markov.capacity import availability, unavailability
from optdesign.markov.sums import probabilities
from optdesign.model.choice import Choice
from optdesign.model.demand import MET_WITHIN
from optdesign.model.designs import choices_of
from optdesign.model.layout import picked
from optdesign.model.nest import member_levels
from optdesign.model.series import Series
from optdesign.model.tables import Tables


class StageResult(Choice):
    availability: float | None  # of an inner block, its own mean capacity: 0 if not built. None for a spare part
    section: str
    changed: bool
    delta_tci: float  # of a block, this includes the base options inside it
    loss_share: float  # the top level's sum to 1, and those inside a block to the block's


class OutputLevel(NamedTuple):
    rate: float  # as a share of full output
    share: float  # of the time


class TankSize(NamedTuple):
    """The design with this size of one tank, and all else as it is."""

    size: float  # hours of full output
    lost_output: float  # as a share of demand
    delta_tci: float
    delta_anp: float | None
    profit: float | None  # a year, above the hurdle


class TankResult(NamedTuple):
    stage: str
    size: float
    saves: float  # of demand, against the same design without this tank
    saves_per_year: float | None  # the margin on that output, before tax and the tank's own costs
    sizes: tuple[TankSize, ...]  # those on offer, rising


class OneMore(NamedTuple):
    """What one more of a spare part adds to a design, with all else as it is."""

    on_offer: bool  # whether that level is in the part's `stock`
    saves: float  # output, as a share of demand
    delta_tci: float
    delta_anp: float | None
    iroi: float | None
    clears_hurdle: bool | None


class PartResult(NamedTuple):
    """Means over the life."""

    part: str
    stock: int
    out_of_stock_share: float  # of the time: the probability that none is on the shelf
    used: float  # a year
    wait_share: float | None  # of the repairs that take it; None if none does
    mean_wait: float | None  # hours, over all of those
    one_more: OneMore


class Waiting(NamedTuple):
    """What the spare parts of one design do to its downtime."""

    shares: Floats  # (n,) of each stage's own loss, the share that it would not have if no repair waited
    cases: list[tuple[Floats, Values]]  # weights (n,) and nominal values with waits; trips and overhauls mix these


class Breakdown:
    """From nominal tables."""

    def __init__(self, plant: Series, tables: Tables) -> None:
        self.plant, self.tables, self.layout = plant, tables, tables.layout
        self.base_choices = choices_of(plant, tables.base)
        self.period_weights = tables.steps.availability.reshape(-1, len(plant.levels)).sum(axis=1)
        self.sections = [block.section or block.name for block in plant.decisions]
        for nest in tables.nests:
            self.sections[nest.blocks] = [self.sections[nest.blocks.start]] * len(self.sections[nest.blocks])

    def stages(self, design: Ints) -> tuple[StageResult, ...]:
        logs, steps = self.tables.logs_by_block(design)[0].T, self.tables.steps.availability
        available, unavailable = availability(steps, logs), self.losses(design, unavailability(steps, logs))
        shares = unavailable / (unavailable.sum() or 1.0)
        self._fill_inside(design, available, shares)
        choices = list(self.base_choices)
        differs = np.flatnonzero(design != self.tables.base)
        for index, choice in zip(differs.tolist(), choices_of(self.plant, design[differs]), strict=True):
            choices[index] = choice
        figures = (available, self.layout.is_change[design], picked(self.tables.capital, design)[0], shares)
        available, changed, capital, shares = (each.tolist() for each in figures)
        available[self.plant.stage_count :] = [None] * (len(choices) - self.plant.stage_count)
        return StageResult.of_each(choices, available, self.sections, changed, capital, shares)

    def lost_output(self, design: Ints) -> float:
        return float(unavailability(self.tables.steps.availability, self.tables.logs(design))[0])

    def losses(self, design: Ints, own: Floats) -> Floats:
        """What each top-level block loses of the plant's output, given its own unavailability."""
        return own

    def tanks(self, design: Ints) -> tuple[TankResult, ...]:
        return ()

    def spare_parts(self, design: Ints) -> tuple[PartResult, ...]:
        """Those that some grade takes."""
        return ()

    def _fill_inside(self, design: Ints, available: Floats, shares: Floats) -> None:
        """A block's share of the loss is split in proportion to the unavailabilities of the blocks inside it."""
        coupling = self.tables.coupling
        for nest in (coupling.inside(each, design) if coupling else each for each in self.tables.nests):
            choices = self.layout.choices(design[None, nest.blocks])
            for node in nest.root.nodes():
                losses = np.zeros(len(node.members))
                for position, logs in enumerate(nest.members(node, choices, np.zeros(1, np.intp))):
                    member, levels = node.members[position], member_levels(node.block, position)
                    steps = np.outer(self.period_weights, np.diff(levels, prepend=0.0)).ravel()
                    exists = not self.layout.holds_nothing[design[member]]
                    available[member] = exists * availability(steps, logs)[0]
                    losses[position] = exists * unavailability(steps, logs)[0] * node.block.weight_of(position)
                shares[node.members] = shares[node.decision] * losses / (losses.sum() or 1.0)

    def output_levels(self, design: Ints) -> tuple[OutputLevel, ...]:
        """Output is the lesser of capacity and demand. The highest comes first."""
        capacities, (rates, time) = np.array([0.0, *self.plant.levels]), self.plant.demand_curve
        at_capacity = self.period_weights @ probabilities(self.tables.logs(design).reshape(-1, len(capacities) - 1))
        # Where the two are equal, demand counts as the limit.
        lowest_enough = np.searchsorted(capacities, rates - MET_WITHIN)
        is_enough = at_capacity[::-1].cumsum()[::-1][lowest_enough]
        wants_more = np.bincount(lowest_enough, time, len(capacities) + 1)[:0:-1].cumsum()[::-1]
        return self.merged_levels(np.append(rates, capacities), np.append(time * is_enough, at_capacity * wants_more))

    @staticmethod
    def merged_levels(outputs: Floats, shares: Floats) -> tuple[OutputLevel, ...]:
        _, first, index = np.unique(outputs.round(9), return_index=True, return_inverse=True)
        pairs = zip(outputs[first].tolist(), np.bincount(index, shares).tolist(), strict=True)
        return tuple(OutputLevel(rate, share) for rate, share in pairs if share > 1e-200)[::-1]

    def waiting(self, design: Ints) -> Waiting | None:
        """None where no repair can wait for a part."""
        return None

    def stops_per_year(self, design: Ints) -> float | None:
        """How often capacity falls below the lowest level that yields output."""
        if self.tables.stop_rate is None:
            return None
        rate = self.tables.stop_rate[0][:, design].sum(axis=1)
        if self.tables.coupling:
            rate += self.tables.coupling.stop_rate_by_block(design).sum(axis=1)
        for nest in self.tables.nests:
            rate += nest.stops(self.layout.choices(design[None, nest.blocks]), np.zeros(1, np.intp))[1][0]
        return number((rate * np.exp(self.tables.logs(design)[0]))[:: len(self.plant.levels)] @ self.period_weights)
