"""Small pieces that several panels use."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from nicegui import ui

from optdesign.core.errors import InstanceError


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def heading(text: str = "", tag: str = "h2") -> ui.label:
    label = ui.label(text)
    label.tag = tag
    return label


def parts(content: str = "") -> ui.html:
    """For HTML from `rendering`, which has escaped all text."""
    return ui.html(content, sanitize=False).classes("parts")


def button(text: str, action: Callable[..., Any] | None = None, icon: str | None = None) -> ui.button:
    return ui.button(text, on_click=action, icon=icon).props("flat dense padding='3px 8px'")


def named(element: ui.element, name: str) -> Any:
    """For screen readers. `props` would parse a user's text as further attributes."""
    element.props["aria-label"] = name
    return element


def toggle_class(element: ui.element, name: str, is_on: bool) -> None:
    element.classes(add=name) if is_on else element.classes(remove=name)


@contextlib.contextmanager
def dialog(title: str) -> Iterator[ui.dialog]:
    """Opens once the block has filled it, and is gone when it closes."""
    with ui.context.client.content, ui.dialog() as shown, ui.card().classes("dialog"):
        with box("line"):
            heading(title).classes("grow")
            named(button("", shown.close, "close"), "Close")
        yield shown
    named(shown, title).on("hide", shown.delete)
    shown.open()


@contextlib.contextmanager
def reporting(label: ui.label | None = None) -> Iterator[None]:
    """Show bad input in the label, or else in a notice."""
    try:
        yield
    except InstanceError as error:
        if label is None:
            ui.notify(str(error), type="negative", multi_line=True, close_button=True, timeout=15_000)
        else:
            label.set_text(str(error))


def error_label() -> ui.label:
    return ui.label().classes("wrong").props("role=alert")


class Watched:
    """Tells whether some objects are others than the last time, so that a panel redraws only then."""

    def __init__(self) -> None:
        self._last: tuple[object, ...] | None = None

    def changed(self, *objects: object) -> bool:
        last, self._last = self._last, objects
        return last is None or any(new is not old for new, old in zip(objects, last, strict=True))
