import itertools

import numpy as np
import pytest

import optdesign
from tests.plants import random_plant, with_values
from tests.reference import Reference

PRICE = "economics.products.p.price"


@pytest.mark.parametrize("seed", range(18))
def test_each_point_equals_brute_force(seed):
    data, _ = random_plant(seed, most_designs=100)
    price = data["economics"]["products"]["p"]["price"]
    vary = {"stages.s0.crews": [1, 2], PRICE: [price / 2, price * 2], "economics.lang_factor": [1, 3]}
    result = optdesign.sweep(optdesign.load(data), vary)
    measure = {"capital": "delta_tci"}.get(data["objective"], data["objective"])
    for values, point in zip(itertools.product(*vary.values()), result.points, strict=True):
        ranked = Reference(with_values(data, dict(zip(vary, values, strict=True)))).ranked()
        assert tuple(point[path] for path in vary) == values
        assert point["value"] == (pytest.approx(ranked[0][measure], rel=1e-7, abs=1e-13) if ranked else None)


def hull_slopes(designs):
    """The hurdles at which the best design changes, by gift wrapping from the cheapest."""
    here = min(designs, key=lambda design: (design["delta_tci"], -design["delta_anp"]))
    while dearer := [d for d in designs if d["delta_tci"] > here["delta_tci"] + 1e-12 * d["tci"]]:
        slopes = [(d["delta_anp"] - here["delta_anp"]) / (d["delta_tci"] - here["delta_tci"]) for d in dearer]
        here = max(
            (d for d, slope in zip(dearer, slopes, strict=True) if slope >= max(slopes) - 1e-11),
            key=lambda d: d["delta_tci"],
        )
        yield max(slopes)


@pytest.mark.parametrize("seed", range(1, 61, 6))
def test_break_even_hurdles_equal_brute_force(seed):
    data, reference = random_plant(seed, most_designs=200, constrained=False)
    result = optdesign.sweep(optdesign.load(data), {"economics.hurdle": "1%:300%:2"})
    expected = sorted(slope for slope in hull_slopes(reference.designs) if 0.01 < slope < 3)
    assert [even.value for even in result.break_evens] == pytest.approx(expected, rel=1e-6)


def test_break_even_budgets_are_the_designs_costs(ethylene):
    result = optdesign.sweep(ethylene, {"constraints.budget": "0:1 million:3"})
    assert [point["status"] for point in result.points] == ["infeasible", "optimal", "optimal"]
    first, *_, last = result.break_evens
    assert (first.below, first.value, last.value) == (
        None,
        pytest.approx(301_446, abs=1),
        pytest.approx(947_442, abs=1),
    )


def test_the_hurdle_that_the_best_iroi_just_clears(pdh):
    result = optdesign.sweep(pdh, {"economics.hurdle": np.array([0.9, 0.1])})
    assert result.break_evens == ()
    assert [even.value for even in result.hurdle_break_evens] == pytest.approx([0.663740], abs=6e-7)


def test_values_come_back_in_base_units(ethylene):
    grade = "stages.stage 4.grades.standard"
    vary = {
        f"{grade}.mttr": "1 d:3 d:3",
        f"{grade}.failure_rate": "100 /1e6 h",
        f"{grade}.cost": "5 MM,6e6",
        "stages.stage 4.standby": "cold,hot",
    }
    assert list(optdesign.sweep(ethylene, vary).axes.values()) == [
        (24, 48, 72),
        (pytest.approx(0.792),),
        (5e6, 6e6),
        ("cold", "hot"),
    ]
