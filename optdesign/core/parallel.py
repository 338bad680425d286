"""Run chunks of work in this process, in local worker processes or on a Dask cluster.

Callers choose their chunks from the size of the work alone, so a result never depends on the back end.
"""

from __future__ import annotations

import contextlib
import logging
import math
import os
import pickle
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent import futures
from contextvars import ContextVar
from typing import Any, TypeVar

from optdesign.core.arguments import whole_number
from optdesign.core.errors import InstanceError, Problem, import_extra, shown

T = TypeVar("T")
Progress = Callable[[str, int, int], None]
"""Called with a label for the work, the number of chunks finished and the total number."""

PROGRESS: ContextVar[Progress | None] = ContextVar("progress", default=None)
CONNECT_SECONDS = 15
_MOST_JOBS = 256
_POLL_SECONDS = 1
_HANDED_ON_SECONDS = 10
_AHEAD = 3  # chunks handed to each worker, so that it has work while this process is busy with its own
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class ClusterLost(InstanceError):
    """The scheduler or all its workers went away."""


class Workers:
    """Use as `with Workers(jobs, scheduler) as workers`; leaving the block early cancels the remaining work."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        self.jobs = -1 if jobs == -1 else whole_number("jobs", jobs, 1, _MOST_JOBS)
        self.scheduler = scheduler
        self._client: Any = None
        self._open = contextlib.ExitStack()

    def __enter__(self) -> Workers:
        if self.scheduler is not None:
            self._client = self._open.enter_context(_connected(self.scheduler))
        return self

    def __exit__(self, *error: object) -> None:
        self._open.close()

    def start(self, work: Callable[..., Any]) -> None:
        """Let local workers start and import `work` while the caller prepares its chunks."""
        if self._client is None and (jobs := _processes(self.jobs)) > 1:
            pool = _pool(jobs)
            for _ in range(jobs - 1):
                pool.submit(callable, work)

    def map(self, work: Callable[..., T], chunks: Sequence[Iterable[Any]], label: str) -> Iterator[T]:
        """`work(*chunk)` for each chunk, in order. Both must pickle."""
        if self._client is not None:
            results = self._on_cluster(work, chunks)
        elif len(chunks) > 1 and (jobs := _processes(self.jobs)) > 1:
            results = _in_processes(work, chunks, jobs)
        else:
            results = (work(*chunk) for chunk in chunks)
        self._open.callback(results.close)
        report = PROGRESS.get() or (lambda *_: None)
        report(label, 0, len(chunks))
        for done, result in enumerate(results, 1):
            report(label, done, len(chunks))
            yield result

    def _on_cluster(self, work: Callable[..., T], chunks: Sequence[Iterable[Any]]) -> Generator[T, None, None]:
        """Each task carries all its data, so the scheduler can run it again if its worker dies."""
        from distributed import KilledWorker

        client = self._client
        pending: deque[Any] = deque()
        try:
            ahead = 4 * _threads(client, self.scheduler)
            for chunk in chunks:
                pending.append(client.submit(_Task(work, tuple(chunk)), pure=False))
                if len(pending) > ahead:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        except KilledWorker:
            message = "each worker that took one task died; see their logs, and give them more memory"
            raise ClusterLost(Problem(message, "scheduler")) from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, futures.CancelledError | OSError):
                raise
            message = f"{self.scheduler} was lost during the study; start it again, or run without it"
            raise ClusterLost(Problem(message, "scheduler")) from None
        finally:
            if client.status == "running":
                with contextlib.suppress(OSError):
                    client.cancel(list(pending))

    def _result(self, future: Any) -> Any:
        """Dask itself would wait for ever once the last worker has gone."""
        while True:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                if future.status == "error":
                    raise
                _threads(self._client, self.scheduler)


def _processes(jobs: int) -> int:
    """One a core for -1, and only this one where it may start no others."""
    if jobs == 1:
        return 1
    from joblib import effective_n_jobs

    return int(effective_n_jobs(jobs))


def _in_processes(work: Callable[..., T], chunks: Sequence[Iterable[Any]], jobs: int) -> Generator[T, None, None]:
    """This process is one of the jobs: it has no imports to repeat, and works while the others start."""
    from joblib.externals.loky.backend.reduction import dumps

    pool, waiting = _pool(jobs), deque(chunks)
    begun: deque[futures.Future[T]] = deque()  # in the order of the chunks
    try:
        while waiting or begun:
            if begun and (begun[0].done() or not waiting):
                if futures.wait([begun[0]], _POLL_SECONDS).done:
                    yield begun.popleft().result()
                continue
            chunk, running = waiting.popleft(), sum(not each.done() for each in begun)
            own: futures.Future[T] = futures.Future()
            own.set_running_or_notify_cancel()
            begun.append(own)
            fair_share = math.ceil((len(waiting) + running) * (jobs - 1) / jobs)
            for _ in range(min(min(_AHEAD * (jobs - 1), fair_share) - running, len(waiting))):
                # Pickled now: the pool's own thread would read objects while the work here fills their caches.
                begun.append(pool.submit(_run_pickled, bytes(dumps(_Task(work, tuple(waiting.popleft()))))))
            try:
                own.set_result(work(*chunk))
            except Exception as error:  # raised in its turn, as with one job
                own.set_exception(error)
                waiting.clear()
    finally:
        if not all(each.done() for each in begun):
            _kill(pool, begun)


def _kill(pool: Any, tasks: Iterable[futures.Future[Any]]) -> None:
    """Loky's own thread fails with a traceback if a task is still waiting to be handed on, so give those a moment."""
    deadline = time.monotonic() + _HANDED_ON_SECONDS
    try:
        while time.monotonic() < deadline and not all(task.running() or task.done() for task in tasks):
            time.sleep(0.01)
    finally:
        pool.terminate(kill_workers=True)


