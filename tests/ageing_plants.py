"""Small plants with failure modes. With fixed times, a whole run can be worked out on paper."""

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
