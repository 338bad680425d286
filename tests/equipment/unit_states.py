"""A stage's chain with every unit followed by itself, written from the manual and with no code from the package."""

import itertools
from typing import NamedTuple

import numpy as np


class Unit(NamedTuple):
    grade: str
    size: float
    failure: float
    repair: float


class UnitStates:
    """`units` are in running order."""

    def __init__(self, units, idle=0.0, crews=None, start=1.0, common=0.0):
        self.units, self.start = units, start
        every = range(len(units))
        self.states = [frozenset(up) for n in range(len(units), -1, -1) for up in itertools.combinations(every, n)]
        number = {up: index for index, up in enumerate(self.states)}
        self.rates = np.zeros((len(number), len(number)))
        repairing = np.zeros((len(number), len(units)))
        for up, source in number.items():
            running = self._running(up)
            failures = [({unit}, (1 - common) * units[unit].failure * (1 if unit in running else idle)) for unit in up]
            for kind in {units[unit] for unit in running}:
                failures.append(({unit for unit in up if units[unit] == kind}, common * kind.failure))
            for lost, rate in failures:
                for after, share in self._starts(running - lost, sorted(up - running - lost)):
                    self.rates[source, number[after]] += rate * share
            for unit in [unit for unit in every if unit not in up][:crews]:
                self.rates[source, number[up | {unit}]] += units[unit].repair
                repairing[source, unit] = units[unit].repair
        generator = self.rates - np.diag(self.rates.sum(axis=1))
        weights = np.concatenate([[1.0], np.linalg.solve(generator[1:, 1:].T, -generator[0, 1:])])
        self.probability = weights / weights.sum()
        self.repairs = self.probability @ repairing
        self.capacity = np.array([min(1, self._total(up)) for up in self.states], float)

    def _total(self, units):
        return sum(self.units[unit].size for unit in units)

    def _running(self, up):
        return frozenset(unit for unit in up if self._total(other for other in up if other < unit) < 1 - 1e-10)

    def _starts(self, running, spares):
        if not spares or self._total(running) >= 1 - 1e-10:
            return [(running | frozenset(spares), 1.0)]
        started, missed = self._starts(running | {spares[0]}, spares[1:]), self._starts(running, spares[1:])
        return [(up, p * self.start) for up, p in started] + [(up, p * (1 - self.start)) for up, p in missed]

    def below(self, level):
        return self.probability[self.capacity < level - 1e-10].sum()

    def stop_rate(self, level):
        """From the flow down across the level."""
        above = self.capacity >= level - 1e-10
        return (self.probability[above] @ self.rates[np.ix_(above, ~above)]).sum() / self.probability[above].sum()
