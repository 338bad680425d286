"""Work out from the column `within` which block each stage of a list is in, and what kind each block is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.io.tables import Column, Table
from optdesign.plant.spreadsheets.slots import KIND, OPTIONAL, SIZE, WITHIN, Slot

TRAIN, BRANCHES, BRANCH, PLAIN = "train", "branches", "branch", "stage"
INNER_KEYS = {TRAIN: "train", BRANCHES: "branches", BRANCH: "stages"}
KIND_WORDS = {TRAIN: TRAIN, "trains": TRAIN, BRANCHES: BRANCHES, "parallel": BRANCHES, BRANCH: BRANCH, PLAIN: PLAIN}

_OF_TRAINS = {"arrangements", "standby", "warm_factor", "crews", "switch_success", "common_cause", "base"}
_DEEPEST = 30

Row = dict[Slot, tuple[Any, Column]]


@dataclass(eq=False)
class Node:
    """A stage or block, with the rows that bear its name."""

    name: str
    rows: list[int]
    kind: str = PLAIN
    inside: list[Node] = field(default_factory=list)


def nested(
    table: Table, columns: Mapping[Slot, Column], rows: Sequence[Row], named: dict[str, list[int]]
) -> list[Node]:
    """The top-level series. It takes `within` and `kind` out of `rows`."""
    nodes = {name: Node(name, own) for name, own in named.items()}
    if not columns.keys() & {WITHIN, KIND}:
        return list(nodes.values())
    tree = _Tree(table, columns, rows, nodes)
    top = tree.linked()
    if not tree.problems:
        top = [tree.settled(node, None, 0) for node in top]
    if tree.problems:
        raise InstanceError(tree.problems[:100])
    return top


class _Tree:
    def __init__(
        self, table: Table, columns: Mapping[Slot, Column], rows: Sequence[Row], nodes: dict[str, Node]
    ) -> None:
        self.table, self.columns, self.rows, self.nodes = table, columns, rows, nodes
        self.problems: list[Problem] = []
        self.stated_kinds: dict[Node, str] = {}

    def _refuse(self, rows: Sequence[int], slot: Slot, message: str) -> None:
        self.problems.append(self.table.problem_in_rows(rows, self.columns.get(slot), message))

    def _taken(self, node: Node, slot: Slot, conflict: str) -> tuple[str | None, list[int]]:
        cells = {row: self.rows[row].pop(slot)[0] for row in node.rows if slot in self.rows[row]}
        if len({text.casefold() for text in cells.values()}) > 1:
            self._refuse(list(cells), slot, conflict)
        return next(iter(cells.values()), None), list(cells)

    def linked(self) -> list[Node]:
        top: list[Node] = []
        parents: dict[Node, Node] = {}
        unknown: dict[str, list[int]] = {}
        any_case = {name.casefold(): node for name, node in self.nodes.items()}
        for node in self.nodes.values():
            word, rows = self._taken(node, KIND, "the rows of one block must agree")
            if word and word.casefold() not in KIND_WORDS:
                self._refuse(rows, KIND, f"not known; {suggest(word, INNER_KEYS)}")
            elif word:
                self.stated_kinds[node] = KIND_WORDS[word.casefold()]
            conflict = f"{shown(node.name)} cannot be in two blocks; names are unique in a plant, so give each its own"
            within, rows = self._taken(node, WITHIN, conflict)
            if within is None:
                top.append(node)
            elif parent := self.nodes.get(within) or any_case.get(within.casefold()):
                parents[node] = parent
                parent.inside.append(node)
            else:
                unknown.setdefault(within, []).extend(rows)
        for name, rows in list(unknown.items())[:20]:
            hint = suggest(name, self.nodes)
            self._refuse(rows, WITHIN, f"no row has this name; give the block a row of its own, or {hint}")
        reached = list(top)
        for node in reached:
            reached += node.inside
        if not unknown and (looped := parents.keys() - set(reached)):
            rows = [node.rows[0] for node in looped if node.inside]
            self._refuse(rows, WITHIN, "a block cannot be within itself; leave the outermost one's cell empty")
        return top

    def settled(self, node: Node, outer: str | None, depth: int) -> Node:
        """The node with its kind. One that stands directly among branches is wrapped in a branch of its own."""
        if depth > _DEEPEST:
            self._refuse(node.rows[:1], WITHIN, "is nested too deeply")
            return node
        node.kind = self._kind(node, outer)
        if node.kind != PLAIN:
            self._check_block(node, outer)
        elif node.inside:
            self._refuse(
                node.rows[:1], KIND, f"{shown(node.inside[0].name)} is within it, so it is a train or branches"
            )
        node.inside = [self.settled(inner, node.kind, depth + 1) for inner in node.inside]
        if outer == BRANCHES and node.kind != BRANCH:
            return Node(f"{node.name} branch", node.rows, BRANCH, [node])
        if node.kind != BRANCH and self._has(node, OPTIONAL.keys[0]):
            rows = [row for row in node.rows if self.rows[row].get(OPTIONAL, (False,))[0] not in (False, "no", "No")]
            if rows:
                self._refuse(rows, OPTIONAL, "only a branch can be optional; put it within a block of branches")
            for row in node.rows:
                self.rows[row].pop(OPTIONAL, None)
        return node

    def _has(self, node: Node, *keys: str) -> bool:
        return any(slot.keys[0] in keys for row in node.rows for slot in self.rows[row])

    def _is_like_a_branch(self, node: Node) -> bool:
        has_size = self._has(node, SIZE.keys[0]) and not self._has(node, "max_units")
        is_optional = any(self.rows[row].get(OPTIONAL, (False,))[0] not in (False, "no", "No") for row in node.rows)
        return has_size or is_optional or self.stated_kinds.get(node) == BRANCH

    def _kind(self, node: Node, outer: str | None) -> str:
        if node in self.stated_kinds or not node.inside:
            return self.stated_kinds.get(node, PLAIN)
        is_train, has_branches = self._has(node, *_OF_TRAINS), any(map(self._is_like_a_branch, node.inside))
        if is_train != has_branches:
            return TRAIN if is_train else BRANCHES
        if outer == BRANCHES and not is_train:
            return BRANCH
        reason = "It has the keys of trains, but the rows within it have sizes. " if is_train else ""
        self._refuse(
            node.rows[:1],
            KIND,
            f"are the rows within {shown(node.name)} in series, as a train, or in parallel, as branches? {reason}"
            "Write `train` or `branches` in a column `kind`",
        )
        return TRAIN

    def _check_block(self, node: Node, outer: str | None) -> None:
        if not node.inside:
            self._refuse(node.rows[:1], KIND, f"no row is within {shown(node.name)}; name it in their column `within`")
        if node.kind == BRANCH and outer != BRANCHES:
            self._refuse(node.rows[:1], KIND, "a branch must be within a block of branches")
        has_size = node.kind == BRANCH or outer == BRANCHES
        for row in node.rows:
            for slot, (_, column) in self.rows[row].items():
                if slot.owner == "grade" and not (slot == SIZE and has_size):
                    message = f"belongs to equipment, but {shown(node.name)} is a block; move it to a row within it"
                    if slot == SIZE:
                        message = "only a branch or a catalogue unit has a size; for trains, write it as in 2x50%"
                    self.problems.append(self.table.problem(row, column, message))
