"""All that the optimiser knows of a plant: numbers by sample and option."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.economics.profit import Terms
from optdesign.model.coupling import Coupling
from optdesign.model.layout import Layout, picked, total
from optdesign.model.nest import Nest, nested_logs

RESOURCE = "resources."
HAZARD = "hazard"
"""Where grades carry a hazard index, its total is a resource of this name."""


def resource_of(constraint: str) -> str | None:
    """The resource whose total a constraint limits, if any."""
    if constraint == "max_total_hazard":
        return HAZARD
    return constraint.removeprefix(RESOURCE) if constraint.startswith(RESOURCE) else None


class Steps(NamedTuple):
    """Each measure is Σ step × survival probability over the J terms. A term is one capacity level in one period."""

    availability: Floats  # (S, J)
    discounted: Floats  # the same with each period weighted as in a present value
    demand_met: Floats  # a demand of zero is always met, and has no term


class Periods(NamedTuple):
    """What tells the Y periods apart again, for cash flows."""

    of_term: Ints  # (J,)
    operating: Floats  # (Y, K)


@dataclass(frozen=True)
class Tables:
    """Arrays that no sample changes may be broadcast views."""

    layout: Layout
    steps: Steps
    log_survival: Floats  # (S, J, K) log P(the block's capacity ≥ level)
    capital: Floats  # (S, K) TCI beyond the block's base option
    operating: Floats  # (S, K) annual and repair costs, as a mean over the periods
    discounted_operating: Floats  # (S, K) with each period weighted as in a present value
    resources: Mapping[str, Floats]  # each (S, K)
    unit_hazard: Floats | None  # (S, K) the hazard index of the option's most hazardous unit
    base_capital: Floats  # (S,) TCI of the base's equipment, which sets the size of the rounding in ΔTCI
    terms: Terms | None
    limits: Mapping[str, Floats]  # each (S,), by its path under `constraints`
    broken_pins: Floats | None = None  # (S, K) 1 where an option breaks a pin
    nests: tuple[Nest, ...] = ()  # the blocks with blocks inside, whose columns of `log_survival` are zero
    stop_rate: Floats | None = None  # (1, J, K) as in an OptionTable; of nominal tables only
    periods: Periods | None = None  # of nominal tables only
    coupling: Coupling | None = None  # with one, a design's logarithms and operating costs are no sums over its blocks

    @property
    def samples(self) -> int:
        return len(self.log_survival)

    @property
    def base(self) -> Ints:
        return self.layout.base

    def logs(self, design: Ints) -> Floats:
        """log P(the plant's capacity ≥ level), (S, J)."""
        nested = nested_logs(self.nests, self.layout, design, np.arange(self.samples))
        logs = sum(nested, total(self.log_survival, design))
        return logs + self.coupling.at(design).logs if self.coupling else logs

    @functools.cached_property
    def base_logs(self) -> Floats:
        return self.logs(self.base)

    def operating_costs(self, design: Ints) -> tuple[Floats, Floats]:
        """The totals (S,) of `operating` and of `discounted_operating`."""
        mean, discounted = self.coupling.at(design).operating.T if self.coupling else (0.0, 0.0)
        return total(self.operating, design) + mean, total(self.discounted_operating, design) + discounted

    def logs_by_block(self, design: Ints) -> Floats:
        """(S, J, n) of one design. A top-level block's take in all that is inside it."""
        logs = picked(self.log_survival, design)
        for nest, own in zip(
            self.nests, nested_logs(self.nests, self.layout, design, np.arange(self.samples)), strict=True
        ):
            logs[:, :, nest.blocks.start] = own
        return logs + self.coupling.logs_by_block(design) if self.coupling else logs

    def take(self, samples: Ints) -> Tables:
        """The same plant with these samples, repeats allowed."""
        return _combined([self], lambda arrays: arrays[0][samples], self.coupling and self.coupling.take(samples))

    @property
    def structure(self) -> Hashable:
        """Tables of one layout can be stacked if this is equal."""
        nodes = tuple(node.structure for nest in self.nests for node in nest.root.nodes())
        return nodes, self.coupling and self.coupling.structure

    @staticmethod
    def mean_of(parts: Sequence[Tables], weights: Sequence[int]) -> Tables:
        """Of tables of one sample each. It only guides a search, so the first's nests stand in for unlike ones."""
        first = parts[0]
        survival: dict[str, Any] = {
            name: getattr(first, name) for name in ("nests", "log_survival", "steps", "coupling")
        }
        alike = [part if part.structure == first.structure else replace(part, **survival) for part in parts]
        return Tables.stack(alike).mean(weights)

    @staticmethod
    def stack(parts: Sequence[Tables]) -> Tables:
        terms = max(part.log_survival.shape[1] for part in parts)
        coupling = parts[0].coupling and parts[0].coupling.stacked([part.coupling for part in parts[1:]])
        return _combined([part._with_terms(terms) for part in parts], np.concatenate, coupling)

    def _with_terms(self, count: int) -> Tables:
        """Padded with terms that weigh nothing."""
        if not (more := count - self.log_survival.shape[1]):
            return self
        steps = Steps(*(np.pad(each, [(0, 0), (0, more)]) for each in self.steps))
        return replace(self, steps=steps, log_survival=np.pad(self.log_survival, [(0, 0), (0, more), (0, 0)]))

    def mean(self, weights: Sequence[int] | None = None) -> Tables:
        """One sample with the mean of each cost and of each survival probability, not of its logarithm."""

        def mean(array: Floats) -> Floats:
            is_constant = array.strides[0] == 0
            return np.array(array[:1]) if is_constant else np.average(array, axis=0, weights=weights, keepdims=True)

        def mean_survival(logs: list[Floats]) -> Floats:
            return np.log1p(np.maximum(mean(np.expm1(logs[0])), -1 + 1e-16))

        return _combined(
            [self], lambda arrays: mean(arrays[0]), self.coupling and self.coupling.mean(weights), mean_survival
        )


_Join = Callable[[list[Any]], Any]


def _combined(
    parts: Sequence[Tables], join: _Join, coupling: Coupling | None, join_logs: _Join | None = None
) -> Tables:
    """Apply `join` to each array that has a sample axis, or `join_logs` if given to the logarithms."""

    def joined(values: list[Any]) -> Any:
        first = values[0]
        if isinstance(first, Terms):
            return Terms(*(join([getattr(value, field.name) for value in values]) for field in fields(Terms)))
        if isinstance(first, Steps):
            return Steps(*(join(list(each)) for each in zip(*values, strict=True)))
        if isinstance(first, Mapping):
            return {key: join([value[key] for value in values]) for key in first}
        return None if first is None else join(values)

    join_logs = join_logs or join
    others: dict[str, Any] = {
        "layout": parts[0].layout,
        "log_survival": join_logs([part.log_survival for part in parts]),
        "nests": tuple(Nest.combined(each, join_logs) for each in zip(*(part.nests for part in parts), strict=True)),
        "stop_rate": None,
        "periods": None,
        "coupling": coupling,
    }
    sampled = (field.name for field in fields(Tables) if field.name not in others)
    return Tables(**others, **{name: joined([getattr(part, name) for part in parts]) for name in sampled})
