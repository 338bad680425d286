"""Physical quantities, each written with its unit and converted by pint.

Pint evaluates arithmetic inside a unit, and would never finish `m**9**9**9`. So compound units are parsed here,
and pint is given one name at a time.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationInfo

from optdesign.core.distributions import Uncertain, read_distribution
from optdesign.core.fields import Reads, hours_per_year
from optdesign.core.quantities import SHARE, Quantity, split

ATMOSPHERE = 101.325  # kPa
_HUGE = 2.0**100  # converting it gives a unit's scale alone: any offset vanishes in rounding

_FACTOR = re.compile(r" ?([/*.]?) ?([A-Za-zµμ°_]+(?:2O)?)(?: ?(?:\^|\*\*) ?(-?[1-3])|(-?[1-3]))?")
_GAUGE_OR_ABSOLUTE = re.compile(r"(.*?(?:bar|psi|Pa|atm|cm2|sqcm|mmHg))[ _]?\(?(g|gauge|a|abs)\)?", re.IGNORECASE)
_TYPESET = str.maketrans({"²": "2", "³": "3", "¹": "1", "⁻": "-", "·": "*", "×": "*", "º": "°", "℃": "°C", "℉": "°F"})
_SCALES = {"c": "degC", "f": "degF", "r": "degR", "k": "K"}  # to pint, C is a coulomb and F a farad
_PERCENT = re.compile(r"(?:vol|mole?)[. -]?%|% ?(?:vol|mole?|v/v)|percent", re.IGNORECASE)

# As process simulators spell them.
_SPELLINGS = {
    **dict.fromkeys(("kgmol", "kgmole", "kmole"), ("kmol", 1)),
    **dict.fromkeys(("gmol", "gmole"), ("mol", 1)),
    "lbmole": ("lbmol", 1),
    "cum": ("m", 3),
    "cuft": ("ft", 3),
    "sqm": ("m", 2),
    "gm": ("g", 1),
    **{
        name.casefold(): (name, 1)
        for name in ("bar", "kPa", "psi", "kg", "lb", "kJ", "kcal", "m", "ft", "h", "hr", "s")
    },
    "mmbtu": ("MBtu", 1),
}
_AMBIGUOUS = {
    **dict.fromkeys(("ton", "tons", "mt"), "t or short_ton"),
    **dict.fromkeys(("bbl", "barrel", "barrels"), "oil_barrel or m3"),
    "mbtu": "kBtu or MMBtu",
    "mlb": "klb or lb",
}


@functools.cache
def _registry() -> Any:
    """A private registry, so that our unit definitions and those of the user's program stay apart."""
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("lbmol = 453.59237 * mol")
    return registry


def _parsed(text: str, year: float) -> tuple[Any, float]:
    """Pint's unit, and the factor that makes a year equal to the plant's scheduled hours."""
    registry = _registry()
    unit, factor, index = registry.Unit(""), 1.0, 0
    while index < len(text):
        match = _FACTOR.match(text, index)
        if match is None:
            raise LookupError(text)
        if match[2].casefold() in _AMBIGUOUS:
            raise ValueError(f"{match[2]!r} has several meanings; write {_AMBIGUOUS[match[2].casefold()]}")
        if match[2] in ("mPa", "mJ"):
            raise ValueError(f"{match[2]!r} is a thousandth, not a million; write M{match[2][1:]} or {match[2][1:]}")
        name, power = _SPELLINGS.get(match[2].casefold(), (match[2], 1))
        power *= int(match[3] or match[4] or 1) * (-1 if match[1] == "/" else 1)
        name = registry.get_name(name)
        if name == "year":
            name, factor = "hour", factor * year**power
        unit, index = unit * registry.Unit(name) ** power, match.end()
    return unit, factor


@functools.lru_cache(maxsize=1000)
def _scale_and_offset(written: str, base: str, year: float) -> tuple[float, float] | None:
    """The scale and offset from one unit to another, or None if it is not a unit of that kind."""
    if written == base:
        return 1.0, 0.0
    if len(written) > 60:
        return None
    from pint import PintError

    text, datum = written.translate(_TYPESET).replace(" per ", "/"), 0.0
    if base == "K":
        text = _SCALES.get(re.sub(r"^(?:° ?|deg(?:rees?)?[ _]?)", "", text.casefold()), text)
    if base == "kPa":
        if marked := _GAUGE_OR_ABSOLUTE.fullmatch(text):
            text, datum = marked[1], ATMOSPHERE * marked[2].casefold().startswith("g")
        text = re.sub(r"^kgf?/(?:cm2|sqcm)$", "kgf/cm2", text)
    try:
        (unit, factor), (target, _) = _parsed(text, year), _parsed(base, year)
        zero, huge = (float(_registry().Quantity(number, unit).to(target).magnitude) for number in (0.0, _HUGE))
    except (PintError, LookupError, ArithmeticError):
        return None
    return huge / _HUGE * factor, zero + datum


