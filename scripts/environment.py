"""A private virtual environment in `.venv`, made on first use. Needs nothing but Python."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def prepared_python(extras: str = "", also: tuple[str, ...] = (), name: str = ".venv") -> Path:
    """The environment's interpreter, with the project installed in it as `pyproject.toml` now stands."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("optdesign needs Python 3.11 or later")
    folder = ROOT / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = (ROOT / "pyproject.toml").read_bytes() + repr((extras, also)).encode()
    stamp = folder / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if not stamp.exists():
        print(f"Installing optdesign into {folder} ...", file=sys.stderr)
        packages = ["--quiet", "--editable", f".[{extras}]" if extras else ".", *also]
        for install in _installers(folder, python):
            if not subprocess.run([*install, *packages], cwd=ROOT, stdout=sys.stderr).returncode:
                stamp.touch()
                return python
        sys.exit("The installation failed; see the messages above.")
    return python


def _installers(folder: Path, python: Path) -> Iterator[list[str]]:
    """uv if there is one, which takes a fraction of pip's time; then pip."""
    if not python.exists():
        venv.create(folder)
    if uv := shutil.which("uv"):
        yield [uv, "pip", "install", "--python", str(python)]
    subprocess.run([python, "-m", "ensurepip", "--default-pip"], stdout=subprocess.DEVNULL)
    yield [str(python), "-m", "pip", "install", "--disable-pip-version-check", "--no-compile"]
