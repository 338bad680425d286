"""Reliability block diagrams: units in parallel, stages in series, and trains and branches around them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from optdesign.analysis.report.parts import Shown
from optdesign.equipment.sizes import percent, units_needed, written_sizes
from optdesign.equipment.tables import grade_rates
from optdesign.flowsheet.schema import Branches
from optdesign.model.choice import NOT_BUILT, hours_or_days
from optdesign.model.outline import Outline
from optdesign.plant.schema import Plant
from optdesign.view import words

_MOST_STAGES = 24
_DRAWN_OF_MANY = 10
_MOST_NESTS = 6
_DRAWN_OF_A_NEST = 3
_MOST_UNITS = 6
_MOST_TRAINS = 4
_MOST_COPIES = 3
_MOST_REPEATED = 6  # a train of more stages is drawn once, and its fellows as empty boxes
_PITCH = 21  # pixels from unit to unit


class Unit(NamedTuple):
    y: float  # pixels from the flow line
    text: str
    kind: str  # runs, spare, more (stands for units not drawn), tank, or no-tank


class Path(NamedTuple):
    """One of a block's parallel paths."""

    title: str
    look: str  # CSS classes: runs, spare, unbuilt, more, bare or bypass; changed; again (drawn without names)
    blocks: Sequence[Block] = ()


class Block(NamedTuple):
    """A stage with its units, a block with its paths, or a placeholder for consecutive stages that are not drawn."""

    name: str
    caption: str
    look: str  # a CSS class: changed, kept, unbuilt or gap
    units: Sequence[Unit] = ()
    paths: Sequence[Path] = ()
    copies: int = 1  # drawn in series

    @property
    def columns(self) -> int:
        """Its width, in stages."""
        return max((sum(block.columns for block in path.blocks) or 1 for path in self.paths), default=self.copies)

    @property
    def height(self) -> int:
        is_tank = any("tank" in unit.kind for unit in self.units)
        return _PITCH * max(1 + is_tank, len(self.units)) + 4


class Diagram(NamedTuple):
    design: Shown
    blocks: Sequence[Block]
    store: Sequence[Block] = ()  # the spare parts, which stand beside the series

    @property
    def is_nested(self) -> bool:
        return any(block.paths or block.copies > 1 for block in self.blocks)

    @property
    def height(self) -> int:
        return max(block.height for block in self.blocks)


def stage_count(plant: Plant) -> int:
    return sum(not block.inner for block in plant.decisions[: plant.stage_count])


def is_abridged(plant: Plant, most: int = _MOST_STAGES) -> bool:
    return stage_count(plant) > most


def diagrams(plant: Plant, designs: Sequence[Shown], most: int = _MOST_STAGES) -> list[Diagram]:
    """One diagram a design, all with the same stages in the same positions."""
    outline = Outline(designs[0].stages)
    drawn = _weightiest(outline, designs) if is_abridged(plant, most) else set(range(len(plant.decisions)))
    priority = _priorities(plant)
    return [
        Diagram(each, _Drawing(plant, outline, drawn, priority, each, designs[0]).series(-1), _store(outline, each))
        for each in designs
    ]


def _store(outline: Outline, design: Shown) -> list[Block]:
    """Of many parts, the changed ones come first."""
    parts = [design.stages[index] for index in outline.parts]
    if rest := max(0, len(parts) - _MOST_STAGES):
        parts = sorted(parts, key=lambda part: not part.changed)[:_MOST_STAGES]
    listed = [Block(part.stage, part.label, "changed" if part.changed else "kept") for part in parts]
    return listed + [Block("", f"and {rest:,} more", "kept")] * bool(rest)


def _priorities(plant: Plant) -> dict[tuple[str, str], int]:
    """By stage and grade. The lowest failure rate runs first, and ties go as listed."""
    names = [(stage.name, grade.name) for stage in plant.with_grades.values() for grade in stage.equipment]
    rates = [float(f"{rate:.12g}") for rate in grade_rates(plant).nominal_failure] if names else []
    return {names[index]: rank for rank, index in enumerate(sorted(range(len(names)), key=rates.__getitem__))}


def _weightiest(outline: Outline, designs: Sequence[Shown]) -> set[int]:
    """The stages with the most added capital, then those with the largest loss, and the blocks around them.

    The weightiest blocks of trains or branches each show a few stages, whatever changes elsewhere.
    """

    def weight(index: int) -> tuple[object, ...]:
        changes = ((design.stages[index].changed, abs(design.stages[index].delta_tci)) for design in designs[1:])
        return (*changes, designs[0].stages[index].loss_share)

    ranked = sorted(range(len(outline.names) - len(outline.parts)), key=weight, reverse=True)
    stages = [index for index in ranked if index not in outline.inside]
    drawn = {*ranked[:_DRAWN_OF_MANY], *stages[:_DRAWN_OF_MANY]}
    drawn.update(index for index in stages if designs[0].stages[index].size is not None)  # tanks
    nests = [index for index in ranked if index in outline.inside and outline.parent[index] < 0]
    for nest in nests[:_MOST_NESTS]:
        inner = [index for index in outline.below(nest) if index not in outline.inside]
        drawn.update(sorted(inner, key=weight, reverse=True)[:_DRAWN_OF_A_NEST])
    return set(outline.with_blocks(drawn))


