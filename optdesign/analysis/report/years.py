"""The simulation's section: how output varies from year to year, and its figures beside the model's."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from optdesign.analysis.report.losses import share
from optdesign.analysis.report.parts import MOST_BARS, Bar, Bars, ReportData, Shown, Table, table
from optdesign.simulation.result import SimulateResult, Year
from optdesign.simulation.text import CAUSE_NAMES, item_label, span
from optdesign.view import plot_style as style
from optdesign.view import words

_COLOURS = {"base": style.GREY, "best": style.BLUE}


def simulated_designs(data: ReportData, designs: Sequence[Shown]) -> list[tuple[Shown, SimulateResult]]:
    return [(design, data.simulated[design.role]) for design in designs if design.role in data.simulated]


def _whole_years(run: SimulateResult) -> Sequence[Year]:
    """A part of a year varies more than a whole one does."""
    return run.by_year[: math.floor(run.years + 1e-9)]


def yearly_sd(run: SimulateResult) -> float:
    """Of one year's availability, over every whole year of every run."""
    means, sds = np.array([(year.availability, year.sd) for year in _whole_years(run)]).T
    return float(np.sqrt(np.mean(sds**2) + np.var(means)))


def spread(runs: Sequence[tuple[Shown, SimulateResult]]) -> Table | None:
    def column(run: SimulateResult) -> dict[str, str]:
        cells, over_run = {}, run.statistics["availability"]
        if years := _whole_years(run):
            cells["Standard deviation of one year's availability"] = words.difference("availability", yearly_sd(run))
        if run.target is not None and years:
            under = 1 - sum(year.target_odds or 0.0 for year in years) / len(years)
            cells[f"Years under {words.availability(run.target)}"] = words.probability(under)
        for title, value in (("P5", over_run.p5), ("P50", over_run.p50), ("P95", over_run.p95)):
            cells[f"Availability over {span(run.years)}, {title}"] = words.availability(value)
        if run.target is not None:
            title = f"Probability of at least {words.availability(run.target)} over {span(run.years)}"
            cells[title] = words.probability(run.target_odds)
        return cells

    return _by_design("Simulated", {design.label: column(run) for design, run in runs})


def beside_the_model(data: ReportData, runs: Sequence[tuple[Shown, SimulateResult]]) -> Table | None:
    causes = {each.cause for _, run in runs for each in run.loss_by_cause if each.hours}

    def column(design: Shown, run: SimulateResult) -> dict[str, str]:
        found, is_like = run.statistics, not data.plant.ages or run.years == data.plant.conditions.life
        return {
            "Availability, Markov model": words.availability(run.long_run_availability),
            "Availability, simulated": words.availability(found["availability"].mean),
            "Standard error of that": words.difference("availability", found["availability"].standard_error),
            **{
                f"Lost to {CAUSE_NAMES[each.cause].lower()}, simulated": share(each.hours / data.plant.hours_per_year)
                for each in run.loss_by_cause
                if len(causes) > 1 and each.cause in causes
            },
            "Stops a year of any cause, Markov model": words.figure(
                design.result.stops_per_year if is_like else None, 3
            ),
            "Stops a year caused by failures, simulated": words.figure((found["stops"].mean or 0.0) / run.years, 3),
            "Hours stopped a year, simulated": words.figure((found["downtime"].mean or 0.0) / run.years, 3),
            "Net profit a year, simulated": words.money(found["anp"].mean) if "anp" in found else "-",
        }

    return _by_design("Mean over the same years", {design.label: column(design, run) for design, run in runs})


def _by_design(heading: str, columns: Mapping[str, Mapping[str, str]]) -> Table | None:
    rows = ((title, *(each[title] for each in columns.values())) for title in next(iter(columns.values())))
    return table((heading, *columns), (row for row in rows if set(row[1:]) != {"-"}))


def draw_years(runs: Sequence[tuple[Shown, SimulateResult]], ax: Any) -> None:
    for design, run in runs:
        years, means, sds = np.array([(year.year, year.availability, year.sd) for year in run.by_year]).T
        colour = _COLOURS[design.role]
        ax.plot(years, means, color=colour, marker="o" if len(years) <= 40 else "", ms=4, label=design.label)
        ax.fill_between(years, np.maximum(means - sds, 0), np.minimum(means + sds, 1), color=colour, alpha=0.15, lw=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlabel("Year")
    style.percent_axis(ax.yaxis, "Availability")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)


def stop_causes(run: SimulateResult, role: str) -> Bars | None:
    """Each failure mode's share of the stops, or each stage's if the file names no modes."""
    stages, _, modes = run.criticality
    items = [item for item in (modes if any(mode.mode for mode in modes) else stages) if item.downing_index]
    shares = [(item_label(item), item.downing_index or 0.0) for item in items[:MOST_BARS]]
    rows = [(label, [Bar(role, own / shares[0][1], words.probability(own))]) for label, own in shares]
    return Bars(rows, f"The first {len(rows)} of {len(items):,}." if len(rows) < len(items) else "") if rows else None
