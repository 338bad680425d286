"""Where a design with tanks loses output, and what each size of each tank would change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.result import number
from optdesign.model.breakdown import Breakdown, OutputLevel, PartResult, TankResult, TankSize, Waiting
from optdesign.model.demand import MET_WITHIN
from optdesign.model.evaluator import measures
from optdesign.model.series import Series
from optdesign.model.tables import Tables
from optdesign.storage.flow import Flow
from optdesign.storage.line import Line


class LineBreakdown(Breakdown):
    """A block's `availability` stays its own. Its share of the loss is of what gets past the tanks."""

    def __init__(self, without_tanks: Tables, plant: Series, tables: Tables, line: Line) -> None:
        without_tanks = replace(without_tanks, terms=tables.terms, limits=tables.limits)  # they may be repriced
        super().__init__(plant, without_tanks)
        self.line, self.with_tanks = line, tables
        self.served = tables.steps.availability[0, : line.seasons]
        self.time = tables.steps.demand_met[0, line.seasons :]
        self.parts = line.waits and line.waits.breakdown(plant, without_tanks)

    def flow(self, design: Ints, sizes: Floats | None = None) -> Flow:
        return self.line.flow(design[None], np.zeros(1, np.intp), sizes)

    def lost_output(self, design: Ints) -> float:
        return float(measures(self.with_tanks, design)["unavailability"][0])

    def losses(self, design: Ints, own: Floats) -> Floats:
        return self.line.by_decision(self.served @ self.flow(design).spread.losses)

    def output_levels(self, design: Ints) -> tuple[OutputLevel, ...]:
        flow, (rates, time) = self.flow(design), self.plant.demand_curve
        outputs = np.append(flow.outputs, 0.0)
        shares = np.append(flow.spread.shares * self.time[:, None], time[rates <= MET_WITHIN].sum())
        return self.merged_levels(outputs, shares)

    def stops_per_year(self, design: Ints) -> float | None:
        return float(self.flow(design).spread.stops @ self.time / self.time.sum() * self.plant.hours_per_year)

    def spare_parts(self, design: Ints) -> tuple[PartResult, ...]:
        def saved_by(option: int, stock: int) -> float:
            assert self.line.waits is not None
            line = replace(self.line, waits=self.line.waits.with_stock(option, stock), known={})
            lost = measures(replace(self.with_tanks, coupling=line), design)["unavailability"][0]
            return self.lost_output(design) - float(lost)

        return self.parts.spare_parts(design, saved_by) if self.parts else ()

    def waiting(self, design: Ints) -> Waiting | None:
        """A tank covers less of a long wait than of a repair, so a top-level block's share is of what gets past."""
        if not self.parts:
            return None
        own, line = self.parts.waiting(design), replace(self.line, waits=None, known={})
        otherwise = line.by_decision(self.served @ line.flow(design[None], np.zeros(1, np.intp)).spread.losses)
        shares = np.clip(1 - otherwise / np.maximum(self.losses(design, otherwise), 1e-300), 0, 1)
        return Waiting(np.where((self.layout.parent < 0) & (own.shares > 0), shares, own.shares), own.cases)

    def tanks(self, design: Ints) -> tuple[TankResult, ...]:
        return tuple(self._tank(design, tank) for tank in range(len(self.line.tanks)))

    def _tank(self, design: Ints, tank: int) -> TankResult:
        line, decision, terms = self.line, int(self.line.tanks[tank]), self.with_tanks.terms
        options = np.arange(self.layout.options)[self.layout.span(decision)]
        options = options[line.size_of[options].argsort()]
        found = measures(self.with_tanks, self.layout.with_options(design, options))
        sizes = tuple(
            TankSize(float(size), float(lost), float(capital), number(gain), number(profit))
            for size, lost, capital, gain, profit in zip(
                line.size_of[options],
                *(found[name] for name in ("unavailability", "delta_tci", "delta_anp", "profit")),
                strict=True,
            )
        )
        chosen, without = sizes[options.tolist().index(design[decision])], line.size_of[design[None, line.tanks]]
        without[0, tank] = 0
        saves = float(self.served @ self.flow(design, without).loss) - chosen.lost_output if chosen.size else 0.0
        margin = None if terms is None else float(saves * terms.margin[0])
        return TankResult(self.plant.decisions[decision].name, chosen.size, saves, margin, sizes)
