"""What a unit's fire and explosion indices are computed from, in a safety file or as a grade's `hazard`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, WrapValidator, model_validator

from optdesign.core import physical
from optdesign.core.distributions import PARAMETERS, Uncertain, nominal
from optdesign.core.fields import Model, Reads, choice
from optdesign.core.physical import Measures
from optdesign.core.quantities import NUMBER

GROUPS = {
    "storage": (1, 2, 3, 4, 5, 6, 7, 8),
    "physical": (1, 2, 3, 4, 5, 6, 7, 8),
    "reactor": (1, 2, 3, 4, 5, 6, 7, 8, 9, 10),
    "transport": (1, 2, 3, 4, 5, 6, 7, 8, 9),
    "fired": (1, 2, 3, 4, 5, 6, 7, 8),
}
"""The FEDI's groups of units, I to V, and the penalties that count in each."""

PRESSURE_ENERGIES = ("f2", "f3", "f2+f3")

_NUMERALS = dict(zip(("i", "ii", "iii", "iv", "v"), GROUPS, strict=True))
_INDEX = Reads(NUMBER.within(0, 1e9), uncertain=True)
_ADDED = Reads(NUMBER.within(0, 100), uncertain=True)
_MULTIPLIED = Reads(NUMBER.within(1, 100), uncertain=True)


def _read_group(raw: object) -> str:
    return _NUMERALS.get(str(raw).strip().casefold()) or choice(*GROUPS)(raw)


def _read_pressure_energy(raw: object) -> str:
    return choice(*PRESSURE_ENERGIES)(str(raw).replace(" ", ""))


def _number_or(model: type[Model], number: Reads) -> WrapValidator:
    """Validates to the model, or else to a number or a distribution."""

    def read(raw: object, as_model: Any, info: ValidationInfo) -> object:
        if isinstance(raw, Mapping) and not any(key in PARAMETERS for key in raw):
            return as_model(raw)
        return number.read(raw, info)

    either: Any = Annotated[Uncertain, number]
    return WrapValidator(read, json_schema_input_type=either | model)


Temperature = Annotated[Uncertain, Measures(physical.TEMPERATURE)]
Pressure = Annotated[Uncertain, Measures(physical.PRESSURE.within(1e-9))]
HeatPerMass = Annotated[Uncertain, Measures(physical.HEAT_PER_MASS)]
Added = Annotated[Uncertain, _ADDED]
Multiplied = Annotated[Uncertain, _MULTIPLIED]
Rating = Annotated[Uncertain, Reads(NUMBER.within(0, 4), uncertain=True)]
Group = Annotated[str, PlainValidator(_read_group), WithJsonSchema({"enum": [*GROUPS, "I", "II", "III", "IV", "V"]})]
PressureEnergy = Annotated[str, PlainValidator(_read_pressure_energy), WithJsonSchema({"type": "string"})]


class GeneralPenalties(Model):
    """The general process hazards of Dow's form, without its base factor of 1."""

    exothermic: Added = 0.0
    endothermic: Added = 0.0
    handling: Added = 0.0
    enclosed: Added = 0.0
    access: Added = 0.0
    drainage: Added = 0.0


class SpecialPenalties(Model):
    """The special process hazards of Dow's form, without its base factor of 1."""

    toxic: Added = 0.0
    vacuum: Added = 0.0
    flammable_range: Added = 0.0
    dust: Added = 0.0
    pressure: Added = 0.0
    low_temperature: Added = 0.0
    quantity: Added = 0.0
    corrosion: Added = 0.0
    leakage: Added = 0.0
    fired_equipment: Added = 0.0
    hot_oil: Added = 0.0
    rotating_equipment: Added = 0.0


General = Annotated[GeneralPenalties, _number_or(GeneralPenalties, _ADDED)]
Special = Annotated[SpecialPenalties, _number_or(SpecialPenalties, _ADDED)]


class Fei(Model):
    """Dow's fire and explosion index: material factor × (1 + general penalties) × (1 + special penalties)."""

    material_factor: Annotated[Uncertain, Reads(NUMBER.within(1, 40), uncertain=True)] = Field(
        description="of the worst chemical, from Dow's guide"
    )
    general_penalties: General | None = Field(description="their sum, or each by name")
    special_penalties: Special | None = Field(description="their sum, or each by name")

    @model_validator(mode="after")
    def _has_penalties(self) -> Self:
        if self.general_penalties is None or self.special_penalties is None:
            raise ValueError("needs `general_penalties` and `special_penalties`; write 0 where there are none")
        return self


