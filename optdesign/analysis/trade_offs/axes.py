"""The values that a sweep gives one path."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from optdesign.core import limits
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.paths import locate, reader_at
from optdesign.core.quantities import NUMBER, Quantity, split
from optdesign.core.validation import plain
from optdesign.plant.doubts import setting_doubts
from optdesign.plant.schema import Plant


class Axis(NamedTuple):
    path: str
    values: tuple[Any, ...]  # as a file would write them
    quantity: Quantity | None  # None where bisection is impossible, as for names and counts
    doubts: tuple[str, ...] = ()  # the warnings that a file would give of these values

    def numbers(self, hours_per_year: float) -> tuple[float, ...] | None:
        """The values in base units, if each is one number that the path allows."""
        if self.quantity is None or not all(type(value) in (str, int, float) for value in self.values):
            return None
        try:
            return tuple(self.quantity.read(value, hours_per_year) for value in self.values)
        except ValueError:
            return None


def read_axis(plant: Plant, path: str, values: object) -> Axis:
    """`values` is a list, or text: `START:STOP:COUNT` or `A,B,C`."""
    reader = reader_at(Plant, locate(plant._source, path, Plant))
    quantity = reader.quantity if reader else None
    try:
        if isinstance(values, str) and ":" in values:
            listed = _range(values, quantity or NUMBER.within(-1e18), plant.hours_per_year)
        elif isinstance(values, str):
            listed = [_scalar(value) for value in values.split(",")]
        elif isinstance(values, Iterable):
            listed = [value for value, _ in zip(values, range(limits.CASES + 1), strict=False)]
        else:
            listed = [values]
        if not listed:
            raise ValueError("needs at least one value")
    except ValueError as error:
        raise InstanceError(Problem(str(error), path, shown(values))) from None
    listed = plain({"values": listed})["values"]
    written = values.split(":")[:2] if isinstance(values, str) and ":" in values else listed
    return Axis(path, tuple(listed), quantity, setting_doubts(plant, path, written))


def _scalar(text: str) -> Any:
    text = text.strip()
    if not text or re.fullmatch(r"0\d\d", text):
        raise ValueError("a comma parts two values; write each with no thousands separator")
    return {"null": None, "true": True, "false": False}.get(
        text, int(text) if re.fullmatch(r"[1-9]\d{0,8}", text) else text
    )


def _range(text: str, quantity: Quantity, hours_per_year: float) -> list[Any]:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) != 3 or not re.fullmatch(r"\d{1,12}", parts[2]) or int(parts[2]) < 2:
        raise ValueError("write a range as START:STOP:COUNT, with a COUNT of 2 or more")
    if int(parts[2]) > limits.CASES:
        raise ValueError(f"is past the limit of {limits.CASES:,} points")
    (first, first_unit), (last, last_unit) = split(parts[0]), split(parts[1])
    if last_unit and not first_unit and 0 < first <= last:
        raise ValueError(f"only the stop has a unit; if it is meant for both, write {parts[0]} {last_unit}:{parts[1]}")
    start = quantity.read(parts[0], hours_per_year, "" if first else last_unit)
    values = np.linspace(start, quantity.read(parts[1], hours_per_year), int(parts[2]))
    return [quantity.written(float(f"{value:.14g}")) for value in values]
