"""Interval dominance: drop an option if another is as good in every form, whatever the other blocks choose.

What a swap of options is worth depends on the design's survival probabilities, which lie in the box. If the swap never
hurts anywhere in the box, some optimum does without the option.
"""

from __future__ import annotations

import math

from optdesign.core.arrays import Floats, Ints
from optdesign.optimize.kernels.reduced_problem import Reduced, best_column, columns_of


def greatest_lead(weight: float, rise: float, least_survival: float, most_survival: float) -> float:
    """The most that one term gives a design over a rival whose log sum is lower by `rise`.

    The lead is weight × survival × (1 - exp(-rise)). Where the weight is positive, `rise` bounds the last factor.
    """
    lead = weight * (rise if weight >= 0 else -math.expm1(min(-rise, 600.0)))
    return lead * (most_survival if lead > 0 else least_survival)


def mark_undominated(reduced: Reduced, score: Floats, rival: Ints) -> int:
    """Compare each option with its block's best in the middle of the box. Sets `kept`, and returns their number.

    `score` and `rival` (K,) are scratch space.
    """
    _score_in_middle(reduced, score)
    for block in range(reduced.open_blocks[0]):
        best = best_column(score, reduced.edge[block], reduced.edge[block + 1])
        for column in range(reduced.edge[block], reduced.edge[block + 1]):
            rival[column], reduced.kept[column] = best, column == best
    count = 0
    for form in range(len(reduced.weight)):
        _greatest_leads(reduced, form, rival, score)
        count = 0
        for column in range(columns_of(reduced)):
            reduced.kept[column] |= score[column] > 0
            count += 1 if reduced.kept[column] else 0
    return count


def _score_in_middle(reduced: Reduced, score: Floats) -> None:
    table, terms, columns = reduced.table, len(reduced.low), columns_of(reduced)
    for column in range(columns):
        score[column] = table[terms, column]
    for term in range(terms):
        marginal_value = reduced.weight[0, term] * (reduced.least_survival[term] + reduced.most_survival[term]) / 2
        for column in range(columns):
            score[column] += marginal_value * table[term, column]


def _greatest_leads(reduced: Reduced, form: int, rival: Ints, lead: Floats) -> None:
    """Set the most by which each option can beat its rival in one form."""
    table, terms, columns = reduced.table, len(reduced.low), columns_of(reduced)
    for column in range(columns):
        lead[column] = table[terms + form, column] - table[terms + form, rival[column]]
    for term in range(terms):
        weight, least, most = reduced.weight[form, term], reduced.least_survival[term], reduced.most_survival[term]
        if weight != 0:
            for column in range(columns):
                lead[column] += greatest_lead(weight, table[term, column] - table[term, rival[column]], least, most)
