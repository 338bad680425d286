"""`simulate` in the terminal. The report and the plots share its labels."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from optdesign.model.choice import hours_or_days
from optdesign.model.evaluator import MEASURE_OF
from optdesign.simulation.result import Criticality, Item, Ranking, SimulateResult
from optdesign.view import words

if TYPE_CHECKING:  # importing rich draws from the global random state, which the library leaves alone
    from optdesign.view.terminal import Page

_MOST_LISTED = 8
_MOST_LEVELS = 12
_MOST_YEARS = 30
_ITEM_COLUMNS = ("Share of stops", "Share of loss", "Birnbaum", "Failures")

CAUSE_NAMES = {
    "repair": "Repair",
    "parts": "Waiting for parts",
    "changeover": "Change-over",
    "restart": "Restart",
    "overhaul": "Overhaul",
    "planned": "Turnarounds and phases",
    "undersized": "Too little capacity",
}


def span(years: float) -> str:
    return f"{years:g} year{'' if years == 1 else 's'}"


def item_label(item: Item, *, with_stage: bool = True) -> str:
    """`pumps, unit 2 (standard), seal`, or `pumps (in compression)`"""
    unit = None if item.unit is None else f"unit {item.unit} ({item.grade})"
    stage = f"{item.stage} (in {item.block})" if item.block and unit is None else item.stage
    return ", ".join(filter(None, (stage if with_stage or unit is None else None, unit, item.mode)))


def against_long_run(result: SimulateResult) -> str:
    """Why the simulated availability may differ from the Markov model's."""
    kinds = (("store", result.spare_parts), ("tank", result.tanks))
    full = " and ".join(kind for kind, found in kinds if found)
    state = "every unit working" + (f" and every {full} full" if full else "")
    start = (
        f"Each run is counted after a warm-up of {span(result.warm_up)}"
        if result.warm_up
        else f"Each run starts with {state}, so its first years need not match the long run"
    )
    if math.isnan(result.long_run_availability):
        return f"{start}."
    planned = ", with no planned stops," if result.planned_loss_share else ""
    long_run = words.availability(result.long_run_availability)
    return f"{start}. Over the same years{planned} the Markov model gives {long_run}."


def _ranking_verdict(ranking: Ranking) -> str:
    if len(ranking.designs) == 1:
        return "There is only one design, so no order to check."
    if ranking.verdict == "holds":
        return "The ranking holds: each design beats all those after it by a significant margin."
    if ranking.best_verdict == "changes":
        better = min((d for d in ranking.designs if d.verdict == "better"), key=lambda d: d.simulated_rank)
        return f"The ranking changes: design {better.rank} beats the optimiser's best by a significant margin."
    first = "The best design stays first" if ranking.best_verdict == "holds" else "No design is shown to beat the first"
    if ranking.verdict == "changes":
        return f"{first}, but the order of the others changes."
    return f"{first}, but these runs cannot settle the whole order; more runs or years may."


def show_simulation(page: Page, result: SimulateResult) -> None:
    page.heading(result.name)
    page.say(f"{words.counted(result.runs, 'run')} of {span(result.years)} (seed {result.seed}).")
    page.say(f"Design: {result.changes}.")
    if not result.runs:
        return
    found = result.statistics["availability"]
    error = words.difference("availability", found.standard_error)
    page.heading(f"Availability over {span(result.years)}: {words.availability(found.mean)} (standard error {error})")
    page.say(against_long_run(result))
    _show_statistics(page, result)
    if result.target is not None:
        target, probability = words.availability(result.target), words.probability(result.target_odds)
        page.say(f"Probability of at least {target} over the whole run: {probability}.")
    if result.demand_met_target is not None:
        target, probability = words.availability(result.demand_met_target), words.probability(result.demand_met_odds)
        page.say(f"Probability that demand is met in full for at least {target} of the run: {probability}.")
    if result.undersized_loss_share:
        share = words.probability(result.undersized_loss_share)
        page.say(f"This design cannot meet demand even with nothing failed, which causes {share} of the lost output.")
    if result.planned_loss_share:
        page.say(f"Turnarounds and phases cause {words.probability(result.planned_loss_share)} of the lost output.")
    _show_causes(page, result)
    _show_spare_parts(page, result)
    _show_tanks(page, result)
    if _has_partial_output(result):
        _show_levels(page, result)
    if len(result.by_year) > 1:
        _show_years(page, result)
    _show_criticality(page, result)
    if result.ranking is not None:
        _show_ranking(page, result.ranking)


