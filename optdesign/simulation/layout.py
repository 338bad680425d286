"""The records that the engine works on, which `state` fills. Times are in hours."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from optdesign.equipment.ageing import RENEWALS

RENEW_UNIT, MINIMAL = map(RENEWALS.index, ("unit", "minimal"))
PERIOD_END, UNIT_BACK, RESUME, UNIT_OUT, HALT, RENEW = range(6)
"""The kinds of planned event. The `target` is a unit, or a stage for a renewal."""
OTHER_ACCOUNTS = ("(common cause)", "(failed start)", "(overhaul)")
SHOCK, FAILED_START, OVERHAULED = range(3)
"""After its modes, each unit has an account for each of these. The last account of all is for planned work."""
CAUSES = ("repair", "parts", "changeover", "restart", "overhaul", "planned")
REPAIR, PARTS, CHANGEOVER, RESTART, OVERHAUL, PLANNED_WORK = range(6)
"""Why output is lost."""
NONE = -1  # in place of an index


def _record(whole: str = "", real: str = "", bits: str = "") -> np.dtype[Any]:
    """A record type from the space-separated names of its int64, float64 and uint64 fields."""
    kinds = ((whole, np.int64), (real, np.float64), (bits, np.uint64))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# Fields that `state` does not fill change during a run. Each copy of a stage has its own records, but the copies
# share their accounts. A `loss` is in hours of mean demand, but in YEAR and LEVEL is a share of the time.
MODE = _record(
    "life_family repair_family",
    "life_scale life_spread life_shift repair_scale repair_spread repair_shift "
    "hazard_new hazard_now repair_hazard age share "
    "renewed_at hazard due",
    "label stream",
)
UNIT = _record(
    "stage first_mode end_mode end_of_grade renewal account next_mode failed out runs cause "
    "first_need end_need repair_renews was_failed awaits_part can_run",
    "size pace hazard_factor repair_factor repair_cost shock_rate "
    "wear progress goal speed since due shock_due failed_at "
    "age overhaul_every overhaul_duration overhaul_cost "
    "hours_left clock_speed clock_since overhaul_due overhaul_ends part_due online_at",
    "label stream shock_stream",
)
# The trains around a stage set its `pace`, its `last_pace` once it has no spare left, and whether it is `paused`.
# Its `capacity` is that of its node, but for a restart. `account` and `cause` say what its loss is charged to.
STAGE = _record(
    "first_unit end_unit crews needs_crew shares_crews node top_node first_group end_group "
    "failed crews_held waits paused limiting_unit next_unit next_is_shock "
    "decision keeps_output next_is_timer awaiting_parts is_stopped is_unplanned account cause",
    "idle_factor start_success pace last_pace waits_since capacity "
    "changeover restart trip_cost changeover_ends restart_ends",
)
# A node of the block diagram: a stage, blocks in series, or paths in parallel. The first nodes are the sections
# between tanks, so node 0 is all of a plant without any. Children are adjacent and come after their parent. `inner`
# is the capacity before `impact` and `min_rate`, and `full` is the capacity with nothing failed. `short` counts the
# children below theirs, and the loss is charged to `limiting`.
NODE = _record(
    "parent first_child end_child first_stage end_stage is_parallel group short limiting runs has_crew paused can_run",
    "size impact min_rate full inner_full capacity inner pace last_pace online_at",
)
# Trains that depend on each other, through standby, crews or a common cause. They are the children of `node`.
GROUP = _record(
    "node crews is_changing_over", "idle_factor start_success common_cause changeover exposure", "label stream"
)
# `level` indexes the levels. The groups from `first_group` to `end_group` have yet to react to the last event.
PLANT = _record(
    "crews free waiting halts level full_level year first_group end_group stopped_train spreads_below "
    "is_failure traced",
    "start target mean_demand counting since opened loss unmet downtime stops failures cost",
)
LEVEL = _record(real="capacity loss unmet")
PLANNED = _record("kind target", "time")
ACCOUNT = _record(real="failures stops loss hours_failed")
TOTALS = _record(real="loss unmet downtime stops failures cost")
YEAR = _record(real="loss loss_squared downtime stops cost on_target")
NEED = _record("store", "share")  # of a unit's failures
STORE = _record("stock first_arrival oldest", "lead_time since")
TANK = _record(real="size catch_up supply net hours_to_limit traced_net")
SEASON = _record("is_stopped", "rate share undersized")  # the last is its shortfall with nothing failed
STOP_COUNTS = _record(real="trips trip_cost overhauls overhaul_cost")
STORE_COUNTS = _record(real="taken waits hours_waited hours_out")
TANK_COUNTS = _record(real="times_empty hours_empty times_full hours_full level_hours drawn_down")


class Extras(NamedTuple):
    """What only a design with stops, spare parts or tanks needs. The last four are summed over the runs."""

    needs: Any
    stores: Any
    arrivals: Any  # the stores' rings, one after another
    tanks: Any
    seasons: Any  # by rising rate of demand
    contents: Any  # (seasons, tanks)
    trace: Any  # (rows, 1 + tanks) a time and the levels then, in the last season; usually it has no rows
    loss_by_cause: Any
    stop_counts: Any  # by decision
    store_counts: Any
    tank_counts: Any


class SimulationState(NamedTuple):
    """The engine's whole input. A run modifies it, so each worker takes a copy."""

    plant: Any  # (1,) PLANT
    nodes: Any
    groups: Any  # each is followed by those inside it; None if there are none, and no extras
    stages: Any
    units: Any
    modes: Any
    calendar: Any  # PLANNED, sorted by time; it starts and ends with a PERIOD_END
    levels: Any  # the capacities that the plant can have, rising from 0
    due: Any  # the agenda: the earliest time under each of its nodes,
    earliest: Any  # and the slot that it belongs to
    accounts: Any  # summed over the runs
    hours_at_level: Any  # summed over the runs
    extras: Any
