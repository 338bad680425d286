"""Stages with stop rules, worked out by hand and with no code from the package. Times and rates are in hours."""

import itertools
import math

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

YEAR = 8760


def cold_pair(lam, mu, changeover, restart):
    """Availability, and trips an hour, from the jump chain of: both up, changing over, one down, both down."""
    lasts = math.exp(-(lam + mu) * changeover)
    to_up, to_down = mu / (lam + mu), lam / (lam + mu)
    jumps = np.array(
        [[0, 1, 0, 0], [(1 - lasts) * to_up, 0, lasts, (1 - lasts) * to_down], [to_up, 0, 0, to_down], [0, 0, 1, 0]]
    )
    stays = np.array([1 / lam, (1 - lasts) / (lam + mu), 1 / (lam + mu), 1 / (2 * mu)])
    visits = np.linalg.lstsq(np.vstack([jumps.T - np.eye(4), stays]), np.eye(5)[4], rcond=None)[0]
    # It yields if it was up `restart` ago, and has not stopped since.
    up = (visits * stays)[[0, 2]]
    return (up @ expm(np.array([[-lam, 0], [mu, -lam - mu]]) * restart)).sum(), lam * up.sum()


def worn_unit(shape, scale, mttr, every, duration, restart, years):
    """A new unit under minimal repair. By year: availability, and failures and overhauls a year."""

    def failures(running):
        return (running // every) * (every / scale) ** shape + (running % every / scale) ** shape

    def by(date):
        running = brentq(lambda r: r + mttr * failures(r) + duration * (r // every) - date, 0, date + 1, xtol=1e-9)
        return running, failures(running), (date - running - mttr * failures(running)) / duration

    running, failed, overhauled = np.diff([by(year * YEAR) for year in range(years + 1)], axis=0).T
    restarting = (failed + overhauled) * -np.expm1(-failed / running * restart) * running / failed
    return (running - restarting) / YEAR, failed, overhauled


def _options(stage, data):
    """Each one's key, availability by year, cost a year and capital."""
    (grade,), years = stage["grades"], data["economics"]["life"]
    restart, trip_cost = (stage.get(key, data[key]) for key in ("restart", "trip_cost"))
    if "modes" in grade:
        (mode,), plan = grade["modes"], grade["overhaul"]
        life, mttr = mode["time_to_failure"]["weibull"], mode["time_to_repair"]["exponential"]["mean"]
        for every in plan["every"]:
            hours = None if every == "never" else every
            up, failed, overhauled = worn_unit(*life.values(), mttr, hours or 1e9, plan["duration"], restart, years)
            yield ("1x100%", hours), up, (failed * trip_cost + overhauled * plan["cost"]).mean(), 0
        return
    lam, mu = 1 / grade["mtbf"], 1 / grade["mttr"]
    up = mu / (lam + mu)
    yield ("1x100%", None), np.full(years, up * math.exp(-lam * restart)), lam * up * YEAR * trip_cost, 0
    up, trips = cold_pair(lam, mu, stage["changeover"], restart)
    yield ("2x100%", None), np.full(years, up), trips * YEAR * trip_cost, grade["cost"]


def surpluses(data):
    """The profit above the hurdle of every design, with no tax and a Lang factor of 1."""
    money, found = data["economics"], {}
    for design in itertools.product(*(list(_options(stage, data)) for stage in data["stages"])):
        keys, up, costs, capital = zip(*design, strict=True)
        found[keys] = np.prod(up, axis=0).mean() * money["revenue"] - sum(costs) - money["hurdle"] * sum(capital)
    base = next(iter(found.values()))
    return {keys: value - base for keys, value in found.items()}


def random_plant(seed):
    rng, stages = np.random.default_rng(seed), []
    for index in range(2):
        scale = rng.uniform(8000, 20000)
        mode = {
            "name": "wear",
            "time_to_failure": {"weibull": {"shape": rng.uniform(1.3, 3), "scale": scale}},
            "time_to_repair": {"exponential": {"mean": rng.uniform(20, 200)}},
        }
        plan = {
            "every": ["never", 0.5 * scale, 1.2 * scale],
            "duration": rng.uniform(30, 200),
            "cost": rng.uniform(0, 1e6),
        }
        stages.append(
            {"name": f"worn{index}", "grades": [{"name": "a", "modes": [mode], "renewal": "minimal", "overhaul": plan}]}
        )
        grade = {
            "name": "a",
            "mtbf": rng.uniform(2000, 9000),
            "mttr": rng.uniform(10, 100),
            "cost": rng.uniform(1e5, 4e6),
        }
        own = {"restart": rng.uniform(0, 48)} if index else {"trip_cost": rng.uniform(0, 1e5)}
        stages.append(
            {
                "name": f"pump{index}",
                "arrangements": ["1x100%", "2x100%"],
                "changeover": rng.uniform(0, 8),
                "grades": [grade],
                **own,
            }
        )
    money = {"total_capital": 1e8, "life": 5, "tax_rate": 0, "revenue": 3e7, "hurdle": 0.15, "lang_factor": 1}
    return {
        "objective": "profit",
        "economics": money,
        "restart": rng.uniform(0, 24),
        "trip_cost": 2e4,
        "stages": stages,
    }
