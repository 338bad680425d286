"""Run a function uncompiled while the work is small, and compiled from then on, under a time limit and Ctrl-C."""

from __future__ import annotations

import functools
import math
import sys
import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import Any

import numpy as np

from optdesign.core.arrays import Bools
from optdesign.core.clock import Clock

UNCOMPILED_SECONDS = 2.0  # of processor time, which a process spends on a kernel before it turns to the compiler
_SHARE_IF_CACHED = 0.25  # of that, where the machine code only has to be loaded, which takes about as long
_POLL_SECONDS = 0.02


class UncompiledFirst:
    """The rule for when a process turns to the compiler. `prepare` returns what `compiler.compiled` does."""

    def __init__(self, prepare: Callable[[], Any]) -> None:
        self.dispatcher = functools.cache(prepare)
        self.machine_code: Callable[..., None] | None = None
        self.seconds_uncompiled = 0.0
        self._is_cached: bool | None = None

    def ran_uncompiled(self, work: Callable[[Any], None], clock: Clock, least_seconds: float = 0.0) -> bool:
        """Whether `work(stop)` ended in the time left. It reads `stop[0]` often, which breaks it off after that."""
        if self.machine_code is not None or self.is_too_long(least_seconds, clock):
            return False
        started = time.thread_time()
        try:
            with np.errstate(all="ignore"):  # as when compiled
                work(_Stop(clock, lambda: self.is_too_long(time.thread_time() - started, clock)))
        except _TooSlow:
            return False
        finally:
            self.seconds_uncompiled += time.thread_time() - started
        return True

    def is_too_long(self, further_seconds: float, clock: Clock) -> bool:
        """Whether so much more work calls for machine code."""
        seconds = self.seconds_uncompiled + further_seconds
        if not UNCOMPILED_SECONDS * _SHARE_IF_CACHED <= seconds < UNCOMPILED_SECONDS:
            return seconds >= UNCOMPILED_SECONDS
        if self._is_cached is None:
            started = time.monotonic()
            from optdesign.core.compiled.compiler import is_cached

            self._is_cached = is_cached(self.dispatcher())
            clock.started += time.monotonic() - started
        return self._is_cached


class Kernel(UncompiledFirst):
    """`function(arrays, settings, stop)` works in the named tuple `arrays`, and returns soon once `stop[0]` is true.

    It may use the functions and constants of its own package, and no others. It may be started again from the
    beginning, so it must not read what another call has written.
    """

    def __init__(self, function: Callable[[Any, Any, Any], None], name: str) -> None:
        super().__init__(self._prepared)
        self.function, self.name = function, name
        self.loads_after = math.inf  # seconds uncompiled, from which it loads in the background, ahead of the need
        self._loading = threading.Lock()

    def run(self, arrays: Any, settings: Any, clock: Clock, *, is_small: bool, is_brief: bool) -> None:
        """Ctrl-C stops the clock. Work that `is_small` is tried uncompiled; what `is_brief` compiled is not watched."""
        try:
            if is_small and self.ran_uncompiled(functools.partial(self.function, arrays, settings), clock):
                if self.seconds_uncompiled > self.loads_after:
                    self.loads_after = math.inf
                    threading.Thread(target=self._load, args=(arrays, settings, Clock()), daemon=True).start()
                return
            if self.machine_code is None and clock.interrupted:
                return  # nobody wants to wait for the compiler now
            stop = np.array([clock.is_up])
            work = functools.partial(self.machine_code or self._load(arrays, settings, clock), arrays, settings, stop)
            if is_brief:
                work()
            else:
                _watch(work, stop, clock)
        except KeyboardInterrupt:
            clock.interrupted = True

    def _load(self, arrays: Any, settings: Any, clock: Clock) -> Callable[[Any, Any, Any], None]:
        """The clock stands still meanwhile: a short time limit would otherwise be spent before the search began."""
        started = time.monotonic()
        with self._loading:
            self.machine_code = self.machine_code or self._compiled(arrays, settings)
        clock.started += time.monotonic() - started
        return self.machine_code

    def _prepared(self) -> Any:
        from optdesign.core.compiled import bundles, compiler

        function = self.function
        package = function.__module__.rpartition(".")[0]
        modules = [sys.modules[name] for name in sorted(sys.modules) if name.startswith(f"{package}.")]

        def entry(directory: Any, settings: Any, stop: Bools) -> None:
            function(directory, settings, stop)

        return compiler.compiled(entry, self.name, [*modules, bundles])

    def _compiled(self, arrays: Any, settings: Any) -> Callable[[Any, Any, Any], None]:
        import numba

        from optdesign.core.compiled import bundles

        bundle = bundles.Bundle(arrays)
        # The machine code is called directly, since Numba's dispatcher would take a directory for a plain array.
        signature = (bundle, numba.typeof(settings), numba.boolean[::1])
        call = self.dispatcher().compile(signature)
        return lambda arrays, settings, stop: call(bundles.directory_of(arrays, bundle), settings, stop)


class _TooSlow(Exception):
    pass


class _Stop:
    """Stands in for the array `stop` while a kernel runs uncompiled."""

    def __init__(self, clock: Clock, is_too_slow: Callable[[], bool]) -> None:
        self.clock, self.is_too_slow = clock, is_too_slow

    def __getitem__(self, _: int) -> bool:
        if not self.clock.is_up and self.is_too_slow():
            raise _TooSlow
        return self.clock.is_up


def _watch(work: Callable[[], None], stop: Bools, clock: Clock) -> None:
    """Machine code sees neither the clock nor Ctrl-C, so it runs in a thread while this one looks out for both."""
    with futures.ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(work)
            while not futures.wait([running], _POLL_SECONDS).done:
                stop[0] = clock.is_up
        finally:
            stop[0] = True
    running.result()
