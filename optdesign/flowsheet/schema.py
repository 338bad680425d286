"""The keys of trains and branches, and the options that they offer."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from optdesign.core import quantities
from optdesign.core.errors import Location, Problem
from optdesign.core.fields import (
    Choices,
    Count,
    Listed,
    Model,
    Reads,
    Share,
    UncertainAmount,
    UncertainDelay,
    read_name,
)
from optdesign.core.paths import value_at
from optdesign.core.validation import mistake
from optdesign.core.values import Values
from optdesign.equipment.arrangements import SINGLE, Arrangement, read_arrangement
from optdesign.equipment.grade import WrittenArrangement
from optdesign.equipment.schema import Standby, idle_factor, start_success
from optdesign.equipment.stage import Stage
from optdesign.flowsheet.rules import AsUnits, Independent, NotBuilt, failure_matrix
from optdesign.markov.sums import Addition
from optdesign.model.block import ONCE, Block, Conditions, Finding, OptionTable, Placement
from optdesign.model.choice import BUILT, NOT_BUILT, Choice
from optdesign.model.composite import Composite, Rule
from optdesign.model.kinds import series_levels
from optdesign.model.series import every_block


class TiedIn(Composite):
    """A block whose paths can be added or resized, which takes piping and a shutdown beyond the units' own cost."""

    tie_in_cost: UncertainAmount | None = Field(
        None, description="capital spent once if it is built, or changes in number or size"
    )

    def table(self, conditions: Conditions, values: Values) -> OptionTable:
        table = super().table(conditions, values)
        if self.tie_in_cost is None:
            return table
        is_moved = conditions.placement[:2] != conditions.base_placement[:2]  # by the blocks around it
        is_spent = [
            self.is_built(option) and (is_moved or self._changes_paths(option)) for option in range(self.option_count)
        ]
        return replace(table, capital=np.outer(values(self.tie_in_cost), is_spent) * conditions.outer_in_series)

    def _changes_paths(self, option: int) -> bool:
        return self.placement(option, ONCE)[:2] != self.placement(self.base_option, ONCE)[:2]


class TrainBase(Model):
    """Today's number and size of trains."""

    arrangement: WrittenArrangement | None = Field(None, description="by default the first")
    standby: Standby | None = Field(None, description="by default the first")