def _show_statistics(page: Page, result: SimulateResult) -> None:
    titles = {"stops": "Stops caused by failures", "downtime": "Hours stopped", "failures": "Unit failures"}
    rows = []
    for name, spread in result.statistics.items():
        levels, gaps = (spread.mean, spread.p5, spread.p50, spread.p95), (spread.sd, spread.standard_error)
        if name == "demand_met" and not _has_partial_output(result):
            continue  # it equals the availability
        if name in titles:
            rows.append((titles[name], *(words.figure(value, 3) for value in (*levels, *gaps))))
        else:
            figures = (*(words.measure(name, v) for v in levels), *(words.difference(name, v) for v in gaps))
            rows.append((words.MEASURE_NAMES[name], *figures))
    page.table(("Per run", "Mean", "P5", "P50", "P95", "SD", "Standard error"), rows)


def _show_causes(page: Page, result: SimulateResult) -> None:
    causes = [each for each in result.loss_by_cause if each.share]
    if any(each.cause not in ("repair", "planned", "undersized") for each in causes):
        page.heading("Lost output by cause")
        rows = (
            (CAUSE_NAMES[each.cause], words.figure(each.hours, 3), words.probability(each.share)) for each in causes
        )
        page.table(("Cause", "Hours of output a year", "Share"), rows)
    if result.stage_stops:
        page.heading("Trips and overhauls a year")
        stages = sorted(result.stage_stops, key=lambda each: (-each.trip_cost - each.overhaul_cost, -each.trips))
        figures = (
            (name, words.figure(trips, 3), words.money(cost), words.figure(overhauls, 3), words.money(overhaul_cost))
            for name, trips, cost, overhauls, overhaul_cost in stages
        )
        _show_first(page, ("Stage", "Trips", "Their cost", "Overhauls", "Their cost"), list(figures))


def _show_spare_parts(page: Page, result: SimulateResult) -> None:
    if result.spare_parts:
        page.heading("Spare parts")
        rows = [
            (
                each.part,
                str(each.stock),
                words.probability(each.out_of_stock_share),
                words.figure(each.used, 3),
                words.probability(each.wait_share),
                words.figure(each.mean_wait, 3),
            )
            for each in sorted(result.spare_parts, key=lambda each: -each.used * (each.mean_wait or 0.0))
        ]
        _show_first(page, ("Part", "Stock", "Out of stock", "Used a year", "Repairs that wait", "Mean wait, h"), rows)


def _show_tanks(page: Page, result: SimulateResult) -> None:
    if result.tanks:
        page.heading("Tanks")
        rows = [
            (
                each.tank,
                hours_or_days(each.size),
                words.percent(each.mean_level / each.size),
                words.probability(each.empty_share),
                words.figure(each.times_emptied, 3),
                words.probability(each.full_share),
                words.figure(each.times_filled, 3),
            )
            for each in result.tanks
        ]
        header = ("Tank", "Size", "Mean level", "Time empty", "Empties a year", "Time full", "Fills a year")
        _show_first(page, header, rows)


