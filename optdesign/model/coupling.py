"""What ties blocks together, as a shared spare part does: figures of a design that are no sum over its options."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.model.nest import Nest


class Coupled(NamedTuple):
    """What a coupling adds to the sums over the options of B designs."""

    logs: Floats  # (B, J)
    operating: Floats  # (B, 2) as a mean over the periods, and with each weighted as in a present value


class Coupling(ABC):
    @property
    @abstractmethod
    def samples(self) -> int: ...

    def at(self, design: Ints, samples: Ints | None = None) -> Coupled:
        """For one design (n,), or one for each of `samples`. A single sample takes any number of designs."""
        designs, samples = np.atleast_2d(design), np.arange(self.samples) if samples is None else samples
        count = len(designs) if len(samples) == 1 else len(samples)
        return self.of_each(np.broadcast_to(designs, (count, designs.shape[1])), np.broadcast_to(samples, count))

    @abstractmethod
    def of_each(self, designs: Ints, samples: Ints) -> Coupled:
        """Of designs (B, n), each in its own sample (B,)."""

    @abstractmethod
    def logs_by_block(self, design: Ints) -> Floats:
        """(S, J, n) what it adds to each top-level block's own logarithms. Their sum leaves out the correlation."""

    @abstractmethod
    def stop_rate_by_block(self, design: Ints) -> Floats:
        """(J, n) what it adds to each top-level block's stop rate, in nominal tables."""

    @abstractmethod
    def operating_by_period(self, design: Ints) -> Floats:
        """(Y,) what it adds to the operating costs, in nominal tables."""

    def breakdown(self, plant: Any, tables: Any) -> Any:
        """A `Breakdown` of its own, where the usual one does not apply."""
        return None

    @abstractmethod
    def inside(self, nest: Nest, design: Ints) -> Nest:
        """A nest of nominal tables, with each inner stage's own survival as it is in this design."""

    @abstractmethod
    def take(self, samples: Ints) -> Self: ...

    @abstractmethod
    def stacked(self, others: Sequence[Any]) -> Self:
        """With the samples of others of the same `structure` after its own."""

    @abstractmethod
    def mean(self, weights: Sequence[int] | None) -> Self:
        """One sample that stands for all, to guide a search."""

    @property
    @abstractmethod
    def structure(self) -> Hashable: ...


class Cluster(NamedTuple):
    """Top-level blocks, and the parts that they take."""

    members: Ints  # (m,) their decisions
    parts: Ints  # likewise
    decisions: Ints  # all those of the members, and then the parts


class ClusterOutages(NamedTuple):
    """A cluster in B designs."""

    logs: Floats  # (B, m, 2, J) of each member's short and long outages
    rates: Floats  # a year
    operating: Floats  # (B, 2) as in `Coupled`


class SharedParts(Coupling):
    """What a plant with tanks needs to know of its spare parts."""

    @property
    @abstractmethod
    def clusters(self) -> Sequence[Cluster]:
        """No two have a member or a part in common."""

    @property
    @abstractmethod
    def alone(self) -> Sequence[Cluster]:
        """Each block that shares a part with another, as if it had those stores to itself."""

    @abstractmethod
    def waiting(self, cluster: Cluster, designs: Ints, samples: Ints, logs: Floats, rates: Floats) -> ClusterOutages:
        """Of whole designs (B, n), from the members' logarithms and stop rates (B, m, J) with no wait."""

    @abstractmethod
    def without_stock(self, member: int, designs: Ints, samples: Ints) -> Floats:
        """A member's logarithms (B, J) if every repair waited the whole lead time."""

    @abstractmethod
    def cost_range(self, samples: Ints) -> Floats:
        """(2, S, 2, K) low and high. A design's `Coupled.operating` lies between their sums over its options."""

    @abstractmethod
    def with_stock(self, option: int, stock: int) -> Self:
        """As if an option of a part stood for another level."""


class CoupledCost(NamedTuple):
    """The part of a form that follows the operating costs of a coupling."""

    coupling: Coupling
    weight: Floats  # (S, 2) of `Coupled.operating`

    def take(self, samples: Ints) -> CoupledCost:
        return CoupledCost(self.coupling.take(samples), self.weight[samples])

    def at(self, design: Ints, samples: Ints | None = None) -> Floats:
        weight = self.weight if samples is None else self.weight[samples]
        return np.asarray((weight * self.coupling.at(design, samples).operating).sum(axis=1))
