import itertools

import numpy as np
import pytest

import optdesign
from optdesign.optimize import reduction, solver
from scripts.benchmarks.plants import generated
from tests.plants import random_plant
from tests.reference import Reference

MEASURES = ("availability", "anp", "tci", "roi", "delta_anp", "delta_tci", "iroi", "npv")


def same_score(reference, found, best, objective=None):
    size = 1e-12 * reference.data["economics"]["total_capital"]
    is_money = (objective or reference.data["objective"]) in ("profit", "npv", "capital")
    expected = pytest.approx(reference.score(best, objective), rel=2e-7, abs=size if is_money else 1e-14)
    return reference.score(found, objective) == expected


def check(seed, method, **sizes):
    data, reference = random_plant(seed, **sizes)
    result = optdesign.solve(optdesign.load(data), method=method)
    ranked = reference.ranked()
    assert result.status == ("optimal" if ranked else "infeasible")
    assert result.stopped is None
    if ranked:
        found = reference.find(result.design)
        assert found in ranked
        assert same_score(reference, found, ranked[0])
        assert result.gap <= 1e-6
        for name in MEASURES:
            size = 1e-11 * (found["tci"] if name not in ("availability", "roi", "iroi") else 1)
            expected = found[name] and pytest.approx(found[name], rel=1e-7, abs=size)
            assert getattr(result, name) == expected, name
    if data["objective"] == "iroi" and (richest := reference.ranked("profit")):
        assert same_score(reference, reference.find(result.profit_design.design), richest[0], "profit")


