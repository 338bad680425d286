"""Read units or streams from a table: one per row, or one per column as process simulators print them."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from optdesign.core.errors import InstanceError, Location, Problem, shown, suggest
from optdesign.core.fields import FrozenDict, Name, Named
from optdesign.core.paths import name_of, path_of, value_at, with_value
from optdesign.core.quantities import HOURS_PER_YEAR
from optdesign.core.synonyms import SYNONYMS
from optdesign.core.validation import attempt, plain
from optdesign.equipment.hazard import FediPenalties, Fei, GeneralPenalties, SpecialPenalties
from optdesign.equipment.hazard_indices import some_of
from optdesign.io.document import Document
from optdesign.io.tables import Column, Table, is_frame
from optdesign.io.tables.account import Account, Taken
from optdesign.io.tables.grid import SUMMARY_ROW, folded, split_header, text_of, words_of
from optdesign.io.tables.reference import TableFile
from optdesign.io.yaml import parse_yaml
from optdesign.risks.safety.schema import MOST_ITEMS, UnitFedi

Keys = tuple[str, ...]
_VAPOUR_FRACTION = ("vapour_fraction",)
_TEXTS = {("note",), ("phase",), ("fedi", "group"), ("fedi", "material"), ("fedi", "pressure_energy")}
_FRACTION = re.compile(r"(?:comp |master comp )?(?:mole? ?frac(?:tions?)?|y)[ .:_]+(.+)", re.IGNORECASE)
_MOLAR_UNIT = re.compile(r"mole?[ -]?%|(mole? ?frac(?:tion)?|mol/mol)", re.IGNORECASE)
_ENDS_IN_UNIT = re.compile(
    r"(.+?)[ _,]+(?:in )?((?:m?bar|[kM]?Pa|psi|atm)[ag]?|(?:°|deg ?)?[CFK]|(?:kg|t|lb|[kM]J|Btu)(?:/\w+)?|m[3³]|%)"
)
_NO_UNIT = (None, "%", "-")
_BY_MASS = re.compile(r"mass ?frac|mass ?%|wt|weight|flow", re.IGNORECASE)


@functools.cache
def _headers(kind: str) -> dict[str, Keys]:
    keys: dict[str, Keys] = dict.fromkeys(("name", "tag", kind[:-1], f"{kind[:-1]} name"), ("name",))
    keys["note"] = ("note",)
    if kind == "streams":
        keys |= {key: (key,) for key in ("phase", "pressure", "density", "temperature", "heating_value", "lfl", "ufl")}
        keys |= dict.fromkeys(("lhv", "lower heating value", "mass heating value"), ("heating_value",))
        keys |= dict.fromkeys(("vapour fraction", "vapor fraction", "molar vapor fraction"), _VAPOUR_FRACTION)
        keys["mass density"] = ("density",)
    else:
        keys |= {key: ("fei", key) for key in Fei.model_fields} | {key: ("fedi", key) for key in UnitFedi.model_fields}
        keys |= {key: ("fedi", "penalties", key) for key in FediPenalties.model_fields}
        for group, model in (("general_penalties", GeneralPenalties), ("special_penalties", SpecialPenalties)):
            keys |= {f"{key} penalty": ("fei", group, key) for key in model.model_fields}
        keys |= {"mass flow": ("fedi", "flow"), "vapor pressure": ("fedi", "vapour_pressure")}
    return {folded(header): location for header, location in keys.items()}


class _ItemTable(TableFile):
    columns: Named[Name | None] = FrozenDict()  # {key: your header}; null leaves a column out


class _Field(NamedTuple):
    """One property of every item: a column, or in a transposed table a row."""

    header: str
    unit: str | None
    cells: Sequence[tuple[int, Column]]


def is_table(given: object) -> bool:
    return given is not None and not isinstance(given, list | tuple)


def with_table(document: Document, kind: str, given: Any) -> Document:
    """The document with the table's items under `kind`. `given` is a DataFrame, or refers to a file."""
    written = dict(given) if isinstance(given, Mapping) else {"file": given}
    if "file" not in written or not (is_frame(written["file"]) or isinstance(written["file"], str)):
        message = f"must be a list, each entry starting with `- `, or else name a table: `{kind}: {kind}.csv`"
        raise InstanceError(Problem(message, location=(kind,)))
    source = written["file"]
    data, problems = plain({kind: written | {"file": ""} if is_frame(source) else written}), list[Problem]()
    settings = attempt(_ItemTable, data[kind], (kind,), data, HOURS_PER_YEAR, problems)
    if settings is None:
        raise InstanceError(problems)
    if isinstance(source, str):
        source = settings.path_from(document.path)
    components = document.data.get("components")
    reader = _Reader(kind, settings.columns, list(components) if isinstance(components, Mapping) else [])
    table = reader.read(settings, source)
    return replace(
        document,
        data=document.data | {kind: reader.items},
        locators=(reader.located, *document.locators),
        notices=(*document.notices, *table.notices),
        readings=(*document.readings, str(table.problem_in_rows((), None, str(reader.account)))),
    )


