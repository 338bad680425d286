import functools
import itertools
import random

import numpy as np
import openpyxl
import pytest

import optdesign
from optdesign.analysis.portfolio import allocation
from optdesign.core.clock import Clock
from optdesign.model.evaluator import measures
from optdesign.model.tabulate import tabulate
from scripts.benchmarks.plants import generated
from scripts.benchmarks.portfolio import nested_model
from tests.ageing_plants import grade, mode, stage, weibull
from tests.nested_plants import nested_plant
from tests.plants import INSTANCES, random_plant
from tests.reference import Reference


def combined(choices):
    """Every total (spend, value) that no other dominates, from each plant's list of them."""
    totals = [(0.0, 0.0)]
    for own in choices:
        sums = sorted(((a + c, b + d) for a, b in totals for c, d in own), key=lambda total: (total[0], -total[1]))
        totals = []
        for total in sums:
            if not totals or total[1] > totals[-1][1]:
                totals.append(total)
    return totals


def best_within(totals, budget):
    room = 1e-13 * max(abs(spend) for spend, _ in totals)
    return max((value for spend, value in totals if budget is None or spend <= budget + room), default=None)


@functools.cache
def like_plants(seed, is_nested):
    """Random plants with their own constraints, of one size of money so that they compete, and their References."""
    rng, size = random.Random(seed), seed % 13 - 3
    make, key = (nested_plant, "nested {}".format) if is_nested else (random_plant, int)
    seeds = (each for each in itertools.count(1000 * seed) if random.Random(key(each)).randint(-3, 9) == size)
    pairs = (make(each, 100 if is_nested else 300) for each in seeds)
    usable = (pair for pair in pairs if pair[1].ranked("npv") or rng.random() < 0.05)
    plants = list(itertools.islice(usable, rng.randint(1, 5)))
    return plants + plants[:1] * rng.choice([0, 0, 0, 2])


def check_against_enumeration(seed, is_nested=False):
    pairs, objective, rng = like_plants(seed, is_nested), ("npv", "profit")[seed % 2], random.Random(seed)
    plants = {f"p{index}": optdesign.load(data) for index, (data, _) in enumerate(pairs)}
    choices = [[(d["delta_tci"], d[objective]) for d in reference.ranked(objective)] for _, reference in pairs]
    if not all(choices):
        result = optdesign.portfolio(plants, 1e17, objective=objective)
        assert result.status == "infeasible"
        assert [each.plant for each in result.infeasible_plants] == [
            name for name, own in zip(plants, choices, strict=True) if not own
        ]
        return
    totals = combined(choices)
    least, most = totals[0][0], totals[-1][0]
    budget = rng.choice([0.0, rng.choice(totals)[0], *(least + rng.uniform(-0.1, 1.1) * (most - least) for _ in "abc")])
    result = optdesign.portfolio(plants, budget, objective=objective)
    best, noise = best_within(totals, budget), 1e-10 * max(abs(value) for own in choices for _, value in own)
    if best is None:
        assert (result.status, result.least_budget) == ("infeasible", pytest.approx(least))
        return
    assert (result.status, result.value) == ("optimal", pytest.approx(best, rel=1e-6, abs=noise))
    assert result.bound >= best - noise and result.gap <= 1e-6
    chosen = [reference.find(plant.design) for (_, reference), plant in zip(pairs, result.plants.values(), strict=True)]
    assert all(reference.holds(design) for (_, reference), design in zip(pairs, chosen, strict=True))
    assert sum(design[objective] for design in chosen) == pytest.approx(result.value, abs=noise)
    assert sum(design["delta_tci"] for design in chosen) <= budget + 1e-9 * (abs(least) + abs(most))
    assert result.budgets[-1].budget is None
    for other in result.budgets:
        expected = best_within(totals, other.budget)
        assert other.status == ("infeasible" if expected is None else "optimal")
        assert expected is None or other.value == pytest.approx(expected, rel=1e-6, abs=noise)


@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_and_every_other_budget_equal_enumeration(seed):
    check_against_enumeration(seed)


