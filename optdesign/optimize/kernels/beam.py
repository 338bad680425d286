"""Beam search over the designs of least total reduced cost, block by block.

A design that beats the incumbent has a total reduced cost of at most the gap. If the beam never overflows, it meets
all such designs, or designs that dominate them, which is a proof. If it does overflow, the least cost that it dropped
still lowers the bound. Each state is a whole design: the root, changed in the blocks visited so far.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.optimize.kernels.dominance import greatest_lead
from optdesign.optimize.kernels.multipliers import linear_value
from optdesign.optimize.kernels.reduced_problem import (
    ROUNDING,
    Best,
    Reduced,
    cutoff,
    form_value,
    magnitude,
    offer,
    sum_up,
)
from optdesign.optimize.kernels.relaxation import Relaxed, knapsack_of
from optdesign.optimize.kernels.sorting import sort_by
from optdesign.optimize.kernels.states import Children, States, trim
from optdesign.optimize.kernels.steps import Steps, cost_to_go, plan_steps

_NEIGHBOURS = 8  # of the states before it, with which a state is compared


class Beam(NamedTuple):
    reduced: Reduced
    relaxed: Relaxed
    steps: Steps
    states: States
    children: Children
    bound: Floats  # (1,) the relaxation's
    gap: Floats  # (1,) from there to the value to beat
    least_dropped: Floats  # (1,) the least cost of any design that an overflow has lost
    rounding: Floats  # (F,) a lead in a form that is no lead
    choice: Ints  # (n,)
    excluded_bits: Ints  # (K,) for the excluded designs that have each option; several may share a bit

    @classmethod
    def empty(cls, reduced: Reduced, relaxed: Relaxed, width: int, excluded_bits: Ints) -> Beam:
        (forms, terms), blocks = reduced.weight.shape, len(reduced.block)
        steps, states = Steps.empty(blocks, len(reduced.option), forms), States.empty(width, blocks, terms, forms)
        own = *np.empty((3, 1)), np.empty(forms), np.empty(blocks, np.intp), excluded_bits
        return cls._make((reduced, relaxed, steps, states, Children.empty(width), *own))


def beam_search(beam: Beam, best: Best, bound: float, width: int, stop: Bools) -> float:
    """Improve the incumbent from the `kept` options, and return a bound on the designs not seen."""
    beam.bound[0], beam.gap[0], beam.least_dropped[0] = bound, bound - cutoff(beam.reduced, best), math.inf
    step_count, root_cost = plan_steps(beam.reduced, beam.relaxed, beam.steps, beam.gap[0], len(best.excluded) == 0)
    offer(beam.reduced, beam.steps.root, best)
    _start(beam, root_cost)
    count = 1
    for step in range(step_count):
        count = _branch(beam, best, step, count, width, stop)
        if stop[0] or beam.states.trail_size[0] + width > len(beam.states.trail):
            return bound - min(beam.least_dropped[0], beam.steps.next_cost[step])
        count = _next_layer(beam, step, count)
        if count == 0:
            break
    return bound - beam.least_dropped[0]


def _start(beam: Beam, cost: float) -> None:
    """Make the root the only state."""
    reduced, states, root = beam.reduced, beam.states, beam.steps.root
    sum_up(reduced, root)
    for part in range(len(reduced.sums)):
        states.sums[0, 0, part] = reduced.sums[part]
    for form in range(len(reduced.weight)):
        states.forms[0, 0, form] = linear_value(knapsack_of(reduced, beam.relaxed, 1), form, root)
        beam.rounding[form] = ROUNDING / 20 * magnitude(reduced, form, root)
    states.cost[0, 0], states.swap[0, 0], states.trail_size[0] = cost, -1, 0
    states.matches[0, 0] = -1  # all bits


def _branch(beam: Beam, best: Best, step: int, count: int, width: int, stop: Bools) -> int:
    """Make each move from each of `count` states. Returns the number of children that later swaps might improve."""
    steps, children, multipliers = beam.steps, beam.children, beam.relaxed.multipliers
    forms, costs = beam.states.forms[step % 2], beam.states.cost[step % 2]
    made, ceiling = 0, math.inf
    for move in range(steps.edge[step], steps.edge[step + 1]):
        for parent in range(0 if stop[0] else count):
            cost = costs[parent] + steps.cost[move]
            if cost > beam.gap[0]:
                continue
            value, slack_value = forms[parent, 0] + steps.change[move, 0], 0.0
            may_improve = move > steps.edge[step] and value >= best.value[0]
            for row in range(1, len(multipliers)):
                slack = forms[parent, row] + steps.change[move, row]
                may_improve, slack_value = may_improve and slack >= 0, slack_value + multipliers[row] * slack
            if may_improve:
                _evaluate(beam, best, step % 2, parent, move)
            cost += cost_to_go(steps, step + 1, forms[parent], steps.change[move], multipliers)
            if cost <= beam.gap[0] and cost < ceiling:
                children.parent[made], children.move[made], children.least_cost[made] = parent, move, cost
                children.key[made] = -slack_value - 1e-6 * value  # most slack first; of equals, the best
                made += 1
                if made == 2 * width:
                    made, ceiling = width, trim(children, made, width)
    if made > width:
        made, ceiling = width, trim(children, made, width)
    beam.least_dropped[0] = min(beam.least_dropped[0], ceiling)
    return made


def _sum_child(beam: Beam, layer: int, parent: int, move: int, sums: Floats) -> None:
    table, column, root = beam.reduced.table, beam.steps.column[move], beam.steps.root[beam.steps.block[move]]
    for part in range(len(table)):
        sums[part] = beam.states.sums[layer, parent, part] + (table[part, column] - table[part, root])


def _evaluate(beam: Beam, best: Best, layer: int, parent: int, move: int) -> None:
    """Offer a child as the incumbent, unless its sums show that to be useless."""
    reduced, steps, trail = beam.reduced, beam.steps, beam.states.trail
    _sum_child(beam, layer, parent, move, reduced.sums)
    for form in range(len(reduced.weight)):
        if form_value(reduced, form) + beam.relaxed.noise[form] < (0.0 if form else best.value[0]):
            return
    for block in range(reduced.open_blocks[0]):
        beam.choice[block] = steps.root[block]
    beam.choice[steps.block[move]], swap = steps.column[move], beam.states.swap[layer, parent]
    while swap >= 0:
        swap, earlier = trail[swap, 0], trail[swap, 1]
        beam.choice[steps.block[earlier]] = steps.column[earlier]
    offer(reduced, beam.choice, best)
    beam.gap[0] = min(beam.gap[0], beam.bound[0] - best.value[0])


def _next_layer(beam: Beam, step: int, count: int) -> int:
    """Turn the undominated children into states, in the order of their keys, and return their number."""
    children, states, layer = beam.children, beam.states, 1 - step % 2
    for child in range(count):
        children.order[child] = child
    sort_by(children.key, children.order[:count], children.spare)
    made, leader, highest = 0, -1, -math.inf
    for child in children.order[:count]:
        move = children.move[child]
        _make_state(beam, layer, made, children.parent[child], move)
        if _is_dominated(beam, step, made, leader):
            continue
        if move > beam.steps.edge[step]:
            swap = states.trail_size[0]
            states.trail[swap, 0], states.trail[swap, 1] = states.swap[layer, made], move
            states.swap[layer, made], states.trail_size[0] = swap, swap + 1
        if states.matches[layer, made] == 0 and states.forms[layer, made, 0] > highest:
            leader, highest = made, states.forms[layer, made, 0] + beam.rounding[0]
        made += 1
    return made


def _make_state(beam: Beam, layer: int, state: int, parent: int, move: int) -> None:
    states, steps, before = beam.states, beam.steps, 1 - layer
    _sum_child(beam, before, parent, move, states.sums[layer, state])
    for form in range(len(beam.rounding)):
        states.forms[layer, state, form] = states.forms[before, parent, form] + steps.change[move, form]
    states.cost[layer, state] = states.cost[before, parent] + steps.cost[move]
    states.swap[layer, state] = states.swap[before, parent]
    agreeing = beam.excluded_bits[beam.reduced.option[steps.column[move]]]
    states.matches[layer, state] = states.matches[before, parent] & agreeing


def _is_dominated(beam: Beam, step: int, state: int, leader: int) -> bool:
    """By the `leader`, which is the best state before it in the objective, or by one of its neighbours."""
    forms = beam.states.forms[1 - step % 2]
    for back in range(min(state, _NEIGHBOURS) + 1):
        rival = state - back if back else leader
        is_as_good = rival >= 0 and forms[rival, 0] + beam.relaxed.noise[0] >= forms[state, 0]
        if is_as_good and _dominates(beam, step, rival, state):
            return True
    return False


def _dominates(beam: Beam, step: int, rival: int, state: int) -> bool:
    """Whether the rival is as good in every form, however the later steps complete both."""
    reduced, sums, terms = beam.reduced, beam.states.sums[1 - step % 2], len(beam.reduced.low)
    if beam.states.matches[1 - step % 2, rival]:  # its completion might be excluded
        return False
    for form in range(len(reduced.weight)):
        lead, is_linear_row = sums[state, terms + form] - sums[rival, terms + form], form > 0
        for term in range(terms):
            weight = reduced.weight[form, term]
            if weight != 0:
                rise, is_linear_row = sums[state, term] - sums[rival, term], False
                lead += greatest_lead(weight, rise, reduced.least_survival[term], reduced.most_survival[term])
        if lead > beam.rounding[form]:  # which is harmless only in a row that no completion of the rival can break
            if not is_linear_row:
                return False
            if sums[rival, terms + form] + beam.steps.most_used[step + 1, form] <= beam.relaxed.noise[form]:
                return False
    return True
