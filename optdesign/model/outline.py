"""A design's entries as the tree of blocks that they describe, for tables and diagrams."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from optdesign.model.choice import NOT_BUILT, Choice


class Outline:
    """The same for every design of a plant. Entries are given by their index in a design, and -1 is the plant."""

    def __init__(self, design: Sequence[Choice], qualifiers: Mapping[str, str] | None = None) -> None:
        self.names = [entry.stage for entry in design]
        self.index = {name: index for index, name in enumerate(self.names)}
        self.parent = [-1 if entry.within is None else self.index[entry.within] for entry in design]
        self.qualifiers = qualifiers or {}
        self.inside: dict[int, list[int]] = {}
        self.parts = [index for index, entry in enumerate(design) if entry.stock is not None]  # last, and in no series
        for index, parent in enumerate(self.parent[: len(design) - len(self.parts)]):
            self.inside.setdefault(parent, []).append(index)

    @property
    def is_nested(self) -> bool:
        return len(self.inside) > 1

    def around(self, index: int) -> list[int]:
        """The blocks that an entry stands in, from the nearest outward."""
        parent = self.parent[index]
        return [] if parent < 0 else [parent, *self.around(parent)]

    def depth(self, index: int) -> int:
        return len(self.around(index))

    def below(self, index: int) -> Iterator[int]:
        for inner in self.inside.get(index, ()):
            yield inner
            yield from self.below(inner)

    def with_blocks(self, indices: Collection[int]) -> list[int]:
        """Those entries and the blocks around them, in file order."""
        return sorted({*indices, *(outer for index in indices for outer in self.around(index))})

    def title(self, index: int) -> str:
        """`boilers (x3 in series)`"""
        name = self.names[index]
        return f"{name} ({self.qualifiers[name]})" if name in self.qualifiers else name

    def indented(self, index: int) -> str:
        return "  " * self.depth(index) + self.title(index)

    def differing(self, design: Sequence[Choice], other: Sequence[Choice]) -> list[int]:
        """Where `design` differs from `other`. A branch that it leaves unbuilt stands for all that is inside."""
        return [
            index
            for index, (own, theirs, parent) in enumerate(zip(design, other, self.parent, strict=True))
            if own.choice != theirs.choice and (parent < 0 or design[parent].arrangement != NOT_BUILT)
        ]

    def ranked(self, loss: Callable[[int], float], most_inside: int, blocks: Sequence[int]) -> Iterator[int]:
        """Each of `blocks`, followed by the largest losses inside it."""
        for block in blocks:
            yield block
            inner = sorted(filter(loss, self.inside.get(block, ())), key=loss, reverse=True)
            yield from self.ranked(loss, most_inside, inner[:most_inside])
