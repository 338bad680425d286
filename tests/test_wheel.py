"""The built wheel, away from the checkout and with no extras; and its page."""

import http.client
import os
import subprocess
import sys
import urllib.parse
import zipfile

from hatchling.builders.wheel import WheelBuilder

from tests.app.serving import serving
from tests.plants import ROOT

SESSION = """
import sys
sys.modules.update(dict.fromkeys(["pyscipopt", "distributed", "dask", "pyagrum", "chemicals", "nicegui"]))
import optdesign
from optdesign.cli.app import run

assert optdesign.__file__.startswith(sys.argv[1])
names = "gas-plant ethylene tutorial supply-propylene safety-example resilience-separator resilience-winter"
for name in names.split():
    assert run(["example", name]) == 0
for line, status in {
    "solve gas-plant.yaml": 0,
    "solve ethylene.yaml": 0,
    "report tutorial.yaml --samples 20 --output report.html": 0,
    "supply supply-propylene.yaml --samples 100": 0,
    "safety safety-example.yaml": 0,
    "resilience resilience-separator.yaml": 0,
    "resilience resilience-winter.yaml": 2,
    "app": 2,
    "solve ethylene.yaml --method minlp": 2,
    "robust tutorial.yaml --scheduler never-reached": 2,
}.items():
    assert run(line.split()) == status, line
"""


def test_the_wheel_runs_every_kind_of_file_or_names_its_extra(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        assert {"optdesign/py.typed", "optdesign/instance.schema.json"} <= set(archive.namelist())
        archive.extractall(site := tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(site)}
    ran = subprocess.run(
        [sys.executable, "-c", SESSION, site], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    assert "proven optimal" in ran.stdout and "626.3%" in ran.stdout
    assert all(f'pip install ".[{extra}]"' in ran.stderr for extra in ("pyagrum", "scip", "dask", "app"))

    with serving(tmp_path / "ethylene.yaml", cwd=tmp_path, env=environment) as server:
        address = urllib.parse.urlsplit(server.address)
        connection = http.client.HTTPConnection(address.netloc, timeout=60)
        connection.request("GET", f"/?{address.query}")
        page = connection.getresponse().read().decode()
    assert "function focusedGrid" in page and ".sliders" in page and "Ethylene plant" in page
