"""A block is one decision in a plant: it offers options, gives their figures as a table, and names each."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, SupportsFloat

import numpy as np
from pydantic import Field

from optdesign.core.arrays import Floats, Ints
from optdesign.core.distributions import Uncertain
from optdesign.core.errors import Location, Problem, first_few
from optdesign.core.fields import Count, Model, Name, Share
from optdesign.core.values import Values
from optdesign.economics.periods import Period
from optdesign.model.choice import CHOICE_KEYS, Choice

Finding = tuple[Location, str]
"""A mistake in a file: where it is, and a message that says how to correct it."""

_FULL_CAPACITY = (1.0,)
_ANY_OUTPUT = 1e-6  # a level that any working unit reaches


class Placement(NamedTuple):
    """How often a block stands in the plant, and at what size: inside trains, once in each."""

    copies: int = 1
    size: float = 1.0  # a unit of size u costs as one of size u × this
    running: float = 1.0  # the copies that fail at their running rate, which sets the cost of repairs


ONCE = Placement()


@dataclass(frozen=True)
class Conditions:
    """All that a block may know of its plant. So the same blocks under equal conditions have the same table."""

    levels: tuple[float, ...]  # the capacities at which survival is wanted, rising; compare within SAME_LEVEL
    hours_per_year: float
    period: Period  # over which a block that `ages` averages its rates
    life: float  # the years that the periods cover
    lang_factor: float
    availability_cost: float | None
    placement: Placement = ONCE  # costs and resources are of all its copies, and survival is of one
    base_placement: Placement = ONCE  # the same in the base design
    outer_in_series: int = 1  # the copies in series of the blocks around it, each of which has tie-ins of its own
    min_rate: float = 0.0  # the plant's; `levels` leave out those below it, so only a capacity between levels needs it
    existing: bool | None = None  # whether the base's units are already owned; None where the file does not say
    resale_share: float = 0.0  # of its equipment cost, that an owned unit fetches when it is removed
    needs_stop_rates: bool = False  # of draws too, as tanks do
    restart: Uncertain | None = None  # hours; this and `trip_cost` are for a stage that states none
    trip_cost: Uncertain | None = None

    @property
    def whole_life(self) -> Conditions:
        """For what must not change from year to year, such as a price or the running order of units."""
        return replace(self, period=Period(0.0, self.life))

    @property
    def without_prices(self) -> Conditions:
        """Equal for conditions that give the same tables but for their capital."""
        return replace(self, lang_factor=1.0, availability_cost=None, resale_share=0.0)


@dataclass(frozen=True)
class OptionTable:
    """The figures of K options. An array that no sample changes may have one row in place of S."""

    log_survival: Floats  # (S, J, K) log P(capacity ≥ level), always finite
    capital: Floats  # (S, K) total capital investment; only differences from the base option count
    operating: Floats  # (S, K) costs a year
    resources: Mapping[str, Floats] = field(default_factory=dict)  # each (S, K)
    unit_hazard: Floats | None = None  # (S, K) the hazard index of the option's most hazardous unit
    stop_rate: Floats | None = (
        None  # (1, J, K) falls below the level, per year spent at or above it; of draws on request
    )

    @classmethod
    def of_nothing(cls, levels: int, options: int) -> OptionTable:
        """Options that cost nothing and never fail."""
        never = np.zeros((1, levels, options))
        return cls(never, np.zeros((1, options)), np.zeros((1, options)), stop_rate=never)

    @property
    def known_stop_rate(self) -> Floats:
        """NaN where there is no time scale."""
        return np.full((1, *self.log_survival.shape[1:]), np.nan) if self.stop_rate is None else self.stop_rate

    def times(self, copies: int) -> OptionTable:
        """Of so many independent copies in series."""
        if copies == 1:
            return self
        scaled = {name: getattr(self, name) * copies for name in ("log_survival", "capital", "operating")}
        scaled["stop_rate"] = None if self.stop_rate is None else self.stop_rate * copies
        return replace(self, **scaled, resources={name: table * copies for name, table in self.resources.items()})

    def take(self, columns: Ints) -> OptionTable:
        arrays = {name: array for name, array in vars(self).items() if isinstance(array, np.ndarray)}
        resources = {name: table.take(columns, axis=-1) for name, table in self.resources.items()}
        return replace(self, resources=resources, **{name: a.take(columns, axis=-1) for name, a in arrays.items()})

    @staticmethod
    def joined(parts: Sequence[OptionTable], columns: Ints) -> OptionTable:
        """Concatenate the tables and select `columns`. A resource that a table lacks is zero there."""

        def join(arrays: Sequence[Floats | None]) -> Floats:
            samples = max(len(array) for array in arrays if array is not None)
            filled = (
                np.zeros(part.capital.shape[1]) if a is None else a for a, part in zip(arrays, parts, strict=True)
            )
            whole = [np.broadcast_to(array, (samples, *np.atleast_2d(array).shape[1:])) for array in filled]
            return np.concatenate(whole, axis=-1).take(columns, axis=-1)

        names = dict.fromkeys(name for part in parts for name in part.resources)
        hazards = [part.unit_hazard for part in parts]
        return OptionTable(
            join([part.log_survival for part in parts]),
            join([part.capital for part in parts]),
            join([part.operating for part in parts]),
            {name: join([part.resources.get(name) for part in parts]) for name in names},
            None if all(hazard is None for hazard in hazards) else join(hazards),
            join([part.known_stop_rate for part in parts]),
        )


class Interruptions(NamedTuple):
    """Of K options in one period. Events and their costs are a year, and of all copies."""

    below: Floats  # (4, J, K) P(capacity < level) by cause: repair, change-over, restart and overhaul
    trips: Floats  # (K,) NaN where there is no time scale
    trip_cost: Floats
    overhauls: Floats
    overhaul_cost: Floats


class Block(Model):
    """An entry of `stages`. A new kind sets `key`, and gives at least `option_count`, `choice` and `table`."""

    key: ClassVar[str | None] = None
    """An entry with this key is a block of this kind."""

    name: Name
    section: Name | None = Field(None, description="groups stages in reports; by default the stage's name")
    impact: Share = Field(1.0, description="the share of output that depends on it")
    in_series: Count = Field(1, description="so many independent copies in series, all with one option")

    @property
    def option_count(self) -> int:
        raise NotImplementedError

    def choice(self, option: int) -> Choice:
        """An option in the user's own names."""
        raise NotImplementedError

    def table(self, conditions: Conditions, values: Values) -> OptionTable:
        """`values` gives the mean or the draws of each uncertain field."""
        raise NotImplementedError

    @property
    def base_option(self) -> int:
        return 0

    @property
    def inner(self) -> tuple[Block, ...]:
        """The blocks directly inside it."""
        return ()

    @property
    def qualifiers(self) -> tuple[str, ...]:
        """What a reader needs beside its name, whichever option it takes."""
        copies = (f"x{self.in_series} in series",) if self.in_series > 1 else ()
        return (*copies, f"{100 * self.impact:.6g}% impact") if self.impact < 1 else copies

    @property
    def ages(self) -> bool:
        """Whether its table depends on `Conditions.period`. The plant is then tabulated year by year."""
        return False

    def least_capacity(self, conditions: Conditions) -> float:
        """`min_rate` as the block's own capacity, under which it has stopped. Zero or less where it does not bind."""
        return 1 - (1 - conditions.min_rate) / max(self.impact, 1e-300)

    def has_stop_rules(self, conditions: Conditions) -> bool:
        """Whether a stop costs more than its repair, or there are planned ones."""
        return False

    @property
    def capacities(self) -> Collection[SupportsFloat]:
        """The shares of full output, above zero, that some option can be limited to."""
        return _FULL_CAPACITY

    @property
    def resource_names(self) -> Iterable[str]:
        return ()

    @property
    def shape(self) -> Hashable:
        """Equal for two blocks that offer the same options, whatever their figures."""
        return tuple(map(self.choice, range(self.option_count))), self.base_option

    def find(self, entry: Mapping[str, Any]) -> int:
        """The option that an entry of a stored design names. A ValueError says why there is none."""
        stated = {key: entry[key] for key in CHOICE_KEYS if entry.get(key) is not None}
        wanted = {key: tuple(value) if isinstance(value, list) else value for key, value in stated.items()}
        choices = [self.choice(option) for option in range(self.option_count)]
        for option in (self.base_option, *range(len(choices))):
            if wanted.items() <= choices[option]._asdict().items():
                return option
        raise ValueError(f"names no option on offer; choose from {'; '.join(choice.label for choice in choices[:20])}")

    @classmethod
    def key_problems(cls, data: object, at: Location) -> Iterable[Problem]:
        """Keys that need or exclude each other. This reads the file as written, so a bad value hides none of them."""
        return ()

    def findings(self) -> Iterable[Finding]:
        """Mistakes that show only once the values are read, located within the block."""
        return ()

    def warnings(self) -> Iterable[str]:
        """Inputs that are allowed, but probably not meant. Each starts with its path."""
        return ()

    @classmethod
    def group(cls, blocks: Sequence[Any]) -> BlockGroup:
        return BlockGroup(blocks)


