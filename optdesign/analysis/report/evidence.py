"""The tables and bars behind the recommendation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from optdesign.analysis import verdicts
from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.report.data import Dossier
from optdesign.analysis.report.parts import Bar, Bars, Row, Shown, Table, table
from optdesign.analysis.report.recommendation import MOST_CHANGES, changes_between
from optdesign.analysis.trade_offs.frontier import FrontierResult
from optdesign.model.evaluator import MEASURE_OF
from optdesign.simulation.result import SimulateResult
from optdesign.simulation.text import item_label
from optdesign.view import words
from optdesign.view.plot_parts import shortened

MOST_BARS = 10
_STEPS_AT_EACH_END = 5


def stage_losses(designs: Sequence[Shown]) -> Bars:
    return _losses({d.role: {stage.stage: 1 - stage.availability for stage in d.stages} for d in designs}, "stage")


def section_losses(dossier: Dossier, designs: Sequence[Shown]) -> Bars | None:
    """None where each stage is its own section."""
    if len(dossier.nominal["base"].section_losses) == len(dossier.plant.stages):
        return None
    return _losses({design.role: dossier.nominal[design.role].section_losses for design in designs}, "section")


def _losses(lost: Mapping[str, Mapping[str, float]], noun: str) -> Bars:
    """Of many, those that lose most today, and those that lose most once a design is built."""
    today, *others = lost.values()
    drawn = sorted(today, key=lambda name: -today[name])
    note = ""
    if len(drawn) > MOST_BARS + 6:
        left = (name for each in others for name in sorted(each, key=each.__getitem__, reverse=True)[:3])
        drawn = list(dict.fromkeys((*drawn[:MOST_BARS], *left)))
        share = words.percent(sum(today[name] for name in drawn) / (sum(today.values()) or 1.0), 0)
        note = f"These {len(drawn)} of {len(today):,} {noun}s cause {share} of today's loss"
        note += ", and include those that lose most afterwards." if others else "."
    longest = max(each[name] for each in lost.values() for name in drawn) or 1.0
    rows = []
    for name in drawn:
        bars = [Bar(role, each[name] / longest, f"{words.figure(100 * each[name], 3)}%") for role, each in lost.items()]
        rows.append((name, bars if any(each[name] != today[name] for each in others) else bars[:1]))
    return Bars(rows, note)


def ladder_advice(result: FrontierResult) -> str:
    last, hurdle = result.ladder[result.stop_at or 0], f"The hurdle is {words.percent(result.hurdle)}"
    if not last.step:
        return f"{hurdle}, and no step clears it."
    capital, gain = (words.money(value, result.currency) for value in (last.delta_tci, last.delta_anp))
    return f"{hurdle}. Stop after step {last.step}: {capital} in all, for {gain} a year."


def ladder_steps(result: FrontierResult) -> Table | None:
    """The first steps, and those on either side of the stop."""
    stop_at, rows = result.stop_at or 0, []
    steps = result.ladder[1 : stop_at + 4]
    skipped = range(_STEPS_AT_EACH_END + 1, stop_at - 2) if stop_at > 2 * _STEPS_AT_EACH_END + 2 else range(0)
    for step in steps:
        if step.step not in skipped:
            cells = (
                f"{step.step}. " + shortened(step.changes.split("; "), 120),
                words.money(step.added_tci),
                words.money(step.added_anp),
                words.percent(step.marginal_iroi),
                words.availability(step.availability),
                words.money(step.delta_tci),
            )
            rows.append(Row(cells, "marked" if step.step == stop_at else "faint" if step.step > stop_at else ""))
        elif step.step == skipped[0]:
            rows.append(Row((f"… steps {skipped[0]:,} to {skipped[-1]:,}", *[""] * 5), "faint"))
    more = len(result.ladder) - 1 - len(steps)
    note = f"{words.counted(more, 'more step')} under the hurdle. " if more else ""
    note += "" if result.ladder_complete else "The ladder is long, so a step here may join several."
    return table(
        ("Step", "Added capital", "Added gain a year", "Return", "Availability", "Capital so far"), rows, 1, note
    )


def next_best(result: SolveResult) -> Table | None:
    if not result.alternatives:
        return None
    measure = MEASURE_OF.get(result.objective, result.objective)
    names = [name for name in ("delta_tci", "delta_anp", "availability") if name != measure]
    names = [name for name in names if any(getattr(each, name) for each in (result, *result.alternatives))]
    best = ("1. The best design", words.measure(measure, result.value), "")
    rows = [Row((*best, *(words.measure(name, getattr(result, name)) for name in names)), "marked")]
    for other in result.alternatives:
        label = f"{other.rank}. {changes_between(other.design, result.design, 160)}"
        figures = (words.measure(measure, other.value), words.difference(measure, other.gives_up))
        rest = (words.measure(name, getattr(other, name)) for name in names)
        rows.append(Row((label + ("" if other.proven else " (rank not proven)"), *figures, *rest)))
    header = ("As the best design, but", words.MEASURE_NAMES[measure], "Gives up", *map(words.MEASURE_NAMES.get, names))
    return table([str(title) for title in header], rows)


def free_changes(result: SolveResult) -> Table | None:
    changes = result.no_cost_improvements
    rows = (
        (change.stage, verdicts.improvement(change), words.money(change.delta_tci), words.money(change.delta_anp))
        for change in changes[:MOST_BARS]
    )
    note = f"The best {MOST_BARS} of {len(changes):,}." if len(changes) > MOST_BARS else ""
    return table(("Stage", "Change to", "Added capital", "Gain a year"), rows, 2, note)


def every_change(designs: Sequence[Shown]) -> Table | None:
    """Only where the first screen could not list them all."""
    if all(sum(stage.changed for stage in design.stages) <= MOST_CHANGES for design in designs):
        return None
    rows = (
        (
            today.stage,
            today.label,
            *(stage.label if stage.changed else "as today" for stage in others),
            *(words.money(stage.delta_tci or None) for stage in others),
        )
        for today, *others in zip(*(design.stages for design in designs), strict=True)
        if any(stage.changed for stage in others)
    )
    capital = [f"Added capital: {design.label.lower()}" for design in designs[1:]] if len(designs) > 2 else None
    return table(
        ("Stage", *(design.label for design in designs), *(capital or ["Added capital"])), rows, len(designs) + 1
    )


def simulated_figures(dossier: Dossier, designs: Sequence[Shown]) -> Table | None:
    runs = {design.label: dossier.simulated[design.role] for design in designs if design.role in dossier.simulated}
    header = ("In one run", *runs)
    columns = [_simulated_column(run) for run in runs.values()]
    return table(header, ((title, *(column[title] for column in columns)) for title in (columns or [{}])[0]))


def _simulated_column(run: SimulateResult) -> dict[str, str]:
    spread = run.statistics["availability"]
    column = {
        "Availability that the other sections rest on": words.availability(run.long_run_availability),
        "Simulated availability, mean": words.availability(spread.mean),
        "Standard error of that mean": words.difference("availability", spread.standard_error),
        "A bad run (P5)": words.availability(spread.p5),
        "A good run (P95)": words.availability(spread.p95),
        "Stops by failure": words.figure(run.statistics["stops"].mean, 3),
        "Hours stopped": words.figure(run.statistics["downtime"].mean, 3),
    }
    if "anp" in run.statistics:
        column[words.MEASURE_NAMES["anp"]] = words.money(run.statistics["anp"].mean)
    if run.target is not None:
        column[f"Odds of at least {words.availability(run.target)}"] = words.probability(run.target_odds)
    return column


def what_stops(run: SimulateResult, role: str) -> Bars | None:
    """By failure mode where the file names them, else by stage."""
    stages, _, modes = run.criticality
    items = [item for item in (modes if any(mode.mode for mode in modes) else stages) if item.downing_index]
    rows = [
        (
            item_label(item),
            [
                Bar(
                    role,
                    (item.downing_index or 0) / (items[0].downing_index or 1),
                    words.probability(item.downing_index),
                )
            ],
        )
        for item in items[:MOST_BARS]
    ]
    return Bars(rows, f"The first {len(rows)} of {len(items):,}." if len(rows) < len(items) else "") if rows else None
