"""The sections on the choice of design: its changes, the investment ladder and next-best designs."""

from __future__ import annotations

from collections.abc import Sequence

from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.nominal.text import IMPROVEMENT_HEADER, change_cells, improvement_row
from optdesign.analysis.report.parts import MOST_BARS, Row, Shown, Table, table
from optdesign.analysis.report.recommendation import MOST_CHANGES, changes_between
from optdesign.analysis.trade_offs.frontier import FrontierResult
from optdesign.model.evaluator import MEASURE_OF
from optdesign.model.outline import Outline
from optdesign.view import words
from optdesign.view.plot_parts import shortened

_STEPS_AT_EACH_END = 5


def money(currency: str | None, designs: Sequence[Shown]) -> Table | None:
    """The whole plant's, with one column for each design. What a change gains is on the first page."""
    rows = []
    for name in ("anp", "tci", "roi"):
        cells = [words.measure(name, getattr(design.result, name)) for design in designs]
        if set(cells) - {"-", "0"}:
            rows.append((words.MEASURE_NAMES[name] + (f" ({currency})" if currency and name != "roi" else ""), *cells))
    return table(("The whole plant", *(design.label for design in designs)), rows)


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


def every_change(outline: Outline, designs: Sequence[Shown], listed: int = MOST_CHANGES) -> Table | None:
    """None if the recommendation, which lists up to `listed` changes, has them all."""
    if all(sum(stage.changed for stage in design.stages) <= listed for design in designs):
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
