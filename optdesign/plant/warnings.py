"""Inputs that are allowed but probably not meant, and keys that the Markov chains cannot model."""

from __future__ import annotations

from collections.abc import Iterator

from optdesign.core.errors import first_few
from optdesign.economics.schema import economic_terms
from optdesign.plant.schema import Plant


def plant_warnings(plant: Plant) -> tuple[str, ...]:
    needs_costs = plant.objective != "availability"
    of_blocks = (warning for group in plant.kinds.groups for warning in group.warnings(plant.conditions, needs_costs))
    return (*plant._notices, *not_honoured(plant), *of_blocks, *_money(plant))


def not_honoured(plant: Plant) -> tuple[str, ...]:
    """What the chains leave out of this plant, as warnings."""
    ageing = [(stage, grade) for stage in plant.with_grades.values() for grade in stage.equipment if grade.modes]
    minimal = [stage.name for stage, grade in ageing if grade.renewal == "minimal"]
    renewed = [(stage.name, grade) for stage, grade in ageing if grade.renewal != "minimal"]
    aged = [name for name, grade in renewed if grade.age or any(mode.age for mode in grade.modes or ())]
    warnings = []
    if renewed:
        warnings.append(f"`modes` ({_some([name for name, _ in renewed])}) count at their long-run mean rates")
    if minimal:
        warnings.append(
            f"`modes` with `renewal: minimal` ({_some(minimal)}) have no long-run rate, and count at their mean "
            f"over the next {plant.conditions.period.end:g} years of running"
        )
    left_out = [f"`age` ({_some(aged)})"] if aged else []
    left_out += [f"`{key}`" for key in ("phases", "turnarounds") if getattr(plant, key)]
    left_out += ["the plant's shared `crews`"] if plant.crews else []
    if left_out:
        warnings.append(f"not honoured here: {', '.join(left_out)}")
    return tuple(f"{warning}; check the design with `optdesign simulate`" for warning in warnings)


def _some(stages: list[str]) -> str:
    names = list(dict.fromkeys(stages))
    return "in " + ", ".join(names[:3]) + (f" and {len(names) - 3:,} more stages" if len(names) > 3 else "")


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
