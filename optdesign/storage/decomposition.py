"""The mean output of sections with tanks between them. This is kernel code.

Each tank is solved alone, between a section that also starves as the tank before makes it, and one that is also
blocked as the tank after makes it. The tanks are solved in turn until the same flow passes through all.
"""

from __future__ import annotations

import math

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.storage.fluid_queue import LEVEL_STEPS, at_most, blockage, queue_of, starvation
from optdesign.storage.outages import Outages, in_series, running_share, total
from optdesign.storage.sections import SAME_SPEED, Section, mean_speed, outages_of, section_of, usual_speed

_SETTLED = 1e-4  # of the lost output
_MOST_SWEEPS = 300


def output_without_tanks(sections: list[Section]) -> float:
    """The mean of the least speed."""
    reached, mean, below = np.zeros(len(sections), np.intp), 0.0, 0.0
    while True:
        speed, logs = np.inf, 0.0
        for index in range(len(sections)):
            if reached[index] == len(sections[index].speeds):
                return mean
            speed = min(speed, sections[index].speeds[reached[index]])
            logs += sections[index].survival[reached[index]]
        mean += (speed - below) * math.exp(logs)
        below = speed
        for index in range(len(sections)):
            if sections[index].speeds[reached[index]] <= speed + SAME_SPEED:
                reached[index] += 1


def mean_output(sections: list[Section], sizes: Floats, contents: Floats) -> float:
    """It lies between the output without tanks and the weakest section's mean, and reaches both in the limit.

    Unless it is empty, `contents` (tanks, LEVEL_STEPS + 1) gets P(level ≤ each step) while all sections run.
    """
    is_outrun = False
    for index in range(1, len(sizes)):
        is_outrun |= sections[index].speeds[-1] > sections[index - 1].speeds[-1] + SAME_SPEED
    if is_outrun:
        first_contents = np.zeros((len(sizes), LEVEL_STEPS + 1))
        _output(sections, sizes, first_contents)
        sections = _held_back(sections, sizes, first_contents)
    return _output(sections, sizes, contents)


def _held_back(sections: list[Section], sizes: Floats, contents: Floats) -> list[Section]:
    """Slow each section that outruns an earlier one: it refills its tank at full speed only while stock lasts.

    Solved in turn, the tanks see only its mean draw. That is near its real one if its tank is seldom full, and
    otherwise hides these bursts. The square root is a fit to simulations.
    """
    held, supply, stock = sections.copy(), sections[0].speeds[-1], 0.0
    for tank in range(1, len(sizes)):
        own, not_full = sections[tank], contents[tank, -1]
        stock += sizes[tank - 1] - _mean_room(contents[tank - 1], sizes[tank - 1])
        if own.speeds[-1] <= supply + SAME_SPEED:
            supply, stock = own.speeds[-1], 0.0
            continue
        refill = _mean_room(contents[tank], sizes[tank]) / max(not_full, 1e-300)
        unstocked = math.exp(-max(stock, 0.0) / max(refill, 1e-100))
        ceiling = own.speeds[-1] - (own.speeds[-1] - supply) * unstocked * math.sqrt(1 - not_full)
        speeds = np.zeros(len(own.speeds))
        for level in range(len(speeds)):
            speeds[level] = min(own.speeds[level], ceiling)
        held[tank] = Section(own.logs, own.rates, speeds, own.survival)
    return held


def _mean_room(contents: Floats, size: float) -> float:
    return float(size * (total(contents) - (contents[0] + contents[-1]) / 2) / LEVEL_STEPS)


