"""Read a user's own scenarios. Those that only change plain figures are tabulated together, as samples are."""

from __future__ import annotations

import functools
import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.analysis.uncertainty.cases import Figures, Settings, shape_of
from optdesign.core import limits
from optdesign.core.arrays import Floats
from optdesign.core.distributions import nominal
from optdesign.core.errors import InstanceError, Location, Problem, shown
from optdesign.core.paths import locate, reader_at
from optdesign.core.validation import plain
from optdesign.equipment.stage import Stage
from optdesign.model.tables import Tables
from optdesign.model.tabulate import constraint_limits, tabulate
from optdesign.plant.build import changed
from optdesign.plant.schema import Plant

_GRADE_KEYS = ("mtbf", "failure_rate", "mttr", "availability", "cost", "annual_cost", "repair_cost")
_TERMS = (("economics", "hurdle"), ("economics", "tax_rate"), ("economics", "discount_rate"))
_FEWEST_ROWS = 5  # fewer are as quickly built one by one
_HELD_BLOCKS = 20_000  # in memory; a plant counts as one, and one more for each 50 blocks that it shares


def read_scenarios(plant: Plant, scenarios: Any) -> Settings | Figures:
    """A user's own cases, from a DataFrame or a list of mappings. A problem's location is (row, path)."""
    if hasattr(scenarios, "to_dict"):
        scenarios = scenarios.astype(object).where(scenarios.notna(), None).to_dict("records")
    if not isinstance(scenarios, Sequence) or not scenarios or not all(isinstance(row, Mapping) for row in scenarios):
        hint = "must be a DataFrame with paths as columns, or a list of {path: value}, with at least one case"
        raise InstanceError(Problem(hint, "scenarios", shown(scenarios)))
    if len(scenarios) > limits.CASES:
        raise InstanceError(Problem(f"{len(scenarios):,} are past the limit of {limits.CASES:,}", "scenarios"))
    rows = [{path: value for path, value in plain(row).items() if value is not None} for row in scenarios]
    problems: list[Problem] = []
    locations = {}
    for path in {path: None for row in scenarios for path in row}:
        try:
            locations[path] = locate(plant._source, path, Plant)
        except InstanceError as error:
            problems += error.problems
    if problems:
        raise InstanceError(problems)
    figures = _as_figures(plant, rows, locations) if len(rows) >= _FEWEST_ROWS else None
    return figures or _as_settings(plant, rows, locations)


def _as_settings(plant: Plant, rows: list[dict[str, Any]], locations: Mapping[str, Location]) -> Settings:
    """Each row is checked as a plant. The plants are kept for the study, unless they take too much memory."""
    is_whole = ("economics",) in locations.values()
    prices = {path for path, at in locations.items() if at[0] == "economics" and not is_whole and at[1] != "life"}
    unpriced: dict[str, Plant] = {}  # rows that differ only in prices share the rest of the work

    def case_of(row: Mapping[str, Any]) -> Plant:
        if prices.isdisjoint(row):
            return unpriced.get(repr(row)) or unpriced.setdefault(repr(row), _case(plant, row))
        try:
            rest = case_of({path: value for path, value in row.items() if path not in prices})
        except InstanceError:
            return _case(plant, row)  # which finds all of the row's mistakes
        return _case(rest, {path: row[path] for path in row if path in prices})

    problems: list[Problem] = []
    constraints: dict[str, Any] = {}
    built, held = [], 0
    for index, row in enumerate(rows):
        try:
            case = case_of(row)
        except InstanceError as error:
            problems += (
                replace(p, place=f"scenario {index + 1}", location=(index, p.path or "")) for p in error.problems
            )
            if len(problems) > 100:
                break
            continue
        built.append(case)
        constraints |= constraint_limits(case)
        held += 1 + case.layout.blocks // 50 + sum(map(operator.is_not, case.decisions, plant.decisions))
        if held > _HELD_BLOCKS:
            built.clear()
            unpriced.clear()
    if problems:
        raise InstanceError(problems)
    return Settings(plant, rows, tuple(constraints), built)


def _case(plant: Plant, row: Mapping[str, Any]) -> Plant:
    case = changed(plant, row)
    if case.layout is not plant.layout and shape_of(case) != shape_of(plant):  # new prices keep the layout
        raise InstanceError(
            "changes the objective, the options on offer or the base; designs can be compared only where these "
            "stay as in the file. Put them there, or use `sweep`"
        )
    return case


