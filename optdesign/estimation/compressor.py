"""A compressor stage's power and cost from process data."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from optdesign.core.arguments import quantity
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.fields import FrozenDict
from optdesign.core.quantities import MONEY, NUMBER, POSITIVE, SHARE, Quantity, hours_in
from optdesign.core.result import Result
from optdesign.estimation import polytropic as compressor
from optdesign.estimation.grades import GradeEntry, duration_entry, grade_entry, rounded, year_of

_KILOGRAMS = {"kg": 1.0, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "kt": 1e6, "lb": 0.45359237}
_KILOMOLES = {"kmol": 1.0, "mol": 1e-3, "lbmol": 0.45359237}
_KELVIN = {"k": (0.0, 1.0), "c": (273.15, 1.0), "f": (459.67, 5 / 9), "r": (0.0, 5 / 9)}
_HOT = 473.15  # K
_USUAL_POWER = (75.0, 30_000.0)  # kW


@dataclass(frozen=True)
class CompressorSize(Result):
    flow: float  # kmol/h
    polytropic_exponent: float
    discharge_temperature: float  # K
    work: float  # kJ/kmol
    shaft_work: float  # kJ/kmol
    power: float  # kW at the shaft
    base_index: float
    base_cost: float
    cost_index: float
    cost: float
    grade: GradeEntry
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def _rows(self) -> list[dict[str, Any]]:
        return [{key: value for key, value in vars(self).items() if isinstance(value, float)}]


def _kelvin(number: float, unit: str, hours_per_year: float) -> float:
    scale = re.sub(r"°|deg| ", "", unit.casefold())
    if scale not in _KELVIN:
        raise ValueError(f"needs its unit: write '{number:g} K', '{number:g} C' or '{number:g} F'")
    return (number + _KELVIN[scale][0]) * _KELVIN[scale][1]


def _molar_flow(molar_mass: float | None) -> Quantity:
    def convert(number: float, unit: str, hours_per_year: float) -> float:
        match = re.fullmatch(r"(?:(\w+) )?(\w+) ?(?:/|per ) ?(\w+)", unit.casefold())
        if match is None or match[2] not in _KILOGRAMS | _KILOMOLES:
            raise ValueError("must be a flow such as '164 t/h', '45 kg/s', '1.44 million t/yr' or '9900 kmol/h'")
        hourly = MONEY.convert(number, match[1] or "", hours_per_year) / hours_in(match[3], hours_per_year)
        if match[2] in _KILOMOLES:
            return hourly * _KILOMOLES[match[2]]
        if molar_mass is None:
            raise ValueError("is a mass flow; add --molar-mass, in kg/kmol")
        return hourly * _KILOGRAMS[match[2]] / molar_mass

    return Quantity(convert, "kmol/h", 1e-3, 1e8)


def _correlation(a: object, b: object, n: object, index: object) -> compressor.Correlation:
    if all(value is None for value in (a, b, n, index)):
        return compressor.CENTRIFUGAL
    if any(value is None for value in (b, n, index)):
        raise InstanceError("a correlation of your own needs --cost-b, --cost-n and the --base-index that it holds at")
    return compressor.Correlation(
        quantity("cost_a", a or 0, MONEY),
        quantity("cost_b", b, MONEY.within(0, 1e12)),
        quantity("cost_n", n, NUMBER.within(0, 2)),
        quantity("base_index", index, NUMBER.within(1, 1e6)),
    )


def size_compressor(
    *,
    flow: str,
    inlet_temperature: str,
    pressure_ratio: float,
    heat_capacity_ratio: float,
    efficiency: str | float,
    molar_mass: float | None = None,
    compressibility: float = 1.0,
    cost_index: float | None = None,
    cost_a: str | float | None = None,
    cost_b: str | float | None = None,
    cost_n: float | None = None,
    base_index: float | None = None,
    hours_per_year: float | None = None,
    mtbf: str | float | None = None,
    mttr: str | float | None = None,
    name: str = "estimated",
) -> CompressorSize:
    """Size one polytropic stage, and cost it as (a + b × kW^n) × `cost_index` / `base_index`.

    The correlation is a centrifugal compressor's unless you give your own. `mtbf`, `mttr` and `name` only complete
    the grade.
    """
    year = year_of(hours_per_year)
    mass = None if molar_mass is None else quantity("molar_mass", molar_mass, POSITIVE.within(1, 1000))
    kilomoles = quantity("flow", flow, _molar_flow(mass), year)
    ratio = quantity("heat_capacity_ratio", heat_capacity_ratio, NUMBER.within(1.001, 3))
    share = quantity("efficiency", efficiency, SHARE)
    if share <= (least := compressor.least_efficiency(ratio)):
        raise InstanceError(Problem(f"must be above {least:.1%} for this gas", "efficiency", shown(efficiency)))
    stage = compressor.polytropic(
        quantity("inlet_temperature", inlet_temperature, Quantity(_kelvin, "K", 1, 2000)),
        quantity("pressure_ratio", pressure_ratio, NUMBER.within(1.001, 1000)),
        ratio,
        share,
        quantity("compressibility", compressibility, NUMBER.within(0.1, 3)),
    )
    power = stage.shaft_work * kilomoles / 3600
    curve = _correlation(cost_a, cost_b, cost_n, base_index)
    index = curve.base_index if cost_index is None else quantity("cost_index", cost_index, NUMBER.within(1, 1e6))
    factor = curve.escalation(index)
    cost = {"a": curve.a, "b": curve.b, "n": curve.n, "size": power, "factor": factor}
    source = "a centrifugal compressor's, in US dollars" if curve is compressor.CENTRIFUGAL else "your own"
    return CompressorSize(
        kilomoles,
        *stage,
        power,
        curve.base_index,
        curve.cost(power),
        index,
        curve.cost(power) * factor,
        grade_entry(
            name,
            mtbf=duration_entry("mtbf", mtbf, year),
            mttr=duration_entry("mttr", mttr, year),
            cost=FrozenDict({key: rounded(value) for key, value in cost.items()}),
        ),
        (
            f"One stage, with constant gas properties and no mechanical loss. A year is {year:,g} running hours.",
            f"The cost is {curve.a:,.10g} + {curve.b:,.10g} x kW^{curve.n:g} at index {curve.base_index:g}: {source}.",
            "It is the equipment alone; the plant's lang_factor adds its installation.",
        ),
        tuple(_doubts(stage, power, curve, cost_index is not None)),
    )


def _doubts(
    stage: compressor.Compression, power: float, curve: compressor.Correlation, escalated: bool
) -> Iterator[str]:
    if not escalated:
        yield f"the cost is at the correlation's own index, {curve.base_index:g}; give today's with --cost-index"
    if stage.discharge_temperature > _HOT:
        celsius = stage.discharge_temperature - 273.15
        yield f"the gas leaves at {celsius:,.0f} C; so hot a duty is usually split into stages with coolers between"
    if curve is compressor.CENTRIFUGAL and not _USUAL_POWER[0] <= power <= _USUAL_POWER[1]:
        yield (
            f"{power:,.0f} kW is outside {_USUAL_POWER[0]:,g} to {_USUAL_POWER[1]:,g} kW, so the cost is an "
            "extrapolation; ask for a quote"
        )
