"""Invented one-stage plants with stop rules, by seed. Each has a single design."""

import numpy as np


def _between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def constant(rng, name="a", mtbf=(500, 5000), load=(0.01, 0.1), **keys):
    hours = _between(rng, *mtbf)
    return {"name": name, "mtbf": hours, "mttr": hours * _between(rng, *load), **keys}


def worn(rng, name="a", repair="exponential", age=None, overhaul=True, every=None):
    """One to three Weibull modes under any renewal rule, overhauled at 30% to 100% of the first one's scale."""
    scale = _between(rng, 8000, 30000)
    modes = [
        {
            "name": f"m{index}",
            "time_to_failure": {"weibull": {"shape": rng.uniform(1.5, 3.5), "scale": scale * (1 + index)}},
            "time_to_repair": {"exponential": {"mean": hours}} if repair == "exponential" else {"fixed": hours},
        }
        for index, hours in enumerate(scale * _between(rng, 0.01, 0.03) * rng.uniform(0.7, 1.4, rng.integers(1, 4)))
    ]
    grade = {"name": name, "modes": modes, "renewal": str(rng.choice(["mode", "unit", "minimal"]))}
    grade["age"] = scale * rng.uniform(0, 0.8) * rng.integers(2) if age is None else age
    plan = {"every": every or scale * rng.uniform(0.3, 1), "duration": scale * _between(rng, 0.003, 0.015), "cost": 1e5}
    return grade | ({"overhaul": plan} if overhaul else {})


def _stops(rng):
    return {"changeover": _between(rng, 1, 24), "restart": _between(rng, 4, 72), "trip_cost": 1e4}


def _stage(arrangement, grades, **keys):
    return {"name": "s", "arrangements": [arrangement], "grades": grades, **keys}


def _mixed(grades, **keys):
    return {"name": "s", "mix_grades": True, "grades": grades, **keys}


def _overhauled(rng, **keys):
    plan = {"every": _between(rng, 4000, 20000), "duration": _between(rng, 50, 400), "cost": 1e5}
    return constant(rng, overhaul=plan, **keys)


def _pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _alone(stage, **keys):
    return {"stages": [stage], **keys}


def _in_trains(arrangement, stages, **keys):
    named = [stage | {"name": f"s{index}"} for index, stage in enumerate(stages)]
    return {"name": "t", "arrangements": [arrangement], "train": named, **keys}


FAMILIES = {
    "restart, with frequent stops": lambda rng: _alone(
        _stage(
            _pick(rng, "1x100%", "2x100%", "2x50%"),
            [constant(rng, mtbf=(100, 400), load=(0.05, 0.3))],
            standby="hot",
            restart=_between(rng, 24, 150),
            trip_cost=1e4,
        )
    ),
    "a change-over that trips the plant": lambda rng: _alone(
        _stage("2x100%", [constant(rng)], standby=_pick(rng, "cold", "warm"), warm_factor=0.3, **_stops(rng))
    ),
    "k of n, crews, common cause, failed starts": lambda rng: _alone(
        _stage(
            _pick(rng, "3x50%", "3x100%", "4x50%", "5x25%"),
            [constant(rng)],
            crews=_pick(rng, 1, 2),
            common_cause=_pick(rng, 0, 0.05),
            switch_success=_pick(rng, 1, 0.9),
            impact=_pick(rng, 1, 0.8),
            **_stops(rng),
        ),
        min_rate=_pick(rng, 0, 0.65),
    ),
    "mixed grades and catalogue sizes": lambda rng: _alone(
        _mixed(
            [constant(rng, "a", size=_pick(rng, 0.6, 0.85, 1)), constant(rng, "b", size=_pick(rng, 0.4, 0.6))],
            max_units=3,
            base={"grades": _pick(rng, ["a", "a", "b"], ["a", "b", "b"])},
            switch_success=_pick(rng, 1, 0.9),
            **_stops(rng),
        )
    ),
    "overhaul at a constant failure rate": lambda rng: _alone(
        _stage(
            _pick(rng, "1x100%", "2x100%", "3x50%"),
            [_overhauled(rng)],
            standby=_pick(rng, "cold", "hot"),
            **_stops(rng),
        )
    ),
    "wear, one unit": lambda rng: _alone(
        _stage("1x100%", [worn(rng, repair=_pick(rng, "exponential", "fixed"))], **_stops(rng))
    ),
    "wear, `2x50%`": lambda rng: _alone(_stage("2x50%", [worn(rng)], **_stops(rng))),
    "wear, a hot pair": lambda rng: _alone(_stage("2x100%", [worn(rng)], standby="hot", **_stops(rng))),
    "wear, a cold or warm pair with a change-over": lambda rng: _alone(
        _stage("2x100%", [worn(rng)], standby=_pick(rng, "cold", "warm"), warm_factor=0.3, **_stops(rng))
    ),
    "wear, a cold or warm pair with none": lambda rng: _alone(
        _stage("2x100%", [worn(rng)], standby=_pick(rng, "cold", "warm"), warm_factor=0.3)
    ),
    "wear, `3x50%`": lambda rng: _alone(_stage("3x50%", [worn(rng)], standby=_pick(rng, "cold", "hot"), **_stops(rng))),
    "stages in series, overhauled at unlike intervals": lambda rng: {
        "stages": [_stage("1x100%", [worn(rng)]) | {"name": name} for name in "xyz"],
        "restart": _between(rng, 4, 72),
        "trip_cost": 1e4,
    },
    "restart inside hot trains": lambda rng: _alone(
        _in_trains(_pick(rng, "2x50%", "2x100%"), [_stage("1x100%", [constant(rng)]) for _ in range(2)]),
        restart=_between(rng, 4, 72),
        trip_cost=1e4,
    ),
    "restart inside cold trains": lambda rng: _alone(
        _in_trains("2x100%", [_stage("1x100%", [constant(rng)]) for _ in range(2)], standby="cold"),
        restart=_between(rng, 4, 72),
        trip_cost=1e4,
    ),
    "overhaul inside `2x50%` trains": lambda rng: _alone(_in_trains("2x50%", [_stage("1x100%", [worn(rng)])])),
    "overhaul inside `2x100%` trains": lambda rng: _alone(
        _in_trains("2x100%", [_stage("1x100%", [worn(rng)])], standby=_pick(rng, "cold", "hot"))
    ),
    "a pair whose repairs take a fixed time": lambda rng: _alone(
        _stage("2x100%", [worn(rng, repair="fixed")], standby=_pick(rng, "cold", "hot"), **_stops(rng))
    ),
    "overhauls that stop `2x50%` at `min_rate`": lambda rng: _alone(
        _stage("2x50%", [worn(rng)], **_stops(rng)), min_rate=0.6
    ),
    "stages in series, overhauled together": lambda rng: {
        "stages": [_stage("1x100%", [worn(rng, age=0, every=8000)]) | {"name": name} for name in "xyz"]
    },
}


def stop_plant(family, seed):
    rng = np.random.default_rng([seed, *family.encode()])
    return {"objective": "availability", **FAMILIES[family](rng)}