def _pool(jobs: int) -> Any:
    """Of the other processes, which joblib keeps for later calls. It spawns them: a fork after a solve would hang."""
    from joblib import cpu_count
    from joblib.executor import get_memmapping_executor

    threads = {name: os.environ.get(name, str(max(cpu_count() // jobs, 1))) for name in _THREAD_LIMITS}
    pool = get_memmapping_executor(jobs - 1, env=threads, max_nbytes=None, initializer=_prepare_worker)
    with holding_ctrl_c():
        pool.submit(int)  # the first task starts them
    return pool


@contextlib.contextmanager
def holding_ctrl_c() -> Iterator[None]:
    """A process started in this block never sees Ctrl-C, which during its imports would print a traceback."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # its own start would lift the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _run_pickled(task: bytes) -> Any:
    return pickle.loads(task)()


def _threads(client: Any, address: str | None) -> int:
    """How many the cluster has. If none, say so and wait a while for a worker."""
    for waited in range(0, CONNECT_SECONDS + 1, _POLL_SECONDS):
        if client.status != "running":
            raise ConnectionError
        if threads := sum(client.nthreads().values()):
            return threads
        if not waited:
            logging.getLogger("optdesign").warning("the scheduler has no worker; waiting %d s for one", CONNECT_SECONDS)
        time.sleep(_POLL_SECONDS)
    raise ClusterLost(Problem(f"has no worker; start one with `dask worker {address}`", "scheduler"))


class _Task:
    """Hides the arguments from Dask, which would search them for keys and tasks of its own."""

    def __init__(self, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.work, self.arguments = work, arguments

    def __call__(self) -> Any:
        return self.work(*self.arguments)


def _prepare_worker() -> None:
    from joblib.externals.loky import process_executor

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    # Loky takes 300 MB of growth for a leak, and replaces the worker with a warning. Here it is the samples kept.
    process_executor._MAX_MEMORY_LEAK_SIZE = float("inf")


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    distributed = import_extra("distributed", "dask", "A Dask scheduler")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        hint = "no scheduler answers there; start one with `dask scheduler` and give the address that it prints"
        raise InstanceError(Problem(hint, "scheduler", shown(address))) from None
    with contextlib.closing(client):
        yield client


def slices(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, max(1, size))]
