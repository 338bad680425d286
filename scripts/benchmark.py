"""Install the peers, then time optdesign beside them and print the table: python scripts/benchmark.py [TOPIC ...]

Run it while nothing else does. With every topic it takes about fifteen minutes, most of it the peers'.
Standard output is the table of docs/performance.md.
"""

import importlib
import os
import platform
import subprocess
import sys
import time
from importlib.metadata import version

from environment import ROOT, prepared_python

TOPICS = (
    "solving",
    "frontier",
    "scaling",
    "resolving",
    "robust_choice",
    "allocation",
    "flowsheets",
    "stops",
    "tanks",
    "spare_parts",
    "portfolio",
    "page",
    "spreadsheets",
    "estimation",
    "simulation",
    "supply",
    "safety",
    "resilience",
)
PEERS = ("repyability[fast]==0.15", "playwright")
ONE_CORE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_INSIDE = "--in-this-environment"


def print_table(topics: list[str]) -> None:
    sys.path.insert(0, str(ROOT))
    from optdesign.core.compiled import kernel

    kernel.UNCOMPILED_SECONDS = 0  # as in a long session; the rows of whole processes show the rest
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "pyscipopt", "repyability"))
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"Measured on {machine}, with Python {platform.python_version()}, {versions}.\n")
    print("| Work | optdesign | Beside it | Ratio | Worst seed |\n|---|---|---|---|---|")
    importlib.import_module("scripts.benchmarks.harness").warm_up()
    for topic in topics:
        started = time.monotonic()
        for row in importlib.import_module(f"scripts.benchmarks.{topic}").rows():
            print(f"| {' | '.join(row)} |", flush=True)
        print(f"{topic} took {time.monotonic() - started:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    chosen = [word for word in sys.argv[1:] if word != _INSIDE] or list(TOPICS)
    if not set(chosen) <= set(TOPICS):
        sys.exit(f"{__doc__}\nTopics: {', '.join(TOPICS)}")
    if _INSIDE in sys.argv:
        print_table(chosen)
    else:
        python = prepared_python("all", PEERS, ".venv-benchmark")
        sys.exit(subprocess.run([python, __file__, _INSIDE, *chosen], env=os.environ | ONE_CORE).returncode)
