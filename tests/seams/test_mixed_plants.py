"""The studies agree on plants that mix every kind of block and key.

`python -m tests.seams.test_mixed_plants 0 300` checks so many plants, at a few seconds each.
"""

import sys
import traceback

import pytest

from tests.seams.agreement import CHECKS, Case


@pytest.mark.parametrize("seed", [5, 12, 44])  # between them, every kind of block
def test_the_studies_agree(seed):
    case = Case(seed)
    for check in CHECKS:
        check(case)


if __name__ == "__main__":
    failures = 0
    for seed in range(*map(int, sys.argv[1:])):
        case = Case(seed)
        for check in CHECKS:
            try:
                check(case)
            except Exception:
                failures += 1
                print(f"seed {seed}: {traceback.format_exc()}", flush=True)
    print(f"{failures} checks failed")
    sys.exit(bool(failures))
