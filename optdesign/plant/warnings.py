"""Inputs that are allowed but probably not meant, keys that the Markov chains cannot model, and doubtful verdicts."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

from optdesign.core.errors import first_few
from optdesign.economics.schema import economic_terms
from optdesign.equipment.lifetimes import variation
from optdesign.model.choice import Choice
from optdesign.model.design_result import Describer, DesignResult
from optdesign.plant.accuracy.weighing import in_stages, rough_answer, rough_offers
from optdesign.plant.ownership import bought_worn, copied_free, free_tanks, priced_as_new, unused_keys
from optdesign.plant.schema import Plant
from optdesign.plant.stock import stock_worth_offering, unused_parts
from optdesign.plant.stops import stop_approximations, stop_warnings
from optdesign.spares.checked_range import slow_deliveries
from optdesign.storage.checked_range import after_supply, range_warnings
from optdesign.view import words

SIMULATE = "check the design with `optdesign simulate`"
_VARIATION_OF_LIVES = 0.31, 1.47  # the standard deviation over the mean


def plant_warnings(plant: Plant, *, is_weighed: bool = False) -> tuple[str, ...]:
    """With `is_weighed`, the caller adds `weighed_warnings` for its designs, in place of `rough_offers`."""
    needs_costs = plant.objective != "availability" or plant.constraints.budget is not None
    of_blocks = (warning for group in plant.kinds.groups for warning in group.warnings(plant.conditions, needs_costs))
    of_stops = (*stop_warnings(plant), *after_supply(plant))
    free = (*copied_free(plant), *free_tanks(plant)) if needs_costs else ()
    of_costs = (*free, *unused_keys(plant), *unused_parts(plant), *_money(plant))
    return (
        *plant._notices,
        *not_honoured(plant, is_weighed=is_weighed),
        *_overdue(plant),
        *of_blocks,
        *of_stops,
        *of_costs,
    )


def not_honoured(plant: Plant, *, is_weighed: bool = False) -> tuple[str, ...]:
    """What the chains leave out of this plant, or count roughly, as warnings."""
    left_out = [f"`{key}`" for key in ("phases", "turnarounds") if getattr(plant, key)]
    left_out += ["the plant's shared `crews`"] if plant.crews else []
    warnings = (
        *([f"not honoured here: {', '.join(left_out)}"] if left_out else ()),
        *_unchecked_lives(plant),
        *stop_approximations(plant),
        *(slow_deliveries(plant) if plant.spare_parts else ()),
        *range_warnings(plant),
        *(() if is_weighed else rough_offers(plant)),
    )
    return tuple(f"{warning}; {SIMULATE}" for warning in warnings)


def weighed_warnings(plant: Plant, describer: Describer, *results: DesignResult | None) -> tuple[str, ...]:
    """What can move the figures of these results by more than the stated error."""
    return tuple(f"{warning}; {SIMULATE}" for warning in rough_answer(plant, describer, *results))


def _unchecked_lives(plant: Plant) -> Iterator[str]:
    """One unit's failures are exact for any life. Units with nearly fixed lives fail together, though."""
    worn = [stage for stage in plant.with_grades.values() if stage.wears] if plant.ages else []
    if len(worn) == 1 and not (plant.has_tanks or plant.layout.tiers):
        stage = worn[0]
        if (
            stage.in_series == 1
            and not stage.takes_parts
            and all(len(stage.units_of(each)) == 1 for each in stage.options.listed)
        ):
            return
    low, high = _VARIATION_OF_LIVES
    names = [
        stage.name
        for stage in worn
        if any(
            not low <= variation(mode.time_to_failure) <= high
            for grade in stage.equipment
            for mode in grade.modes or ()
        )
    ]
    if names:
        yield (
            f"`modes` ({in_stages(names)}) count with units failing independently within each year, which has been "
            "checked only for lives that scatter as Weibull shapes of 0.7 to 3.5 do"
        )


