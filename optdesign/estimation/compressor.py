"""Power and cost of one polytropic compressor stage, from process data (Al-Douri 2021, chapter 2)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from optdesign.core.arguments import quantity
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.fields import FrozenDict
from optdesign.core.quantities import MONEY, NUMBER, POSITIVE, SHARE, Quantity, hours_in
from optdesign.core.result import Result
from optdesign.estimation.grades import GradeEntry, duration_entry, grade_entry, read_year, rounded

_KILOGRAMS = {"kg": 1.0, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "kt": 1e6, "lb": 0.45359237}
_KILOMOLES = {"kmol": 1.0, "mol": 1e-3, "lbmol": 0.45359237}
_KELVIN = {"k": (0.0, 1.0), "c": (273.15, 1.0), "f": (459.67, 5 / 9), "r": (0.0, 5 / 9)}
_GAS_CONSTANT = 8.314462618  # kJ/(kmol K)
_HOT_DISCHARGE = 473.15  # K


class _Correlation(NamedTuple):
    """cost = a + b × kW^n, at the cost index `base_index`."""

    a: float
    b: float
    n: float
    base_index: float


# Towler and Sinnott: US dollars, at the Chemical Engineering Plant Cost Index.
_CENTRIFUGAL = _Correlation(580_000.0, 20_000.0, 0.6, 532.9)
_VALID_POWER = (75.0, 30_000.0)  # kW


@dataclass(frozen=True)
class CompressorSize(Result):
    flow: float  # kmol/h
    polytropic_exponent: float  # n in p v^n = constant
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


def _correlation(a: object, b: object, n: object, index: object) -> _Correlation:
    if all(value is None for value in (a, b, n, index)):
        return _CENTRIFUGAL
    if any(value is None for value in (b, n, index)):
        raise InstanceError("your own correlation needs --cost-b, --cost-n and the --base-index of its prices")
    return _Correlation(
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

    The default correlation is for a centrifugal compressor. `mtbf`, `mttr` and `name` are copied into the grade.
    """
    year = read_year(hours_per_year)
    mass = None if molar_mass is None else quantity("molar_mass", molar_mass, POSITIVE.within(1, 1000))
    kilomoles = quantity("flow", flow, _molar_flow(mass), year)
    ratio = quantity("heat_capacity_ratio", heat_capacity_ratio, NUMBER.within(1.001, 3))
    share = quantity("efficiency", efficiency, SHARE)
    least = (ratio - 1) / ratio  # at this efficiency, friction heats the gas so much that its volume stops falling
    if share <= least:
        raise InstanceError(Problem(f"must be above {least:.1%} for this gas", "efficiency", shown(efficiency)))
    m = least / share  # (n - 1)/n
    inlet = quantity("inlet_temperature", inlet_temperature, Quantity(_kelvin, "K", 1, 2000))
    discharge = inlet * quantity("pressure_ratio", pressure_ratio, NUMBER.within(1.001, 1000)) ** m
    z = quantity("compressibility", compressibility, NUMBER.within(0.1, 3))
    work = z * _GAS_CONSTANT * (discharge - inlet) / m
    power = work / share * kilomoles / 3600
    curve = _correlation(cost_a, cost_b, cost_n, base_index)
    index = curve.base_index if cost_index is None else quantity("cost_index", cost_index, NUMBER.within(1, 1e6))
    base_cost, factor = curve.a + curve.b * power**curve.n, index / curve.base_index
    cost = {"a": curve.a, "b": curve.b, "n": curve.n, "size": power, "factor": factor}
    source = "a centrifugal compressor's, in US dollars" if curve is _CENTRIFUGAL else "your own"
    return CompressorSize(
        flow=kilomoles,
        polytropic_exponent=1 / (1 - m),
        discharge_temperature=discharge,
        work=work,
        shaft_work=work / share,
        power=power,
        base_index=curve.base_index,
        base_cost=base_cost,
        cost_index=index,
        cost=base_cost * factor,
        grade=grade_entry(
            name,
            mtbf=duration_entry("mtbf", mtbf, year),
            mttr=duration_entry("mttr", mttr, year),
            cost=FrozenDict({key: rounded(value) for key, value in cost.items()}),
        ),
        assumptions=(
            f"One stage, with constant gas properties and no mechanical loss. A year is {year:,g} running hours.",
            f"The cost is {curve.a:,.10g} + {curve.b:,.10g} x kW^{curve.n:g} at index {curve.base_index:g}: {source}.",
            "The cost covers the equipment only; the plant's lang_factor adds installation.",
        ),
        warnings=tuple(_warnings(discharge, power, curve, cost_index is not None)),
    )


def _warnings(discharge: float, power: float, curve: _Correlation, escalated: bool) -> Iterator[str]:
    if not escalated:
        yield f"the cost is at the correlation's base index, {curve.base_index:g}; give today's with --cost-index"
    if discharge > _HOT_DISCHARGE:
        celsius = discharge - 273.15
        yield f"the gas leaves at {celsius:,.0f} C; such a duty is usually split into stages with intercoolers"
    if curve is _CENTRIFUGAL and not _VALID_POWER[0] <= power <= _VALID_POWER[1]:
        yield (
            f"{power:,.0f} kW is outside {_VALID_POWER[0]:,g} to {_VALID_POWER[1]:,g} kW, so the cost is an "
            "extrapolation; ask for a quote"
        )
