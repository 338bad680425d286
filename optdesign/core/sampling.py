"""Random streams, Latin hypercube sampling and summary statistics."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optdesign.core import limits
from optdesign.core.arguments import whole_number
from optdesign.core.arrays import Floats
from optdesign.core.distributions import Distribution
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.result import number

_COLUMNS_AT_ONCE = 16
_PAGE = 5000  # rows


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Each chunk of work has its own random stream, so no result depends on the worker or the order of work."""
    return np.random.default_rng(np.random.SeedSequence(whole_number("seed", seed, 0, 2**64), spawn_key=stream))


def sample_count(samples: object, width: int) -> int:
    """The checked number of samples. `width` is the number of values stored for each."""
    count = whole_number("samples", samples, 2, limits.SAMPLES)
    if count * width > limits.DRAWS:
        message = f"with {width:,} values a sample is past the limit of {limits.DRAWS:,} values"
        raise InstanceError(Problem(f"{message}; take at most {limits.DRAWS // width:,}", "samples", f"{count:,}"))
    return count


def draw(uncertain: Mapping[str, Distribution], samples: int, seed: int, stream: int = 0) -> Floats:
    """A Latin hypercube (samples, inputs) of independent inputs, in their order and in base units."""
    return np.asarray(Sample.of(uncertain, samples, seed, stream))


class _Hypercube:
    """Works out its rows when asked, and if it `keeps` them, a page at a time. A worker is sent only its arguments."""

    def __init__(self, distributions: tuple[Distribution, ...], samples: int, seed: int, stream: int, keeps: bool):
        self.distributions, self.samples, self.seed, self.stream = distributions, samples, seed, stream
        self.keeps = keeps
        self._values = np.empty(
            (len(distributions), samples * keeps)
        )  # an input's draws lie together, as they are used
        self._missing = set(range(math.ceil(samples / _PAGE)))
        self._strata: dict[int, NDArray[np.int32]] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _kept_hypercube, (self.distributions, self.samples, self.seed, self.stream, self.keeps)

    def rows(self, span: range) -> Floats:
        with self._lock:
            if not self.keeps:
                return self._fill(np.empty((len(self.distributions), len(span))), span.start).T
            for page in self._missing & set(range(span.start // _PAGE, math.ceil(span.stop / _PAGE))):
                self._fill(self._values[:, page * _PAGE : (page + 1) * _PAGE], page * _PAGE)
                self._missing.remove(page)
            if not self._missing:
                self._strata.clear()
        return self._values[:, span.start : span.stop].T

    def _fill(self, values: Floats, start: int) -> Floats:
        """`values` (inputs, rows) with the rows from `start` on.

        The random numbers are those of SciPy's `LatinHypercube`: every row's offsets, then each column's order.
        """
        for first in range(0, len(values), _COLUMNS_AT_ONCE):
            block = values[first : first + _COLUMNS_AT_ONCE]
            if first not in self._strata:
                orders = np.tile(np.arange(1, self.samples + 1), (len(block), 1))
                self._random(first, self.samples * len(block)).permuted(orders, axis=1, out=orders)
                self._strata[first] = orders.astype(np.int32)
            offsets = self._random(first, start * len(block)).random(block.shape[::-1]).T
            np.subtract(self._strata[first][:, start : start + block.shape[1]], offsets, out=block)
            np.clip(np.divide(block, self.samples, out=block), 1e-16, 1 - 1e-16, out=block)
            for shares, distribution in zip(block, self.distributions[first:], strict=False):
                shares[:] = distribution.quantile(shares)
        return values

    def _random(self, first: int, skipped: int) -> np.random.Generator:
        """Of the block of columns that starts at `first`."""
        random = generator(self.seed, self.stream, first, 0)
        random.bit_generator.advance(skipped)  # type: ignore[attr-defined]
        return random


@functools.lru_cache(maxsize=2)  # a study's samples, and the fresh ones that check it
def _kept_hypercube(*arguments: Any) -> _Hypercube:
    return _Hypercube(*arguments)


@dataclass(frozen=True)
class Sample:
    """Some rows of a Latin hypercube, which `np.asarray` gives. Each process draws those it needs, and keeps them."""

    whole: _Hypercube
    span: range

    @classmethod
    def of(
        cls, uncertain: Mapping[str, Distribution], samples: int, seed: int, stream: int = 0, *, keeps: bool = True
    ) -> Sample:
        """Rows that are read only once need no keeping."""
        count = sample_count(samples, len(uncertain))
        generator(seed)  # checks the seed
        return cls(_Hypercube(tuple(uncertain.values()), count, seed, stream, keeps), range(count))

    def __len__(self) -> int:
        return len(self.span)

    def __getitem__(self, part: slice) -> Sample:
        return Sample(self.whole, self.span[part])

    @property
    def origin(self) -> tuple[int, int, int, range]:
        """Equal for two samples of the same distributions that have the same rows."""
        return self.whole.samples, self.whole.seed, self.whole.stream, self.span

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.whole.rows(self.span), dtype, copy=copy)


class Statistics(NamedTuple):
    mean: float | None
    sd: float | None
    p5: float | None
    p50: float | None
    p95: float | None
    standard_error: float | None  # of the mean; a Latin hypercube's true error is seldom larger


def statistics(values: Floats, *, is_random: bool = True) -> Statistics:
    """All None if the value is undefined in any sample, since dropping those samples would bias the rest."""
    if not len(values) or not np.isfinite(values).all():
        return Statistics(None, None, None, None, None, None)
    shifted = values - values[0]  # so that a constant has an sd of exactly zero
    sd = float(shifted.std(ddof=1)) if len(values) > 1 else 0.0
    p5, p50, p95 = map(number, np.percentile(values, [5, 50, 95]))
    error = sd / len(values) ** 0.5 if is_random else None
    return Statistics(number(values[0] + shifted.mean()), sd, p5, p50, p95, error)
