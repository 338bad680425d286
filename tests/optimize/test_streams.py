"""A solve leaves the host program's streams and signals alone."""

import os
import signal
import sys
import threading

import pytest

import optdesign
from optdesign.optimize import solver
from scripts.benchmarks.plants import generated


@pytest.mark.parametrize("method", ["milp", "minlp"])
def test_all_that_another_thread_writes_arrives_and_nothing_else(capfd, method):
    plant = optdesign.load(generated(5, seed=1, budget=True))
    done, seen = threading.Event(), []

    def chat():
        while not done.wait(0.0005):
            seen.append((sys.stdout, sys.stderr, os.fstat(1).st_ino, os.fstat(2).st_ino))
            for number, stream in ((1, sys.stdout), (2, sys.stderr)):
                print(end="a", file=stream, flush=True)
                os.write(number, b"b")

    thread = threading.Thread(target=chat)
    thread.start()
    try:
        assert optdesign.solve(plant, method=method).status == "optimal"
    finally:
        done.set()
        thread.join()
    assert len(set(seen)) == 1
    assert tuple(capfd.readouterr()) == ("ab" * len(seen),) * 2


def test_ctrl_c_inside_scip_stops_it_in_silence(monkeypatch, capfd):
    """A real signal, raised as soon as SCIP has a design."""
    import pyscipopt

    class Interrupted(pyscipopt.Model):
        def optimize(self):
            found = [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND]
            self.attachEventHandlerCallback(lambda *_: signal.raise_signal(signal.SIGINT), found, name="ctrl-c")
            super().optimize()
            endings.append(self.getStatus())

    endings = []
    solver.require_scip()
    monkeypatch.setattr("pyomo.contrib.solver.solvers.scip.scip_direct.scip.Model", Interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = optdesign.solve(optdesign.load(generated(16, seed=1, budget=True)), method="minlp")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (result.status, result.stopped, endings[0]) == ("feasible", "interrupted", "userinterrupt")
    assert tuple(capfd.readouterr()) == ("", "")
