"""Ways in which HiGHS, SCIP and Pyomo give a wrong answer, or none, unless they are handled."""

import multiprocessing
import pickle
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from importlib.metadata import version

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import optdesign
from optdesign.analysis.nominal.export import refined_milp
from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.model.tabulate import tabulate
from optdesign.optimize import solver
from optdesign.optimize.pyomo_model import ScaledModel
from optdesign.optimize.search import Search
from scripts.benchmarks.plants import generated
from tests.plants import INSTANCES

SOLVERS = pytest.mark.parametrize("method", ["milp", "minlp", "auto"])


def plant_of(grades, stages=4, objective="availability", **top):
    listed = [
        {"name": f"s{n}", "grades": [{"name": f"g{g}", **grade} for g, grade in enumerate(grades(n))]}
        for n in range(stages)
    ]
    return optdesign.load({"objective": objective, "stages": listed, **top})


def agrees_with_enumeration(plant, method):
    found, expected = optdesign.solve(plant, method=method), optdesign.solve(plant, method="enumerate")
    return found.status == expected.status == "optimal" and found.design == expected.design


def test_highs_is_past_the_release_with_wrong_optima():
    assert tuple(map(int, version("highspy").split(".")[:3])) >= (1, 15, 1)


def test_every_highs_option_is_spelt_right():
    highs = highspy.Highs()
    assert all(highs.setOptionValue(*option) == highspy.HighsStatus.kOk for option in solver.HIGHS_OPTIONS.items())
    assert highs.setOptionValue("mip_gap", 0.1) != highspy.HighsStatus.kOk


@SOLVERS
def test_designs_closer_than_the_default_gap(method):
    def grades(n):
        return [{"availability": 0.9, "cost": 0}, {"availability": 0.95 + 2e-6 * n, "cost": 1}]

    assert agrees_with_enumeration(plant_of(grades, 6, constraints={"budget": 3}), method)


@SOLVERS
@pytest.mark.parametrize("lost", [1e-6, 1e-11])
def test_an_objective_near_the_solvers_tolerance(method, lost):
    def grades(n):
        return [
            {"mtbf": 1 / lost, "mttr": mttr, "cost": cost}
            for mttr, cost in ((9 + 0.1 * n**2, 0), (5 - n, 1 + n), (0.5, 5))
        ]

    assert agrees_with_enumeration(plant_of(grades, constraints={"budget": 8}), method)


@SOLVERS
@pytest.mark.parametrize("scale", [1e-7, 1e-11, 1e15])
def test_a_row_of_tiny_or_huge_coefficients(method, scale):
    def grades(n):
        return [{"availability": 0.9, "cost": 0}, {"availability": 0.93 + 0.01 * n, "cost": (2 + n) * scale}]

    assert agrees_with_enumeration(plant_of(grades, constraints={"budget": 7.5 * scale}), method)


@SOLVERS
def test_one_absurd_coefficient_beside_small_ones(method):
    def grades(n):
        return [{"availability": a, "cost": cost} for a, cost in ((0.9, 0), (0.93 + 0.01 * n, 2 + n), (0.999, 1e15))]

    assert agrees_with_enumeration(plant_of(grades, constraints={"budget": 7.5}), method)


@SOLVERS
def test_a_design_over_the_budget_by_less_than_the_tolerance(method):
    def grades(n):
        return [{"availability": 0.9, "cost": 0}, {"availability": 0.99 - 0.01 * n, "cost": 1e9 + (n < 2)}]

    plant = plant_of(grades, constraints={"budget": 2e9 + 1.5})
    assert agrees_with_enumeration(plant, method)
    assert optdesign.solve(plant, method=method).delta_tci == 2e9 + 1


@SOLVERS
def test_a_limit_met_exactly_but_for_rounding(method):
    def grades(n):
        return [{"availability": 0.9, "cost": 0}, {"availability": 0.99, "cost": 0.1 * (n + 1)}]

    assert optdesign.solve(plant_of(grades, 2, constraints={"budget": 0.3}), method=method).value == pytest.approx(
        0.9801
    )


@pytest.mark.parametrize("mtbf", [0.9e6, 1.1e6, 1.3e6, 1.7e6])
def test_a_range_lost_in_the_rounding_of_its_log_sum(mtbf):
    """Taken as the difference of two sums, the range came out too narrow and cut off the cheaper grade."""
    pair = {"name": "pair", "arrangements": "2x100%", "standby": "hot"}
    grades = [{"name": f"g{cost}", "mtbf": 1e10 * (2 - cost) ** -0.5, "mttr": 1, "cost": cost} for cost in (1, 0)]
    stages = [pair | {"grades": grades}, {"name": "single", "grades": [{"name": "g", "mtbf": mtbf, "mttr": 1}]}]
    plant = optdesign.load({"objective": "availability", "constraints": {"budget": -1}, "stages": stages})
    problem = Search.of(tabulate(plant), "availability").problem(Form(np.zeros(1), np.ones((1, 1))))
    model = ScaledModel(problem, problem.active[0], (), is_linear=True).model
    answer = solver.run(with_objective(model), is_linear=True, absolute_gap=0, relative_gap=0, clock=Clock())
    assert answer.values is not None


