"""Install the peers, then time optdesign beside them and print the table: python scripts/benchmark.py [TOPIC ...]

Run it while nothing else does. With every topic it takes about ten minutes, most of it SCIP's.
"""

import importlib
import os
import platform
import subprocess
import sys
from importlib.metadata import version

from environment import ROOT, prepared_python

TOPICS = (
    "solving",
    "scaling",
    "resolving",
    "allocation",
    "flowsheets",
    "portfolio",
    "spreadsheets",
    "estimation",
    "simulation",
    "supply",
    "safety",
    "resilience",
)
PEERS = ("repyability[fast]==0.15",)
ONE_CORE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_INSIDE = "--in-this-environment"


def print_table(topics: list[str]) -> None:
    sys.path.insert(0, str(ROOT))
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pyscipopt", "repyability"))
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}; Python {platform.python_version()}, {versions}\n")
    print("| Work | optdesign | Beside it | Ratio | Target | |\n|---|---|---|---|---|---|")
    for topic in topics:
        for row in importlib.import_module(f"scripts.benchmarks.{topic}").rows():
            verdict = "" if row.met is None else "met" if row.met else "**missed**"
            print(f"| {' | '.join(row[:-1])} | {verdict} |", flush=True)


if __name__ == "__main__":
    chosen = [word for word in sys.argv[1:] if word != _INSIDE] or list(TOPICS)
    if not set(chosen) <= set(TOPICS):
        sys.exit(f"{__doc__}\nTopics: {', '.join(TOPICS)}")
    if _INSIDE in sys.argv:
        print_table(chosen)
    else:
        python = prepared_python("all", PEERS, ".venv-benchmark")
        sys.exit(subprocess.run([python, __file__, _INSIDE, *chosen], env=os.environ | ONE_CORE).returncode)
