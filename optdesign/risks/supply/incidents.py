"""Statistics of a pipeline system, from its yearly incidents and the lengths of its shutdowns."""

from __future__ import annotations

import csv
import functools
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.fields import FrozenDict

COUNTS = ("shutdowns", "releases", "significant", "significant_shutdowns")
VOLUMES = ("released", "released_significant", "released_significant_shutdowns")
US_SOURCE = "US PHMSA records, 2010-2019, from Al-Douri (2021), chapter 4"

Columns = Mapping[str, Floats]
"""`year`, with `miles` and any of COUNTS, or with `transported` and any of VOLUMES in the same unit."""


class Period(NamedTuple):
    year: int | None  # None for all years together
    mile_years: float | None
    counts: Mapping[str, int]
    rates: Mapping[str, float]  # per 1000 mile-years
    release_fractions: Mapping[str, float]  # of the volume transported
    significant_share: float | None  # of the releases
    shutdown_share: float | None  # of the significant releases


class Band(NamedTuple):
    """The shutdowns that lasted from `lower_days` to under `upper_days`."""

    lower_days: float
    upper_days: float | None  # None where the band has no end
    shutdowns: int
    share: float


def periods(*tables: Columns) -> tuple[tuple[Period, ...], Period]:
    """Each year, and all together. The whole is a ratio of sums, so a year weighs as its miles or volume do."""
    by_year: dict[int, dict[str, float]] = {}
    whole: dict[str, float] = {}
    for table in tables:
        figures = {name: column for name, column in table.items() if name != "year"}
        whole |= {name: float(column.sum()) for name, column in figures.items()}
        for row, year in enumerate(table["year"]):
            by_year.setdefault(int(year), {}).update({name: float(column[row]) for name, column in figures.items()})
    return tuple(_period(year, by_year[year]) for year in sorted(by_year)), _period(None, whole)


def _period(year: int | None, figures: Mapping[str, float]) -> Period:
    def share(part: str, whole: str) -> float | None:
        return figures[part] / figures[whole] if part in figures and figures.get(whole) else None

    counts = {name: int(figures[name]) for name in COUNTS if name in figures}
    return Period(
        year,
        figures.get("miles"),
        FrozenDict(counts),
        FrozenDict({name: 1000 * count / figures["miles"] for name, count in counts.items()}),
        FrozenDict({name: figures[name] / figures["transported"] for name in VOLUMES if name in figures}),
        share("significant", "releases"),
        share("significant_shutdowns", "significant"),
    )


def bands_of(lower: Sequence[float], upper: Sequence[float | None], counts: Sequence[int]) -> tuple[Band, ...]:
    total = sum(counts)
    return tuple(Band(*band, band[2] / total) for band in zip(lower, upper, counts, strict=True))


def banded(days: Floats) -> tuple[Band, ...]:
    """Single shutdowns, counted into the bands of the US figures."""
    lower, upper, _, _ = zip(*us_bands("crude"), strict=True)
    return bands_of(lower, upper, np.histogram(days, [*lower, np.inf])[0].tolist())


def _us_rows(file: str, system: str) -> list[dict[str, str]]:
    lines = (resources.files("optdesign.risks.supply") / "data" / file).read_text("utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return [row for row in rows if row.pop("system") == system]


def us_years(system: str) -> Columns:
    rows = _us_rows("us_incidents.csv", system)
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


@functools.cache
def us_bands(system: str) -> tuple[Band, ...]:
    rows = _us_rows("us_durations.csv", system)
    return bands_of(
        [float(row["lower_days"]) for row in rows],
        [float(row["upper_days"]) if row["upper_days"] else None for row in rows],
        [int(row["count"]) for row in rows],
    )
