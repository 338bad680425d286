"""The kind of decision in docs/development.md, added to a copy of the package as that page says."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.plants import ROOT

PLANT = {
    "objective": "profit",
    "economics": {"revenue": 1e6, "total_capital": 1e6, "life": 10, "tax_rate": 0, "hurdle": 0.1},
    "stages": [
        {
            "name": "power",
            "contracts": [
                {"name": "interruptible", "availability": {"uniform": [0.89, 0.91]}},
                {"name": "firm", "availability": "99%", "fee": "20 k", "connection": "100 k"},
                {"name": "dual", "availability": "99.9%", "fee": "90 k", "connection": "200 k"},
            ],
        },
        {"name": "pump", "arrangements": ["1x100%", "2x50%"], "grades": [{"name": "a", "availability": 1, "cost": 9}]},
    ],
}
STUDIES = """
import json, sys
import optdesign

plant = optdesign.load(json.loads(sys.argv[1]))
optdesign.save(plant, "plant.xlsx")
optdesign.write_report(plant, "report.html", samples=50)
try:
    optdesign.simulate(plant)
except optdesign.InstanceError as error:
    refusal = str(error)
results = [optdesign.solve(each) for each in (plant, optdesign.build_model(plant), optdesign.load("plant.xlsx"))]
results.append(optdesign.robust(plant, samples=50))
print(json.dumps([[(each.design[0].grades, each.delta_anp) for each in results], refusal]))
"""


def test_one_package_and_one_line_add_a_kind_of_decision(tmp_path):
    package = shutil.copytree(ROOT / "optdesign", tmp_path / "optdesign", ignore=shutil.ignore_patterns("__pycache__"))
    page = (ROOT / "docs/development.md").read_text("utf-8")
    (package / "contracts").mkdir()
    (package / "contracts/block.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    schema = package / "plant/schema.py"
    added = "from optdesign.contracts.block import Utility\nAnyBlock = Utility | "
    schema.write_text(schema.read_text("utf-8").replace("AnyBlock = ", added), "utf-8")

    command = [sys.executable, "-c", STUDIES, json.dumps(PLANT)]
    ran = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": ""}, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    results, refusal = json.loads(ran.stdout)
    assert results == [[["firm"], pytest.approx(0.09 * 1e6 - 20e3)]] * 4
    assert "stages.power" in refusal
