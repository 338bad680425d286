"""A bow-tie: basic events, the gates above them, and the barriers and consequences after the top event."""

from __future__ import annotations

import functools
import graphlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, ClassVar, NamedTuple, Self

from pydantic import Field, model_validator

from optdesign.core.errors import Location, suggest
from optdesign.core.fields import Choices, Count, FrozenDict, Model, Name, Named
from optdesign.risks.resilience import limits
from optdesign.risks.resilience.failures import OR_BARE, Failure

Finding = tuple[Location, str]

EVENT_STATES = ("no", "yes")
BARRIER_STATES = ("holds", "fails")


class Vote(NamedTuple):
    """Any gate: it occurs when at least `needed` of its inputs do."""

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
    def vote(self) -> Vote:
        inputs = self.all_of or self.any_of or self.of or ()
        return Vote(len(inputs) if self.all_of else self.at_least or 1, inputs)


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
        """The probabilities of all that fails independently, when new."""
        barriers = {name: barrier for name, barrier in self.barriers.items() if barrier.fails_with is None}
        return {name: min(failure.value, 1.0) for name, failure in {**self.events, **barriers}.items()}

    @functools.cached_property
    def votes(self) -> dict[str, Vote]:
        """The gates, and the barriers that an event or gate fails."""
        tied = {name: Vote(1, (barrier.fails_with,)) for name, barrier in self.barriers.items() if barrier.fails_with}
        return {name: gate.vote for name, gate in self.gates.items()} | tied

    @functools.cached_property
    def states(self) -> dict[str, tuple[str, ...]]:
        """Of each name, as a node of a network."""
        events = dict.fromkeys((*self.events, *self.gates), EVENT_STATES)
        return {**events, **dict.fromkeys(self.barriers, BARRIER_STATES)}

    @property
    def branches(self) -> tuple[Branch, ...]:
        """As stated; or else the barriers are tried in turn, and the first that holds ends the matter."""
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
        yield ("gates", cycle[0]), f"the gates run in a cycle ({' -> '.join(cycle)}); remove one of its inputs"
    for index, branch in enumerate(bowtie.consequences):
        for name in (*branch.holds, *branch.fails)[: 2 * limits.EVENTS]:
            if name not in bowtie.barriers:
                yield ("consequences", index), f"there is no barrier {name!r}; {suggest(name, bowtie.barriers)}"
                break
        if both := [name for name in branch.holds if name in set(branch.fails)]:
            yield ("consequences", index), f"{both[0]!r} cannot both hold and fail; remove one"
