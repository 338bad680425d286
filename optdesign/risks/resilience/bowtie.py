"""The schema of a bow-tie: basic events, gates, barriers and consequences, with their failure probabilities."""

from __future__ import annotations

import functools
import graphlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import Field, PlainValidator, ValidationInfo, WrapValidator, model_validator

from optdesign.core import quantities
from optdesign.core.errors import Location, suggest
from optdesign.core.fields import (
    Choices,
    Count,
    Duration,
    FrozenDict,
    Model,
    Name,
    Named,
    Reads,
    Share,
    hours_per_year,
    read_name,
)
from optdesign.risks.resilience import limits

_TIME = quantities.DURATION.within(0)
Time = Annotated[float, Reads(_TIME)]


def read_state(raw: object) -> str:
    """Networks often name their states True and False, which YAML reads as booleans."""
    return read_name(str(raw) if isinstance(raw, bool) else raw)


State = Annotated[str, PlainValidator(read_state)]


def _read_span(raw: object, info: ValidationInfo) -> float:
    if not isinstance(raw, list):
        return _TIME.read(raw, hours_per_year(info))
    if len(raw) != 2:
        raise ValueError("must be a length of time, or [start, end]")
    start, end = (_TIME.read(time, hours_per_year(info)) for time in raw)
    if end < start:
        raise ValueError("ends before it starts; write [start, end]")
    return end - start


Span = Annotated[float, PlainValidator(_read_span)]


class OneForm(Model):
    """A value that may be stated in several ways, each a set of keys. A bare number is its `probability`."""

    _FORMS: ClassVar[tuple[tuple[str, ...], ...]]

    probability: Share | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        stated = {key for key in self.model_fields_set if getattr(self, key) is not None}
        if stated != {"probability"} and stated not in map(set, self._FORMS):
            forms = " or ".join("{" + ", ".join(form) + "}" for form in self._FORMS)
            raise ValueError(f"must be a probability, or {forms}")
        return self


def _read_bare(raw: object, as_model: Any) -> Any:
    if not isinstance(raw, Mapping):
        quantities.SHARE.read(raw)  # so that an error points at the value, not at a key that the file lacks
        raw = {"probability": raw}
    return as_model(raw)


OR_BARE = WrapValidator(_read_bare)


class Failure(OneForm):
    """A probability of failure: abnormal time over total time, or abnormal runs over all runs."""

    _FORMS: ClassVar[tuple[tuple[str, ...], ...]] = (("abnormal_time", "total_time"), ("abnormal_runs", "total_runs"))

    abnormal_time: Span | None = None
    total_time: Span | None = None
    abnormal_runs: Annotated[float, Reads(quantities.NUMBER)] | None = None
    total_runs: Count | None = None

    @model_validator(mode="after")
    def _is_a_share(self) -> Self:
        if self.total_time == 0:
            raise ValueError("`total_time` must be above zero")
        if (self.abnormal_runs or 0) % 1:
            raise ValueError("`abnormal_runs` must be a whole number")
        if self.value > 1 + 1e-9:
            raise ValueError("the abnormal part is more than the total; check both, and their units")
        return self

    @property
    def value(self) -> float:
        if self.probability is not None:
            return self.probability
        return (self.abnormal_time or self.abnormal_runs or 0) / (self.total_time or self.total_runs or 1)


class Wear(Model):
    """Multiplies the probability of success by the Weibull survival function W = exp(-(t / scale)^shape)."""

    shape: Annotated[float, Reads(quantities.NUMBER.within(0.01, 100))]
    scale: Duration
    age: Time = Field(description="when the disruption starts")
    state: State | None = Field(None, description="the state that wear leads to; by default the node's last")

    def worn_out(self, hours: float = 0.0) -> float:
        """1 - W, at `hours` after the start of the disruption."""
        ratio = (self.age + hours) / self.scale
        return -math.expm1(-math.exp(min(self.shape * math.log(ratio), 10.0))) if ratio else 0.0


Finding = tuple[Location, str]

EVENT_STATES = ("no", "yes")
BARRIER_STATES = ("holds", "fails")


class KOutOfN(NamedTuple):
    """Any gate as a voting gate: it occurs when at least `needed` of its inputs do."""

    needed: int
    inputs: tuple[str, ...]


class Gate(Model):
    all_of: Choices[Name] | None = Field(None, validation_alias="and")
    any_of: Choices[Name] | None = Field(None, validation_alias="or")
    at_least: Count | None = None
    of: Choices[Name] | None = None

    @model_validator(mode="after")
    def _is_one_gate(self) -> Self:
        if sum(map(bool, (self.all_of, self.any_of, self.of))) != 1 or bool(self.at_least) != bool(self.of):
            raise ValueError("must be {and: [...]}, {or: [...]} or {at_least: k, of: [...]}")
        if self.vote.needed > len(self.vote.inputs):
            raise ValueError(f"can never occur: it needs {self.at_least} of {len(self.vote.inputs)} inputs")
        return self

    @property
    def vote(self) -> KOutOfN:
        inputs = self.all_of or self.any_of or self.of or ()
        return KOutOfN(len(inputs) if self.all_of else self.at_least or 1, inputs)


