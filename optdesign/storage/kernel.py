"""Run the flow model, uncompiled or as machine code."""

from __future__ import annotations

from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.compiled.kernel import UncompiledFirst
from optdesign.storage import decomposition, fluid_queue, outages, sections
from optdesign.storage.decomposition import fill_outputs

_SECONDS_A_LINE = 0.002  # uncompiled, at the least


def run(levels: Floats, places: Ints, *by_line: Floats) -> None:
    """`by_line` holds the other arguments of `fill_outputs`, in order."""
    count = len(by_line[0])

    def line_by_line(stop: Any) -> None:
        for line in range(count):
            if not stop[0]:
                logs, rates, *rest = (each[line : line + 1] for each in by_line)
                fill_outputs(logs, rates, levels, places, *rest)

    if count and not KERNEL.ran_uncompiled(line_by_line, Clock(), count * _SECONDS_A_LINE):
        KERNEL.machine_code = KERNEL.dispatcher()
        logs, rates, *rest = (np.require(each, float, ["C", "W"]) for each in by_line)
        KERNEL.machine_code(logs, rates, levels, places, *rest)


def expect(lines: int, clock: Clock) -> None:
    """Ahead of a search that will run at least so many, so that it does not begin uncompiled in vain."""
    if KERNEL.is_too_long(lines * _SECONDS_A_LINE, clock):
        KERNEL.machine_code = KERNEL.dispatcher()


def _compiled() -> Any:
    from optdesign.core.compiled.compiler import compiled

    def entry(*arguments: Any) -> None:
        fill_outputs(*arguments)

    return compiled(entry, "the tank model", (outages, sections, fluid_queue, decomposition), allocates=True)


KERNEL = UncompiledFirst(_compiled)
