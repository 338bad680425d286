"""The report's parts at nominal values, in two steps, for a page that follows each edit."""

from __future__ import annotations

from dataclasses import dataclass, replace

from optdesign.analysis.nominal.result import SolveResult, solution
from optdesign.analysis.nominal.stage_options import StageOption, stage_options
from optdesign.analysis.report.parts import ReportData, Shown
from optdesign.analysis.trade_offs.frontier import investment_ladder
from optdesign.core.clock import Clock
from optdesign.model.designs import read_design
from optdesign.model.pins import PINNED
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate
from optdesign.optimize.search import Search
from optdesign.plant.schema import Plant

_MOST_STEPS = 40  # more could not be told apart in a small chart


@dataclass(frozen=True)
class Overview:
    data: ReportData
    tables: Tables
    unpinned: SolveResult | None  # the best design without the plant's pins, if it has any

    @classmethod
    def of(cls, plant: Plant, clock: Clock) -> Overview:
        search = Search.of(tabulate(plant), plant.objective, clock=clock)
        best = solution(plant, search)
        unpinned = solution(plant, search.without([PINNED])) if plant.constraints.pinned else None
        return cls(ReportData(plant=plant, solution=best), search.tables, unpinned)

    @property
    def lacks_ladder(self) -> bool:
        return self.data.ladder is None and bool(self.data.plant.economics and self.data.solution.design)

    def with_ladder(self, clock: Clock) -> Overview:
        """Raises TimeoutError if the clock stops it."""
        ladder = investment_ladder(self.data.plant, self.tables, clock, _MOST_STEPS)
        return replace(self, data=replace(self.data, ladder=ladder))

    def forgone(self) -> list[tuple[str, float]]:
        """What the pins give up, in the units of each objective whose best design is proven with and without them."""
        pinned, free = self.data.solution, self.unpinned
        pairs = ((pinned, free), (pinned.profit_design, free.profit_design)) if free else ()
        return [
            (own.objective, abs(other.value - own.value))
            for own, other in pairs
            if own and other and own.status == other.status == "optimal"
            if own.value is not None and other.value is not None
        ]

    def options(self, design: Shown, decision: int) -> list[StageOption]:
        plant = self.data.plant
        return stage_options(plant, self.tables, read_design(plant, design.stages), decision)
