"""The result of `simulate`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optdesign.core.arrays import Floats
from optdesign.core.fields import FrozenDict
from optdesign.core.result import NOT_IN_JSON, Plotted
from optdesign.core.sampling import Statistics
from optdesign.model.breakdown import OutputLevel
from optdesign.model.choice import Choice, Entry


class Year(NamedTuple):
    """Means over the runs."""

    year: int
    availability: float  # the year's output as a share of its demand
    sd: float  # of that, across runs
    standard_error: float
    stops: float
    downtime: float  # hours
    anp: float | None  # annualised if the last year is partial
    target_odds: float | None


class Item(Entry):
    """A block, a stage, one of its units, or one of that unit's modes.

    Counts and hours are means per run, summed over its copies. `birnbaum` and `reliability` are those of one copy.
    """

    stage: str
    unit: int | None  # from 1, as the design lists them
    grade: str | None
    mode: str | None
    downing_index: float | None  # its share of the plant's stops; None if no run had one
    loss_share: float | None  # of the lost output
    birnbaum: float | None  # at `importance_at`; None for a common cause or a failed start
    reliability: float | None  # the probability of no failure up to `importance_at`
    stops: float
    failures: float
    hours_failed: float  # waiting for repair or under it
    block: str | None = None  # the top-level block that an inner stage is in


class Criticality(Entry):
    """Each is ranked by downing index, then by share of the loss, then by Birnbaum importance."""

    stages: tuple[Item, ...]
    units: tuple[Item, ...]
    modes: tuple[Item, ...]
    blocks: tuple[Item, ...] = ()  # those of the top level


class CauseOfLoss(NamedTuple):
    cause: str  # repair, parts, changeover, restart, overhaul, planned or undersized
    hours: float  # of lost output a year, at mean demand
    share: float | None  # None if nothing was lost


class StageStops(NamedTuple):
    """Means a year, summed over the stage's copies."""

    stage: str
    trips: float
    trip_cost: float
    overhauls: float
    overhaul_cost: float


class PartUse(NamedTuple):
    part: str
    stock: int
    out_of_stock_share: float  # of the time: the probability that none is in store
    used: float  # a year
    wait_share: float | None  # of the repairs that take it; None if none did
    mean_wait: float | None  # hours, over all of those


class TankUse(NamedTuple):
    """Means over the seasons of demand."""

    tank: str
    size: float  # this and the level are in hours of full output
    mean_level: float
    empty_share: float  # of the time
    times_emptied: float  # a year
    full_share: float
    times_filled: float


class RankedDesign(NamedTuple):
    rank: int  # the optimiser's
    simulated_rank: int
    changes: str  # from the base
    value: float | None  # of the objective, in the Markov model
    simulated: float | None  # its mean over the runs
    standard_error: float | None
    gives_up: float | None  # mean paired shortfall from the optimiser's best; negative if this does better
    gives_up_error: float | None
    verdict: str | None  # against the first: worse, better or undecided
    availability: float
    target_odds: float | None
    design: tuple[Choice, ...]


class Ranking(NamedTuple):
    objective: str
    verdict: str  # on the whole order: holds, changes or undecided
    best_verdict: str  # on the best design alone
    designs: tuple[RankedDesign, ...]


@dataclass(frozen=True, kw_only=True)
class SimulateResult(Plotted):
    """`statistics` holds a run's availability, demand_met, stops, downtime (hours) and failures, and `anp` a year."""

    name: str
    currency: str | None
    years: float
    warm_up: float
    runs: int  # those that finished
    seed: int
    design: tuple[Choice, ...] = field(repr=False)
    changes: str
    long_run_availability: float  # in the Markov model, over the years simulated; NaN where that refuses
    statistics: Mapping[str, Statistics] = field(default_factory=FrozenDict)
    target: float | None = None
    target_odds: float | None = None
    demand_met_target: float | None = None  # `constraints.min_demand_met`
    demand_met_odds: float | None = None
    output_levels: tuple[OutputLevel, ...] = field(default=(), repr=False)
    planned_loss_share: float | None = None  # of the lost output: turnarounds, and units out in a phase
    undersized_loss_share: float | None = None  # of the lost output: what is lost even with nothing failed
    loss_by_cause: tuple[CauseOfLoss, ...] = field(default=(), repr=False)
    stage_stops: tuple[StageStops, ...] = field(default=(), repr=False)
    spare_parts: tuple[PartUse, ...] = field(default=(), repr=False)
    tanks: tuple[TankUse, ...] = field(default=(), repr=False)
    by_year: tuple[Year, ...] = field(default=(), repr=False)
    importance_at: float  # years
    criticality: Criticality = field(default=Criticality((), (), ()), repr=False)
    status: str | None = None  # the optimiser's, with `top`
    ranking: Ranking | None = field(default=None, repr=False)
    stopped: str | None = None
    warnings: tuple[str, ...] = ()
    sampled: Mapping[str, Floats] = field(default_factory=FrozenDict, repr=False, compare=False, metadata=NOT_IN_JSON)
    tank_levels: Floats | None = field(default=None, repr=False, compare=False, metadata=NOT_IN_JSON)
    """(points, 1 + tanks): years, and each tank's level then, in the first run at the highest rate of demand."""

    def _rows(self) -> list[dict[str, Any]]:
        return [year._asdict() for year in self.by_year]
