"""What every method solves, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.markov.capacity import unavailability
from optdesign.model.forms import Form
from optdesign.model.tables import picked, total

if TYPE_CHECKING:
    from optdesign.optimize.program import Side

ROUNDING = 1e-13  # of the sum of the sizes of a value's terms: a difference below it means nothing
GAP = 1e-7  # sought, so that the promised 1e-6 holds with room to spare


@dataclass(frozen=True)
class Problem:
    """For each of S samples: maximise `objective`, one live option a stage, with every row at least zero."""

    steps: Floats  # (J,)
    log_survival: Floats  # (S, J, n, M)
    live: Bools  # (S, n, M)
    objective: Form
    rows: tuple[Form, ...] = ()
    excluded: tuple[Ints, ...] = ()  # designs (n,) that do not count
    side: Side | None = None  # a user's constraints that only a solver can take; one sample only
    precision: Floats | None = None  # (S,) the absolute gap to close, where the value's own size is no guide

    def take(self, samples: Ints) -> Problem:
        if len(samples) == len(self.live):
            return self  # all of them, in order
        return replace(
            self,
            log_survival=self.log_survival[samples],
            live=self.live[samples],
            objective=self.objective.take(samples),
            rows=tuple(row.take(samples) for row in self.rows),
            precision=None if self.precision is None else self.precision[samples],
        )

    def lost(self, design: Ints, samples: Ints | None = None) -> Floats:
        return unavailability(self.steps, total(self.log_survival, design, samples))

    def value(self, design: Ints, samples: Ints | None = None) -> Floats:
        """The exact objective of one design a sample (S, n); minus infinity where it is not allowed."""
        lost = self.lost(design, samples)
        allowed = picked(self.live, design, samples).all(axis=1)
        for row in self.rows:
            allowed &= row.at(design, lost, samples) >= 0
        for excluded in self.excluded:
            allowed &= (design != excluded).any(axis=1)
        return np.where(allowed, self.objective.at(design, lost, samples), -np.inf)

    def wanted_gap(self, value: Floats, samples: Ints) -> Floats:
        wanted = GAP * np.abs(value) if self.precision is None else self.precision[samples]
        return np.where(value > -np.inf, wanted, 0.0)

    def tolerance(self, design: Ints, value: Floats, samples: Ints, tighter: float = 1.0) -> Floats:
        """The gap at which a design counts as proven: the one wanted, or else what rounding leaves of its value."""
        form = self.objective
        sizes = np.abs(form.constant[samples]) + np.abs(form.weight[samples]) * self.lost(design, samples)
        if form.linear is not None:
            sizes += np.abs(picked(form.linear, design, samples)).sum(axis=1)
        return np.maximum(self.wanted_gap(value, samples) / tighter, ROUNDING * sizes)


@dataclass
class Best:
    """The best design so far for each sample, and a bound on any other. Methods improve it in place."""

    design: Ints  # (S, n)
    value: Floats  # (S,) minus infinity until a design is found
    bound: Floats  # (S,) minus infinity once there is proven to be none
    proven: Bools  # (S,)

    @classmethod
    def none(cls, samples: int, stages: int) -> Best:
        return cls(
            np.zeros((samples, stages), np.intp),
            np.full(samples, -np.inf),
            np.full(samples, np.inf),
            np.zeros(samples, bool),
        )

    @property
    def found(self) -> Bools:
        return self.value > -np.inf

    def offer(self, samples: Ints, design: Ints, value: Floats) -> None:
        better = value > self.value[samples]
        self.design[samples[better]] = design[better]
        self.value[samples[better]] = value[better]

    def limit(self, samples: Ints, bound: Floats | float) -> None:
        """No design beats both `bound` and the best so far."""
        self.bound[samples] = np.maximum(np.minimum(self.bound[samples], bound), self.value[samples])

    def take(self, samples: Ints) -> Best:
        return Best(self.design[samples], self.value[samples], self.bound[samples], self.proven[samples])

    def put(self, samples: Ints, part: Best) -> None:
        self.design[samples], self.value[samples] = part.design, part.value
        self.bound[samples], self.proven[samples] = part.bound, part.proven
