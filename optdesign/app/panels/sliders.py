"""Sliders for a price, the hurdle and the budget. Each writes its setting, as typing it would."""

from __future__ import annotations

from collections.abc import Callable

from nicegui import ui

from optdesign.app.panels.settings import label_of
from optdesign.app.panels.widgets import Watched, box, named
from optdesign.app.workspace import Answer, Workspace
from optdesign.core.distributions import Uncertain, nominal, scaled
from optdesign.io.yaml import inline
from optdesign.plant.schema import Plant
from optdesign.view import words

_HURDLE, _BUDGET = "economics.hurdle", "constraints.budget"
_BUDGET_STEPS = 100  # one more means no limit


def prices_of(plant: Plant) -> dict[str, Uncertain]:
    if (economics := plant.economics) is None:
        return {}
    flows = {
        f"{kind}.{name}": flow for kind in ("products", "feeds") for name, flow in getattr(economics, kind).items()
    }
    prices = {f"{path}.price": flow.price for path, flow in flows.items()}
    prices |= {"revenue": economics.revenue, "variable_cost": economics.variable_cost}
    return {f"economics.{path}": price for path, price in prices.items() if nominal(price)}


class _Thumb(ui.slider):
    LOOPBACK = False  # an echo from a busy server would pull the thumb back


class _Slider:
    """A position stands for a setting's text. It keeps its scale until the setting changes in some other way."""

    def __init__(self, workspace: Workspace, name: str) -> None:
        self.workspace = workspace
        self.key, self._written = "", dict[str, object]()
        self._at: Callable[[float], tuple[str, str]] | None = None  # None while the page itself moves the thumb
        self.slider = named(_Thumb(min=0, max=1, on_change=lambda event: self._moved(event.value)), name).props("dense")
        self.value = ui.label().classes("value")

    def is_own(self, key: str) -> bool:
        return self._written == {key: self.workspace.draft.settings.get(key, ""), "plant": self.workspace.times_opened}

    def set(
        self, key: str, ends: tuple[float, float], position: float, shown: str, at: Callable[[float], tuple[str, str]]
    ) -> None:
        """`at` gives a position's text for the setting, and in words."""
        self.key, self._at, self._written = key, None, {}
        self.slider.props.update(min=ends[0], max=ends[1])
        self.slider.set_value(position)
        self.value.set_text(shown)
        self._at = at

    def _moved(self, position: float) -> None:
        if self._at is None:
            return
        text, shown = self._at(position)
        self.value.set_text(shown)
        self._written = {self.key: text, "plant": self.workspace.times_opened}
        self.workspace.edit(self.workspace.draft.with_settings({self.key: text}), f"slider {self.key}")


class Sliders:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._watched = workspace, Watched()
        with box("sliders") as self.row:
            self.which = named(ui.select({}, on_change=lambda: self._place()), "The price to drag")
            self.which.props("dense borderless options-dense")
            self.price = _Slider(workspace, "Price")
            ui.label("Hurdle")
            self.hurdle = _Slider(workspace, "Hurdle")
            ui.label("Budget")
            self.budget = _Slider(workspace, "Budget")

    def refresh(self) -> None:
        answer = self.workspace.answer
        self.row.set_visibility(bool(answer and answer.overview.data.plant.economics))
        if (current := self.workspace.current) and self._watched.changed(current.draft):
            self._place()

    def _place(self) -> None:
        answer = self.workspace.current
        if answer is None or (economics := answer.overview.data.plant.economics) is None:
            return
        prices = prices_of(answer.overview.data.plant)
        choices = {key: label_of(key) for key in prices if key in answer.draft.settings}
        if choices != self.which.options:
            self.which.set_options(
                choices, value=self.which.value if self.which.value in choices else next(iter(choices), None)
            )
        self.price.slider.set_enabled(bool(choices))
        if (key := self.which.value) and not self.price.is_own(key):
            self._place_price(key, prices[key], answer.draft.settings[key])
        if not self.hurdle.is_own(_HURDLE):
            now, shown = 100 * economics.hurdle, words.setting(economics.hurdle, "share")
            self.hurdle.set(_HURDLE, (0, max(60, 2 * round(now))), now, shown, lambda at: (f"{at:g}%",) * 2)
        if not self.budget.is_own(_BUDGET):
            self._place_budget(answer)

    def _place_price(self, key: str, price: Uncertain, as_typed: str) -> None:
        def at(percent: float) -> tuple[str, str]:
            text = as_typed if percent == 100 else inline(scaled(price, percent / 100))
            return text, words.money(nominal(price) * percent / 100)

        self.price.set(key, (25, 175), 100, at(100)[1], at)

    def _place_budget(self, answer: Answer) -> None:
        solution, budget = answer.overview.data.solution, answer.overview.data.plant.constraints.budget
        spent = [abs(each.delta_tci or 0) for each in (solution, solution.profit_design) if each]
        most = 2 * max(abs(budget or 0), *spent) or (solution.base.tci or 0) / 10
        step = float(f"{most / _BUDGET_STEPS:.1g}")

        def at(position: float) -> tuple[str, str]:
            amount = scaled(step, position)
            return (inline(amount), words.money(amount)) if position <= _BUDGET_STEPS else ("", "no limit")

        position, shown = (_BUDGET_STEPS + 1, "no limit") if budget is None else (budget / step, words.money(budget))
        self.budget.set(_BUDGET, (0, _BUDGET_STEPS + 1), position, shown, at)
