"""The warnings of a sweep's points, each given once."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

_MOST_OF_A_KIND = 5
_FIGURE = re.compile(r"-?\d[\d,.]*(e[-+]?\d+)?")


def merged_warnings(grid: Sequence[Mapping[str, Any]], by_point: Sequence[Sequence[str]]) -> Iterator[str]:
    """One that holds at only some points says where. Of those that differ only in their figures, a few are given."""
    where: dict[str, list[int]] = {}
    for index, warnings in enumerate(by_point):
        for warning in dict.fromkeys(warnings):
            where.setdefault(warning, []).append(index)
    kinds: dict[str, list[str]] = {}
    for warning, points in where.items():
        if len(points) == len(by_point):
            yield warning
        else:
            first = ", ".join(f"{path}={value}" for path, value in grid[points[0]].items())
            others = f" and at {len(points) - 1:,} more of the points" if len(points) > 1 else ""
            kinds.setdefault(_FIGURE.sub("", warning), []).append(f"{warning} (at {first}{others})")
    for alike in kinds.values():
        yield from alike[:_MOST_OF_A_KIND]
        if len(alike) > _MOST_OF_A_KIND:
            yield f"... and {len(alike) - _MOST_OF_A_KIND:,} more like that, with other figures"
