"""Whether the simulation bears out the page's figures: the gain over the base, and the availability."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optdesign.analysis.report.parts import Check, ReportData
from optdesign.core.sampling import statistics
from optdesign.economics import profit
from optdesign.economics.periods import years_of
from optdesign.economics.schema import economic_terms
from optdesign.model.designs import read_design
from optdesign.model.finance import measures_over
from optdesign.simulation.ranking import FEWEST_VARYING_RUNS
from optdesign.simulation.result import SimulateResult
from optdesign.simulation.text import span
from optdesign.view import words

_BIAS = 0.05  # of the output at stake: short runs are biased, as every unit starts working
_ERRORS = 3


def simulation_checks(data: ReportData) -> Iterator[Check]:
    if not data.simulated:
        return
    changed = data.simulated.get("best") or data.simulated.get("runner_up")
    level = _availability_check(data)
    if changed is not None:
        yield _gain_check(data, changed)
    if changed is None or not level.is_good:
        yield level


def _gain_check(data: ReportData, run: SimulateResult) -> Check:
    """Both designs met the same random numbers, so the failures that they share cancel run by run."""
    plant, base = data.plant, data.simulated["base"]
    key = "anp" if plant.economics else "availability"
    gain = statistics(run.sampled[key] - base.sampled[key])
    found, error = gain.mean or 0.0, gain.standard_error or 0.0
    model = measures_over(plant, read_design(plant, run.design), years_of(run.years))
    expected = at_stake = run.long_run_availability - base.long_run_availability
    capital, needed = float(model["delta_tci"][0]), 0.0
    if plant.economics:
        expected, needed = float(model["delta_anp"][0]), plant.economics.hurdle * capital
        at_stake = float(profit.added_profit(economic_terms(plant.economics), at_stake, 0.0, 0.0)[0])

    def amount(value: float) -> str:
        return words.difference(key, value, plant.currency)

    subject = "it" if data.recommended_role == "best" and "best" in data.simulated else "the best change"
    text = (
        f"Over {span(run.years)}, on the same random numbers as today's design, {subject} gains {amount(found)} "
        f"{'a year' if plant.economics else 'of availability'} (standard error {amount(error)})"
        + (f", an IROI of {words.percent(found / capital)}" if plant.economics and capital > 0 else "")
        + f". The Markov model gives {amount(expected)}"
    )
    is_whole = not plant.ages or run.years == plant.conditions.life
    text += "." if is_whole else f" for those years; the figures above cover {span(plant.conditions.life)} of wear."
    varying = np.count_nonzero(np.abs(run.sampled["availability"] - base.sampled["availability"]) > 1e-13)
    if varying < FEWEST_VARYING_RUNS and at_stake:
        return Check(False, "Simulation cannot confirm the gain.", f"{text} Too few runs differ; take more.")
    is_overturned = (found - needed) * (expected - needed) < 0 and abs(found - needed) > _ERRORS * error
    if is_overturned or abs(found - expected) > max(_ERRORS * error, _BIAS * abs(at_stake), 1e-9 * abs(expected)):
        verdict = " That reverses the verdict on the hurdle." if is_overturned and plant.economics else ""
        return Check(False, f"Simulation gives a {'larger' if found > expected else 'smaller'} gain.", text + verdict)
    if abs(found - needed) < _ERRORS * error:
        doubt = "on which side of the hurdle it lies" if plant.economics else "that there is a gain"
        return Check(False, "Simulation cannot confirm the gain.", f"{text} These runs do not show {doubt}; take more.")
    return Check(is_whole, "Simulation agrees." if is_whole else "Simulation agrees, for other years.", text)


def _availability_check(data: ReportData) -> Check:
    role = data.recommended_role
    run = data.simulated[role]
    found, expected = run.statistics["availability"], run.long_run_availability
    assert found.mean is not None
    agrees = abs(found.mean - expected) <= max(_ERRORS * (found.standard_error or 0.0), _BIAS * (1 - expected))
    title = (
        "Simulation agrees." if agrees else f"Simulation gives {'more' if found.mean > expected else 'less'} output."
    )
    subject = "it" if role == "best" else "today's design"
    text = (
        f"Over {span(run.years)} {subject} has an availability of {words.availability(found.mean)} (standard error "
        f"{words.difference('availability', found.standard_error)}); the Markov model gives "
        f"{words.availability(expected)}."
    )
    return Check(agrees, title, text)