@dataclass(frozen=True)
class _Conversion:
    noun: str
    examples: tuple[str, ...]  # the first is the base unit

    def scale_and_offset(self, unit: str, year: float) -> tuple[float, float]:
        listed = f"{', '.join(self.examples[:-1])} or {self.examples[-1]}"
        if not unit:
            raise ValueError(f"a {self.noun} needs its unit: add one such as {listed}")
        linear = _scale_and_offset(unit, self.examples[0], year)
        if linear is None:
            raise ValueError(f"{unit!r} is not a unit of {self.noun}; use one such as {listed}")
        return linear

    def __call__(self, number: float, unit: str, year: float) -> float:
        scale, offset = self.scale_and_offset(unit, year)
        if unit.startswith("delta_"):
            raise ValueError(f"{unit!r} is a difference; write the {self.noun} itself")
        return float(f"{number * scale + offset:.14g}")  # so that 212 degF equals 100 degC


class Physical(Quantity):
    def written(self, value: float) -> str:
        return f"{value!r} {self.unit}"


def _physical(noun: str, *examples: str, low: float = 0.0, high: float = 1e12) -> Physical:
    return Physical(_Conversion(noun, examples), examples[0], low, high)


TEMPERATURE = _physical("temperature", "K", "degC", "degF", low=1, high=10_000)
PRESSURE = _physical("pressure", "kPa", "bar", "barg", "psia", "psig")
MASS_FLOW = _physical("mass flow", "kg/s", "t/h", "lb/h")
VOLUME = _physical("volume", "m3", "L", "ft3")
DENSITY = _physical("density", "kg/m3", "g/cm3", "lb/ft3", low=1e-9)
HEAT_PER_MASS = _physical("heat per mass", "kJ/kg", "MJ/kg", "Btu/lb")
HEAT_PER_MOLE = _physical("heat per mole", "kJ/mol", "kcal/mol", "Btu/lbmol", low=1e-3)
MOLAR_MASS = _physical("molar mass", "g/mol", "kg/kmol", low=1)


def _fraction(number: float, unit: str, year: float) -> float:
    return SHARE.convert(number, "%" if _PERCENT.fullmatch(unit) else unit, year)


def _percentage(number: float, unit: str, year: float) -> float:
    if not unit:  # a bare 0.7 may well mean 0.7%
        raise ValueError("a flammability limit needs its unit: add %, by volume in air")
    return _fraction(number, unit, year)


class _Percentage(Quantity):
    def text(self, value: float) -> str:
        return SHARE.text(value)

    def written(self, value: float) -> str:
        return f"{value * 100!r}%"


MOLE_FRACTION = _Percentage(_fraction, high=1.0)
FLAMMABILITY_LIMIT = _Percentage(_percentage, low=1e-6, high=1.0)


class Measures(Reads):
    """Marks a field as a physical quantity or a distribution of one."""

    def __init__(self, quantity: Quantity) -> None:
        super().__init__(quantity, uncertain=True)

    def read(self, raw: object, info: ValidationInfo) -> Uncertain:
        if not isinstance(raw, Mapping):
            return super().read(raw, info)
        year = hours_per_year(info)
        return read_distribution(self._without_offsets(raw, year), self.quantity, year)

    def _without_offsets(self, raw: Mapping[str, Any], year: float) -> Mapping[str, Any]:
        """A spread is a difference: an sd of 5 degC is 5 K, not 278 K, and one of 1 barg is 1 bar."""
        conversion, written, shared = self.quantity.convert, self.quantity.written, str(raw.get("unit") or "").strip()
        assert isinstance(conversion, _Conversion)
        if "gamma" in raw and conversion.scale_and_offset(shared, year)[1]:
            raise ValueError(f"a gamma starts at absolute zero, unlike {shared}; write it in {self.quantity.unit}")
        for family, spreads in (("normal", ["sd"]), ("lognormal", ["mean", "sd"])):
            if isinstance(given := raw.get(family), Mapping) and all(name in given for name in spreads):
                converted = dict(given)
                for name in spreads:
                    number, unit = split(given[name])
                    scale, offset = conversion.scale_and_offset(unit or shared, year)
                    converted[name] = written(number * scale)
                    if name == "mean":
                        converted.setdefault("shift", written(offset))
                raw = {**raw, family: converted}
        return raw
