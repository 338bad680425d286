"""Compile a function with all that it calls, and keep the machine code for later runs."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import logging
import sys
from collections.abc import Callable, Sequence
from types import ModuleType, SimpleNamespace
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys
from numba.extending import register_jitable

# Where nothing is allocated, reference counts would only cost time. No divisor is ever zero.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# The short cuts here rely on Numba's internals. Later releases take the slow, public way until they are tested.
_IS_TESTED = numba.version_info.short <= (0, 68)


def compiled(
    entry: Callable[..., Any],
    name: str,
    modules: Sequence[ModuleType],
    inlined: Sequence[ModuleType] = (),
    *,
    allocates: bool = False,
) -> Any:
    """`entry` as machine code, which its first call loads from the cache or else compiles. `name` says what it is.

    It may use the functions and constants of the modules. Those `inlined` run faster and compile more slowly.
    """
    options: dict[str, Any] = _OPTIONS | {"_nrt": allocates}
    pipeline = _PartCompiler if _IS_TESTED else Compiler
    for module in (*modules, *inlined):
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(forceinline=module in inlined, pipeline_class=pipeline, **options)(function)
    # Numba's cache checks only the entry's own file, so each version of the others gets a name of its own.
    sources = "".join(map(inspect.getsource, (*modules, *inlined, sys.modules[__name__])))
    entry.__qualname__ = f"{entry.__name__}_{hashlib.sha256(sources.encode()).hexdigest()[:16]}"
    dispatcher: Any = numba.njit(nogil=True, **options)(entry)
    dispatcher._cache = _ForgivingCache(entry, name)
    return dispatcher


def is_cached(dispatcher: Any) -> bool:
    """Whether an earlier run has left machine code for what `compiled` returned."""
    try:
        return _IS_TESTED and bool(dispatcher._cache.files._cache_file._load_index())
    except Exception:  # no folder is writable, or the index is damaged
        return False


class _Part(JITCodeLibrary):
    """The code of a function that only other compiled functions call. It is optimised once, as part of the entry.

    Numba would optimise it and generate its machine code anew for each function above it in the chain of calls.
    """

    codegen: Any = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or _Part(target.codegen(), "part"), *others)


class _ForgivingCache:
    """What `cache=True` gives, but a damaged file, a full disk or a read-only install only costs a compilation."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self.name = name
        try:
            self.files: Any = FunctionCache(function)
        except RuntimeError:  # no folder is writable
            self.files = NullCache()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.files, name)

    def load_overload(self, *arguments: Any) -> Any:
        found = None
        try:
            found = self._read(*arguments)
        except Exception:  # a damaged pickle can raise anything
            with contextlib.suppress(OSError):
                self.files.flush()
        if found is None:
            self._announce()
        return found

    def _read(self, signature: Any, context: Any) -> Any:
        """Numba would first import all of its compiler, which takes several times as long as the rest."""
        if not _IS_TESTED or isinstance(self.files, NullCache):
            return self.files.load_overload(signature, context)
        rtsys.initialize(context)
        return self.files._load_overload(signature, context)

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            self.files.save_overload(*arguments)

    def _announce(self) -> None:
        """A person who is waiting sees it. A program's own output stays clean."""
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        is_kept = not isinstance(self.files, NullCache)
        logging.getLogger("optdesign").log(
            logging.WARNING if is_watched else logging.INFO,
            "compiling %s, which takes some seconds; %s",
            self.name,
            "later runs reuse it" if is_kept else "to keep it, set NUMBA_CACHE_DIR to a writable folder",
        )