def _show_first(page: Page, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    page.table(header, rows[:_MOST_LISTED])
    if len(rows) > _MOST_LISTED:
        page.say(f"  ... and {len(rows) - _MOST_LISTED:,} more, which --json lists.")


def _has_partial_output(result: SimulateResult) -> bool:
    return any(0 < level.rate < 1 for level in result.output_levels)


def _show_levels(page: Page, result: SimulateResult) -> None:
    page.heading("Time at each output level")
    levels = result.output_levels
    rows = [(words.setting(level.rate, "share", 4), level.share) for level in levels]
    if len(levels) > _MOST_LEVELS:
        bands: dict[int, float] = defaultdict(float)
        for level in levels:
            bands[math.ceil(10 * level.rate - 1e-9)] += level.share
        rows = [(f"over {10 * top - 10}% to {10 * top}%" if top else "0%", share) for top, share in bands.items()]
    page.table(("Output", "Share of time"), ((output, words.availability(share)) for output, share in rows))
    if len(levels) > _MOST_LEVELS:
        page.say(f"--json lists all {len(levels):,} levels.")


def _show_years(page: Page, result: SimulateResult) -> None:
    page.heading("By year, on average")
    shown = [True] * 5 + [result.by_year[0].anp is not None, result.target is not None]
    header = ("Year", "Output", "Standard error", "Stops", "Hours stopped", "Net profit a year", "Meets target")
    rows = (
        (
            str(year.year) + (" (part)" if year.year > result.years else ""),
            words.availability(year.availability),
            words.difference("availability", year.standard_error),
            words.figure(year.stops, 3),
            words.figure(year.downtime, 3),
            words.money(year.anp),
            words.probability(year.target_odds),
        )
        for year in result.by_year[:_MOST_YEARS]
    )
    table = [list(itertools.compress(row, shown)) for row in (header, *rows)]
    page.table(table[0], table[1:])
    if len(result.by_year) > _MOST_YEARS:
        page.say(f"... and {len(result.by_year) - _MOST_YEARS:,} more, which --json and --csv list.")


def _show_criticality(page: Page, result: SimulateResult) -> None:
    stages, units, modes = result.criticality
    page.heading("What stops the plant")
    if is_nested := any(item.block for item in stages):
        _show_blocks(page, result.criticality)
    for title, items, is_informative in (
        ("Stage", stages, not is_nested and (len(stages) > 1 or len(modes) == 1)),
        ("Unit", units, len(units) > len(stages)),
        ("Mode", modes, any(item.mode for item in modes)),
    ):
        if is_informative:
            _show_first(page, (title, *_ITEM_COLUMNS), [_item_row(item, with_stage=len(stages) > 1) for item in items])
    page.say(f"Birnbaum importance is computed at {span(result.importance_at)}, with every unit running and no repair.")
    kinds = (("overhauls", any(each.overhauls for each in result.stage_stops)), ("tanks", result.tanks))
    if left_out := " and ".join(kind for kind, found in kinds if found):
        page.say(f"It leaves out {left_out}, which the shares of stops and of loss allow for.")


def _show_blocks(page: Page, criticality: Criticality) -> None:
    rows = []
    for block in criticality.blocks[:_MOST_LISTED]:
        inside = [item for item in criticality.stages if item.block == block.stage]
        rows.append(_item_row(block, with_stage=True))
        rows += [(f"  {item.stage}", *_item_row(item, with_stage=True)[1:]) for item in inside[:_MOST_LISTED]]
    page.table(("Block, and stages in it", *_ITEM_COLUMNS), rows)
    if (left := len(criticality.blocks) + sum(bool(item.block) for item in criticality.stages) - len(rows)) > 0:
        page.say(f"  ... and {left:,} more, which --json lists.")


def _item_row(item: Item, *, with_stage: bool) -> tuple[str, ...]:
    shares = map(words.probability, (item.downing_index, item.loss_share))
    figures = (words.figure(value, 3) for value in (item.birnbaum, item.failures))
    return item_label(item, with_stage=with_stage), *shares, *figures


def _show_ranking(page: Page, ranking: Ranking) -> None:
    measure = MEASURE_OF.get(ranking.objective, ranking.objective)
    page.heading(f"The optimiser's designs on common random numbers: {words.in_sentence(measure)}")
    page.say(_ranking_verdict(ranking))
    rows = []
    for each in ranking.designs:
        pairs = zip(each.design, ranking.designs[0].design, strict=True)
        changes = "; ".join(own.described for own, best in pairs if own != best)
        values = (words.measure(measure, value) for value in (each.value, each.simulated))
        gaps = (words.difference(measure, gap) if each.verdict else "" for gap in (each.gives_up, each.gives_up_error))
        rows.append(
            (str(each.rank), changes, each.verdict or "", *values, *gaps, words.availability(each.availability))
        )
    figures = ("Markov model", "Simulated", "Worse by", "Standard error", "Availability")
    page.table(("Rank", "Differs from the best in", "Verdict", *figures), rows, text_columns=3)
