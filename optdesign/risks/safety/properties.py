"""A chemical's flammability limits, heat of combustion and molar mass, from the `chemicals` package."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import NamedTuple

from optdesign.core.errors import import_extra

_BURNT_ELEMENTS = {"C", "H", "O", "N", "S", "P", "F", "Cl", "Br", "I"}  # it counts any other as ash
_NOBLE_GASES = {"He", "Ne", "Ar", "Kr", "Xe"}
_LEAST_HEAT = 1.0  # kJ/mol; water comes out near zero, not at it


class Chemical(NamedTuple):
    name: str
    cas: str
    values: Mapping[str, tuple[float | bool, str]]  # each with its source, keyed as in the file


def look_up(identifier: str) -> Chemical | None:
    """By name, formula or CAS number. Only tabulated values are taken, never an estimate from the structure."""
    import_extra("chemicals", "chemicals", "looking it up")
    return _found(identifier)


@functools.lru_cache(maxsize=1000)
def _found(identifier: str) -> Chemical | None:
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
