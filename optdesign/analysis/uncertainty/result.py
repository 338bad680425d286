"""The result of `robust`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optdesign.analysis.uncertainty.cases import Given
from optdesign.analysis.uncertainty.optima import Optima
from optdesign.core.arrays import Floats
from optdesign.core.fields import FrozenDict
from optdesign.core.result import NOT_IN_JSON, Plotted
from optdesign.core.sampling import Statistics
from optdesign.model.choice import Choice
from optdesign.model.design_result import DesignResult
from optdesign.model.designs import Labels


class Winner(NamedTuple):
    changes: str  # from the base
    wins: int
    share: float  # of all samples, the infeasible included
    design: tuple[Choice, ...]


class OptionWins(Choice):
    share: float


class Comparison(NamedTuple):
    """The recommended design beside another, on samples that played no part in choosing it."""

    against: str  # nominal or base
    changes: str
    is_same: bool
    measure: str
    criterion: str  # mean, cvar or hurdle
    recommended: float | None
    other: float | None
    difference: float | None  # recommended less other
    standard_error: float | None  # of the difference, sample by sample
    distinguishable: bool  # the difference is over two standard errors


class InputValue(NamedTuple):
    """What it is worth to learn one input before choosing, in money a year."""

    path: str
    value: float
    standard_error: float


@dataclass(frozen=True, kw_only=True)
class RobustResult(DesignResult, Plotted):
    """The recommended design. Its measures are at nominal values; `statistics` has them over the samples."""

    status: str  # optimal: proven best on these samples; feasible: the best of those tried; infeasible; unknown
    criterion: str
    score: float | None = None  # by the criterion
    bound: float | None = None  # no design has a better score
    gap: float | None = None
    tail: float | None = None
    confidence: float | None = None
    samples: int
    seed: int | None  # None for scenarios
    designs_tried: int = 0
    infeasible_samples: int = 0
    statistics: Mapping[str, Statistics] = field(default_factory=FrozenDict)
    hurdle_odds: float | None = None
    constraint_odds: Mapping[str, float] = field(default_factory=FrozenDict)
    win_share: float | None = None
    distinct_winners: int = 0
    winners: tuple[Winner, ...] = field(default=(), repr=False)
    option_wins: tuple[OptionWins, ...] = field(default=(), repr=False)
    nominal_design: tuple[Choice, ...] = field(default=(), repr=False)
    comparisons: tuple[Comparison, ...] = field(default=(), repr=False)
    evpi: float | None = None  # money a year
    evpi_exact: bool | None = None  # false if it may be too high, since the best single design is not proven
    input_values: tuple[InputValue, ...] | None = field(default=None, repr=False)  # None where it is not estimated
    stopped: str | None = None
    message: str | None = None
    sampled: Mapping[str, Floats] = field(default_factory=FrozenDict, repr=False, compare=False, metadata=NOT_IN_JSON)
    _solved: tuple[Given, Optima] | None = field(default=None, repr=False, compare=False, metadata=NOT_IN_JSON)

    def _rows(self) -> list[dict[str, Any]]:
        """Each sample's own optimum, in order."""
        if self._solved is None:
            return []
        cases, own = self._solved
        rows = own.rows(self.objective, map(Labels(cases.plant), own.design))
        return [inputs | row for inputs, row in zip(cases.inputs(), rows, strict=False)]
