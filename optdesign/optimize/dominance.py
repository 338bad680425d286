"""Rule out options that another beats whatever the other stages choose. For problems with no rows.

The objective is linear in one stage's odds P_j, with worth weight × step_j × Π(other stages' P_j). That
worth lies in an interval. An option that gains nothing on the stage's front runner at any point of the box
can be swapped for it in any design at no loss, so some best design does without it.
"""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.optimize.remainder import least, most


def undominated(logs: Floats, start: Floats, worth: Floats, linear: Floats | None, live: Bools) -> Bools:
    """`logs` (S, J, n, M), `start` (S, J) from settled stages, `worth` (S, J) = weight × steps, `linear` (S, n, M).

    Columns that are not live may widen the intervals, which is safe.
    """
    ends = []
    for extreme in (least(logs), most(logs)):
        others = (start + extreme.sum(axis=2))[:, :, None] - extreme
        ends.append(worth[:, :, None] * np.exp(others))
    middle, radius = (ends[0] + ends[1]) / 2, np.abs(ends[1] - ends[0]) / 2
    odds = np.expm1(logs)  # less one, which differences do not notice
    score = np.einsum("sjn,sjnm->snm", middle, odds)
    if linear is not None:
        score += linear
    score[~live] = -np.inf
    leader = score.argmax(axis=2)
    sample, stage = np.arange(len(live))[:, None], np.arange(live.shape[1])
    odds -= odds[sample, :, stage, leader].transpose(0, 2, 1)[..., None]
    score -= score[sample, stage, leader][..., None]
    score += np.einsum("sjn,sjnm->snm", radius, np.abs(odds, out=odds))
    kept = score > 0
    kept[sample, stage, leader] = True
    return kept
