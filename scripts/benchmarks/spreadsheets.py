"""Loading a long equipment list, beside pandas merely reading the same file."""

from __future__ import annotations

import functools
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import optdesign
from scripts.benchmarks.harness import Row, compared, timed

STAGES, GRADES = 2_500, 2


def _equipment() -> pd.DataFrame:
    """Invented figures, no two alike, so that no cache helps."""
    rng = random.Random(0)
    return pd.DataFrame(
        {
            "stage": f"P-{stage}",
            "section": f"area {stage // 50}",
            "grade": f"grade {grade}",
            "MTBF [yr]": round(rng.uniform(1, 20), 4),
            "MTTR [d]": round(rng.uniform(0.5, 15), 4),
            "cost": round(rng.uniform(1e4, 1e6), 2),
            "arrangements": "1x100% 2x100% 3x50%",
        }
        for stage in range(STAGES)
        for grade in range(GRADES)
    )


def rows() -> Iterator[Row]:
    equipment = _equipment()
    with tempfile.TemporaryDirectory() as folder:
        csv, xlsx = Path(folder, "list.csv"), Path(folder, "list.xlsx")
        equipment.to_csv(csv, index=False)
        equipment.to_excel(xlsx, index=False)
        for path, peer in ((csv, pd.read_csv), (xlsx, pd.read_excel)):
            source = {"objective": "availability", "stages": path}
            ours, plant = timed(functools.partial(optdesign.load, source), repeats=3)
            theirs, frame = timed(functools.partial(peer, path), repeats=3)
            if sum(len(stage.grades) for stage in plant.stages) != len(frame):
                raise RuntimeError(f"{path.name} lost rows in loading")
            work = f"Load and check a list of {len(frame):,} rows, {path.suffix}"
            yield compared(work, ours, "pandas, reading only", theirs)
