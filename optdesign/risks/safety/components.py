"""The properties that a process needs of its components: the user's own, or else looked up."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from optdesign.core.distributions import nominal
from optdesign.core.errors import InstanceError, Location, Problem, shown, suggest
from optdesign.core.fields import FrozenDict
from optdesign.equipment.hazard_indices import GIVEN
from optdesign.risks.safety.properties import look_up
from optdesign.risks.safety.schema import MOST_COMPONENTS, Component, Process

_FOR_LIMITS = {"lfl", "ufl"}
_FOR_HEATING = {"heat_of_combustion", "molar_mass"}


class ComponentResult(NamedTuple):
    """Only what was used; an inert's heat of combustion is 0."""

    name: str
    found_as: str | None  # the name and CAS number that a look-up matched
    inert: bool
    lfl: Any
    ufl: Any
    heat_of_combustion: Any  # kJ/mol
    molar_mass: Any  # g/mol
    sources: Mapping[str, str]


def components_of(process: Process) -> dict[str, ComponentResult]:
    """Their values may still be distributions."""
    wanted: dict[str, tuple[Location, set[str]]] = {}
    for name, location, keys in _uses(process):
        wanted.setdefault(name, (("components", name) if name in process.components else location, set()))[1].update(
            keys
        )
    if len(wanted) > MOST_COMPONENTS:
        raise InstanceError(f"{len(wanted):,} components are past the limit of {MOST_COMPONENTS}; lump the minor ones")
    found, problems = {}, []
    for name, (location, keys) in wanted.items():
        try:
            found[name] = _completed(name, process, keys)
        except ValueError as error:
            problems.append(Problem(str(error), location=location))
    if problems:
        raise InstanceError(problems)
    return found


def _uses(process: Process) -> Iterator[tuple[str, Location, set[str]]]:
    for index, stream in enumerate(process.streams):
        keys = set() if stream.lfl is not None else set(_FOR_LIMITS)
        if keys and process.limit_correction not in (None, "none"):
            keys.add("heat_of_combustion")
        if stream.heating_value is None:
            keys |= _FOR_HEATING
        for name in stream.mole_fractions if keys else ():
            yield name, ("streams", index, "mole_fractions", name), keys
    for index, unit in enumerate(process.units):
        if unit.fedi and unit.fedi.heat_of_combustion is None:
            yield str(unit.fedi.material), ("units", index, "fedi", "material"), _FOR_HEATING


def _completed(name: str, process: Process, keys: set[str]) -> ComponentResult:
    given = process.components.get(name) or Component.model_validate({})
    known: dict[str, tuple[Any, str]] = {key: (value, GIVEN) for key, value in given if value is not None}

    def is_inert() -> bool:
        return "inert" in known and not given.is_stated_fuel

    def used() -> list[str]:
        return ["inert", *keys & {"molar_mass"}] if is_inert() else sorted(keys)

    def lacking() -> str:
        return ", ".join(f"`{key}`" for key in used() if key not in known)

    found_as = None
    if lacking():
        hint = "add them under `components`" + (
            "" if given.is_stated_fuel else ", or `inert: true` if it does not burn"
        )
        if name not in process.components and (near := suggest(name, process.components)).startswith("did you"):
            hint += f"; or {near}"
        try:
            chemical = look_up(given.cas or name)
        except InstanceError as error:
            raise ValueError(f"lacks {lacking()}; {hint}. Otherwise, {error}") from None
        if chemical is None:
            raise ValueError(f"lacks {lacking()}, and chemicals does not know {shown(given.cas or name)}; {hint}")
        found_as = f"{chemical.name}, CAS {chemical.cas}"
        known = {**chemical.values, **known}
        if lacking():
            raise ValueError(f"lacks {lacking()}, which chemicals does not list for {found_as}; {hint}")
    values = {key: known[key][0] for key in used()}
    if "lfl" in values and nominal(values["lfl"]) >= nominal(values["ufl"]):
        raise ValueError("its `lfl` is not below its `ufl`, one of which was looked up; give both")
    return ComponentResult(
        name,
        found_as,
        is_inert(),
        values.get("lfl"),
        values.get("ufl"),
        0.0 if is_inert() else values.get("heat_of_combustion"),
        values.get("molar_mass"),
        FrozenDict({key: known[key][1] for key in used()}),
    )