@pytest.mark.parametrize("seed", range(180))
def test_default_method_finds_the_optimum(seed, request):
    request.getfixturevalue("compiled" if seed // 6 % 2 else "uncompiled")
    check(seed, "auto")


@pytest.mark.parametrize("method", ["enumerate", "milp", "minlp"])
@pytest.mark.parametrize("seed", range(200, 236))
def test_every_method_finds_the_optimum(seed, method):
    check(seed, method, most_designs=400)


def test_what_a_narrow_beam_leaves_open_goes_to_the_solver(monkeypatch):
    monkeypatch.setattr(reduction, "BEAM_WIDTHS", (1,))
    reached, run = set(), solver.run

    def noting(*arguments, **options):
        reached.add(seed)
        return run(*arguments, **options)

    monkeypatch.setattr(solver, "run", noting)
    for seed in range(300, 420):
        check(seed, "auto")
    assert len(reached) >= 10


@pytest.mark.parametrize("seed", range(700, 790))
def test_bound_tightening_and_dominance_lose_no_optimum(seed, monkeypatch):
    """Small plants would skip the tightening, so it is forced."""
    monkeypatch.setattr(reduction, "FEW_BITS", 0)
    check(seed, "auto")


@pytest.mark.parametrize("seed", range(400, 436))
def test_top_designs_are_the_best_in_order(seed):
    data, reference = random_plant(seed, most_designs=400)
    result = optdesign.solve(optdesign.load(data), top=5, method="milp" if seed % 7 == 0 else "auto")
    listed = [reference.find(other.design) for other in (result, *result.alternatives) if other.design]
    ranked = reference.ranked()[:5]
    assert len({design["key"] for design in listed}) == len(listed) == len(ranked)
    assert all(same_score(reference, found, best) for found, best in zip(listed, ranked, strict=True))


@pytest.mark.parametrize("seed", range(500, 530))
def test_nearest_value_of_an_unreachable_limit(seed):
    data, reference = random_plant(seed, most_designs=400, constrained=False)
    name, measure, sign = [
        ("budget", "delta_tci", -1),
        ("min_investment", "delta_tci", 1),
        ("min_availability", "availability", 1),
        ("min_roi", "roi", 1),
        ("resources.area", "area", -1),
    ][seed % 5]
    values = [design[measure] for design in reference.ranked()]
    nearest = sign * max((sign * value for value in values), default=0)
    beyond = {"availability": (1 + nearest) / 2, "roi": f"{100 * nearest + 1}%", "area": nearest / 2}
    limit = beyond.get(measure, nearest + sign * data["economics"]["total_capital"])
    result = optdesign.solve(optdesign.load(data, {f"constraints.{name}": limit}))
    assert result.status == "infeasible"
    expected = [(name, pytest.approx(nearest))] if values else []
    assert [(conflict.constraint, conflict.nearest) for conflict in result.conflicts] == expected


@pytest.mark.parametrize("seed", range(600, 690, 6))
def test_no_cost_improvements_are_all_listed(seed):
    data, reference = random_plant(seed)
    result = optdesign.solve(optdesign.load(data))
    base = reference.measures(reference.base)["key"]
    expected = [
        (design["delta_anp"], reference.holds(design))
        for design in reference.designs
        if sum(own != theirs for own, theirs in zip(design["key"], base, strict=True)) == 1
        and design["delta_tci"] <= 0
        and design["delta_anp"] > 1e-14 * design["tci"]
    ]
    listed = [(pytest.approx(change.delta_anp), change.feasible) for change in result.no_cost_improvements]
    assert listed == sorted(expected, reverse=True)


@pytest.mark.parametrize("seed", range(800, 840))
def test_one_level_under_one_limit(seed):
    data, _ = random_plant(seed, most_designs=400, constrained=False)
    data |= {"objective": "availability", "min_rate": 1}
    reference = Reference(data)
    middle = sorted(design["delta_tci"] for design in reference.designs)[len(reference.designs) // 2]
    data["constraints"] = {
        "budget" if seed % 4 else "min_investment": middle + (1e-9 if seed % 4 else -1e-9) * abs(middle)
    }
    found = reference.find(optdesign.solve(optdesign.load(data)).design)
    assert found in reference.ranked() and same_score(reference, found, reference.ranked()[0])


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [
        ("profit", {"budget": 40e6}),
        ("iroi", {"min_availability": 0.95}),
        ("capital", {"min_availability": 0.96}),
        ("roi", {"min_investment": 30e6, "min_availability": 0.9}),
    ],
)
@pytest.mark.parametrize("spread", [0, 1e-9, 1])
def test_larger_plants_with_ties_and_near_ties_agree_with_enumeration(objective, constraints, spread):
    """Large enough for the beam to overflow. With no `spread`, every stage is the same."""
    data = generated(7, seed=3, objective=objective) | {"constraints": constraints}
    first = data["stages"][0]["grades"]
    for stage in data["stages"]:
        stage["arrangements"] = ["1x100%", "2x100%", "3x50%"]
        stage["grades"] = [
            own | {key: alike[key] + spread * (own[key] - alike[key]) for key in ("mtbf", "mttr", "cost")}
            for own, alike in zip(stage["grades"][:2], first, strict=False)
        ]
    plant = optdesign.load(data)
    found, expected = optdesign.solve(plant), optdesign.solve(plant, method="enumerate")
    assert (found.status, found.value) == ("optimal", pytest.approx(expected.value, rel=1e-8))


def test_many_like_stages_agree_with_a_count_of_each_option():
    """Only how many stages take each option matters, which makes brute force easy and the search hard."""
    stage = generated(120, seed=4)["stages"][0]
    stage |= {"arrangements": ["1x100%", "2x100%"], "grades": stage["grades"][:2]}
    one = Reference({"stages": [stage]}).designs
    counts = np.array(
        [(*some, 120 - sum(some)) for some in itertools.product(range(121), repeat=3) if sum(some) <= 120]
    )
    availability = np.exp(counts @ np.log([design["availability"] for design in one]))
    floor = (availability.min() + availability.max()) / 2
    least = (counts @ [design["delta_tci"] for design in one])[availability >= floor].min()
    data = {"objective": "capital", "constraints": {"min_availability": floor}}
    result = optdesign.solve(
        optdesign.load(data | {"stages": [stage | {"name": n} for n in range(120)]}), time_limit=60
    )
    assert (result.status, result.value) == ("optimal", pytest.approx(least, rel=1e-9))
