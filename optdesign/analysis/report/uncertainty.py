"""The spread of a design's figures, the win shares and the tornado."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from typing import NamedTuple

from optdesign.analysis.report.data import Dossier
from optdesign.analysis.report.evidence import MOST_BARS
from optdesign.analysis.report.parts import Bar, Bars, Table, table
from optdesign.analysis.report.recommendation import changes_between
from optdesign.analysis.uncertainty.evaluate import Effect, EvaluateResult
from optdesign.analysis.uncertainty.plots import contested_options, has_notable_winner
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
        if each.sd and name in ("availability", "anp", "delta_anp", "delta_tci", "iroi", "npv")
    )
    note = "One sample in twenty lies under P5, and one in twenty over P95."
    return table(("Measure", "At mean inputs", "Mean", "P5", "P50", "P95"), rows, note=note)


def win_shares(dossier: Dossier) -> Bars | None:
    choice, best = dossier.robust, dossier.solution.design
    if choice is None or not choice.winners:
        return None
    note = f"Each sample was solved afresh: {words.counted(choice.distinct_winners, 'design')} won at least once."
    if choice.infeasible_samples:
        note += f" In {choice.infeasible_samples:,} samples no design meets the constraints."
    rows = []
    if has_notable_winner(choice):
        for winner in choice.winners[:_MOST_WINNERS]:
            differences = changes_between(winner.design, best, 120)
            name = "Today's design" if winner.changes == "base" else f"Instead, {differences}"
            rows.append(
                (name if differences else "The design that is best at mean inputs", not differences, winner.share)
            )
    else:
        chosen = {stage.choice for stage in best}
        options = contested_options(choice)[:MOST_BARS]
        rows = [(str(each), each.choice in chosen, each.share) for each in options]
        note += " None wins often, so these are the stages least sure of their best option; blue where it is chosen."
    return Bars(
        [(name, [Bar("best" if own else "base", share, words.probability(share))]) for name, own, share in rows], note
    )


def tornado(dossier: Dossier) -> Tornado | None:
    effects = [effect for effect in dossier.spread.effects if effect.swing] if dossier.spread else []
    if not effects:
        return None
    measure = effects[0].measure
    nominal = dossier.nominal["best"].measures[measure]
    effects = [each for each in effects[:MOST_BARS] if (each.swing or 0) > 1e-9 * (effects[0].swing or 0)]
    ends = [(effect.at_p5 or 0.0, effect.at_p95 or 0.0) for effect in effects]
    low, high = min(nominal, *map(min, ends)), max(nominal, *map(max, ends))

    def place(value: float) -> float:
        return (value - low) / (high - low)

    swings = []
    for effect, pair in zip(effects, ends, strict=True):
        bars = [
            (kind, place(min(nominal, at)), place(max(nominal, at)))
            for kind, at in zip(("low", "high"), pair, strict=True)
        ]
        bars.sort(key=lambda bar: bar[1] - bar[2])  # where both go one way, the shorter lies on top
        least, most = (words.measure(measure, value) for value in sorted(pair))
        swings.append(Swing(_input_name(effect.path), _input_range(dossier.plant, effect), bars, least, most))
    count = len(dossier.plant.uncertain)
    note = f"The {len(swings)} strongest of {count:,} uncertain inputs." if len(swings) < count else ""
    return Tornado(words.in_sentence(measure), words.measure(measure, nominal), place(nominal), swings, note)


def _input_name(path: str) -> str:
    owner, _, key = re.sub(r"^(stages|economics)\.", "", path).rpartition(".")
    owner = re.sub(r"\.(grades|modes|supply\.segments)\.", ", ", owner)
    key = key.upper() if key in ("mtbf", "mttr") else key.replace("_", " ")
    return f"{owner}: {key}" if owner else key


def _input_range(plant: Plant, effect: Effect) -> str:
    """Empty where the unit is not known: a bare number would mislead."""
    unit = "/yr" if effect.path.endswith(".records") else None
    with contextlib.suppress(InstanceError):
        if reader := reader_at(Plant, locate(plant._source, effect.path, Plant)):
            unit = reader.quantity.kind
    return "" if unit is None else " to ".join(_amount(end, unit) for end in (effect.input_p5, effect.input_p95))


def _amount(value: float, unit: str) -> str:
    if unit == "share":
        return words.availability(value)
    return words.money(value) if unit == "money" else f"{words.figure(value, 3)} {unit}".strip()
