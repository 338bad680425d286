"""Objectives and constraints as forms."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.economics import profit
from optdesign.markov.capacity import unavailability
from optdesign.model.coupling import CoupledCost
from optdesign.model.forms import Form
from optdesign.model.layout import distinct_rows, picked
from optdesign.model.tables import Tables, resource_of

_TOLERANCE = 1e-12  # of a limit's own size: 0.1 + 0.2 must fit a budget of 0.3


class Goal(NamedTuple):
    """Maximise `gain`, or `gain` / `per`. The objective's value is offset + sign × that."""

    gain: Form
    per: Form | None = None
    offset: Floats | float = 0.0
    sign: float = 1.0


class Formulation:
    """The quantities of a plant as forms, each built when first needed."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables

    @property
    def terms(self) -> profit.Terms:
        assert self.tables.terms is not None, "the instance's checks require economics here"
        return self.tables.terms

    @functools.cached_property
    def unavailability(self) -> Form:
        return self.shortfall(self.tables.steps.availability)

    def shortfall(self, steps: Floats) -> Form:
        """One less the measure that has these steps."""
        return Form(np.zeros(self.tables.samples), -steps)

    @functools.cached_property
    def delta_tci(self) -> Form:
        return Form.sum_of(self.tables.capital)

    @functools.cached_property
    def tci(self) -> Form:
        return self.delta_tci + self.terms.total_capital

    @functools.cached_property
    def delta_anp(self) -> Form:
        return self._added_profit(self.tables.steps.availability, self.added_costs(discounted=False))

    def added_costs(self, *, discounted: bool) -> Form | float:
        """Operating costs beyond the base's."""
        tables = self.tables
        operating = tables.discounted_operating if discounted else tables.operating
        if not (distinct_rows(operating).any() or tables.coupling):
            return 0.0
        added = Form.sum_of(operating - tables.layout.spread(picked(operating, tables.base)))
        if not tables.coupling:
            return added
        coupled = CoupledCost(tables.coupling, np.tile(np.eye(2)[int(discounted)], (tables.samples, 1)))
        return replace(added, coupled=coupled) - coupled.at(tables.base)

    def _added_profit(self, steps: Floats, added_costs: Form | float) -> Form:
        gain = profit.added_profit(self.terms, -self.shortfall(steps), added_costs, self.delta_tci)
        return gain + unavailability(gain.weight, self.tables.base_logs)

    @functools.cached_property
    def base_roi(self) -> Floats:
        operating, capital = self.tables.operating_costs(self.tables.base)[0], self.terms.total_capital
        available = 1 - unavailability(self.tables.steps.availability, self.tables.base_logs)
        return profit.annual_net_profit(self.terms, available, operating, capital) / capital

    @functools.cached_property
    def add_ons(self) -> Bools:
        """The options of an add-on design: the base's choices, and those that by themselves cost more capital."""
        layout, capital = self.tables.layout, self.tables.capital
        if not layout.tiers:
            return np.broadcast_to((distinct_rows(capital) > 0) | ~layout.is_change, capital.shape)
        add_ons = ((capital[:, layout.alone] > 0) & ~layout.is_absent) | ~layout.is_change
        # Under another outer option, an add-on may save capital. It must not save all that the outer one costs.
        is_cancelled = layout.least_with_inside(capital, add_ons) <= _TOLERANCE * np.abs(capital)
        is_free = layout.is_change & is_cancelled & self.is_under_base
        return add_ons & ~(layout.handed_down(is_free) & layout.is_change & (capital <= 0))

    @functools.cached_property
    def is_under_base(self) -> Bools:
        """(K,) whether the blocks around an option are as in the base."""
        requires = self.tables.layout.requires
        return (requires < 0) | np.isin(requires, self.tables.base)

    def goal(self, objective: str) -> Goal:
        """Each leaves out its large constant, so that a relative gap applies to the change from the base."""
        match objective:
            case "iroi":
                return Goal(self.delta_anp, self.delta_tci)
            case "profit":
                return Goal(profit.surplus(self.terms, self.delta_anp, self.delta_tci))
            case "npv":
                level_gain = self._added_profit(self.tables.steps.discounted, self.added_costs(discounted=True))
                return Goal(profit.net_present_value(self.terms, level_gain, self.delta_tci))
            case "roi":
                return Goal(self.delta_anp - self.delta_tci * self.base_roi, self.tci, self.base_roi)
            case "availability":
                return Goal(-self.unavailability, offset=1.0)
            case "capital":
                return Goal(-self.delta_tci, sign=-1.0)
        raise ValueError(f"no objective {objective!r}")

    def row(self, name: str, limit: Floats) -> Form:
        """A constraint, as a form that must be at least zero."""
        slack = _TOLERANCE * np.abs(limit)
        capital_slack = slack + 1e-14 * self.tables.base_capital
        match name:
            case "budget":  # ΔTCI ≤ budget
                return -self.delta_tci + (limit + capital_slack)
            case "min_investment":  # ΔTCI ≥ min_investment
                return self.delta_tci - (limit - capital_slack)
            case "min_availability" | "min_demand_met":  # 1 - A ≤ 1 - limit
                return -self.shortfall(getattr(self.tables.steps, name.removeprefix("min_"))) + (
                    (1 - limit) * (1 + _TOLERANCE) + 2.5e-16
                )
            case "min_roi":  # ANP ≥ min_roi × TCI
                floor = limit - slack
                return self.delta_anp - self.delta_tci * floor + (self.base_roi - floor) * self.terms.total_capital
            case "max_unit_hazard":  # no stage has a unit over the limit
                assert self.tables.unit_hazard is not None
                return -Form.sum_of((self.tables.unit_hazard > (limit + slack)[:, None]).astype(float)) + 0.5
            case "pinned":
                return -self.broken_pins + (limit + 0.5)
        return -self.resource(str(resource_of(name))) + (limit + slack)  # the design's total ≤ limit

    @property
    def broken_pins(self) -> Form:
        pins = self.tables.broken_pins
        return Form.sum_of(np.zeros_like(self.tables.capital) if pins is None else pins)

    def resource(self, name: str) -> Form:
        return Form.sum_of(self.tables.resources[name])

    def rows(self) -> dict[str, Form]:
        return {name: self.row(name, limit) for name, limit in self.tables.limits.items()}

    def goal_toward(self, name: str) -> Goal:
        """The goal that minimises a constraint's violation."""
        if name == "min_investment":
            return Goal(self.delta_tci)
        if name == "pinned":
            return Goal(-self.broken_pins, sign=-1.0)
        if name == "min_demand_met":
            return Goal(-self.shortfall(self.tables.steps.demand_met), offset=1.0)
        objective = {"budget": "capital", "min_availability": "availability", "min_roi": "roi"}.get(name)
        return self.goal(objective) if objective else Goal(-self.resource(str(resource_of(name))), sign=-1.0)
