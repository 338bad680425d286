"""What every topic of the benchmark shares: one row of the table, and ways to measure."""

from __future__ import annotations

import functools
import gc
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import optdesign

ROOT = Path(__file__).resolve().parents[2]
# Unlike ru_maxrss, VmHWM does not start from the parent's figure.
_PEAKS = """
import contextlib, glob, os
peaks = 0
for path in glob.glob("/proc/[0-9]*/status"):
    with contextlib.suppress(OSError, KeyError), open(path, errors="replace") as lines:
        status = dict(line.split(":", 1) for line in lines)
        if os.getpid() in (int(status["Pid"]), int(status["PPid"])):
            peaks += int(status["VmHWM"].split()[0])
print(peaks)
"""


class Row(NamedTuple):
    """Make one with `compared` or `against`, so that every ratio is the second figure over the first."""

    work: str
    ours: str  # what we measured, with its unit
    peer: str = ""  # the peer's name and figure
    ratio: str = ""
    worst: str = ""  # the seed with the lowest ratio


def warm_up() -> None:
    """Load or compile the solver, and make the late imports."""
    plant = optdesign.load(ROOT / "instances" / "starter.yaml")
    optdesign.solve(plant), optdesign.robust(plant, samples=10)


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median seconds of `work`, and what it returned."""
    times = []
    for _ in range(repeats):
        gc.collect()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def timed_on_fresh(work: Callable[[Any], Any], plant: Any, repeats: int = 3) -> tuple[float, Any]:
    """As `timed`, on a plant loaded anew each time, so that no run gains from what another left in it."""
    runs = [timed(functools.partial(work, optdesign.load(plant.to_dict()))) for _ in range(repeats)]
    return statistics.median(took for took, _ in runs), runs[-1][1]


def peak_megabytes(code: str) -> float:
    """The most memory that a fresh process holds while it runs `code`, plus that of each worker that it leaves running.

    NaN where the system does not say.
    """
    if not Path("/proc/self/status").exists():
        return float("nan")
    ran = subprocess.run([sys.executable, "-c", code + _PEAKS], cwd=ROOT, capture_output=True, text=True, check=True)
    return int(ran.stdout.split()[-1]) / 1024


def seconds(value: float) -> str:
    return f"{1000 * value:.3g} ms" if value < 0.9995 else f"{value:.3g} s" if value < 999 else f"{value:,.0f} s"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 99.5 else f"{ratio:.2g}x"


def megabytes(value: float) -> str:
    return f"{value:.0f} MB"


def compared(work: str, ours: float, peer: str, theirs: float, unit: Callable[[float], str] = seconds) -> Row:
    return Row(work, unit(ours), f"{peer}: {unit(theirs)}", times(theirs / ours))


def against(work: str, ours: Sequence[float], peer: str, theirs: Sequence[float]) -> Row:
    """Seconds on each seed, ours and a peer's. The row has their means."""
    row = compared(work, statistics.mean(ours), peer, statistics.mean(theirs))
    own, other = min(zip(ours, theirs, strict=True), key=lambda pair: pair[1] / pair[0])
    return row._replace(worst=f"{seconds(other)} / {seconds(own)} = {times(other / own)}") if len(ours) > 1 else row