def with_objective(model):
    model.objective = pyo.Objective(expr=model.choose[0, 0], sense=pyo.maximize)
    return model


@SOLVERS
def test_many_tied_optima(method):
    def grades(n):
        return [{"availability": 0.99, "cost": 1}, {"availability": 0.999, "cost": 2}]

    result = optdesign.solve(plant_of(grades, 60, constraints={"budget": 30.5}), method=method, time_limit=60)
    assert (result.status, result.value) == ("optimal", pytest.approx((0.99 * 0.999) ** 30))


@pytest.mark.parametrize("coefficient", [float("nan"), float("inf")])
def test_a_nan_or_infinite_coefficient_never_reaches_the_solver(ethylene, coefficient):
    model = optdesign.build_model(ethylene)
    model.rule = pyo.Constraint(expr=coefficient * model.choose["stage 1", 1] + model.choose["stage 2", 1] <= 1)
    with pytest.raises(optdesign.InstanceError, match="NaN or an infinite"):
        optdesign.solve(model, method="milp")


def test_an_infeasible_resolve_shows_no_stale_design(ethylene):
    model = optdesign.build_model(ethylene)
    assert optdesign.solve(model, method="milp").design
    model.rule = pyo.Constraint(expr=model.availability >= 0.9999)
    result = pickle.loads(pickle.dumps(optdesign.solve(model, method="milp")))
    assert (result.status, result.design, result.value) == ("infeasible", (), None)


def test_the_milp_needs_no_sos(ethylene):
    model, _ = refined_milp(ethylene, Clock())
    assert len(model.filled) and not list(model.component_data_objects(pyo.SOSConstraint))


def test_solves_after_highs_ran_with_other_threads(ethylene):
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    highs.maximize(highs.addBinary())
    assert optdesign.solve(ethylene, method="milp").status == "optimal"


def test_threads_and_then_processes(ethylene):
    def by(pool):
        futures = [pool.submit(optdesign.solve, ethylene, objective="profit", method="milp") for _ in range(3)]
        return {future.result(timeout=120).value for future in futures}

    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert by(threads) == by(processes) == {optdesign.solve(ethylene, objective="profit").value}


def test_scip_survives_500_stages():
    plant = optdesign.load(generated(500, seed=1))
    result = optdesign.solve(plant, method="minlp")
    assert (result.status, result.value) == ("optimal", pytest.approx(optdesign.solve(plant).value, rel=1e-6))


@pytest.mark.parametrize("method", ["milp", "minlp"])
def test_a_time_limit_gives_the_best_so_far_with_a_true_bound(monkeypatch, method):
    plant = optdesign.load(INSTANCES / "fyffe.yaml", {"constraints.resources.weight": 170})
    solved = solver.run

    def once(*arguments, clock, **options):
        answer = solved(*arguments, clock=clock, **options | {"relative_gap": 0.5})
        clock.time_limit = 0
        return answer

    monkeypatch.setattr(solver, "run", once)
    result = optdesign.solve(plant, method=method)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert result.value <= 0.9707604 <= result.bound + 1e-7
    assert result.gap > 1e-6


def test_ctrl_c_keeps_the_best_so_far(monkeypatch, cli, uncompiled):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("optdesign.optimize.kernels.search.beam_search", interrupt)
    ran = cli("solve", INSTANCES / "fyffe.yaml", "--json")
    assert (ran.status, ran.json["status"], ran.json["stopped"]) == (4, "feasible", "interrupted")
    assert ran.json["value"] <= 0.9868111 <= ran.json["bound"] + 1e-7


def test_scips_own_word_for_ctrl_c_stops_the_search(monkeypatch, ethylene):
    from pyomo.contrib.solver.common.results import TerminationCondition
    from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

    monkeypatch.setattr(
        ScipDirect, "_get_tc_map", lambda _: dict.fromkeys(["optimal", "gaplimit"], TerminationCondition.interrupted)
    )
    result = optdesign.solve(ethylene, method="minlp")
    assert (result.status, result.stopped) == ("feasible", "interrupted")


def test_ctrl_c_inside_highs_stops_the_search_and_keeps_its_design(monkeypatch):
    """A real signal, raised as soon as HiGHS has a design."""
    made = solver._highs

    def interrupting(model, clock):
        highs = made(model, clock)
        highs._solver_model.cbMipImprovingSolution.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
        return highs

    monkeypatch.setattr(solver, "_highs", interrupting)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = optdesign.solve(optdesign.load(generated(16, seed=1, budget=True)), method="milp")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (result.status, result.stopped) == ("feasible", "interrupted")


@pytest.mark.parametrize("cost", [1e-9, 1e-300])
def test_an_add_on_far_below_the_rounding_of_the_plants_cost(ethylene, cost):
    result = optdesign.solve(optdesign.load(ethylene, {"stages.stage 4.grades.standard.cost": cost}))
    assert (result.status, result.value) == ("optimal", result.delta_anp / result.delta_tci)
