"""What waiting for parts does to each top-level block by itself, for breakdowns and for tanks."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.model.coupling import ClusterOutages
from optdesign.model.layout import kinds_of_rows
from optdesign.model.nest import Nest, as_terms
from optdesign.spares import shelf
from optdesign.spares.effects import mixed
from optdesign.spares.tables import WaitTables
from optdesign.spares.users import Users

_TINY = 1e-300


class Members:
    """In B designs, each in its own sample. Figures are (B, members, terms), and add to those with no wait."""

    def __init__(self, tables: WaitTables, designs: Ints, samples: Ints, users: Users | None = None) -> None:
        self.tables, self.designs, self.samples, self.users = tables, designs, samples, users or tables.users
        self.sharing = self.users.sharing
        vectors, stock = tables.vectors(self.users, designs, samples), tables.stock[designs[:, self.users.parts]]
        self.shelves = self.sharing.shelves(vectors, stock)
        self.vectors = vectors.swapaxes(1, 2)
        own = self.sharing.vectors.unpacked(self.sharing.vectors.split(self.vectors)[0])  # (B, Y, members, lanes)
        self.counted = self.sharing.waits.counted(stock[:, None, self.sharing.part_of, None])
        self.own = own._replace(change=own.change * self.counted)
        self.probability = self.shelves.probability[:, :, self.sharing.part_of]

    @functools.cached_property
    def logs(self) -> Floats:
        added = mixed(self.probability, self.own.change).sum(axis=3) + self._crossed(self.shelves.cross)
        return _as_terms(added[..., :-1])

    @functools.cached_property
    def stop_rate(self) -> Floats:
        """A rate counts while the plant is up, so each wait weighs by its probability given that."""
        sharing, shelves = self.sharing, self.shelves
        change, cross = sharing.vectors.changes(self._rates_by_case().swapaxes(1, 2), self.own.load)
        weights = np.log(shelves.probability + _TINY)[..., None, :] + shelves.demands.change[..., :-1, :]
        added = (shelf.normalised(weights)[:, :, sharing.part_of] * change * self.counted).sum(axis=(3, 5))
        return _as_terms(added + self._crossed(cross[:, :, *sharing.links[:2]]))

    def _rates_by_case(self) -> Floats:
        """(B, members, Y, levels, E)"""
        tables, designs = self.tables, self.designs
        assert tables.stop_rate is not None
        rates = tables.stop_rate[self.samples[:, None], tables.row_of[designs[:, self.users.starts]]]
        cases = rates.shape[-1]
        for position, member in enumerate(self.users.members):
            if nest := tables.nests.get(member.start):
                distinct, index = kinds_of_rows(np.column_stack([self.samples, designs[:, member]]))
                each_case = (self.samples[distinct, None] * cases + np.arange(cases)).ravel()
                own = nest.stops(tables.layout.choices(designs[distinct, member]).repeat(cases, axis=0), each_case)[1]
                rates[:, position] = np.moveaxis(own.reshape(len(distinct), cases, *rates.shape[2:4]), 1, -1)[index]
        return rates

    def _crossed(self, cross: Floats) -> Floats:
        """(B, Y, members, figures)"""
        is_own = self.sharing.links[0] == np.arange(len(self.sharing.part_of))[:, None]
        return is_own @ (cross * self.sharing.both_waits(self.shelves)[..., None])

    def waiting(self, logs: Floats, rates: Floats) -> ClusterOutages:
        """From the logarithms and stop rates with no wait, those of short and of long outages.

        A tank that rides out a repair does little against a wait of months, so one mean length would flatter it. The
        two kinds have the member's downtime and frequency, and the long ones last a wait longer than the short.
        """
        added = self.sharing.added(self.shelves)
        apart, joint = self.logs.sum(axis=1), as_terms(added[..., :-1])
        overlap = np.clip(joint / np.where(apart < 0, apart, -np.inf), 0, 1)  # those at one empty shelf stop together
        whole, frequency = np.minimum(logs + self.logs * overlap[:, None], 0), np.maximum(rates + self.stop_rate, 0)
        odds, short = (np.expm1(np.minimum(-each, 200)) for each in (whole, logs))
        short, wait = short / np.maximum(rates, 1e-100), self._wait_lengths()
        of_long = np.clip((odds - frequency * short) / wait, 0, frequency)
        short_logs = np.maximum(-np.log1p((frequency - of_long) * short), whole)
        both = np.stack([short_logs, whole - short_logs], axis=2)
        by_level = both.reshape(*both.shape[:3], -1, self.sharing.vectors.figures - 1)
        return ClusterOutages(
            as_terms(np.minimum.accumulate(by_level, axis=-1)),
            np.stack([frequency - of_long, of_long], axis=2),
            (self.tables.period_weights[self.samples] @ added[..., -1:])[..., 0],
        )

    def _wait_lengths(self) -> Floats:
        """In years: the time lost to waits over their number."""
        lost = np.abs(self.probability[..., None, 1:] * self.own.change[..., :-1, 1:]) + _TINY
        parts = self.tables.users.parts.searchsorted(self.users.parts)[self.sharing.part_of]
        lead_time = self.tables.lead_time[self.samples][:, None, parts, None, None]
        lengths = np.maximum(lead_time, 1e-12) * self.sharing.waits.shares[1:]
        return _as_terms(lost.sum(axis=(3, 5)) / (lost / lengths).sum(axis=(3, 5)))

    def inside(self, nest: Nest) -> Nest:
        """With each inner stage's own survival as it is in the first design, in nominal tables."""
        member = np.searchsorted(self.users.starts, nest.blocks.start)
        own, counted, vectors = self.probability[0, :, member], self.counted[0, :, member], self.sharing.vectors
        both_waits = (own @ self.sharing.waits.shares)[:, vectors.pairs].prod(axis=2)

        def settled(by_case: Floats) -> Floats:
            logs = np.moveaxis(by_case.reshape(len(by_case), len(own), -1), 0, -1)
            weights = np.abs(logs[..., vectors.cases[:, -1]] - logs[..., :1]).sum(axis=1)
            change, cross = vectors.changes(logs, weights)
            added = shelf.log_mixture(own[:, :, None], change * counted).sum(axis=1) + (
                both_waits[..., None] * cross
            ).sum(axis=1)
            return np.asarray((logs[..., 0] + added).reshape(1, *by_case.shape[1:]))

        waited = self.tables.nests[nest.blocks.start].log_survival
        return replace(nest, log_survival={key: settled(each) for key, each in waited.items()})


def _as_terms(by_period: Floats) -> Floats:
    """From (B, Y, members, levels)."""
    return as_terms(by_period.swapaxes(1, 2))
