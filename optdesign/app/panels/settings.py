"""The form for economics, limits and the plant's own keys."""

from __future__ import annotations

import functools
from typing import Any

from nicegui import ui

from optdesign.app.draft import SETTINGS
from optdesign.app.panels.widgets import Watched, box, button, dialog, error_label, heading
from optdesign.app.workspace import Workspace
from optdesign.core.paths import fields_at
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.cells import field_type_at
from optdesign.plant.spreadsheets.sheet_rows import is_plain, meaning
from optdesign.view import words

_GROUPS = {"": "The plant", "economics": "Economics", "constraints": "Limits"}
_CHOICES = {
    "objective": {"": words.OBJECTIVE_NAMES["iroi"] + ", by default"} | words.OBJECTIVE_NAMES,
    "existing": {"": "no, by default", "true": "yes, already owned", "false": "no"},
}
# What can be added by name: its path, and the keys under that.
_NAMED: dict[str, dict[str, tuple[str, ...]]] = {
    "economics": {"product": ("products", ".rate", ".price"), "feed": ("feeds", ".rate", ".price")},
    "constraints": {"resource": ("resources", "")},
}


def label_of(key: str) -> str:
    """`economics.products.propylene.price` is `Price of propylene`."""
    *path, last = key.split(".")
    if path[1:2] in (["products"], ["feeds"]) and path[2:]:
        return f"{last.capitalize()} of {'.'.join(path[2:])}"
    return (
        (key.partition(".")[2] if path and path[0] in _GROUPS else key)
        .replace("_", " ")
        .capitalize()
        .replace(" roi", " ROI")
    )


@functools.cache
def _usual_keys(group: str) -> list[str]:
    at = (group,) if group else ()
    keys = (key for key in fields_at(Plant, at) if key != "format" and is_plain(field_type_at(Plant, (*at, key))))
    return [".".join((*at, key)) for key in keys]


def _hint(key: str) -> str:
    *at, last = key.split(".")
    default = getattr(fields_at(Plant, tuple(at)).get(last), "default", None)
    quantity = field_type_at(Plant, (*at, last)).quantity
    if not (isinstance(default, float) and default and quantity):
        return meaning((*at, last))
    return "; ".join(filter(None, (meaning((*at, last)), f"by default {words.setting(default, quantity.kind)}")))


class SettingsForm:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._watched = workspace, Watched()
        self.fields: dict[str, Any] = {}
        self.pane = box("pane")

    def refresh(self) -> None:
        settings, mistakes = self.workspace.draft.settings, self.workspace.mistakes
        if not self._watched.changed(settings, mistakes or None):
            return
        by_group = {group: self._keys(group) for group in _GROUPS}
        if [key for keys in by_group.values() for key in keys] != list(self.fields):
            self._build(by_group)
        errors = {each.header: each.message for each in reversed(mistakes) if each.sheet == SETTINGS}
        for key, field in self.fields.items():
            if key in _CHOICES:
                field.set_options(
                    _CHOICES[key] | {text: _CHOICES[key].get(text, text)}
                    if (text := settings.get(key, ""))
                    else _CHOICES[key],
                    value=text,
                )
            field.set_value(settings.get(key, ""))
            field.error = errors.get(key)

    def _keys(self, group: str) -> list[str]:
        usual, stated = _usual_keys(group), self.workspace.draft.settings
        own = (key for key in stated if (head if (head := key.split(".")[0]) in _GROUPS else "") == group)
        others = [key for key in own if key not in usual and key != "format"]
        return others + usual if group == "economics" else usual + others

    def _build(self, by_group: dict[str, list[str]]) -> None:
        self.fields.clear()
        with self.pane.clear():
            ui.label("Type values as in a file: 30 million, 15%, 2 d, or {triangular: [800, 1100, 1300]}.").classes(
                "note"
            )
            for group, keys in by_group.items():
                with box("line"):
                    heading(_GROUPS[group]).classes("grow")
                    for noun, paths in _NAMED.get(group, {}).items():
                        button(f"Add a {noun}", functools.partial(self._add, group, noun, paths), "add")
                with box("fields"):
                    self.fields |= {key: self._field(key) for key in keys}

    def _field(self, key: str) -> Any:
        text, label = self.workspace.draft.settings.get(key, ""), label_of(key)
        field: Any = ui.select({"": ""}, label=label, value="") if key in _CHOICES else ui.input(label, value=text)
        field.props("dense outlined stack-label no-error-icon hide-bottom-space debounce=60")
        field.props["hint"] = "" if key in _CHOICES else _hint(key)
        return field.on_value_change(lambda event: self._typed(key, event.value))

    def _typed(self, key: str, text: str | None) -> None:
        if (text or "") != self.workspace.draft.settings.get(key, ""):
            self.workspace.edit(self.workspace.draft.with_settings({key: text or ""}), key)

    def show(self, key: str | None) -> None:
        if field := next((field for own, field in self.fields.items() if key and own.startswith(key)), None):
            ui.run_javascript(f"setTimeout(() => runMethod({field.id}, 'focus', []), 50)")

    def _add(self, group: str, noun: str, paths: tuple[str, ...]) -> None:
        def add() -> None:
            if not (text := " ".join(name.value.split())) or "." in text:
                error.set_text("Give it a name with no full stop.")
                return
            draft, keys = self.workspace.draft, [f"{group}.{paths[0]}.{text}{end}" for end in paths[1:]]
            self.workspace.edit(draft.with_settings({key: draft.settings.get(key, "") for key in keys}))
            shown.close()

        with dialog(f"Add a {noun}") as shown:
            name = ui.input("Name").props("dense outlined autofocus").on("keydown.enter", add)
            ui.label("To remove it later, empty its fields.").classes("note")
            error = error_label()
            with box("line"):
                ui.button("Add", on_click=add)
