"""Install what the checks need, then run them all: python scripts/check.py [arguments for pytest]"""

import os
import subprocess
import sys

from environment import ROOT, prepared_python

CHECKS = (
    ("-m", "ruff", "check", "."),
    ("-m", "ruff", "format", "--check", "--quiet", "."),
    ("-c", "from importlinter.cli import lint_imports; raise SystemExit(lint_imports())"),
    ("-m", "mypy"),
    ("-m", "pytest", "-q", "-rs", "-n", "2", "--dist", "worksteal", *sys.argv[1:]),
)

if __name__ == "__main__":
    # Many tests start a process, and without cached bytecode each would compile its imports anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # It runs alongside, since installing and the linters leave a core idle.
    with subprocess.Popen([sys.executable, ROOT / "scripts" / "lowest_versions.py"]) as lowest:
        python = str(prepared_python("dev"))
        failed = [check for check in CHECKS if subprocess.run([python, *check], cwd=ROOT).returncode]
    if lowest.returncode:
        failed.append(("", "the lowest versions"))
    sys.exit(f"Failed: {'; '.join(' '.join(check[1:3]) for check in failed)}" if failed else 0)
