"""Sampling the stream indices, beside the same arithmetic in bare NumPy. The streams are invented."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

import optdesign
from scripts.benchmarks.harness import Row, compared, timed

STREAMS, SAMPLES = 50, 10_000
_SPREAD = np.array([0.9, 1.0, 1.1])
# Limits in vol %, heat of combustion in kJ/mol, molar mass.
_FUELS = {"a": (4, 75, 242, 2), "b": (12.5, 74, 283, 28), "c": (5, 15, 802, 16), "d": (6, 36, 676, 32)}
_INERT_MASS = 44


def _process(conditions: Any, fractions: Any) -> dict[str, Any]:
    components: dict[str, Any] = {
        name: {
            "lfl": f"{lfl}%",
            "ufl": f"{ufl}%",
            "heat_of_combustion": f"{heat} kJ/mol",
            "molar_mass": f"{mass} g/mol",
        }
        for name, (lfl, ufl, heat, mass) in _FUELS.items()
    }
    components["inert"] = {"inert": True, "molar_mass": f"{_INERT_MASS} g/mol"}
    units = {"temperature": "degC", "pressure": "bar", "density": "kg/m3"}
    streams = [
        {"name": index, "phase": "gas", "mole_fractions": dict(zip(components, shares.tolist(), strict=True))}
        | {
            key: {"triangular": (mode * _SPREAD).tolist(), "unit": unit}
            for (key, unit), mode in zip(units.items(), modes, strict=True)
        }
        for index, (modes, shares) in enumerate(zip(conditions, fractions, strict=True))
    ]
    return {"limit_correction": "additive", "components": components, "streams": streams}


def _in_numpy(conditions: Any, fractions: Any) -> float:
    """The mean PRI. It also takes each PSI's percentiles, but reads no units and checks nothing."""
    drawn = np.random.default_rng(0).triangular(_SPREAD[0], _SPREAD[1], _SPREAD[2], (3, STREAMS, SAMPLES))
    celsius, pressure, density = conditions.T[:, :, None] * drawn
    lfl, ufl, heat, mass = np.array(list(_FUELS.values())).T
    fuels = fractions[:, :-1]
    shift = 0.75 * 4.184 * (celsius[:, :, None] - 25) / heat
    low, high = (fuels.sum(1)[:, None] / (fuels[:, None] / limit).sum(2) for limit in (lfl - shift, ufl + shift))
    heating = (1000 * fuels @ heat / (fuels @ mass + fractions[:, -1] * _INERT_MASS))[:, None]
    product = heating * pressure * density * (high - low)
    means = heating.mean() * pressure.mean(0) * density.mean(0) * (high - low).mean(0)
    np.percentile(10 * product / means, [5, 50, 95], axis=1)
    return float(means.mean() / 1e8)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    conditions = rng.uniform([30, 2, 1], [250, 90, 40], (STREAMS, 3))
    fractions = rng.dirichlet(np.ones(len(_FUELS) + 1), STREAMS)
    process = _process(conditions, fractions)
    optdesign.safety(process, samples=2)  # imports SciPy and pint
    ours, result = timed(lambda: optdesign.safety(process, samples=SAMPLES), 3)
    theirs, mean = timed(lambda: _in_numpy(conditions, fractions), 3)
    if abs(result.pri.statistics.mean / mean - 1) > 1e-3:
        raise RuntimeError(f"the mean PRI is {result.pri.statistics.mean}, but {mean} in NumPy")
    work = f"Safety: {SAMPLES:,} samples of {STREAMS} streams, {3 * STREAMS} uncertain inputs, after imports"
    yield compared(work, ours, "bare NumPy", theirs)
