"""Install what the checks need, then run them all: python scripts/check.py [arguments for pytest]"""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from environment import ROOT, prepared_python

LINTERS = {
    "ruff check": ("-m", "ruff", "check", "."),
    "ruff format": ("-m", "ruff", "format", "--check", "--quiet", "."),
    "import-linter": ("-c", "from importlinter.cli import lint_imports; raise SystemExit(lint_imports())"),
    "mypy": ("-m", "mypy"),
}
PYTEST = ("-m", "pytest", "-q", "-rs", "-n", "2", "--dist", "worksteal", *sys.argv[1:])


def captured(*command: object) -> tuple[int, str]:
    ran = subprocess.run([*map(str, command)], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return ran.returncode, ran.stdout


if __name__ == "__main__":
    # Many tests start a process, and without cached bytecode each would compile its imports anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # Every core is busy already, and idle threads of the linear algebra would spin.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    started = time.monotonic()
    with ThreadPoolExecutor(len(LINTERS) + 1) as beside:
        checks = {"the lowest versions": beside.submit(captured, sys.executable, ROOT / "scripts/lowest_versions.py")}
        python = prepared_python("dev")
        checks |= {name: beside.submit(captured, python, *arguments) for name, arguments in LINTERS.items()}
        if not sys.argv[1:]:  # a few tests compile only what they need
            subprocess.run([python, "-m", "tests.machine_code"], cwd=ROOT)
        failed = ["pytest"] if subprocess.run([python, *PYTEST], cwd=ROOT).returncode else []
    for name, check in checks.items():
        status, output = check.result()
        print(f"{name} failed:\n{output}" if status else f"{name}: passed")
        failed += [name] if status else []
    print(f"The checks took {time.monotonic() - started:.0f} s.")
    sys.exit(f"Failed: {'; '.join(failed)}" if failed else 0)
