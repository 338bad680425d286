import asyncio
import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

import optdesign
from optdesign.analysis.uncertainty import cases
from optdesign.core import parallel
from scripts.benchmarks.plants import generated
from tests.plants import INSTANCES


@pytest.fixture
def plant(monkeypatch):
    monkeypatch.setattr(cases, "_BATCH_CELLS", 4000)  # many chunks from few samples
    return optdesign.load(generated(4, seed=1, uncertain=True))


def everything(plant, **back_end):
    result = optdesign.robust(plant, samples=900, seed=5, criterion="cvar", **back_end)
    swept = optdesign.sweep(plant, {"economics.hurdle": "5%:25%:6", "economics.life": "10:20:5"}, **back_end)
    return result.to_dict(), result.to_frame().to_dict(), swept, optdesign.evaluate(plant, samples=900, **back_end)


@pytest.fixture(autouse=True)
def search_not_enumerate(monkeypatch):
    monkeypatch.setattr("optdesign.analysis.uncertainty.chooser.EXHAUSTIVE_DESIGNS", 0)


def test_one_seed_gives_one_result_for_any_jobs(plant):
    assert everything(plant, jobs=2) == everything(plant)


def test_two_jobs_are_this_process_and_one_more_and_an_error_comes_in_its_turn():
    def work(number):
        return 12 // (6 - number), os.getpid()

    found = []
    with pytest.raises(ZeroDivisionError), parallel.Workers(2) as workers:
        found.extend(workers.map(work, [(number,) for number in range(12)], "Dividing"))
    quotients, processes = zip(*found, strict=True)
    assert quotients == (2, 2, 3, 4, 6, 12)
    assert len(set(processes)) == 2 and os.getpid() in processes


def test_a_dask_cluster_gives_the_same_though_a_worker_is_lost(plant):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        victims = [next(iter(cluster.workers.values())).pid]

        def kill_midway(label, done, total):
            if done == 2 and victims:
                psutil.Process(victims.pop()).kill()

        token = parallel.PROGRESS.set(kill_midway)
        try:
            found = everything(plant, scheduler=cluster.scheduler_address)
        finally:
            parallel.PROGRESS.reset(token)
    assert not victims
    assert found == everything(plant)


def test_ctrl_c_keeps_the_finished_rows(plant):
    def interrupt(label, done, total):
        if done == 2:
            raise KeyboardInterrupt

    whole = optdesign.robust(plant, samples=900).to_frame()
    token = parallel.PROGRESS.set(interrupt)
    try:
        part = optdesign.robust(plant, samples=900)
        swept = optdesign.sweep(plant, {"economics.hurdle": "5%:25%:50"})
    finally:
        parallel.PROGRESS.reset(token)
    assert (part.status, part.stopped, part.design, swept.stopped) == ("unknown", "interrupted", (), "interrupted")
    assert 0 < part.samples < 900 and 0 < len(swept.points) < 50
    assert part.to_frame().equals(whole[: part.samples])


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal to a process group")
def test_ctrl_c_leaves_no_workers_behind(tmp_path):
    """Real processes and a real signal, sent once the first chunks are done."""
    code = (
        "import sys, pathlib; from optdesign.cli.app import run; from optdesign.core.parallel import PROGRESS;"
        "PROGRESS.set(lambda _, done, total: done > 2 and pathlib.Path('begun').touch()); sys.exit(run(sys.argv[1:]))"
    )
    vary = ["--vary", "economics.hurdle=1%:30%:300", "--vary", "economics.life=5:30:300"]
    command = [sys.executable, "-c", code, "sweep", INSTANCES / "pdh.yaml", *vary, "--jobs", "2", "--csv", "out.csv"]
    with subprocess.Popen(
        command, cwd=tmp_path, start_new_session=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        while not (tmp_path / "begun").exists() and process.poll() is None:
            time.sleep(0.02)
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, b"Traceback" in errors) == (4, False)
    assert 4 < len(Path(tmp_path, "out.csv").read_text("utf-8-sig").splitlines()) < 90_000
    _, alive = psutil.wait_procs(children, timeout=5)
    assert len(children) >= 2 and all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


@contextlib.contextmanager
def own_cluster():
    """Its address, and a function that stops a part of it. A LocalCluster is slow to close without its scheduler."""
    from distributed import Scheduler, Worker

    async def start():
        scheduler = await Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0", dashboard=False)
        worker = await Worker(scheduler.address, nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        return {"workers": worker, "scheduler": scheduler}

    def stop(part):
        asyncio.run_coroutine_threadsafe(parts[part].close(), loop).result(60)

    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    parts = asyncio.run_coroutine_threadsafe(start(), loop).result(60)
    try:
        yield parts["scheduler"].address, stop
    finally:
        for part in parts:
            stop(part)
        loop.call_soon_threadsafe(loop.stop)


@pytest.mark.parametrize("lost", ["scheduler", "workers"])
def test_a_lost_cluster_is_named_and_a_sweep_keeps_its_rows(plant, monkeypatch, caplog, lost):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 1)
    with own_cluster() as (address, stop):

        def lose(label, done, total):
            if done == 2:
                stop(lost)

        token = parallel.PROGRESS.set(lose)
        try:
            swept = optdesign.sweep(plant, {"economics.hurdle": "5%:25%:2000"}, scheduler=address)
        finally:
            parallel.PROGRESS.reset(token)
        with pytest.raises(optdesign.InstanceError, match="no scheduler" if lost == "scheduler" else "has no worker"):
            optdesign.robust(plant, samples=50, scheduler=address)
    assert swept.stopped == "interrupted" and 0 < len(swept.points) < 2000
    assert ("was lost" if lost == "scheduler" else "has no worker") in swept.warnings[-1]
    assert lost == "scheduler" or "no worker; waiting" in caplog.text


def test_a_long_sweep_has_a_row_after_building_a_few_plants(ethylene, monkeypatch):
    from optdesign.plant import build

    built, build_plant = [], build.build_plant

    def counted(*arguments):
        built.append(None)
        if len(built) > 10:
            raise KeyboardInterrupt
        return build_plant(*arguments)

    monkeypatch.setattr(build, "build_plant", counted)
    swept = optdesign.sweep(ethylene, {"stages.stage 4.grades.standard.mttr": "10:100:5000"})
    assert (swept.stopped, swept.points[0]["stages.stage 4.grades.standard.mttr"]) == ("interrupted", 10)
