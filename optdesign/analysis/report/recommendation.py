"""The first screen: what to do, what it is worth, and how sure that is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from optdesign.analysis import verdicts
from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.report.data import Dossier
from optdesign.analysis.report.parts import Row, Table, in_currency, sentence, table
from optdesign.analysis.uncertainty.result import Comparison
from optdesign.model.choice import Choice
from optdesign.model.design_result import DesignResult
from optdesign.simulation.text import span
from optdesign.view import words
from optdesign.view.plot_parts import shortened

MOST_CHANGES = 6


class Figure(NamedTuple):
    name: str
    value: str
    remark: str


class Card(NamedTuple):
    role: str
    kicker: str
    headline: str
    lines: Sequence[str]
    figures: Sequence[Figure] = ()
    changes: Table | None = None


class Check(NamedTuple):
    is_good: bool
    title: str
    text: str


def cards(dossier: Dossier) -> list[Card]:
    solution, richest = dossier.solution, dossier.solution.profit_design
    found = [_card(solution, "best") if solution.design else _no_design(solution)]
    remarks = []
    is_priced = any(grade.cost for stage in dossier.plant.stages for grade in stage.equipment)
    if not is_priced and any(stage.changed for stage in solution.design):
        remarks.append("The file gives no capital costs, so any that there are have not been counted.")
    if (against := _against_nominal(dossier)) and against.distinguishable and not against.is_same:
        remarks.append(
            "But the inputs are uncertain, and over their range the choice is another: see “The robust choice”."
        )
    found[0] = found[0]._replace(lines=[*found[0].lines, *remarks])
    if richest and richest.design != solution.design:
        card = _card(richest, "profit")
        if any(stage.changed for stage in richest.design) or not verdicts.keeps_base(solution) or not solution.design:
            found.append(card._replace(lines=[*card.lines, *_beyond(solution, richest)]))
    elif richest:
        same = f"The same design gives the {words.OBJECTIVE_NAMES['profit']}."
        found[0] = found[0]._replace(lines=[*found[0].lines, same])
    return found


def _card(result: SolveResult, role: str) -> Card:
    kicker = f"For the {words.OBJECTIVE_NAMES[result.objective]}"
    if result.status != "optimal":
        kicker = f"Best so far, not proven, for the {words.OBJECTIVE_NAMES[result.objective]}"
    is_changed, lines = any(stage.changed for stage in result.design), []
    if is_changed:
        subject = "The best add-on" if verdicts.keeps_base(result) else "It"
        lines.append(verdicts.worth(result).replace("It", subject, 1))
    elif result.status == "optimal":
        lines.append("No design on offer that meets the constraints does better.")
    if result.hazard_cap_cost:
        forgone = words.money(result.hazard_cap_cost, result.currency)
        lines.append(f"The cap on hazard forgoes {forgone} a year of the gain above the hurdle.")
    if verdicts.keeps_base(result):
        return Card(role, kicker, verdicts.headline(result), lines, _base_figures(result))
    return Card(role, kicker, verdicts.headline(result), lines, _figures(result), _changes(result))


def _no_design(result: SolveResult) -> Card:
    headline = "No design can be recommended." if result.status == "infeasible" else "No design was found in time."
    lines = [sentence(result.message or result.status), *(f"{verdicts.nearest(each)}." for each in result.conflicts)]
    return Card("none", result.status.capitalize(), headline, lines, _base_figures(result))


def _beyond(solution: SolveResult, richest: SolveResult) -> Iterator[str]:
    if solution.design and not verdicts.keeps_base(solution):
        capital = (richest.delta_tci or 0.0) - (solution.delta_tci or 0.0)
        gain = (richest.delta_anp or 0.0) - (solution.delta_anp or 0.0)
        if capital > 0 and gain > 0:
            yield f"The further {words.money(capital, solution.currency)} returns {words.percent(gain / capital)}."


def _base_figures(result: SolveResult) -> list[Figure]:
    return [
        Figure(words.MEASURE_NAMES[name], words.measure(name, value), f"{unit or ''} today".strip())
        for name, unit in (("availability", ""), ("anp", result.currency), ("tci", result.currency), ("roi", ""))
        if (value := getattr(result.base, name)) is not None
    ]


def _figures(result: SolveResult) -> list[Figure]:
    remarks = {
        "delta_tci": result.currency or "",
        "delta_anp": f"{result.currency or ''} after tax".strip(),
        "iroi" if result.iroi is not None else "npv": (
            f"hurdle {words.percent(result.hurdle)}" if result.iroi is not None else result.currency or ""
        ),
        "availability": f"today {words.availability(result.base.availability)}",
    }
    figures = [
        Figure(words.MEASURE_NAMES[name], words.measure(name, value), remark)
        for name, remark in remarks.items()
        if (value := getattr(result, name)) is not None and (value or result.hurdle is not None)
    ]
    for name, amount in list(result.resources.items())[: 4 - len(figures)]:
        limit = result.constraints.get(key := f"resources.{name}")
        figures.append(
            Figure(name, words.measure(key, amount), f"limit {words.measure(key, limit.limit)}" if limit else "")
        )
    return figures


def _changes(result: DesignResult) -> Table | None:
    changed = [stage for stage in result.design if stage.changed]
    note = ""
    if len(changed) > MOST_CHANGES:
        which = "costliest" if any(stage.delta_tci > 0 for stage in changed) else "first"
        note = f"The {which} {MOST_CHANGES} of {len(changed):,} changes; “Every change” lists them all."
        changed = sorted(changed, key=lambda stage: -max(stage.delta_tci, 0))[:MOST_CHANGES]
    rows = ((stage.stage, stage.label, words.money(stage.delta_tci or None)) for stage in changed)
    return table(("Stage", "Change to", "Added capital"), rows, 2, note)


def comparison(dossier: Dossier, roles: Sequence[tuple[str, str]]) -> Table | None:
    """Every measure and constraint, a design a column."""
    solution = dossier.solution
    rows: list[Sequence[str] | Row] = []
    for name in ("availability", "anp", "tci", "roi", "delta_tci", "delta_anp", "iroi", "npv"):
        is_level = name in ("availability", "anp", "tci", "roi")
        values = [dossier.nominal[role].measures[name] if is_level or role != "base" else None for role, _ in roles]
        cells = [words.measure(name, value) for value in values]
        if set(cells) - {"-", "0"}:
            currency = None if name in ("availability", "roi", "iroi") else solution.currency
            rows.append((in_currency(words.MEASURE_NAMES[name], currency), *cells))
    return table(("Measure", *(label for _, label in roles)), rows)


def constraints(result: SolveResult) -> Table | None:
    rows = (
        (name, words.measure(name, state.limit), words.measure(name, state.value), "yes" if state.holds else "NO")
        for name, state in result.constraints.items()
    )
    note = "" if result.base.feasible else "Today's design breaks a constraint."
    return table(("Constraint", "Limit", "Best design", "Holds"), rows, note=note)


def checks(dossier: Dossier) -> Iterator[Check]:
    solution, spread = dossier.solution, dossier.spread
    if solution.status == "optimal":
        kind = "add-on design" if solution.objective == "iroi" else "design"
        among = "within the constraints" if solution.constraints else "on offer"
        inputs = "the mean of each input" if dossier.plant.uncertain else "the inputs as stated"
        yield Check(True, sentence(verdicts.proof(solution)), f"No {kind} {among} does better at {inputs}.")
    elif solution.design:
        yield Check(False, sentence(verdicts.proof(solution)), "A better design may exist.")
    if spread and spread.hurdle_odds is not None:
        subject = "The best add-on" if verdicts.keeps_base(solution) else "It"
        is_telling = spread.hurdle_odds <= 0.1 if verdicts.keeps_base(solution) else spread.hurdle_odds >= 0.9
        text = f"{subject} clears it in that share of {spread.samples:,} samples of the uncertain inputs."
        yield Check(is_telling, f"Odds of clearing the hurdle: {words.probability(spread.hurdle_odds)}.", text)
    for name, odds in (spread.constraint_odds or {}).items() if spread else ():
        if odds < 1:
            yield Check(
                odds >= 0.95, f"Odds that {name} holds: {words.probability(odds)}.", "It is met at mean inputs."
            )
    yield from _robust_check(dossier)
    yield from _simulation_check(dossier)
    if solution.design and not dossier.plant.uncertain:
        yield Check(False, "Every input is taken as exact.", "The file gives no ranges, so no odds can be stated.")
    elif solution.design and not spread:
        yield Check(False, "The uncertain inputs were not sampled.", "Every figure is at their means.")


def changes_between(design: Sequence[Choice], other: Sequence[Choice], most: int) -> str:
    """What `design` has where `other` has something else."""
    pairs = zip(design, other, strict=True)
    return shortened([str(own) for own, theirs in pairs if own.choice != theirs.choice], most)


def _against_nominal(dossier: Dossier) -> Comparison | None:
    comparisons = dossier.robust.comparisons if dossier.robust else ()
    return next((each for each in comparisons if each.against == "nominal"), None)


def _robust_check(dossier: Dossier) -> Iterator[Check]:
    choice, solution = dossier.robust, dossier.solution
    if choice is None:
        return
    against = _against_nominal(dossier)
    differences = choice.design and changes_between(choice.design, solution.design, 140)
    if not choice.design:
        yield Check(False, "There is no robust choice.", sentence(choice.message or choice.status))
    elif differences and against and not against.distinguishable:
        text = f"It has {differences}. On fresh samples the two cannot be told apart."
        yield Check(False, "The robust choice differs, but is not shown to be better.", text)
    elif differences:
        among = "" if choice.status == "optimal" else " of those tried"
        text = f"The design{among} that does best on average over the samples has {differences}. "
        text += verdicts.worth(choice).replace("It", "At mean inputs it", 1) + " " if _changes(choice) else ""
        text += verdicts.comparison(against, choice.currency) if against else ""
        yield Check(False, "The robust choice differs.", text)
    elif verdicts.robust_headline(choice).startswith("Keep") != verdicts.keeps_base(solution):
        text = f"The design is the same, but on average over the samples: {verdicts.robust_headline(choice)}"
        yield Check(False, "The robust verdict differs.", text)
    elif verdicts.keeps_base(solution) and _changes(solution):
        yield Check(True, "The robust choice agrees.", verdicts.robust_headline(choice))
    else:
        yield Check(True, "The robust choice agrees.", verdicts.robust_proof(choice))


def _simulation_check(dossier: Dossier) -> Iterator[Check]:
    role = "base" if verdicts.keeps_base(dossier.solution) else "best"
    if (run := dossier.simulated.get(role)) is None:
        return
    found, expected = run.statistics["availability"], run.long_run_availability
    assert found.mean is not None
    # Within chance, or within a twentieth of what is lost: a short run starts with every unit working.
    agrees = abs(found.mean - expected) <= max(3 * (found.standard_error or 0.0), 0.05 * (1 - expected))
    title = (
        "Simulation agrees." if agrees else f"Simulation gives {'more' if found.mean > expected else 'less'} output."
    )
    subject = "it" if role == "best" else "today's design"
    text = (
        f"Over {span(run.years)} {subject} has an availability of {words.availability(found.mean)} (standard error "
        f"{words.difference('availability', found.standard_error)}); the figures above rest on "
        f"{words.availability(expected)}."
    )
    if role == "best":
        today = dossier.simulated["base"].statistics["availability"].mean
        text += f" Today's design, simulated alike, has {words.availability(today)}."
    yield Check(agrees, title, text)
