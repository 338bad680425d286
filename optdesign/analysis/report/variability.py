"""The section on uncertain inputs: statistics, win shares and the tornado chart."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from optdesign.analysis.report.parts import MOST_BARS, Bar, Bars, ReportData, Table, table
from optdesign.analysis.report.recommendation import changes_between
from optdesign.analysis.uncertainty.evaluate import Effect, EvaluateResult
from optdesign.analysis.uncertainty.plots import contested_options, has_notable_winner
from optdesign.analysis.uncertainty.text import input_name, input_values_note, mean_iroi_note, varies
from optdesign.core.errors import InstanceError
from optdesign.core.paths import locate, reader_at
from optdesign.plant.schema import Plant
from optdesign.view import words

_MOST_WINNERS = 6


class Swing(NamedTuple):
    name: str
    inputs: str
    ends: Sequence[tuple[str, float, float]]  # low or high, and where its bar starts and stops, from 0 to 1
    least: str
    most: str


class Tornado(NamedTuple):
    measure: str
    nominal: str
    middle: float
    swings: Sequence[Swing]
    note: str


def statistics(result: EvaluateResult) -> Table | None:
    rows = (
        (
            words.MEASURE_NAMES[name],
            *(words.measure(name, value) for value in (getattr(result, name), each.mean, each.p5, each.p50, each.p95)),
        )
        for name, each in (result.statistics or {}).items()
        if varies(each) and name in ("availability", "anp", "delta_anp", "delta_tci", "iroi", "npv")
    )
    note = "One sample in twenty lies below P5, and one in twenty above P95."
    note = f"{note} {mean_iroi_note(result.statistics or {})}".strip()
    return table(("Measure", "At mean inputs", "Mean", "P5", "P50", "P95"), rows, note=note)


def win_shares(data: ReportData) -> Bars | None:
    choice, best = data.robust, data.solution.design
    if choice is None or not choice.winners:
        return None
    note = (
        f"Each sample was optimised separately: {words.counted(choice.distinct_winners, 'design')} won at least once."
    )
    if choice.infeasible_samples:
        note += f" In {choice.infeasible_samples:,} samples no design meets the constraints."
    rows = []
    if has_notable_winner(choice):
        for winner in choice.winners[:_MOST_WINNERS]:
            differences = changes_between(winner.design, best, 120)
            name = "Today's design" if winner.changes == "base" else f"Alternative with {differences}"
            rows.append(
                (name if differences else "The design that is best at mean inputs", not differences, winner.share)
            )
    else:
        chosen = {stage.choice for stage in best}
        options = contested_options(choice)[:MOST_BARS]
        rows = [(each.described, each.choice in chosen, each.share) for each in options]
        note += " None wins often, so the bars show the stages whose best option is least certain."
        note += " Blue marks an option of the design that is best at mean inputs."
    return Bars(
        [(name, [Bar("best" if own else "base", share, words.probability(share))]) for name, own, share in rows], note
    )


def tornado(data: ReportData) -> Tornado | None:
    effects = [effect for effect in data.sampled.effects if effect.swing] if data.sampled else []
    if not effects:
        return None
    measure = effects[0].measure
    nominal = data.nominal[measure]
    effects = [each for each in effects[:MOST_BARS] if (each.swing or 0) > 1e-9 * (effects[0].swing or 0)]
    ends = [(effect.at_p5 or 0.0, effect.at_p95 or 0.0) for effect in effects]
    low, high = min(nominal, *map(min, ends)), max(nominal, *map(max, ends))

    def scaled(value: float) -> float:
        return (value - low) / (high - low)

    swings = []
    for effect, pair in zip(effects, ends, strict=True):
        bars = [
            (kind, scaled(min(nominal, at)), scaled(max(nominal, at)))
            for kind, at in zip(("low", "high"), pair, strict=True)
        ]
        bars.sort(key=lambda bar: bar[1] - bar[2])  # if both bars are on one side, the shorter is drawn on top
        least, most = (words.measure(measure, value) for value in sorted(pair))
        swings.append(Swing(input_name(effect.path), _input_range(data.plant, effect), bars, least, most))
    count = len(data.plant.uncertain)
    note = f"The {len(swings)} most influential of {count:,} uncertain inputs." if len(swings) < count else ""
    return Tornado(words.in_sentence(measure), words.measure(measure, nominal), scaled(nominal), swings, note)


def input_values(data: ReportData) -> Bars | None:
    if data.robust is None or not data.robust.input_values:
        return None
    listed, currency = data.robust.input_values[:MOST_BARS], data.robust.currency
    rows = [
        (input_name(each.path), [Bar("best", each.value / listed[0].value, words.money(each.value, currency))])
        for each in listed
    ]
    return Bars(rows, input_values_note(data.robust, MOST_BARS))


def _input_range(plant: Plant, effect: Effect) -> str:
    """Empty if the unit is unknown, since a bare number would mislead."""
    unit = "/yr" if effect.path.endswith(".records") else None
    with contextlib.suppress(InstanceError):
        if reader := reader_at(Plant, locate(plant._source, effect.path, Plant)):
            unit = reader.quantity.kind
    return "" if unit is None else " to ".join(_amount(end, unit) for end in (effect.input_p5, effect.input_p95))


def _amount(value: float, unit: str) -> str:
    if unit == "share":
        return words.availability(value)
    return words.money(value) if unit == "money" else f"{words.figure(value, 3)} {unit}".strip()