class FediPenalties(Model):
    """Factors of at least 1."""

    pn1: Multiplied | None = Field(None, description="temperature")
    pn2: Multiplied | None = Field(None, description="pressure")
    pn3: Multiplied | None = Field(None, description="quantity")
    pn4: Multiplied | None = Field(None, description="flammability and reactivity")
    pn5: Multiplied | None = None
    pn6: Multiplied | None = None
    pn7: Multiplied | None = Field(None, description="frequency of natural disasters")
    pn8: Multiplied | None = Field(None, description="an accident-prone area")
    pn9: Multiplied | None = Field(None, description="in a reactor, the type of reaction; also counts in transport")
    pn10: Multiplied | None = Field(None, description="reactors only")


Penalties = Annotated[FediPenalties, _number_or(FediPenalties, _MULTIPLIED)]


class Fedi(Model):
    """The fire and explosion damage index. For a grade, `flow` and `volume` are those of a 100% unit."""

    group: Group = Field(description="`storage`, `physical`, `reactor`, `transport` or `fired`; or I to V")
    flow: Annotated[Uncertain, Measures(physical.MASS_FLOW)] = Field(description="by mass")
    heat_of_combustion: HeatPerMass = Field(description="per mass")
    heat_of_reaction: HeatPerMass | None = Field(None, description="released, per mass of the flow; reactors only")
    pressure: Pressure | None = Field(None, description="absolute, unless the unit says gauge")
    vapour_pressure: Annotated[Uncertain, Measures(physical.PRESSURE)] | None = Field(
        None, description="at the temperature"
    )
    volume: Annotated[Uncertain, Measures(physical.VOLUME)] | None = Field(None, description="of the unit")
    temperature: Temperature | None = Field(None, description="in operation")
    flash_point: Temperature | None = Field(None, description="with `autoignition`, gives pn1 a default")
    autoignition: Temperature | None = Field(None, description="the autoignition temperature")
    nfpa_flammability: Rating | None = Field(None, description="with `nfpa_reactivity`, gives pn4 a default")
    nfpa_reactivity: Rating | None = Field(None, description="0 to 4")
    k: Annotated[Uncertain, Reads(NUMBER.within(1e-3, 1e6), uncertain=True)] | None = Field(
        None, description="the constant K; by default a second-hand 3.148"
    )
    pressure_energy: PressureEnergy | None = Field(
        None, description="`F2`, `F3` or `F2+F3`; by default a second-hand rule"
    )
    penalties: Penalties | None = Field(None, description="`{pn1, ..., pn10}`, or 1 for no penalty at all")

    @model_validator(mode="after")
    def _fits_its_group(self) -> Self:
        needed = [] if self.group == "fired" else ["pressure", "vapour_pressure", "volume", "temperature"]
        needed += ["heat_of_reaction"] * (self.group == "reactor")
        for together in (("flash_point", "autoignition", "temperature"), ("nfpa_flammability", "nfpa_reactivity")):
            needed += together if any(getattr(self, key) is not None for key in together[:2]) else ()
        if missing := [f"`{key}`" for key in dict.fromkeys(needed) if getattr(self, key) is None]:
            raise ValueError(f"this {self.group} unit lacks {', '.join(missing)}; add each")
        if not isinstance(self.penalties, FediPenalties | None) and self.penalties != 1:
            raise ValueError("give `penalties` by name, as in {pn3: 1.2}; a lone number must be 1, for none at all")
        unused = ["heat_of_reaction"] * (self.group != "reactor" and nominal(self.heat_of_reaction or 0.0) > 0)
        if isinstance(self.penalties, FediPenalties):
            idle = (f"pn{index}" for index in (9, 10) if index not in GROUPS[self.group])
            unused += [name for name in idle if nominal(getattr(self.penalties, name) or 1.0) != 1]
        if unused:
            raise ValueError(f"`{unused[0]}` does not count in a {self.group} unit; remove it, or change the group")
        return self


class ComputedHazard(Model):
    """One of the two indices."""

    fei: Fei | None = Field(None, description="Dow's fire and explosion index, the same at every size")
    fedi: Fedi | None = Field(None, description="the fire and explosion damage index, computed for each size")

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if (self.fei is None) == (self.fedi is None):
            raise ValueError("give a number, or one of `fei` and `fedi`")
        return self


Hazard = Annotated[ComputedHazard, _number_or(ComputedHazard, _INDEX)]
"""Validates to a ComputedHazard, a number or a distribution."""
