"""Every option of a plant as arrays, grouped so that options of one shape are computed in one pass."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optdesign.core.arrays import Bools, Ints
from optdesign.equipment.arrangements import Arrangement
from optdesign.equipment.stage import Stage


@dataclass(frozen=True)
class OptionGroup:
    """B options with one arrangement and standby mode, each of G grades."""

    arrangement: Arrangement
    standby: str | None
    stage: Ints  # (B,)
    column: Ints  # (B,) the option's place among its stage's
    grades: Ints  # (B, G) places among all the plant's grades
    counts: Ints  # (B, G) units of each

    def where(self, chosen: Bools | Ints) -> OptionGroup:
        return replace(
            self,
            stage=self.stage[chosen],
            column=self.column[chosen],
            grades=self.grades[chosen],
            counts=self.counts[chosen],
        )


@dataclass(frozen=True)
class Catalogue:
    """Options in a grid of n stages by M columns; a stage with fewer options leaves its last columns empty."""

    groups: tuple[OptionGroup, ...]
    offered: Bools  # (n, M)
    base: Ints  # (n,) the base design's columns

    @classmethod
    def of(cls, stages: Sequence[Stage]) -> Catalogue:
        alike: dict[int, list[int]] = defaultdict(list)
        for index, stage in enumerate(stages):
            alike[id(stage.menu)].append(index)
        sizes, grades = np.zeros((2, len(stages)), np.intp)
        for indices in alike.values():
            menu = stages[indices[0]].menu
            sizes[indices], grades[indices] = menu.size, len(menu.offered)
        first_grade = grades.cumsum() - grades
        parts = defaultdict(list)
        for indices in alike.values():
            rows = np.array(indices)
            for key, (columns, units) in stages[indices[0]].menu.by_shape.items():
                width = units.shape[1]
                parts[key].append(
                    (
                        np.repeat(rows, len(columns)),
                        np.tile(columns, len(rows)),
                        (first_grade[rows, None, None] + units[:, :, 0]).reshape(-1, width),
                        np.tile(units[:, :, 1], (len(rows), 1)),
                    )
                )
        groups = tuple(
            OptionGroup(arrangement, standby, *map(np.concatenate, zip(*pieces, strict=True)))
            for (arrangement, standby, _), pieces in parts.items()
        )
        return cls(groups, np.arange(sizes.max()) < sizes[:, None], np.array([stage.base_option for stage in stages]))

    def only(self, designs: Ints) -> tuple[Catalogue, Ints]:
        """The options that the base and `designs` (C, n) use, and those designs in the new columns."""
        stages = np.arange(len(self.base))
        used = np.zeros_like(self.offered)
        used[stages, self.base] = used[stages, designs] = True
        moved = used.cumsum(axis=1) - 1
        kept = (group.where(used[group.stage, group.column]) for group in self.groups)
        groups = tuple(replace(group, column=moved[group.stage, group.column]) for group in kept if len(group.stage))
        sizes = used.sum(axis=1)
        offered = np.arange(sizes.max()) < sizes[:, None]
        return Catalogue(groups, offered, moved[stages, self.base]), moved[stages, designs]