@pytest.mark.parametrize("seed", range(6))
def test_plants_with_trains_and_branches_equal_enumeration(seed):
    check_against_enumeration(seed, is_nested=True)


def test_plants_left_out_of_the_exact_combination_give_the_same(monkeypatch):
    monkeypatch.setattr(allocation, "_MOST_STATES", 0)
    for seed in (2, 3, 11):
        check_against_enumeration(seed)


def every_design(plant):
    tables = tabulate(plant)
    options = (range(first, first + size) for first, size in zip(tables.layout.first, tables.layout.sizes, strict=True))
    found = measures(tables, np.array(list(itertools.product(*options))))
    return list(zip(found["delta_tci"].tolist(), found["npv"].tolist(), strict=True))


def test_ageing_plants_with_unlike_lives_equal_enumeration():
    def ageing(life, scale):
        def unit(name, scale, cost):
            return grade(mode(weibull(3, scale), 200), name=name, cost=cost)

        stages = [
            stage(
                unit("a", n * scale, 1e5),
                unit("b", 3 * n * scale, 1.7e5),
                name=f"s{n}",
                arrangements=["1x100%", "2x100%"],
            )
            for n in (1, 2, 3)
        ]
        economics = {"revenue": 2e7, "total_capital": 5e7, "life": life, "tax_rate": 0.25, "lang_factor": 3}
        return optdesign.load({"economics": economics, "stages": stages})

    plants = [ageing(5, 9000), ageing(12, 30_000), ageing(30, 50_000)]
    totals = combined(map(every_design, plants))
    result = optdesign.portfolio(plants, totals[-1][0] / 2)
    assert list(result.plants) == ["plant", "plant (2)", "plant (3)"] and len(totals) > 10
    assert [point.value for point in result.budgets] == pytest.approx(
        [best_within(totals, point.budget) for point in result.budgets]
    )


def test_a_plant_is_cut_back_at_a_loss_where_the_capital_earns_more_elsewhere(cli):
    def data(revenue, **more):
        unit = {"name": "a", "mtbf": 4000, "mttr": 100, "cost": 1e6}
        economics = {"revenue": revenue, "total_capital": 5e7, "life": 15, "tax_rate": 0.25}
        return {"economics": economics, "stages": [stage(unit, arrangements=["1x100%", "2x100%"], **more)]}

    small, large = data(1e7, base={"grade": "a", "arrangement": "2x100%"}), data(1e8)
    for name, each in (("small", small), ("large", large)):
        optdesign.save(optdesign.load(each | {"name": name}), f"{name}.yaml")
    result = cli("portfolio", "small.yaml", "large.yaml", "--budget", 0, "--json").json
    assert [plant["delta_tci"] for plant in result["plants"].values()] == [-1e6, 1e6]
    assert result["value"] == pytest.approx(Reference(small).designs[0]["npv"] + Reference(large).designs[1]["npv"])
    assert "small is changed at a loss" in cli("portfolio", "small.yaml", "large.yaml", "--budget", 0).out


@pytest.fixture(scope="module")
def larger():
    return [optdesign.load(generated(8, seed, "npv", budget=seed == 1)) for seed in range(3)]


def test_larger_plants_equal_the_nested_pyomo_model(larger):
    ours, theirs = optdesign.portfolio(larger, 2e7), nested_model(larger, 2e7)
    assert (ours.status, theirs.status, ours.value) == ("optimal", "optimal", pytest.approx(theirs.value, rel=1e-6))


def test_one_plant_equals_solve_with_that_budget():
    plant = optdesign.load(generated(45, 1, "npv"))
    result = optdesign.portfolio([plant], 1e7)
    for point in result.budgets:
        alone = optdesign.solve(optdesign.load(plant, {"constraints.budget": point.budget})).value
        assert alone * (1 - 1.1e-3) <= point.value <= alone * (1 + 1e-7) <= point.bound * (1 + 2e-7)
    assert result.value == pytest.approx(optdesign.solve(optdesign.load(plant, {"constraints.budget": 1e7})).value)


