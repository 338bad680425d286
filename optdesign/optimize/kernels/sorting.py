"""Sorting and selection in place. NumPy's own would allocate, and take seconds to compile."""

from __future__ import annotations

from optdesign.core.arrays import Floats, Ints


def sort_by(key: Floats, order: Ints, spare: Ints) -> None:
    """Sort the indices in `order` by rising key: a stable merge sort, which is quick where they are in few runs."""
    count, runs = len(order), 2
    while runs > 1:
        begin = runs = 0
        while begin < count:
            middle = _end_of_run(key, order, begin)
            end = _end_of_run(key, order, middle)
            if middle < end:
                _merge(key, order[begin:end], middle - begin, spare)
            begin, runs = end, runs + 1


def _end_of_run(key: Floats, order: Ints, begin: int) -> int:
    end = min(begin + 1, len(order))
    while end < len(order) and not key[order[end]] < key[order[end - 1]]:
        end += 1
    return end


def _merge(key: Floats, order: Ints, middle: int, spare: Ints) -> None:
    for index in range(middle):
        spare[index] = order[index]
    left, right = 0, middle
    while left < middle:
        if right < len(order) and key[order[right]] < key[spare[left]]:
            order[left + right - middle] = order[right]
            right += 1
        else:
            order[left + right - middle] = spare[left]
            left += 1


def value_of_rank(values: Floats, rank: int) -> float:
    """What would stand at `rank` if the values were sorted, by Hoare's selection. It shuffles them."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while pivot < values[right]:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < rank else low, right if rank < left else high
    return values[rank]
