"""The sections at mean inputs: reliability block diagrams, losses, the investment ladder and next-best designs."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.nominal.text import IMPROVEMENT_HEADER, improvement_row
from optdesign.analysis.report.parts import MOST_BARS, Bar, Bars, ReportData, Row, Shown, Table, table
from optdesign.analysis.report.recommendation import MOST_CHANGES, changes_between
from optdesign.analysis.trade_offs.frontier import FrontierResult
from optdesign.equipment.sizes import percent, units_needed, written_sizes
from optdesign.model.design_result import StageResult
from optdesign.model.evaluator import MEASURE_OF
from optdesign.view import words
from optdesign.view.plot_parts import shortened

MOST_STAGES = 24
_DRAWN_OF_MANY = 10
_MOST_UNITS = 6
_PITCH = 21  # pixels from unit to unit
_STEPS_AT_EACH_END = 5


class Unit(NamedTuple):
    y: float  # pixels from the flow line
    text: str
    kind: str  # runs, spare, or more (stands for units not drawn)


class Block(NamedTuple):
    """One stage or, if it has no units, a placeholder for consecutive stages that are not drawn."""

    name: str
    caption: str
    changed: bool
    units: Sequence[Unit] = ()


class Diagram(NamedTuple):
    design: Shown
    height: int
    blocks: Sequence[Block]


def diagrams(designs: Sequence[Shown]) -> list[Diagram]:
    """One diagram a design, all with the same stages in the same positions."""
    drawn = _drawn(designs)
    runs = [
        (is_drawn, list(run)) for is_drawn, run in itertools.groupby(range(len(designs[0].stages)), drawn.__contains__)
    ]
    found = []
    for design in designs:
        blocks: list[Block] = []
        for is_drawn, run in runs:
            stages = [design.stages[index] for index in run]
            blocks += map(_block, stages) if is_drawn or len(run) == 1 else [_gap(stages)]
        found.append(Diagram(design, _PITCH * max(len(block.units) for block in blocks) + 4, blocks))
    return found


def _drawn(designs: Sequence[Shown]) -> set[int]:
    """In a large plant, the stages with the most added capital, then those with the largest loss."""
    indices = range(len(designs[0].stages))
    if len(indices) <= MOST_STAGES:
        return set(indices)

    def weight(index: int) -> tuple[object, ...]:
        changes = ((design.stages[index].changed, abs(design.stages[index].delta_tci)) for design in designs[1:])
        return (*changes, designs[0].stages[index].loss_share)

    return set(sorted(indices, key=weight, reverse=True)[:_DRAWN_OF_MANY])


def _block(stage: StageResult) -> Block:
    sizes, needed = written_sizes(stage.arrangement), units_needed(stage.arrangement)
    units = [(percent(size), "runs" if unit < needed else "spare") for unit, size in enumerate(sizes)]
    if len(units) > _MOST_UNITS:
        units[_MOST_UNITS - 2 : -1] = [(f"+{len(units) - _MOST_UNITS + 1}", "more")]
    placed = [Unit(_PITCH * (index - (len(units) - 1) / 2), *unit) for index, unit in enumerate(units)]
    return Block(stage.stage, stage.label, stage.changed, placed)


def _gap(stages: Sequence[StageResult]) -> Block:
    changed = sum(stage.changed for stage in stages)
    return Block(words.counted(len(stages), "stage"), f"{changed:,} changed" if changed else "", False)


def stage_losses(designs: Sequence[Shown]) -> Bars:
    return _losses({d.role: {stage.stage: 1 - stage.availability for stage in d.stages} for d in designs}, "stage")


def section_losses(data: ReportData, designs: Sequence[Shown]) -> Bars | None:
    """None if each stage is its own section."""
    if len(data.nominal["base"].section_losses) == len(data.plant.stages):
        return None
    return _losses({design.role: data.nominal[design.role].section_losses for design in designs}, "section")


def _losses(losses: Mapping[str, Mapping[str, float]], noun: str) -> Bars:
    """Bars of unavailability. A long list is cut to the largest losses today and in each new design."""
    today, *others = losses.values()
    drawn = sorted(today, key=lambda name: -today[name])
    note = ""
    if len(drawn) > MOST_BARS + 6:
        remaining = (name for each in others for name in sorted(each, key=each.__getitem__, reverse=True)[:3])
        drawn = list(dict.fromkeys((*drawn[:MOST_BARS], *remaining)))
        share = words.percent(sum(today[name] for name in drawn) / (sum(today.values()) or 1.0), 0)
        note = f"These {len(drawn)} of {len(today):,} {noun}s cause {share} of today's loss"
        note += ", and include the largest losses that remain after the changes." if others else "."
    longest = max(each[name] for each in losses.values() for name in drawn) or 1.0
    rows = []
    for name in drawn:
        bars = [
            Bar(role, each[name] / longest, f"{words.figure(100 * each[name], 3)}%") for role, each in losses.items()
        ]
        rows.append((name, bars if any(each[name] != today[name] for each in others) else bars[:1]))
    return Bars(rows, note)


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


def every_change(designs: Sequence[Shown]) -> Table | None:
    """None if the recommendation already lists every change."""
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