def _sized(arrangement: str, most: int, priorities: Sequence[int] = ()) -> list[tuple[str, str]]:
    """The size of each unit or train in running order, and whether it runs or is spare."""
    sizes = written_sizes(arrangement)
    if sizes[0] != sizes[-1]:
        sizes = tuple(size for _, size in sorted(zip(priorities, sizes, strict=True)))
    needed = units_needed(arrangement, sizes)
    units = [(percent(size), "runs" if unit < needed else "spare") for unit, size in enumerate(sizes)]
    if len(units) > most:
        units[most - 2 : -1] = [(f"+{len(units) - most + 1}", "more")]
    return units


def units_of(arrangement: str, priorities: Sequence[int] = ()) -> list[Unit]:
    units = _sized(arrangement, _MOST_UNITS, priorities)
    return [Unit(_PITCH * (index - (len(units) - 1) / 2), *unit) for index, unit in enumerate(units)]


def _if_long(series: Sequence[Block]) -> str:
    """Rows that wrap inside a box could be taken for parallel paths."""
    return ": all in series" if len(series) > 1 and sum(block.columns for block in series) > _MOST_REPEATED else ""


class _Drawing:
    def __init__(
        self,
        plant: Plant,
        outline: Outline,
        drawn: set[int],
        priority: Mapping[tuple[str, str], int],
        design: Shown,
        today: Shown,
    ) -> None:
        self.decisions, self.outline, self.drawn = plant.decisions, outline, drawn
        self.priority, self.stages, self.today = priority, design.stages, today.stages

    def series(self, outer: int) -> list[Block]:
        blocks: list[Block] = []
        for is_drawn, group in itertools.groupby(self.outline.inside[outer], self.drawn.__contains__):
            run = list(group)
            if is_drawn or (len(run) == 1 and run[0] not in self.outline.inside):
                blocks += map(self._block, run)
            else:
                stages, changed = self._summary(run)
                blocks.append(Block(stages, changed, "gap"))
        return blocks

    def _summary(self, run: Sequence[int]) -> tuple[str, str]:
        every = [*run, *(inner for index in run for inner in self.outline.below(index))]
        changed = sum(self.stages[index].changed for index in every)
        stages = sum(index not in self.outline.inside for index in every)
        return words.counted(stages, "stage"), f"{changed:,} changed" if changed else ""

    def _look(self, index: int) -> str:
        if self.stages[index].arrangement == NOT_BUILT:
            return "unbuilt"
        return "kept" if self.stages[index].choice == self.today[index].choice else "changed"

    def _block(self, index: int) -> Block:
        stage, decision, look = self.stages[index], self.decisions[index], self._look(index)
        label = "" if look == "unbuilt" or isinstance(decision, Branches) else stage.label
        block = Block(stage.stage, ", ".join(filter(None, (label, *decision.qualifiers))), look)
        if isinstance(decision, Branches):
            block = block._replace(paths=list(self._branches(index)))
        elif stage.size is not None:
            tank = Unit(0, hours_or_days(stage.size), "tank runs") if stage.size else Unit(0, "", "no-tank spare")
            block = block._replace(units=[tank])
        elif decision.inner:
            block = block._replace(paths=list(self._trains(index)))
        else:
            priorities = [self.priority.get((stage.stage, grade), 0) for grade in stage.grades]
            units = [Unit(0, "", "spare")] if look == "unbuilt" else units_of(stage.arrangement, priorities)
            block = block._replace(units=units, copies=min(decision.in_series, _MOST_COPIES))
        if decision.impact == 1:
            return block
        bypass = Path(f"{percent(1 - decision.impact)} bypass", "bypass")
        return Block("", "", "kept", paths=[Path("", "bare", [block]), bypass])

    def _trains(self, index: int) -> Iterator[Path]:
        inside, look = self.series(index), self._look(index)
        if look == "unbuilt":
            yield Path("", look, inside)
            return
        is_repeated = len(inside) <= _MOST_REPEATED and all(block.units for block in inside)
        for position, (size, kind) in enumerate(_sized(self.stages[index].arrangement, _MOST_TRAINS)):
            title = f"{size} {'spare ' if kind == 'spare' else ''}train"
            if kind == "more":
                yield Path(f"{size} trains", kind)
            elif position == 0:
                yield Path(title + _if_long(inside), f"{kind} {look}", inside)
            else:
                yield Path(f"{title}, the same", f"{kind} {look} again", inside if is_repeated else ())

    def _branches(self, index: int) -> Iterator[Path]:
        branches = self.outline.inside[index]
        for branch in filter(self.drawn.__contains__, branches):
            look = self._look(branch)
            state = {"unbuilt": ["not built"], "changed": ["new"]}.get(look, [])
            title = ", ".join((self.stages[branch].stage, *self.decisions[branch].qualifiers, *state))
            inside = self.series(branch)
            yield Path(title + _if_long(inside), look, inside)
        if rest := [branch for branch in branches if branch not in self.drawn]:
            count = f"{len(rest):,} {'branch' if len(rest) == 1 else 'branches'} not drawn"
            yield Path(", ".join(filter(None, (count, *self._summary(rest)))), "more")
