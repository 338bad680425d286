"""Work orders as read, and which of them are failures."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown, suggest

_FAILURE = re.compile(
    r"\b(?:corr|correctiv\w*|break ?down|fail\w*|fault\w*|emerg\w*|(?:un|non|not) ?(?:planned|scheduled)|reactive"
    r"|forced|cm|em|bd)\b"
)
_PLANNED = re.compile(
    r"\b(?:prev|prevent\w*|predict\w*|planned|scheduled|routine|inspect\w*|calibrat\w*|lubric\w*|overhaul|turnaround"
    r"|project|modification|improvement|capital|cleaning|test\w*|pm(?! \d)|ppm|pdm|cbm)\b"
)
_LIKELY_FAILURE = re.compile(r"\b(?:repair|trip)\b")


class WorkOrders(NamedTuple):
    """One entry an order, in any order."""

    assets: np.ndarray  # places in `asset_names`
    asset_names: tuple[str, ...]
    starts: Floats  # hours since the calendar began
    types: np.ndarray  # places in `type_names`
    type_names: tuple[str, ...] | None  # None without such a column
    downtimes: Floats  # hours, NaN where not stated
    columns: Mapping[str, str]
    date_order: str | None
    notices: tuple[str, ...]


def places_of(wanted: Iterable[object], names: Sequence[str], argument: str) -> list[int]:
    """Where the user's names stand among the log's, in any letter case."""
    indices = {name.casefold(): index for index, name in enumerate(names)}
    found = []
    for name in wanted:
        key = " ".join(str(name).split()).casefold()
        if key not in indices:
            raise InstanceError(Problem(f"is not in the log; {suggest(name, names)}", argument, shown(name)))
        found.append(indices[key])
    return found


def failure_types_of(names: Sequence[str] | None, wanted: Sequence[str] | None) -> list[bool | None]:
    """Whether each type is a failure; None where the user did not say and its name does not show."""
    if names is None:
        if wanted:
            raise InstanceError(Problem("needs a column of types; name it with --type-column", "failure_types"))
        return [None]
    if wanted:
        indices = set(places_of(wanted, names, "failure_types"))
        return [index in indices for index in range(len(names))]
    return [_is_failure(re.sub(r"[\W_]+", " ", name.casefold())) for name in names]


def _is_failure(words: str) -> bool | None:
    # A code such as PM01 is each site's own, and often marks corrective work.
    if _FAILURE.search(words):
        return True
    if _PLANNED.search(words):
        return False
    return True if _LIKELY_FAILURE.search(words) else None


def listed(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more