class BlockGroup:
    """All of a plant's blocks of one kind. A kind with thousands of blocks subclasses it to work in one pass."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = blocks

    def table(self, conditions: Conditions, values: Values, options: Ints | None = None) -> OptionTable:
        """Of the blocks' options one after another, or of just the given ones."""
        every = np.arange(sum(block.option_count for block in self.blocks))
        tables = [block.table(conditions, values) for block in self.blocks]
        return OptionTable.joined(tables, every if options is None else options)

    def capital(self, conditions: Conditions, values: Values, options: Ints | None = None) -> Floats:
        """That of `table`."""
        return self.table(conditions, values, options).capital

    def interruptions(self, conditions: Conditions, values: Values, options: Ints) -> Interruptions:
        """Of the given options, in the first sample."""
        least = max(self.blocks[0].least_capacity(conditions), _ANY_OUTPUT)
        table = self.table(replace(conditions, levels=(least, *conditions.levels)), values, options)
        logs, nothing = table.log_survival[0], np.zeros((3, len(options)))
        below = np.pad(-np.expm1(logs[None, 1:]), [(0, 3), (0, 0), (0, 0)])
        trips = table.known_stop_rate[0, 0] * np.exp(logs[0]) * conditions.placement.running
        return Interruptions(below, trips, *nothing)

    def warnings(self, conditions: Conditions, needs_costs: bool) -> Iterable[str]:
        return first_few((warning for block in self.blocks for warning in block.warnings()), "blocks")
