"""The ways to start: an example, an empty plant, a file on the disk, or files that were uploaded."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from optdesign.app.draft import EQUIPMENT, Draft
from optdesign.app.sheet import typed
from optdesign.core.errors import InstanceError, Problem
from optdesign.io import examples
from optdesign.io.document import Document, read_document
from optdesign.io.tables import Table
from optdesign.io.tables.cell_values import AMBIGUOUS
from optdesign.io.tables.reading import read_table
from optdesign.io.text import TABLE_ENDINGS, reading_only
from optdesign.plant.load import plant_from
from optdesign.plant.save import changed_keys
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.headers import known_headers, match_columns
from optdesign.plant.spreadsheets.reading import read_spreadsheet, with_listed_stages
from optdesign.plant.spreadsheets.slots import slot_of

_WITHOUT_ECONOMICS = {"objective": "availability"}


class ListColumn(NamedTuple):
    header: str
    first_cells: str
    key: str | None  # that it was recognised as


@dataclass(frozen=True)
class EquipmentFile:
    """A list whose columns the user has yet to confirm."""

    name: str
    content: bytes
    is_pasted: bool = False

    @functools.cached_property
    def columns(self) -> list[ListColumn]:
        with reading_only({self.name: self.content}):
            table: Table = read_table(self.name, expect=known_headers({}))
        keys = {}
        with contextlib.suppress(InstanceError):  # two columns for one key are the user's to sort out
            keys = {column: slot.header for slot, column in match_columns(table, {}, is_literal=False).items()}
        return [
            ListColumn(each.header, ", ".join([typed(cell) for cell in each.stored[:50] if cell][:3]), keys.get(each))
            for each in table.columns
            if each.header
        ]

    def draft(
        self, keys: Mapping[str, str | None], units: Mapping[str, str], decimal: str | None = None, currency: str = ""
    ) -> Draft:
        """`keys` has each header's key, or None to leave it out. A cell that cannot be read becomes `?`.

        `currency` is that of the plant which the list will join. Money in another is warned of.
        """
        mapped: dict[str, str | None] = {}
        for column in self.columns:
            key, unit = keys[column.header], units.get(column.header)
            if key != column.key or unit:
                if key and list(keys.values()).count(key) > 1:
                    raise InstanceError(f"two columns are read as {key}; choose another key for one of them")
                mapped |= {f"{key} [{unit}]" if unit else key: column.header} if key else {}
                own = column.key or ((slot := slot_of(column.header)) and slot.header)
                mapped |= {own: None} if own and own not in keys.values() else {}
        listed = {"file": self.name, "columns": mapped} | ({"decimal": decimal} if decimal else {})
        with reading_only({self.name: self.content}):
            document = with_listed_stages(Document({"stages": listed, "currency": currency or None}), {})
        if doubtful := next((each for each in document.problems if each.message.startswith(AMBIGUOUS)), None):
            raise InstanceError(replace(doubtful, message=f"{AMBIGUOUS}; choose the decimal mark below"))
        data = {"name": Path(self.name).stem, **_WITHOUT_ECONOMICS, "stages": document.data["stages"]}
        return replace(Draft.of(data, document.notices), unread=tuple(map(str, document.problems)))


def empty_draft() -> Draft:
    return Draft.of({"name": "New plant", **_WITHOUT_ECONOMICS, "stages": []})


def with_equipment_of(draft: Draft, other: Draft) -> Draft:
    return replace(draft.with_sheet(other.sheets[EQUIPMENT]), notices=other.notices, unread=other.unread)


def draft_of(plant: Plant) -> Draft:
    """Refuses a plant that the page's cells would change."""
    draft = Draft.of({"name": plant.name} | plant.to_dict(), plant._notices)
    if changed := changed_keys(plant, draft.plant()):
        raise InstanceError(
            f"the page cannot hold `{changed[0]}` as it is written; use the command line for this plant"
        )
    return draft


@functools.cache
def plant_examples() -> dict[str, str]:
    """The description of each bundled example that is a plant."""
    return {
        name: description
        for name, description in examples.descriptions().items()
        if any(
            file.endswith(".yaml") and b"\nstages:" in content for file, content in examples.example_files(name).items()
        )
    }


def from_example(name: str) -> Draft | EquipmentFile:
    """It may name the table of another example."""
    every = {
        file: content for each in examples.descriptions() for file, content in examples.example_files(each).items()
    }
    return _opened(next(iter(examples.example_files(name))), every)


def from_uploads(files: Mapping[str, bytes]) -> Draft | EquipmentFile:
    """One plant or list, with any tables that it names."""
    files = {Path(name.replace("\\", "/")).name: content for name, content in files.items()}
    main = [name for name in files if Path(name).suffix.lower() not in TABLE_ENDINGS] or list(files)
    if len(main) != 1:
        raise InstanceError("choose one plant or list, or one YAML file together with the tables that it names")
    return _opened(main[0], files)


def _opened(name: str, files: Mapping[str, bytes]) -> Draft | EquipmentFile:
    with reading_only(files):
        return from_file(Path(name))


def from_file(path: Path) -> Draft | EquipmentFile:
    document = read_document(path)
    return _list_in(document) or draft_of(plant_from(document))


def _list_in(document: Document) -> EquipmentFile | None:
    if document.spreadsheet is None or document.path is None:
        return None
    if read_spreadsheet(document).data != {"stages": document.path.name}:  # a whole plant's workbook
        return None
    listed = EquipmentFile(document.path.name, document.spreadsheet)
    if not listed.columns:
        raise InstanceError(Problem("has no row of headers; add one", file=listed.name))
    return listed
