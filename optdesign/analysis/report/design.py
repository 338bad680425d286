"""The sections at mean inputs: losses, output levels, the investment ladder and next-best designs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from optdesign.analysis.nominal import downtime
from optdesign.analysis.nominal.output_levels import output_rows
from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.nominal.text import IMPROVEMENT_HEADER, change_cells, improvement_row
from optdesign.analysis.report.parts import MOST_BARS, Bar, Bars, ReportData, Row, Shown, Table, table
from optdesign.analysis.report.recommendation import MOST_CHANGES, changes_between, results_of
from optdesign.analysis.trade_offs.frontier import FrontierResult
from optdesign.model.choice import NOT_BUILT
from optdesign.model.evaluator import MEASURE_OF
from optdesign.model.outline import Outline
from optdesign.view import words
from optdesign.view.plot_parts import shortened

_STEPS_AT_EACH_END = 5
_MOST_INSIDE = 4


def stage_losses(outline: Outline, designs: Sequence[Shown], data: ReportData | None = None) -> Bars:
    """The top level's blocks by their loss, each followed by the parts of that loss which arise inside it."""
    losses = {design.role: _shared_out(outline, design) for design in designs}
    if data and data.plant.has_tanks:  # only what gets past them
        for design in designs:
            whole = sum(data.nominal[design.role].section_losses.values())
            losses[design.role] = [whole * stage.loss_share for stage in design.stages]
    shown = [at for at in outline.inside[-1] if designs[0].stages[at].size is None]
    top = {role: {outline.title(at): each[at] for at in shown} for role, each in losses.items()}
    names, note = _largest(top, "block" if outline.is_nested else "stage")
    index = {outline.title(at): at for at in outline.inside[-1]}

    def loss(at: int) -> float:
        return losses["base"][at] or max(each[at] for each in losses.values())

    listed = list(outline.ranked(loss, _MOST_INSIDE, [index[name] for name in names]))
    if any(len(outline.inside.get(at, ())) > _MOST_INSIDE for at in listed):
        note += f" Inside a block, only the {_MOST_INSIDE} largest losses are shown."
    rows = [(outline.title(at), {role: each[at] for role, each in losses.items()}) for at in listed]
    bars, stages = _bars(rows), {design.role: design.stages for design in designs}
    for at, (_, group) in zip(listed, bars, strict=True):  # a loss of 0% would read as perfect equipment
        group[:] = [
            bar._replace(text=NOT_BUILT) if stages[bar.role][at].arrangement == NOT_BUILT else bar for bar in group
        ]
    return Bars(bars, note.strip(), [outline.depth(at) for at in listed])


def _shared_out(outline: Outline, design: Shown) -> list[float]:
    losses = []
    for index, stage in enumerate(design.stages):
        block = design.stages[[index, *outline.around(index)][-1]]
        losses.append(
            (1 - (block.availability or 0)) * stage.loss_share / block.loss_share if block.loss_share else 0.0
        )
    return losses


def section_losses(data: ReportData, designs: Sequence[Shown]) -> Bars | None:
    """None if each stage is its own section."""
    if len(data.nominal["base"].section_losses) == len(data.plant.stages):
        return None
    losses = {design.role: data.nominal[design.role].section_losses for design in designs}
    names, note = _largest(losses, "section")
    return Bars(_bars([(name, {role: each[name] for role, each in losses.items()}) for name in names]), note)


def _largest(losses: Mapping[str, Mapping[str, float]], noun: str) -> tuple[list[str], str]:
    """The names by today's loss, and a note. A long list is cut to the largest losses today and in each new design."""
    today, *others = losses.values()
    drawn = sorted(today, key=lambda name: -today[name])
    note = ""
    if len(drawn) > MOST_BARS + 6:
        remaining = (name for each in others for name in sorted(each, key=each.__getitem__, reverse=True)[:3])
        drawn = list(dict.fromkeys((*drawn[:MOST_BARS], *remaining)))
        share = words.percent(sum(today[name] for name in drawn) / (sum(today.values()) or 1.0), 0)
        note = f"These {len(drawn)} of {len(today):,} {noun}s cause {share} of today's loss"
        note += ", and include the largest losses that remain after the changes." if others else "."
    return drawn, note


def _bars(rows: Sequence[tuple[str, Mapping[str, float]]]) -> list[tuple[str, list[Bar]]]:
    """From each name's unavailability by design. One bar stands for all where they are the same."""
    longest = max(max(losses.values()) for _, losses in rows) or 1.0
    found = []
    for name, losses in rows:
        bars = [Bar(role, loss / longest, f"{words.figure(100 * loss, 3)}%") for role, loss in losses.items()]
        is_same = all(math.isclose(loss, losses["base"]) for loss in losses.values())
        found.append((name, bars[:1] if is_same else bars))
    return found


def output_levels(data: ReportData, designs: Sequence[Shown]) -> Table | None:
    rows = output_rows([result.output_levels for result in results_of(data, designs)])
    note = "Output is the lesser of capacity and demand, as a share of full output." if data.plant.demand else ""
    return table(("Output", *(design.label for design in designs)), rows, note=note)


def causes(data: ReportData, designs: Sequence[Shown]) -> Table | None:
    rows = downtime.cause_rows([result.downtime for result in results_of(data, designs)])
    return table(("Cause", *(design.label for design in designs)), rows, note=downtime.NOTE)


def causes_by_stage(data: ReportData, outline: Outline) -> Table | None:
    """Of today's design."""
    if data.solution.base.downtime is None:
        return None
    header, rows = downtime.stage_rows(data.solution.base.downtime, outline)
    return table(("Today", *header), (Row((outline.title(at), *cells), depth=outline.depth(at)) for at, cells in rows))


def ladder_steps(result: FrontierResult) -> Table | None:
    """The first steps, and those around the last step that clears the hurdle."""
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
    note += "" if result.ladder_complete else "The ladder is long, so a step here may combine several."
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
    header = (
        "Differs from the best design in",
        words.MEASURE_NAMES[measure],
        "Worse by",
        *map(words.MEASURE_NAMES.get, names),
    )
    return table([str(title) for title in header], rows)


def no_cost_changes(result: SolveResult) -> Table | None:
    changes = result.no_cost_improvements
    rows = map(improvement_row, changes[:MOST_BARS])
    note = f"The best {MOST_BARS} of {len(changes):,}." if len(changes) > MOST_BARS else ""
    return table(IMPROVEMENT_HEADER, rows, 2, note)


def every_change(outline: Outline, designs: Sequence[Shown]) -> Table | None:
    """None if the recommendation already lists every change."""
    if all(sum(stage.changed for stage in design.stages) <= MOST_CHANGES for design in designs):
        return None
    today, *others = (design.stages for design in designs)
    rows = []
    for index in outline.with_blocks({index for other in others for index in outline.differing(other, today)}):
        labels, options, amounts = zip(*(change_cells(other[index], today[index]) for other in others), strict=True)
        cells = (outline.title(index), labels[0], *options, *("-" if each == "0" else each for each in amounts))
        rows.append(Row(cells, depth=outline.depth(index)))
    capital = [f"Added capital: {design.label.lower()}" for design in designs[1:]] if len(designs) > 2 else None
    return table(
        ("Stage", *(design.label for design in designs), *(capital or ["Added capital"])), rows, len(designs) + 1
    )
