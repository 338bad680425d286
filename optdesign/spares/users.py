"""Which top-level blocks use which spare parts, and the clusters that sharing ties them into."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.equipment.stage import Stage
from optdesign.model.layout import Layout
from optdesign.model.series import Series
from optdesign.spares.effects import Sharing, Vectors
from optdesign.spares.schema import SparePart
from optdesign.spares.shelf import Waits


@dataclass(frozen=True)
class Users:
    """Of the whole plant, or of a cluster. A *member* is a top-level block with a grade somewhere that takes a part."""

    members: tuple[slice, ...]  # each one's decisions
    parts: Ints  # (P,) their decisions
    sharing: Sharing

    @classmethod
    def of(cls, plant: Series) -> Users | None:
        """None where no grade takes a part."""
        parts = {block.name: at for at, block in enumerate(plant.decisions) if isinstance(block, SparePart)}
        tops = [*np.flatnonzero(plant.layout.parent < 0).tolist(), plant.layout.blocks]
        spans = {(start, end): _parts_in(plant, start, end) for start, end in itertools.pairwise(tops)}
        taken = {span: sorted(parts[name] for name in names) for span, names in spans.items() if names}
        if not taken:
            return None
        used = sorted(set().union(*taken.values()))
        lane_of: dict[int, int] = {}
        for part in used:
            others = {lane_of.get(other) for own in taken.values() if part in own for other in own}
            lane_of[part] = next(lane for lane in itertools.count() if lane not in others)
        part_of = np.full((len(taken), max(lane_of.values()) + 1), -1)
        for member, own in enumerate(taken.values()):
            part_of[member, [lane_of[part] for part in own]] = np.searchsorted(used, own)
        # Each result also tells what one more part would return.
        offered = (block.stock for block in plant.decisions if isinstance(block, SparePart))
        waits = Waits.for_stock(1 + max(map(max, offered)))
        vectors = Vectors(len(waits.shares), part_of.shape[1], len(plant.levels) + 1)
        return cls(tuple(itertools.starmap(slice, taken)), np.array(used), Sharing(waits, vectors, part_of, len(used)))

    def spare_parts(self, plant: Series) -> list[SparePart]:
        return [part for at in self.parts.tolist() if isinstance(part := plant.decisions[at], SparePart)]

    @functools.cached_property
    def starts(self) -> Ints:
        return np.array([member.start for member in self.members])

    @functools.cached_property
    def decisions(self) -> Ints:
        """The members' and then the parts'."""
        return np.concatenate([*(np.arange(member.start, member.stop) for member in self.members), self.parts])

    def options_in(self, layout: Layout) -> Ints:
        """The members', and those of all that is inside them."""
        return np.flatnonzero(np.isin(layout.block_of, self.decisions[: -len(self.parts)]))

    @functools.cached_property
    def lane_of(self) -> Ints:
        """(P,)"""
        return self.sharing.uses.argmax(axis=1) % self.sharing.vectors.lanes

    @functools.cached_property
    def clusters(self) -> tuple[Users, ...]:
        """No two have a member or a part in common."""
        part_of, label = self.sharing.part_of, np.arange(len(self.parts))
        for own in part_of:
            linked = label[own[own >= 0]]
            label[np.isin(label, linked)] = linked.min()
        of_member = label[part_of.max(axis=1)]
        return tuple(self._only(np.flatnonzero(of_member == each)) for each in sorted(set(label.tolist())))

    @functools.cached_property
    def alone(self) -> tuple[Users, ...]:
        """Each member that shares a part, with no other taking any."""
        shared = (cluster for cluster in self.clusters if len(cluster.members) > 1)
        return tuple(each._only(member) for each in shared for member in np.arange(len(each.members))[:, None])

    def _only(self, members: Ints) -> Users:
        own = self.sharing.part_of[members]
        parts = np.unique(own[own >= 0])
        sharing = replace(self.sharing, part_of=np.where(own < 0, -1, np.searchsorted(parts, own)), parts=len(parts))
        return Users(tuple(self.members[member] for member in members), self.parts[parts], sharing)


def _parts_in(plant: Series, start: int, end: int) -> set[str]:
    stages: Iterator[Stage] = (block for block in plant.decisions[start:end] if isinstance(block, Stage))
    return {name for stage in stages for grade in stage.grades for name in grade.parts or ()}
