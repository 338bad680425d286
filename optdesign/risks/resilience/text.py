"""The result of `resilience`, for a terminal."""

from __future__ import annotations

import itertools

from optdesign.risks.resilience.result import BowtieResult, Figures, ResilienceResult
from optdesign.risks.resilience.schema import BASE
from optdesign.view import words
from optdesign.view.terminal import Page

_MOST_LISTED = 10


def show_resilience(page: Page, result: ResilienceResult) -> None:
    page.heading(result.name)
    if result.curve:
        _show_curve(page, result)
        _show_sensitivity(page, result)
    if result.variants:
        _show_variants(page, result)
    _show_causes(page, result)
    if result.bowtie:
        _show_bowtie(page, result.bowtie)
    if result.couplings:
        _show_couplings(page, result)
    if result.base:
        _show_measures(page, result)


def _hours(value: float | None) -> str:
    return "not reached" if value is None else f"{value:,.6g} h"


def _share(value: float | None) -> str:
    return f"{100 * (value or 0):.6g}%"


def _show_curve(page: Page, result: ResilienceResult) -> None:
    level, horizon = _share(result.recovery_level), _hours(result.horizon)
    page.say(
        f"Resilience, the probability that the unit works well, falls to {words.percent(result.minimum, 2)} "
        f"at {_hours(result.minimum_time)} and is {words.percent(result.final_value, 2)} at {horizon}."
    )
    page.table(
        ("", "From the start"),
        [
            (f"Recovery to the level: resilience is back at {level}", _hours(result.recovery_time_to_level)),
            (f"Recovery of the loss: {level} of the dip is regained", _hours(result.recovery_time_of_loss)),
            (f"Area lost up to {horizon}", f"{words.figure(result.area_lost)} h"),
        ],
    )
    stated = ", ".join(f"{name} {words.probability(value)}" for name, value in (result.attributes or {}).items())
    lasts = "does not end" if result.duration is None else f"lasts {_hours(result.duration)}"
    page.say(f"Probability of being high: {stated}. The stress {lasts}.")


_HEADER = ("Minimum", "At", "To the level", "Of the loss", "Final", "Area lost")


def _cells(figures: Figures) -> tuple[str, ...]:
    return (
        words.percent(figures.minimum, 2),
        *map(_hours, (figures.minimum_time, figures.recovery_time_to_level, figures.recovery_time_of_loss)),
        words.percent(figures.final_value, 2),
        f"{words.figure(figures.area_lost)} h",
    )


def _show_sensitivity(page: Page, result: ResilienceResult) -> None:
    page.heading("Sensitivity: one attribute held low or high")
    page.table(("", *_HEADER), [(f"{row.attribute} {row.held}", *_cells(row)) for row in result.sensitivity])
    if "learning" not in (result.attributes or {}):
        page.say("The file does not quantify learning, so it has no row.")


def _show_variants(page: Page, result: ResilienceResult) -> None:
    page.heading("Variants")
    top = result.bowtie.top_probability if result.bowtie else None
    cases = [(BASE, result, top), *((row.name, row, row.top_probability) for row in result.variants)]
    has_top = not result.curve or any(probability != top for _, _, probability in cases)
    page.table(
        ("", *(_HEADER if result.curve else ()), *["Top event"] * has_top),
        [(name, *(_cells(row) if result.curve else ()), *[words.figure(p)] * has_top) for name, row, p in cases],
    )


def _say_rest(page: Page, count: int, noun: str) -> None:
    if count > 0:
        page.say(f"--json lists {words.counted(count, f'more {noun}')}.")


def _show_causes(page: Page, result: ResilienceResult) -> None:
    for (variant, start, end), group in itertools.groupby(result.causes, lambda cause: cause[:3]):
        causes = list(group)
        page.heading(f"Likely causes of the evidence from {_hours(start)} to {_hours(end)} ({variant})")
        page.table(
            ("Node", "State", "Prior", "Posterior"),
            [
                (row.node, row.state, words.figure(row.prior), words.figure(row.posterior))
                for row in causes[:_MOST_LISTED]
            ],
            text_columns=2,
        )
        _say_rest(page, len(causes) - _MOST_LISTED, "cause")


def _show_bowtie(page: Page, bowtie: BowtieResult) -> None:
    page.heading(f"Bow-tie: {bowtie.top} has probability {words.figure(bowtie.top_probability)}")
    if bowtie.consequences:
        width = 2 if bowtie.consequences[0].frequency is None else 3
        page.table(
            ("Consequence", "Probability", "A year")[:width],
            [
                (row.name, words.figure(row.probability), words.figure(row.frequency))[:width]
                for row in bowtie.consequences
            ],
        )
    page.heading("Basic events, by criticality: the fall in the top event's probability if each never occurs")
    page.table(
        ("Event", "Probability", "Criticality", "Birnbaum", "Risk achievement"),
        [
            (event, words.figure(probability), words.probability(criticality), *map(words.figure, others))
            for event, probability, criticality, *others in bowtie.importance[:_MOST_LISTED]
        ],
    )
    _say_rest(page, len(bowtie.importance) - _MOST_LISTED, "event")


def _show_couplings(page: Page, result: ResilienceResult) -> None:
    rule = result.screening
    assert rule is not None
    critical = sum(row.critical for row in result.couplings)
    page.heading(f"Critical couplings: {critical:,} of {len(result.couplings):,}")
    page.say(
        f"A coupling is critical if the {_share(rule.percentile)} quantile of its variability, scaled by "
        f"{rule.scale:g}, is above {rule.threshold:g} ({rule.samples:,} draws, seed {rule.seed})."
    )
    listed = result.couplings[: max(_MOST_LISTED, critical)]
    rows = [
        (
            *(name or "-" for name in (row.name, row.upstream, row.downstream)),
            words.figure(row.variability, 3),
            f"{words.figure(row.variability_low, 3)} to {words.figure(row.variability_high, 3)}",
            "yes" if row.critical else "no",
        )
        for row in listed
    ]
    page.table(("Coupling", "From", "To", "Variability", "95% interval", "Critical"), rows, text_columns=3)
    _say_rest(page, len(result.couplings) - len(listed), "coupling")


def _show_measures(page: Page, result: ResilienceResult) -> None:
    base = result.base
    assert base is not None
    page.heading(f"Measures, each on its own, by IROI{f' (in {result.currency})' if result.currency else ''}")
    stops, each, lost = (words.figure(value, 3) for value in (base.stops, base.hours_per_stop, base.hours_lost))
    page.say(f"As it is, the unit loses {lost} h of output a year: {stops} stops a year of running, {each} h each.")
    if result.measures:
        rows = [
            (
                row.name,
                words.figure(base.hours_lost - row.hours_lost, 3),
                *map(words.money, (row.delta_anp, row.delta_tci)),
                words.percent(row.iroi),
                words.money(row.npv),
                "yes" if row.clears_hurdle else "no",
            )
            for row in result.measures
        ]
        names = (words.MEASURE_NAMES[name] for name in ("delta_anp", "delta_tci", "iroi", "npv"))
        page.table(("Measure", "Hours a year saved", *names, f"Clears {_share(result.hurdle)}"), rows)
    if result.stage_text:
        page.heading("To compare these with spares, paste this under a plant's `stages`")
        print(result.stage_text, end="")  # the page would wrap a long line, and break the YAML
