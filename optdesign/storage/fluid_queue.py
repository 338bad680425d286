"""One tank between two sections with exponential outages, solved exactly. This is kernel code.

With v the net inflow in each state and Q the generator, G(x) = P(level ≤ x | state) solves v G' = Q G. G is zero at
an empty tank in the states that fill it, and one at a full tank in those that drain it. The sections are independent,
so each solution is exp(z x) × μ/(μ - θ) × ν/(ν + θ), for repair rates μ before the tank and ν after it, where θ is a
root of `_secular`. One root lies between each two of its poles.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.storage.outages import Outages, running_share, total

LEVEL_STEPS = 16
_BALANCED = 1e-13  # speeds closer than this are equal


class Queue(NamedTuple):
    """G(x) = constant + Σ coefficient × (g × exp(z × (x - anchor)) - 1) / θ, which stays finite as θ goes to zero."""

    size: float
    constant: float
    coefficients: Floats  # (roots,)
    roots: Floats  # θ
    exponents: Floats  # z; the anchor is the full tank where z is positive, and else the empty one
    excess: Floats  # (modes + 1, roots) (g - 1) / θ: the modes after the tank, those before it, and both running


def queue_of(before: Outages, after: Outages, size: float) -> Queue:
    blocking, modes = len(after.odds), len(after.odds) + len(before.odds)
    poles, residues = np.zeros(modes), np.zeros(modes)
    for mode in range(blocking):
        poles[mode] = -1 / after.hours[mode]
        residues[mode] = before.speed * after.odds[mode] / after.hours[mode]
    for mode in range(len(before.odds)):
        poles[modes - 1 - mode] = 1 / before.hours[mode]
        residues[modes - 1 - mode] = after.speed * before.odds[mode] / before.hours[mode]
    surplus = before.speed - after.speed
    is_balanced = abs(surplus) < _BALANCED
    count = max(0, modes - 1 if is_balanced else modes)
    roots, exponents, excess = np.zeros(count), np.zeros(count), np.zeros((modes + 1, count))
    for root in range(count):
        left = root if root < modes - 1 or surplus < 0 else -1
        pole, offset = _root(poles, residues, 0.0 if is_balanced else surplus, left)
        theta = poles[pole] + offset
        roots[root] = theta = theta if abs(theta) > 1e-100 else 1e-100
        # Either section gives z. The one whose poles are further off gives it to more digits.
        drawn = 1.0
        for mode in range(modes):
            excess[mode, root] = 1 / (poles[mode] - poles[pole] - offset)
            if (mode < blocking) == (theta > 0):
                drawn += residues[mode] * excess[mode, root] * (-1 / before.speed if theta > 0 else 1 / after.speed)
        exponents[root] = theta * drawn / (after.speed if theta > 0 else before.speed)
    queue = Queue(size, 0.0, np.zeros(count), roots, exponents, excess)
    if not modes:
        return Queue(size, 1.0 if surplus < 0 else 0.0, queue.coefficients, roots, exponents, excess)
    system = np.zeros((count + 1, count + 2))
    for root in range(count):
        at_empty, at_full = _growth(queue, root, 0.0), _growth(queue, root, size)
        for state in range(count + 1):
            drains = state >= blocking if state < modes else surplus < 0
            grown, slope = at_full if drains else at_empty
            system[state, root] = excess[state, root] * grown + slope
            system[state, count + 1] = 1.0 if drains else 0.0
    for state in range(count + 1):
        system[state, count] = 1.0
    if not count:
        system[0, 1] = 0.0 if blocking else 1.0
    found = _solved(system)
    return Queue(size, found[count], found[:count], roots, exponents, excess)


def _growth(queue: Queue, root: int, level: float) -> tuple[float, float]:
    power = queue.exponents[root] * (level - queue.size if queue.exponents[root] > 0 else level)
    return math.exp(power), math.expm1(power) / queue.roots[root]


def at_most(queue: Queue, level: float) -> Floats:
    """G at a level, in each state. At the size, it is the probability that the tank is not full."""
    found = np.zeros(len(queue.excess))
    for root in range(len(queue.roots)):
        grown, slope = _growth(queue, root, level)
        for state in range(len(found)):
            found[state] += queue.coefficients[root] * (queue.excess[state, root] * grown + slope)
    for state in range(len(found)):
        found[state] = min(1.0, max(0.0, found[state] + queue.constant))
    return found


def starvation(queue: Queue, before: Outages, after: Outages) -> Outages:
    """What an empty tank does to the section after it. The speed is a share of that section's own.

    A tank that has run empty is likely to do so again before it is full. To the next tank such a cluster is one long
    outage, so each duration is multiplied by the mean number in a cluster.
    """
    empty, odds = at_most(queue, 0.0), np.zeros(len(before.odds))
    for mode in range(len(odds)):
        odds[mode] = empty[len(empty) - 2 - mode]
    speed = _passed_on(before, odds, empty[-1] * max(0.0, 1 - before.speed / after.speed))
    hours, mean = np.zeros(len(odds)), 0.0
    for mode in range(len(odds)):
        mean += odds[mode] * before.hours[mode] / total(odds)
    drained, gained = total(before.odds) * after.speed, before.speed - after.speed + total(after.odds) * before.speed
    cluster = 1.0
    if drained > 0:  # the gambler's ruin, which saturates where the tank seldom fills
        load, depth = drained / max(gained, 1e-6 * drained), queue.size / mean
        reach = max(abs(1 - load) * depth, 1e-9)
        cluster += depth * min(1.0, -load * math.expm1(-reach) / reach)
    for mode in range(len(odds)):
        hours[mode] = before.hours[mode] * cluster
    return Outages(speed, odds, hours)


def blockage(queue: Queue, before: Outages, after: Outages) -> Outages:
    """What a full tank does to the section before it. The speed is a share of that section's own."""
    room, odds = at_most(queue, queue.size), np.zeros(len(after.odds))
    for mode in range(len(odds)):
        odds[mode] = 1 - room[mode]
    speed = _passed_on(after, odds, (1 - room[-1]) * max(0.0, 1 - after.speed / before.speed))
    return Outages(speed, odds, after.hours)


