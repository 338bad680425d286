"""Keep unsaved edits when the server stops."""

from __future__ import annotations

from pathlib import Path

from optdesign.app.draft import DEMAND, EQUIPMENT, PARTS, Draft
from optdesign.app.studies import file_stem
from optdesign.io.output import write_bytes
from optdesign.io.sheets import add_sheet, new_workbook, saved_bytes
from optdesign.io.yaml import inline
from optdesign.model.pins import PINNED


def rescue(draft: Draft, folder: Path) -> Path:
    """Write the cells as they were typed, mistakes included, in the layout of a plant's workbook."""
    keys = {"stages": EQUIPMENT, "spare_parts": PARTS, "demand": DEMAND}
    sheets = {key: draft.sheets[name] for key, name in keys.items() if any(map(any, draft.sheets[name].rows))}
    settings = {**draft.settings, **{key: inline({"sheet": key}) for key in sheets if key != "stages"}}
    settings[f"constraints.{PINNED}"] = inline(list(draft.pins)) if draft.pins else ""
    book = new_workbook()
    add_sheet(book, "plant", ["key", "value"], [pair for pair in settings.items() if pair[1]])
    for key, sheet in sheets.items():
        add_sheet(book, key, sheet.headers, [[cell or None for cell in row] for row in sheet.rows])
    write_bytes(path := folder / f"{file_stem(draft.settings.get('name', ''))}-unsaved.xlsx", saved_bytes(book))
    return path
