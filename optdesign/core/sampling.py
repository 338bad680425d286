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
_PAGE = 4096  # rows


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
    """Works out its rows a page at a time, when first asked. A worker process is sent only its arguments."""

    def __init__(self, distributions: tuple[Distribution, ...], samples: int, seed: int, stream: int) -> None:
        self.distributions, self.samples, self.seed, self.stream = distributions, samples, seed, stream
        self._values = np.empty((samples, len(distributions)))
        self._missing = set(range(math.ceil(samples / _PAGE)))
        self._strata: dict[int, NDArray[np.int32]] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _kept_hypercube, (self.distributions, self.samples, self.seed, self.stream)

    def rows(self, span: range) -> Floats:
        with self._lock:
            for page in self._missing & set(range(span.start // _PAGE, math.ceil(span.stop / _PAGE))):
                for first in range(0, len(self.distributions), _COLUMNS_AT_ONCE):
                    self._fill(slice(page * _PAGE, (page + 1) * _PAGE), first)
                self._missing.remove(page)
            if not self._missing:
                self._strata.clear()
        return self._values[span.start : span.stop]

    def _fill(self, rows: slice, first: int) -> None:
        """The random numbers are those of SciPy's `LatinHypercube`: every row's offsets, then each column's order."""
        block = self.distributions[first : first + _COLUMNS_AT_ONCE]

        def random_after(count: int) -> np.random.Generator:
            (random,) = generator(self.seed, self.stream, first).spawn(1)
            random.bit_generator.advance(count * len(block))  # type: ignore[attr-defined]
            return random

        if first not in self._strata:
            random = random_after(self.samples)
            self._strata[first] = np.array([random.permutation(self.samples) for _ in block], np.int32) + 1
        strata = self._strata[first][:, rows]
        shares = strata - random_after(rows.start).random(strata.shape[::-1]).T
        shares = np.clip(np.divide(shares, self.samples, order="C"), 1e-16, 1 - 1e-16)
        for share, distribution in zip(shares, block, strict=True):
            share[:] = distribution.quantile(share)
        self._values[rows, first : first + len(block)] = shares.T


@functools.lru_cache(maxsize=2)  # a study's samples, and the fresh ones that check it
def _kept_hypercube(distributions: tuple[Distribution, ...], samples: int, seed: int, stream: int) -> _Hypercube:
    return _Hypercube(distributions, samples, seed, stream)


@dataclass(frozen=True)
class Sample:
    """Some rows of a Latin hypercube, which `np.asarray` gives. Each process draws those it needs, and keeps them."""

    whole: _Hypercube
    span: range

    @classmethod
    def of(cls, uncertain: Mapping[str, Distribution], samples: int, seed: int, stream: int = 0) -> Sample:
        count = sample_count(samples, len(uncertain))
        generator(seed)  # checks the seed
        return cls(_Hypercube(tuple(uncertain.values()), count, seed, stream), range(count))

    def __len__(self) -> int:
        return len(self.span)

    def __getitem__(self, part: slice) -> Sample:
        return Sample(self.whole, self.span[part])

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