class Barrier(Failure):
    """Its probability of failing on demand, or the event or gate that fails it."""

    _FORMS: ClassVar[tuple[tuple[str, ...], ...]] = (*Failure._FORMS, ("fails_with",))

    fails_with: Name | None = None


class Branch(Model):
    """One path through the barriers. Branches of one name add up to one consequence."""

    name: Name
    holds: Choices[Name] = ()
    fails: Choices[Name] = ()


class Bowtie(Model):
    events: Named[Annotated[Failure, OR_BARE]]
    gates: Named[Gate] = FrozenDict()
    top: Name
    barriers: Named[Annotated[Barrier, OR_BARE]] = FrozenDict()
    consequences: tuple[Branch, ...] = ()

    @functools.cached_property
    def basic(self) -> dict[str, float]:
        """The failure probabilities of the basic events and independent barriers, without wear."""
        barriers = {name: barrier for name, barrier in self.barriers.items() if barrier.fails_with is None}
        return {name: min(failure.value, 1.0) for name, failure in {**self.events, **barriers}.items()}

    @functools.cached_property
    def votes(self) -> dict[str, KOutOfN]:
        """The gates, and the barriers whose failure follows from an event or gate."""
        tied = {
            name: KOutOfN(1, (barrier.fails_with,)) for name, barrier in self.barriers.items() if barrier.fails_with
        }
        return {name: gate.vote for name, gate in self.gates.items()} | tied

    @functools.cached_property
    def states(self) -> dict[str, tuple[str, ...]]:
        """The states of each event, gate and barrier, as a node of a network."""
        events = dict.fromkeys((*self.events, *self.gates), EVENT_STATES)
        return {**events, **dict.fromkeys(self.barriers, BARRIER_STATES)}

    @property
    def branches(self) -> tuple[Branch, ...]:
        """The event tree as stated. By default the barriers are tried in order until one holds."""
        if self.consequences or not self.barriers:
            return self.consequences
        names = tuple(self.barriers)
        stopped = (
            Branch.model_construct(name=f"stopped by {name}", holds=(name,), fails=names[:index])
            for index, name in enumerate(names)
        )
        return (*stopped, Branch.model_construct(name="every barrier fails", holds=(), fails=names))


def cycle_in(inputs: Mapping[str, Sequence[str]]) -> list[str] | None:
    try:
        graphlib.TopologicalSorter(inputs).prepare()
    except graphlib.CycleError as error:
        return list(error.args[1])
    return None


def past_limit(count: int, limit: int, what: str) -> str:
    return f"{count:,} {what} are past the limit of {limit:,}; state fewer"


def bowtie_findings(bowtie: Bowtie) -> Iterator[Finding]:
    for key, count, limit, what in (
        ("events", len(bowtie.events) + len(bowtie.barriers), limits.EVENTS, "basic events and barriers"),
        ("gates", len(bowtie.gates), limits.GATES, "gates"),
        ("consequences", len(bowtie.consequences) or len(bowtie.barriers), limits.BRANCHES, "branches"),
    ):
        if count > limit:
            yield (key,), past_limit(count, limit, what)
            return
    known = {**bowtie.events, **bowtie.gates}
    for key, names, earlier in (("gates", bowtie.gates, bowtie.events), ("barriers", bowtie.barriers, known)):
        for name in names:
            if name in earlier:
                yield (key, name), "this name is already in use in the bow-tie; give each its own"
    used: list[tuple[Location, str]] = [(("top",), bowtie.top)]
    for name, vote in bowtie.votes.items():
        used += [(("gates" if name in bowtie.gates else "barriers", name), source) for source in vote.inputs]
    for at, name in [(at, name) for at, name in used if name not in known][:100]:
        yield at, f"there is no event or gate {name!r}; {suggest(name, known)}"
    if cycle := cycle_in({name: gate.vote.inputs for name, gate in bowtie.gates.items()}):
        yield ("gates", cycle[0]), f"the gates form a cycle ({' -> '.join(cycle)}); remove one of its inputs"
    for index, branch in enumerate(bowtie.consequences):
        for name in (*branch.holds, *branch.fails)[: 2 * limits.EVENTS]:
            if name not in bowtie.barriers:
                yield ("consequences", index), f"there is no barrier {name!r}; {suggest(name, bowtie.barriers)}"
                break
        if both := [name for name in branch.holds if name in set(branch.fails)]:
            yield ("consequences", index), f"{both[0]!r} cannot both hold and fail; remove one"
