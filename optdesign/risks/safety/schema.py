"""The safety file: a process's units, streams and components, its variants, and the weighted return."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from optdesign.core import physical, quantities
from optdesign.core.distributions import Uncertain, nominal
from optdesign.core.errors import InstanceError, Problem, suggest
from optdesign.core.fields import FORMAT, Format, FrozenDict, Model, Name, Named, Reads, Share
from optdesign.core.physical import Measures
from optdesign.core.validation import mistake, repeated_names, validate
from optdesign.equipment.hazard import Fedi, Fei, HeatPerMass, Pressure, Temperature

MOST_ITEMS = 5_000  # units, and streams
MOST_COMPONENTS = 200
MOST_VARIANTS = 20
SUM_TOLERANCE = 1.000001e-3  # on the sum of mole fractions, to allow for rounding

LIMIT_CORRECTIONS = ("kJ/mol", "kcal/mol", "additive", "none")
BASE = "base"

_PHASES = {
    **dict.fromkeys(("gas", "vapour", "vapor", "vapour phase", "vapor phase", "g", "v"), "gas"),
    **dict.fromkeys(("liquid", "liquid phase", "l"), "liquid"),
}


def read_phase(raw: object) -> str:
    word = str(raw).strip().casefold()
    if word not in _PHASES:
        raise ValueError("must be gas or liquid; list a stream of two phases as two streams")
    return _PHASES[word]


def _read_correction(raw: object) -> str:
    for word in LIMIT_CORRECTIONS:
        if str(raw).strip().casefold() == word.casefold():
            return word
    raise ValueError(f"not known; {suggest(raw, LIMIT_CORRECTIONS)}")


Limit = Annotated[Uncertain, Reads(physical.FLAMMABILITY_LIMIT, uncertain=True)]
MoleFraction = Annotated[Uncertain, Reads(physical.MOLE_FRACTION, uncertain=True)]
Signed = Annotated[float, Reads(quantities.NUMBER.within(-1e18))]


def _check_order(lfl: Uncertain | None, ufl: Uncertain | None) -> None:
    if lfl is not None and ufl is not None and nominal(lfl) >= nominal(ufl):
        raise ValueError("`lfl` must be below `ufl`; check that they are not swapped")


class Component(Model):
    """A property that is omitted is looked up."""

    cas: Name | None = Field(None, description="looked up in place of the name")
    lfl: Limit | None = Field(None, description="the lower flammability limit in air at 25 °C")
    ufl: Limit | None = Field(None, description="the upper limit")
    heat_of_combustion: Annotated[Uncertain, Measures(physical.HEAT_PER_MOLE)] | None = None
    molar_mass: Annotated[Uncertain, Measures(physical.MOLAR_MASS)] | None = None
    inert: bool | None = Field(None, description="it does not burn")

    @property
    def is_stated_fuel(self) -> bool:
        return self.inert is False or any(value is not None for value in (self.lfl, self.ufl, self.heat_of_combustion))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.inert and self.is_stated_fuel:
            raise ValueError("an inert has no limits and no heat of combustion; remove them, or `inert`")
        _check_order(self.lfl, self.ufl)
        return self


class UnitFedi(Fedi):
    heat_of_combustion: HeatPerMass | None = None  # type: ignore[assignment]
    material: Name | None = Field(None, description="the component whose heat of combustion is used")

    @model_validator(mode="after")
    def _has_heat(self) -> Self:
        if self.heat_of_combustion is None and self.material is None:
            raise ValueError("needs `heat_of_combustion`, or a `material` to take it from")
        return self


class Unit(Model):
    name: Name
    note: Name | None = None
    fei: Fei | None = None
    fedi: UnitFedi | None = None

    @model_validator(mode="after")
    def _has_an_index(self) -> Self:
        if self.fei is None and self.fedi is None:
            raise ValueError("needs the inputs of `fei`, of `fedi`, or of both")
        return self


class Stream(Model):
    name: Name
    note: Name | None = None
    phase: Annotated[str, PlainValidator(read_phase)]
    pressure: Pressure
    density: Annotated[Uncertain, Measures(physical.DENSITY)]
    temperature: Temperature | None = None
    heating_value: HeatPerMass | None = Field(None, description="by default from the components")
    mole_fractions: Named[MoleFraction] = FrozenDict()
    lfl: Limit | None = Field(None, description="of the mixture at its temperature; by default from the components")
    ufl: Limit | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.lfl is None) != (self.ufl is None):
            raise ValueError("give both `lfl` and `ufl`, or neither")
        _check_order(self.lfl, self.ufl)
        if not self.mole_fractions:
            if self.heating_value is None or (self.lfl is None and self.heating_value != 0):
                raise ValueError("needs `mole_fractions`, or else `heating_value`, `lfl` and `ufl`")
        elif abs((total := sum(map(nominal, self.mole_fractions.values()))) - 1) > SUM_TOLERANCE:
            raise ValueError(f"its mole fractions sum to {total:.6g}, not 1; list every component, inerts too")
        elif self.lfl is None and self.temperature is None:
            raise ValueError("needs `temperature`, at which its flammability limits are computed")
        return self


class Indicator(Model):
    weight: Share = Field(description="what reaching the target adds to the return, as a share of it")
    target: Signed
    base: Signed | None = Field(None, description="by default that of the plant's base design, or of the process")


class ListedDesign(Model):
    iroi: Annotated[float, Reads(quantities.RETURN.within(-1e6))] | None = None
    design: Any = Field(None, description="of the plant: a stored result, or a list of changed stages")
    variant: Name | None = Field(None, description="gives the indicators pri, fei and fedi")
    indicators: Named[Signed] = FrozenDict()


class Weighing(Model):
    plant: Any = Field(None, description="an instance file, relative to this one")
    indicators: Named[Indicator]
    designs: Named[ListedDesign]


class Inputs(Model):
    inputs: Named[Annotated[Uncertain, Reads(quantities.NUMBER.within(-1e18), uncertain=True)]] = Field(
        FrozenDict(), description="plain numbers or distributions, for a flowsheet function"
    )


class Process(Inputs):
    format: Format = FORMAT
    name: Name = "process"
    limit_correction: Annotated[str, PlainValidator(_read_correction)] | None = None
    components: Named[Component] = FrozenDict()
    units: tuple[Unit, ...] = ()
    streams: tuple[Stream, ...] = ()
    variants: Named[Named[Any]] = Field(FrozenDict(), description="`{name: {path: value}}`")
    weighted_return: Weighing | None = None


def build_process(data: dict[str, Any]) -> Process:
    if "stages" in data:
        raise InstanceError(
            "is a plant, not a safety file. `optdesign solve` honours its hazard caps; "
            "`optdesign example safety-example` writes a safety file"
        )
    if past := list(_past_limits(data)):
        raise InstanceError(past)
    process = validate(Process, data, more=[*repeated_names(data, ("units",)), *repeated_names(data, ("streams",))])
    if not (process.units or process.streams or process.weighted_return):
        raise InstanceError("has nothing to screen; add `units` or `streams`")
    if BASE in process.variants:
        message = "is the name of the unchanged process; give the variant another name"
        raise InstanceError(mistake(data, ("variants", BASE), message, quote=False))
    return process


def _past_limits(data: dict[str, Any]) -> Iterator[Problem]:
    sizes = {"units": MOST_ITEMS, "streams": MOST_ITEMS, "components": MOST_COMPONENTS, "variants": MOST_VARIANTS}
    for key, limit in sizes.items():
        if isinstance(listed := data.get(key), list | dict) and len(listed) > limit:
            yield mistake(data, (key,), f"{len(listed):,} {key} are past the limit of {limit:,}", quote=False)
