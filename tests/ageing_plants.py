"""Small plants with failure modes. With fixed times, a whole run can be worked out on paper."""

import numpy as np

import optdesign


def mode(life, repair, name="wear", **more):
    """A number is a fixed time in hours."""
    life, repair = (time if isinstance(time, dict) else {"fixed": time} for time in (life, repair))
    return {"name": name, "time_to_failure": life, "time_to_repair": repair, **more}


def grade(*modes, name="a", **more):
    return {"name": name, "modes": list(modes), **more}


def stage(*grades, name="s", **more):
    return {"name": name, "grades": list(grades), **more}


def plant(*stages, **more):
    """Its year has 1,000 hours."""
    return optdesign.load({"objective": "availability", "hours_per_year": 1000, "stages": list(stages), **more})


def weibull(shape, scale, **more):
    return {"weibull": {"shape": shape, "scale": scale, **more}}


def errors_off(result, measure, exact):
    """How many standard errors the simulated mean lies from the exact one."""
    found = result.statistics[measure]
    return (found.mean - exact) / found.standard_error


def worn_stage(seed):
    """A plant's data: one machine of up to three modes, at any age and renewal rule, that may get a spare."""
    rng = np.random.default_rng(seed)
    renewal = ("mode", "unit", "minimal")[seed % 3]
    modes = []
    for index in range(rng.integers(1, 4)):
        scale, shape = rng.uniform(5 if renewal == "minimal" else 0.5, 10) * 8760, rng.uniform(0.7, 3)
        life = weibull(shape, scale)
        if renewal != "minimal" and rng.random() < 0.4:
            life = {str(rng.choice(["lognormal", "normal"])): {"mean": scale, "sd": scale / shape / 2}}
        hours = rng.uniform(1, 20) * 24
        modes.append(mode(life, {"lognormal": {"mean": hours, "sd": hours / 2}}, f"m{index}", age=scale * rng.random()))
    factors = {"failure_factor": rng.uniform(0.6, 1.2), "repair_factor": rng.uniform(0.7, 1.3)}
    old = grade(*modes, renewal=renewal, cost=rng.uniform(2e4, 3e5), repair_cost=rng.uniform(0, 5e4))
    offer = {"arrangements": ["1x100%", "2x100%", "3x50%"], "standby": ["cold", "warm", "hot"], "warm_factor": 0.3}
    return {
        "economics": {"revenue": 2e7, "total_capital": 5e7, "life": 20, "tax_rate": 0.25, "lang_factor": 4},
        "stages": [stage({"name": "b", "like": "a", **factors}, old, **offer)],
    }
