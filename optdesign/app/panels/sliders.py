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
    """A position stands for a setting's text. Once dragged, it keeps its scale until the text changes otherwise."""

    def __init__(self, workspace: Workspace, name: str) -> None:
        self.workspace, self.key, self._watched, self._is_dragged = workspace, "", Watched(), False
        self._shows: tuple[object, ...] = ()
        self._at: Callable[[float], tuple[str, str]] | None = None  # None while the page itself moves the thumb
        self.slider = named(_Thumb(min=0, max=1, on_change=lambda event: self._moved(event.value)), name).props("dense")
        self.value = ui.label().classes("value")

    def follow(self, key: str | None, place: Callable[[Answer], None]) -> None:
        """It is out of use while the setting holds a text that no answer has read yet."""
        answer, text = self.workspace.answer, self.workspace.draft.settings.get(key or "", "")
        if self._shows != (key, text, self.workspace.origin) or (
            self._watched.changed(answer) and not self._is_dragged
        ):
            self._at, self._shows, self._is_dragged = None, (), False
            if key and answer and answer.draft.settings.get(key, "") == text:
                place(answer)
            else:
                self.value.set_text("")
        self.slider.set_enabled(self._at is not None)

    def set(
        self, key: str, ends: tuple[float, float], position: float, shown: str, at: Callable[[float], tuple[str, str]]
    ) -> None:
        """`at` gives a position's text for the setting, and in words."""
        self.key, self._at = key, None
        self.slider.props.update(min=ends[0], max=ends[1])
        self.slider.set_value(position)
        self._show(self.workspace.draft.settings.get(key, ""), shown)
        self._at = at

    def _show(self, text: str, shown: str) -> None:
        self.value.set_text(shown)
        self._shows = self.key, text, self.workspace.origin

    def _moved(self, position: float) -> None:
        if self._at is not None:
            text, shown = self._at(position)
            self._show(text, shown)
            self._is_dragged = True
            self.workspace.edit(self.workspace.draft.with_settings({self.key: text}), f"slider {self.key}")


class Sliders:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._watched_origin = workspace, Watched()
        with box("sliders") as self.row:
            self.which = named(ui.select({}, on_change=lambda: self.refresh()), "The price to drag")
            self.which.props("dense borderless options-dense")
            self.price = _Slider(workspace, "Price")
            ui.label("Hurdle")
            self.hurdle = _Slider(workspace, "Hurdle")
            ui.label("Budget")
            self.budget = _Slider(workspace, "Budget")

    def refresh(self) -> None:
        answer = self.workspace.answer
        self.row.set_visibility(bool(answer and answer.overview.data.plant.economics))
        if answer is None or (economics := answer.overview.data.plant.economics) is None:
            return
        prices = prices_of(answer.overview.data.plant)
        choices = {key: label_of(key) for key in prices if key in answer.draft.settings}
        is_other_plant = self._watched_origin.changed(answer.origin)
        if is_other_plant or choices != self.which.options:
            stays = self.which.value in choices and not is_other_plant
            self.which.set_options(choices, value=self.which.value if stays else next(iter(choices), None))
        key = self.which.value
        self.price.follow(key, lambda answer: self._place_price(key, prices[key], answer.draft.settings[key]))
        self.hurdle.follow(_HURDLE, lambda _: self._place_hurdle(economics.hurdle))
        self.budget.follow(_BUDGET, self._place_budget)

    def _place_hurdle(self, hurdle: float) -> None:
        ends = 0, max(60, 2 * round(100 * hurdle))
        self.hurdle.set(_HURDLE, ends, 100 * hurdle, words.setting(hurdle, "share"), lambda at: (f"{at:g}%",) * 2)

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
