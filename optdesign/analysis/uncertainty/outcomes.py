"""The measures of given designs in every case."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.cases import Cases, Draws, batch_size, batches_of, chunks_of, options_for
from optdesign.analysis.uncertainty.returns import iroi_statistics
from optdesign.core.arrays import Floats, Ints
from optdesign.core.fields import FrozenDict
from optdesign.core.parallel import Workers
from optdesign.core.sampling import Sample, Statistics, statistics
from optdesign.markov.capacity import unavailability
from optdesign.model.evaluator import MEASURES, measures
from optdesign.model.formulation import Formulation
from optdesign.plant.schema import Plant


class Outcomes(NamedTuple):
    """Of one design; each array is (S,)."""

    measures: Mapping[str, Floats]  # with `profit`, `unavailability` and `lost_revenue`
    slack: Mapping[str, Floats]  # by constraint, which holds where this is not negative
    sections: Floats  # (S, sections) unavailability

    def statistics(self, is_random: bool = True) -> FrozenDict[Statistics]:
        has_money = not np.isnan(self.measures["anp"]).all()
        names = (*MEASURES, "profit") if has_money else ("availability", "delta_tci", "demand_met")
        found = {name: statistics(self.measures[name], is_random=is_random) for name in names}
        return FrozenDict(found | ({"iroi": iroi_statistics(self.measures, is_random)} if has_money else {}))

    def constraint_probabilities(self) -> FrozenDict[float]:
        return FrozenDict({name: float((slack >= 0).mean()) for name, slack in self.slack.items()})

    def hurdle_probability(self) -> float | None:
        """None for the base, which has nothing to clear."""
        surplus = self.measures["profit"]
        is_idle = np.isnan(surplus).any() or not (surplus.any() or self.measures["delta_tci"].any())
        return None if is_idle else float((surplus >= 0).mean())


def sections_of(plant: Plant) -> dict[str, list[int]]:
    sections: dict[str, list[int]] = {}
    for index, stage in zip(np.flatnonzero(plant.layout.parent < 0).tolist(), plant.stages, strict=False):
        sections.setdefault(stage.section or stage.name, []).append(index)
    return sections


_KEPT: ContextVar[list[tuple[Plant, object, list[Outcomes]]] | None] = ContextVar("kept outcomes", default=None)


@contextlib.contextmanager
def keeping_outcomes() -> Iterator[None]:
    """Studies within it that evaluate the same designs on the same draws do so once."""
    token = _KEPT.set([])
    try:
        yield
    finally:
        _KEPT.reset(token)


def outcomes(cases: Cases, designs: Ints, workers: Workers, *, by_section: bool = False) -> list[Outcomes]:
    """One for each of `designs` (C, n). Only the options that they use are computed."""
    kept = _KEPT.get()
    if kept is None or not (isinstance(cases, Draws) and isinstance(cases.sample, Sample)):
        return _evaluated(cases, designs, workers, by_section)
    asked = cases.sample.origin, designs.tolist()
    for plant, answered, found in () if by_section else kept:
        if plant is cases.plant and answered == asked:
            return found
    kept.append((cases.plant, asked, found := _evaluated(cases, designs, workers, by_section)))
    return found


def _evaluated(cases: Cases, designs: Ints, workers: Workers, by_section: bool) -> list[Outcomes]:
    distinct, index = np.unique(designs, axis=0, return_inverse=True)
    options, renumbered = options_for(cases, distinct)
    size = batch_size(cases.plant, options)
    chunks = [(chunk, size, options, renumbered, by_section) for chunk in chunks_of(cases, size)]
    batches = [batch for chunk in workers.map(_outcomes, chunks, "Evaluating") for batch in chunk]
    found = [_joined(parts) for parts in zip(*batches, strict=True)]
    return [found[each] for each in index.ravel()]


def _outcomes(cases: Cases, size: int, options: Ints, designs: Ints, by_section: bool) -> list[list[Outcomes]]:
    sections = list(sections_of(cases.plant).values()) if by_section else []
    order, starts = [index for indices in sections for index in indices], np.cumsum([0, *map(len, sections)])[:-1]
    batches = []
    for tables in batches_of(cases, size, options):
        rows, batch = Formulation(tables).rows(), []
        for design in designs:
            found = measures(tables, design)
            found["lost_revenue"] = found["unavailability"] * (tables.terms.revenue if tables.terms else np.nan)
            unavailable = np.zeros((tables.samples, 0))
            if sections:
                logs = np.add.reduceat(tables.logs_by_block(design)[:, :, order], starts, axis=2)
                unavailable = unavailability(tables.steps.availability[:, None], logs.swapaxes(1, 2))
            batch.append(
                Outcomes(found, {name: row.at(design, tables.logs(design)) for name, row in rows.items()}, unavailable)
            )
        batches.append(batch)
    return batches


def joined_columns(parts: Sequence[Mapping[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _joined(parts: Sequence[Outcomes]) -> Outcomes:
    found, slack, sections = zip(*parts, strict=True)
    return Outcomes(joined_columns(found), joined_columns(slack), np.concatenate(sections))