def _as_figures(plant: Plant, rows: list[dict[str, Any]], locations: Mapping[str, Location]) -> Figures | None:
    """None unless that is sure to equal building each row. A mistake is left for that slower way to locate."""
    if len(set(locations.values())) < len(locations) or not all(_is_plain(plant, at) for at in locations.values()):
        return None
    columns, placeholders = {}, {}
    try:
        for path, at in locations.items():
            if given := [row[path] for row in rows if path in row]:
                columns[at] = _column(plant, at, [row.get(path) for row in rows])
                cell = rows[int(columns[at].argmax())].get(path, given[0])  # some checks apply only above zero
                placeholders[path] = cell if _is_term_or_limit(at) else {"uniform": [cell, cell]}
        template = _case(plant, placeholders)
        drawn = {id(_held_at(template, at)): column for at, column in columns.items() if not _is_term_or_limit(at)}
    except (InstanceError, ValueError, TypeError, AttributeError, LookupError):
        return None
    inputs = template.uncertain.values()
    if len(rows) * len(inputs) > limits.DRAWS or not drawn.keys() <= set(map(id, inputs)):
        return None
    values = np.empty((len(rows), len(inputs)))
    for index, each in enumerate(inputs):
        values[:, index] = drawn.get(id(each), each.mean)
    terms = {str(at[1]): column for at, column in columns.items() if at in _TERMS}
    bounds = {".".join(map(str, at[1:])): column for at, column in columns.items() if at[0] == "constraints"}
    figures = Figures(plant, template, values, terms, bounds, rows)
    # As a check on `_is_plain`, two rows are also built in the ordinary way.
    try:
        pairs = [(next(figures[at : at + 1].batches()), tabulate(_case(plant, rows[at]))) for at in (0, len(rows) - 1)]
    except InstanceError:
        return None
    return figures if all(_are_equal(*pair) for pair in pairs) else None


def _is_term_or_limit(at: Location) -> bool:
    return at in _TERMS or at[0] == "constraints"


def _is_plain(plant: Plant, at: Location) -> bool:
    """Whether a draw of this value acts as `--set` does. Not so where its nominal value decides something too."""
    reader = reader_at(Plant, at)
    if reader is None or (at == ("economics", "discount_rate") and plant.ages):
        return False
    if _is_term_or_limit(at) or at[0] == "economics":
        return _is_term_or_limit(at) or reader.uncertain
    if at[-3:-2] != ("grades",) or at[-1] not in _GRADE_KEYS or (plant.economics and plant.economics.availability_cost):
        return False
    try:
        stage = _held_at(plant, at[:-3])
    except (AttributeError, LookupError):
        return False
    return type(stage) is Stage and not (stage.mix_grades or stage.ages)


def _column(plant: Plant, at: Location, cells: Sequence[Any]) -> Floats:
    """In base units. An empty cell has the file's value."""
    reader = reader_at(Plant, at)
    assert reader is not None
    read, hours = reader.quantity.read, plant.hours_per_year
    if set(map(type, cells)) == {float}:
        column = np.array(cells)
        if all(read(end, hours) == end for end in (float(column.min()), float(column.max()))):
            return column
    if any(isinstance(cell, Mapping | list) for cell in cells):
        raise ValueError("not a plain figure")
    in_file = float(nominal(_held_at(plant, at))) if None in cells else np.nan
    return np.array([in_file if cell is None else read(cell, hours) for cell in cells])


def _held_at(plant: Plant, at: Location) -> Any:
    def step(held: Any, key: str | int) -> Any:
        return held[key] if isinstance(held, Mapping | tuple) else getattr(held, str(key))  # type: ignore[index]

    return functools.reduce(step, at, plant)


def _are_equal(first: Tables, second: Tables) -> bool:
    def arrays(tables: Tables) -> list[Floats]:
        inner = (table for nest in tables.nests for table in nest.log_survival.values())
        own = (tables.log_survival, tables.capital, tables.operating, tables.logs(tables.base), *tables.steps)
        return [*own, *inner, *tables.limits.values(), *(vars(tables.terms).values() if tables.terms else ())]

    return first.limits.keys() == second.limits.keys() and all(
        mine.shape == theirs.shape and np.allclose(mine, theirs, rtol=1e-10, atol=0)
        for mine, theirs in zip(arrays(first), arrays(second), strict=True)
    )
