"""`evaluate --samples` and `robust` in words: the sentences shared with the report, then the terminal output."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from optdesign.analysis.nominal.part_text import show_parts, what_changes
from optdesign.analysis.nominal.text import cost_and_gain, show_changes, show_evaluation
from optdesign.analysis.uncertainty.evaluate import EvaluateResult
from optdesign.analysis.uncertainty.result import Comparison, OptionWins, RobustResult
from optdesign.core.sampling import Statistics
from optdesign.model.evaluator import MEASURE_OF, MEASURES
from optdesign.model.pins import PINNED
from optdesign.view import words

if TYPE_CHECKING:  # importing rich draws from the global random state, and the report imports this module
    from optdesign.view.terminal import Page

_MOST_LISTED = 8


def case_noun(result: RobustResult) -> str:
    return "scenario" if result.seed is None else "sample"


def _criterion(result: RobustResult) -> str:
    return {
        "mean": "on average",
        "cvar": f"in the worst {100 * (result.tail or 0):g}% (CVaR)",
        "regret": "with the least worst-case regret",
        "hurdle": "by the probability of clearing the hurdle",
    }[result.criterion]


def _on_average(result: RobustResult) -> RobustResult:
    """With each measure's mean. The IROI is mean gain over mean capital, so it agrees with the verdict."""
    means: dict[str, Any] = {name: result.statistics[name].mean for name in MEASURES if name in result.statistics}
    if "profit" in result.statistics:
        surplus = result.statistics["profit"].mean or 0.0
        means["clears_hurdle"] = surplus >= 0
        if means["iroi"] is not None:
            hurdle = means["iroi"] - surplus / means["delta_tci"]  # the file's, unless scenarios set their own
            means["hurdle"] = hurdle if abs(hurdle - (result.hurdle or 0.0)) > 1e-6 else result.hurdle
    return dataclasses.replace(result, **means)


def _is_judged_on_tail(result: RobustResult) -> bool:
    return (result.objective, result.criterion) == ("iroi", "cvar") and result.statistics["iroi"].mean is not None


def _clears_hurdle(result: RobustResult) -> bool:
    mean = _on_average(result)
    if _is_judged_on_tail(result):
        return result.score is not None and result.score >= (mean.hurdle or 0.0)
    return bool(mean.clears_hurdle)


def robust_keeps_base(result: RobustResult) -> bool:
    """True if the robust design is the base, or if it misses the hurdle and the base is feasible."""
    if not any(stage.changed for stage in result.design):
        return True
    is_about_return = result.objective == "iroi" or result.criterion == "hurdle"
    return is_about_return and result.base.feasible and not _clears_hurdle(result)


def robust_headline(result: RobustResult) -> str:
    changed = sum(stage.changed for stage in result.design)
    if not robust_keeps_base(result):
        return f"Change {what_changes(result.design)}."
    if not changed:
        return "Keep the base design."
    where = _criterion(result) if _is_judged_on_tail(result) else "on average"
    return f"Keep the base design. Even the most robust change misses the hurdle {where}."


def mean_cost_and_gain(result: RobustResult) -> str:
    """As `cost_and_gain`, over the samples, with the NPV."""
    mean = _on_average(result)
    sentence = cost_and_gain(mean, "On average it")
    if mean.npv is not None:
        sentence += f" Its mean NPV is {words.money(mean.npv, result.currency)}."
    if _is_judged_on_tail(result):
        earns = "loses money" if result.score is None else f"has an IROI of {words.percent(result.score)}"
        verdict = "clears" if _clears_hurdle(result) else "misses"
        sentence += f" In the worst {100 * (result.tail or 0):g}% it {earns}, which {verdict} the hurdle."
    return sentence


def _bound(result: RobustResult) -> str:
    if result.bound is None:
        return ""
    if result.gap is None and result.criterion == "regret" and result.score is not None:
        return f": some {case_noun(result)}s' own optima are not proven, so its regret may be greater than measured"
    name = "roi" if result.criterion == "hurdle" else MEASURE_OF.get(result.objective, result.objective)
    score, bound = (words.measure(name, figure, result.currency) for figure in (result.score, result.bound))
    gap = "" if result.gap is None else f" (gap {words.figure(100 * result.gap, 2)}%)"
    return f": it scores {score}, and no design does better than {bound}{gap}"


