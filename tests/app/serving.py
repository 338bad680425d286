"""`optdesign app` in a process of its own."""

import contextlib
import subprocess
import sys

from tests.plants import ROOT


@contextlib.contextmanager
def serving(*arguments, cwd=ROOT, **more):
    """The process, with the `address` that it printed first."""
    command = [sys.executable, "-m", "optdesign", "app", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=cwd, **more
    ) as server:
        try:
            server.address = server.stdout.readline().strip()
            yield server
        finally:
            server.terminate()
            server.complaints = server.communicate(timeout=30)[1]
