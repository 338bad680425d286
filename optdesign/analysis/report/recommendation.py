"""The first screen: what to change, its cost and gain, and how certain that is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from optdesign.analysis.nominal import text as nominal
from optdesign.analysis.nominal.part_text import first_column
from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.nominal.text import keeps_base, nearest_limit
from optdesign.analysis.report.parts import Check, ReportData, Row, Table, sentence, table
from optdesign.analysis.report.simulated import simulation_checks
from optdesign.analysis.uncertainty import text as robust
from optdesign.analysis.uncertainty.result import Comparison
from optdesign.model.choice import Choice
from optdesign.model.design_result import DesignResult, StageResult
from optdesign.view import words
from optdesign.view.plot_parts import shortened

MOST_CHANGES = 6
_MOST_ON_A_WIDE_CARD = 12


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


def room_for_changes(data: ReportData) -> int:
    """How many a card lists, if it is to fit the first printed page."""
    return MOST_CHANGES if _second_result(data.solution) else _MOST_ON_A_WIDE_CARD


def _second_result(solution: SolveResult) -> SolveResult | None:
    """The best design for profit, where that needs a card of its own."""
    profitable = solution.profit_design
    if not profitable or profitable.design == solution.design:
        return None
    is_changed = any(stage.changed for stage in profitable.design)
    return profitable if is_changed or not keeps_base(solution) or not solution.design else None


def cards(data: ReportData, room: int = MOST_CHANGES) -> list[Card]:
    solution, profitable = data.solution, data.solution.profit_design
    found = [_card(solution, "best", room) if solution.design else _no_design(solution)]
    remarks = []
    is_priced = sum(not block.inner for block in data.plant.decisions) > len(data.plant.with_grades) or any(
        grade.cost for stage in data.plant.with_grades.values() for grade in stage.equipment
    )
    if not is_priced and any(stage.changed for stage in solution.design):
        remarks.append("The file gives no capital costs, so none are counted.")
    if (against := _against_nominal(data)) and against.distinguishable and not against.is_same:
        remarks.append("Allowing for uncertain inputs leads to another design: see “The robust choice”.")
    found[0] = found[0]._replace(lines=[*found[0].lines, *remarks])
    if second := _second_result(solution):
        card = _card(second, "profit", room)
        found.append(card._replace(lines=[*card.lines, *_marginal_return(solution, second)]))
    elif profitable and profitable.design == solution.design:
        same = f"The same design gives the {words.OBJECTIVE_NAMES['profit']}."
        found[0] = found[0]._replace(lines=[*found[0].lines, same])
    return found


def _card(result: SolveResult, role: str, room: int) -> Card:
    kicker = f"For the {words.OBJECTIVE_NAMES[result.objective]}"
    if result.status != "optimal":
        kicker = f"Best so far, not proven, for the {words.OBJECTIVE_NAMES[result.objective]}"
    is_changed, lines = any(stage.changed for stage in result.design), []
    if is_changed:
        lines.append(
            nominal.verdict(result, "The best add-on") if keeps_base(result) else nominal.cost_and_gain(result)
        )
    elif result.status == "optimal":
        lines.append("No other design that meets the constraints does better.")
    if result.hazard_cap_cost:
        lines.append(nominal.hazard_cap_cost(result))
    if keeps_base(result):
        return Card(role, kicker, nominal.headline(result), lines, _base_figures(result))
    return Card(role, kicker, nominal.headline(result), lines, _figures(result), _changes(result, room))


def _no_design(result: SolveResult) -> Card:
    headline = "No design can be recommended." if result.status == "infeasible" else "No design was found in time."
    lines = [sentence(result.message or result.status), *(f"{nearest_limit(each)}." for each in result.conflicts)]
    return Card("none", result.status.capitalize(), headline, lines, _base_figures(result))


def _marginal_return(solution: SolveResult, profitable: SolveResult) -> Iterator[str]:
    if solution.design and not keeps_base(solution):
        capital = (profitable.delta_tci or 0.0) - (solution.delta_tci or 0.0)
        gain = (profitable.delta_anp or 0.0) - (solution.delta_anp or 0.0)
        if capital > 0 and gain > 0:
            yield f"The extra {words.money(capital, solution.currency)} returns {words.percent(gain / capital)}."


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
        "iroi": f"hurdle {words.percent(result.hurdle)}",
        "npv": nominal.returns(result) or result.currency or "",
        "availability": f"today {words.availability(result.base.availability)}",
    }
    figures = [
        Figure(words.MEASURE_NAMES[name], words.measure(name, value), remark)
        for name, remark in remarks.items()
        if (value := getattr(result, name)) is not None and (value or result.hurdle is not None)
    ]
    for name, amount in list(result.resources.items())[: max(0, 4 - len(figures))]:
        limit = result.constraints.get(key := f"resources.{name}")
        figures.append(
            Figure(name, words.measure(key, amount), f"limit {words.measure(key, limit.limit)}" if limit else "")
        )
    return figures


def _changes(result: DesignResult, room: int = MOST_CHANGES) -> Table | None:
    changed = [stage for stage in result.design if stage.changed]
    note = ""
    if len(changed) > room:
        before = {stage.stage: stage.overhaul_every for stage in result.base.design}

        def rank(stage: StageResult) -> tuple[bool, float]:
            """Stock, tanks and overhauls come first: a small cost says little about their effect."""
            is_units = stage.stock is None and stage.size is None and stage.overhaul_every == before[stage.stage]
            return is_units, -max(stage.delta_tci, 0)

        count, changed = len(changed), sorted(changed, key=rank)[:room]
        which = "costliest" if any(stage.delta_tci > 0 for stage in changed) else "first"
        order = f"the {which}" if rank(changed[0])[0] else f"stock, tanks and overhauls, then the {which}"
        note = f"{room} of {count:,} changes: {order}. “Every change” lists them all."
    outline, design, today = result._outline(), result.design, result.base.design
    listed = [outline.index[stage.stage] for stage in changed]
    if outline.is_nested:
        listed = outline.with_blocks(listed if note else outline.differing(design, today))
    rows = []
    for index in listed:
        old, option, capital = nominal.change_cells(design[index], today[index])
        cells = (outline.title(index), old if room > MOST_CHANGES else "", option, "-" if capital == "0" else capital)
        rows.append(Row(cells, depth=outline.depth(index)))
    return table((first_column(changed), "Today", "Change to", "Added capital"), rows, 3, note)


def constraints(result: SolveResult) -> Table | None:
    note = "" if result.base.feasible else "Today's design breaks a constraint."
    return table(("Constraint", "Limit", "Best design", "Holds"), nominal.constraint_rows(result), note=note)


def checks(data: ReportData) -> Iterator[Check]:
    solution, sampled = data.solution, data.sampled
    if solution.status == "optimal":
        kind = "add-on design" if solution.objective == "iroi" else "design"
        among = "on offer within the constraints" if solution.constraints else "in the file"
        inputs = "the mean of each input" if data.plant.uncertain else "the inputs as stated"
        yield Check(True, sentence(nominal.proof(solution)), f"No {kind} {among} does better at {inputs}.")
    elif solution.design:
        yield Check(False, sentence(nominal.proof(solution)), "A better design may exist.")
    if sampled and sampled.hurdle_odds is not None:
        subject = "The best add-on" if keeps_base(solution) else "It"
        is_clear = sampled.hurdle_odds <= 0.1 if keeps_base(solution) else sampled.hurdle_odds >= 0.9
        text = f"{subject} clears the hurdle in that share of the {sampled.samples:,} samples of the uncertain inputs."
        if sampled.samples and sampled.hurdle_odds in (0, 1):
            unseen = words.probability(1 - 0.05 ** (1 / sampled.samples))  # its upper 95% confidence limit
            text += f" So many samples can miss an outcome with a probability of up to {unseen}."
        yield Check(is_clear, f"Probability of clearing the hurdle: {words.probability(sampled.hurdle_odds)}.", text)
    for name, probability in (sampled.constraint_odds or {}).items() if sampled else ():
        if probability < 1:
            title = f"Probability that {name} holds: {words.probability(probability)}."
            yield Check(probability >= 0.95, title, "It is met at mean inputs.")
    yield from _robust_check(data)
    yield from simulation_checks(data)
    if solution.design and not data.plant.uncertain:
        yield Check(False, "Every input is taken as exact.", "Probabilities need ranges, and the file gives none.")
    elif solution.design and not sampled:
        yield Check(False, "The uncertain inputs were not sampled.", "Every figure uses their mean values.")


def changes_between(design: Sequence[Choice], other: Sequence[Choice], most: int) -> str:
    """The choices of `design` that differ from those of `other`, in about `most` characters."""
    return shortened(nominal.differences(design, other), most)


def _against_nominal(data: ReportData) -> Comparison | None:
    comparisons = data.robust.comparisons if data.robust else ()
    return next((each for each in comparisons if each.against == "nominal"), None)


def _robust_check(data: ReportData) -> Iterator[Check]:
    choice, solution = data.robust, data.solution
    if choice is None:
        return
    against = _against_nominal(data)
    differences = choice.design and changes_between(choice.design, solution.design, 140)
    if not choice.design:
        yield Check(False, "There is no robust choice.", sentence(choice.message or choice.status))
    elif differences and against and not against.distinguishable:
        text = f"It has {differences}. On independent samples the two designs cannot be told apart."
        yield Check(False, "The robust choice differs, but is not shown to be better.", text)
    elif differences:
        among = "" if choice.status == "optimal" else " of those tried"
        text = f"The design{among} that does best on average over the samples has {differences}. "
        text += robust.mean_cost_and_gain(choice) + " " if _changes(choice) else ""
        text += robust.comparison(against, choice.currency) if against else ""
        yield Check(False, "The robust choice differs.", text)
    elif robust.robust_keeps_base(choice) != keeps_base(solution):
        text = f"The design is the same, but on average over the samples: {robust.robust_headline(choice)}"
        yield Check(False, "The robust verdict differs.", text)
    elif keeps_base(solution) and _changes(solution):
        yield Check(True, "The robust choice agrees.", robust.robust_headline(choice))
    elif choice.status == "optimal":
        yield Check(True, "The robust choice agrees.", robust.robust_proof(choice))
    else:
        text = (
            f"Of {words.counted(choice.designs_tried, 'design')} tried, it does best on average over the samples; "
            f"that is no proof. It is the best found in {words.probability(choice.win_share)} of the samples."
        )
        yield Check(True, "The robust choice agrees.", text)
