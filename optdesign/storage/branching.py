"""Prove the best design of a plant with tanks, by branch and bound over the boxes of `relaxation.py`."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.coupling import Cluster
from optdesign.optimize.nested.solving import magnitude
from optdesign.optimize.problem import Incumbent
from optdesign.storage.listing import Sieve
from optdesign.storage.local_search import offer_best
from optdesign.storage.relaxation import Box, Group, Relaxation

MOST_WORK = 400_000  # in evaluations of one design in one season
_LEAST_EFFORT = 0.01  # of that, which only narrows the gap
_VAST = 1e12  # designs in the next box, among which no proof will come
FEW_LEFT = 600  # designs × seasons, which are quicker to evaluate than to split further
MOST_JOINED = 8000  # designs of a cluster × seasons, whose waits are worked out at once
_MOST_LISTED, _LINES_AT_ONCE = 2000, 2000
_WORK_OF_A_BOUND, _WORK_OF_AN_OPTION, _WORK_OF_A_WAIT = 80, 0.04, 0.1
_SHRUNK = 0.8  # a box with no more than this share of its options left is worth bounding again
_ONLY = np.zeros(1, np.intp)


class Branching:
    """Of one sample. The box with the highest bound goes first, so the gap is least when the work runs out."""

    def __init__(self, relaxation: Relaxation, best: Incumbent, clock: Clock) -> None:
        self.relaxation, self.best, self.clock = relaxation, best, clock
        self.problem, self.line = relaxation.problem, relaxation.line
        self.open: list[tuple[float, int, Box]] = []
        self.order, self.work = itertools.count(), 0.0
        self.unsettled = -np.inf  # the highest bound of a box that cannot be split or listed
        self.cutoff = self._cutoff()
        self.pending: list[Ints] = []  # designs to evaluate, which is quicker for many at once

    def _cutoff(self) -> float:
        """What a design must beat to matter."""
        best, objective = self.best, self.problem.objective
        if best.found[0]:
            return float((best.value + self.problem.tolerance(best.design, best.value, _ONLY))[0])
        costs = self.relaxation.cost_range
        of_waits = (
            (abs(objective.coupled.weight[..., None] * costs)).sum() if objective.coupled and costs is not None else 0
        )
        return -2 * (magnitude(self.problem, objective) + float(of_waits)) - 1

    def bound_on(self, boxes: Iterable[tuple[float, Box]]) -> float:
        """Improve the incumbent from boxes with known bounds. Returns a bound on all that may still beat it."""
        for bound, box in boxes:
            self._add(bound, box)
        while self.open and -self.open[0][0] > self.cutoff and self._may_go_on():
            negated, _, box = heapq.heappop(self.open)
            self._narrow(-negated, box)
        self._evaluate_pending()
        self.clock.effort -= self.work / max(MOST_WORK, 1)
        left = max(self.unsettled, -self.open[0][0] if self.open else -np.inf)
        return left if left > self.cutoff else -np.inf

    def _may_go_on(self) -> bool:
        is_vast = math.prod(len(group.designs) for group in self.open[0][2]) > _VAST
        effort = min(1.0, max(_LEAST_EFFORT, 0.0 if is_vast else self.clock.effort))
        return self.work < MOST_WORK * effort and not self.clock.is_up

    def _add(self, bound: float, box: Box) -> None:
        heapq.heappush(self.open, (-bound, -next(self.order), box))

    def _narrow(self, bound: float, box: Box) -> None:
        """Settle a box, or put back what is left of it."""
        series = self.relaxation.series(box)
        self.work += _WORK_OF_A_BOUND + _WORK_OF_AN_OPTION * self.line.seasons * sum(
            g.outages[..., 0, 0, 0].size for g in box
        )
        sieve = Sieve(series, self.cutoff)
        if sieve.is_empty:
            return
        bound, kept = min(bound, sieve.bound), np.split(sieve.active, series.layout.first[1:])
        left = [group if own.all() else group.only(own) for group, own in zip(box, kept, strict=True)]
        if sieve.active.mean() <= _SHRUNK:
            self._add(bound, left)
        elif any(len(sizes) > 1 for sizes in self.relaxation.sizes(left)):
            self._split_tank(bound, left)
        elif self.relaxation.unlisted:
            self.unsettled = max(self.unsettled, bound)
        elif clusters := self._lacking_waits(box):
            self._join(bound, box, left, sieve, clusters)
        elif not self._tried_all(box, sieve):
            self._evaluate(self.relaxation.designs(box, sieve.reference[None]))
            self._split(bound, left, range(len(left)))

    def _lacking_waits(self, box: Box) -> list[tuple[Cluster, Ints]]:
        """Each cluster that is not one group yet, and the places of its groups."""
        every = ((cluster, self.relaxation.places_of(box, cluster.decisions)) for cluster in self.line.clusters)
        return [(cluster, places) for cluster, places in every if len(places) > 1]

    def _join(self, bound: float, box: Box, left: Box, sieve: Sieve, clusters: list[tuple[Cluster, Ints]]) -> None:
        """The smallest cluster first, since its waits then rule out more of the others' designs."""
        counts, relaxation = np.log([len(group.designs) for group in left]), self.relaxation
        cluster, places = min(clusters, key=lambda each: counts[each[1]].sum())
        picks = sieve.designs(places, max(1, MOST_JOINED // self.line.seasons))
        if picks is not None and len(picks):
            self.work += _WORK_OF_A_WAIT * len(picks) * self.line.seasons * len(cluster.members)
            self._add(bound, relaxation.joined(left, cluster, relaxation.designs(box, picks)))
        elif picks is not None:
            return
        elif alone := relaxation.waiting_alone(left):
            self._add(bound, alone)
        elif parts := [place for place in relaxation.places_of(left, cluster.parts) if counts[place]]:
            for stock in np.arange(len(left[parts[0]].designs))[:, None]:
                own = _with_only(left, parts[0], stock)
                self._add(bound, relaxation.waiting_alone(own) or own)
        else:
            self._split(bound, left, places.tolist())

    def _tried_all(self, box: Box, sieve: Sieve) -> bool:
        """Evaluate the designs whose bound beats the incumbent, if they are few."""
        picks = sieve.designs(np.arange(len(box)), _MOST_LISTED)
        if picks is None:
            return False
        picks = picks[sieve.problem.value(picks) > self.cutoff] if len(picks) else picks
        if len(picks) > max(1, FEW_LEFT // self.line.seasons):
            return False
        if len(picks):
            self._evaluate(self.relaxation.designs(box, picks))
        return True

    def _evaluate(self, designs: Ints) -> None:
        self.work += len(designs) * self.line.seasons
        self.pending.append(designs)
        if sum(map(len, self.pending)) * self.line.seasons > _LINES_AT_ONCE or not self.best.found[0]:
            self._evaluate_pending()

    def _evaluate_pending(self) -> None:
        if self.pending:
            designs, self.pending = np.concatenate(self.pending), []
            offer_best(self.problem, self.best, designs, np.zeros(len(designs), np.intp))
            self.cutoff = self._cutoff()

    def _split_tank(self, bound: float, box: Box) -> None:
        places, sizes = self.relaxation.places_of(box, self.line.tanks), self.relaxation.sizes(box)
        tank = int(np.argmax([np.ptp(own) for own in sizes]))
        self._halve(bound, box, int(places[tank]), sizes[tank])

    def _split(self, bound: float, box: Box, places: Iterable[int]) -> None:
        """By the group whose options differ most in downtime, since the bound takes the least of that for all."""
        downtimes = {place: _downtime(box[place]) for place in places if len(box[place].designs) > 1}
        place = max(downtimes, key=lambda each: np.ptp(downtimes[each]))
        self._halve(bound, box, place, downtimes[place])

    def _halve(self, bound: float, box: Box, place: int, figure: Floats) -> None:
        is_low = figure <= (figure.min() + figure.max()) / 2
        if is_low.all():
            is_low = np.arange(len(figure)) % 2 == 0
        for half in (is_low, ~is_low):
            self._add(bound, _with_only(box, place, half))


def _with_only(box: Box, place: int, kept: Bools | Ints) -> Box:
    return [*box[:place], box[place].only(kept), *box[place + 1 :]]


def _downtime(group: Group) -> Floats:
    logs = group.outages[:, :, 0] if group.waited is None else group.waited[:, :, 0].sum(axis=2)
    return np.asarray(-logs.sum(axis=1).mean(axis=(1, 2)))