def _output(sections: list[Section], sizes: Floats, contents: Floats) -> float:
    tanks, least, most = len(sizes), output_without_tanks(sections), np.inf
    usual = np.zeros(tanks + 1)
    for index in range(tanks + 1):
        most, usual[index] = min(most, mean_speed(sections[index])), usual_speed(sections[index])
    if not tanks or most - least < 1e-14 or least < 1e-12:
        return least
    feeding = [outages_of(sections[tank], _least(usual[tank + 1 :]), total(sizes)) for tank in range(tanks)]
    drawing = [outages_of(sections[tank + 1], _least(usual[: tank + 1]), total(sizes)) for tank in range(tanks)]
    flow = _settled_flow(feeding, drawing, sizes, sections[-1].speeds[-1], contents)
    for first in range(tanks):
        pooled = sizes[first]
        for last in range(first + 1, tanks):  # no more can pass than with nothing but storage between two sections
            pooled += sizes[last]
            starved = starvation(queue_of(feeding[first], drawing[last], pooled), feeding[first], drawing[last])
            flow = min(flow, _mean(drawing[last]) * _mean(starved))
    # Full stops overlap less than the part loads that they stand for. Scale to the exact answer without tanks.
    speed, running = drawing[-1].speed, running_share(drawing[-1])
    for each in feeding:
        speed, running = min(speed, each.speed), running * running_share(each)
    unsaved = (most - flow) / max(most - speed * running, 1e-300)
    return most - (most - least) * min(1.0, max(0.0, unsaved))


def _settled_flow(
    feeding: list[Outages], drawing: list[Outages], sizes: Floats, demand: float, contents: Floats
) -> float:
    """Sweep down the line and back, until the first tank and the last pass the same flow."""
    tanks, before, after = len(sizes), feeding.copy(), drawing.copy()
    queues, flows = [queue_of(before[0], after[0], sizes[0])] * tanks, np.zeros(tanks)
    for step in range(_MOST_SWEEPS * tanks):
        turn = step % max(2 * tanks - 2, 1)
        tank = turn if turn < tanks else 2 * tanks - 2 - turn
        if step:
            queues[tank] = queue_of(before[tank], after[tank], sizes[tank])
        starved = starvation(queues[tank], before[tank], after[tank])
        flows[tank] = _mean(after[tank]) * _mean(starved)
        if tank == tanks - 1 and abs(flows[-1] - flows[0]) <= _SETTLED * (demand - flows[-1]) + 1e-14:
            break
        if turn < tanks - 1:
            before[tank + 1] = in_series(feeding[tank + 1], starved)
        else:
            after[tank - 1] = in_series(drawing[tank - 1], blockage(queues[tank], before[tank], after[tank]))
    for tank in range(len(contents)):
        for step in range(LEVEL_STEPS + 1):
            contents[tank, step] = at_most(queues[tank], sizes[tank] * step / LEVEL_STEPS)[-1]
    return flows[-1]


def _mean(outages: Outages) -> float:
    return outages.speed * running_share(outages)


def _least(values: Floats) -> float:
    least = np.inf
    for value in values:
        least = min(least, value)
    return least


def fill_outputs(
    logs: Floats,
    rates: Floats,
    levels: Floats,
    places: Ints,
    sizes: Floats,
    speeds: Floats,
    demands: Floats,
    outputs: Floats,
    contents: Floats,
) -> None:
    """For B lines, fill in `outputs` (B,) and, unless its second axis is empty, `contents` (B, T, LEVEL_STEPS + 1).

    `logs` and `rates` are (B, blocks, levels), and `places` (T,) has each tank's index among the blocks. `sizes`, and
    the `speeds` of the sections that end in them, are (B, T).
    """
    for line in range(len(logs)):
        built, own_sizes, count = np.zeros(len(places) + 1, np.intp), np.zeros(len(places)), 0
        sections, start = [], 0
        for tank in range(len(places) + 1):
            if tank == len(places):
                end, factor, ceiling = logs.shape[1], 1.0, demands[line]
            elif sizes[line, tank] > 0:
                end, factor, ceiling = places[tank], speeds[line, tank], np.inf
                built[count], own_sizes[count] = tank, sizes[line, tank]
                count += 1
            else:
                continue
            sections.append(section_of(logs[line, start:end], rates[line, start:end], levels, factor, ceiling))
            start = end
        found = np.zeros((min(count, contents.shape[1]), LEVEL_STEPS + 1))
        outputs[line] = mean_output(sections, own_sizes[:count], found)
        for tank in range(len(found)):
            for step in range(LEVEL_STEPS + 1):
                contents[line, built[tank], step] = found[tank, step]
