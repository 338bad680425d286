"""How long the stops of each block of a design last, to first order. Times are hours."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.distributions import nominal
from optdesign.equipment import lifetimes
from optdesign.equipment.grade import Grade
from optdesign.equipment.stage import Stage
from optdesign.equipment.stops.cycles import is_renewed_by_repair, long_run_rates
from optdesign.equipment.tables import grade_rates
from optdesign.flowsheet.schema import Train
from optdesign.markov.capacity import SAME_LEVEL
from optdesign.model.downtime import Downtime
from optdesign.plant.schema import Plant
from optdesign.storage.stop_lengths import Stops

_REGULAR = 0.6  # a life's standard deviation over its mean

Kind = tuple[float, float, float, bool]
"""As in `Stops`."""


class KindsOfStop:
    """In one design of stages and trains of stages. Waits for parts are left out, since the tables keep them apart."""

    def __init__(self, plant: Plant, design: Ints, downtime: Downtime | None) -> None:
        self.plant, self.choices, self.downtime = plant, plant.layout.choices(design).tolist(), downtime
        rates, counts = grade_rates(plant), [len(stage.grades) for stage in plant.with_grades.values()]
        self.first_grade = dict(zip(plant.with_grades, np.cumsum([0, *counts]).tolist(), strict=False))
        self.failure, self.repair = rates.failure[0] / plant.hours_per_year, plant.hours_per_year / rates.repair[0]

    def by_block(self) -> dict[int, Stops]:
        found = {}
        for index in np.flatnonzero(self.plant.layout.parent < 0).tolist():
            if isinstance(block := self.plant.decisions[index], Train):
                found[index] = self._of_trains(index, block)
            elif isinstance(block, Stage):
                found[index] = Stops(*np.transpose(list(self._of_stage(index))))
        return found

    def _of_trains(self, index: int, block: Train) -> Stops:
        arrangement, _ = block.listed[self.choices[index]]
        inner = np.flatnonzero(self.plant.layout.parent == index).tolist()
        rate, fixed, scatter, regular = np.transpose(
            [kind for at in inner for kind in self._of_stage(at, arrangement.running)]
        )
        if arrangement.has_spare:  # two trains are down together until either is back
            shares = rate * (fixed + scatter)
            ending = 2 * (fixed + scatter) / ((fixed + scatter) ** 2 + scatter**2 + 1e-100) + 1e-100
            both = np.add.outer(ending, ending).ravel()
            rate, fixed, scatter, regular = np.outer(shares, shares).ravel() * both, 0 * both, 1 / both, 0 * both
        short = self._short(index, (arrangement.running - 1) * float(arrangement.size))
        return Stops(rate, short * fixed, short * scatter, regular)

    def _short(self, index: int, left: float) -> float:
        """The output that is lost while a block has this capacity."""
        return 1.0 if self._is_under_min_rate(index, left) else self.plant.decisions[index].impact * (1 - left)

    def _is_under_min_rate(self, index: int, left: float) -> bool:
        least = self.plant.decisions[index].least_capacity(self.plant.conditions)
        return bool(self.plant.layout.parent[index] < 0 and left < least - SAME_LEVEL)

    def _of_stage(self, index: int, trains: int = 1) -> Iterator[Kind]:
        stage = self.plant.with_grades[index]
        option = stage.options.listed[self.choices[index]]
        units = stage.units_of(option)
        grade, running = stage.equipment[units[0].grade], min(len(units), math.ceil((1 - SAME_LEVEL) / units[0].size))
        rates, means, sds = self._modes(grade, self.first_grade[index] + units[0].grade, option.overhaul_every)
        overhauls = self.downtime.stages[index].overhauls_per_year if self.downtime else 0.0
        overhauls /= self.plant.hours_per_year * stage.in_series * trains
        duration = nominal(grade.overhaul.duration) if grade.overhaul else 0.0
        kinds: list[Kind]
        if option.standby is None:
            wears = [lifetimes.variation(mode.time_to_failure) < _REGULAR for mode in grade.modes or ()] or [False]
            kinds = list(zip(running * rates, means - sds, sds, wears, strict=True))
            # Units of one age fall due together, unless their repairs set them apart.
            together = 1 if grade.modes and is_renewed_by_repair(grade.ageing.unit) else running * trains
            kinds.append((overhauls / together, duration * together, 0, True))
        else:
            rate = rates.sum() + 1e-100
            mean, is_hot = rates @ means / rate, option.standby == "hot"
            rest = rates @ (means**2 + sds**2) / (2 * rate * mean + 1e-100)  # of a repair seen at random
            first, second, crews = rate * (running + is_hot), rate * running, 1 if stage.crews == 1 else 2
            at_once = rate * stage.common_cause + first * (1 - stage.switch_success) * (not is_hot)
            kinds = [
                (first * second * mean, 0, rest / crews, False),
                (at_once, 0, mean / crews, False),
                (overhauls * second * duration, 0, mean * duration / (duration + 2 * mean + 1e-100), False),
                *([(first, nominal(stage.changeover), 0, False)] if stage.changeover and not is_hot else []),
            ]
        left = (running - 1) * units[0].size
        is_stop = not left or self._is_under_min_rate(index, left)
        restart = is_stop * nominal(stage.restart_under(self.plant.conditions_by_decision[index]))
        short = self._short(index, left)
        return (
            (stage.in_series * rate, short * (fixed + restart), short * rest, own) for rate, fixed, rest, own in kinds
        )

    def _modes(self, grade: Grade, number: int, every: float | None) -> tuple[Floats, Floats, Floats]:
        """Each one's rate, and the mean and standard deviation of its repairs."""
        if not grade.modes:
            return self.failure[[number]], self.repair[[number]], self.repair[[number]]
        ageing, conditions = grade.ageing, self.plant.conditions
        if every and every < conditions.life * conditions.hours_per_year:
            rates = long_run_rates(ageing.unit, every)[0]
        else:
            rates = ageing.rates(conditions) * grade.failure_factor
        means = np.array(ageing.unit.repairs)
        return rates, means, means * np.minimum([lifetimes.variation(mode.time_to_repair) for mode in grade.modes], 1)
