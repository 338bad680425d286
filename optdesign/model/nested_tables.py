"""The option tables of a plant that has blocks inside blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.values import Values
from optdesign.economics.periods import Period
from optdesign.model.block import Conditions, OptionTable, Placement
from optdesign.model.composite import Composite
from optdesign.model.layout import Layout
from optdesign.model.nest import Nest, Node
from optdesign.model.series import Series


class NestedTables:
    """An inner block's survival goes to its nest. Its costs are tabulated under each option of the blocks around it."""

    def __init__(self, plant: Series, periods: Sequence[Period], values: Values, options: Ints | None = None) -> None:
        """`options` are all those of some top-level blocks and of what is inside them."""
        self.plant, self.layout, self.periods, self.values = plant, plant.layout, periods, values
        top = np.flatnonzero(self.layout.parent < 0)
        outer = np.flatnonzero(self.layout.requires < 0)
        wanted = None if options is None else np.flatnonzero(np.isin(outer, options))
        self.parts = [plant.top_kinds.tables(plant.conditions, periods, values, wanted)]
        self.numbers = [outer if wanted is None else outer[wanted]]
        self.log_survival: dict[int, Floats] = {}
        self.stop_rate: dict[int, Floats] = {}
        self.nests = tuple(
            self._nest(block, int(decision), int(end))
            for block, decision, end in zip(plant.top_level, top, [*top[1:], self.layout.blocks], strict=True)
            if isinstance(block, Composite) and self.layout.first[decision] in self.numbers[0]
        )

    def unattributed(self) -> list[OptionTable]:
        """By period, with each option's own capital."""
        order = np.argsort(np.concatenate(self.numbers))
        return [OptionTable.joined(parts, order) for parts in zip(*self.parts, strict=True)]

    def by_period(self) -> list[OptionTable]:
        """Of all the options."""
        tables = self.unattributed()
        return [replace(tables[0], capital=_attributed(self.layout, tables[0].capital)), *tables[1:]]

    def _nest(self, block: Composite, decision: int, end: int) -> Nest:
        root = Node.of(block, decision, self.layout, np.array(self.plant.levels), len(self.periods))
        self.log_survival, self.stop_rate = {}, {}
        self._add_inside(root, self.plant.conditions, [self.plant.conditions.placement])
        return Nest(root, slice(decision, end), self.log_survival, self.stop_rate)

    def _add_inside(self, node: Node, outer: Conditions, contexts: Sequence[Placement]) -> None:
        """`contexts` holds the node's own placement under each option of the block around it."""
        block, kinds = node.block, node.block.kinds

        def placed(option: int, context: Placement) -> Placement:
            copies, size, running = block.placement(option, context)
            return Placement(copies * block.in_series, size, running * block.in_series)

        placements = [placed(option, context) for context in contexts for option in range(block.option_count)]
        levels = (1.0,) if block.additions else tuple(block.inner_levels.tolist())
        base = placed(block.base_option, outer.base_placement)
        conditions = replace(block.handed_down(outer), levels=levels, base_placement=base)
        tables = {
            placement: kinds.tables(replace(conditions, placement=placement), self.periods, self.values)
            for placement in dict.fromkeys(placements)
            if placement.copies
        }
        any_placement = next(iter(tables.values()))
        if not block.additions:
            logs = [
                np.broadcast_to(t.log_survival, (self.values.samples, *t.log_survival.shape[1:])) for t in any_placement
            ]
            self.log_survival[node.decision] = np.concatenate(logs, axis=1)
            rates = np.broadcast_arrays(*(table.known_stop_rate for table in any_placement))
            self.stop_rate[node.decision] = np.concatenate(rates, axis=1)
        nothing = OptionTable.of_nothing(len(self.plant.levels), sum(kinds.sizes))
        for option, placement in enumerate(placements, int(self.layout.first[node.decision])):
            costs = tables.get(placement, [nothing] * len(self.periods))
            self.parts.append(
                [replace(t, log_survival=nothing.log_survival, stop_rate=nothing.stop_rate) for t in costs]
            )
            self.numbers.append(self._options_under(node.members, option))
        for inner in node.inner.values():
            self._add_inside(inner, conditions, placements)

    def _options_under(self, members: Ints, option: int) -> Ints:
        starts = self.layout.first_under(members, option)
        return np.concatenate(
            [np.arange(count) + at for at, count in zip(starts, self.layout.counts[members], strict=True)]
        )


def _attributed(layout: Layout, capital: Floats) -> Floats:
    """An outer option bears what the base choices inside it cost, and an inner one only its difference from those."""
    capital = capital.copy()
    for decision in np.flatnonzero(layout.parent >= 0)[::-1].tolist():
        own = capital[:, layout.span(decision)].reshape(len(capital), -1, layout.counts[decision])
        base = own[:, :, layout.base_choices[decision], None].copy()
        capital[:, layout.span(int(layout.parent[decision]))] += base[:, :, 0]
        capital[:, layout.span(decision)] = beyond(own, base).reshape(len(capital), -1)
    return capital


def beyond(capital: Floats, base: Floats) -> Floats:
    """Equal costs reached by different sums must not make an add-on that costs a rounding error."""
    added = capital - base
    return np.where(np.abs(added) > 1e-13 * np.abs(base) + 1e-100, added, 0.0)
