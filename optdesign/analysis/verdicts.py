"""The decision that a result supports, in plain sentences."""

from __future__ import annotations

import dataclasses
import decimal
from typing import TYPE_CHECKING, Any

from optdesign.analysis.nominal.result import Improvement, SolveResult
from optdesign.model.design_result import DesignResult
from optdesign.model.evaluator import MEASURES
from optdesign.optimize.conflicts import Conflict
from optdesign.view import words

if TYPE_CHECKING:
    from optdesign.analysis.uncertainty.result import Comparison, RobustResult

_STOPPED = {"time_limit": "at the time limit", "interrupted": "by Ctrl-C", "solver": "by the solver"}


def keeps_base(result: DesignResult) -> bool:
    """The base is the answer, or the best return misses the hurdle and the base is allowed."""
    if not any(stage.changed for stage in result.design):
        return True
    is_best = getattr(result, "status", None) == "optimal"
    return result.objective == "iroi" and is_best and result.clears_hurdle is False and result.base.feasible


def headline(result: DesignResult) -> str:
    changed = sum(stage.changed for stage in result.design)
    if keeps_base(result):
        return "Keep the base design." + (" Even the best add-on misses the hurdle." if changed else "")
    return f"Change {words.counted(changed, 'stage')}."


def worth(result: DesignResult) -> str:
    """What a changed design costs and gains, and how that stands to the hurdle."""
    capital, gain = result.delta_tci or 0.0, result.delta_anp
    cost = (
        f"{'costs' if capital > 0 else 'saves'} {words.money(abs(capital), result.currency)}"
        if capital
        else "costs no more capital"
    )
    if gain is None and not any(stage.delta_tci for stage in result.design):  # as where the file has no costs
        return f"It gives an availability of {words.availability(result.availability)}."
    if gain is None:
        return f"It {cost} and gives an availability of {words.availability(result.availability)}."
    sentence = f"It {cost} and {'gains' if gain >= 0 else 'loses'} {words.money(abs(gain), result.currency)} a year"
    hurdle = f"the {words.percent(result.hurdle).replace('.0%', '%')} hurdle"
    if result.iroi is not None:
        verdict = "clears" if result.clears_hurdle else "misses"
        sentence += f": an IROI of {words.percent(result.iroi)}, which {verdict} {hurdle}."
    else:
        sentence += f", which at {hurdle} is {'better' if result.clears_hurdle else 'worse'} than the base."
    if result.clears_hurdle is False and not result.base.feasible:
        sentence += " The base design breaks a constraint, so keeping it is no choice."
    return sentence


def improvement(change: Improvement) -> str:
    return change.label + ("" if change.feasible else " (breaks a constraint)")


def proof(result: SolveResult) -> str:
    if result.status == "optimal":
        return "proven optimal"
    gap = "no bound on the gap yet" if result.gap is None else f"gap {words.figure(100 * result.gap, 2)}%"
    return f"NOT proven: stopped {_STOPPED.get(result.stopped or '', 'early')}, {gap}"


def nearest(conflict: Conflict) -> str:
    """Given in full, so that the value can be pasted back as the limit."""
    condition = "" if conflict.others_hold else " even with no other constraint"
    return (
        f"constraints.{conflict.constraint} is {conflict.limit:.12g}; "
        f"the nearest that can be reached{condition} is {_reachable(conflict)}"
    )


def _reachable(conflict: Conflict) -> str:
    """Rounded to the side on which it can be met."""
    rounding = decimal.ROUND_FLOOR if conflict.constraint.startswith("min_") else decimal.ROUND_CEILING
    digits = 13 if conflict.constraint == "min_availability" and conflict.nearest > 0.9999 else 7
    rounded = decimal.Context(digits, rounding).create_decimal(f"{conflict.nearest:.14g}")
    return f"{rounded.normalize():f}"


def criterion(result: RobustResult) -> str:
    return {
        "mean": "on average",
        "cvar": f"in the worst {100 * (result.tail or 0):g}% (CVaR)",
        "regret": "with the least worst-case regret",
        "hurdle": "by the odds of clearing the hurdle",
    }[result.criterion]


def robust_headline(result: RobustResult) -> str:
    changed = sum(stage.changed for stage in result.design)
    if not changed:
        return "Keep the base design."
    is_about_return = result.objective == "iroi" or result.criterion == "hurdle"
    if is_about_return and result.base.feasible and (result.statistics["profit"].mean or 0) < 0:
        return "Keep the base design. On average even this, the most robust change, misses the hurdle."
    return f"Change {words.counted(changed, 'stage')}."


def robust_worth(result: RobustResult) -> str:
    """As `worth`, by the means over the samples."""
    means: dict[str, Any] = {name: result.statistics[name].mean for name in MEASURES if name in result.statistics}
    if "profit" in result.statistics:
        means["clears_hurdle"] = (result.statistics["profit"].mean or 0) >= 0
    return worth(dataclasses.replace(result, **means)).replace("It", "On average it", 1)


def robust_proof(result: RobustResult) -> str:
    cases = "scenarios" if result.seed is None else "samples"
    among = " add-on" if result.objective == "iroi" else ""
    best = (
        f"Proven the best{among or ' design'}"
        if result.status == "optimal"
        else f"The best of {result.designs_tried:,} designs tried, not proven"
    )
    return (
        f"{best} on these {cases}. It is the best{among} in {words.probability(result.win_share)} of them taken singly."
    )


def comparison(compared: Comparison, currency: str | None) -> str:
    other = "the base" if compared.against == "base" else "the design that is best at nominal values"
    if compared.is_same:
        return f"It is {other}."
    name = "roi" if compared.criterion == "hurdle" else compared.measure  # odds are worded as a percentage
    what = "odds of clearing the hurdle" if compared.criterion == "hurdle" else words.in_sentence(compared.measure)
    what = {"mean": f"mean {what}", "cvar": f"CVaR of {what}"}.get(compared.criterion, what)
    changes = f" ({compared.changes})" if compared.against != "base" and len(compared.changes) < 120 else ""
    error = (
        "" if compared.standard_error is None else f", standard error {words.difference(name, compared.standard_error)}"
    )
    return (
        f"Against {other}{changes}: {what} {words.measure(name, compared.recommended, currency)} against "
        f"{words.measure(name, compared.other, currency)}{error}."
        + ("" if compared.distinguishable else " The two cannot be told apart.")
    )


def information(result: RobustResult) -> str:
    value = words.money(result.evpi, result.currency)
    return f"Knowing every input before choosing would add {value} a year to the best gain above the hurdle (EVPI)."
