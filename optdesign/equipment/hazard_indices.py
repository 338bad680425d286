"""Dow's fire and explosion index (F&EI) and the fire and explosion damage index (FEDI) of one unit.

Formulas and classes: Ortiz-Espinoza et al. (2019), Comparison of safety indexes for chemical processes under
uncertainty. Inputs are keyed as in the file, in K, kPa, kg/s, m3 and kJ/kg.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.distributions import Distribution
from optdesign.core.fields import Model
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.hazard import GROUPS, ComputedHazard

CLASSES = {
    "fei": {"light": 0, "moderate": 61, "intermediate": 97, "heavy": 128, "severe": 159},
    "fedi": {
        "no hazard": 0,
        "less hazardous": 20,
        "moderately hazardous": 100,
        "hazardous": 200,
        "highly hazardous": 400,
        "extremely hazardous": 500,
    },
}
"""Each class with its lower bound, which belongs to it."""

GIVEN, SECOND_HAND, LEFT_OUT = "given", "second-hand default", "left at 1"

# The paper leaves these to Khan and Abbasi (1998). They are those of one public implementation,
# https://github.com/sean55123/PyNDI, and have not been checked against the original.
_K = 3.148
_ATMOSPHERE = 101.3  # kPa


class Computed(NamedTuple):
    value: Any
    factors: Mapping[str, Any]
    weights: Mapping[str, Any]  # of the factors that can drive the index; the greatest does
    sources: Mapping[str, str]  # of the factors that have a default


def class_indices(index: str, value: Any) -> Ints:
    """Rounded first, so that a product that is 61 on paper is not 60.99999999999999."""
    return np.searchsorted(list(CLASSES[index].values())[1:], np.round(value, 9), side="right")


def hazard_class(index: str, value: float) -> str:
    return list(CLASSES[index])[int(class_indices(index, value))]


def fei(unit: Mapping[str, Any]) -> Computed:
    """A penalty's weight is the share by which the index would fall without it."""
    factors, weights = {"material_factor": unit["material_factor"]}, {"material_factor": 0.0}
    for kind in ("general", "special"):
        key = f"{kind}_penalties"
        given = unit[key]
        named = (
            {f"{name}_penalty": each for name, each in given.items()} if isinstance(given, Mapping) else {key: given}
        )
        factors[f"{kind}_factor"] = bracket = 1 + sum(named.values())
        weights |= {name: each / bracket for name, each in named.items()}
    return Computed(math.prod(factors.values()), factors, weights, {})


def fedi(unit: Mapping[str, Any], size: float = 1.0) -> Computed:
    """4.76 × H^(1/3), with H the penalised sum of the energies. `size` scales the flow and the volume."""
    group, flow = unit["group"], unit["flow"] * size
    k = _K if unit["k"] is None else unit["k"]
    pn, sources = _penalties(unit)
    sources["k"] = SECOND_HAND if unit["k"] is None else GIVEN
    energies = {"f1": 0.1 * flow * unit["heat_of_combustion"] / k}
    terms = {"combustion": energies["f1"] * pn["pn1"]}
    if group != "fired":
        pressure, volume = unit["pressure"], unit["volume"] * size
        energies["f2"] = 1.304e-3 * pressure * volume
        energies["f3"] = 1e-3 * (pressure - unit["vapour_pressure"]) ** 2 * volume / (_celsius(unit) + 273)
        terms["pressure"] = _pressure_energy(unit, energies["f2"], energies["f3"]) * pn["pn2"]
        sources["pressure_energy"] = GIVEN if unit["pressure_energy"] else SECOND_HAND
    if group == "reactor":
        energies["f4"] = flow * unit["heat_of_reaction"] / k
        terms["reaction"] = energies["f4"] * pn["pn9"] * pn["pn10"]
    outer = range(2 if group == "fired" else 3, 10 if group == "transport" else 9)
    potential = sum(terms.values()) * math.prod(pn[f"pn{index}"] for index in outer)
    return Computed(4.76 * np.cbrt(potential), {**energies, "k": k, **pn}, terms, sources)


def _celsius(unit: Mapping[str, Any], key: str = "temperature") -> Any:
    return unit[key] - 273.15


