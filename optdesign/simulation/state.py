"""Pack a design into the engine's records, with one set of records for each copy of a stage."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from optdesign.equipment import lifetimes
from optdesign.equipment.ageing import RENEWALS
from optdesign.simulation import layout
from optdesign.simulation.layout import NONE, SimulationState
from optdesign.simulation.specs import (
    SAME_CAPACITY,
    BlockSpec,
    ModeSpec,
    ParallelSpec,
    PathSpec,
    PlannedEvent,
    StageSpec,
    stages_in,
)

Row = dict[str, Any]
Address = tuple[int, ...]
"""Which train and which copy in series, from the plant inwards."""


def build_state(
    blocks: tuple[BlockSpec, ...],
    dates: Sequence[PlannedEvent],
    levels: Any,
    *,
    min_rate: float,
    crews: int | None,
    warm_up: float,
    target: float,
) -> SimulationState:
    rows = _Rows(blocks, min_rate, crews is not None)
    full_level = np.searchsorted(levels["capacity"], rows.nodes[0]["full"] + SAME_CAPACITY / 2, "right") - 1
    queue = 2 << (len(rows.stages) - 1).bit_length()
    return SimulationState(
        _filled(layout.PLANT, [{"crews": crews or 0, "full_level": full_level, "start": -warm_up, "target": target}]),
        _filled(layout.NODE, rows.nodes),
        _filled(layout.GROUP, rows.groups) if rows.groups else None,
        _filled(layout.STAGE, rows.stages),
        _filled(layout.UNIT, rows.units),
        _filled(layout.MODE, rows.modes),
        _filled(layout.PLANNED, [date._asdict() for date in sorted(dates)]),
        levels,
        np.zeros(queue),
        np.zeros(queue, np.int64),
        np.zeros(rows.accounts + 1, layout.ACCOUNT),
        np.zeros(len(levels)),
    )


class _Rows:
    def __init__(self, blocks: tuple[BlockSpec, ...], min_rate: float, plant_has_crews: bool) -> None:
        self.min_rate, self.plant_has_crews = min_rate, plant_has_crews
        self.nodes: list[Row] = [{"parent": NONE}]
        self.groups: list[Row] = []
        self.stages: list[Row] = []
        self.units: list[Row] = []
        self.modes: list[Row] = []
        self.accounts, self.first_account = 0, {}
        for stage, _ in stages_in(blocks):
            self.first_account[stage.decision] = self.accounts
            self.accounts += sum(len(unit.modes) + 2 for unit in stage.units)
        self._add(0, PathSpec(blocks), ())

    def _add(self, index: int, spec: BlockSpec | PathSpec, address: Address) -> None:
        node, first_stage, first_group = self.nodes[index], len(self.stages), len(self.groups)
        is_top = node["parent"] == 0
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
            inner = min(child["full"] for child in self._add_children(index, in_series))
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
                )
                modes += (_mode(mode, pace, label + 2 + number) for number, mode in enumerate(unit.modes))
                account, label = account + len(unit.modes) + 2, label + (1 << 8)
        self.stages.append(
            {
                "first_unit": len(units) - len(stage.units),
                "end_unit": len(units),
                "node": node,
                "needs_crew": stage.needs_crew,
                "shares_crews": stage.needs_crew and self.plant_has_crews,
                **rules._asdict(),
            }
        )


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