def _passed_on(cause: Outages, odds: Floats, slowing: float) -> float:
    """Returns the speed. `odds` comes in as the share of each mode's time in which the tank is at its limit."""
    for mode in range(len(odds)):
        odds[mode] = max(odds[mode], 1e-20) * cause.odds[mode]
    free = max(1 / running_share(cause) - total(odds), 1.0)
    for mode in range(len(odds)):
        odds[mode] /= free
    return 1 - slowing / free


def _secular(poles: Floats, residues: Floats, surplus: float, pole: int, offset: float) -> tuple[float, float]:
    """Σ residue / (pole - θ) - surplus and its slope, without the term of the pole that θ is measured from."""
    value, slope = -surplus, 0.0
    for other in range(len(poles)):
        if other != pole:
            inverse = 1 / (poles[other] - poles[pole] - offset)
            value += residues[other] * inverse
            slope += residues[other] * inverse * inverse
    return value, slope


def _root(poles: Floats, residues: Floats, surplus: float, left: int) -> tuple[int, float]:
    """The root after the pole `left`, as the nearest pole and the offset from it: a rare mode's is very close."""
    if left < 0 or left == len(poles) - 1:
        pole, far = max(left, 0), -total(residues) / surplus
    else:
        pole, far = left, (poles[left + 1] - poles[left]) / 2
        if _secular(poles, residues, surplus, pole, far)[0] < residues[pole] / far:
            pole, far = left + 1, -far
    sign, low, high = math.copysign(1.0, far), 0.0, abs(far)
    distance = 0.0
    for _ in range(200):
        value, slope = _secular(poles, residues, surplus, pole, sign * distance)
        if distance * sign * value < residues[pole]:
            low = distance
        else:
            high = distance
        # With the other terms made linear, the equation is a quadratic.
        linear = sign * value - slope * distance
        radical = math.sqrt(linear * linear + 4 * slope * residues[pole])
        step = 2 * residues[pole] / (linear + radical) if linear > 0 else (radical - linear) / (2 * slope)
        if abs(step - distance) <= 1e-8 * distance:  # the error is the square of that
            return pole, sign * step
        distance = step if low < step <= high else math.sqrt(low * high) if low else high / 2
    return pole, sign * distance


def _solved(system: Floats) -> Floats:
    """Gaussian elimination with row pivoting. The last column is the right-hand side."""
    count = len(system)
    for column in range(count):
        pivot = column
        for row in range(column + 1, count):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        for entry in range(column, count + 1):
            system[column, entry], system[pivot, entry] = system[pivot, entry], system[column, entry]
        for row in range(column + 1, count):
            factor = system[row, column] / system[column, column]
            for entry in range(column + 1, count + 1):
                system[row, entry] -= factor * system[column, entry]
    found = np.zeros(count)
    for row in range(count - 1, -1, -1):
        rest = system[row, count]
        for column in range(row + 1, count):
            rest -= system[row, column] * found[column]
        found[row] = rest / system[row, row]
    return found
