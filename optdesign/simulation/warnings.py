"""Warn of inputs that do nothing in a simulation, and of runs too few or too short to trust."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.model.designs import choices_of
from optdesign.plant.ownership import any_priced_as_new
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import assumed_standby, not_honoured, plant_warnings
from optdesign.simulation.engine import Tally
from optdesign.simulation.life_model import LifeModel
from optdesign.simulation.ranking import FEWEST_VARYING_RUNS
from optdesign.simulation.result import SimulateResult
from optdesign.simulation.specs import stages_in

_LIKELY_YEARS = 50  # a start time of fewer hours was probably meant in years
_NOTABLE_BIAS = 0.02  # of the lost output


def sample_size_warnings(tally: Tally) -> Iterator[str]:
    loss = tally.runs["loss"]
    # Planned work costs the same in every run, so count the runs that differ from the median.
    varied = int(np.count_nonzero(np.abs(loss - np.median(loss)) > 1e-9 * loss.max()))
    if varied < FEWEST_VARYING_RUNS:
        yield (
            f"random failures changed the output in {varied:,} of the {len(loss):,} runs, too few to trust the "
            "standard errors or the downing indices; take more runs or years"
            if len(loss) >= 2 * FEWEST_VARYING_RUNS
            else f"{len(loss):,} runs are too few to trust the standard errors or the percentiles; take more"
        )


def input_warnings(
    plant: Plant, designs: list[Ints], lives: list[LifeModel], years: float, mttr: float | None
) -> Iterator[str]:
    simulated_here = not_honoured(plant)
    yield from (_of_the_markov_model(warning) for warning in plant_warnings(plant) if warning not in simulated_here)
    if plant.ages and len(designs) > 1 and years != plant.conditions.life:
        yield (
            f"the optimiser ranks over {plant.conditions.life:g} years of wear, and the simulation over {years:g}; "
            f"to compare like with like, give --years {plant.conditions.life:g}"
        )
    if mttr is not None:
        if any(life.untimed for life in lives):
            yield (
                f"grades that state only `availability` are assumed to take {mttr:,.6g} h to repair; "
                "the number of stops and every spread depend on that assumption"
            )
        else:
            yield "assumed_mttr has no effect: every simulated grade has its own times"
    yield from assumed_standby(plant, *(choices_of(plant, design) for design in designs))
    if plant.economics or len(designs) > 1:  # else no figure depends on capital
        yield from any_priced_as_new(plant, np.array(designs))
    for name in dict.fromkeys(name for life in lives for name in _outside_causes_before_tanks(life)):
        yield (
            f"stages.{name}: its stops are simulated with exponential lengths; if a few long ones cause most of its "
            "loss, as with pipelines, the tank after it saves less than is shown"
        )
    for path in dict.fromkeys(path for life in lives for path in life.absent):
        yield f"{path}: has no effect on {'a' if len(lives) > 1 else 'this'} design, which lacks that unit"
    for key in ("phases", "turnarounds"):
        for index, period in enumerate(getattr(plant, key) or ()):
            start = period.every if period.start is None else period.start
            path = f"{key}.{period.name or index}"
            if start >= years * plant.hours_per_year:
                yield f"{path}: does not begin within the {years:g} years simulated"
            elif 0 < start < _LIKELY_YEARS:
                yield f"{path}: begins after {start:g} h; a bare number is hours, so write `{start:g} yr` for years"


def _of_the_markov_model(warning: str) -> str:
    """A warning that advises a simulation is about the Markov model's figure, and not about the simulated ones."""
    doubt, _, advice = warning.rpartition("; ")
    return f"{doubt} (in the Markov model only)" if "`optdesign simulate`" in advice else warning


def _outside_causes_before_tanks(life: LifeModel) -> Iterator[str]:
    before = life.blocks[: life.tanks[-1].position] if life.tanks else ()
    return (stage.name for stage, _ in stages_in(before) if not stage.needs_crew)


def start_warnings(result: SimulateResult, life: LifeModel, tally: Tally, plant: Plant) -> Iterator[str]:
    """Stores and tanks start full, which flatters a run that is short beside the time that they take to settle."""
    lead_times = [store.lead_time for store, use in zip(life.stores, result.spare_parts, strict=True) if use.wait_share]
    # A plant that wears has no long run: the Markov model too follows it from today, with nothing on order.
    settling = 0.0 if plant.ages else max(lead_times, default=0.0) / plant.hours_per_year
    share = next(each.share or 0.0 for each in result.loss_by_cause if each.cause == "parts")
    if share * (settling - result.warm_up) > _NOTABLE_BIAS * result.years:
        yield (
            "each run starts with no spare part on order, so it loses less output than the long run does; "
            f"for that, simulate with --warm-up {2 * settling:.2g}"
        )
    drawn = float(tally.tank_counts["drawn_down"].sum()) / len(tally.runs) if life.tanks else 0.0
    lost = float(tally.runs["loss"].mean())
    if drawn > max(_NOTABLE_BIAS * lost, 0.05 * sum(tank.size for tank in life.tanks)):
        yield (
            f"the tanks start full, and end a run {drawn:,.3g} h of output lower on average, beside {lost:,.0f} h "
            f"that are lost; for the long run, simulate with a {'longer ' if result.warm_up else ''}--warm-up"
        )
