"""The one file that knows the solvers: HiGHS for the MILP, SCIP for the MINLP."""

from __future__ import annotations

import contextlib
import functools
import math
import signal
import tempfile
import threading
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from optdesign.core.clock import Clock
from optdesign.core.errors import import_extra

LOCK = threading.RLock()
"""Solving from two threads at once hangs, and Pyomo's expression building is not made for threads either."""

HIGHS_OPTIONS = {"mip_feasibility_tolerance": 1e-7, "output_flag": False}
SCIP_OPTIONS = {
    "numerics/feastol": 1e-8,
    "misc/allowstrongdualreds": False,  # with them, presolve has cut off the optimum at this tolerance
    "display/verblevel": 0,
    "misc/catchctrlc": False,  # its own handler would take the signal from the host, and print to standard output
}
RESOLUTION = 1e-6  # a solver does not tell apart two objectives closer than this


class Answer(NamedTuple):
    values: Any  # by variable, or None; never loaded into the model, where a stale value could be misread
    bound: float  # of a maximisation: minus infinity if it is infeasible
    finished: bool


def require_scip() -> None:
    import_extra("pyscipopt", "scip", "The method minlp")


@contextlib.contextmanager
def safe_ipopt_file() -> Iterator[str]:
    """PySCIPOpt 6.3.0 corrupts the heap in the METIS ordering of its Ipopt; this picks another."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ipopt.opt")
        path.write_text("mumps_pivot_order 6\n")
        yield str(path)


@contextlib.contextmanager
def _noting_ctrl_c(clock: Clock) -> Iterator[None]:
    """Ctrl-C only sets a flag: raised in a solver's callback, it would be swallowed and the incumbent lost."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or usual is not signal.default_int_handler:
        yield
        return

    def note(*arguments: Any) -> None:
        clock.interrupted = True

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def run(model: Any, *, is_linear: bool, absolute_gap: float, relative_gap: float, clock: Clock) -> Answer:
    from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

    with LOCK, contextlib.ExitStack() as stack:
        options: dict[str, Any]
        if is_linear:
            solver, options = _highs(model, clock), HIGHS_OPTIONS
        else:
            solver = _scip(clock)
            options = SCIP_OPTIONS | {"nlpi/ipopt/optfile": stack.enter_context(safe_ipopt_file())}
        stack.enter_context(_noting_ctrl_c(clock))
        results = solver.solve(
            model,
            threads=1,
            rel_gap=relative_gap,
            abs_gap=absolute_gap,
            time_limit=clock.remaining,
            solver_options=options,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        ending = results.termination_condition
        if ending == TerminationCondition.provenInfeasible:
            return Answer(None, -math.inf, True)
        if ending in (TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded):
            is_bounded = all(None not in variable.bounds for variable in model.own.values())
            return Answer(None, -math.inf if is_bounded else math.inf, is_bounded)
        clock.interrupted |= ending == TerminationCondition.interrupted
        has_design = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
        finished = ending == TerminationCondition.convergenceCriteriaSatisfied
        is_trusted = finished or clock.interrupted or ending == TerminationCondition.maxTimeLimit
        bound = results.objective_bound
        if not is_trusted or bound is None or not math.isfinite(bound):
            bound = math.inf
        return Answer(results.solution_loader.get_vars() if has_design else None, bound, finished)


def _uncaptured(method: Any, silence: Callable[[], object] = lambda: None) -> Any:
    """A copy of a method of Pyomo's that calls `silence` where the original would capture all output.

    The capture swaps the streams and file descriptors of the whole process, so what other threads write is lost or
    fails. Pyomo has no switch for it, and to patch Pyomo itself would change the host's own solves.
    """

    def capture_output(*arguments: Any, **options: Any) -> contextlib.AbstractContextManager[Any]:
        return contextlib.nullcontext(silence())

    names = method.__globals__ | {"capture_output": capture_output}
    return types.FunctionType(method.__code__, names, None, method.__defaults__, method.__closure__)


def _scip(clock: Clock) -> Any:
    import pyscipopt
    from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

    solver = ScipDirect()

    def stop_if_asked(scip: Any, event: Any) -> None:
        if clock.interrupted:
            scip.interruptSolve()

    def prepare() -> None:
        events = pyscipopt.SCIP_EVENTTYPE
        solver._solver_model.hideOutput()
        solver._solver_model.attachEventHandlerCallback(
            stop_if_asked, [events.PRESOLVEROUND, events.LPEVENT, events.NODESOLVED]
        )

    solver.solve = functools.partial(_uncaptured(ScipDirect.solve, prepare), solver)
    return solver


def _highs(model: Any, clock: Clock) -> Any:
    import highspy
    from pyomo.contrib.solver.solvers.highs import Highs

    # HiGHS refuses to run if its process-wide pool was started, by anyone, with another number of threads.
    highspy.Highs.resetGlobalScheduler(True)
    solver = Highs()

    def add_quietly(block: Any) -> None:
        solver._solver_model.setOptionValue("output_flag", False)
        Highs.add_block(solver, block)

    solver.add_block = add_quietly
    solver._solve = functools.partial(_uncaptured(Highs._solve), solver)
    _uncaptured(Highs.set_instance)(solver, model)

    def stop_if_asked(event: Any) -> None:
        if clock.interrupted:
            event.interrupt()

    solver._solver_model.cbMipInterrupt.subscribe(stop_if_asked)
    return solver