def robust_proof(result: RobustResult) -> str:
    cases = f"{case_noun(result)}s"
    kind = "add-on" if result.objective == "iroi" else "design"
    best = (
        f"Proven the best {kind} over these {cases} as a whole"
        if result.status == "optimal"
        else f"The best of {result.designs_tried:,} designs tried, but not proven optimal{_bound(result)}"
    )
    return f"{best}. It is the best {kind} in {words.probability(result.win_share)} of the {cases}."


def comparison(compared: Comparison, currency: str | None) -> str:
    other = "the base" if compared.against == "base" else "the design that is best at nominal values"
    if compared.is_same:
        return f"It is {other}."
    name = "roi" if compared.criterion == "hurdle" else compared.measure  # formats as a percentage
    what = (
        "probability of clearing the hurdle" if compared.criterion == "hurdle" else words.in_sentence(compared.measure)
    )
    what = {"mean": f"mean {what}", "cvar": f"CVaR of {what}"}.get(compared.criterion, what)
    changes = f" ({compared.changes})" if compared.against != "base" and len(compared.changes) < 120 else ""
    error = (
        "" if compared.standard_error is None else f", standard error {words.difference(name, compared.standard_error)}"
    )
    return (
        f"Compared with {other}{changes}, its {what} is {words.measure(name, compared.recommended, currency)} against "
        f"{words.measure(name, compared.other, currency)}{error}."
        + ("" if compared.distinguishable else " The two cannot be told apart.")
    )


def _valued_in(result: RobustResult) -> str:
    return "NPV, as an annuity," if result.objective == "npv" else "gain above the hurdle"


def value_of_information(result: RobustResult) -> str:
    value = words.money(result.evpi, result.currency)
    if (result.evpi or 0.0) < 0:
        unproven = "" if result.evpi_exact else ", or because their own optima are not proven"
        return (
            f"The value of knowing every input before choosing (EVPI) comes out at {value} a year. It is negative "
            f"because the best single design breaks a constraint in some {case_noun(result)}s{unproven}."
        )
    by = "by" if result.evpi_exact else "by about"
    gain = f"the expected {_valued_in(result)} {by} {value} a year"
    return f"Knowing every input before choosing would raise {gain} (EVPI)."


def input_name(path: str) -> str:
    owner, _, key = re.sub(r"^(stages|economics|spare_parts)\.", "", path).rpartition(".")
    owner = re.sub(r"^.*\.(train|branches|stages)\.", "", owner)  # an inner stage's name is unique
    owner = re.sub(r"\.(grades|modes|supply\.segments)\.", ", ", owner)
    key = key.upper() if key in ("mtbf", "mttr") else key.replace("_", " ")
    return f"{owner}: {key}" if owner else key


def input_values_note(result: RobustResult, listed: int) -> str:
    if not result.input_values:
        return "No single input is shown to be worth knowing before choosing; more samples may show one."
    more = f" The first {listed} of {len(result.input_values):,}." if len(result.input_values) > listed else ""
    return (
        f"Each is the added {_valued_in(result)} from learning that input alone before choosing. It is estimated on "
        f"samples that played no part in the choice, and tends to be low. The values do not add up to the EVPI.{more}"
    )


def contested_stages(result: RobustResult) -> list[list[OptionWins]]:
    """For each stage whose best option varies between samples, its options, the most often best first."""
    by_stage: dict[str, list[OptionWins]] = {}
    for option in result.option_wins:
        by_stage.setdefault(option.stage, []).append(option)
    return [options for options in by_stage.values() if len(options) > 1]


def show_sampled(page: Page, result: EvaluateResult) -> None:
    show_evaluation(page, result)
    if result.statistics is None:
        return
    page.heading(f"Over {result.samples:,} samples (seed {result.seed})")
    _show_statistics(page, result, result.statistics)
    page.heading("Where output is lost, on average")
    has_money = result.anp is not None
    page.table(
        ("Section", "Availability", "Share of the loss", "Lost revenue a year")[: 3 + has_money],
        (
            (
                part.section,
                words.availability(part.availability.mean),
                words.percent(part.loss_share, 0),
                words.money(part.lost_revenue),
            )[: 3 + has_money]
            for part in result.sections[:_MOST_LISTED]
        ),
    )
    measure = result.effects[0].measure
    page.heading(f"Inputs ranked by their effect on {words.in_sentence(measure)}")
    page.table(
        ("Input (others at their means)", "At its P5", "At its P95", "Rank correlation"),
        (
            (
                effect.path,
                words.measure(measure, effect.at_p5),
                words.measure(measure, effect.at_p95),
                f"{effect.rank_correlation:+.2f}",
            )
            for effect in result.effects[:_MOST_LISTED]
        ),
    )


