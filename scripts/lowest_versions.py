"""Run the main commands on the lowest version of each dependency: python scripts/lowest_versions.py

The versions are the lower bounds in `pyproject.toml`, installed into `.venv-lowest`. What they depend on in turn is
left to the installer, which takes the newest, as it does for a user who has one old package.
"""

from __future__ import annotations

import os
import re
import shlex
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from environment import ROOT, prepared_python

EXAMPLES = ("starter", "supply-propylene", "safety-example", "resilience-separator", "work-orders")
COMMANDS = (
    "--help",
    "solve --help",
    *(f"example {name}" for name in EXAMPLES),
    "convert starter.yaml starter.xlsx",
    "check starter.xlsx",
    "solve starter.yaml --method milp --top 3 --json --csv a.csv --xlsx a.xlsx",
    "export starter.yaml --objective profit --output a.lp",
    "evaluate starter.yaml --samples 100",
    "robust starter.yaml --samples 100",
    "sweep starter.yaml --vary economics.hurdle=5%:25%:11 --vary economics.life=10:20:11 --jobs 2 --plot a.png",
    "frontier starter.yaml --plot a.pdf",
    "simulate starter.yaml --years 1 --runs 20",
    "report starter.yaml --samples 50 --output a.html",
    "estimate log work-orders.csv",
    "supply supply-propylene.yaml --samples 1000",
    "safety safety-example.yaml",
    "resilience resilience-separator.yaml",
)
MISTAKES = ("export starter.yaml", "solve starter.yaml --top many", "solve starter.yaml --set economics.life=-1")
# One process runs them all, since importing takes longer than the commands do.
_RUNNER = """
import sys, optdesign
from optdesign.cli.app import run
failed = [" ".join(command) for command, status in EXPECTED if run(command) != status]
assert len(optdesign.solve(optdesign.load("starter.yaml")).to_frame())
from optdesign.io.tables import read_table
tags = [read_table(file, expect=["Tag", "MTTR"]).require("Tag").texts() for file in WORKBOOKS]
assert tags[0] and tags == [tags[0]] * 3
sys.exit("Failed on the lowest versions: " + "; ".join(failed) if failed else 0)
"""


def lowest_pins(project: Path) -> tuple[str, ...]:
    pins = []
    for requirement in tomllib.loads(project.read_text("utf-8"))["project"]["dependencies"]:
        if not re.search(r">=\s*\d", requirement.split(";")[0]):
            sys.exit(f"Give {requirement} a lower bound in {project.name}.")
        pins.append(requirement.replace(">=", "==", 1))
    return tuple(pins)


if __name__ == "__main__":
    python = prepared_python(also=lowest_pins(ROOT / "pyproject.toml"), name=".venv-lowest")
    expected = [(shlex.split(line), 2 if line in MISTAKES else 0) for line in (*COMMANDS, *MISTAKES)]
    workbooks = [str(ROOT / f"tests/io/workbooks/formats.{ending}") for ending in ("xlsx", "xls", "ods")]
    code = f"EXPECTED = {expected!r}\nWORKBOOKS = {workbooks!r}\n{_RUNNER}"
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"OPTDESIGN_DEBUG": "1", "NUMBA_CACHE_DIR": folder}
        ran = subprocess.run([python, "-I", "-c", code], cwd=folder, env=settings, capture_output=True, text=True)
    print(ran.stderr if ran.returncode else f"{len(expected)} commands ran on the lowest versions.")
    sys.exit(ran.returncode)
