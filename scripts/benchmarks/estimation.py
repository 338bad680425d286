"""Reading a long work-order log beside a plain pandas script, and fitting lives beside SciPy's generic fit."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from optdesign.estimation.life import fit_lives
from scripts.benchmarks.harness import Row, compared, megabytes, peak_megabytes, timed

ORDERS, ASSETS, LIVES = 100_000, 500, 1_000
_FORMS = {"ISO dates": "%Y-%m-%d", "day-first times": "%d/%m/%Y %H:%M"}

_OURS = "import optdesign; print(optdesign.estimate_log({path!r}).pooled.failures)"
# It counts days with a failure, and neither checks a cell nor takes downtime from the exposure.
_PANDAS = """import pandas as pd
log = pd.read_csv({path!r})
log["day"] = pd.to_datetime(log["date"], format={form!r}).dt.floor("D")
print(log[log["type"] == "corrective"].groupby("asset")["day"].nunique().sum())"""


def _write_log(path: Path, form: str) -> None:
    """Invented, and unsorted."""
    random = np.random.default_rng(0)
    moments = pd.Timestamp("2005-01-01") + pd.to_timedelta(random.integers(0, 20 * 525_600, ORDERS), unit="min")
    columns = {
        "order": np.arange(ORDERS),
        "asset": [f"P-{number}" for number in random.integers(0, ASSETS, ORDERS)],
        "date": moments.strftime(form),
        "type": random.choice(["corrective", "preventive", "inspection"], ORDERS),
        "downtime [h]": random.lognormal(1.5, 1, ORDERS).round(2),
        "description": [f"seal leak, see note {number}" for number in range(ORDERS)],
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def _log_rows(path: Path, name: str, form: str) -> Iterator[Row]:
    _write_log(path, form)
    ours, our_memory = timed(lambda: peak_megabytes(_OURS.format(path=str(path))))
    theirs, their_memory = timed(lambda: peak_megabytes(_PANDAS.format(path=str(path), form=form)))
    work = f"A log of {ORDERS:,} orders, {name}"
    yield compared(f"{work}, in a fresh process", ours, "pandas, counting only", theirs)
    yield compared(f"{work}: peak memory", our_memory, "pandas, counting only", their_memory, megabytes)


def _scipy_weibull_shape(times: np.ndarray, censored: np.ndarray) -> float:
    data = stats.CensoredData.right_censored(times, censored)
    stats.norm.fit(data)
    fits = [family.fit(data, floc=0) for family in (stats.weibull_min, stats.expon, stats.lognorm, stats.gamma)]
    return float(fits[0][0])


def _life_row() -> Row:
    random = np.random.default_rng(0)
    lives, limits = 9_000 * random.weibull(1.8, LIVES), random.uniform(2_000, 20_000, LIVES)
    sample = np.minimum(lives, limits), lives > limits
    ours, fits = timed(lambda: fit_lives(*sample), repeats=5)
    theirs, shape = timed(lambda: _scipy_weibull_shape(*sample), repeats=5)
    assert abs(next(fit for fit in fits if fit.family == "weibull").parameters["shape"] - shape) < 1e-3
    return compared(f"Five families fitted to {LIVES:,} censored lives", ours, "scipy.stats", theirs)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for name, form in _FORMS.items():
            yield from _log_rows(Path(folder, "orders.csv"), name, form)
    yield _life_row()
