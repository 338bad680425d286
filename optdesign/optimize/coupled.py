"""What the solver asks of a coupling: a search of its own."""

from __future__ import annotations

from abc import abstractmethod

from optdesign.core.clock import Clock
from optdesign.model.coupling import Coupling
from optdesign.optimize.nested.flattening import Flattened
from optdesign.optimize.nested.solving import Maximize
from optdesign.optimize.problem import Incumbent, Problem


class SearchedCoupling(Coupling):
    @abstractmethod
    def solve(
        self, problem: Problem, best: Incumbent, clock: Clock, maximize: Maximize, *, heuristic: bool
    ) -> Flattened | None:
        """Improve the incumbent of a problem that has this coupling, through series that `maximize` solves.

        Returns the last such series, if it holds the problem's own designs.
        """


def searched(coupling: Coupling) -> SearchedCoupling:
    assert isinstance(coupling, SearchedCoupling)
    return coupling
