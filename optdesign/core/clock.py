"""The time limit, and Ctrl-C."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field

from optdesign.core.arguments import quantity
from optdesign.core.quantities import NUMBER

LACKS_PROOF = (
    "not proven optimal: tanks do not factor into stages, and too many designs come within their bound to try them "
    "all; offer fewer choices for a proof"
)


@dataclass
class Clock:
    """Tells a search when to stop. All the solves of one study share one clock, and so one time limit."""

    time_limit: float | None = None
    interrupted: bool = False
    started: float = field(default_factory=time.monotonic)
    lacks_proof: bool = False  # a search has run its course, and its bound was too weak for a proof
    effort: float = math.inf  # left for the study's proofs among tanks, where one may take at most 1

    @property
    def remaining(self) -> float | None:
        return None if self.time_limit is None else max(0.0, self.started + self.time_limit - time.monotonic())

    @property
    def warnings(self) -> tuple[str, ...]:
        return (LACKS_PROOF,) * self.lacks_proof

    @property
    def is_up(self) -> bool:
        return self.interrupted or self.remaining == 0


def clock_for(time_limit: float | None) -> Clock:
    return Clock(None if time_limit is None else quantity("time_limit", time_limit, NUMBER))


def why_stopped(clock: Clock) -> str | None:
    """None if nothing cut the search short."""
    if clock.is_up:
        return "interrupted" if clock.interrupted else "time_limit"
    return None if clock.lacks_proof else "solver"
