"""Summarise the runs: lost output by cause, trips and overhauls, spare parts and tanks."""

from __future__ import annotations

from collections.abc import Iterator

from optdesign.simulation.engine import Tally
from optdesign.simulation.layout import CAUSES
from optdesign.simulation.life_model import LifeModel
from optdesign.simulation.result import CauseOfLoss, PartUse, StageStops, TankUse
from optdesign.simulation.specs import stages_in


def loss_by_cause(tally: Tally, undersized: float, years: float) -> tuple[CauseOfLoss, ...]:
    """`undersized` is what a run loses even with nothing failed."""
    runs, charged = len(tally.runs), tally.accounts["loss"]
    by_cause = {"repair": charged[:-1].sum(), "planned": charged[-1]}
    if len(tally.loss_by_cause):
        by_cause = dict(zip(CAUSES, tally.loss_by_cause, strict=True))
    hours = {cause: float(by_cause.get(cause, 0.0)) / runs for cause in CAUSES} | {"undersized": undersized}
    total = sum(hours.values())
    return tuple(CauseOfLoss(cause, own / years, own / total if total else None) for cause, own in hours.items())


def stage_stops(life: LifeModel, tally: Tally, years: float) -> Iterator[StageStops]:
    for stage, _ in stages_in(life.blocks):
        if stage.has_timers:
            sums = tally.stop_counts[stage.decision].tolist()
            yield StageStops(stage.name, *(total / len(tally.runs) / years for total in sums))


def part_use(life: LifeModel, tally: Tally, years: float, hours_per_year: float) -> Iterator[PartUse]:
    all_years = len(tally.runs) * years
    for store, (taken, waits, hours_waited, hours_out) in zip(life.stores, tally.store_counts.tolist(), strict=True):
        out_of_stock = min(hours_out / all_years / hours_per_year, 1.0) if store.stock else 1.0
        per_part = (waits / taken, hours_waited / taken) if taken else (None, None)
        yield PartUse(store.name, store.stock, out_of_stock, taken / all_years, *per_part)


def tank_use(life: LifeModel, tally: Tally, years: float, hours_per_year: float) -> Iterator[TankUse]:
    all_years = len(tally.runs) * years
    for tank, sums in zip(life.tanks, tally.tank_counts, strict=True):
        level, empty, full = (
            float(sums[name]) / all_years / hours_per_year for name in ("level_hours", "hours_empty", "hours_full")
        )
        emptied, filled = (float(sums[name]) / all_years for name in ("times_empty", "times_full"))
        yield TankUse(tank.name, tank.size, level, min(empty, 1.0), emptied, min(full, 1.0), filled)
