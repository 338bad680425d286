import gc
import json
import math
import os
import shutil
import signal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import optdesign
from optdesign.cli.app import run
from optdesign.core.compiled import kernel
from optdesign.optimize import reduction
from tests.plants import INSTANCES

os.environ["OPTDESIGN_DEBUG"] = "1"  # an internal error fails its test with the traceback
# A background job starts with Ctrl-C ignored, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# Without these Chromium itself calls home.
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def pytest_collection_finish():
    gc.freeze()  # or each full collection would scan all the modules and tests again
    gc.set_threshold(20_000)


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not strict JSON"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Ran(status, *capsys.readouterr())

    return call


@pytest.fixture
def compiled(monkeypatch):
    """The solver runs as machine code, however small the plant."""
    monkeypatch.setattr(kernel, "UNCOMPILED_SECONDS", 0)


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(kernel, "UNCOMPILED_SECONDS", math.inf)
    monkeypatch.setattr(reduction, "KERNEL", kernel.Kernel(reduction.KERNEL.function, "the solver"))


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="plant.yaml") -> Path:
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return to_file


@pytest.fixture(scope="session")
def ethylene():
    return optdesign.load(INSTANCES / "ethylene.yaml")


@pytest.fixture(scope="session")
def pdh():
    return optdesign.load(INSTANCES / "pdh.yaml")


@pytest.fixture(scope="module")
def browser():
    missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        missing("there is no Chromium on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("Playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
