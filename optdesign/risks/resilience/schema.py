"""The resilience file: its schema, and the checks that make a case of the unit, a variant or a measure."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import Field

from optdesign.core import quantities
from optdesign.core.errors import InstanceError, Location, Problem, suggest
from optdesign.core.fields import FORMAT, Duration, Format, FrozenDict, Model, Money, Name, Named, Reads, Share
from optdesign.core.quantities import SCHEDULED_HOURS, scheduled_hours
from optdesign.core.validation import mistake, repeated_names, validate
from optdesign.economics.schema import Economics
from optdesign.risks.resilience import limits
from optdesign.risks.resilience.bowtie import (
    OR_BARE,
    Bowtie,
    Finding,
    OneForm,
    State,
    Time,
    Wear,
    bowtie_findings,
    past_limit,
)
from optdesign.risks.resilience.disruption import ATTRIBUTES, Transitions
from optdesign.risks.resilience.fram import Coupling, Screening
from optdesign.risks.resilience.network import Network, Node, checked_nodes, state_index

BASE = "as it is"
"""The name of the unit with no variant or measure applied."""

CHANGEABLE = ("attributes", "transitions", "degradation", "bowtie", "network", "evidence", "wear", "disruption")
"""What a variant or a measure may set."""

_MARGIN_KEYS = {"products", "feeds", "revenue", "variable_cost"}


class Learning(OneForm):
    """The probability that the attribute is high, or the node and state that represent this."""

    _FORMS: ClassVar[tuple[tuple[str, ...], ...]] = (("node",), ("node", "state"))

    node: Name | None = None
    state: State | None = None


class Attribute(Learning):
    _FORMS: ClassVar[tuple[tuple[str, ...], ...]] = (*Learning._FORMS, ("with_learning", "without_learning"))

    with_learning: Share | None = None
    without_learning: Share | None = None


class Attributes(Model):
    """An omitted attribute is taken from the network's node of the same name."""

    absorption: Annotated[Attribute, OR_BARE] | None = None
    adaptation: Annotated[Attribute, OR_BARE] | None = None
    restoration: Annotated[Attribute, OR_BARE] | None = None
    learning: Annotated[Learning, OR_BARE] | None = None


class Evidence(Model):
    """A node is observed in a state at each step that begins at or after `start` and before `end`."""

    node: Name
    state: State
    start: Time = 0.0
    end: Time | None = None


class Exposure(Model):
    """How often the unit is disrupted, and for how long."""

    frequency: Annotated[float, Reads(quantities.RATE)]
    duration: Duration
    trigger: Name | None = Field(None, description="the event or gate that must occur for a disruption")
    output_lost: Share = 1.0


class UnitEconomics(Economics):
    """A plant's `economics`, in which the value of an hour may replace products and feeds."""

    hour_value: Money | None = Field(None, description="the margin of one hour at full output")
    total_capital: Annotated[Any, Reads(quantities.MONEY.within(1e-18), uncertain=True)] = 1.0  # no gain depends on it


class Variant(Model):
    name: Name
    set: Named[Any] = Field(description="`{path: value}`, as `--set` takes them")


class Measure(Variant):
    cost: Money | None = None
    annual_cost: Money | None = None


class Unit(Model):
    format: Format = FORMAT
    name: Name = "unit"
    currency: Name | None = None
    hours_per_year: Annotated[float, Reads(SCHEDULED_HOURS)] = quantities.HOURS_PER_YEAR
    step: Duration = 1.0
    horizon: Duration | None = Field(None, description="by default 100 steps")
    recovery_level: Annotated[float, Reads(quantities.SHARE.within(0.01))] = 0.9
    attributes: Attributes | None = None
    transitions: Transitions = Field(default_factory=lambda: Transitions.model_validate({}))
    degradation: Share = Field(0.001, description="restored to normal, and so exposed again: probability a step")
    bowtie: Bowtie | None = None
    network: Network | None = None
    evidence: tuple[Evidence, ...] = ()
    wear: Named[Wear] = FrozenDict()
    disruption: Exposure | None = None
    economics: UnitEconomics | None = None
    variants: tuple[Variant, ...] = ()
    measures: tuple[Measure, ...] = ()
    couplings: tuple[Coupling, ...] = ()
    screening: Screening | None = None

    @property
    def steps(self) -> int:
        return 100 if self.horizon is None else round(self.horizon / self.step)

    @property
    def has_curve(self) -> bool:
        return self.attributes is not None or self.network is not None

    def steps_of(self, evidence: Evidence) -> range:
        start, end = (
            min(self.steps, math.ceil(time / self.step - 1e-9)) if time is not None else self.steps
            for time in (evidence.start, evidence.end)
        )
        return range(start, end)


@dataclass(frozen=True)
class Case:
    """A checked unit: unchanged, or under one variant or measure."""

    name: str
    unit: Unit
    nodes: Mapping[str, Node]  # the network's own
    states: Mapping[str, tuple[str, ...]]  # of those nodes and of the bow-tie's events, gates and barriers
    attributes: Mapping[str, Attribute]  # with `learning` only where it is quantified
    at: Location = ()  # of the `set` that makes this case


class Cases(NamedTuple):
    base: Case
    variants: tuple[Case, ...]
    measures: tuple[Case, ...]
    notices: tuple[str, ...] = ()


@contextlib.contextmanager
def blaming(at: Location) -> Iterator[None]:
    """Report an error that only a variant or measure causes at its `set`."""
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
    """Check the sections of the file that depend on each other."""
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


def _state_error(node: str, state: str | None, states: Mapping[str, tuple[str, ...]]) -> str | None:
    if node not in states:
        return f"there is no node {node!r}; {suggest(node, states)}"
    if state is not None and state_index(state, states[node]) is None:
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
            if message := _state_error(keys["node"], keys["state"], states):
                found.append((at, message if stated else f"needs {{node, state}}, since {message}"))
        attributes[name] = Attribute.model_construct(**keys)
    for name, attribute in attributes.items():
        if attribute.with_learning is not None and "learning" not in attributes:
            found.append((("attributes", name), "needs `learning`, the probability that learning is high; add it"))
    return attributes


def _reference_findings(unit: Unit, states: Mapping[str, tuple[str, ...]]) -> Iterator[Finding]:
    for index, evidence in enumerate(unit.evidence):
        if message := _state_error(evidence.node, evidence.state, states):
            yield ("evidence", index), message
        elif not unit.steps_of(evidence):
            yield ("evidence", index), "no step begins from its `start` to before its `end` and the horizon; widen it"
    bowtie = unit.bowtie
    for node, wear in unit.wear.items():
        if message := _state_error(node, wear.state, states):
            yield ("wear", node), message
        elif bowtie and node in bowtie.votes:
            yield ("wear", node), "follows from other events; put the wear on those"
        elif bowtie and node in bowtie.basic and wear.state and state_index(wear.state, states[node]) != 1:
            yield ("wear", node, "state"), "wear makes an event occur and a barrier fail; remove `state`"
    if unit.disruption and (trigger := unit.disruption.trigger):
        known = [*bowtie.events, *bowtie.gates] if bowtie else []
        if trigger not in known:
            yield ("disruption", "trigger"), f"the bow-tie has no event or gate {trigger!r}; {suggest(trigger, known)}"
