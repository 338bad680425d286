import _thread
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optdesign
from optdesign.core.clock import Clock
from optdesign.core.compiled import compiler, kernel
from optdesign.model.forms import Form
from optdesign.model.layout import Layout
from optdesign.optimize import reduction
from optdesign.optimize.engine import maximize
from optdesign.optimize.kernels.sorting import sort_by, value_of_rank
from optdesign.optimize.problem import Incumbent, Problem
from scripts.benchmarks.plants import generated, with_resources
from tests.plants import INSTANCES
from tests.problems import agrees_with_enumeration, random_problem


@given(st.lists(st.integers(0, 9), min_size=1, max_size=40), st.data())
def test_sorting_and_selection(numbers, data):
    key, order = np.array(numbers, float), np.arange(len(numbers))
    sort_by(key, order, np.empty_like(order))
    assert order.tolist() == np.argsort(key, kind="stable").tolist()
    rank = data.draw(st.integers(0, len(numbers) - 1))
    assert value_of_rank(key, rank) == sorted(numbers)[rank]


@pytest.mark.parametrize("widths", [(1,), (2, 8), reduction.BEAM_WIDTHS])
def test_bare_problems_agree_with_enumeration(monkeypatch, compiled, widths):
    """Whatever is left unproven must have a true bound, and its reduced problem must hold an optimum."""
    monkeypatch.setattr(reduction, "BEAM_WIDTHS", widths)
    monkeypatch.setattr(reduction, "FEW_BITS", 0)
    proven = sum(agrees_with_enumeration(random_problem(seed)) for seed in range(150))
    assert proven == 150 if widths[-1] > 8 else 50 < proven < 150


@pytest.mark.parametrize("seed", range(25))
def test_compiled_and_uncompiled_agree_to_the_last_bit(seed, compiled, request):
    """Which of the two runs depends on timing, and results must not."""

    def outcome():
        best = maximize(random_problem(seed), "auto", Clock())
        return [part.tolist() for part in vars(best).values()]

    first = outcome()
    assert reduction.KERNEL.machine_code
    request.getfixturevalue("uncompiled")
    assert outcome() == first and not reduction.KERNEL.machine_code


def test_slow_uncompiled_work_starts_again_compiled(monkeypatch, compiled):
    plant = optdesign.load(INSTANCES / "fyffe.yaml")
    expected, machine_code = optdesign.solve(plant), reduction.KERNEL.machine_code
    fresh = kernel.Kernel(reduction.KERNEL.function, "the solver")
    monkeypatch.setattr(fresh, "_compiled", lambda *_: machine_code)
    monkeypatch.setattr(compiler, "is_cached", lambda _: False)
    monkeypatch.setattr(fresh, "dispatcher", lambda: None)
    monkeypatch.setattr(reduction, "KERNEL", fresh)
    monkeypatch.setattr(kernel, "UNCOMPILED_SECONDS", 0.02)
    assert optdesign.solve(plant) == expected
    assert fresh.machine_code and fresh.seconds_uncompiled > 0.02


def test_cached_machine_code_is_taken_sooner_than_the_compiler(monkeypatch):
    monkeypatch.setattr(kernel, "UNCOMPILED_SECONDS", 100)
    for is_cached in (False, True):
        monkeypatch.setattr(compiler, "is_cached", bool)
        rule = kernel.UncompiledFirst(lambda is_cached=is_cached: is_cached)
        ran = [rule.ran_uncompiled(lambda _: None, Clock(), seconds) for seconds in (1, 50, 200)]
        assert ran == [True, not is_cached, False]


def test_ctrl_c_while_compiling_does_not_start_the_compiler_again(monkeypatch, uncompiled, ethylene):
    attempts = []

    def interrupted(*_):
        attempts.append(1)
        raise KeyboardInterrupt

    monkeypatch.setattr(kernel, "UNCOMPILED_SECONDS", 0)
    monkeypatch.setattr(reduction.KERNEL, "_compiled", interrupted)
    result = optdesign.solve(ethylene, objective="iroi")
    assert (result.status, result.stopped, attempts) == ("feasible", "interrupted", [1])