def test_wherever_it_is_stopped_the_optimum_lies_between_value_and_bound(larger, monkeypatch):
    best, seen = optdesign.portfolio(larger, 2e7).value, set()
    for looks in (0, *np.geomspace(1, 3000, 14).astype(int)):
        left = itertools.count(looks, -1)
        monkeypatch.setattr(
            Clock, "remaining", property(lambda clock, left=left: max(0, next(left)) + (clock.time_limit == 1))
        )
        result = optdesign.portfolio(larger, 2e7, time_limit=100)
        assert result.delta_tci <= 2e7 and result.value <= best * (1 + 1e-7) <= (result.bound or np.inf) * (1 + 2e-7)
        if result.status == "optimal":
            assert result.value == pytest.approx(best)
        else:
            assert (result.status, result.stopped) == ("feasible", "time_limit")
            assert result.gap == (
                result.bound and pytest.approx(result.bound / result.value - 1) if result.value else None
            )
        seen.add((result.status, result.gap is not None))
    assert seen == {("feasible", False), ("feasible", True), ("optimal", True)}


FILES = (INSTANCES / "ethylene.yaml", INSTANCES / "pdh.yaml")


def test_the_command_writes_its_files(cli):
    ran = cli("portfolio", *FILES, "--budget", "$20 million", "--xlsx", "out.xlsx", "--plot", "out.svg", "--json")
    assert (ran.status, ran.json["status"]) == (0, "optimal")
    assert ran.json["value"] == pytest.approx(sum(plant["npv"] for plant in ran.json["plants"].values()))
    assert {"summary", "table", "plants", "budgets"} <= set(openpyxl.load_workbook("out.xlsx").sheetnames)
    assert cli("portfolio", *FILES, "--budget", "20 million", "--time-limit", 0).status == 4


def test_a_budget_too_small_for_the_plants_floors_names_them_and_the_least_that_will_do(cli):
    forced = ("portfolio", *FILES, "--set", "constraints.min_investment=3 million", "--budget")
    ran = cli(*forced, "5 million", "--plot", "out.png")
    assert ran.status == 3 and all(optdesign.load(file).name in " ".join(ran.out.split()) for file in FILES)
    least = float(ran.out.split()[-1].rstrip("."))
    assert (cli(*forced, least).status, cli(*forced, least * (1 - 1e-6)).status) == (0, 3)


def test_a_plant_with_no_feasible_design_is_named(cli):
    ran = cli("portfolio", *FILES, "--set", "constraints.min_availability=99.9999999%", "--budget", "1 billion")
    assert ran.status == 3 and "the nearest that can be reached" in ran.out


def test_currencies(ethylene):
    dollars, also, euros, unstated = (
        optdesign.load(ethylene, {"currency": each}) for each in ("USD", "$", "EUR", None)
    )
    with pytest.raises(optdesign.InstanceError, match=r"is in USD, .* is in EUR"):
        optdesign.portfolio([dollars, euros], 1e6)
    with pytest.raises(optdesign.InstanceError, match=r"budget.*is in €"):
        optdesign.portfolio([dollars], "€5 million")
    result = optdesign.portfolio([dollars, also, unstated, dollars], "5 MUSD")
    assert result.budget == 5e6
    assert "(3): states no `currency`" in result.warnings[0] and "(4): is the same as" in result.warnings[1]


def test_bad_arguments_are_refused_by_name(ethylene):
    no_economics = optdesign.load(INSTANCES / "fyffe.yaml")
    for plants, budget, more, said in (
        ([], 1, {}, "at least one plant"),
        (ethylene, 1, {}, "list of plants"),
        (["ethylene.yaml"], 1, {}, "optdesign.load"),
        ([ethylene, no_economics], 1, {}, "economics"),
        ([ethylene], "plenty", {}, "budget"),
        ([ethylene], float("nan"), {}, "budget"),
        ([ethylene], 1, {"objective": "iroi"}, "objective"),
    ):
        with pytest.raises(optdesign.InstanceError, match=said):
            optdesign.portfolio(plants, budget, **more)