def _pressure_cases(unit: Mapping[str, Any]) -> list[Any]:
    """Three cases: pressure above a high vapour pressure; at or below it; above atmospheric with a low one."""
    pressure, vapour = unit["pressure"], unit["vapour_pressure"]
    flashes = np.greater(vapour, _ATMOSPHERE)
    return [flashes & (pressure > vapour), flashes & (pressure <= vapour), ~flashes & (pressure > _ATMOSPHERE)]


def _pressure_energy(unit: Mapping[str, Any], f2: Any, f3: Any) -> Any:
    if unit["pressure_energy"]:
        return {"f2": f2, "f3": f3, "f2+f3": f2 + f3}[unit["pressure_energy"]]
    return np.select(_pressure_cases(unit)[:2], [f2 + f3, f2], f3)


def _penalties(unit: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    names = [f"pn{index}" for index in GROUPS[unit["group"]]]
    given = unit["penalties"] if isinstance(unit["penalties"], Mapping) else dict.fromkeys(names, unit["penalties"])
    values, sources = {}, {}
    for name in names:
        if given[name] is not None:
            values[name], sources[name] = given[name], GIVEN
        elif (default := _default_penalty(unit, name)) is not None:
            values[name], sources[name] = default, SECOND_HAND
        else:
            values[name], sources[name] = 1.0, LEFT_OUT
    return values, sources


def _default_penalty(unit: Mapping[str, Any], name: str) -> Any:
    if name == "pn1" and unit["flash_point"] is not None:
        is_cool = np.round(_celsius(unit) - 0.75 * _celsius(unit, "autoignition"), 9) <= 0
        return np.where(unit["temperature"] < unit["flash_point"], 1.1, np.where(is_cool, 1.75, 1.95))
    if name == "pn2" and unit["pressure"] is not None and unit["vapour_pressure"] is not None:
        gap = abs(unit["pressure"] - unit["vapour_pressure"]) / unit["pressure"]
        return np.select(_pressure_cases(unit), [1 + 0.6 * gap, 1 + 0.4 * gap, 1 + 0.2 * gap], 1.1)
    if name == "pn4" and unit["nfpa_flammability"] is not None:
        return np.maximum(1.0, 0.3 * (unit["nfpa_flammability"] + unit["nfpa_reactivity"]))
    return None


def numbers_of(given: Any, values: Values) -> Any:
    """A model as nested dicts, with each distribution's mean or draws in its place."""
    if isinstance(given, Model | dict):
        return {key: numbers_of(item, values) for key, item in dict(given).items()}
    return values(given) if isinstance(given, Distribution) else given


def unit_hazard(hazard: Any, size: float, values: Values) -> float | Floats:
    """A number, or one a sample. `size` is the unit's share of the full duty; only the FEDI depends on it."""
    if not isinstance(hazard, ComputedHazard):
        return values(hazard)
    if hazard.fedi is not None:
        return fedi(numbers_of(hazard.fedi, values), size).value
    return fei(numbers_of(hazard.fei, values)).value


def hazard_defaults(hazards: Mapping[str, Any]) -> Iterator[str]:
    """Warnings about the hazards, given by path, whose FEDI rests on values that the user did not give."""
    return default_warnings(
        (path, fedi(numbers_of(hazard.fedi, NOMINAL)).sources)
        for path, hazard in hazards.items()
        if isinstance(hazard, ComputedHazard) and hazard.fedi
    )


def default_warnings(units: Iterable[tuple[str, Mapping[str, str]]]) -> Iterator[str]:
    """`units` holds each name with the sources of its FEDI's factors."""
    used = [(name, key, source) for name, sources in units for key, source in sources.items()]
    for source, wording in (
        (SECOND_HAND, "second-hand defaults, not checked against the FEDI's source, stand for"),
        (LEFT_OUT, "the FEDI is understated if any of these penalties applies, since each is left at 1:"),
    ):
        if pairs := [(name, key) for name, key, its in used if its == source]:
            names, keys = (list(dict.fromkeys(column)) for column in zip(*pairs, strict=True))
            yield f"{wording} {', '.join(keys)} (in {some_of(names)})"


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
