"""Chains in which a cold or warm spare is younger than the units that run, since it ages less while it waits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.equipment.worn_rates import Place
from optdesign.markov.chains import Chains, SteadyState, general

SpareRates = Callable[[tuple[Place, ...]], tuple[Floats, Floats]]
"""The failure and repair rates (S or 1, B) of spares that age."""

MOST_STATES = 100


def keeps_spares_young(chains: Chains, grade_ages: Bools) -> Bools:
    """Which of the B chains can tell spares from running units. A common cause needs them to be one grade."""
    duty, spare = _duty_and_spare(chains)
    states = ((duty + 1.0) * (spare + 1.0)).prod(axis=1)
    is_young = (grade_ages & (spare > 0)).any(axis=1) & (chains.idle_factor < 1)
    return is_young & (chains.common_cause == 0) & (states <= MOST_STATES)


def with_young_spares(
    chains: Chains, grades: Ints, ages: Bools, spare_rates: SpareRates, with_flow: bool
) -> SteadyState:
    """As `general`, with each grade's spares as a grade of their own, last in the running order."""
    failure, repair = chains.failure.copy(), chains.repair.copy()
    duty, spare = _duty_and_spare(chains)
    chain, column = np.nonzero(spare * ages[grades])
    running = grades.ravel().repeat(duty.ravel()).reshape(len(grades), -1)[chain].tolist()
    places = zip(grades[chain, column].tolist(), chains.idle_factor[chain].tolist(), map(tuple, running), strict=True)
    failure[:, chain, column], repair[:, chain, column] = spare_rates(tuple(places))
    split = replace(
        chains,
        counts=np.hstack([duty, spare]),
        failure=np.concatenate([chains.failure, failure], axis=2),
        repair=np.concatenate([chains.repair, repair], axis=2),
    )
    state = general(split, with_flow)
    assert state.in_repair is not None
    on_duty, of_spares = np.split(state.in_repair, 2, axis=2)
    return state._replace(in_repair=on_duty + of_spares * repair / chains.repair)  # keeps the number of repairs


def _duty_and_spare(chains: Chains) -> tuple[Ints, Ints]:
    """How many units of each grade (B, G) run while none has failed, and how many wait."""
    duty = np.clip(chains.running - (chains.counts.cumsum(axis=1) - chains.counts), 0, chains.counts)
    return duty, chains.counts - duty
