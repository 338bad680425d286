"""The properties of a process's components: the user's own, or else looked up in the `chemicals` package."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from optdesign.core.distributions import nominal
from optdesign.core.errors import InstanceError, Location, Problem, import_extra, shown, suggest
from optdesign.core.fields import FrozenDict
from optdesign.equipment.hazard_indices import GIVEN
from optdesign.risks.safety.schema import MOST_COMPONENTS, Component, Process

_BURNT_ELEMENTS = {"C", "H", "O", "N", "S", "P", "F", "Cl", "Br", "I"}  # `chemicals` counts any other as ash
_NOBLE_GASES = {"He", "Ne", "Ar", "Kr", "Xe"}
_LEAST_HEAT = 1.0  # kJ/mol; water comes out near zero, not at it
_FOR_LIMITS = {"lfl", "ufl"}
_FOR_HEATING = {"heat_of_combustion", "molar_mass"}


class Chemical(NamedTuple):
    name: str
    cas: str
    values: Mapping[str, tuple[float | bool, str]]  # (value, source), by the file's key


@functools.lru_cache(maxsize=1000)
def _look_up(identifier: str) -> Chemical | None:
    """By name, formula or CAS number. Only tabulated values are taken, never an estimate from the structure."""
    from chemicals import __version__, combustion, elements, identifiers, reaction, safety

    try:
        match = identifiers.search_chemical(identifier)
    except (ValueError, LookupError):
        return None
    cas, package = match.CASs, f"chemicals {__version__}"
    values: dict[str, tuple[float | bool, str]] = {"molar_mass": (float(match.MW), f"{package}: {match.formula}")}
    for key, methods, limit in (("lfl", safety.LFL_methods, safety.LFL), ("ufl", safety.UFL_methods, safety.UFL)):
        for method in methods(CASRN=cas)[:1]:
            values[key] = float(limit(CASRN=cas, method=method)), f"{package}: {method}"

    atoms = set(elements.simple_formula_parser(match.formula))
    tabulated = [method for method in reaction.Hfg_methods(cas) if method != "JOBACK"]
    heat = 0.0 if atoms <= _NOBLE_GASES else None
    if tabulated and atoms <= _BURNT_ELEMENTS:
        heat = -combustion.combustion_data(match.formula, Hf=reaction.Hfg(cas, method=tabulated[0])).LHV / 1000
        if heat > _LEAST_HEAT:
            values["heat_of_combustion"] = float(heat), f"{package}: net, from the heat of formation in {tabulated[0]}"
    # Missing limits alone do not show that a chemical is safe.
    if heat is not None and heat <= _LEAST_HEAT and "lfl" not in values:
        values["inert"] = True, f"{package}: gives no heat on burning"
    return Chemical(match.common_name, cas, values)


class ComponentResult(NamedTuple):
    """The properties that were used; the others are None. An inert's heat of combustion is 0."""

    name: str
    found_as: str | None  # the name and CAS number that a look-up matched
    inert: bool
    lfl: Any
    ufl: Any
    heat_of_combustion: Any  # kJ/mol
    molar_mass: Any  # g/mol
    sources: Mapping[str, str]


def components_of(process: Process) -> dict[str, ComponentResult]:
    """The properties that the process needs of each component. They may be distributions."""
    wanted: dict[str, tuple[Location, set[str]]] = {}
    for name, location, keys in _uses(process):
        at = ("components", name) if name in process.components else location
        wanted.setdefault(name, (at, set()))[1].update(keys)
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
        hint = "add them under `components`"
        if not given.is_stated_fuel:
            hint += ", or `inert: true` if it does not burn"
        if name not in process.components and (near := suggest(name, process.components)).startswith("did you"):
            hint += f"; or {near}"
        try:
            import_extra("chemicals", "chemicals", "looking it up")
        except InstanceError as error:
            raise ValueError(f"lacks {lacking()}; {hint}. Otherwise, {error}") from None
        if (chemical := _look_up(given.cas or name)) is None:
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