class Train(TiedIn):
    """Like trains in parallel, all with the same design inside."""

    key: ClassVar[str] = "train"
    inner_key: ClassVar[str] = "train"

    arrangements: Choices[WrittenArrangement] = Field((SINGLE,), description="of whole trains: `1x100%`, `2x50%`")
    standby: Choices[Standby] = Field(("hot",), description="of a spare train: `hot`, `cold` or `warm`, or a list")
    warm_factor: Share | None = Field(None, description="an idle warm train's share of the running failure rate")
    crews: Count | None = Field(None, description="trains under repair at once; by default all")
    switch_success: Share = Field(1.0, description="the probability that a cold or warm train starts")
    changeover: UncertainDelay | None = Field(
        None, description="until a cold or warm train that is called gives output"
    )
    common_cause: Share = Field(0.0, description="beta factor, over whole trains")
    base: TrainBase | None = Field(None, description="`{arrangement, standby}` of today's design")
    train: Listed[Block]

    @functools.cached_property
    def listed(self) -> tuple[tuple[Arrangement, str | None], ...]:
        """The options. The standby mode is None where no train is spare."""
        return tuple(
            (each, mode) for each in self.arrangements for mode in (self.standby if each.has_spare else [None])
        )

    @property
    def option_count(self) -> int:
        return len(self.listed)

    @functools.cached_property
    def base_option(self) -> int:
        return 0 if self.base is None else self._option_named(self.base.arrangement, self.base.standby)

    def choice(self, option: int) -> Choice:
        arrangement, standby = self.listed[option]
        return Choice(self.name, arrangement.label, (), standby)

    def find(self, entry: Mapping[str, Any]) -> int:
        if entry.get("grades") or entry.get("overhaul_every"):
            raise ValueError("trains have no grades of their own; give each stage inside an entry")
        arrangement, standby = self.listed[self.base_option]
        standby = read_name(entry["standby"]).casefold() if entry.get("standby") else standby
        return self._option_named(read_arrangement(entry.get("arrangement") or arrangement), standby)

    def _option_named(self, arrangement: Arrangement | None, standby: str | None) -> int:
        arrangement = arrangement or self.arrangements[0]
        if arrangement not in self.arrangements:
            on_offer = ", ".join(map(str, self.arrangements))
            raise ValueError(f"the trains come as {on_offer}; add {arrangement} to `arrangements`")
        mode = (standby or self.standby[0]) if arrangement.has_spare else None
        if (arrangement, mode) not in self.listed:
            raise ValueError(f"the trains offer {', '.join(self.standby)} standby; add {mode} to `standby`")
        return self.listed.index((arrangement, mode))

    def coupled_by(self, option: int) -> str | None:
        """The key that makes an option's trains depend on each other, if any."""
        arrangement, standby = self.listed[option]
        if standby in ("cold", "warm"):
            return "standby"
        if self.crews is not None and self.crews < arrangement.units:
            return "crews"
        return "common_cause" if self.common_cause and arrangement.units > 1 else None

    @functools.cached_property
    def _rules(self) -> list[Rule]:
        return list(map(self._rule_of, range(self.option_count)))

    def _rule_of(self, option: int) -> Rule:
        arrangement, standby = self.listed[option]
        if arrangement == SINGLE:
            return Rule(self.inner_levels)
        if self.coupled_by(option) is None:
            return Independent(self.inner_levels, arrangement.units, float(arrangement.size))
        idle, start = idle_factor(standby, self.warm_factor), start_success(standby, self.switch_success)
        failures = failure_matrix(arrangement, idle, start, self.common_cause)
        return AsUnits(np.array(arrangement.capacities, float), failures, self.crews or arrangement.units)

    def rule(self, option: int) -> Rule:
        return self._rules[option]

    def placement(self, option: int, outer: Placement) -> Placement:
        arrangement, standby = self.listed[option]
        spare = arrangement.units - arrangement.running
        running = arrangement.running + spare * idle_factor(standby, self.warm_factor)
        return Placement(
            outer.copies * arrangement.units, outer.size * float(arrangement.size), outer.running * running
        )

    @classmethod
    def key_problems(cls, data: object, at: Location) -> Iterator[Problem]:
        if "warm" in str(value_at(data, (*at, "standby"))).casefold() and value_at(data, (*at, "warm_factor")) is None:
            yield mistake(data, (*at, "standby"), "warm standby needs `warm_factor`, such as 0.25")

    def findings(self) -> Iterator[Finding]:
        try:
            _ = self.base_option
        except ValueError as error:
            yield ("base",), str(error)
        key = next(filter(None, map(self.coupled_by, range(self.option_count))), None)
        if key and len(self.inner_levels) > 1:
            partial = next(block.name for block in self.train if len(series_levels([block])) > 1)
            what = "cold or warm standby" if key == "standby" else f"`{key}`"
            message = f"{what} needs trains that give all or nothing, but {partial!r} can run at part capacity"
            yield (key,), f"{message}; give it full-size units only, or remove `{key}` here"
        else:
            yield from super().findings()

    def warnings(self) -> Iterator[str]:
        modes = {standby for _, standby in self.listed}
        yield from self._equivalence_warnings(modes)
        if self.switch_success < 1 and not modes & {"cold", "warm"}:
            yield f"stages.{self.name}.switch_success: has no effect, since no option has a cold or warm spare train"
        if self.changeover and not modes & {"cold", "warm"}:
            yield f"stages.{self.name}.changeover: has no effect, since no option has a cold or warm spare train"
        if self.warm_factor is not None and "warm" not in modes:
            yield f"stages.{self.name}.warm_factor: has no effect, since no option has a warm spare train"

    def _equivalence_warnings(self, modes: set[str | None]) -> Iterator[str]:
        """Counting a train as one unit is exact for one unit. `docs/simulation.md` has the errors for more."""
        stages = [block for block in every_block(self.train) if isinstance(block, Stage)]
        has_spares = any(stage.options.has_spare for stage in stages) or any(block.inner for block in self.train)
        check = "check the design with `optdesign simulate`"
        if self.crews and self.crews < max(each.units for each in self.arrangements) and (has_spares or stages[1:]):
            reason = "every stop of a train is given one mean length, so the true loss can be three times as large"
            yield f"stages.{self.name}.crews: {reason}; {check}"
        elif has_spares and (modes & {"cold", "warm"} or self.common_cause):
            reason = "a train counts as one unit, which can overstate its loss twofold where it has spares inside"
            yield f"stages.{self.name}: {reason}; {check}"
        if modes & {"cold", "warm"} and any(stage.ages for stage in stages):
            reason = "an idle train counts as worn as a running one, which can overstate the loss tenfold"
            yield f"stages.{self.name}.standby: {reason}; {check}"


class Branch(TiedIn):
    """One path of a block of branches."""

    inner_key: ClassVar[str] = "stages"

    size: Annotated[float, Reads(quantities.SHARE.within(1e-6, 100))] = Field(
        1.0, description="its capacity, as a share of the block's full duty"
    )
    optional: bool = Field(False, description="it may stay unbuilt, as it is in the base")
    stages: Listed[Block]

    @property
    def option_count(self) -> int:
        return 1 + self.optional

    @property
    def qualifiers(self) -> tuple[str, ...]:
        return f"{100 * self.size:.6g}% branch", *super().qualifiers

    def is_built(self, option: int) -> bool:
        return bool(option or not self.optional)

    def choice(self, option: int) -> Choice:
        return Choice(self.name, BUILT if self.is_built(option) else NOT_BUILT, (), None)

    def rule(self, option: int) -> Rule:
        return super().rule(option) if self.is_built(option) else NotBuilt()

    def placement(self, option: int, outer: Placement) -> Placement:
        return outer if self.is_built(option) else Placement(0, outer.size, 0.0)


class Branches(Composite):
    """Unlike paths in parallel."""

    key: ClassVar[str] = "branches"
    inner_key: ClassVar[str] = "branches"

    branches: Listed[Branch]

    @property
    def option_count(self) -> int:
        return 1

    def choice(self, option: int) -> Choice:
        return Choice(self.name, "branches", (), None)

    @functools.cached_property
    def additions(self) -> Sequence[Addition]:
        additions, levels = [], np.zeros(0)
        for branch in self.branches:
            additions.append(Addition(levels, branch.size * series_levels([branch])))
            levels = additions[-1].levels
        return additions

    def weight_of(self, position: int) -> float:
        return self.branches[position].size

    def warnings(self) -> Iterator[str]:
        if (size := sum(branch.size for branch in self.branches)) < 1 - 1e-9:
            yield f"stages.{self.name}.branches: their sizes total {100 * size:.10g}%, which is never full output"
