"""Pack a design into the engine's records, with one set of records for each copy of a stage."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from optdesign.equipment import lifetimes
from optdesign.equipment.ageing import RENEWALS
from optdesign.plant.schema import Plant
from optdesign.simulation import layout
from optdesign.simulation.layout import NONE, Extras, SimulationState
from optdesign.simulation.levels import levels_of
from optdesign.simulation.life_model import LifeModel
from optdesign.simulation.specs import (
    SAME_CAPACITY,
    BlockSpec,
    ModeSpec,
    ParallelSpec,
    PathSpec,
    StageSpec,
    UnitSpec,
    sections_of,
    stages_in,
)

Row = dict[str, Any]
Address = tuple[int, ...]
"""Which train and which copy in series, from the plant inwards."""


def build_state(plant: Plant, life: LifeModel, warm_up: float, target: float) -> SimulationState:
    """`warm_up` is in hours."""
    rows, demand = _Rows(life, plant.min_rate, plant.crews is not None), plant.demand_curve
    levels = levels_of(life.blocks, life.tanks, plant.min_rate, demand)
    boosts = [1 + tank.catch_up for tank in life.tanks] + [1.0]
    full = min(node["full"] * boost for node, boost in zip(rows.nodes, boosts, strict=False))
    full_level = np.searchsorted(levels["capacity"], full + SAME_CAPACITY / 2, "right") - 1
    has_timers = any(stage.has_timers for stage, _ in stages_in(life.blocks))
    has_extras = has_timers or life.stores or life.tanks or any(group["changeover"] for group in rows.groups)
    agenda = 2 << (len(rows.stages) + (len(rows.groups) if has_extras else 0) - 1).bit_length()
    constants = {"crews": plant.crews or 0, "full_level": full_level, "start": -warm_up, "target": target}
    return SimulationState(
        _filled(layout.PLANT, [constants | {"mean_demand": demand.mean}]),
        _filled(layout.NODE, rows.nodes),
        _filled(layout.GROUP, rows.groups) if rows.groups or has_extras else None,
        _filled(layout.STAGE, rows.stages),
        _filled(layout.UNIT, rows.units),
        _filled(layout.MODE, rows.modes),
        _filled(layout.PLANNED, [date._asdict() for date in sorted(life.planned)]),
        levels,
        np.zeros(agenda),
        np.zeros(agenda, np.int64),
        np.zeros(rows.accounts + 1, layout.ACCOUNT),
        np.zeros(len(levels)),
        _extras(plant, life, rows.needs, full) if has_extras else None,
    )


def _extras(plant: Plant, life: LifeModel, needs: list[Row], full: float) -> Extras:
    """`full` is the steady output with nothing failed."""
    starts = [0, *itertools.accumulate(store.stock for store in life.stores)]
    stores = [store._asdict() | {"first_arrival": at} for store, at in zip(life.stores, starts, strict=False)]
    seasons = [
        {"rate": rate, "share": share, "undersized": max(rate - full, 0.0)}
        for rate, share in zip(*plant.demand_curve, strict=True)
        if share and life.tanks
    ]
    return Extras(
        _filled(layout.NEED, needs),
        _filled(layout.STORE, stores),
        np.zeros(starts[-1]),
        _filled(layout.TANK, [tank._asdict() for tank in life.tanks]),
        _filled(layout.SEASON, seasons),
        np.zeros((len(seasons), len(life.tanks))),
        np.zeros((0, 1 + len(life.tanks))),
        np.zeros(len(layout.CAUSES)),
        np.zeros(len(plant.decisions), layout.STOP_COUNTS),
        np.zeros(len(stores), layout.STORE_COUNTS),
        np.zeros(len(life.tanks), layout.TANK_COUNTS),
    )


class _Rows:
    def __init__(self, life: LifeModel, min_rate: float, plant_has_crews: bool) -> None:
        self.min_rate, self.plant_has_crews = min_rate, plant_has_crews
        self.sections = sections_of(life.blocks, life.tanks)
        self.nodes: list[Row] = [{"parent": NONE} for _ in self.sections]
        self.groups: list[Row] = []
        self.stages: list[Row] = []
        self.units: list[Row] = []
        self.modes: list[Row] = []
        self.needs: list[Row] = []
        self.accounts, self.first_account = 0, {}
        for stage, _ in stages_in(life.blocks):
            self.first_account[stage.decision] = self.accounts
            self.accounts += sum(len(unit.modes) + len(layout.OTHER_ACCOUNTS) for unit in stage.units)
        for index, section in enumerate(self.sections):
            self._add(index, section, ())

    def _add(self, index: int, spec: BlockSpec | PathSpec, address: Address) -> None:
        node, first_stage, first_group = self.nodes[index], len(self.stages), len(self.groups)
        is_top = 0 <= node["parent"] < len(self.sections)
        node |= {"impact": spec.impact, "min_rate": self.min_rate if is_top else 0.0, "group": NONE}
        if isinstance(spec, StageSpec):
            self._add_stage(index, spec, _label(spec.decision, address))
            inner = 1.0
        elif isinstance(spec, ParallelSpec):
            if spec.standby is not None:
                node["group"] = first_group
                self.groups.append({"node": index, "label": _label(spec.decision, address), **spec.standby._asdict()})
            # Unlike branches need no address of their own, which an unbuilt neighbour would shift.
            paths = [(path, (*address, n if path is spec.paths[0] else 0)) for n, path in enumerate(spec.paths)]
            inner = sum(child["size"] * child["full"] for child in self._add_children(index, paths))
            node["is_parallel"] = True
        else:
            node["size"] = spec.size
            in_series = [
                (block, (*address, repeat, copy))
                for repeat in range(spec.copies)
                for block in spec.blocks
                for copy in range(block.copies)
            ]
            inner = min((child["full"] for child in self._add_children(index, in_series)), default=1.0)
        inner = inner if inner < 1 - SAME_CAPACITY else 1.0
        full = inner if spec.impact == 1 else 1 - spec.impact * (1 - inner)
        full = full if full >= node["min_rate"] - SAME_CAPACITY else 0.0
        node |= {"first_stage": first_stage, "end_stage": len(self.stages), "inner_full": inner, "full": full}
        for stage in self.stages[first_stage:]:  # an outer node overwrites what an inner one wrote
            if is_top:
                stage["top_node"] = index
            if node["group"] != NONE:
                stage |= {"first_group": first_group, "end_group": len(self.groups)}

    def _add_children(self, parent: int, children: Sequence[tuple[BlockSpec | PathSpec, Address]]) -> list[Row]:
        first, end = len(self.nodes), len(self.nodes) + len(children)
        self.nodes[parent] |= {"first_child": first, "end_child": end}
        self.nodes += ({"parent": parent} for _ in children)
        for index, (child, address) in enumerate(children, first):
            self._add(index, child, address)
        return self.nodes[first:end]

    def _add_stage(self, node: int, stage: StageSpec, label: int) -> None:
        units, modes, rules = self.units, self.modes, stage.standby
        account = self.first_account[stage.decision]
        for _, grouped in itertools.groupby(stage.units, lambda unit: unit.grade):
            same_grade = list(grouped)
            end = len(units) + len(same_grade)
            for unit in same_grade:
                pace, hazard_factor = unit.scaling(1 - rules.common_cause)
                units.append(
                    {
                        "stage": len(self.stages),
                        "first_mode": len(modes),
                        "end_mode": len(modes) + len(unit.modes),
                        "end_of_grade": end,
                        "renewal": RENEWALS.index(unit.renewal),
                        "account": account,
                        "size": unit.size,
                        "pace": pace,
                        "hazard_factor": hazard_factor,
                        "repair_factor": unit.repair_factor,
                        "repair_cost": unit.repair_cost,
                        "shock_rate": rules.common_cause * unit.rate if unit is same_grade[0] else 0.0,
                        "label": label,
                    }
                    | self._upkeep(unit)
                )
                modes += (_mode(mode, pace, label + 2 + number) for number, mode in enumerate(unit.modes))
                account, label = account + len(unit.modes) + len(layout.OTHER_ACCOUNTS), label + (1 << 8)
        self.stages.append(
            {
                "first_unit": len(units) - len(stage.units),
                "end_unit": len(units),
                "node": node,
                "needs_crew": stage.needs_crew,
                "shares_crews": stage.needs_crew and self.plant_has_crews,
                "decision": stage.decision,
                "restart": stage.restart,
                "trip_cost": stage.trip_cost,
                "keeps_output": stage.keeps_output,
                **rules._asdict(),
            }
        )

    def _upkeep(self, unit: UnitSpec) -> Row:
        """A unit's fields for its spare parts and overhauls."""
        first = len(self.needs)
        self.needs += ({"store": store, "share": share} for store, share in unit.parts)
        return {
            "first_need": first,
            "end_need": len(self.needs),
            "age": max(mode.age for mode in unit.modes),
            "repair_renews": unit.repair_renews,
            **{f"overhaul_{name}": value for name, value in unit.overhaul._asdict().items()},
        }


def _label(decision: int, address: Address) -> int:
    """Names random streams by their place in the plant alone, which gives designs common random numbers."""
    digest = hashlib.blake2b(repr(address).encode(), digest_size=7).digest() if any(address) else b""
    return (decision << 24) + int.from_bytes(digest)


def _mode(mode: ModeSpec, pace: float, label: int) -> Row:
    parameters = {
        f"{which}_{name}": value
        for which, distribution in (("life", mode.life), ("repair", mode.repair))
        for name, value in zip(("family", "scale", "spread", "shift"), lifetimes.parameters(distribution), strict=True)
    }
    return parameters | {
        "hazard_new": lifetimes.hazard(mode.life, 0),
        "hazard_now": lifetimes.hazard(mode.life, mode.age * pace),
        "repair_hazard": lifetimes.hazard(mode.repair, 0),
        "age": mode.age * pace,
        "share": mode.share,
        "label": label,
    }


def _filled(kind: np.dtype[Any], rows: Sequence[Row]) -> Any:
    """A field that a row lacks is zero."""
    records = np.zeros(len(rows), kind)
    for name in set().union(*rows).intersection(kind.names or ()):
        records[name] = [row.get(name, 0) for row in rows]
    return records
