"""A Bayesian network over time, and a fault tree with shared events."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import optdesign
from optdesign.core.errors import import_extra
from scripts.benchmarks.harness import Row, compared, timed

STEPS = 100
ATTRIBUTES = ("absorption", "adaptation", "restoration")
WEAR = {"shape": 2.0, "scale": 3400.0, "age": 2000.0}


def _network(count: int = 30) -> dict[str, Any]:
    """Nine worn roots, so that every step needs its own inference; three parents to each other node."""
    rng = np.random.default_rng(0)
    names = [*(f"n{index}" for index in range(count - 3)), *ATTRIBUTES]
    nodes = {}
    for index, name in enumerate(names):
        parents = [names[each] for each in rng.choice(index, 3, replace=False)] if index >= 9 else []
        high = rng.uniform(0.6, 0.99, 2 ** len(parents))
        nodes[name] = {"parents": parents, "table": np.column_stack([high, 1 - high]).tolist()}
    evidence = [{"node": "n20", "state": "low", "end": 10}]
    return {"network": {"nodes": nodes}, "wear": dict.fromkeys(names[:9], WEAR), "evidence": evidence}


def _by_einsum(unit: dict[str, Any]) -> float:
    """The minimum of the curve, contracting all tables for each attribute and step along a path found once."""
    nodes = unit["network"]["nodes"]
    axis = {name: index for index, name in enumerate(nodes)}
    tables = {name: np.reshape(node["table"], (2,) * (len(node["parents"]) + 1)) for name, node in nodes.items()}
    paths: dict[str, Any] = {}
    state, lowest = np.array([1.0, 0, 0, 0]), 1.0
    for step in range(STEPS):
        kept = math.exp(-(((WEAR["age"] + step) / WEAR["scale"]) ** WEAR["shape"]))
        operands: list[Any] = [np.array([float(step >= 10), 1.0]), [axis["n20"]]]
        for name, table in tables.items():
            worn = kept * table + [0, 1 - kept] if name in unit["wear"] else table
            operands += [worn, [axis[each] for each in (*nodes[name]["parents"], name)]]
        high = []
        for name in ATTRIBUTES:
            if name not in paths:
                paths[name] = np.einsum_path(*operands, [axis[name]], optimize=("greedy", 2**24))[0]
            joint = np.einsum(*operands, [axis[name]], optimize=paths[name])
            high.append(joint[0] / joint.sum())
        flow = state * [0.95 - 0.9 * high[0], 0.15 * high[1], 0.25 * high[2], 0.001]
        state = state - flow + np.roll(flow, 1)
        lowest = min(lowest, state[0] + state[3])
    return lowest


def _tree(trains: int = 40) -> dict[str, Any]:
    """Trains of five events each, which share four supplies; three trains down is the top event."""
    events = {f"supply {index}": 0.01 for index in range(4)}
    gates: dict[str, Any] = {}
    for train in range(trains):
        own = [f"part {train}.{index}" for index in range(5)]
        events |= dict.fromkeys(own, 0.002)
        gates[f"feed {train}"] = {"and": [f"supply {train % 4}", f"supply {(train + 1) % 4}"]}
        gates[f"train {train}"] = {"or": [*own, f"feed {train}"]}
    gates["top"] = {"at_least": 3, "of": [f"train {train}" for train in range(trains)]}
    return {"events": events, "gates": gates, "top": "top"}


def _by_sampling(tree: dict[str, Any], draws: int) -> float:
    rng = np.random.default_rng(0)
    occurs = {name: rng.random(draws) < p for name, p in tree["events"].items()}
    for name, gate in tree["gates"].items():
        inputs = gate.get("and") or gate.get("or") or gate["of"]
        needed = len(inputs) if "and" in gate else gate.get("at_least", 1)
        occurs[name] = sum(occurs[each].view(np.uint8) for each in inputs) >= needed
    return float(occurs["top"].mean())


def rows() -> Iterator[Row]:
    import_extra("pyagrum", "pyagrum", "The benchmark of a network")
    unit = _network()
    ours, result = timed(lambda: optdesign.resilience(unit), 3)
    theirs, lowest = timed(lambda: _by_einsum(unit), 3)
    if not math.isclose(lowest, result.minimum, rel_tol=1e-9):
        raise RuntimeError(f"the minimum is {result.minimum} here and {lowest} by einsum")
    work = f"Resilience: {STEPS} steps of a 30-node network, with wear and evidence"
    yield compared(work, ours, "NumPy einsum", theirs)

    tree, draws = _tree(), 1_000_000
    ours, result = timed(lambda: optdesign.resilience({"bowtie": tree}), 3)
    theirs, sampled = timed(lambda: _by_sampling(tree, draws))
    exact = result.bowtie.top_probability
    if abs(sampled - exact) > 5 * math.sqrt(exact / draws):
        raise RuntimeError(f"the top event has probability {exact} here and {sampled} by sampling")
    work = f"Resilience: exact fault tree of {len(tree['events'])} events, with their importance"
    yield compared(work, ours, "NumPy, a million draws", theirs)
