"""The report's data, and the tables and bars that its sections are made of. Text is raw: the templates escape it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.nominal.text import keeps_base
from optdesign.analysis.trade_offs.frontier import FrontierResult
from optdesign.analysis.uncertainty.evaluate import EvaluateResult
from optdesign.analysis.uncertainty.result import RobustResult
from optdesign.model.design_result import BaseResult, DesignResult, StageResult
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import SIMULATE
from optdesign.simulation.result import SimulateResult

MOST_BARS = 10


@dataclass(frozen=True, kw_only=True)
class ReportData:
    """The results that the page shows. A study is None if it does not apply, or if it is named in `left_out`."""

    plant: Plant
    solution: SolveResult
    input_hash: str = ""
    seed: int = 0
    ladder: FrontierResult | None = None
    simulated: Mapping[str, SimulateResult] = field(default_factory=dict)  # base, and best or else runner_up
    sampled: EvaluateResult | None = None
    nominal: Mapping[str, float] = field(default_factory=dict)  # every measure of the sampled design, at mean inputs
    robust: RobustResult | None = None
    left_out: tuple[str, ...] = ()
    stopped: str | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        found = self._warnings_of(self.solution, self.ladder, *self.simulated.values(), self.sampled, self.robust)
        return (*found, *self.left_out)

    @property
    def main_warnings(self) -> tuple[str, ...]:
        """Those about the recommendation. The ladder's and the robust choice's own stand in their sections."""
        is_ladder_shown = self.ladder is not None and len(self.ladder.ladder) > 1
        unplaced = (None if is_ladder_shown else self.ladder, None if self.sampled else self.robust)
        return (*self._warnings_of(self.solution, *self.simulated.values(), self.sampled, *unplaced), *self.left_out)

    def own_warnings(self, result: FrontierResult | RobustResult | None) -> list[str]:
        return [warning for warning in self._warnings_of(result) if warning not in self.main_warnings]

    def _warnings_of(self, *results: Any) -> tuple[str, ...]:
        found = (warning for result in results if result for warning in result.warnings)
        if self.simulated:
            found = (warning.replace(SIMULATE, "the page's simulation checks this") for warning in found)
        return tuple(dict.fromkeys(found))

    @property
    def recommended_role(self) -> str:
        return "base" if keeps_base(self.solution) else "best"


class Check(NamedTuple):
    is_good: bool
    title: str
    text: str


class Row(NamedTuple):
    cells: Sequence[str]
    look: str = ""  # a CSS class: marked, faint, first or follows
    depth: int = 0  # of the first cell's indent


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Row]
    text_columns: int = 1  # the rest are figures
    note: str = ""


def table(
    header: Sequence[str], rows: Iterable[Sequence[str] | Row], text_columns: int = 1, note: str = ""
) -> Table | None:
    """None if there are no rows. Empty columns are dropped, such as those of money in a plant without economics."""
    listed = [row if isinstance(row, Row) else Row(row) for row in rows]
    if not listed:
        return None
    kept = [index for index in range(len(header)) if any(row.cells[index] not in ("", "-") for row in listed)]
    return Table(
        [header[index] for index in kept],
        [row._replace(cells=[row.cells[index] for index in kept]) for row in listed],
        sum(index < text_columns for index in kept),
        note,
    )


class Bar(NamedTuple):
    role: str  # sets its colour
    length: float  # from 0 to 1
    text: str


class Bars(NamedTuple):
    rows: Sequence[tuple[str, Sequence[Bar]]]
    note: str = ""
    depths: Sequence[int] = ()  # of each row's indent, if any


class Shown(NamedTuple):
    """A design that appears in several sections, always with the same label and colour."""

    role: str  # base, best or profit
    label: str
    result: DesignResult | BaseResult

    @property
    def stages(self) -> Sequence[StageResult]:
        return self.result.design

    @property
    def lost(self) -> float:
        """As a share of demand."""
        return 1 - (self.result.availability or 0.0)


def designs_shown(data: ReportData) -> list[Shown]:
    solution, profitable = data.solution, data.solution.profit_design
    shown = [Shown("base", "Today", solution.base)]
    if any(stage.changed for stage in solution.design):
        label = "Recommended" if solution.status == "optimal" else "Best so far"
        shown.append(Shown("best", "Best add-on" if keeps_base(solution) else label, solution))
    if profitable and profitable.design != solution.design and any(stage.changed for stage in profitable.design):
        shown.append(Shown("profit", "Most profit", profitable))
    return shown


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}{'' if text.endswith('.') else '.'}"
