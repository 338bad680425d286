"""Every index of one process, at nominal values or in every sample at once."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Location, Problem
from optdesign.core.paths import value_at
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment import hazard_indices as unit_indices
from optdesign.equipment.grade_hazard import numbers_of
from optdesign.equipment.hazard_indices import Computed
from optdesign.risks.safety import stream_indices
from optdesign.risks.safety.components import ComponentResult
from optdesign.risks.safety.schema import Process

Numbers = dict[str, Any]
_FORMULAS = {"fei": unit_indices.fei, "fedi": unit_indices.fedi}

_NO_CORRECTION = (
    "is missing, and a stream is not at 25 degC. The published correction of flammability limits leaves its unit "
    "open, so choose: kJ/mol, kcal/mol (four times as strong), additive (the modified Burgess-Wheeler rule) or none"
)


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

    streams = _completed_streams(process, listed["streams"], chemicals)
    psi: dict[str, Computed] = {}
    of_process = {index: _highest(units) for index, units in of_units.items() if units}
    for phase in ("gas", "liquid"):
        if alike := {name: stream for name, stream in streams.items() if stream["phase"] == phase}:
            psi |= dict(zip(alike, stream_indices.stream_indices(list(alike.values())), strict=True))
            if phase == "gas":
                of_process["pri"] = stream_indices.route_index(list(alike.values()))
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


def _completed_streams(
    process: Process, streams: list[Numbers], chemicals: Mapping[str, Numbers]
) -> dict[str, Numbers]:
    problems = []
    for index, stream in enumerate(streams):
        try:
            _complete(stream, chemicals, process.limit_correction)
        except InstanceError:
            raise
        except ValueError as error:
            problems.append(Problem(str(error), location=("streams", index)))
    if problems:
        raise InstanceError(problems)
    return {stream["name"]: stream for stream in streams}


def _complete(stream: Numbers, chemicals: Mapping[str, Numbers], correction: str | None) -> None:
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
            stream[key] = stream_indices.mixture_limit(list(fuels.values()), [pair[side] for pair in limits])
    stream["combustibility"] = np.nan_to_num(stream["ufl"] - stream["lfl"])  # no fuel, no range


def _limits(name: str, share: Any, stream: Numbers, fuel: Numbers, correction: str | None) -> tuple[Any, Any]:
    temperature = stream["temperature"]
    if np.all(temperature == stream_indices.REFERENCE_TEMPERATURE):
        correction = "none"
    if correction is None:
        raise InstanceError(Problem(_NO_CORRECTION, location=("limit_correction",)))
    lfl, ufl = stream_indices.limits_at(temperature, fuel["lfl"], fuel["ufl"], fuel["heat_of_combustion"], correction)
    faults = {
        "lower limit falls to {:.3g}%": (lfl <= 0, lfl),
        "upper limit rises to {:.4g}%": (ufl > 1, ufl),
        "lower limit, {:.3g}%, reaches its upper": (lfl >= ufl, lfl),
    }
    for wording, (is_out, limit) in faults.items():
        if np.any(is_out := is_out & (share > 0)):
            kelvin, value = (np.broadcast_to(each, np.shape(is_out))[is_out][0] for each in (temperature, limit))
            raise ValueError(
                f"{_in_samples(is_out)}at {kelvin - 273.15:.4g} degC {name}'s "
                f"{wording.format(100 * value)} (limit_correction {correction}); choose another correction, "
                "or give this stream's own `lfl` and `ufl`"
            )
    return lfl, ufl


def _in_samples(is_faulty: Any) -> str:
    return f"in {np.count_nonzero(is_faulty):,} of {np.size(is_faulty):,} samples, " if np.ndim(is_faulty) else ""
