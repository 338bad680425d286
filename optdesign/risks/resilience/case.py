"""A checked unit: as it is, or under one variant or measure."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from optdesign.core.errors import InstanceError, Location, Problem, suggest
from optdesign.core.quantities import scheduled_hours
from optdesign.core.validation import mistake, repeated_names, validate
from optdesign.risks.resilience import limits
from optdesign.risks.resilience.bowtie import Finding, bowtie_findings, past_limit
from optdesign.risks.resilience.disruption import ATTRIBUTES
from optdesign.risks.resilience.network import Node, checked_nodes, place_of
from optdesign.risks.resilience.unit import BASE, CHANGEABLE, Attribute, Unit

_MARGIN_KEYS = {"products", "feeds", "revenue", "variable_cost"}


@dataclass(frozen=True)
class Case:
    name: str
    unit: Unit
    nodes: Mapping[str, Node]  # the network's own
    states: Mapping[str, tuple[str, ...]]  # of these and of the bow-tie's names
    attributes: Mapping[str, Attribute]  # with `learning` only where it is quantified
    at: Location = ()  # of the `set` that makes this case


class Cases(NamedTuple):
    base: Case
    variants: tuple[Case, ...]
    measures: tuple[Case, ...]
    notices: tuple[str, ...] = ()


@contextlib.contextmanager
def blaming(at: Location) -> Iterator[None]:
    """A mistake that only a variant or measure brings about is placed at its `set`."""
    try:
        yield
    except InstanceError as error:
        if not at:
            raise
        raise InstanceError(Problem(f"with this, {_named(each)}", location=at) for each in error.problems) from None


def _named(problem: Problem) -> str:
    return str(problem) if problem.path or not problem.location else f"{problem.location[0]}: {problem}"


def checked_case(data: dict[str, Any], name: str = BASE, at: Location = ()) -> Case:
    repeats = [problem for key in ("variants", "measures", "couplings") for problem in repeated_names(data, (key,))]
    unit = validate(Unit, data, hours_per_year=scheduled_hours(data), more=repeats)
    found = [*_size_findings(unit), *_part_findings(unit), *_change_findings(unit)]
    states = dict(unit.bowtie.states) if unit.bowtie else {}
    if unit.bowtie:
        found += ((("bowtie", *inner), message) for inner, message in bowtie_findings(unit.bowtie))
    nodes = checked_nodes(unit.network, states, found) if unit.network else {}
    if unit.network:
        states |= {node: written.states for node, written in unit.network.nodes.items()}
    attributes = _attributes(unit, states, found) if unit.has_curve else {}
    found += itertools.islice(_reference_findings(unit, states), 100)
    if found:
        raise InstanceError(mistake(data, location, message, quote=False) for location, message in found[:1000])
    return Case(name, unit, nodes, states, attributes, at)


def _size_findings(unit: Unit) -> Iterator[Finding]:
    if unit.steps > limits.STEPS:
        yield ("horizon",), f"{unit.steps:,} steps are past the limit of {limits.STEPS:,}; shorten it"
    elif unit.horizon is not None and abs(unit.steps * unit.step - unit.horizon) > 1e-9 * unit.horizon:
        yield ("horizon",), f"must be a whole number of steps of {unit.step:g} h"
    for key, limit in (
        ("variants", limits.CASES),
        ("measures", limits.CASES),
        ("evidence", limits.EVIDENCE),
        ("couplings", limits.COUPLINGS),
    ):
        if (count := len(getattr(unit, key))) > limit:
            yield (key,), past_limit(count, limit, "entries")


def _part_findings(unit: Unit) -> Iterator[Finding]:
    """Parts that need each other."""
    if not (unit.has_curve or unit.bowtie or unit.couplings):
        yield ("attributes",), "is missing; add `attributes`, a `network`, a `bowtie` or `couplings`"
    if unit.evidence and not unit.has_curve:
        yield ("evidence",), "needs a `network`"
    if unit.variants and not (unit.has_curve or unit.bowtie):
        yield ("variants",), "needs `attributes`, a `network` or a `bowtie` to vary"
    if unit.measures:
        for part, needs in (
            (unit.has_curve, "`attributes` or a `network`"),
            (unit.disruption, "`disruption`, with its frequency and duration"),
            (unit.economics, "`economics`, with hour_value, life and tax_rate"),
        ):
            if not part:
                yield ("measures",), f"needs {needs}; add it"
    if (economics := unit.economics) is not None:
        stated = sorted(economics.model_fields_set & _MARGIN_KEYS)
        if stated and economics.hour_value is not None:
            yield ("economics", stated[0]), "`hour_value` already says what output earns; keep one of the two"
        if not stated and economics.hour_value is None:
            yield ("economics", "hour_value"), "is missing; add the margin of one hour at full output"
    if unit.couplings and unit.screening is None:
        yield ("couplings",), "needs `screening`, with at least its `threshold`; add it"
    for index, coupling in enumerate(unit.couplings if unit.screening else ()):
        for key in ("timing", "precision"):
            if not (getattr(coupling, key) or getattr(unit.screening, key)):
                yield ("couplings", index, key), f"is missing; add `{key}` here, or under `screening` for all"


def _change_findings(unit: Unit) -> Iterator[Finding]:
    for key, changes in (("variants", unit.variants), ("measures", unit.measures)):
        for index, change in enumerate(changes[: limits.CASES]):
            if change.name == BASE:
                yield (key, index, "name"), "this name stands for the unchanged unit; choose another"
            for path in change.set:
                if (root := path.split(".")[0]) not in CHANGEABLE:
                    yield (key, index, "set", path), f"{root!r} cannot be set here; {suggest(root, CHANGEABLE)}"
    for index, measure in enumerate(unit.measures):
        if measure.cost is None and measure.annual_cost is None:
            yield ("measures", index), "has no cost; add `cost` or `annual_cost`, as 0 if it is free"


def state_mistake(node: str, state: str | None, states: Mapping[str, tuple[str, ...]]) -> str | None:
    if node not in states:
        return f"there is no node {node!r}; {suggest(node, states)}"
    if state is not None and place_of(state, states[node]) is None:
        return f"{node!r} has no state {state!r}; {suggest(state, states[node])}"
    return None


def _attributes(unit: Unit, states: Mapping[str, tuple[str, ...]], found: list[Finding]) -> dict[str, Attribute]:
    by_name = {node.casefold(): node for node in (unit.network.nodes if unit.network else ())}
    attributes = {}
    for name in (*ATTRIBUTES, "learning"):
        at = ("attributes", name)
        stated = getattr(unit.attributes, name, None)
        if stated is None and name not in by_name:
            if name != "learning":
                found.append((at, "is missing; add the probability that it is high, or the network's {node, state}"))
            continue
        keys = dict(stated) if stated else {"node": by_name[name]}
        if keys.get("node"):
            keys["state"] = keys.get("state") or "high"
            if message := state_mistake(keys["node"], keys["state"], states):
                found.append((at, message if stated else f"needs {{node, state}}, since {message}"))
        attributes[name] = Attribute.model_construct(**keys)
    for name, attribute in attributes.items():
        if attribute.with_learning is not None and "learning" not in attributes:
            found.append((("attributes", name), "needs `learning`, the probability that learning is high; add it"))
    return attributes


def _reference_findings(unit: Unit, states: Mapping[str, tuple[str, ...]]) -> Iterator[Finding]:
    for index, evidence in enumerate(unit.evidence):
        if message := state_mistake(evidence.node, evidence.state, states):
            yield ("evidence", index), message
        elif not unit.steps_of(evidence):
            yield ("evidence", index), "no step begins from its `start` to before its `end` and the horizon; widen it"
    bowtie = unit.bowtie
    for node, wear in unit.wear.items():
        if message := state_mistake(node, wear.state, states):
            yield ("wear", node), message
        elif bowtie and node in bowtie.votes:
            yield ("wear", node), "follows from other events; put the wear on those"
        elif bowtie and node in bowtie.basic and wear.state and place_of(wear.state, states[node]) != 1:
            yield ("wear", node, "state"), "wear makes an event occur and a barrier fail; remove `state`"
    if unit.disruption and (trigger := unit.disruption.trigger):
        known = [*bowtie.events, *bowtie.gates] if bowtie else []
        if trigger not in known:
            yield ("disruption", "trigger"), f"the bow-tie has no event or gate {trigger!r}; {suggest(trigger, known)}"
