"""Checks on the arguments that several studies share."""

from __future__ import annotations

import numbers

from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.quantities import HOURS_PER_YEAR, Quantity


def whole_number(name: str, value: object, least: int, limit: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InstanceError(Problem(f"must be a whole number, at least {least}", name, shown(value)))
    if int(value) > limit:
        raise InstanceError(Problem(f"is past the limit of {limit:,}", name, shown(value)))
    return int(value)


def quantity(name: str, value: object, kind: Quantity, hours_per_year: float = HOURS_PER_YEAR) -> float:
    """An argument written as in a file: `0.95`, `95%`, `4 /yr`."""
    try:
        return kind.read(value, hours_per_year)
    except ValueError as error:
        raise InstanceError(Problem(str(error), name, shown(value))) from None