class _Reader:
    def __init__(self, kind: str, mapped: Mapping[str, str | None], components: Collection[str]) -> None:
        self.kind, self.components = kind, {folded(name): name for name in components}
        self.known = dict(_headers(kind))
        self.items: list[dict[str, Any]] = []
        self.cells: dict[Location, tuple[int, Column | None]] = {}  # by the item's name and the value's keys
        self.mapped = {key: header for key, header in mapped.items() if header}
        for key, header in mapped.items():
            keys = self._keys(key, None)
            if keys is None:
                message = f"unknown key; {suggest(key, _headers(kind))}"
                raise InstanceError(Problem(message, location=(kind, "columns", key)))
            self.known = {name: other for name, other in self.known.items() if other != keys}
            self.known |= {folded(header): keys} if header else {}

    def read(self, settings: TableFile, source: Any) -> Table:
        self.table = settings.read(source, list(self.known))
        fields = self._by_row()
        if self._count(fields) < 3:
            upright, self.table = self.table, settings.read(source, [])
            if self._count(transposed := self._by_column()) > self._count(fields):
                fields = transposed
            else:
                self.table = upright
        self._fill(self._recognised(fields))
        return self.table

    def _count(self, fields: Sequence[_Field]) -> int:
        return sum(self._keys(field.header, field.unit) is not None for field in fields)

    def _by_row(self) -> list[_Field]:
        columns, rows = self.table.columns, range(len(self.table))
        units = [column.unit for column in columns]
        first = [column.stored[0] for column in columns] if rows else []
        if any(first) and first[0] is None and all(not cell or not str(cell)[0].isdigit() for cell in first):
            units, rows = [text_of(cell) or unit for cell, unit in zip(first, units, strict=True)], rows[1:]
        return [
            _Field(column.name, unit, [(row, column) for row in rows])
            for column, unit in zip(columns, units, strict=True)
        ]

    def _by_column(self) -> list[_Field]:
        labels, *items = self.table.columns
        units = items.pop(0).texts() if items and folded(items[0].header) in ("unit", "units") else None
        fields, under = [_Field("name", None, [(-1, column) for column in items])], ""
        for row, label in enumerate(labels.texts()):
            name, unit = split_header(label or "")
            unit = unit or (units[row] if units else None)
            if all(column.stored[row] is None for column in items):  # a heading, such as Mole Fractions
                under = "y " if _FRACTION.fullmatch(f"{name} x") else f"{name} " if _BY_MASS.search(name) else ""
            elif label:
                if under == "y " and unit not in _NO_UNIT and not _MOLAR_UNIT.fullmatch(unit or ""):
                    under = ""  # the next block, such as Mass Flows, starts with its total
                is_own = folded(name) in self.known
                fields.append(_Field(name if is_own else under + name, unit, [(row, column) for column in items]))
        return fields

    def _keys(self, header: str, unit: str | None) -> Keys | None:
        if keys := self.known.get(folded(f"{header} [{unit}]")) or self.known.get(folded(f"{header} ({unit})")):
            return keys
        if folded(header) in self.known or self.kind == "units":
            return self.known.get(folded(header))
        name = None
        if match := _FRACTION.fullmatch(header.replace("mole_fractions", "y")):
            name = match[1][1:-1] if match[1][0] + match[1][-1] == "()" else match[1]
        elif _FRACTION.fullmatch(f"{header} x"):  # Mole Frac (methane)
            name = unit
        elif _MOLAR_UNIT.fullmatch(unit or "") or (folded(header) in self.components and unit in _NO_UNIT):
            name = header
        return ("mole_fractions", self.components.get(folded(name), name)) if name else None

    def _recognised(self, fields: Sequence[_Field]) -> dict[Keys, _Field]:
        found: dict[Keys, _Field] = {}
        ignored = []
        fields = self._with_units_from_words(fields)
        for field in fields:
            keys = self._keys(field.header, field.unit)
            if keys is None:
                ignored.append(field.header)
            elif keys in found:
                self._refuse(f"{shown(found[keys].header)} and {shown(field.header)} both give {keys[-1]}; keep one")
            else:
                is_bare = keys[0] == "mole_fractions" and "%" not in (field.unit or "")
                found[keys] = field._replace(unit=None) if is_bare and not _BY_MASS.search(field.unit or "") else field
        for key, header in self.mapped.items():
            if self.known[folded(header)] not in found:
                self._refuse(f"has no {shown(header)} for {key}; {suggest(header, [each.header for each in fields])}")
        if ("name",) not in found:
            self._refuse(f"has no column of names; head one `name`, or name it under `{self.kind}.columns`")
        if not found["name",].cells:
            self._refuse(f"lists no {self.kind}; add them under the header")
        if len(found["name",].cells) > MOST_ITEMS:
            self._refuse(f"is past the limit of {MOST_ITEMS:,} {self.kind}")
        if ("phase",) in found:
            found.pop(_VAPOUR_FRACTION, None)
        named = (each for each in fields if folded(each.header) in self.components and each.unit in _NO_UNIT)
        bare = [each.header for each in named if folded(each.header) not in self.known and self.kind == "streams"]
        if bare:
            self.table.note(
                f"read as fractions by mole, not by mass: {some_of(bare)}; head them `y {bare[0]}` to say so"
            )
        if ignored:
            self.table.note(f"ignored: {', '.join(map(shown, ignored[:20]))}{', ...' * (len(ignored) > 20)}")
        self._note_doubts(ignored, found["name",])
        taken = (Taken(field.header, ".".join(keys), field.unit) for keys, field in found.items())
        self.account = Account(tuple(taken), tuple(ignored))
        return found

    def _with_units_from_words(self, fields: Sequence[_Field]) -> list[_Field]:
        """`Pressure barg` as `Pressure [barg]`, unless another header gives that key."""
        given = {self._keys(field.header, field.unit) for field in fields}
        read = []
        for field in fields:
            match = _ENDS_IN_UNIT.fullmatch(field.header)
            is_open = match and field.unit is None and self._keys(field.header, None) is None
            if match and is_open and (keys := self.known.get(folded(match[1]))) and keys not in given:
                given.add(keys)
                field = field._replace(header=match[1], unit=match[2])
            read.append(field)
        return read

    def _note_doubts(self, ignored: Sequence[str], names: _Field) -> None:
        for header in ignored:
            if words_of(header) in SYNONYMS["quantity"]:
                self.table.note(f"{shown(header)} is not used, so each entry counts once; list like {self.kind} apart")
            elif words_of(header) in (*SYNONYMS["status"], "site", "plant", "case", "scenario"):
                self.table.note(f"every entry counts, whatever its {shown(header)}; to keep only some, use `where`")
        for row, column in names.cells:
            name = column.header if row < 0 else str(column.stored[row])
            if SUMMARY_ROW.fullmatch(name):
                self.table.note(f"{shown(name)} counts as one of the {self.kind}; remove it if it adds up the others")

    def _refuse(self, message: str) -> None:
        raise InstanceError(self.table.problem_in_rows((), None, message))

    def _fill(self, fields: Mapping[Keys, _Field]) -> None:
        values_of = functools.cache(lambda column: column.attempt_values(""))
        problems = []
        for index, (first_row, first_column) in enumerate(fields["name",].cells):
            name = first_column.header if first_row < 0 else text_of(first_column.cells[first_row])
            item: dict[str, Any] = {"name": name} if name else {}
            label = name_of(item) or str(index)
            self.cells[label,] = (first_row, first_column if first_row < 0 else None)
            for keys, field in fields.items():
                row, column = field.cells[index]
                if keys == ("name",):
                    continue
                try:
                    is_text = keys in _TEXTS
                    value = text_of(column.cells[row]) if is_text else _value(values_of(column), row, field.unit)
                    if keys == _VAPOUR_FRACTION:
                        keys, value = ("phase",), "gas" if value == 1 else "liquid" if value == 0 else value
                    if value is not None:
                        if not isinstance(value_at(item, keys[:-1]), dict | None) or value_at(item, keys):
                            raise ValueError("the penalties are given both as one number and by name; keep one")
                        item = with_value(item, keys, value)
                except ValueError as error:
                    problems.append(self.table.problem(row, column, str(error)))
                self.cells[label, *keys] = row, column
            self.items.append(item)
        if problems:
            raise InstanceError(problems)

    def located(self, problems: Sequence[Problem]) -> list[Problem]:
        return [self._in_table(problem) for problem in problems]

    def _in_table(self, problem: Problem) -> Problem:
        location, path = problem.location or (), problem.path or ""
        if problem.file or location[:1] != (self.kind,) or len(location) < 2:
            return problem
        label = path_of({self.kind: self.items}, location[:2]).removeprefix(f"{self.kind}.")
        if not f"{path}.".startswith(f"{self.kind}.{label}.") or (label,) not in self.cells:
            return problem  # an override has moved the items
        row, column = self.cells.get((label, *location[2:])) or self.cells[label,]
        at = self.table.problem_in_rows([row] if row >= 0 else [], column, problem.message)
        return replace(problem, file=at.file, place=at.place, found=at.found)


def _value(column: tuple[Sequence[Any], Mapping[int, str]], row: int, unit: str | None) -> Any:
    values, errors = column
    if row in errors:
        raise ValueError(errors[row])
    value, unit = values[row], None if unit == "-" else unit
    if isinstance(value, str) and value.startswith("{"):  # a distribution
        given = parse_yaml(value)[0]
        return {"unit": unit, **given} if unit else given
    return f"{value!r} {unit}" if unit and isinstance(value, float) else value
