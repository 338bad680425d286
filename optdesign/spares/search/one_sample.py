"""The search of one sample whose clusters have too many designs to list."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.optimize.nested.flattening import WIDTHS, Flattened, designs_of_block, flattened
from optdesign.optimize.nested.solving import Maximize, magnitude, multipliers_of, solve_series
from optdesign.optimize.problem import ROUNDING, Incumbent, Problem
from optdesign.spares.search.survivors import Pruning, Survivors
from optdesign.spares.tables import WaitTables

NEST_CELLS = 10_000_000  # the most designs of one nest × the size of their vectors
_LEAST_SIZE = 60
_PRICING_ROUNDS = 10
_ONLY = np.zeros(1, np.intp)


@dataclass
class OneSample:
    problem: Problem
    tables: WaitTables
    sample: int  # in the tables
    best: Incumbent
    clock: Clock
    maximize: Maximize
    last: Flattened | None = None

    def run(self, *, heuristic: bool) -> None:
        problem, listed = self.problem, {}
        if not problem.variables:  # so that an early Ctrl-C finds an incumbent
            self.best.offer(_ONLY, problem.layout.base[None], problem.value(problem.layout.base[None]))
        for nest in problem.nests:
            size = self.tables.vector_cells if nest.blocks.start in self.tables.nests else problem.log_survival.shape[1]
            if (designs := designs_of_block(problem, nest.blocks, NEST_CELLS / max(size, _LEAST_SIZE))) is not None:
                listed[nest.blocks.start] = designs
        if not (problem.layout.count(problem.active).all() and all(map(len, listed.values()))):
            self.best.close(_ONLY)
        elif len(listed) < len(problem.nests):
            self._improve(listed)
        else:
            self._prove(Pruning(problem, self.tables, self.sample, listed), heuristic)

    def _solve(self, pruning: Pruning, survivors: Survivors, *, is_exact: bool, heuristic: bool = False) -> Flattened:
        self.last = replace(pruning.flattened(self.problem, survivors), is_exact=is_exact and survivors.is_complete)
        solve_series(self.last, self.best, _ONLY, self.maximize, heuristic)
        return self.last

    def _prove(self, pruning: Pruning, heuristic: bool) -> None:
        """Only designs within the duality gap of the Lagrangian's highest value can beat the incumbent."""
        problem = self.problem
        if not (problem.rows or problem.excluded or problem.variables):
            self._solve(
                pruning, pruning.survivors(problem.objective, 0.0, self.clock), is_exact=True, heuristic=heuristic
            )
            return
        lagrangian, bound, pool = self._price(pruning, heuristic)
        for share in (1 / 16, 1 / 4, 1.0):  # a better incumbent may spare the longest lists
            if self.best.proven[0] or self.clock.is_up or (heuristic and self.best.found[0]):
                return
            gap = share * (bound - self._cutoff)
            survivors = pool | pruning.survivors(lagrangian, gap, self.clock)
            if bound - self._cutoff > gap:
                self._solve(pruning, survivors, is_exact=False)
            if bound - self._cutoff <= gap or not survivors.is_complete:
                self._solve(pruning, survivors, is_exact=True)
                return

    def _price(self, pruning: Pruning, heuristic: bool) -> tuple[Form, float, Survivors]:
        """Column generation: the tightest Lagrangian found, its bound, and the designs met on the way."""
        problem, best = self.problem, self.best
        tightest, bound, pool = problem.objective, np.inf, pruning.base()
        multipliers = np.eye(len(problem.forms))[0]
        for _ in range(_PRICING_ROUNDS):
            lagrangian, highest, survivors = self._relaxed(pruning, multipliers)
            tightest, bound = (lagrangian, highest) if highest < bound else (tightest, bound)
            pool |= survivors | pruning.around_the_best()
            flat = self._solve(pruning, pool, is_exact=False)
            best.tighten(_ONLY, bound if bound >= self._cutoff else -np.inf)
            best.proven[0] = best.bound[0] <= best.value[0] + problem.tolerance(best.design, best.value, _ONLY)[0]
            is_done = best.proven[0] or self.clock.is_up or (heuristic and best.found[0]) or bound == np.inf
            if is_done or not problem.rows or problem.variables:
                break
            before, multipliers = multipliers, multipliers_of(flat, best)
            if np.allclose(multipliers, before, rtol=0.01, atol=0):
                break
        return tightest, bound, pool

    def _relaxed(self, pruning: Pruning, multipliers: Floats) -> tuple[Form, float, Survivors]:
        """A Lagrangian, a bound on it, and designs that hold its maximum."""
        terms = [form * float(each) for form, each in zip(self.problem.forms, multipliers, strict=True)]
        lagrangian = replace(sum(terms[1:], terms[0]), variables=None)
        survivors = pruning.survivors(lagrangian, 0.0, self.clock)
        if not survivors.is_complete or self.problem.objective.variables is not None:
            return lagrangian, np.inf, survivors
        relaxed = replace(self.problem, objective=lagrangian, rows=(), excluded=(), variables=())
        series = pruning.flattened(relaxed, survivors).problem
        assert series is not None
        noise = ROUNDING * sum(magnitude(self.problem, term) for term in terms)
        return lagrangian, self.maximize(series, heuristic=False).bound[0] + noise, survivors

    @property
    def _cutoff(self) -> float:
        """The incumbent's value, or else one that every design passes."""
        if self.best.found[0]:
            return float(self.best.value[0])
        form = self.problem.objective
        waiting = np.abs(form.coupled.weight).sum() * self.tables.greatest_cost(self.sample) if form.coupled else 0.0
        return -np.inf if form.variables is not None else -2 * (magnitude(self.problem, form) + waiting) - 1

    def _improve(self, listed: Mapping[int, Ints]) -> None:
        """A local search, for nests with too many designs to list. It proves nothing."""
        problem, layout, best = self.problem, self.problem.layout, self.best
        objective, *rows = (replace(form, coupled=None) for form in problem.forms)
        unhindered = flattened(replace(problem, objective=objective, rows=tuple(rows), coupling=None), WIDTHS[0])
        while unhindered.groups and not self.clock.is_up:
            value, nested = best.value[0], dict(listed)
            for nest, group in zip(problem.nests, unhindered.groups, strict=True):
                if nest.blocks.start not in listed:
                    own = np.flatnonzero((nest.blocks.start <= layout.block_of) & (layout.block_of < nest.blocks.stop))
                    near = layout.with_options(best.design[0], own)[:, nest.blocks]
                    near = near[problem.active[0][near].all(axis=1)]
                    nested[nest.blocks.start] = np.unique(np.concatenate([group.designs, near]), axis=0)
            step = replace(self, best=Incumbent.none(1, layout))
            step._prove(Pruning(problem, self.tables, self.sample, nested), heuristic=False)
            best.offer(_ONLY, step.best.design, step.best.value)
            if not best.value[0] > value:
                return
