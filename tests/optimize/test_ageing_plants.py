"""Plants that wear, against an enumeration that works out every year for itself."""

import functools
import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import optdesign
from tests.ageing_plants import grade, mode, stage, weibull
from tests.plants import OBJECTIVES

ARRANGEMENTS = {"1x100%": (1, 1.0), "2x100%": (2, 1.0), "3x50%": (3, 0.5)}
MARGIN, CAPITAL, TAX, LANG, DEPRECIABLE, DISCOUNT, HURDLE = 2e7, 5e7, 0.25, 4, 0.85, 0.1, 0.15


def options(own, edges):
    """Each option's P(capacity ≥ 50% and 100%) by year, its repair costs by year, and its capital."""
    for offer in own["grades"]:
        shape, scale = offer["modes"][0]["time_to_failure"]["weibull"].values()
        age, repair = offer["age"], offer["modes"][0]["time_to_repair"]["fixed"]

        def overrun(t, end, shape=shape, scale=scale, age=age, repair=repair):
            return t + repair * (((age + t) / scale) ** shape - (age / scale) ** shape) - end

        running = [0, *(optimize.brentq(overrun, 0, end, args=(end,)) for end in edges[1:] * 8760)]
        up = np.diff(running) / np.diff(edges) / 8760
        for label, (units, size) in ARRANGEMENTS.items():
            survival = [stats.binom.sf(math.ceil(level / size) - 1, units, up) for level in (0.5, 1)]
            repairs = units * size**0.6 * (1 - up) * 8760 / repair * offer["repair_cost"]
            yield (offer["name"], label), np.array(survival), repairs, units * size**0.6 * offer["cost"] * LANG


@functools.cache
def enumerated(seed):
    rng = np.random.default_rng(seed)
    life, budget = (6, 9, 14)[seed % 3], rng.uniform(1e6, 4e6)

    def offer(name):
        wear = mode(weibull(rng.uniform(0.7, 3), rng.uniform(3, 9) * 8760), rng.uniform(50, 400))
        costs = {"cost": rng.uniform(4e4, 4e5), "repair_cost": rng.uniform(0, 5e4)}
        return grade(wear, name=name, renewal="minimal", age=rng.uniform(0, 4e4), **costs)

    stages = [stage(offer("a"), offer("b"), name=n, arrangements=list(ARRANGEMENTS), standby="hot") for n in "xyz"]
    money = {"revenue": MARGIN, "total_capital": CAPITAL, "life": life, "tax_rate": TAX, "lang_factor": LANG}
    data = {"economics": money, "constraints": {"budget": budget}, "stages": stages}
    years, designs = np.arange(life + 1), {}
    listed = [list(options(own, years)) for own in stages]
    for design in itertools.product(*listed):
        names, survival, repairs, capital = zip(*design, strict=True)
        added = np.array(capital) - [own[0][3] for own in listed]
        output, spent = np.prod(survival, axis=0).mean(axis=0), added.sum()
        yearly = (output * MARGIN - sum(repairs)) * (1 - TAX) + TAX * (CAPITAL + spent) * DEPRECIABLE / life
        if not designs:
            today, base = yearly, names
        gain = yearly - today
        is_add_on = names != base and all(more > 0 or a == b for more, a, b in zip(added, names, base, strict=True))
        if spent <= budget:
            designs[names] = {
                "iroi": gain.mean() / spent if is_add_on else -np.inf,
                "profit": gain.mean() - HURDLE * spent,
                "npv": gain @ (1 + DISCOUNT) ** -years[1:] - spent * (1 - (1 - DEPRECIABLE) / (1 + DISCOUNT) ** life),
                "roi": yearly.mean() / (CAPITAL + spent),
                "availability": output.mean(),
                "capital": -spent,
                "gains": gain,
            }
    return optdesign.load(data), designs


@pytest.mark.parametrize(
    ("seed", "method"), [(0, "auto"), (1, "auto"), (2, "auto"), (4, "enumerate"), (3, "milp"), (6, "minlp")]
)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_optimum_and_its_cash_flows(seed, method, objective):
    plant, designs = enumerated(seed)
    result = optdesign.solve(plant, objective=objective, method=method)
    found = designs[tuple((entry.grades[0], entry.arrangement) for entry in result.design)]
    assert result.status == "optimal"
    assert found[objective] == max(design[objective] for design in designs.values())
    assert result.npv == approx(found["npv"], abs=50)
    if result.cash_flows:
        assert [row.cash_flow - row.capital for row in result.cash_flows[1:]] == approx(found["gains"], abs=20)
        assert result.delta_anp == approx(found["gains"].mean(), abs=20)


def test_the_pyomo_model_and_the_ladder_discount_year_by_year():
    plant, designs = enumerated(0)
    best = optdesign.solve(optdesign.build_model(plant, objective="npv"))
    assert best.value == approx(max(design["npv"] for design in designs.values()), abs=50)
    for step in optdesign.frontier(plant).ladder:
        assert step.npv == approx(designs[tuple((e.grades[0], e.arrangement) for e in step.design)]["npv"], abs=50)
