"""Branch and bound over the options, for a design that meets some conditions. Every case is held in memory."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from optdesign.analysis.uncertainty.proof.conditions import Condition
from optdesign.analysis.uncertainty.proof.regions import Region
from optdesign.analysis.uncertainty.proof.screens import Relaxation, survivors
from optdesign.core.arrays import Floats, Ints
from optdesign.core.parallel import slices
from optdesign.model.evaluator import form_values

LISTED_CELLS = 4_000_000  # spent on listing a region's designs, before it is split instead
_MOST_SURVIVORS = 2000
_OVERHEAD = 30_000  # of Python for one block of one region, as a number of cells
_AT_ONCE = 500


@dataclass
class Effort:
    """Work is counted in table cells and not in seconds, so that a result never depends on the machine's speed."""

    left: float
    report: Callable[[float], None] = lambda left: None

    def spend(self, cells: float) -> None:
        self.left -= cells
        self.report(self.left)


Offer = Callable[[Ints], Sequence[Condition] | None]
"""Takes designs that meet the conditions, and gives stricter ones if some design was an improvement."""


def exhaust(
    whole: Region, conditions: Sequence[Condition], guide: Floats, offer: Offer, effort: Effort, *, restarts: bool
) -> bool:
    """Offer designs until none is left that meets the conditions. False if the effort runs out first.

    `guide` (K,) is highest at a good design. `restarts` is needed where stricter conditions weigh options differently,
    as with a ratio, so that an option which was dominated may be so no longer.
    """
    stack = [(whole, guide)]
    while stack:
        region, guide = stack.pop()
        if region.is_empty:
            continue
        if effort.left <= 0:
            return False
        relaxation = Relaxation(region, conditions, guide[region.options])
        terms = sum(tables.log_survival[..., 0].size for each in conditions for tables in each.tables)
        runs = max((len(each.tables) for each in conditions), default=1)
        effort.spend(3 * terms * len(region.options) + _OVERHEAD * runs * (10 + len(region.starts)))
        guide = np.zeros(len(guide))
        guide[region.options] = relaxation.guide
        is_kept = relaxation.kept()
        if is_kept.sum() < len(is_kept) - 0.15 * (len(is_kept) - len(region.starts)):
            stack.append((region.keeping(is_kept), guide))
            continue
        designs, cells = survivors(region, relaxation.screens, LISTED_CELLS)
        effort.spend(cells)
        if designs is None or len(designs) > _MOST_SURVIVORS:
            if is_kept.all() and len(is_kept) == len(region.starts):
                designs = region.options[None]
            else:
                stack += [(part, guide) for part in _halves(region.keeping(is_kept), guide, conditions)]
                designs = region.options[region.design(relaxation.leaders)][None]
        designs = designs[np.argsort(-guide[designs].sum(axis=1), kind="stable")]
        for part in slices(len(designs), _AT_ONCE):
            effort.spend(2 * terms * len(designs[part]))
            if len(met := _meeting(conditions, designs[part])) and (stricter := offer(met)) is not None:
                conditions = stricter
                if restarts:
                    stack = [(whole, guide)]
                    break
    return True


def _meeting(conditions: Sequence[Condition], designs: Ints) -> Ints:
    for condition in reversed(conditions):  # constraints come last, and are the cheapest
        if not len(designs):
            break
        values = []
        for index, (tables, form) in enumerate(zip(condition.tables, condition.forms, strict=True)):
            own = []
            for _, value in form_values(tables, designs):
                roi = condition.rois[index] if condition.rois else None
                own.append(value(form) + (value(roi.excess) * value(roi.nominal_tci) / value(roi.tci) if roi else 0))
            values.append(np.concatenate(own))
        designs = designs[condition.test.passes(np.concatenate(values, axis=1))]
    return designs


def _halves(region: Region, guide: Floats, conditions: Sequence[Condition]) -> list[Region]:
    """The more promising last. Outer blocks are split first, then the block whose survival is least settled."""
    sizes = np.diff([*region.starts, len(region.options)])
    if region.is_empty or sizes.max() == 1:
        return [region]
    level = _mean_survival(region, conditions)
    width = np.maximum.reduceat(level, region.starts) - np.minimum.reduceat(level, region.starts)
    width[region.group[region.outer[region.inner_groups]]] = np.inf
    group = int(np.where(sizes > 1, width, -1).argmax())
    span, leader = region.spans[group], region.leaders(guide[region.options])[group]
    own = level[span]
    is_low = own < (own.min() + own.max()) / 2
    with_leader = is_low == is_low[leader - span.start] if is_low.any() else np.arange(span.start, span.stop) == leader
    halves = np.ones((2, len(level)), bool)
    halves[:, span] = ~with_leader, with_leader
    return [region.keeping(half) for half in halves]


def _mean_survival(region: Region, conditions: Sequence[Condition]) -> Floats:
    """(A,) of each option by itself, over its levels and a few cases."""
    if not conditions:
        return np.zeros(len(region.options))
    tables, layout = conditions[0].tables[0], region.layout
    level = np.expm1(tables.log_survival[:20]).mean(axis=(0, 1))
    for nest in tables.nests:
        for node in (node for node in nest.root.nodes() if not node.block.additions):
            inner = np.expm1(nest.log_survival[node.decision][:20]).mean(axis=(0, 1))
            for member, column in zip(node.members + nest.offset, node.columns, strict=True):
                level[layout.span(member)] = inner[column + layout.choice_of[layout.span(member)]]
    return level[region.options]
