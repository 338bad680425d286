"""Compute every hazard index of one process, at nominal values or for all samples at once.

The process route index (PRI) and the process stream index (PSI) follow Ortiz-Espinoza et al. (2019). Flammability
limits are fractions by volume; other inputs are in K, kPa, kg/m3 and kJ.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Location, Problem
from optdesign.core.paths import value_at
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment import hazard_indices as unit_indices
from optdesign.equipment.hazard_indices import Computed, numbers_of
from optdesign.risks.safety.components import ComponentResult
from optdesign.risks.safety.schema import Process

REFERENCE_TEMPERATURE = 298.15
FACTORS = ("heating_value", "pressure", "density", "combustibility")

_KJ_PER_KCAL = 4.184
Numbers = dict[str, Any]
_FORMULAS = {"fei": unit_indices.fei, "fedi": unit_indices.fedi}

_NO_CORRECTION = (
    "is missing, and a stream is not at 25 degC. The published correction of flammability limits does not state "
    "its unit, so choose: kJ/mol, kcal/mol (four times as strong), additive (the modified Burgess-Wheeler rule) or none"
)


def limits_at(temperature: Any, lfl: Any, ufl: Any, heat: Any, correction: str) -> tuple[Any, Any]:
    """One component's limits, from those at 25 °C and its heat of combustion in kJ/mol. They may be out of range."""
    if correction == "none":
        return lfl, ufl
    widening = (temperature - REFERENCE_TEMPERATURE) * (0.75 * (1 if correction == "kJ/mol" else _KJ_PER_KCAL) / heat)
    if correction == "additive":
        return lfl - widening / 100, ufl + widening / 100
    return lfl * (1 - widening), ufl * (1 + widening)


def mixture_limit(fractions: Sequence[Any], limits: Sequence[Any]) -> Any:
    """Le Chatelier's rule over the fuels alone. NaN where there is no fuel."""
    weighted = np.asarray(sum(fraction / limit for fraction, limit in zip(fractions, limits, strict=True)))
    return sum(fractions) / np.where(weighted > 0, weighted, np.nan)