def varies(spread: Statistics) -> bool:
    """An IROI has no sd if the design is free in some sample."""
    return spread.mean is not None and spread.sd != 0


def mean_iroi_note(statistics: Mapping[str, Statistics]) -> str:
    is_pooled = "iroi" in statistics and varies(statistics["iroi"]) and varies(statistics["delta_tci"])
    return "The mean IROI is the mean gain over the mean capital." if is_pooled else ""


def _show_statistics(page: Page, result: EvaluateResult | RobustResult, statistics: Mapping[str, Statistics]) -> None:
    rows = []
    for name, spread in statistics.items():
        repeats_availability = name == "demand_met" and spread == statistics["availability"]
        if varies(spread) and name != "profit" and not repeats_availability:
            figures = (getattr(result, name), spread.mean, spread.p5, spread.p50, spread.p95)
            rows.append(
                (
                    words.MEASURE_NAMES[name],
                    *(words.measure(name, figure) for figure in figures),
                    *(words.difference(name, figure) for figure in (spread.sd, spread.standard_error)),
                )
            )
    if rows:
        page.table(("", "At mean inputs", "Mean", "P5", "P50", "P95", "SD", "Standard error"), rows)
    if note := mean_iroi_note(statistics):
        page.say(note)
    if result.hurdle_odds is not None:
        page.say(f"Probability of clearing the hurdle: {words.probability(result.hurdle_odds)}.")
    for name, probability in (result.constraint_odds or {}).items():
        if name != PINNED or probability < 1:  # no draw can break a pin
            page.say(f"Probability that {name} holds: {words.probability(probability)}.")


def show_robust(page: Page, result: RobustResult) -> None:
    cases = words.counted(result.samples, case_noun(result))
    page.heading(result.name)
    page.say(f"Objective: {words.OBJECTIVE_NAMES[result.objective]}, {_criterion(result)}, over {cases}.")
    if result.design:
        page.heading(f"Decision: {robust_headline(result)}")
        show_changes(page, result, mean_cost_and_gain)
        page.say(robust_proof(result))
        page.heading(f"This design over the {cases}")
        _show_statistics(page, result, result.statistics)
        if result.comparisons:
            page.heading("Checked on fresh samples" if result.seed is not None else "Compared on the scenarios")
        for compared in result.comparisons:
            page.say(comparison(compared, result.currency))
        if result.evpi is not None:
            page.say(value_of_information(result))
        if result.evpi and result.input_values is not None:
            _show_input_values(page, result)
        show_parts(page, result.spare_parts, ", in this design at mean inputs")
    else:
        page.heading(f"No recommendation: {result.message}.")
    _show_winners(page, result, cases)


def _show_input_values(page: Page, result: RobustResult) -> None:
    if result.input_values:
        page.heading("Which data are worth buying")
        page.table(
            ("Input", "Worth a year", "Standard error"),
            (
                (each.path, words.money(each.value), words.money(each.standard_error))
                for each in result.input_values[:_MOST_LISTED]
            ),
        )
    page.say(input_values_note(result, _MOST_LISTED))


def _show_winners(page: Page, result: RobustResult, cases: str) -> None:
    if result.infeasible_samples:
        page.say(f"In {result.infeasible_samples:,} of the {cases} no design meets the constraints.")
    if not result.winners:
        return
    page.heading(
        f"The best design in each {case_noun(result)}: {words.counted(result.distinct_winners, 'different design')}"
    )
    if result.winners[0].share >= 0.02:
        page.table(
            ("Best in", "Changes from the base"),
            ((words.probability(won.share), won.changes) for won in result.winners[:5]),
            text_columns=2,
        )
    outline = result._outline()
    leading = {
        outline.index[options[0].stage]: [f"{each.label} ({words.probability(each.share)})" for each in options[:2]]
        for options in contested_stages(result)
    }
    contested = [(outline.indented(at), *leading.get(at, ("", ""))) for at in outline.with_blocks(leading)]
    if contested:
        page.heading("Stages whose best option varies")
        page.table(("Stage", "Most often best", "Runner-up"), contested[:30], text_columns=3)
        if len(contested) > 30:
            page.say(f"... and {len(contested) - 30:,} more, which --json lists.")
