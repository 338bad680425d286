"""The problem that every method solves, and the incumbent that it returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.result import number
from optdesign.markov.capacity import unavailability
from optdesign.model.coupling import Coupling
from optdesign.model.forms import Form
from optdesign.model.layout import Layout, picked, total
from optdesign.model.nest import Nest, nested_logs
from optdesign.optimize.kernels.reduced_problem import ROUNDING

GAP = 1e-7  # the relative gap sought, so that the promised 1e-6 holds with a margin


class Variable(NamedTuple):
    """A variable that a user added to a Pyomo model."""

    name: str
    low: float
    high: float
    is_integer: bool


@dataclass(frozen=True)
class Problem:
    """For each of S samples: maximise `objective`, with one active option a block and every row at least zero.

    A user's Pyomo model may add variables. It then has one sample, and goes to a solver.
    """

    layout: Layout
    log_survival: Floats  # (S, J, K)
    active: Bools  # (S, K)
    objective: Form
    rows: tuple[Form, ...] = ()
    excluded: tuple[Ints, ...] = ()  # designs (n,) that may not be chosen
    precision: Floats | None = None  # (S,) the absolute gap to close, where a relative one has no meaning
    variables: tuple[Variable, ...] = ()
    nests: tuple[Nest, ...] = ()  # `nested.flattening` turns a problem with these into one without
    coupling: Coupling | None = None  # likewise, its own `solve`

    def take(self, samples: Ints) -> Problem:
        """The problem with these samples, repeats allowed."""
        if len(samples) == len(self.active) and (samples == np.arange(len(samples))).all():
            return self
        return replace(
            self,
            log_survival=self.log_survival[samples],
            nests=tuple(nest.take(samples) for nest in self.nests),
            coupling=self.coupling and self.coupling.take(samples),
            active=self.active[samples],
            objective=self.objective.take(samples),
            rows=tuple(row.take(samples) for row in self.rows),
            precision=None if self.precision is None else self.precision[samples],
        )

    @property
    def ever_active(self) -> Bools:
        """(K,) in some sample."""
        return np.asarray(self.active.any(axis=0))

    @property
    def forms(self) -> tuple[Form, ...]:
        return self.objective, *self.rows

    @property
    def weights(self) -> Floats:
        """(S, F, J) of the forms."""
        weights = np.empty((len(self.active), len(self.forms), self.log_survival.shape[1]))
        for index, form in enumerate(self.forms):
            weights[:, index] = form.weight
        return weights

    def without_idle_terms(self) -> Problem:
        """A term that no form weighs only slows the search. One stays, so that no array is empty."""
        weights = self.weights
        if (is_used := np.asarray(weights.any(axis=(0, 1)))).all() or self.coupling:
            return self
        is_used[is_used.argmax()] = True
        objective, *rows = (replace(form, weight=weights[:, index, is_used]) for index, form in enumerate(self.forms))
        nests = tuple(nest.with_terms(np.flatnonzero(is_used)) for nest in self.nests)
        return replace(
            self, log_survival=self.log_survival[:, is_used], nests=nests, objective=objective, rows=tuple(rows)
        )

    def logs(self, design: Ints, samples: Ints | None = None) -> Floats:
        logs = total(self.log_survival, design, samples)
        samples = np.arange(len(self.active)) if samples is None else samples
        logs = sum(nested_logs(self.nests, self.layout, design, samples), logs)
        return logs + self.coupling.at(design, samples).logs if self.coupling else logs

    def value(self, design: Ints, samples: Ints | None = None) -> Floats:
        """The exact objective of designs (S, n), leaving out a user's variables; minus infinity where infeasible."""
        logs = self.logs(design, samples)
        is_feasible = picked(self.active, design, samples).all(axis=1)
        for row in self.rows:
            if row.variables is None:
                is_feasible &= row.at(design, logs, samples) >= 0
        for excluded in self.excluded:
            is_feasible &= (design != excluded).any(axis=1)
        return np.where(is_feasible, self.objective.at(design, logs, samples), -np.inf)

    def wanted_gap(self, value: Floats, samples: Ints) -> Floats:
        wanted = GAP * np.abs(value) if self.precision is None else self.precision[samples]
        return np.where(value > -np.inf, wanted, 0.0)

    def tolerance(self, design: Ints, value: Floats, samples: Ints, tighter: float = 1.0) -> Floats:
        """The gap at which a design counts as proven: the one wanted, or the rounding error of its value if larger."""
        form = self.objective
        magnitude = unavailability(np.abs(form.weight[samples]), self.logs(design, samples))
        magnitude += np.abs(form.constant[samples])
        if form.linear is not None:
            magnitude += np.abs(picked(form.linear, design, samples)).sum(axis=1)
        return np.maximum(self.wanted_gap(value, samples) / tighter, ROUNDING * magnitude)


@dataclass
class Incumbent:
    """For each sample, the best design so far and an upper bound on any other. Methods improve it in place."""

    design: Ints  # (S, n)
    value: Floats  # (S,) minus infinity until a design is found
    bound: Floats  # (S,) minus infinity once the problem is proven infeasible
    proven: Bools  # (S,)

    @classmethod
    def none(cls, samples: int, layout: Layout) -> Incumbent:
        design = np.tile(layout.base, (samples, 1))
        return cls(design, np.full(samples, -np.inf), np.full(samples, np.inf), np.zeros(samples, bool))

    @property
    def found(self) -> Bools:
        return self.value > -np.inf

    @property
    def status(self) -> str:
        """This and `gap` describe the first sample."""
        return statuses(self.found[:1], self.proven[:1])[0]

    @property
    def gap(self) -> float | None:
        if not self.found[0]:
            return None
        excess, size = float(self.bound[0] - self.value[0]), abs(float(self.value[0]))
        return number(excess / size) if size else None if excess else 0.0

    def offer(self, samples: Ints, design: Ints, value: Floats) -> None:
        better = value > self.value[samples]
        self.design[samples[better]] = design[better]
        self.value[samples[better]] = value[better]

    def tighten(self, samples: Ints, bound: Floats | float) -> None:
        """Record that no design beats both `bound` and the incumbent."""
        self.bound[samples] = np.maximum(np.minimum(self.bound[samples], bound), self.value[samples])

    def close(self, samples: Ints) -> None:
        """Record that no design beats the incumbent."""
        self.tighten(samples, -np.inf)
        self.proven[samples] = True

    def take(self, samples: Ints) -> Incumbent:
        return Incumbent(self.design[samples], self.value[samples], self.bound[samples], self.proven[samples])

    def put(self, samples: Ints, part: Incumbent) -> None:
        self.design[samples], self.value[samples] = part.design, part.value
        self.bound[samples], self.proven[samples] = part.bound, part.proven


def statuses(found: Bools, proven: Bools) -> list[str]:
    return np.array(["unknown", "infeasible", "feasible", "optimal"])[2 * found + proven].tolist()