def _means(streams: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {name: sum(stream[name] for stream in streams) / len(streams) for name in FACTORS}


def route_index(gases: Sequence[Mapping[str, Any]]) -> Computed:
    """The PRI: Π means / 1e8, in kJ/kg, bar, kg/m3 and vol %. The conversions to bar and to vol % cancel."""
    means = _means(gases)
    return Computed(math.prod(means.values()) / 1e8, means, {}, {})


def stream_indices(streams: Sequence[Mapping[str, Any]]) -> list[Computed]:
    """The PSI of streams of one phase: 10 × Π (factor / its mean). A factor whose mean is zero has a ratio of zero."""
    means = {name: np.where(mean > 0, mean, 1.0) for name, mean in _means(streams).items()}
    ratios = ({name: stream[name] / means[name] for name in FACTORS} for stream in streams)
    return [Computed(stream_index(list(each.values())), each, each, {}) for each in ratios]


def stream_index(ratios: Sequence[Any]) -> Any:
    return 10 * math.prod(ratios)


class Indices(NamedTuple):
    """Each number is one value, or (S,) where it varies."""

    fei: Mapping[str, Computed]  # by unit
    fedi: Mapping[str, Computed]
    streams: Mapping[str, Numbers]  # with their limits, heating value and combustibility
    psi: Mapping[str, Computed]
    of_process: Mapping[str, Computed]  # pri, and the highest fei and fedi


def indices_of(
    process: Process,
    components: Mapping[str, ComponentResult],
    values: Values = NOMINAL,
    computed: Mapping[Location, Floats] | None = None,
) -> Indices:
    """`computed` holds a flowsheet's outputs, which replace the process's own values."""
    listed = {kind: [numbers_of(item, values) for item in getattr(process, kind)] for kind in ("units", "streams")}
    for location, samples in (computed or {}).items():
        value_at(listed, location[:-1])[location[-1]] = samples
    chemicals = {name: numbers_of(component._asdict(), values) for name, component in components.items()}

    of_units: dict[str, dict[str, Computed]] = {index: {} for index in _FORMULAS}
    for unit in listed["units"]:
        if unit["fedi"] and unit["fedi"]["heat_of_combustion"] is None:
            unit["fedi"]["heat_of_combustion"] = _heating_value({unit["fedi"]["material"]: 1.0}, chemicals)
        for index, formula in _FORMULAS.items():
            if unit[index]:
                of_units[index][unit["name"]] = formula(unit[index])

    problems = []
    for position, stream in enumerate(listed["streams"]):
        try:
            _complete(stream, chemicals, process.limit_correction)
        except InstanceError:
            raise
        except ValueError as error:
            problems.append(Problem(str(error), location=("streams", position)))
    if problems:
        raise InstanceError(problems)

    streams = {stream["name"]: stream for stream in listed["streams"]}
    psi: dict[str, Computed] = {}
    of_process = {index: _highest(units) for index, units in of_units.items() if units}
    for phase in ("gas", "liquid"):
        if alike := {name: stream for name, stream in streams.items() if stream["phase"] == phase}:
            psi |= dict(zip(alike, stream_indices(list(alike.values())), strict=True))
            if phase == "gas":
                of_process["pri"] = route_index(list(alike.values()))
    return Indices(of_units["fei"], of_units["fedi"], streams, psi, of_process)


def _highest(units: Mapping[str, Computed]) -> Computed:
    each = {name: unit.value for name, unit in units.items()}
    return Computed(functools.reduce(np.maximum, each.values()), {}, each, {})


def _heating_value(fractions: Numbers, chemicals: Mapping[str, Numbers]) -> Any:
    heat, mass = (
        sum(fraction * chemicals[name][key] for name, fraction in fractions.items())
        for key in ("heat_of_combustion", "molar_mass")
    )
    return 1000 * heat / mass


def _complete(stream: Numbers, chemicals: Mapping[str, Numbers], correction: str | None) -> None:
    """Fill in the heating value and flammability limits that a stream omits, and its combustibility."""
    fractions = stream["mole_fractions"]
    if stream["heating_value"] is None:
        stream["heating_value"] = _heating_value(fractions, chemicals)
    if stream["lfl"] is not None:
        if np.any(is_crossed := stream["lfl"] >= stream["ufl"]):
            raise ValueError(f"{_in_samples(is_crossed)}`lfl` is not below `ufl`; narrow their spreads")
    else:
        fuels = {name: share for name, share in fractions.items() if not chemicals[name]["inert"] and np.any(share)}
        limits = [_limits(name, share, stream, chemicals[name], correction) for name, share in fuels.items()]
        for side, key in enumerate(("lfl", "ufl")):
            stream[key] = mixture_limit(list(fuels.values()), [pair[side] for pair in limits])
    stream["combustibility"] = np.nan_to_num(stream["ufl"] - stream["lfl"])  # no fuel, no range


def _limits(name: str, share: Any, stream: Numbers, fuel: Numbers, correction: str | None) -> tuple[Any, Any]:
    temperature = stream["temperature"]
    if np.all(temperature == REFERENCE_TEMPERATURE):
        correction = "none"
    if correction is None:
        raise InstanceError(Problem(_NO_CORRECTION, location=("limit_correction",)))
    lfl, ufl = limits_at(temperature, fuel["lfl"], fuel["ufl"], fuel["heat_of_combustion"], correction)
    violations = {
        "lower limit falls to {:.3g}%": (lfl <= 0, lfl),
        "upper limit rises to {:.4g}%": (ufl > 1, ufl),
        "lower limit, {:.3g}%, reaches its upper": (lfl >= ufl, lfl),
    }
    for wording, (is_out, limit) in violations.items():
        if np.any(is_out := is_out & (share > 0)):
            kelvin, value = (np.broadcast_to(each, np.shape(is_out))[is_out][0] for each in (temperature, limit))
            raise ValueError(
                f"{_in_samples(is_out)}at {kelvin - 273.15:.4g} degC {name}'s "
                f"{wording.format(100 * value)} (limit_correction {correction}); choose another correction, "
                "or give this stream's own `lfl` and `ufl`"
            )
    return lfl, ufl


def _in_samples(is_invalid: Any) -> str:
    return f"in {np.count_nonzero(is_invalid):,} of {np.size(is_invalid):,} samples, " if np.ndim(is_invalid) else ""