def test_a_small_plant_is_solved_without_numba():
    code = "import sys, optdesign as o; assert o.solve(o.load(sys.argv[1])).gap < 1e-6 and 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code, INSTANCES / "ethylene.yaml"], check=True)


@pytest.mark.parametrize("why", ["time_limit", "interrupted"])
def test_machine_code_stops_in_the_middle_of_a_beam(monkeypatch, compiled, why):
    """A market split problem has no structure to exploit, and this beam would run for minutes."""
    rng, blocks = np.random.default_rng(0), 4000
    sizes = rng.random((4, 1, 2 * blocks))
    rows = tuple(-Form.sum_of(size) + blocks / 2 for size in sizes)
    problem = Problem(Layout([2] * blocks), 0 * sizes[:1], sizes[0] >= 0, Form.sum_of(sizes.sum(axis=0)), rows)
    maximize(problem, "auto", Clock(), heuristic=True)  # compiles
    monkeypatch.setattr(reduction, "BEAM_WIDTHS", (1, 262_144))
    clock = Clock(0.3 if why == "time_limit" else None)
    if why == "interrupted":
        threading.Timer(0.3, _thread.interrupt_main).start()
    best = Incumbent.none(1, problem.layout)
    smallest = problem.layout.argmax(-problem.objective.linear)
    best.offer(np.zeros(1, int), smallest, problem.value(smallest))
    maximize(problem, "auto", clock, best)
    assert (best.status, clock.is_up, clock.interrupted) == ("feasible", True, why == "interrupted")
    assert best.value[0] == problem.value(best.design)[0] < best.bound[0] < 2 * blocks + 1e-3


def test_a_band_that_rules_out_both_of_the_lagrangians_options():
    spend, value = Form.sum_of(np.array([[0.0, 4, 5, 10]])), Form.sum_of(np.array([[0, 0.1, 0.2, 10]]))
    problem = Problem(Layout([4]), np.zeros((1, 1, 4)), np.ones((1, 4), bool), value, (spend - 3, -spend + 6))
    best = maximize(problem, "auto", Clock())
    assert (best.status, best.design.tolist()) == ("optimal", [[2]])


def test_a_design_that_the_evaluator_rejects_proves_nothing():
    """The kernel lets a row be broken by a rounding error, and the evaluator does not."""
    spend = np.array([[0.0, 0.1, 0.0, 0.2]])
    rows = (-Form.sum_of(spend) + 0.3,)
    problem = Problem(Layout([2, 2]), np.zeros((1, 1, 4)), spend >= 0, Form.sum_of(spend), rows)
    assert reduction.reduce_problem(problem, Incumbent.none(1, problem.layout), Clock())[0].active.all()
    best = maximize(problem, "auto", Clock())
    assert (best.status, best.design.tolist()) == ("optimal", [[0, 3]])


@pytest.mark.parametrize("seed", range(2))
def test_three_binding_limits_agree_with_the_milp(seed):
    plant = optdesign.load(with_resources(generated(9, seed, budget=True), seed))
    found, expected = optdesign.solve(plant), optdesign.solve(plant, method="milp")
    assert (found.status, found.value) == (expected.status, pytest.approx(expected.value, rel=1e-6))


@pytest.mark.parametrize("samples", [[0, 1, 2], [2, 0, 1], [1, 1, 1], [2]])
def test_a_problem_takes_the_samples_asked_for(samples):
    logs, constant = -np.arange(6.0).reshape(3, 1, 2), np.arange(3.0)
    problem = Problem(Layout([2], [0]), logs, np.ones((3, 2), bool), Form(constant, np.ones((3, 1))))
    taken = problem.take(np.array(samples))
    assert (taken.log_survival == logs[samples]).all() and taken.objective.constant.tolist() == samples
