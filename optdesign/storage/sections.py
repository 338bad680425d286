"""From the blocks of a section to its outages. This is kernel code.

Each block becomes a reversible chain over its levels, with the probabilities and crossing rates of its table. The
section's state is the slowest block that is short, the section's level, and whether that block sets it. So a short
stop does not cut a long one in two, and a stage of several units comes back through its part loads.

To a tank, only the amount that an excursion drains or fills matters, and not at which levels. So the excursions
become full stops that move the same amount, and the running speed is set to keep the section's mean.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.storage.outages import Outages, few_modes, never_stopping, total

SAME_SPEED = 1e-9
_USUAL = 0.2  # the usual speed is the highest that a section reaches for this share of its running time
_ENDLESS = 10  # times the storage: outages that drain more than this differ little to a tank
_MOST_BANDS = 5
_MOST_STATES = 36  # blocks × bands
_NEGLIGIBLE = 1e-10  # of the time that a section is short
_SLOW_FAILURE = 0.05  # of a repair rate


class Section(NamedTuple):
    logs: Floats  # (blocks, levels) log P(capacity ≥ level)
    rates: Floats  # (blocks, levels) falls below the level, per hour spent at or above it
    speeds: Floats  # (levels,) the flow that each level allows
    survival: Floats  # (levels,) the sum of `logs`


def section_of(logs: Floats, rates: Floats, levels: Floats, factor: float, ceiling: float) -> Section:
    speeds, survival = np.zeros(len(levels)), np.zeros(len(levels))
    for level in range(len(levels)):
        speeds[level] = min(factor * levels[level], ceiling)
        for block in range(len(logs)):
            survival[level] += logs[block, level]
    return Section(logs, rates, speeds, survival)


def mean_speed(section: Section) -> float:
    mean = below = 0.0
    for level in range(len(section.speeds)):
        mean += (section.speeds[level] - below) * math.exp(section.survival[level])
        below = section.speeds[level]
    return mean


def usual_speed(section: Section) -> float:
    level = len(section.speeds) - 1
    while section.survival[level] < section.survival[0] + math.log(_USUAL):
        level -= 1
    return section.speeds[level]


def outages_of(section: Section, opposite: float, storage: float) -> Outages:
    """As seen from a tank whose other side usually runs at the speed `opposite`. `storage` is that of the line."""
    enough, top = min(usual_speed(section), opposite) - SAME_SPEED, 0
    while section.speeds[top] < enough:
        top += 1
    if section.survival[top] > -1e-14:
        return never_stopping(mean_speed(section))
    edges, drains, deficit = _bands(section, top, opposite)
    flows, weights = _chain(section, edges, drains)
    stopped = deficit / opposite
    speed = mean_speed(section) / (1 - stopped)
    shift = 1 / (_ENDLESS * max(storage, 1.0))
    return few_modes(speed, _cholesky(flows, weights, shift), weights, stopped / (1 - stopped), 1 / opposite, shift)


def between(low: float, high: float) -> float:
    """The probability between two log survival probabilities."""
    return max(0.0, -math.exp(low) * math.expm1(high - low))


def _bands(section: Section, top: int, opposite: float) -> tuple[Ints, Floats, float]:
    """Group the levels under `top`: the level above each band, its mean drain, and the mean drain of all the time."""
    edges, shares, drains = np.zeros(top + 1, np.intp), np.zeros(top + 1), np.zeros(top + 1)
    count, deficit, short = 0, 0.0, -math.expm1(section.survival[top])
    for level in range(top + 1):
        share = between(section.survival[level - 1] if level else 0.0, section.survival[level])
        drain = opposite - (section.speeds[level - 1] if level else 0.0)
        deficit += share * drain
        if share > _NEGLIGIBLE * short:
            shares[count], drains[count] = share, drain
            count += 1
        if count:
            edges[count - 1] = level
    count = _joined(drains, shares, edges, count, _MOST_BANDS)
    return edges[:count], drains[:count], deficit


def _joined(values: Floats, weights: Floats, lasts: Ints, count: int, most: int) -> int:
    """Ward's rule, in place: join the neighbours that lose the least variance, until `most` groups are left.

    Each group keeps its mean value, its weight, and the entry of `lasts` of its last member. Returns their number.
    """
    while count > most:
        least, join = np.inf, 0
        for group in range(count - 1):
            step = values[group] - values[group + 1]
            loss = step * step / (1 / weights[group] + 1 / weights[group + 1])
            if loss < least:
                least, join = loss, group
        both = weights[join] + weights[join + 1]
        values[join + 1] = (weights[join] * values[join] + weights[join + 1] * values[join + 1]) / both
        weights[join + 1] = both
        count -= 1
        for group in range(join, count):
            lasts[group], weights[group], values[group] = lasts[group + 1], weights[group + 1], values[group + 1]
    return count


def _by_duration(section: Section, edges: Ints) -> tuple[Floats, Floats]:
    """The logarithms and rates at the edges, of the blocks that can be short, the quickest to recover first.

    If that would give too many states, blocks of like duration are joined.
    """
    top, bands = edges[-1], len(edges)
    order, hours, count = np.zeros(len(section.logs), np.intp), np.zeros(len(section.logs)), 0
    for block in range(len(section.logs)):
        if section.logs[block, top] < _NEGLIGIBLE * section.survival[top]:
            own = math.expm1(-section.logs[block, top]) / max(section.rates[block, top], 1e-200)
            place = count
            while place and hours[place - 1] > own:
                order[place], hours[place] = order[place - 1], hours[place - 1]
                place -= 1
            order[place], hours[place] = block, own
            count += 1
    lasts, weights = np.zeros(count, np.intp), np.zeros(count)
    for rank in range(count):
        lasts[rank], weights[rank] = rank, -section.logs[order[rank], top]
        hours[rank] = math.log(max(hours[rank], 1e-200))
    groups, group = _joined(hours, weights, lasts, count, _MOST_STATES // bands), 0
    logs, rates = np.zeros((groups, bands)), np.zeros((groups, bands))
    for rank in range(count):
        group += rank > lasts[group]
        for band in range(bands):
            logs[group, band] += section.logs[order[rank], edges[band]]
            rates[group, band] += section.rates[order[rank], edges[band]]
    return logs, rates


def _block_chain(logs: Floats, rates: Floats, shares: Floats, flows: Floats) -> None:
    """Fill in each band's share of time, and the flow between each band and a higher one, per unit of time on top.

    A table gives only the flow across each edge. It goes to the next band, unless that would make this band fail
    much faster than the top one does: then the rest must jump, as when a single unit fails beside a pair.
    """
    top = len(logs)
    shares[top] = 1.0
    for band in range(top):
        shares[band] = between(logs[band - 1] - logs[-1] if band else -logs[-1], logs[band] - logs[-1])
        crossing = rates[band] * math.exp(logs[band] - logs[-1])
        arriving = below = 0.0
        for lower in range(band):
            arriving += flows[lower, top]
            below += shares[lower]
        landing = 0.0
        if arriving > 0 and shares[band] > 0:
            most = shares[band] * (rates[-1] + _SLOW_FAILURE * arriving / below)
            landing = min(arriving, max(most, arriving - crossing))
        for lower in range(band):
            flows[lower, band] = flows[lower, top] * landing / arriving if landing else 0.0
            flows[lower, top] -= flows[lower, band]
        flows[band, top] = max(crossing - arriving + landing, 0.0) if shares[band] > 0 else 0.0


def _chain(section: Section, edges: Ints, drains: Floats) -> tuple[Floats, Floats]:
    """The flows from each short state to earlier ones, with that to the top on the diagonal, and share × drain."""
    logs, rates = _by_duration(section, edges)
    top, most = len(edges), len(logs) * (2 * len(edges) - 1)
    flows, shares, band_of, count = np.zeros((most, most)), np.zeros(most), np.zeros(most, np.intp), 0
    own, own_flows = np.zeros(top + 1), np.zeros((top + 1, top + 1))
    quicker, quicker_flows = np.zeros(top + 1), np.zeros((top + 1, top + 1))  # of the blocks so far, by band
    state_of = np.zeros((top, top + 1), np.intp)  # by this block's band and theirs
    quicker[top] = 1.0
    for block in range(len(logs)):
        _block_chain(logs[block], rates[block], own, own_flows)
        before, count = count, _add_states(own, quicker, state_of, shares, band_of, count)
        added_flows = np.zeros((top + 1, top + 1))
        for band in range(top):
            for other in range(top + 1 if own[band] > 0 else 0):
                state, least = state_of[band, other], min(band, other)
                for higher in range(band + 1, top + 1):  # the block improves
                    flow = own_flows[band, higher] * quicker[other]
                    added_flows[least, min(higher, other)] += flow
                    if higher < top:
                        _link(flows, state, state_of[higher, other], flow)
                for higher in range(other + 1, top + 1):  # a quicker one does
                    flow = own[band] * quicker_flows[other, higher]
                    added_flows[least, min(band, higher)] += flow
                    _link(flows, state, state_of[band, higher], flow)
            if own_flows[band, top] > 0:  # it recovers, and leaves the quicker ones as they are
                flows[state_of[band, top], state_of[band, top]] += own_flows[band, top]
                for state in range(before):
                    _link(flows, state_of[band, band_of[state]], state, own_flows[band, top] * shares[state])
        for state in range(before, count):
            quicker[band_of[state]] += shares[state]
        for band in range(top):
            for higher in range(band + 1, top + 1):
                quicker_flows[band, higher] += added_flows[band, higher]
    for state in range(count):
        shares[state] *= drains[band_of[state]]
    return flows, shares[:count]


def _add_states(own: Floats, quicker: Floats, state_of: Ints, shares: Floats, band_of: Ints, count: int) -> int:
    """For each band, one state in which the block holds the section there, and one in which a quicker block does."""
    top = len(own) - 1
    for band in range(top):
        for other in range(band, top + 1):
            state_of[band, other] = count
        share = own[band] * total(quicker[band:])
        if share > 0:
            shares[count], band_of[count] = share, band
            count += 1
        for higher in range(band + 1, top):
            state_of[higher, band] = count
        share = total(own[band + 1 : top]) * quicker[band]
        if share > 0:
            shares[count], band_of[count] = share, band
            count += 1
    return count


def _link(flows: Floats, first: int, second: int, flow: float) -> None:
    if flow > 0 and first != second:
        flows[max(first, second), min(first, second)] += flow


def _cholesky(flows: Floats, weights: Floats, shift: float) -> Floats:
    """Of the chain's symmetrised rates plus `shift`. Each pivot is a sum of flows, so stiff chains lose no digits."""
    count = len(weights)
    factor = np.zeros((count, count))
    for state in range(count):
        flows[state, state] += weights[state] * shift
    for state in range(count):
        leaving = flows[state, state]
        for later in range(state + 1, count):
            leaving += flows[later, state]
        factor[state, state] = math.sqrt(leaving / weights[state])
        for later in range(state + 1, count):
            through = flows[later, state] / leaving
            factor[later, state] = -through * math.sqrt(leaving / weights[later])
            flows[later, later] += through * flows[state, state]
            for other in range(state + 1, later):
                flows[later, other] += through * flows[other, state]
    return factor
