"""Run the flow model uncompiled while there is little to do, and as machine code from then on."""

from __future__ import annotations

import functools
import time
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.storage import decomposition, fluid_queue, outages, sections
from optdesign.storage.decomposition import fill_outputs

UNCOMPILED_SECONDS = 2.0  # of processor time, in one process
_SECONDS_A_LINE = 0.002  # uncompiled, at the least


class _Runner:
    def __init__(self) -> None:
        self.seconds = 0.0

    @functools.cached_property
    def compiled(self) -> Any:
        from optdesign.core.compiled.compiler import compiled

        def entry(*arguments: Any) -> None:
            fill_outputs(*arguments)

        self.seconds = np.inf
        return compiled(entry, "the tank model", (outages, sections, fluid_queue, decomposition), allocates=True)

    def __call__(self, levels: Floats, places: Ints, *by_line: Floats) -> None:
        """`by_line` holds the other arguments of `fill_outputs`, in order."""
        done, count = 0, len(by_line[0])
        while done < count and self.seconds + (count - done) * _SECONDS_A_LINE < UNCOMPILED_SECONDS:
            started, (logs, rates, *rest) = time.thread_time(), (each[done : done + 1] for each in by_line)
            with np.errstate(all="ignore"):  # as when compiled
                fill_outputs(logs, rates, levels, places, *rest)
            self.seconds += time.thread_time() - started
            done += 1
        if done < count:
            logs, rates, *rest = (np.require(each[done:], float, ["C", "W"]) for each in by_line)
            self.compiled(logs, rates, levels, places, *rest)


run = _Runner()