def _overdue(plant: Plant) -> Iterator[str]:
    stages = plant.with_grades.values() if plant.ages else ()
    found = (
        f"stages.{stage.name}.grades.{grade.name}.modes.{name}: almost never lasts to its age, so it counts as worn "
        "out; if the part has been renewed since the unit was new, give the mode its own `age`"
        for stage in stages
        for grade in stage.equipment
        if grade.modes
        for name in grade.ageing.overdue
    )
    yield from first_few(found, "modes")


def design_warnings(plant: Plant, *results: DesignResult | None) -> tuple[str, ...]:
    """What a reader of these results could miss. The first is the answer, and the others are shown beside it."""
    shown = [result for result in results if result is not None]
    designs = (design for result in shown for design in (result.base.design, result.design))
    subjects = ("this design", f"the design for the {words.OBJECTIVE_NAMES['profit']}")
    distinct = shown[:1] + [result for result in shown[1:] if result.design != shown[0].design]
    return (
        *assumed_standby(plant, *designs),
        *priced_as_new(plant, *_changes_shown(shown)),
        *bought_worn(plant, *(result.design for result in shown)),
        *stock_worth_offering(*shown),
        *itertools.chain(*map(_poor_over_the_life, distinct, subjects)),
    )


def _changes_shown(results: Iterable[DesignResult]) -> Iterator[Iterable[Choice]]:
    for result in results:
        yield (stage for stage in result.design if stage.changed)
        yield from ([change] for change in getattr(result, "no_cost_improvements", ()))
        yield from (other.design for other in getattr(result, "alternatives", ()))


def assumed_standby(plant: Plant, *designs: Iterable[Choice]) -> tuple[str, ...]:
    """Where one of the designs has a spare, and its stage does not say how it waits. With none, any on offer."""
    spared = {choice.stage for design in designs for choice in design if choice.standby}
    silent = [
        stage.name
        for stage in plant.with_grades.values()
        if (stage.name in spared if designs else stage.options.has_spare)
        and "standby" not in stage.model_fields_set
        and not (stage.base and stage.base.standby)
    ]
    message = (
        f"cold standby was assumed ({in_stages(silent)}): a spare cannot fail while it waits, which favours it; "
        "state `standby: cold`, `warm` or `hot`"
    )
    return (message,) if silent else ()


def _poor_over_the_life(result: DesignResult, subject: str) -> Iterator[str]:
    """The hurdle is on a mean year's gain, so it sees neither a short life nor gains that come late."""
    if not result.clears_hurdle or result.iroi is None or result.npv is None:
        return
    npv, life = words.money(result.npv, result.currency), result.cash_flows[-1].year
    if result.payback is None:
        yield f"{subject} clears the hurdle but never pays back within its life of {life:g} years; its NPV is {npv}"
    elif result.npv < 0:
        yield f"{subject} clears the hurdle, but its NPV is {npv}: once discounted, the gains do not repay it"


def _money(plant: Plant) -> Iterator[str]:
    if plant.economics is not None and (margin := float(economic_terms(plant.economics).margin[0])) <= 0:
        state = (
            f"negative ({margin:,.6g} a year), so more output loses money"
            if margin
            else "zero, so output earns nothing"
        )
        yield f"economics: the margin is {state}; check the prices, rates and variable_cost"


def tiny_investment(iroi: float | None, delta_tci: float | None, tci: float | None) -> tuple[str, ...]:
    if iroi is None or delta_tci is None or tci is None or iroi <= 1 or delta_tci >= 0.001 * tci:
        return ()
    return (
        f"the IROI of {iroi:,.0%} rests on a tiny investment, {100 * delta_tci / tci:.2g}% of the plant's capital, "
        "so a small error in its cost moves it far; compare the profit design, or set constraints.min_investment",
    )


def cut_distributions(plant: Plant) -> tuple[str, ...]:
    """Needs SciPy, so only `check` and the studies that sample ask for it."""
    shares = ((path, distribution.share_outside_domain()) for path, distribution in plant.uncertain.items())
    cut = (
        f"{path}: {share:.1%} of this distribution lies outside the values allowed; draws stay inside, "
        "so their mean is not the nominal value"
        for path, share in shares
        if share > 0.005
    )
    return tuple(first_few(cut, "values"))
