"""Trains and branches in the Pyomo model: their survival probabilities as polynomials in those of their stages."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optdesign.markov.sums import with_ends
from optdesign.model.nest import Nest, Node, as_terms
from optdesign.optimize.pyomo_model import Binaries, linear_sum


class NestBuilder:
    """Arrays hold Pyomo expressions. Each step gets variables, or the expressions would grow exponentially."""

    def __init__(self, model: Any, binaries: Binaries) -> None:
        self.model, self.binaries, self.layout = model, binaries, binaries.layout
        model.probability, model.definitions = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
        model.inside = pyo.ConstraintList()
        for block in np.flatnonzero(self.layout.parent >= 0).tolist():
            for options in np.arange(self.layout.options)[self.layout.span(block)].reshape(
                -1, self.layout.counts[block]
            ):
                outer = binaries.of_option[self.layout.requires[options[0]]]
                model.inside.add(binaries.sum_of(options) == outer)
        for option in np.flatnonzero(self.layout.is_absent & self.layout.is_change).tolist():
            binaries.of_option[option].setub(0)

    def survival(self, nest: Nest, node: Node) -> Any:
        """(terms,) outside the block."""
        inside = node.by_period(self._inside(nest, node))
        whole = 0
        for option, options in enumerate(self._by_choice(node.decision)):
            shares = np.array([node.block.rule(option).shares(each, self.named) for each in _shares(inside)])
            own = as_terms(with_ends(self.named(_survival(shares)), 1.0, 0.0))[node.exits[option]]
            is_chosen = self.binaries.sum_of(options)
            whole += np.array([is_chosen * each**node.block.in_series for each in own], object)
        return self.named(whole)

    def _inside(self, nest: Nest, node: Node) -> Any:
        inner = [self.survival(nest, each) for each in node.inner.values()]
        if node.block.additions:
            shares = np.ones((node.periods, 1), object)
            for addition, own in zip(node.block.additions, inner, strict=True):
                shares = self.named(addition.shares(shares, _shares(node.by_period(own))))
            return as_terms(_survival(shares))
        columns = [options for member in node.members for options in self._by_choice(member)]
        own = []
        for logs in nest.log_survival[node.decision][0].tolist():
            pairs = zip(logs, columns, strict=True)
            terms = [(log, self.binaries.of_option[option]) for log, options in pairs if log for option in options]
            own.append(pyo.exp(linear_sum(terms)) if terms else 1.0)
        return self.named(np.prod([np.array(own, object), *inner], axis=0))

    def _by_choice(self, block: int) -> Iterator[Any]:
        """The options with each of a block's choices."""
        return iter(np.arange(self.layout.options)[self.layout.span(block)].reshape(-1, self.layout.counts[block]).T)

    def named(self, expressions: Any) -> Any:
        variables = expressions.copy()
        for index, expression in np.ndenumerate(expressions):
            if not isinstance(expression, int | float):
                variables[index] = self.model.probability.add()
                self.model.definitions.add(variables[index] == expression)
        return variables


def _shares(survival: Any) -> Any:
    return -np.diff(with_ends(survival, 1.0, 0.0), axis=-1)


def _survival(shares: Any) -> Any:
    return 1 - shares[..., :-1].cumsum(axis=-1)
