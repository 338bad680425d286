"""1,000 runs of ten years, beside RePyability's compiled engine. Both are compiled before the clock starts."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator
from typing import Any

import optdesign
from scripts.benchmarks.harness import Row, against, compared, megabytes, peak_megabytes, timed

RUNS, YEARS, HOURS = 1000, 10, 8760


def generated(stages: int, seed: int, *, ageing: bool = False) -> dict[str, Any]:
    """A series in which every second stage has a cold spare. Its figures are invented."""
    rng = random.Random(f"{stages} {seed}")
    listed = []
    for index in range(stages):
        life, repair = HOURS / rng.uniform(0.2, 1.5), rng.uniform(10, 100)
        mode = {
            "name": "wear",
            "time_to_failure": {"weibull": {"shape": rng.uniform(1.2, 3), "scale": life}},
            "time_to_repair": {"lognormal": {"mu": math.log(repair), "sigma": 0.6}, "unit": "h"},
        }
        grade = {"name": "unit"} | ({"modes": [mode]} if ageing else {"mtbf": life, "mttr": repair})
        listed.append({"name": f"stage {index}", "arrangements": f"{1 + index % 2}x100%", "grades": [grade]})
    return {"objective": "availability", "stages": listed}


def _diagram(plant: dict[str, Any]) -> Any:
    import surpyval
    from repyability import RepairableRBD

    blocks = {}
    for stage in plant["stages"]:
        grade = stage["grades"][0]
        if "modes" in grade:
            life, repair = grade["modes"][0]["time_to_failure"]["weibull"], grade["modes"][0]["time_to_repair"]
            models = [
                surpyval.Weibull.from_params([life["scale"], life["shape"]]),
                surpyval.LogNormal.from_params(list(repair["lognormal"].values())),
            ]
        else:
            models = [surpyval.Exponential.from_params([1 / grade[key]]) for key in ("mtbf", "mttr")]
        spare = {"standby": {"units": 2}} if stage["arrangements"] == "2x100%" else {}
        blocks[stage["name"]] = dict(zip(("reliability", "repairability"), models, strict=True)) | spare
    return RepairableRBD(list(itertools.pairwise(["in", *blocks, "out"])), blocks)


def _race(stages: int, seed: int, ageing: bool) -> tuple[float, float]:
    data = generated(stages, seed, ageing=ageing)
    plant, diagram = optdesign.load(data), _diagram(data)

    def ours(runs: int = RUNS) -> Any:
        return optdesign.simulate(plant, years=YEARS, runs=runs, seed=seed).statistics["availability"]

    def theirs(runs: int = RUNS) -> float:
        # Its quickest settings: a plain simulation, with one point of the curve a year.
        plain = {"control_variate": False, "conditional": False, "curve_points": YEARS}
        result = diagram.availability(YEARS * HOURS, mc_samples=runs, seed=seed, engine="numba", n_jobs=1, **plain)
        return float(result.system_uptime) / (runs * YEARS * HOURS)

    ours(2), theirs(2)
    (our_time, found), (their_time, availability) = timed(ours, 3), timed(theirs, 3)
    # A repaired unit takes its duty back here and waits as the spare there, which matters only where units age.
    if not ageing and abs(found.mean - availability) > 4 * math.sqrt(2) * found.standard_error:
        raise AssertionError(f"the two simulations disagree: {found.mean} and {availability}")
    return our_time, their_time


def rows() -> Iterator[Row]:
    for ageing, stages in itertools.product((False, True), (14, 100)):
        ours, theirs = zip(*(_race(stages, seed, ageing) for seed in range(3)), strict=True)
        work = (
            f"Simulate {RUNS:,} runs of ten years, {stages} stages, {'Weibull lives' if ageing else 'constant rates'}"
        )
        yield against(work, ours, "RePyability, compiled", theirs)
    code = (
        "import optdesign; from scripts.benchmarks.simulation import generated\n"
        f"optdesign.simulate(optdesign.load(generated(14, 0)), years={{}}, runs={RUNS})"
    )
    short, long = (peak_megabytes(code.format(years)) for years in (10, 1000))
    yield compared("Peak memory of a simulation of 1,000 years, 14 stages", long, "ten years", short, megabytes)
